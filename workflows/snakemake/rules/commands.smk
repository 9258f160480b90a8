"""What every step's command has in common."""

from collections.abc import Callable

# Snakemake retries a job whatever its exit code. Only a kill or a failed write (74) deserves that, so after any other
# failure the later attempts repeat the message and leave the program alone.
RUN_UNLESS_REFUSED = """
refusal={log:q}.refused
if [ {resources.attempt} -gt 1 ] && [ -e "$refusal" ]; then cp "$refusal" {log:q}; exit 1; fi
rm -f "$refusal"
{params.launcher:q} %s --threads {threads} --summary {output.summary:q} -o {output.main:q} 2> {log:q} || {{
    status=$?
    if [ $status -ne 74 ] && [ $status -le 128 ]; then cp {log:q} "$refusal"; fi
    exit $status
}}
"""
# The other half is for spectra and tables. A budget in the params file comes later, and so wins.
BUDGET = "--max-memory $(({resources.mem_mb} / 2))M"


def study_command(*words: str) -> str:
    return RUN_UNLESS_REFUSED % " ".join([*words, "{params.flags:q}"])


def run_command(*words: str) -> str:
    return study_command(*words, "--run-name={params.name:q} {input.run:q}")


def study_settings(program: str) -> dict[str, Callable]:
    """Functions, so that Snakemake does not take braces in a value for wildcards."""
    return {"flags": lambda wildcards: PLAN["flags"][program], "launcher": launcher}


def run_settings(program: str) -> dict[str, Callable]:
    return {"name": lambda wildcards: RUNS[wildcards.folder]["name"], **study_settings(program)}
