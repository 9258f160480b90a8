"""Measures metabolite studies on public runs, from the spectra to `metabolites.tsv`.

python3 benches/metabolites.py urine       steady rows, impossible masses, and pairs grouped by chance
python3 benches/metabolites.py standards   the six standards of a HILIC run, named from each of their two lists

MZSTEPS_TEST_DATA names the folder of the runs. With `-o DIR` the results are kept, and reused.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from quality import Row, read
from timing import RELEASE

# The study is told that these QC runs are samples, so that no correction or flag has seen them as QC runs.
HELD_OUT = ["QC1_003", "QC1_006", "QC1_003_b2", "QC1_006_b2"]
MAX_STEADY_CV = 0.2
LISTS = ["formulas__HILICNeg15_StdH1.csv", "v2__HILICNeg15_StdH1_sec.csv"]


def is_impossible(mz: float) -> bool:
    """Whether no singly charged small molecule has this mass defect. A yardstick: salts do have such masses."""
    return 0.03 + 0.0011 * mz < mz % 1 < max(0.75, 0.96 - 0.0008 * mz)


def is_steady(row: Row) -> bool:
    cells = [row[f"intensity_{run}"] for run in HELD_OUT]
    if not all(cells):
        return False
    intensities = [float(cell) for cell in cells]
    return statistics.stdev(intensities) / statistics.mean(intensities) < MAX_STEADY_CV


def run_study(results: Path, *arguments: str | Path) -> list[Row]:
    subprocess.run([RELEASE / "mzsteps", "run", "-q", "--mode=metabolite", *arguments, "-o", results], check=True)
    return read(results / "metabolites.tsv")


def print_chance_pairs(results: Path) -> None:
    summary = json.loads((results / "summaries/metabolite-quant.json").read_text())
    pairs = summary["counts"]["pairs"]
    up, down = summary["measured"]["pairs_at_shifted_masses"]
    print(f"{pairs} pairs; with mass differences shifted by +0.015 {up} ({up / pairs:.2%}), by -0.015 {down}")


def urine(data: Path, folder: Path) -> None:
    lines = ["file\trun\ttype\tbatch\torder"]
    for run in read(data / "urine_study/samples.tsv"):
        kind = "sample" if run["run"] in HELD_OUT else run["type"]
        lines.append(f"{data / 'urine_study' / run['file']}\t{run['run']}\t{kind}\t{run['batch']}\t{run['order']}")
    sheet = folder / "held_out.tsv"
    sheet.write_text("\n".join(lines) + "\n")

    rows = run_study(folder / "urine", "--samples", sheet)
    unflagged = [row for row in rows if not row["flag"]]
    possible = [row for row in unflagged if not is_impossible(float(row["mz"]))]
    steady = [row for row in possible if is_steady(row)]
    print(f"{len(rows)} rows: {dict(Counter(row['flag'] or 'unflagged' for row in rows))}")
    print(f"{len(steady)} steady rows, of {len({row['compound_id'] for row in steady})} compounds")
    print(f"{1 - len(possible) / len(unflagged):.2%} of the unflagged rows have an impossible mass")
    print_chance_pairs(folder / "urine")


def standards(data: Path, folder: Path) -> None:
    runs = data / "hilic_full"
    for name in LISTS:
        results = folder / Path(name).stem
        rows = run_study(results, runs / "HILICNeg15_StdH1.mzML.gz", "--masses", runs / name)
        print(name)
        columns = ["name", "mz", "rt", "adduct", "evidence", "mz_error_ppm", "rt_error", "n_candidates", "flag"]
        for row in rows:
            if row["name"]:
                print("  " + "\t".join(row[column] for column in columns))
        print_chance_pairs(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["urine", "standards"])
    parser.add_argument("-o", "--output", type=Path)
    arguments = parser.parse_args()
    data = Path(os.environ["MZSTEPS_TEST_DATA"]).resolve() / "metabolomics"
    measure = urine if arguments.study == "urine" else standards
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.output or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        measure(data, folder)


if __name__ == "__main__":
    main()
