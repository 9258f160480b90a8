"""Measures false transfers and the error of ratios through `mzsteps run`, on simulated studies of many seeds.

python3 benches/transfers.py --seeds 5 [-- flags for mzsteps simulate]
"""

import argparse
import math
import re
import statistics
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from quality import PPM, Row, fold, read
from timing import RELEASE

Ions = dict[tuple[str, str, str], Row]


def is_ion(feature: Row, ion: Row) -> bool:
    """Whether it has the ion's m/z, and its apex within one width at half height."""
    ppm = abs(float(feature["mz"]) / float(ion["mz"]) - 1) * 1e6
    return ppm <= PPM and abs(float(feature["rt_apex"]) - float(ion["rt"])) <= float(ion["fwhm"])


def unplaced(peptide: str) -> str:
    """The sequence and its modifications, without their sites."""
    return re.sub(r"\[.*?\]", "", fold(peptide)) + "".join(sorted(re.findall(r"\[.*?\]", peptide)))


def false_transfers(results: Path, truth: list[Row], name: Callable[[str], str]) -> tuple[int, int]:
    """How many transfers there are, and how many are not an ion of that name and charge."""
    ions = defaultdict(list)
    for ion in truth:
        ions[ion["run"], name(ion["peptide"]), ion["charge"]].append(ion)
    rows = {row["consensus_id"]: row for row in read(results / "consensus.tsv")}
    features = {(f["run"], f["feature_id"]): f for table in results.glob("runs/*/features.tsv") for f in read(table)}
    transfers = [member for member in read(results / "members.tsv") if member["evidence"] == "transferred"]

    def is_true(member: Row) -> bool:
        row, run = rows[member["consensus_id"]], member["run"]
        feature = features[run, member["feature_id"]]
        return any(is_ion(feature, ion) for ion in ions[run, name(row["peptide"]), row["charge"]])

    return len(transfers), sum(not is_true(member) for member in transfers)


def ratio_error(results: Path, ions: Ions) -> float:
    """The median error of log2 ratios between the conditions, over that of the injected amounts."""
    conditions = {row["run"]: row["condition"] for row in read(results / "samples.tsv")}
    errors = defaultdict(list)
    for row in read(results / "consensus.tsv"):
        known = {run: ions.get((run, fold(row["peptide"]), row["charge"])) for run in conditions}
        seen = {run: ion for run, ion in known.items() if ion and row[f"intensity_{run}"]}
        if len({conditions[run] for run in seen}) < 2:
            continue
        change = next(float(ion["fold_change"]) for run, ion in seen.items() if conditions[run] == "B")
        for kind in ("measured", "injected"):
            logs = defaultdict(list)
            for run, ion in seen.items():
                amount = row[f"intensity_{run}"] if kind == "measured" else ion["intensity"]
                logs[conditions[run]].append(math.log2(float(amount) / float(ion["loading"])))
            errors[kind].append(abs(statistics.mean(logs["B"]) - statistics.mean(logs["A"]) - math.log2(change)))
    return statistics.median(errors["measured"]) / statistics.median(errors["injected"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("simulate", nargs="*")
    flags = parser.parse_args()
    transfers = false = other_peptides = 0
    for seed in range(1, flags.seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            study = ["--runs=6", "--absent=0.2", f"--seed={seed}", *flags.simulate]
            subprocess.run([RELEASE / "mzsteps", "simulate", "-q", *study, "-o", folder], check=True)
            subprocess.run([RELEASE / "mzsteps", "run", "-q", "--params=params.yaml"], cwd=folder, check=True)
            truth, results = read(Path(folder, "truth.tsv")), Path(folder, "results")
            ions = {(ion["run"], fold(ion["peptide"]), ion["charge"]): ion for ion in truth}
            (made, wrong), (_, other) = (false_transfers(results, truth, name) for name in (fold, unplaced))
            print(f"seed {seed}: {made} transfers, {wrong} false; ratio error {ratio_error(results, ions):.2f}")
        transfers, false, other_peptides = transfers + made, false + wrong, other_peptides + other
    print(f"in all: {transfers} transfers, {false / max(transfers, 1):.2%} false")
    print(f"if a modification on the wrong residue is forgiven: {other_peptides / max(transfers, 1):.2%} false")


if __name__ == "__main__":
    main()
