"""Times the steps that work on all runs of a study at once.

    python benches/study.py full WORK --fasta human.fasta    # 50 runs of an hour
    python benches/study.py growth WORK                      # ten times the runs, with the exports
    python benches/study.py budget WORK                      # protein-quant on 1,000 runs in 200 MB

A few distinct runs are simulated and processed, and copies of their tables stand in for the others.
So a study has as many rows to read as a real one, but fewer distinct peptides. What is in WORK
already is used again. MZSTEPS_BIN names the folder of the programs.
"""

import argparse
import filecmp
import random
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from timing import RELEASE, Command, Cost, measure

COPIED_TABLES = ["features.tsv", "precursors.tsv", "psms.tsv"]
EXPORTS = {
    "peptide": ["msstats", "mztab", "mzidentml", "parquet"],
    "metabolite": ["gnps", "metaboanalyst", "mztab", "parquet"],
}
IONS_PER_PROTEIN = 10


def program(name: str, *arguments: str | Path) -> Command:
    return [RELEASE / name, *arguments]


def process_distinct_runs(folder: Path, count: int, flags: Command) -> None:
    """Leaves the spectra in `folder`/sim, and their study in `folder`/results."""
    simulated, results = folder / "sim", folder / "results"
    if not (simulated / "params.yaml").exists():
        subprocess.run(program("mzsteps", "simulate", "--runs", str(count), *flags, "-o", simulated), check=True)
    if not (results / "report.html").exists():
        subprocess.run(program("mzsteps", "run", "--params", simulated / "params.yaml", "-o", results), check=True)


def copy_run(original: Path, copy: Path) -> None:
    """Copies what the study's steps read of a run, under the name of the folder `copy`."""
    (copy / "summaries").mkdir(parents=True, exist_ok=True)
    for path in original.glob("**/*.json"):
        text = path.read_text().replace(f'"{original.name}"', f'"{copy.name}"')
        (copy / path.relative_to(original)).write_text(text)
    if (original / "spectra.mgf").exists():
        shutil.copy(original / "spectra.mgf", copy)
    for name in COPIED_TABLES:
        if (original / name).exists():
            copy_table(original / name, copy / name)


def copy_table(original: Path, copy: Path) -> None:
    """A line at a time, since a child's peak memory is never less than this process's."""
    old, new = f"{original.parent.name}\t".encode(), f"{copy.parent.name}\t".encode()
    with original.open("rb") as source, copy.open("wb") as sink:
        sink.write(source.readline())
        sink.writelines(line.replace(old, new, 1) for line in source)


@dataclass(frozen=True)
class Study:
    folder: Path
    originals: dict[str, str]
    """For each run, the distinct one that it is a copy of."""

    @staticmethod
    def of_copies(work: Path, count: int) -> "Study":
        distinct = sorted((work / "results/runs").iterdir())
        copies = {f"{distinct[n % len(distinct)].name}_{n:04}": distinct[n % len(distinct)] for n in range(count)}
        folder = work / f"{count}_runs"
        if not (folder / "samples.tsv").exists():
            sheet = "file\trun\tcondition\treplicate\n"
            for number, (run, original) in enumerate(copies.items(), 1):
                copy_run(original, folder / "runs" / run)
                sheet += f"{run}.mzML\t{run}\t{run[0]}\t{number}\n"
            (folder / "summaries").mkdir(exist_ok=True)
            (folder / "samples.tsv").write_text(sheet)
        return Study(folder, {run: original.name for run, original in copies.items()})

    def flags(self, *tables: str) -> list[str]:
        return [f"--{table}={self.folder / table}.tsv" for table in tables]

    def of_runs(self, table: str) -> list[Path]:
        return [self.folder / "runs" / run / f"{table}.tsv" for run in self.originals]

    def step(self, name: str, output: str, *arguments: str | Path) -> tuple[str, Command]:
        summary = self.folder / "summaries" / f"{name}.json"
        return name, program(name, *arguments, "--summary", summary, "-o", self.folder / output)

    def fill_gaps(self, spectra: Path, mode: str) -> None:
        """Filling is a step of each run, and is not timed. A copy has the gaps of its original."""
        filled: dict[str, Path] = {}
        for (run, original), table in zip(self.originals.items(), self.of_runs("filled"), strict=True):
            if not table.exists() and original in filled:
                copy_table(filled[original], table)
            elif not table.exists():
                flags = [f"--run-name={run}", f"--mode={mode}", *self.flags("consensus", "members")]
                subprocess.run(
                    program("gap-filler", "-q", spectra / f"{original}.mzML", *flags, "-o", table), check=True
                )
            filled[original] = table

    def steps(self, mode: str, fasta: Path) -> Iterator[tuple[str, Command]]:
        """Each must be run before the next is asked for."""
        has_peptides = mode == "peptide"
        linking = self.flags("samples", "members")
        if has_peptides:
            yield self.step("fdr-filter", "psms.tsv", *self.of_runs("psms"), *self.flags("peptides", "proteins"))
            linking += self.flags("psms")
        yield self.step("consensus-binner", "consensus.tsv", *self.of_runs("features"), *linking)

        self.fill_gaps(self.folder.parent / "sim", mode)
        tables = [str(self.folder / "consensus.tsv"), *(f"--filled={path}" for path in self.of_runs("filled"))]
        if has_peptides:
            tables += self.flags("samples", "members", "psms", "peptides", "proteins")
            tables += [f"--fasta={fasta}", f"--peptides-out={self.folder / 'peptide_quant.tsv'}"]
            yield self.step("protein-quant", "protein_quant.tsv", *tables, "--sites-out", self.folder / "sites.tsv")
        else:
            yield self.step("metabolite-quant", "metabolites.tsv", *tables, *self.flags("samples"))
        yield "qc-report", program("qc-report", self.folder, "-o", self.folder / "report.html")

    def exports(self, mode: str) -> Iterator[tuple[str, Command]]:
        for name in EXPORTS[mode]:
            yield f"export {name}", program("mzsteps", "export", name, self.folder, "-o", self.folder / "exported")


