usage:
  mandatory-flags:
    desc: The program `mzsteps` must be on the PATH wherever Snakemake runs, since it checks the study and plans its jobs.
  software-stack-deployment:
    conda: true
    apptainer: true
    singularity: true
  report: false
