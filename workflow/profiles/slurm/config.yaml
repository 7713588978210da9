# vem run --profile slurm --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
# The rules size their own memory and run time, and double both on each retry.
executor: slurm
jobs: 50
local-cores: 2
retries: 2
latency-wait: 60
rerun-incomplete: true
keep-going: true

# Solves that take under a minute go two to a submission, and run side by side in it.
group-components:
  short_solves: 2
