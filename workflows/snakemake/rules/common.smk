"""The study's plan, which `mzsteps plan` checks and works out from the params file."""

import json
import subprocess
import tempfile
from pathlib import Path

from snakemake.exceptions import WorkflowError


def make_plan():
    origin = Path(workflow.configfiles[0]) if workflow.configfiles else Path("params.yaml")
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as merged:
        json.dump(config, merged, ensure_ascii=False)
        merged.flush()
        command = ["mzsteps", "plan", "--quiet", f"--origin={origin}", merged.name]
        # A cluster job reads this file again, and need not open every run of the study.
        if not workflow.is_main_process:
            command.append("--no-open")
        try:
            done = subprocess.run(command, capture_output=True, text=True)
        except FileNotFoundError:
            raise WorkflowError("mzsteps is not on the PATH. Install it where Snakemake runs.") from None
    if done.returncode != 0:
        raise WorkflowError(done.stderr)
    return json.loads(done.stdout)


PLAN = make_plan()
FILES = {run["name"]: run["file"] for run in PLAN["runs"]}
PEPTIDES = PLAN["mode"] == "peptide"
CALIBRATES = PEPTIDES or PLAN["masses"] is not None
RAW_FEATURES = "features_raw.tsv" if CALIBRATES else "features.tsv"


wildcard_constraints:
    run="[^/]+",


def in_study(name):
    return f"{PLAN['output']}/{name}"


def in_run(name):
    return in_study("runs/{run}/" + name)


def in_all_runs(name):
    return [in_study(f"runs/{run}/{name}") for run in FILES]


def run_file(wildcards):
    return FILES[wildcards.run]


def flags(program):
    """A function, so that Snakemake does not take braces in a value for wildcards."""
    return lambda wildcards: PLAN["flags"][program]


def write_lines(path, lines):
    Path(path).write_text("".join(f"{line}\n" for line in lines))


def study_tables():
    tables = ["samples.tsv", "consensus.tsv", *(["protein_quant.tsv"] if PEPTIDES else [])]
    return [in_study(table) for table in tables] + in_all_runs("precursors.tsv")
