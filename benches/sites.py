"""Measures site probabilities and the naming of mass shifts.

python3 benches/sites.py --seeds 3 [--fasta human.fasta] [--low-resolution] [--only sites|shifts]
python3 benches/sites.py --real run.mzML ... --fasta human.fasta [--fixed-mod Methylthio@C ...]

The first simulates its runs. The second gives real runs sites of known truth: serine weighs what alanine does with an
oxygen, so every S of the FASTA becomes an A, and the search has to say which A has the oxygen.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from quality import Row, fold, read
from timing import RELEASE

LOCALISED = 0.75
BANDS = [(0.0, 0.5), (0.5, 0.75), (0.75, 0.9), (0.9, 0.99), (0.99, 1.01)]
# Those that the simulator makes by itself.
USUAL_MODS = ["--variable-mod=Oxidation@M", "--variable-mod=Acetyl@protein-n-term"]
PLANTED = ["Deamidated@N", "Phospho@Y", "Methyl@R"]
OXYGEN = "+15.994915"


@dataclass(frozen=True)
class Placing:
    probability: float
    is_right: bool


@dataclass(frozen=True)
class Bench:
    folder: Path
    simulation: list[str]
    fasta: Path

    def run(self, program: str, *flags: str | Path) -> None:
        subprocess.run([RELEASE / program, *flags, "-q"], cwd=self.folder, check=True)

    def search(self, planted: list[str], *flags: str) -> None:
        """Simulates a run, and searches the ions of its features."""
        self.run("mzsteps", "simulate", *self.simulation, *(f"--plant={mod}" for mod in planted), "-o", ".")
        self.run("feature-finder", "A1.mzML", "-o", "features.tsv")
        self.run("ms2-mapper", "A1.mzML", "--features=features.tsv", "-o", "precursors.tsv")
        inputs = ["A1.mzML", f"--fasta={self.fasta}", "--precursors=precursors.tsv"]
        self.run("db-search", *inputs, *USUAL_MODS, *flags, "--summary=search.json", "-o", "psms.tsv")


def is_accepted(psm: Row) -> bool:
    return psm["is_decoy"] == "false" and float(psm["q_value"]) <= 0.01


def placings(folder: Path) -> list[Placing]:
    """Of the accepted phosphopeptides with a choice of site, those whose sequence was in the spectrum."""
    forms = defaultdict(set)
    for ion in read(folder / "truth.tsv"):
        forms[fold(ion["sequence"])].add(fold(ion["peptide"]))
    isolated = {(row["spectrum_id"], fold(row["sequence"])) for row in read(folder / "truth_spectra.tsv")}

    def counts(psm: Row) -> bool:
        has_choice = "Phospho" in psm["peptide"] and psm["site_probability"] != ""
        return is_accepted(psm) and has_choice and (psm["spectrum_id"], fold(psm["sequence"])) in isolated

    return [
        Placing(float(psm["site_probability"]), fold(psm["peptide"]) in forms[fold(psm["sequence"])])
        for psm in read(folder / "psms.tsv")
        if counts(psm)
    ]


def describe(some: list[Placing], total: int) -> str:
    if not some:
        return "none"
    misplaced = sum(not one.is_right for one in some) / len(some)
    stated = sum(1 - one.probability for one in some) / len(some)
    return f"{len(some)} ({len(some) / total:.1%}), {misplaced:.2%} misplaced, {stated:.2%} stated"


def measure_sites(benches: list[Bench]) -> None:
    found = []
    for bench in benches:
        bench.search(["Phospho@STY=0.2"], "--variable-mod=Phospho@STY")
        found += placings(bench.folder)
        print_summary(bench.folder / "search.json")
    print_calibration(found)


def masked(sequence: str) -> str:
    return sequence.replace("S", "A")


def serine_placing(psm: Row, proteins: str, masked_proteins: str) -> Placing | None:
    """None unless some protein has the match's sequence with that many serines: else the match itself is wrong."""
    with_serines = fold(re.sub(r"\[[^]]*\]|-", "", re.sub(r"A\[[^]]*\]", "S", psm["peptide"])))
    places = re.finditer(masked(with_serines), masked_proteins)
    originals = {proteins[place.start() : place.end()] for place in places}
    if all(original.count("S") != with_serines.count("S") for original in originals):
        return None
    return Placing(float(psm["site_probability"]), with_serines in originals)


