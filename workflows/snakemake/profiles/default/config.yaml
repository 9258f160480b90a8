# Snakemake applies this profile unasked, beside any other.
retries: 2
keep-going: true
rerun-incomplete: true
show-failed-logs: true
