"""Times mzsteps and each peer that is given, in turn, on the same files and threads. Prints Markdown tables.

cargo build --release --bins --example mzdata-read
python3 benches/compare.py --fasta human.fasta --work bench [--data DIR] [--sage PATH] [--biosaur2 PATH] [--asari PATH]
"""

import argparse
import gzip
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import peers
import quality
from timing import RELEASE, Command, Cost, measure

REPEATS = 5
TURNS = 6
ERWINIA_PARAMS = """
db-build:
  fixed-mod: [Methylthio@C, TMT6plex@K, TMT6plex@n-term]
  variable-mod: [Oxidation@M]
"""


@dataclass(frozen=True)
class Line:
    job: str
    cost: Cost
    yardstick: Cost | None = None
    # Worked out last: a child's peak memory is never less than its parent's.
    result: Callable[[], str] = str

    def __str__(self) -> str:
        cost, other = self.cost, self.yardstick
        ratios = f"{other.seconds / cost.seconds:.3g} × | {cost.megabytes / other.megabytes:.3g} ×" if other else " | "
        return f"| {self.job} | {cost.seconds:.2f} s | {cost.megabytes:,.0f} MB | {ratios} | {self.result()} |"


class Bench(argparse.Namespace):
    fasta: Path
    work: Path
    threads: int
    data: Path | None
    sage: Path | None
    biosaur2: Path | None
    asari: Path | None

    def ours(self, command: Command, threads: int | None = None, repeats: int = REPEATS) -> Cost:
        threads = threads or self.threads

        def forget() -> None:
            if command[0] == "mzsteps" and command[1] == "run":
                shutil.rmtree(command[-1], ignore_errors=True)

        return measure([RELEASE / command[0], *command[1:], f"--threads={threads}"], threads, repeats, forget)

    def simulate(self, minutes: int) -> Path:
        folder = self.work / f"{minutes}-minutes"
        if not (folder / "A1.mzML").exists():
            size = ["--runs=1", f"--minutes={minutes}"]
            self.ours(["mzsteps", "simulate", *size, "--fasta", self.fasta, "-o", folder], repeats=1)
        return folder

    def steps(self, folder: Path) -> dict[str, Command]:
        """Each reads what those before it wrote."""
        run, features, precursors, psms = (folder / name for name in ("A1.mzML", "f.tsv", "p.tsv", "psms.tsv"))
        calibrate: Command = ["recalibrate", run, "--psms", psms, "--features", features, "-o", folder / "c.json"]
        return {
            "`feature-finder`": ["feature-finder", run, "-o", features],
            "`ms2-mapper`": ["ms2-mapper", run, "--features", features, "-o", precursors],
            "`db-search`": ["db-search", run, "--fasta", self.fasta, "--precursors", precursors, "-o", psms],
            "`recalibrate`": [*calibrate, "--features-out", folder / "calibrated.tsv"],
            "`recalibrate --mzml`": [*calibrate, "--mzml", folder / "calibrated.mzML"],
            "`mzsteps run`": ["mzsteps", "run", run, "--fasta", self.fasta, "-o", folder / "results"],
        }

    def full_size(self) -> list[Line]:
        folder = self.simulate(60)
        run, truth = folder / "A1.mzML", cache(lambda: quality.read(folder / "truth.tsv"))

        def features(table: str) -> Callable[[], str]:
            text = "{:.1%} of ions found, {:.1%} of features true"
            return lambda: text.format(*quality.score_features(quality.features(folder / table), truth()))

        def peptides(read: Callable[[Path], set[str]], table: str) -> Callable[[], str]:
            text = "{:,} true peptides, {:.2%} false"
            return lambda: text.format(*quality.score_peptides(read(folder / table), truth()))

        reading = measure([RELEASE / "examples/mzdata-read", run], 1, REPEATS)
        costs = {job: self.ours(command) for job, command in self.steps(folder).items()}
        lines = [
            Line("**mzdata reads the simulated run**", reading),
            Line("`feature-finder`", costs["`feature-finder`"], reading, features("f.tsv")),
            Line("`recalibrate --mzml`", costs["`recalibrate --mzml`"], reading),
        ]
        if self.biosaur2:
            cost = peers.biosaur2(self.biosaur2, run, folder / "biosaur2.tsv", self.threads)
            lines.append(Line("biosaur2", cost, reading, features("biosaur2.tsv")))
        sage = peers.sage(self.sage, [run], self.fasta, folder / "sage", self.threads) if self.sage else None
        if sage:
            found = peptides(quality.sage_peptides, "sage/results.sage.tsv")
            lines.append(Line("**Sage searches the simulated run**", sage, None, found))
        alone = self.ours(["db-search", run, "--fasta", self.fasta, "-o", folder / "alone.tsv"])
        return [
            *lines,
            Line("`db-search`", alone, sage, peptides(quality.our_peptides, "alone.tsv")),
            Line("`mzsteps run`", costs["`mzsteps run`"], sage, peptides(quality.our_peptides, "results/psms.tsv")),
        ]

    def erwinia(self, data: Path) -> list[Line]:
        """The one whole real run of peptides, unpacked so that no program is timed on gzip."""
        folder, fasta = self.work / "erwinia", data / "fasta/erwinia.fasta"
        run, params = folder / "erwinia.mzML", folder / "params.yaml"
        folder.mkdir(parents=True, exist_ok=True)
        with gzip.open(next(data.glob("proteomics/erwinia_tmt6/*.mzML.gz"))) as packed, run.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
        params.write_text(ERWINIA_PARAMS)

        def peptides(read: Callable[[Path], set[str]], table: str) -> Callable[[], str]:
            return lambda: f"{len(read(folder / table)):,} peptides"

        reading = measure([RELEASE / "examples/mzdata-read", run], 1, REPEATS)
        features = self.ours(["feature-finder", run, "-o", folder / "features.tsv"])
        lines = [Line("**mzdata reads the Erwinia run**", reading), Line("`feature-finder`", features, reading)]
        yardstick = reading
        if self.sage:
            yardstick = peers.sage(self.sage, [run], fasta, folder / "sage", self.threads, peers.SAGE_ERWINIA)
            found = peptides(quality.sage_peptides, "sage/results.sage.tsv")
            lines.append(Line("**Sage searches the Erwinia run**", yardstick, None, found))
        study = self.ours(["mzsteps", "run", run, "--fasta", fasta, "--params", params, "-o", folder / "results"])
        return [*lines, Line("`mzsteps run`", study, yardstick, peptides(quality.our_peptides, "results/psms.tsv"))]

    def real_runs(self, data: Path) -> list[Line]:
        return self.erwinia(data) + self.hek293(data) + self.urine(data)

    def hek293(self, data: Path) -> list[Line]:
        runs, results = sorted(data.glob("proteomics/hek293/*.mzML")), self.work / "hek293"
        fasta = self.work / "human-and-yeast.fasta"
        fasta.write_bytes(self.fasta.read_bytes() + gzip.decompress((data / "fasta/yeast.fasta.gz").read_bytes()))
        sage = peers.sage(self.sage, runs, fasta, self.work / "hek293-sage", self.threads) if self.sage else None
        cost = self.ours(["mzsteps", "run", *runs, "--fasta", fasta, "-o", results])

        def peptides(read: Callable[[Path], set[str]], table: Path) -> Callable[[], str]:
            return lambda: f"{len(read(table))} peptides, {quality.foreign(read(table), self.fasta)} not human"

        theirs = peptides(quality.sage_peptides, self.work / "hek293-sage/results.sage.tsv")
        ours = Line("`mzsteps run`", cost, sage, peptides(quality.our_peptides, results / "psms.tsv"))
        return [Line("**Sage searches the four HEK293 runs**", sage, None, theirs), ours] if sage else [ours]

    def urine(self, data: Path) -> list[Line]:
        """Both programs get the runs unpacked. `metabolites.py` judges our table."""
        source, folder = data / "metabolomics/urine_study", self.work / "urine"
        folder.mkdir(exist_ok=True)
        runs, sheet = [], ["file\ttype\tbatch\torder"]
        for row in quality.read(source / "samples.tsv"):
            text = (source / row["file"]).read_bytes()
            runs.append(folder / f"{row['run']}.mzML")
            runs[-1].write_bytes(gzip.decompress(text) if row["file"].endswith(".gz") else text)
            sheet.append("\t".join([runs[-1].name, row["type"], row["batch"], row["order"]]))
        (folder / "samples.tsv").write_text("\n".join(sheet) + "\n")

        asari = peers.asari(self.asari, runs, folder / "asari", self.threads) if self.asari else None
        study: list[str | Path] = ["mzsteps", "run", "--mode=metabolite", "--samples", folder / "samples.tsv"]
        cost = self.ours([*study, "-o", folder / "results"])

        def rows(table: str) -> Callable[[], str]:
            return lambda: f"{len(quality.read(next(folder.glob(table))))} rows"

        theirs = rows("asari/results*/export/full_Feature_table.tsv")
        ours = Line("`mzsteps run --mode metabolite`", cost, asari, rows("results/metabolites.tsv"))
        return [Line("**asari processes the 18 urine runs**", asari, None, theirs), ours] if asari else [ours]

    def scaling(self) -> list[str]:
        """The serial share is the time in which one core works alone, over the CPU time. Amdahl's law projects it."""
        lines = [f"| Job | 1 thread | {self.threads} threads | Gain | Serial share | At 16 | At 64 |", "|---" * 7 + "|"]
        for job, command in self.steps(self.simulate(60)).items():
            # In turns, so that a slow spell of the machine falls on both alike.
            turns = [[self.ours(command, threads, 1) for threads in (1, self.threads)] for _ in range(TURNS)]
            one, many = (min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True))
            serial = (self.threads * many.seconds / many.cpu_seconds - 1) / (self.threads - 1)
            times = f"{one.seconds:.2f} s | {many.seconds:.2f} s | {one.seconds / many.seconds:.2f} ×"
            projected = " | ".join(f"{1 / (serial + (1 - serial) / threads):.0f} ×" for threads in (16, 64))
            lines.append(f"| {job} | {times} | {serial:.0%} | {projected} |")
        return lines

    def growth(self) -> list[str]:
        lines = ["| Job | 60 minutes | 600 minutes | Time | Memory |", "|---" * 5 + "|"]
        short, long = self.steps(self.simulate(60)), self.steps(self.simulate(600))
        for job in short:
            small, large = self.ours(short[job], repeats=3), self.ours(long[job], repeats=2)
            costs = " | ".join(f"{cost.seconds:.1f} s, {cost.megabytes:,.0f} MB" for cost in (small, large))
            ratios = f"{large.seconds / small.seconds:.1f} × | {large.megabytes / small.megabytes:.1f} ×"
            lines.append(f"| {job} | {costs} | {ratios} |")
        return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    absolute: dict[str, Any] = {"type": lambda path: Path(path).absolute(), "metavar": "PATH"}
    parser.add_argument("--fasta", required=True, help="the human proteome", **absolute)
    parser.add_argument("--work", required=True, help="a folder with room for 10 GB", **absolute)
    parser.add_argument("--data", help="the public data of the tests", **absolute)
    for peer in ("--sage", "--biosaur2", "--asari"):
        parser.add_argument(peer, help="the program", **absolute)
    parser.add_argument("--threads", type=int, default=2, help="at least 2")
    parser.add_argument(
        "--only", choices=["peers", "real", "scaling", "growth"], help="one table; `real` is part of `peers`"
    )
    bench = parser.parse_args(namespace=Bench())
    if bench.threads < 2:
        parser.error("--threads is at least 2")
    if bench.only == "real" and not bench.data:
        parser.error("--only real needs --data")

    for name, table in (("scaling", bench.scaling), ("growth", bench.growth)):
        if bench.only in (None, name):
            print(*table(), "", sep="\n", flush=True)
    if bench.only in (None, "peers", "real"):
        lines = bench.real_runs(bench.data) if bench.data else []
        if bench.only != "real":
            lines += bench.full_size()
        print(
            "| Job | Time | Memory | Speed over bold | Memory over bold | Result |", "|---" * 6 + "|", *lines, sep="\n"
        )


if __name__ == "__main__":
    main()
