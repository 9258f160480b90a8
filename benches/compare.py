"""Times mzsteps and each peer that is given, on the same files and threads. Prints Markdown tables.

cargo build --release --bins --example mzdata-read
python3 benches/compare.py real simulated --data DATA --work bench [--sage PATH] [--biosaur2 PATH] [--asari PATH]
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import peers
import quality
from jobs import Bench, absolute, in_turns, parser_for, unpack
from timing import Cost

TURNS_ON_REAL_RUNS = 9
TURNS_ON_SIMULATED_RUN = 3


@dataclass(frozen=True)
class Line:
    job: str
    cost: Cost
    yardstick: Cost | None = None
    # Worked out last: a child's peak memory is never less than its parent's.
    result: Callable[[], str] = str

    def __str__(self) -> str:
        cost, other = self.cost, self.yardstick
        ratios = f"{cost.seconds / other.seconds:.3g} × | {cost.megabytes / other.megabytes:.3g} ×" if other else " | "
        return f"| {self.job} | {cost.seconds:.2f} s | {cost.megabytes:,.0f} MB | {ratios} | {self.result()} |"


def count(read: Callable[[Path], set[str]], table: Path) -> Callable[[], str]:
    return lambda: f"{len(read(table)):,} peptides"


def rows(table: Path, of_what: str) -> Callable[[], str]:
    return lambda: f"{len(quality.read(table)):,} {of_what}"


class Comparison(Bench):
    sage: Path | None
    biosaur2: Path | None
    asari: Path | None

    def erwinia(self) -> list[Line]:
        """The one whole real run of peptides."""
        run, database = self.erwinia_run(), self.erwinia_database()
        folder = run.parent
        packed = next(self.data.glob("proteomics/erwinia_tmt6/*.mzML.gz"))
        jobs = [
            self.job("mzdata-read", run),
            self.job("feature-finder", run, "-o", folder / "features.tsv"),
            self.job("feature-finder", packed, "-o", folder / "features.tsv"),
            self.job("db-search", run, *database, "-o", folder / "psms.tsv"),
            self.job("mzsteps", "run", run, *database, "-o", folder / "results"),
            self.job("mzsteps", "run", run, *database, "--compress", "-o", folder / "compressed"),
        ]
        reading, features, from_gzip, search, study, compressing = in_turns(jobs, TURNS_ON_REAL_RUNS)
        found = count(quality.our_peptides, folder / "results/psms.tsv")
        lines = [
            Line("**mzdata reads the Erwinia run**", reading),
            Line("`feature-finder`", features, reading, rows(folder / "features.tsv", "features")),
            Line("`feature-finder` on the gzipped file", from_gzip, reading),
            Line("`mzsteps run`", study, reading, found),
            Line("`mzsteps run --compress`", compressing, reading),
        ]
        if self.biosaur2:
            cost = peers.biosaur2(self.biosaur2, run, folder / "biosaur2.tsv", self.threads)
            lines.append(Line("biosaur2", cost, reading, rows(folder / "biosaur2.tsv", "features")))
        if self.sage:
            fasta = self.data / "fasta/erwinia.fasta"
            sage = peers.sage(self.sage, [run], fasta, folder / "sage", self.threads, peers.SAGE_ERWINIA)
            theirs = count(quality.sage_peptides, folder / "sage/results.sage.tsv")
            lines += [
                Line("**Sage searches the Erwinia run**", sage, None, theirs),
                Line("`db-search`", search, sage, count(quality.our_peptides, folder / "psms.tsv")),
                Line("`mzsteps run`", study, sage, found),
            ]
        return lines

    def hek293(self) -> list[Line]:
        runs, fasta, results = self.hek293_runs(), self.human_and_yeast(), self.work / "hek293"
        sage = peers.sage(self.sage, runs, fasta, self.work / "hek293-sage", self.threads) if self.sage else None
        [cost] = in_turns([self.job("mzsteps", "run", *runs, "--fasta", fasta, "-o", results)], TURNS_ON_REAL_RUNS)

        def peptides(read: Callable[[Path], set[str]], table: Path) -> Callable[[], str]:
            return lambda: f"{len(read(table))} peptides, {quality.foreign(read(table), self.human)} not human"

        theirs = peptides(quality.sage_peptides, self.work / "hek293-sage/results.sage.tsv")
        ours = Line("`mzsteps run`", cost, sage, peptides(quality.our_peptides, results / "psms.tsv"))
        return [Line("**Sage searches the four HEK293 runs**", sage, None, theirs), ours] if sage else [ours]

    def hilic(self) -> list[Line]:
        run = unpack(self.data / "metabolomics/hilic_full/HILICNeg15_StdH1.mzML.gz", self.work / "hilic/hilic.mzML")
        table = run.with_name("features.tsv")
        jobs = [self.job("mzdata-read", run), self.job("feature-finder", run, "--mode=metabolite", "-o", table)]
        reading, features = in_turns(jobs, TURNS_ON_REAL_RUNS)
        return [
            Line("**mzdata reads the HILIC run**", reading),
            Line("`feature-finder --mode metabolite`", features, reading, rows(table, "features")),
        ]

    def urine(self) -> list[Line]:
        """`metabolites.py` judges our table."""
        sheet = self.urine_sheet()
        folder = sheet.parent
        runs = sorted(folder.glob("*.mzML"))
        asari = peers.asari(self.asari, runs, folder / "asari", self.threads) if self.asari else None
        study = self.job("mzsteps", "run", "--mode=metabolite", "--samples", sheet, "-o", folder / "results")
        [cost] = in_turns([study], TURNS_ON_REAL_RUNS)
        ours = Line("`mzsteps run --mode metabolite`", cost, asari, rows(folder / "results/metabolites.tsv", "rows"))
        if not asari:
            return [ours]
        theirs = rows(next(folder.glob("asari/results*/export/full_Feature_table.tsv")), "rows")
        return [Line("**asari processes the 18 urine runs**", asari, None, theirs), ours]

    def real(self) -> list[Line]:
        return self.erwinia() + self.hek293() + self.hilic() + self.urine()

    def simulated(self) -> list[Line]:
        run = self.simulated_run(60)
        folder, truth = run.parent, cache(lambda: quality.read(run.with_name("truth.tsv")))

        def features(table: str) -> Callable[[], str]:
            text = "{:.1%} of ions found, {:.1%} of features true"
            return lambda: text.format(*quality.score_features(quality.features(folder / table), truth()))

        def peptides(read: Callable[[Path], set[str]], table: str) -> Callable[[], str]:
            text = "{:,} true peptides, {:.2%} false"
            return lambda: text.format(*quality.score_peptides(read(folder / table), truth()))

        jobs = [
            self.job("mzdata-read", run),
            self.job("feature-finder", run, "-o", folder / "features.tsv"),
            self.job("db-search", run, "--fasta", self.human, "-o", folder / "alone.tsv"),
            self.job("mzsteps", "run", run, "--fasta", self.human, "-o", folder / "results"),
        ]
        reading, finding, search, study = in_turns(jobs, TURNS_ON_SIMULATED_RUN)
        lines = [
            Line("**mzdata reads the simulated run**", reading),
            Line("`feature-finder`", finding, reading, features("features.tsv")),
        ]
        if self.biosaur2:
            cost = peers.biosaur2(self.biosaur2, run, folder / "biosaur2.tsv", self.threads)
            lines.append(Line("biosaur2", cost, reading, features("biosaur2.tsv")))
        sage = peers.sage(self.sage, [run], self.human, folder / "sage", self.threads) if self.sage else None
        if sage:
            found = peptides(quality.sage_peptides, "sage/results.sage.tsv")
            lines.append(Line("**Sage searches the simulated run**", sage, None, found))
        return [
            *lines,
            Line("`db-search`", search, sage, peptides(quality.our_peptides, "alone.tsv")),
            Line("`mzsteps run`", study, sage, peptides(quality.our_peptides, "results/psms.tsv")),
        ]


def main() -> None:
    parser = parser_for(__doc__, ["real", "simulated"])
    for peer in ("--sage", "--biosaur2", "--asari"):
        parser.add_argument(peer, type=absolute, metavar="PATH", help="the program")
    bench = parser.parse_args(namespace=Comparison())
    bench.work.mkdir(parents=True, exist_ok=True)
    for lines in [getattr(bench, table)() for table in bench.tables]:
        header = "| Job | Time | Memory | Time over bold | Memory over bold | Result |"
        print(header, "|---" * 6 + "|", *lines, "", sep="\n")


if __name__ == "__main__":
    main()
