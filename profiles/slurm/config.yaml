executor: slurm
jobs: 100
# Each retry raises a job's memory and time by its first request.
retries: 2
latency-wait: 60
local-cores: 2
# Works with and without accounting, provided that the cluster's MinJobAge is 120 s or more.
slurm-status-command: squeue
slurm-no-account: true
# If your cluster needs an account or a partition, set slurm-no-account to false and name them:
# default-resources:
#   slurm_account: my-project
#   slurm_partition: main
