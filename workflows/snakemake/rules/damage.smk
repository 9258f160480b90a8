# With `keep-going: true`, finishes a study without the runs that a step refuses before the runs are pooled.
#
# Snakemake starts no job that needs a failed one. So a job that finds its run damaged ends well, and leaves its files
# empty, as do the later jobs on that run. A checkpoint then removes the run's files, and plans the rest of the study anew.

import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

FAILED_RUNS_HEADER = b"run\tfile\treason\n"


def pools_runs(step: dict) -> bool:
    return step["scope"] == "study" and any(given["source"].get("scope") == "run" for given in step["inputs"])


BEFORE_POOLING = list(itertools.takewhile(lambda step: not pools_runs(step), PLAN["steps"]))
STEPS_THAT_FIND_DAMAGE = [step for step in BEFORE_POOLING if step["scope"] == "run"]


def sound_plan() -> dict:
    """The plan without the damaged runs. A job that asks for it waits until they are known."""
    if not PLAN["keep_going"]:
        return PLAN
    return json.loads(Path(checkpoints.sound_runs.get().output.plan).read_bytes())


def after_sound_runs(wildcards: Any) -> list[str]:
    """No file: the checkpoint's own would have a job redone even if the same runs were sound."""
    sound_plan()
    return []


def step_that_refused(folder: str) -> dict | None:
    return next((step for step in STEPS_THAT_FIND_DAMAGE if Path(folder, step["summary"]).stat().st_size == 0), None)


def plan_without_damaged_runs() -> dict:
    flags = []
    with tempfile.TemporaryDirectory() as logs:
        for number, (folder, run) in enumerate(RUNS.items()):
            if step := step_that_refused(folder):
                message = Path(folder, "logs", f"{step['label']}.log").read_text(encoding="utf-8")
                # The step may have known the run by a link.
                log = Path(logs, f"{number}.log")
                log.write_text(message.replace(SPECTRA[folder], run["file"]), encoding="utf-8")
                flags.append(f"--failed={run['name']}={log}")
                remove_files_of_run(folder)
        return make_plan(flags)


def remove_files_of_run(folder: str) -> None:
    """Those of the steps that ended well too, or else they could outlast a mended file that has an old date."""
    for step in STEPS_THAT_FIND_DAMAGE:
        for name in [step["summary"], *(output["file"]["name"] for output in step["outputs"])]:
            Path(folder, name).unlink(missing_ok=True)


def states_of_runs(wildcards: Any) -> list[int | None]:
    """A mended run may have been copied with its old time of modification, but not with its old time of change."""
    paths = [Path(run["file"]) for run in PLAN["runs"]]
    return [path.stat().st_ctime_ns if path.exists() else None for path in paths]


def write_failed_runs(text: str | None) -> None:
    """An earlier list is removed if no run has failed. A file of that name with another header is the user's."""
    path = Path(in_study("failed_runs.tsv"))
    if text:
        path.write_text(text, encoding="utf-8")
    elif path.is_file() and path.read_bytes().startswith(FAILED_RUNS_HEADER):
        path.unlink()


if PLAN["keep_going"]:

    checkpoint sound_runs:
        input:
            [f"{folder}/{step['summary']}" for folder in RUNS for step in STEPS_THAT_FIND_DAMAGE],
        output:
            plan=in_study("logs/sound_runs.json"),
        log:
            in_study("logs/sound_runs.log"),
        localrule: True
        params:
            states=states_of_runs,
            first_plan=lambda wildcards: [PLAN["sheet"], PLAN["failed_runs"]],
        run:
            Path(output.plan).write_text(json.dumps(plan_without_damaged_runs()))
