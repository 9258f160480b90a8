"""Scores protein-quant on ProteoBench's mixtures of human, yeast and E. coli proteins.

    python benches/ratios.py custom_format_ions.tsv.gz --program target/release/protein-quant

The tables hold the ions that other tools found in three runs each of the mixtures A and B: in
ProteoBench's custom format, or as Sage or AlphaPept write them. Only ions of one protein are used.
A protein counts if it has two quantities in each mixture, and its ratio is that of their geometric
means.
"""

import argparse
import csv
import gzip
import math
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

TRUE_LOG2_RATIOS = {"HUMAN": 0.0, "YEAST": 1.0, "ECOLI": -2.0}
"""Of A over B, by the ending of a protein's name."""
MIN_QUANTITIES = 2
RUN_NAME = re.compile(r"Condition_([AB])_Sample_Alpha_0(\d)")
RUNS = [mixture + repeat for mixture in "AB" for repeat in "123"]


@dataclass(frozen=True, order=True)
class Ion:
    protein: str
    peptide: str
    charge: int


Intensities = dict[Ion, dict[str, float]]
"""For each ion, its intensity by run."""


def short_name(run: str) -> str | None:
    found = RUN_NAME.search(run)
    return found[1] + found[2] if found else None


def cells(row: dict[str, str]) -> Iterator[tuple[Ion, str, str]]:
    """The ion of a row, with each name that may be a run's and the text that goes with it."""
    if "shortname" in row:
        if row["decoy"] == "False":
            ion = Ion(row["protein"], row["sequence"], round(float(row["charge"])))
            yield ion, row["shortname"], row["ms1_int_sum_apex_dn"]
        return
    if "Modified sequence" in row:
        ion = Ion(row["Proteins"], row["Modified sequence"], int(row["Charge"]))
    else:
        ion = Ion(row["proteins"], row["peptide"], int(row["charge"]))
    for name, text in row.items():
        yield ion, name, text


def species(protein: str) -> str:
    return protein.rpartition("_")[2]


def read_ions(path: Path) -> Intensities:
    ions: Intensities = defaultdict(dict)
    with gzip.open(path, "rt", newline="", encoding="utf-8") as table:
        for row in csv.DictReader(table, delimiter="," if ".csv" in path.suffixes else "\t"):
            for ion, name, text in cells(row):
                run = short_name(name)
                is_unshared = not re.search("[;,]", ion.protein)
                if run and is_unshared and text not in ("", "NA") and float(text) > 0:
                    ions[ion][run] = ions[ion].get(run, 0.0) + float(text)
    return ions


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as table:
        writer = csv.writer(table, delimiter="\t")
        writer.writerow(header)
        writer.writerows(rows)


def quantify(ions: Intensities, program: str, flags: Sequence[str]) -> list[dict[str, str]]:
    """The rows of protein-quant's table, with every protein accepted as a group of its own."""
    ion_rows = []
    for number, (ion, by_run) in enumerate(sorted(ions.items()), 1):
        intensities = [by_run.get(run, "") for run in RUNS]
        ion_rows.append([number, 500, 1, ion.charge, ion.peptide, ion.protein, *intensities])
    names = sorted({ion.protein for ion in ions})
    group_rows = [[number, name, "false", 0] for number, name in enumerate(names, 1)]

    with tempfile.TemporaryDirectory() as folder:
        consensus, proteins = Path(folder, "consensus.tsv"), Path(folder, "proteins.tsv")
        columns = ["consensus_id", "mz", "rt", "charge", "peptide", "proteins"]
        write_table(consensus, columns + [f"intensity_{run}" for run in RUNS], ion_rows)
        write_table(proteins, ["protein_group", "proteins", "is_decoy", "q_value"], group_rows)
        command = [program, str(consensus), "--proteins", str(proteins), "-q", *flags]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return list(csv.DictReader(output.splitlines(), delimiter="\t"))


def log2_ratio(row: dict[str, str]) -> float | None:
    means = []
    for mixture in "AB":
        texts = [row[f"intensity_{run}"] for run in RUNS if run.startswith(mixture)]
        logs = [math.log2(float(text)) for text in texts if text]
        if len(logs) < MIN_QUANTITIES:
            return None
        means.append(fmean(logs))
    return means[0] - means[1]


def report(name: str, rows: Iterable[dict[str, str]]) -> None:
    ratios: dict[str, list[float]] = defaultdict(list)
    errors = []
    for row in rows:
        origin, ratio = species(row["proteins"]), log2_ratio(row)
        if origin in TRUE_LOG2_RATIOS and ratio is not None:
            ratios[origin].append(ratio)
            errors.append(abs(ratio - TRUE_LOG2_RATIOS[origin]))
    print(f"{name}: median error {median(errors):.3f} log2 over {len(errors)} proteins")
    for origin, truth in TRUE_LOG2_RATIOS.items():
        if found := ratios[origin]:
            print(f"  {origin}: median {median(found):+.3f}, truly {truth:+.0f}, of {len(found)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", type=Path, help="gzipped tables of ions")
    parser.add_argument("--program", default="protein-quant")
    parser.add_argument("--flags", default="", help="for protein-quant, as in --flags=--razor")
    arguments = parser.parse_args()
    for path in arguments.tables:
        rows = quantify(read_ions(path), arguments.program, arguments.flags.split())
        report(path.name, rows)


if __name__ == "__main__":
    main()
