"""The runs and the commands that `compare.py` and `scaling.py` time. What is in the work folder is used again."""

import argparse
import gzip
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import quality
from timing import RELEASE, Command, Cost, measure

ERWINIA_DIGESTION = [
    "--fixed-mod=Methylthio@C",
    "--fixed-mod=TMT6plex@K",
    "--fixed-mod=TMT6plex@n-term",
    "--variable-mod=Oxidation@M",
]


@dataclass(frozen=True)
class Job:
    """One of our programs, or the yardstick."""

    command: Command
    threads: int

    def run(self) -> Cost:
        program, *arguments = self.command
        if program == "mzdata-read":
            return measure([RELEASE / "examples/mzdata-read", *arguments], 1)
        if program == "mzsteps" and arguments[0] == "run":
            shutil.rmtree(arguments[-1], ignore_errors=True)
        return measure([RELEASE / program, *arguments, f"--threads={self.threads}"], self.threads)


def in_turns(jobs: Sequence[Job], turns: int) -> list[Cost]:
    """The fastest run of each. They take turns, so that a slow spell of the machine falls on all alike."""
    costs = [[job.run() for job in jobs] for _ in range(turns)]
    return [min(own, key=lambda cost: cost.seconds) for own in zip(*costs, strict=True)]


def unpack(source: Path, copy: Path) -> Path:
    """So that no program is timed on gzip."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if not copy.exists():
        with gzip.open(source) if source.suffix == ".gz" else source.open("rb") as packed, copy.open("wb") as sink:
            shutil.copyfileobj(packed, sink)
    return copy


class Bench(argparse.Namespace):
    data: Path
    work: Path
    threads: int

    @property
    def human(self) -> Path:
        return self.data / "fasta/human.fasta"

    def job(self, *command: str | Path) -> Job:
        return Job(command, self.threads)

    def simulate(self, name: str, *flags: str | Path) -> Path:
        folder = self.work / name
        if not (folder / "params.yaml").exists():
            self.job("mzsteps", "simulate", *flags, "-o", folder).run()
        return folder

    def simulated_run(self, minutes: int) -> Path:
        return (
            self.simulate(f"{minutes}-minutes", "--runs=1", f"--minutes={minutes}", "--fasta", self.human) / "A1.mzML"
        )

    def erwinia_run(self) -> Path:
        return unpack(next(self.data.glob("proteomics/erwinia_tmt6/*.mzML.gz")), self.work / "erwinia/erwinia.mzML")

    def erwinia_database(self) -> list[str]:
        return [f"--fasta={self.data / 'fasta/erwinia.fasta'}", *ERWINIA_DIGESTION]

    def hek293_runs(self) -> list[Path]:
        return sorted(self.data.glob("proteomics/hek293/*.mzML"))

    def human_and_yeast(self) -> Path:
        fasta = self.work / "human-and-yeast.fasta"
        shutil.copyfile(self.human, fasta)
        with gzip.open(self.data / "fasta/yeast.fasta.gz") as yeast, fasta.open("ab") as sink:
            shutil.copyfileobj(yeast, sink)
        return fasta

    def urine_sheet(self) -> Path:
        """The unpacked runs stand beside it."""
        source, folder = self.data / "metabolomics/urine_study", self.work / "urine"
        lines = ["file\ttype\tbatch\torder"]
        for row in quality.read(source / "samples.tsv"):
            run = unpack(source / row["file"], folder / f"{row['run']}.mzML")
            lines.append("\t".join([run.name, row["type"], row["batch"], row["order"]]))
        (folder / "samples.tsv").write_text("\n".join(lines) + "\n")
        return folder / "samples.tsv"


def absolute(path: str) -> Path:
    return Path(path).absolute()


def parser_for(description: str | None, tables: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--data", required=True, type=absolute, help="the public data of the tests")
    parser.add_argument("--work", required=True, type=absolute, help="a folder with room for 20 GB")
    parser.add_argument("--threads", type=int, default=2)
    return parser
