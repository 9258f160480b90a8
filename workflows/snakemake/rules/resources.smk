# Memory and time for a job, by the plan's rule for its step. Each attempt gets twice as much as the last.

from collections.abc import Callable
from pathlib import Path
from typing import Any

BASE_MINUTES = 60
# About what gzip saves on mzML files, FASTA files and tables.
GZIP_RATIO = 3


def megabytes(name: str) -> float:
    """Of a file or a timsTOF folder. One that is yet to be made counts as empty, until its job is due."""
    path = Path(name)
    size = sum(file.stat().st_size for file in [path, *path.glob("*")] if file.is_file())
    return size / 1e6 * (GZIP_RATIO if path.suffix == ".gz" else 1)


def first_request(step: dict, wildcards: Any) -> int:
    """In megabytes. Runs are opened one at a time, so of those the largest counts."""
    memory = step["memory"]
    if memory["of"] is None:
        return memory["megabytes"]
    # Snakemake cannot put a resource off until the damaged runs are known, so they count too.
    folders = [wildcards.folder] if step["scope"] == "run" else list(RUNS)
    sizes = [megabytes(path) for path in paths_of(memory["of"], folders)]
    size = max(sizes) if memory["of"]["kind"] == "spectra" else sum(sizes)
    return round(memory["megabytes"] + memory["factor"] * size)


def resources_of(step: dict) -> dict[str, Callable]:
    return {
        # Asking for `input` has Snakemake work this out again once the inputs exist.
        "mem_mb": lambda wildcards, input, attempt: first_request(step, wildcards) * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: BASE_MINUTES * 2 ** (attempt - 1),
        "attempt": lambda wildcards, attempt: attempt,
        # Not among the params, where a change would have the job redone.
        "keeps_going": lambda wildcards: int(PLAN["keep_going"] and step in STEPS_THAT_FIND_DAMAGE),
    }
