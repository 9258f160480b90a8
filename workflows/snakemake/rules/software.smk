# Where the programs come from under the conda, apptainer and docker profiles.

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import snakemake
from snakemake.settings.types import DeploymentMethod

ENVIRONMENT = "../envs/mzsteps.yaml"
DOCKER_IMAGE = "localhost/mzsteps:0.2.0"
APPTAINER_IMAGE = "mzsteps.sif"
APPTAINER_MOUNTS = "APPTAINER_BIND"


container: APPTAINER_IMAGE


def mounts(inputs: Iterable[str]) -> list[Path]:
    """The folders that a container must see, to read these inputs and write results."""
    named = [Path(name).absolute() for name in inputs]
    folders = {Path.cwd(), Path(PLAN["output"]), *(path.parent for path in named)}
    folders |= {path.resolve().parent for path in named}
    return sorted(folder for folder in folders if folders.isdisjoint(folder.parents))


def launcher(wildcards: Any, input: Any, resources: Any) -> list[str]:
    """The words before a program's name. Snakemake itself starts containers with Apptainer alone."""
    if resources.get("engine") != "docker":
        return []
    return [
        *("docker", "run", "--rm", f"--user={os.getuid()}:{os.getgid()}", f"--workdir={Path.cwd()}"),
        *(f"--volume={folder}:{folder}" for folder in mounts(input)),
        DOCKER_IMAGE,
    ]


def mount_for_apptainer() -> None:
    """Snakemake mounts only the working directory."""
    Path(PLAN["output"]).mkdir(parents=True, exist_ok=True)
    folders = mounts([*SPECTRA.values(), *FASTA, *MASSES, *(path for paths in EXTRAS.values() for path in paths)])
    ours = [re.sub("[,:]", r"\\\g<0>", str(folder)) for folder in folders if folder.exists()]
    theirs = os.getenv(APPTAINER_MOUNTS, "")
    if not theirs.endswith(",".join(ours)):
        os.environ[APPTAINER_MOUNTS] = ",".join(filter(None, [theirs, *ours]))


if DeploymentMethod.APPTAINER in workflow.deployment_settings.deployment_method:
    mount_for_apptainer()


def versions_used() -> str:
    """As YAML, from the steps' summaries. A study that was resumed after an upgrade has several for a program."""
    versions = {"snakemake": {snakemake.__version__}}
    for folder in [STUDY, *RUNS]:
        for path in Path(folder, "summaries").glob("*.json"):
            summary = json.loads(path.read_bytes())
            versions.setdefault(summary["program"], set()).add(summary["version"])
    return "".join(f"{program}: {', '.join(sorted(found))}\n" for program, found in sorted(versions.items()))
