"""How each peer is called. They run with their defaults, except where ours are named."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

from timing import Cost, measure

# The defaults of db-search, with isotope errors and a second peptide for each spectrum.
SAGE_DATABASE = {
    "enzyme": {"missed_cleavages": 2, "min_len": 7, "max_len": 40, "cleave_at": "KR", "restrict": "P"},
    "static_mods": {"C": 57.021464},
    "variable_mods": {"M": [15.9949], "[": [42.010565]},
    "max_variable_mods": 3,
}
SAGE_SETTINGS = {
    "database": SAGE_DATABASE,
    "precursor_tol": {"ppm": [-20, 20]},
    "fragment_tol": {"ppm": [-20, 20]},
    "isotope_errors": [0, 2],
    "chimera": True,
    "report_psms": 2,
}
# The Erwinia run's labels and alkylation. Sage finds more at 30 ppm there than at 20.
SAGE_ERWINIA = {
    **SAGE_SETTINGS,
    "database": {
        **SAGE_DATABASE,
        "static_mods": {"C": 45.987721, "K": 229.162932, "^": 229.162932},
        "variable_mods": {"M": [15.9949]},
    },
    "precursor_tol": {"ppm": [-30, 30]},
    "fragment_tol": {"ppm": [-30, 30]},
}


def sage(
    program: Path, runs: Sequence[Path], fasta: Path, folder: Path, threads: int, settings: object = SAGE_SETTINGS
) -> Cost:
    """Leaves `results.sage.tsv` in the folder."""
    folder.mkdir(exist_ok=True)
    (folder / "settings.json").write_text(json.dumps(settings))
    silent = "--disable-telemetry-i-dont-want-to-improve-sage"
    return measure([program, folder / "settings.json", silent, "-f", fasta, "-o", folder, *runs], threads)


def biosaur2(program: Path, run: Path, table: Path, threads: int) -> Cost:
    return measure([program, run, "-o", table, "-nprocs", str(threads), "-minmz", "300", "-maxmz", "2000"], threads)


def asari(program: Path, runs: Sequence[Path], folder: Path, threads: int) -> Cost:
    """On negative ions. Leaves a folder inside `folder`, whose name holds the time."""

    def prepare() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for run in runs:
            (folder / run.name).symlink_to(run)

    command: list[str | Path] = [program, "process", "-m", "neg", "-i", folder, "-o", folder / "results"]
    return measure([*command, "-c", str(threads)], threads, 3, prepare)
