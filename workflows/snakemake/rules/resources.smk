"""Memory and time for a job, from the size of its inputs. Each attempt gets twice as much as the last."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

BASE_MB = 1000
BASE_MINUTES = 60
# About what gzip saves on mzML and FASTA files.
GZIP_RATIO = 3


def megabytes(name: str) -> float:
    """Of a file or a timsTOF folder. One that is yet to be made counts as empty, until its job is due."""
    path = Path(name)
    size = sum(file.stat().st_size for file in [path, *path.glob("*")] if file.is_file())
    return size / 1e6 * (GZIP_RATIO if path.suffix == ".gz" else 1)


def needs(extra_mb: Callable[[Any], float]) -> dict[str, Callable]:
    return {
        "mem_mb": lambda wildcards, input, attempt: round(BASE_MB + extra_mb(input)) * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: BASE_MINUTES * 2 ** (attempt - 1),
        "attempt": lambda wildcards, attempt: attempt,
    }


FOR_RUN = needs(lambda input: 3 * megabytes(input.run))
