"""Measures the false share at a nominal 1% on the public Erwinia and HEK293 studies, by shuffled twins.

python3 benches/entrapment.py DATA [--seeds 6] [--study erwinia] [--keep FOLDER]

Each protein gets a twin in which every tryptic piece is shuffled, so the twins are as many as the proteins and absent
from the sample. Twice the twins' share of the accepted peptides estimates the false share (Wen et al., Nat Methods
22:1454, 2025). A twin and its decoy are equally wrong, so a score that favours targets accepts more twins than decoys
of twins. Features, precursors and calibration are made once, without twins.
"""

import argparse
import gzip
import json
import random
import re
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from quality import Row, read
from timing import RELEASE

TWIN = "TWIN_"
FDR = 0.01
# Trypsin cuts after K and R, but not before P.
CLEAVAGE = re.compile(r"(?<=[KR])(?!P)")


@dataclass(frozen=True)
class Study:
    """Its paths are inside the data folder."""

    runs: list[str]
    fastas: list[str]
    # Flags of db-build, with their values.
    modifications: dict[str, list[str]] = field(default_factory=dict)


STUDIES = {
    "erwinia": Study(
        ["proteomics/erwinia_tmt6/TMT_Erwinia_1uLSike_Top10HCD_isol2_45stepped_60min_01.mzML.gz"],
        ["fasta/erwinia.fasta"],
        {"fixed-mod": ["Methylthio@C", "TMT6plex@K", "TMT6plex@n-term"], "variable-mod": ["Oxidation@M"]},
    ),
    "hek293": Study(
        [f"proteomics/hek293/HEK293_{run}.mzML" for run in range(2, 6)],
        ["fasta/human.fasta", "fasta/yeast.fasta.gz"],
    ),
}


@dataclass(frozen=True)
class Counts:
    """Of the peptides at 1%."""

    targets: int
    twins: int
    decoys: int
    decoys_of_twins: int

    @staticmethod
    def of(peptides: list[Row]) -> "Counts":
        accepted = [row for row in peptides if float(row["q_value"]) <= FDR]
        targets = [row for row in accepted if row["is_decoy"] == "false"]
        decoys = [row for row in accepted if row["is_decoy"] == "true"]
        return Counts(len(targets), sum(map(is_twin, targets)), len(decoys), sum(map(is_twin, decoys)))

    def false_share(self) -> float:
        return 2 * self.twins / max(self.targets, 1)


def is_twin(peptide: Row) -> bool:
    return all(TWIN in protein for protein in peptide["proteins"].split(";"))


def proteins(fasta: Path) -> Iterator[str]:
    text = gzip.decompress(fasta.read_bytes()).decode() if fasta.suffix == ".gz" else fasta.read_text()
    for entry in text.split("\n>"):
        yield "".join(entry.splitlines()[1:])


def shuffled(piece: str, generator: random.Random) -> str:
    """Keeps the first and the last residue, as a decoy does, so that the cleavage sites around the piece stay."""
    if len(piece) < 4:
        return piece
    inner = list(piece[1:-1])
    generator.shuffle(inner)
    return piece[0] + "".join(inner) + piece[-1]


def write_twins(fastas: list[Path], seed: int, path: Path) -> None:
    """A piece has one twin wherever it occurs, or else shared peptides would have several twins each."""
    generator = random.Random(seed)
    twins: dict[str, str] = {}
    with path.open("w") as file:
        for number, protein in enumerate(protein for fasta in fastas for protein in proteins(fasta)):
            pieces = CLEAVAGE.split(protein)
            for piece in pieces:
                if piece not in twins:
                    twins[piece] = shuffled(piece, generator)
            file.write(f">{TWIN}{number}\n{''.join(twins[piece] for piece in pieces)}\n")


def call(program: str, *flags: str | Path) -> None:
    subprocess.run([RELEASE / program, *flags, "--quiet"], check=True)


def search_with_twins(study: Study, data: Path, folder: Path, seed: int) -> Counts:
    """Repeats the calibrated search and the pooling of the results in `folder`."""
    fastas = [data / fasta for fasta in study.fastas]
    own = folder / f"seed{seed}"
    own.mkdir(exist_ok=True)
    twins, database = own / "twins.fasta", own / "peptides.db"
    write_twins(fastas, seed, twins)
    modifications = [f"--{flag}={value}" for flag, values in study.modifications.items() for value in values]
    call("db-build", *(f"--fasta={fasta}" for fasta in [*fastas, twins]), *modifications, "-o", database)
    tables = []
    for run in study.runs:
        name = Path(run).name.split(".")[0]
        made = folder / "results/runs" / name
        inputs = ["--precursors", str(made / "precursors.tsv"), "--calibration", str(made / "calibration.json")]
        tables.append(own / f"{name}.tsv")
        call("db-search", data / run, "--db", database, *inputs, "-o", tables[-1])
    database.unlink()
    call("fdr-filter", *tables, "-o", own / "psms.tsv", "--peptides", own / "peptides.tsv")
    return Counts.of(read(own / "peptides.tsv"))


def measure(name: str, data: Path, folder: Path, seeds: int) -> None:
    study = STUDIES[name]
    folder.mkdir(parents=True, exist_ok=True)
    params = folder / "params.yaml"
    params.write_text(
        json.dumps({"fasta": [str(data / fasta) for fasta in study.fastas], "db-build": study.modifications})
    )
    call("mzsteps", "run", *(data / run for run in study.runs), "--params", params, "-o", folder / "results")
    print(f"{name}: {Counts.of(read(folder / 'results/peptides.tsv')).targets} peptides without twins", flush=True)

    trials = []
    for seed in range(1, seeds + 1):
        counts = search_with_twins(study, data, folder, seed)
        trials.append(counts)
        print(
            f"  seed {seed}: {counts.twins} twins in {counts.targets} peptides, {counts.false_share():.2%} false; "
            f"{counts.decoys_of_twins} of {counts.decoys} decoys are of twins",
            flush=True,
        )
    shares = [counts.false_share() for counts in trials]
    error = statistics.stdev(shares) / seeds**0.5
    print(
        f"{name}: {statistics.mean(shares):.2%} ± {error:.2%} false; {sum(counts.twins for counts in trials)} twins "
        f"and {sum(counts.decoys_of_twins for counts in trials)} decoys of twins"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--seeds", type=int, default=6, help="at least 2")
    parser.add_argument("--study", choices=STUDIES, action="append", help="by default, both")
    parser.add_argument("--keep", type=Path, help="a folder to leave the tables in")
    flags = parser.parse_args()
    if flags.seeds < 2:
        parser.error("--seeds must be at least 2")
    with tempfile.TemporaryDirectory() as temporary:
        for name in flags.study or STUDIES:
            measure(name, flags.data.resolve(), (flags.keep or Path(temporary)).resolve() / name, flags.seeds)


if __name__ == "__main__":
    main()
