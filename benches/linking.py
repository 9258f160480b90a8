"""Scores consensus-binner on simulated feature tables, beside pyOpenMS's KD linker.

    mzsteps simulate --tables --runs 50 --ions 25000 --minutes 60 -o tables
    python benches/linking.py tables --binner target/release/consensus-binner --openms

In a simulated table `feature_id` is the true ion. A pair is two features in one row; it is right
when both are the same ion.
"""

import argparse
import csv
import os
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path


@dataclass
class Result:
    """What a linker made, and what it cost."""

    members: Counter[tuple[int, int]]
    """How many features of each (row, true ion) there are."""
    wall_seconds: float
    cpu_seconds: float


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as table:
        yield from csv.DictReader(table, delimiter="\t")


def pairs(sizes: Iterable[int]) -> int:
    return sum(size * (size - 1) // 2 for size in sizes)


def run_binner(binner: str, tables: list[Path], threads: int) -> Result:
    """Times the whole program, with its reading and writing."""
    with tempfile.TemporaryDirectory() as folder:
        members, consensus = Path(folder, "members.tsv"), Path(folder, "consensus.tsv")
        command = [binner, *map(str, tables), "-q", "-t", str(threads)]
        start, before = time.perf_counter(), os.times()
        subprocess.run([*command, "--members", members, "-o", consensus], check=True)
        wall, after = time.perf_counter() - start, os.times()
        cpu = sum(after[2:4]) - sum(before[2:4])
        rows = read_rows(members)
        found = Counter((int(r["consensus_id"]), int(r["feature_id"])) for r in rows)
    return Result(found, wall, cpu)


def run_openms(tables: list[Path], threads: int) -> Result:
    """Times the KD linker's own alignment and grouping, on maps already in memory."""
    os.environ["OPENMS_DISABLE_UPDATE_CHECK"] = "ON"
    os.environ["OMP_NUM_THREADS"] = str(threads)
    openms = import_module("pyopenms")
    maps = []
    for table in tables:
        features = openms.FeatureMap()
        for row in read_rows(table):
            feature = openms.Feature()
            feature.setMZ(float(row["mz"]))
            feature.setRT(60 * float(row["rt_apex"]))
            feature.setCharge(int(row["charge"]))
            feature.setIntensity(float(row["intensity"]))
            feature.setUniqueId(int(row["feature_id"]))
            features.push_back(feature)
        features.updateRanges()
        maps.append(features)

    linker = openms.FeatureGroupingAlgorithmKD()
    settings = linker.getDefaults()
    # Its default of 100 s is less than two simulated runs can drift apart.
    settings.setValue("warp:rt_tol", 180.0)
    linker.setParameters(settings)
    consensus = openms.ConsensusMap()
    start, before = time.perf_counter(), time.process_time()
    linker.group(maps, consensus)
    wall, cpu = time.perf_counter() - start, time.process_time() - before
    found = Counter(
        (number, handle.getUniqueId()) for number, row in enumerate(consensus) for handle in row.getFeatureList()
    )
    return Result(found, wall, cpu)


def report(name: str, result: Result, true_pairs: int) -> None:
    row_sizes: Counter[int] = Counter()
    for (row, _), count in result.members.items():
        row_sizes[row] += count
    right = pairs(result.members.values())
    precision = right / max(pairs(row_sizes.values()), 1)
    recall = right / max(true_pairs, 1)
    times = f"{result.wall_seconds:.2f}\t{result.cpu_seconds:.2f}"
    print(f"{name}\t{len(row_sizes)}\t{precision:.4f}\t{recall:.4f}\t{times}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="from `mzsteps simulate --tables`")
    parser.add_argument("--binner", default="consensus-binner", help="the program")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--openms", action="store_true", help="also run pyOpenMS")
    arguments = parser.parse_args()
    tables = sorted(arguments.folder.glob("*.features.tsv"))
    if len(tables) < 2:
        parser.error(f"{arguments.folder} holds fewer than two *.features.tsv")

    ions = Counter(row["feature_id"] for table in tables for row in read_rows(table))
    true_pairs = pairs(ions.values())
    print("linker\trows\tprecision\trecall\twall_s\tcpu_s")
    ours = run_binner(arguments.binner, tables, arguments.threads)
    report("consensus-binner", ours, true_pairs)
    if arguments.openms:
        report("pyOpenMS KD", run_openms(tables, arguments.threads), true_pairs)


if __name__ == "__main__":
    main()
