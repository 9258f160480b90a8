"""Measures the false share at a nominal 1% through `mzsteps run`, on simulated studies of many seeds.

python3 benches/error_rates.py --seeds 10 [--fasta human.fasta]
"""

import argparse
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from quality import Row, fold, read
from timing import RELEASE


def false_shares(study: Path) -> dict[str, tuple[int, float]]:
    """For each level, how many are accepted and the share of them that is false."""
    ions = read(study / "truth.tsv")
    matches = {(row["run"], row["spectrum_id"], fold(row["sequence"])) for row in read(study / "truth_spectra.tsv")}
    sequences = {fold(ion["sequence"]) for ion in ions}
    proteins = {ion["protein"] for ion in ions}
    levels: dict[str, Callable[[Row], bool]] = {
        "psms": lambda row: (row["run"], row["spectrum_id"], fold(row["sequence"])) in matches,
        "peptides": lambda row: fold(row["sequence"]) in sequences,
        "proteins": lambda row: not proteins.isdisjoint(row["proteins"].split(";")),
    }
    shares = {}
    for level, is_true in levels.items():
        rows = read(study / "results" / f"{level}.tsv")
        accepted = [row for row in rows if row["is_decoy"] == "false" and float(row["q_value"]) <= 0.01]
        shares[level] = len(accepted), sum(not is_true(row) for row in accepted) / max(len(accepted), 1)
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--minutes", default="5")
    parser.add_argument("--fasta", type=Path, help="by default, random proteins")
    flags = parser.parse_args()
    studies = []
    for seed in range(1, flags.seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            size = ["--runs=2", f"--minutes={flags.minutes}", *([f"--fasta={flags.fasta}"] if flags.fasta else [])]
            subprocess.run([RELEASE / "mzsteps", "simulate", "-q", f"--seed={seed}", *size, "-o", folder], check=True)
            subprocess.run([RELEASE / "mzsteps", "run", "-q", "--params=params.yaml"], cwd=folder, check=True)
            studies.append(false_shares(Path(folder)))
    for level in studies[0]:
        counts, shares = zip(*(study[level] for study in studies), strict=True)
        error = statistics.stdev(shares) / len(shares) ** 0.5
        print(f"{level}: {statistics.mean(counts):.0f} accepted, {statistics.mean(shares):.2%} ± {error:.2%} false")


if __name__ == "__main__":
    main()
