"""Measures `gap-filler`: on real runs by hiding features, and on simulated replicates against their truth.

python3 benches/filling.py hidden RESULTS     a folder that `mzsteps run` wrote, of two runs or more
python3 benches/filling.py simulated --seeds 3 [-- flags for mzsteps simulate]
"""

import argparse
import csv
import json
import math
import random
import statistics
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from quality import Row, fold, read
from timing import RELEASE

HIDDEN_SHARE = 0.2
# No isotope or adduct lies this far from an ion, and like ions do. The product's own decoys use other shifts.
WRONG_MZ = 33.0165


def write(path: Path, rows: list[Row]) -> None:
    with path.open("w", newline="") as table:
        writer = csv.DictWriter(table, list(rows[0]), delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def fill(run: str, spectra: str, folder: Path) -> dict[str, Row]:
    """The cells that are filled from the two tables in the folder, by row."""
    tables = [f"--consensus={folder / 'consensus.tsv'}", f"--members={folder / 'members.tsv'}"]
    command: list[str | Path] = [RELEASE / "gap-filler", "-q", spectra, f"--run-name={run}", *tables]
    subprocess.run([*command, "-o", folder / "filled.tsv"], check=True)
    return {cell["consensus_id"]: cell for cell in read(folder / "filled.tsv")}


def without(row: Row, member: Row) -> Row:
    """The row as the other runs alone would give it."""
    runs = int(row["n_runs"])
    others = {**row, "n_runs": str(runs - 1), f"intensity_{member['run']}": ""}
    for column, own in (("mz", "run_mz"), ("rt", "rt_aligned"), ("fwhm", "run_fwhm")):
        others[column] = str((runs * float(row[column]) - float(member[own])) / (runs - 1))
    return others


def hidden(results: Path) -> None:
    """Hides a fifth of each run's linked features and fills them again. Copies of those rows get a wrong m/z."""
    rows, members = read(results / "consensus.tsv"), read(results / "members.tsv")
    by_id = {row["consensus_id"]: row for row in rows}
    errors: list[float] = []
    looked_up = wrong = stated = 0.0
    for run in read(results / "samples.tsv"):
        summary = json.loads((results / "runs" / run["run"] / "summaries/feature-finder.json").read_text())
        draw = random.Random(run["run"])
        own = [member for member in members if member["run"] == run["run"]]
        linked = [member for member in own if int(by_id[member["consensus_id"]]["n_runs"]) > 1]
        gone = {member["consensus_id"]: member for member in draw.sample(linked, int(HIDDEN_SHARE * len(linked)))}
        edited = [without(row, gone[number]) if number in gone else row for number, row in by_id.items()]
        decoys = [
            {
                **row,
                "consensus_id": str(len(rows) + number),
                "mz": str(float(row["mz"]) + WRONG_MZ / int(row["charge"] or 1)),
            }
            for number, row in enumerate((row for row in edited if row["consensus_id"] in gone), 1)
        ]
        with tempfile.TemporaryDirectory() as name:
            write(Path(name, "consensus.tsv"), edited + decoys)
            write(Path(name, "members.tsv"), [member for member in own if member["consensus_id"] not in gone])
            cells = fill(run["run"], summary["settings"]["run"], Path(name))
        for number in gone.keys() & cells.keys():
            errors.append(float(cells[number]["intensity"]) / float(by_id[number][f"intensity_{run['run']}"]) - 1)
        looked_up += len(gone)
        wrong += sum(row["consensus_id"] in cells for row in decoys)
        stated += len(decoys) * max((float(cell["q_value"]) for cell in cells.values()), default=0)
    print(f"hidden {looked_up:.0f}, filled again {len(errors) / looked_up:.1%}")
    print(f"median error {statistics.median(map(abs, errors)):.1%}, bias {statistics.median(errors):+.1%}")
    print(f"accepted at a wrong m/z: {wrong / looked_up:.2%}, at q-values up to {stated / looked_up:.2%}")


def simulated(seed: int, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = ["--runs=4", "--crowded", "--absent=0.2", f"--seed={seed}", *flags]
        subprocess.run([RELEASE / "mzsteps", "simulate", "-q", *study, "-o", folder], check=True)
        subprocess.run([RELEASE / "mzsteps", "run", "-q", "--params=params.yaml"], cwd=folder, check=True)
        print(f"seed {seed}:", judge(read(Path(folder, "truth.tsv")), Path(folder, "results")))


def judge(truth: list[Row], results: Path) -> str:
    """Of the identified peptides that the simulator made: how complete and how right `peptide_quant.tsv` has them."""
    conditions = {row["run"]: row["condition"] for row in read(results / "samples.tsv")}
    ions: dict[str, dict[str, Row]] = defaultdict(dict)
    for ion in truth:
        ions[fold(ion["peptide"])][ion["run"]] = ion
    values = {fold(row["peptide"]): row for row in read(results / "peptide_quant.tsv")}
    identified = {fold(row["peptide"]) for row in read(results / "consensus.tsv") if row["peptide"]} & ions.keys()

    present = complete = absent_cells = absent_valued = 0
    errors = []
    for peptide in sorted(identified):
        cells = {run: values.get(peptide, {}).get(f"intensity_{run}") for run in conditions}
        lacking = [run for run in conditions if run not in ions[peptide]]
        absent_cells += len(lacking)
        absent_valued += sum(bool(cells[run]) for run in lacking)
        if lacking:
            continue
        present += 1
        if all(cells.values()):
            complete += 1
            logs = defaultdict(list)
            for run, condition in conditions.items():
                logs[condition].append(math.log2(float(cells[run] or "nan")))
            change = next(float(ion["fold_change"]) for run, ion in ions[peptide].items() if conditions[run] == "B")
            errors.append(abs(statistics.mean(logs["B"]) - statistics.mean(logs["A"]) - math.log2(change)))
    return (
        f"{complete / present:.1%} of {present} present peptides complete, "
        f"median ratio error {statistics.median(errors):.3f} log2, "
        f"{absent_valued / max(absent_cells, 1):.2%} of {absent_cells} absent cells have a value"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    kinds = parser.add_subparsers(dest="kind", required=True)
    kinds.add_parser("hidden").add_argument("results", type=Path)
    replicates = kinds.add_parser("simulated")
    replicates.add_argument("--seeds", type=int, default=3)
    replicates.add_argument("simulate", nargs="*")
    flags = parser.parse_args()
    if flags.kind == "hidden":
        hidden(flags.results)
    else:
        for seed in range(1, flags.seeds + 1):
            simulated(seed, flags.simulate)


if __name__ == "__main__":
    main()
