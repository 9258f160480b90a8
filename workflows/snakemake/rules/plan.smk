"""The study's plan, which `mzsteps plan` checks and works out from the params file."""

import json
import os
import re
import subprocess
import tempfile

from snakemake.exceptions import WorkflowError

PATH_KEYS = ("samples", "run-dir", "fasta", "contaminants", "masses", "impurities", "output")


def check_command_line() -> None:
    """Snakemake hands --config on to its jobs through a shell, quoted by Python's rules and not the shell's."""
    for argument in workflow.config_settings.config_args or []:
        if repr(argument) != f"'{argument}'" and re.search(r'[$`"\\\t\n]', argument):
            raise WorkflowError(f"Snakemake would garble --config {argument}\nPut that value in the params file.")


def study_params() -> dict:
    """The config. A path after --config is relative to the working directory, like any on a command line."""
    typed = {} if IMPORTED else workflow.config_settings.config
    paths = [key for key in PATH_KEYS if isinstance(typed.get(key), str)]
    return {**config, **{key: os.path.abspath(typed[key]) for key in paths}}


def make_plan() -> dict:
    origin = workflow.configfiles[0] if workflow.configfiles else "params.yaml"
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as merged:
        json.dump(study_params(), merged, ensure_ascii=False, default=str)
        merged.flush()
        command = ["mzsteps", "plan", "--quiet", f"--origin={origin}", merged.name]
        # An importing workflow may have yet to make the runs, and a cluster job need not open them all again.
        if IMPORTED or not workflow.is_main_process:
            command.append("--no-open")
        try:
            done = subprocess.run(command, capture_output=True, encoding="utf-8")
        except FileNotFoundError:
            raise WorkflowError("mzsteps is not on the PATH. Install it where Snakemake runs.") from None
    if done.returncode != 0:
        raise WorkflowError(done.stderr)
    return json.loads(done.stdout)


if not IMPORTED:
    check_command_line()
PLAN = make_plan()
