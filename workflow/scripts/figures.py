from cfpipe.report.figures import write_figures
from cfpipe.stages import stage

with stage(snakemake.output.stamp, snakemake.log[0]) as study:
    write_figures(study, processes=snakemake.threads)
