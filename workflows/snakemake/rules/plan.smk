# The study's plan, which `mzsteps plan` checks and works out from the params file.

import csv
import io
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import yaml
from jsonschema import Draft202012Validator
from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

PATH_KEYS = ("samples", "run-dir", "fasta", "contaminants", "masses", "impurities", "library", "output")
SHEET_SCHEMA = workflow.source_path("../schemas/samples.schema.yaml")


def check_command_line() -> None:
    """Snakemake hands --config on to its jobs through a shell, quoted by Python's rules and not the shell's."""
    for argument in workflow.config_settings.config_args or []:
        if repr(argument) != f"'{argument}'" and re.search(r'[$`"\\\t\n]', argument):
            raise WorkflowError(f"Snakemake would garble --config {argument}\nPut that value in the params file.")


def study_params() -> dict:
    """The config. A path after --config is relative to the working directory, like any on a command line."""
    typed = {} if IMPORTED else workflow.config_settings.config
    paths = [key for key in PATH_KEYS if isinstance(typed.get(key), str)]
    params = {**config, **{key: os.path.abspath(typed[key]) for key in paths}}
    # YAML takes a name such as 2024-01-31 for a date.
    return json.loads(json.dumps(params, default=str))


def make_plan(flags: Iterable[str]) -> dict:
    origin = workflow.configfiles[0] if workflow.configfiles else "params.yaml"
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as merged:
        json.dump(study_params(), merged, ensure_ascii=False)
        merged.flush()
        command = ["mzsteps", "plan", "--quiet", f"--origin={origin}", *flags, merged.name]
        try:
            done = subprocess.run(command, capture_output=True, encoding="utf-8")
        except FileNotFoundError:
            raise WorkflowError("mzsteps is not on the PATH. Install it where Snakemake runs.") from None
    if done.returncode != 0:
        raise WorkflowError(done.stderr)
    return json.loads(done.stdout)


def check_schemas(plan: dict) -> None:
    """After the plan, whose messages are better. It has also brought a CSV file or an SDRF into the sheet's form."""
    validate(study_params(), "../schemas/config.schema.yaml", set_default=False)
    files = {run["name"]: run["file"] for run in plan["runs"]}
    # Snakemake's `validate` would read the schema anew for each row.
    validator = Draft202012Validator(yaml.safe_load(Path(SHEET_SCHEMA).read_bytes()))
    for row in csv.DictReader(io.StringIO(plan["sheet"]), delimiter="\t"):
        validator.validate({"file": files.get(row["run"], ""), **row})


if not IMPORTED:
    check_command_line()
# An importing workflow may have yet to make the runs, and a cluster job need not open them all again.
PLAN = make_plan(["--no-open"] if IMPORTED or workflow.remote_exec else [])
if workflow.is_main_process:
    check_schemas(PLAN)
