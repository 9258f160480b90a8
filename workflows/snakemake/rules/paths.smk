# The study's files, under names that Snakemake can handle.
#
# Snakemake takes braces in a path for wildcards, and its cluster executors pass paths and wildcards through a shell
# without quoting them fully. So it knows a path with such characters by a link with a plain name.

import hashlib
import os
import re
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

LINKS = Path(".snakemake", "mzsteps")
PLAIN = re.compile(r"(?![-@])[\w .+=@/-]+")


def digest(path: Path) -> str:
    return hashlib.sha256(bytes(path)).hexdigest()[:8]


def plain(path: Path, is_folder: bool = False) -> str:
    """The path as other rules would name it, or else a link to it."""
    short = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    if PLAIN.fullmatch(short):
        return short
    link = LINKS / digest(path.parent) / "-".join([digest(path), *re.findall(r"[\w.]+", path.name)])
    if is_folder:
        path.mkdir(parents=True, exist_ok=True)
    if not link.is_symlink():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path)
    return str(link)


def real_folder(run: dict) -> Path:
    return Path(PLAN["output"], "runs", run["name"])


STUDY = plain(Path(PLAN["output"]), is_folder=True)
RUNS = {plain(real_folder(run), is_folder=True): run for run in PLAN["runs"]}
SPECTRA = {folder: plain(Path(run["file"])) for folder, run in RUNS.items()}
FASTA = [plain(Path(path)) for path in PLAN["fasta"]]
MASSES = [plain(Path(PLAN["masses"]))] if PLAN["masses"] else []
EXTRAS = {name: [plain(Path(path)) for path in paths] for name, paths in PLAN["extras"].items()}
SHEET = "samples.tsv"


wildcard_constraints:
    folder="|".join(sorted({f"{re.escape(os.path.dirname(folder))}/[^/]+" for folder in RUNS})),


def in_study(name: str) -> str:
    return str(Path(STUDY, name))


def beside(step: dict, name: str) -> str:
    """A file in the folder that a step writes to."""
    return f"{{folder}}/{name}" if step["scope"] == "run" else in_study(name)


def paths_of(source: dict, folders: list[str]) -> list[str]:
    """What a source in the plan stands for, in a job that works on the runs in these folders."""
    match source:
        case {"kind": "spectra"}:
            return [SPECTRA[folder] for folder in folders]
        case {"kind": "fasta"}:
            return FASTA
        case {"kind": "masses"}:
            return MASSES
        case {"kind": "extra", "name": name}:
            return EXTRAS[name]
        case {"kind": "sheet"}:
            return [in_study(SHEET)]
        case {"kind": "file", "scope": "run", "name": name}:
            return [f"{folder}/{name}" for folder in folders]
        case {"kind": "file", "scope": "study", "name": name}:
            return [in_study(name)]
        case {"kind": "results"}:
            # One run is opened, for close-ups.
            return [in_study(SHEET), *written_before_report(folders), *(SPECTRA[folder] for folder in folders)]
    raise WorkflowError(f"This workflow is older than mzsteps, and does not know {source}. Write it out again.")


def written_before_report(folders: list[str]) -> list[str]:
    """The files that the report reads, and a summary of every other step, so that none is left out of a study."""
    files = []
    for step in PLAN["steps"][:-1]:
        files.append({"scope": step["scope"], "name": step["summary"]})
        files += [output["file"] for output in step["outputs"] if output["file"]["is_reported"]]
    return [path for file in files for path in paths_of({"kind": "file", **file}, folders)]


def folders_of(step: dict, wildcards: Any) -> list[str]:
    """The folders of the runs that a job works on."""
    if step["scope"] == "run":
        return [wildcards.folder]
    if step in BEFORE_POOLING:
        return []
    names = {run["name"] for run in sound_plan()["runs"]}
    return [folder for folder, run in RUNS.items() if run["name"] in names]
