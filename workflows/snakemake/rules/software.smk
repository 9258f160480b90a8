"""Where the programs come from under the conda, apptainer and docker profiles."""

import json
import os
from pathlib import Path
from typing import Any

import snakemake

ENVIRONMENT = "../envs/mzsteps.yaml"
DOCKER_IMAGE = "localhost/mzsteps:0.1.0"
APPTAINER_IMAGE = "mzsteps.sif"


container: APPTAINER_IMAGE


def launcher(wildcards: Any, input: Any, resources: Any) -> list[str]:
    """The words before a program's name. Snakemake itself starts containers with Apptainer alone."""
    if resources.get("engine") != "docker":
        return []
    named = [Path(name).absolute() for name in input]
    folders = {Path.cwd(), Path(PLAN["output"]), *(path.parent for path in named if not path.is_relative_to(Path.cwd()))}
    folders |= {path.resolve().parent for path in named}
    outermost = sorted(folder for folder in folders if folders.isdisjoint(folder.parents))
    return [
        *("docker", "run", "--rm", f"--user={os.getuid()}:{os.getgid()}", f"--workdir={Path.cwd()}"),
        *(f"--volume={folder}:{folder}" for folder in outermost),
        DOCKER_IMAGE,
    ]


def versions_used() -> str:
    """As YAML, from the steps' summaries. A study that was resumed after an upgrade has several for a program."""
    versions = {"snakemake": {snakemake.__version__}}
    for folder in [STUDY, *RUNS]:
        for path in Path(folder, "summaries").glob("*.json"):
            summary = json.loads(path.read_bytes())
            versions.setdefault(summary["program"], set()).add(summary["version"])
    return "".join(f"{program}: {', '.join(sorted(found))}\n" for program, found in sorted(versions.items()))