def measure_real_sites(runs: list[Path], fasta: Path, fixed_mods: list[str], folder: Path) -> None:
    lines = fasta.read_text().splitlines()
    (folder / "masked.fasta").write_text("\n".join(line if line.startswith(">") else masked(line) for line in lines))
    proteins = fold("".join(">" if line.startswith(">") else line for line in lines))
    masked_proteins = masked(proteins)
    flags = [f"--variable-mod={OXYGEN}@A", "--max-variable-mods=2", *(f"--fixed-mod={mod}" for mod in fixed_mods)]
    outputs = ["--summary=search.json", "-o", "psms.tsv", "-q"]
    found = []
    for run in runs:
        search = [str(RELEASE / "db-search"), str(run.resolve()), "--fasta=masked.fasta", *flags, *outputs]
        subprocess.run(search, cwd=folder, check=True)
        print_summary(folder / "search.json")
        with_choice = [psm for psm in read(folder / "psms.tsv") if is_accepted(psm) and psm["site_probability"]]
        judged = (serine_placing(psm, proteins, masked_proteins) for psm in with_choice)
        found += [placing for placing in judged if placing]
    print_calibration(found)


def print_summary(path: Path) -> None:
    print("summary:", json.loads(path.read_text())["measured"].get("localisation"))


def print_calibration(found: list[Placing]) -> None:
    print("with a choice:", describe(found, len(found)))
    print("localised:", describe([one for one in found if one.probability >= LOCALISED], len(found)))
    for low, high in BANDS:
        print(f"  from {low}:", describe([one for one in found if low <= one.probability < high], len(found)))


def measure_shifts(benches: list[Bench]) -> None:
    for bench in benches:
        bench.search(PLANTED, "--precursor-tol=-150Da..500Da")
        bench.run("fdr-filter", "psms.tsv", "--mass-shifts=mass_shifts.tsv", "-o", "pooled.tsv")
        rows = read(bench.folder / "mass_shifts.tsv")
        leading = {f"{row['name']}@{row['residues'].split(';')[0]}" for row in rows[1:4]}
        print(f"{len(leading & set(PLANTED))} of the 3 planted lead after zero, with name and residue")
        for row in rows[:6]:
            print("  " + "\t".join(row.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--minutes", default="5")
    parser.add_argument("--fasta", type=Path, help="by default, random proteins")
    parser.add_argument("--low-resolution", action="store_true", help="record fragments as an ion trap would")
    parser.add_argument("--only", choices=["sites", "shifts"])
    parser.add_argument("--real", type=Path, nargs="+", metavar="RUN", help="real runs, in place of simulated ones")
    parser.add_argument("--fixed-mod", action="append", default=[], help="for the real runs")
    flags = parser.parse_args()
    if flags.real:
        if not flags.fasta:
            parser.error("--real needs --fasta")
        with tempfile.TemporaryDirectory() as folder:
            measure_real_sites(flags.real, flags.fasta, flags.fixed_mod, Path(folder))
        return
    fasta = flags.fasta.resolve() if flags.fasta else Path("proteins.fasta")
    simulation = ["--runs=1", f"--minutes={flags.minutes}"]
    simulation += [f"--fasta={fasta}"] if flags.fasta else []
    simulation += ["--low-resolution"] if flags.low_resolution else []
    with tempfile.TemporaryDirectory() as folder:
        benches = [Bench(Path(folder), [*simulation, f"--seed={seed + 1}"], fasta) for seed in range(flags.seeds)]
        if flags.only != "shifts":
            measure_sites(benches)
        if flags.only != "sites":
            measure_shifts(benches)


if __name__ == "__main__":
    main()