def show(name: str, cost: Cost) -> None:
    print(f"{name:26} {cost.cpu_seconds:7.2f} CPU s {cost.seconds:7.2f} s {cost.megabytes:6.0f} MB", flush=True)


def full(args: argparse.Namespace) -> None:
    fasta = args.fasta.resolve()
    process_distinct_runs(args.work / "full", args.distinct, ["--minutes=60", f"--fasta={fasta}"])
    study = Study.of_copies(args.work / "full", args.runs)
    costs = []
    for name, command in study.steps("peptide", fasta):
        costs.append(measure(command, args.threads))
        show(name, costs[-1])
    wall, cpu = sum(cost.seconds for cost in costs), sum(cost.cpu_seconds for cost in costs)
    show("together", Cost(wall, cpu, max(cost.megabytes for cost in costs)))
    size = sum(path.stat().st_size for path in study.folder.glob("**/*") if path.is_file())
    print(f"the folder holds {size / 1e9:.2f} GB")


def growth(args: argparse.Namespace) -> None:
    for mode in EXPORTS:
        work = args.work / mode
        process_distinct_runs(work, args.distinct, [f"--minutes={args.minutes}", f"--mode={mode}"])
        fewer: dict[str, Cost] = {}
        for count in [args.runs, 10 * args.runs]:
            study = Study.of_copies(work, count)
            for commands in [study.steps(mode, work / "sim/proteins.fasta"), study.exports(mode)]:
                for name, command in commands:
                    cost = measure(command, args.threads)
                    first = fewer.setdefault(name, cost)
                    if count > args.runs:
                        times = f"{first.cpu_seconds:6.2f} and {cost.cpu_seconds:6.2f} CPU s"
                        ratio = cost.cpu_seconds / first.cpu_seconds
                        print(f"{mode:10} {name:22} {times}: {ratio:4.1f} times; {cost.megabytes:.0f} MB", flush=True)


def write_wide_study(folder: Path, rows: int, runs: int) -> None:
    """A consensus table whose ions scatter by some 20% and lack a tenth of their cells, and its proteins."""
    draw = random.Random(1)
    ladder = [f"{1e4 * 1.01**rung:.0f}" for rung in range(1000)]
    loadings = draw.choices(range(50), k=runs)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "consensus.tsv").open("w") as table:
        names = (f"intensity_run{run}" for run in range(runs))
        print("consensus_id", "mz", "rt", "charge", "peptide", "sequence", "proteins", *names, sep="\t", file=table)
        for row in range(rows):
            level = draw.randrange(800)
            scatter = zip(loadings, draw.choices(range(-7, 63), k=runs), strict=True)
            cells = (ladder[level + loading + noise] if noise >= 0 else "" for loading, noise in scatter)
            peptide = "".join(draw.choices("ADEFGHLNPQSTVWY", k=12)) + "K"
            ion = [row + 1, 400 + row / 100, 30, 2, peptide, peptide, f"P{row % (rows // IONS_PER_PROTEIN)}"]
            print(*ion, "\t".join(cells), sep="\t", file=table)
    groups = (f"{n + 1}\tP{n}\t{IONS_PER_PROTEIN}\tfalse\t0.001\t9\n" for n in range(rows // IONS_PER_PROTEIN))
    header = "protein_group\tproteins\tn_peptides\tis_decoy\tq_value\tscore\n"
    (folder / "proteins.tsv").write_text(header + "".join(groups))


def budget(args: argparse.Namespace) -> None:
    folder = args.work / f"{args.rows}_rows_of_{args.runs}_runs"
    if not (folder / "proteins.tsv").exists():
        write_wide_study(folder, args.rows, args.runs)
    for name, flags in [("free", []), ("bounded", [f"--max-memory={args.megabytes}M"])]:
        inputs = [str(folder / "consensus.tsv"), f"--proteins={folder / 'proteins.tsv'}"]
        outputs = [f"--output={folder / name}_proteins.tsv", f"--peptides-out={folder / name}_peptides.tsv"]
        cost = measure(program("protein-quant", *inputs, *outputs, *flags), args.threads)
        show(" ".join(flags) or "no budget", cost)
    for table in ["proteins.tsv", "peptides.tsv"]:
        if not filecmp.cmp(folder / f"free_{table}", folder / f"bounded_{table}", shallow=False):
            raise SystemExit(f"the budget changed {table}")
    if cost.megabytes > args.megabytes:
        raise SystemExit("the budget was exceeded")
    print("the budget held, and the tables are the same")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    parsers = {}
    for action, runs in [(full, 50), (growth, 20), (budget, 1000)]:
        own = parsers[action.__name__] = commands.add_parser(action.__name__)
        own.set_defaults(action=action)
        own.add_argument("work", type=lambda text: Path(text).resolve())
        own.add_argument("--runs", type=int, default=runs)
        own.add_argument("--threads", type=int, default=2)
    for name in ["full", "growth"]:
        parsers[name].add_argument("--distinct", type=int, default=4, help="runs that are simulated and processed")
    parsers["full"].add_argument("--fasta", type=Path, required=True)
    parsers["growth"].add_argument("--minutes", type=float, default=3)
    parsers["budget"].add_argument("--rows", type=int, default=30_000)
    parsers["budget"].add_argument("--megabytes", type=int, default=200)
    args = parser.parse_args()
    args.action(args)


if __name__ == "__main__":
    main()
