executor: slurm
jobs: 100
latency-wait: 60
# Without this, the job's command goes through a shell once more, which expands a $ in the working directory's path.
slurm-pass-command-as-script: true
