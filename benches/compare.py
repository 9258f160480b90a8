"""Simulates a full-size run, then times mzsteps and each peer that is given, one after the other.

cargo build --release --bins --example mzdata-read
python3 benches/compare.py --fasta human.fasta --work /tmp/bench [--sage PATH] [--biosaur2 PATH]
"""

import argparse
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import quality

RELEASE = Path(__file__).parent.parent / "target/release"

# The defaults of db-search, with isotope errors and a second peptide for each spectrum.
SAGE_SETTINGS = {
    "database": {
        "enzyme": {"missed_cleavages": 2, "min_len": 7, "max_len": 27, "cleave_at": "KR", "restrict": "P"},
        "static_mods": {"C": 57.021464},
        "variable_mods": {"M": [15.9949], "[": [42.010565]},
        "max_variable_mods": 3,
    },
    "precursor_tol": {"ppm": [-20, 20]},
    "fragment_tol": {"ppm": [-20, 20]},
    "isotope_errors": [0, 2],
    "chimera": True,
    "report_psms": 2,
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: list[str | Path], threads: int, repeats: int = 1) -> Cost:
    """The fastest of several runs, with its peak memory."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        environment = {**os.environ, "RAYON_NUM_THREADS": str(threads)}
        child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(costs, key=lambda cost: cost.seconds)


def report(name: str, cost: Cost, yardstick: Cost | None, result: str) -> None:
    ratios = ""
    if yardstick:
        ratios = f"{cost.seconds / yardstick.seconds:.3f}, {cost.megabytes / yardstick.megabytes:.2f}"
    print(f"| {name} | {cost.seconds:.2f} s | {cost.megabytes:.0f} MB | {ratios} | {result} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fasta", type=Path, required=True, help="the human proteome")
    parser.add_argument("--work", type=Path, required=True, help="a folder for about 1 GB of files")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--minutes", default="60", help="600 gives ten times the run")
    parser.add_argument("--sage", type=Path)
    parser.add_argument("--biosaur2", type=Path)
    flags = parser.parse_args()
    work: Path = flags.work
    threads: int = flags.threads
    run = work / "A1.mzML"

    def ours(program: str, *arguments: str | Path, repeats: int = 1) -> Cost:
        return measure([RELEASE / program, *arguments, f"--threads={threads}"], threads, repeats)

    # Everything is timed first: a child's peak memory is never less than its parent's.
    ours("mzsteps", "simulate", "--runs=1", "--minutes", flags.minutes, "--fasta", flags.fasta, "-o", work)
    reading = measure([RELEASE / "examples/mzdata-read", run], 1, repeats=3)
    finding = ours("feature-finder", run, "-o", work / "features.tsv", repeats=3)
    searching = ours("db-search", run, "--fasta", flags.fasta, "-o", work / "psms.tsv", repeats=2)
    results = work / f"results-{time.time_ns()}"
    running = ours("mzsteps", "run", run, "--fasta", flags.fasta, "-o", results)
    writing = ours(
        *("recalibrate", run, "--psms", results / "runs/A1/psms_first.tsv"),
        *("--mzml", work / "calibrated.mzML", "-o", work / "calibration.json"),
    )
    biosaur = sage = None
    if flags.biosaur2:
        biosaur = measure([flags.biosaur2, run, "-nprocs", str(threads), "-minmz", "300", "-maxmz", "2000"], threads)
    if flags.sage:
        (work / "sage.json").write_text(json.dumps(SAGE_SETTINGS))
        silent = "--disable-telemetry-i-dont-want-to-improve-sage"
        sage = measure([flags.sage, work / "sage.json", silent, "-f", flags.fasta, "-o", work / "sage", run], threads)

    truth = quality.read(work / "truth.tsv")

    def features(table: str) -> str:
        found, true = quality.score_features(quality.features(work / table), truth)
        return f"{found:.1%} of ions found, {true:.1%} of features true"

    def peptides(accepted: set[str]) -> str:
        true, false = quality.score_peptides(accepted, truth)
        return f"{true:,} true peptides, {false:.2%} false"

    print("| Job | Time | Memory | Time and memory over the yardstick's | Result |\n|---|---|---|---|---|")
    report("mzdata reads the file (yardstick)", reading, None, "")
    report("`feature-finder`", finding, reading, features("features.tsv"))
    if biosaur:
        report("biosaur2", biosaur, reading, features("A1.features.tsv"))
    report("`recalibrate --mzml`", writing, reading, "")
    if sage:
        report("Sage (yardstick)", sage, None, peptides(quality.sage_peptides(work / "sage/results.sage.tsv")))
    report("`db-search`", searching, sage, peptides(quality.our_peptides(work / "psms.tsv")))
    report("`mzsteps run`", running, sage, peptides(quality.our_peptides(results / "psms.tsv")))


if __name__ == "__main__":
    main()
