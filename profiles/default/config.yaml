# Snakemake loads this by itself, beside any --profile.
# Its own lock outlives a killed run. cfpipe takes one that ends with the process.
nolock: true
rerun-incomplete: true
# A fault in one scheme must not cost the others their work.
keep-going: true
# The few jobs are independent and of similar length, so the default's solver has nothing to gain.
scheduler: greedy
# A job's reason lists every file, which buries the progress.
quiet: [reason, host]
# All but source-cache, which would need a writable home folder. This workflow fetches no source.
shared-fs-usage:
  - input-output
  - persistence
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies
