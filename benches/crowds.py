"""Measures `feature-finder` where ions overlap: on simulated crowds, and by the PSMs of a real run.

python3 benches/crowds.py simulated --seeds 3 [-- flags for mzsteps simulate]
python3 benches/crowds.py identified RESULTS     a folder that `mzsteps run` wrote
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from quality import FINDABLE, Row, features, read, score_features
from timing import RELEASE

MAX_Q_VALUE = 0.01


def counting_only(truth: list[Row], is_overlapped: str) -> list[Row]:
    """The truth with the other ions too weak to count. They stay, so that their features stay theirs."""
    return [ion if ion["is_overlapped"] == is_overlapped else {**ion, "over_floor": "0"} for ion in truth]


def simulated(seed: int, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = ["--runs=1", "--crowded", "--top-n=0", f"--seed={seed}", *flags]
        subprocess.run([RELEASE / "mzsteps", "simulate", "-q", *run, "-o", folder], check=True)
        subprocess.run([RELEASE / "feature-finder", "-q", "A1.mzML", "-o", "features.tsv"], cwd=folder, check=True)
        found = features(folder / "features.tsv")
        truth = read(folder / "truth.tsv")
    recall, precision = score_features(found, truth)
    alone, _ = score_features(found, counting_only(truth, "false"))
    overlapped, _ = score_features(found, counting_only(truth, "true"))
    findable = [ion for ion in truth if float(ion["over_floor"]) > FINDABLE]
    n_overlapped = sum(ion["is_overlapped"] == "true" for ion in findable)
    print(
        f"seed {seed}: recall {recall:.1%} at precision {precision:.1%}; "
        f"{alone:.1%} of {len(findable) - n_overlapped} ions alone, {overlapped:.1%} of {n_overlapped} overlapped"
    )


def identified(results: Path) -> None:
    targets = (psm for psm in read(results / "psms.tsv") if psm["is_decoy"] == "false")
    accepted = [psm for psm in targets if psm["rank"] == "1" and float(psm["q_value"]) <= MAX_Q_VALUE]
    with_feature = sum(bool(psm["feature_id"]) for psm in accepted)
    print(f"{with_feature / len(accepted):.2%} of {len(accepted)} accepted rank-1 PSMs have a feature")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    kinds = parser.add_subparsers(dest="kind", required=True)
    kinds.add_parser("identified").add_argument("results", type=Path)
    crowds = kinds.add_parser("simulated")
    crowds.add_argument("--seeds", type=int, default=3)
    crowds.add_argument("simulate", nargs="*")
    flags = parser.parse_args()
    if flags.kind == "identified":
        identified(flags.results)
    else:
        for seed in range(1, flags.seeds + 1):
            simulated(seed, flags.simulate)


if __name__ == "__main__":
    main()
