"""The study's files, under names that Snakemake can handle.

Snakemake takes braces in a path for wildcards, and its cluster executors pass paths and wildcards through a shell
without quoting them fully. So it knows a path with such characters by a link with a plain name.
"""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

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
MASSES = PLAN["masses"] and plain(Path(PLAN["masses"]))
RAW_FEATURES = "features_raw.tsv" if CALIBRATES else "features.tsv"


wildcard_constraints:
    folder="|".join(sorted({f"{re.escape(os.path.dirname(folder))}/[^/]+" for folder in RUNS})),


def in_study(name: str) -> str:
    return str(Path(STUDY, name))


def in_run(name: str) -> str:
    return f"{{folder}}/{name}"


def in_all_runs(name: str) -> list[str]:
    return [f"{folder}/{name}" for folder in RUNS]


def spectra(wildcards: Any) -> str:
    return SPECTRA[wildcards.folder]
