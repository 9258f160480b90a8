"""Times the steps on more threads, and on larger runs. Prints Markdown tables. `study.py` is for more runs.

python3 benches/scaling.py threads growth modern --data DATA --work bench
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from jobs import Bench, Job, in_turns, parser_for
from timing import Command, Cost

TURNS = 5
COPIES_OF_ERWINIA = 4
# Of the run for the steps that every study has, and of those for the other steps.
FULL_MINUTES = 60
SHORT_MINUTES = 6
SILAC = ["--channel=SILAC-light", "--channel=SILAC-heavy"]


def shown(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.megabytes:,.0f} MB"


class Scaling(Bench):
    def core_steps(self, run: Path, database: Command) -> dict[str, Job]:
        """Each reads what those before it wrote."""
        features, precursors, psms, calibration = (
            run.with_name(name) for name in ("f.tsv", "p.tsv", "m.tsv", "c.json")
        )
        calibrate: Command = ["recalibrate", run, "--psms", psms, "--features", features, "-o", calibration]
        return {
            "`feature-finder`": self.job("feature-finder", run, "-o", features),
            "`ms2-mapper`": self.job("ms2-mapper", run, "--features", features, "-o", precursors),
            "`db-search`": self.job("db-search", run, *database, "--precursors", precursors, "-o", psms),
            "`recalibrate`": self.job(*calibrate, "--features-out", run.with_name("calibrated.tsv")),
            "`mzsteps run`": self.job("mzsteps", "run", run, *database, "-o", run.with_name("results")),
        }

    def several_runs(self) -> dict[str, Job]:
        erwinia = self.erwinia_run()
        copies = [erwinia.with_name(f"copy{number}.mzML") for number in range(COPIES_OF_ERWINIA)]
        for copy in copies:
            copy.unlink(missing_ok=True)
            copy.hardlink_to(erwinia)
        studies: dict[str, Command] = {
            f"{len(copies)} copies of the Erwinia run": [*copies, *self.erwinia_database()],
            "the four HEK293 runs": [*self.hek293_runs(), "--fasta", self.human_and_yeast()],
            "the 18 urine runs": ["--mode=metabolite", "--samples", self.urine_sheet()],
        }
        return {
            f"`mzsteps run` on {name}": self.job("mzsteps", "run", *flags, "-o", self.work / "several")
            for name, flags in studies.items()
        }

    def thread_gains(self) -> Iterator[str]:
        yield f"| Job | 1 thread | {self.threads} threads | Gain | Cores busy |\n" + "|---" * 5 + "|"
        for name, job in (self.core_steps(self.erwinia_run(), self.erwinia_database()) | self.several_runs()).items():
            one, many = in_turns([replace(job, threads=1), job], TURNS)
            ratios = f"{one.seconds / many.seconds:.2f} × | {many.cpu_seconds / many.seconds:.2f}"
            yield f"| {name} | {shown(one)} | {shown(many)} | {ratios} |"

    def processed(self, name: str, minutes: int, *flags: str) -> tuple[Path, Path]:
        """The first run of a simulated study, and the folder of that run's tables."""
        folder = self.simulate(f"{name}-{minutes}-minutes", f"--minutes={minutes}", *flags)
        if not (folder / "results/report.html").exists():
            self.job("mzsteps", "run", "--params", folder / "params.yaml", "-o", folder / "results").run()
        run = min(folder.glob("*.mzML"))
        return run, folder / "results/runs" / run.stem

    def other_steps(self, minutes: int) -> dict[str, Job]:
        output: Command = ["-o", self.work / "table.tsv"]
        jobs = {}
        run, tables = self.processed("tmt", minutes, "--runs=1", "--label=tmt10")
        jobs["`reporter-quant`"] = self.job(
            "reporter-quant", run, "--psms", tables / "psms.tsv", "--label=tmt10", *output
        )

        run, tables = self.processed("silac", minutes, "--runs=1", "--label=silac")
        inputs = [f"--{table}={tables / table}.tsv" for table in ("psms", "features")]
        jobs["`pair-quant`"] = self.job("pair-quant", run, *inputs, *SILAC, *output)

        for mode in ("peptide", "metabolite"):
            run, tables = self.processed(mode, minutes, "--runs=2", f"--mode={mode}")
            inputs = [f"--{table}={tables.parent.parent / table}.tsv" for table in ("consensus", "members")]
            jobs[f"`gap-filler --mode {mode}`"] = self.job("gap-filler", run, f"--mode={mode}", *inputs, *output)
        jobs["`feature-finder --mode metabolite`"] = self.job("feature-finder", run, "--mode=metabolite", *output)
        library = self.data / "metabolomics/massbank_ms2_ccby.msp.gz"
        inputs = [f"--library={library}", f"--precursors={tables / 'precursors.tsv'}"]
        jobs["`library-search`"] = self.job("library-search", run, *inputs, *output)
        return jobs

    def growth(self) -> Iterator[str]:
        yield "| Job | Minutes | That run | Ten times the run | Time | Memory |\n" + "|---" * 6 + "|"
        database: Command = ["--fasta", self.human]
        core = [self.core_steps(self.simulated_run(times * FULL_MINUTES), database) for times in (1, 10)]
        others = [self.other_steps(times * SHORT_MINUTES) for times in (1, 10)]
        for minutes, turns, (short, long) in [(FULL_MINUTES, 1, core), (SHORT_MINUTES, 3, others)]:
            for name in short:
                small, large = in_turns([short[name], long[name]], turns)
                ratios = f"{large.seconds / small.seconds:.1f} × | {large.megabytes / small.megabytes:.1f} ×"
                yield f"| {name} | {minutes} | {shown(small)} | {shown(large)} | {ratios} |"

    def modern(self) -> Iterator[str]:
        yield "| Job | A simulated run of modern size |\n|---|---|"
        run = self.simulate("modern", "--modern", "--fasta", self.human) / "A1.mzML"
        jobs = {"mzdata reads it": self.job("mzdata-read", run)} | self.core_steps(run, ["--fasta", self.human])
        for name, job in jobs.items():
            yield f"| {name} | {shown(job.run())} |"


def main() -> None:
    tables = {"threads": Scaling.thread_gains, "growth": Scaling.growth, "modern": Scaling.modern}
    bench = parser_for(__doc__, list(tables)).parse_args(namespace=Scaling())
    bench.work.mkdir(parents=True, exist_ok=True)
    for table in bench.tables:
        for line in tables[table](bench):
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
