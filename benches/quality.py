"""Scores feature and PSM tables, ours or a peer's, against simulated truth or what is known of real runs."""

import bisect
import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

Row = dict[str, str]

PPM = 10.0
# An ion counts as findable when its tallest isotope is this many times the noise floor.
FINDABLE = 6.0


def read(path: Path) -> list[Row]:
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def fold(sequence: str) -> str:
    return sequence.replace("I", "L")


@dataclass(frozen=True)
class Feature:
    mz: float
    charge: str
    apex: float


def features(path: Path) -> list[Feature]:
    return [Feature(float(row["mz"]), row["charge"], float(row.get("rt_apex") or row["rtApex"])) for row in read(path)]


def score_features(found: list[Feature], truth: list[Row]) -> tuple[float, float]:
    """The share of findable ions that are found, and of features that are true and no duplicate.

    A feature is an ion's if it has its charge, its m/z as the run records it within 10 ppm, and an
    apex within one width at half height. Each ion and each feature is used once, nearest first.
    """
    ions = sorted((float(row["mz"]) * (1 + float(row["mass_error_ppm"]) * 1e-6), i) for i, row in enumerate(truth))

    def pairs() -> Iterator[tuple[float, int, int]]:
        for number, feature in enumerate(found):
            low, high = (bisect.bisect(ions, (feature.mz * (1 + side * PPM * 1e-6), 0)) for side in (-1, 1))
            for _, ion in ions[low:high]:
                apart = abs(feature.apex - float(truth[ion]["rt"])) / float(truth[ion]["fwhm"])
                if apart <= 1 and feature.charge in ("", truth[ion]["charge"]):
                    yield apart, number, ion

    true_features: set[int] = set()
    found_ions: set[int] = set()
    for _, number, ion in sorted(pairs()):
        if number not in true_features and ion not in found_ions:
            true_features.add(number)
            found_ions.add(ion)
    findable = {i for i, row in enumerate(truth) if float(row["over_floor"]) > FINDABLE}
    return len(findable & found_ions) / len(findable), len(true_features) / max(len(found), 1)


def our_peptides(path: Path) -> set[str]:
    accepted = (row for row in read(path) if row["is_decoy"] == "false" and float(row["peptide_q_value"]) <= 0.01)
    return {fold(row["sequence"]) for row in accepted}


def sage_peptides(path: Path) -> set[str]:
    accepted = (row for row in read(path) if row["label"] == "1" and float(row["peptide_q"]) <= 0.01)
    return {fold("".join(filter(str.isupper, row["peptide"]))) for row in accepted}


def score_peptides(peptides: set[str], truth: list[Row]) -> tuple[int, float]:
    """How many of the peptides are in the sample, and the share that are not."""
    true = len(peptides & {fold(row["sequence"]) for row in truth})
    return true, 1 - true / max(len(peptides), 1)


def foreign(peptides: set[str], fasta: Path) -> int:
    """How many of the peptides are in none of these proteins."""
    proteins = fold("".join(">" if line.startswith(">") else line for line in fasta.read_text().splitlines()))
    return sum(peptide not in proteins for peptide in peptides)
