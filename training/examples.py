"""Reads the public tables of fragment intensities and retention times that SOURCES.tsv lists."""

import csv
import gzip
import json
import re
import statistics
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# As in src/predict/inputs.rs. 1 is oxidised methionine; 2, 3 and 4 are phosphorylated S, T and Y.
ALPHABET = "ACDEFGHIKLMNPQRSTVWY1234"
BARE = str.maketrans("1234I", "MSTYL")
LENGTHS = range(6, 41)
# Singly and multiply charged b ions, then the same of y ions.
CHANNELS = 4
# A spectrum with fewer fragments says little about their proportions.
FEWEST_FRAGMENTS = 5
# One sequence in this many is left out of training.
LEFT_OUT = 10

# A precursor that several of these libraries hold is taken from the first.
LIBRARIES = {
    "Inten-RPE1_DDA-test.json.gz": "DDA library",
    "Inten-RPE1_DIA.json.gz": "DIA libraries",
    "Inten-U2OS_DIA-test.json.gz": "DIA libraries",
    "Inten-Dilution_DIA.json.gz": "DIA libraries",
}
# A fragment that has lost its phosphoric acid counts with the intact one, as it does in a search.
COUNTED = ("-Noloss", "-1,H3PO4")
MILK = "milk"
ION = re.compile(r"([by])(\d+)\+(\d)")


@dataclass(frozen=True)
class Peptide:
    """Residues in ALPHABET. Cysteine is carbamidomethylated."""

    residues: str
    is_acetylated: bool = False
    charge: int = 2

    def is_known(self) -> bool:
        return len(self.residues) in LENGTHS and not self.residues.strip(ALPHABET)

    def is_left_out(self) -> bool:
        """Goes by the bare sequence, so that all its forms and charges, in every file, are on one side."""
        return zlib.crc32(self.residues.translate(BARE).encode()) % LEFT_OUT == 0

    def has_phosphate(self) -> bool:
        return any(letter in self.residues for letter in "234")


@dataclass(frozen=True)
class Example:
    peptide: Peptide
    source: str
    # A retention index; or the roots of the intensities by bond and channel, with NaN where they are unknown.
    truth: Floats


def rows(path: Path, delimiter: str) -> Iterator[dict[str, str]]:
    with gzip.open(path, "rt", newline="") as table:
        yield from csv.DictReader(table, delimiter=delimiter)


def amplitudes(peptide: Peptide, intensities: dict[str, float]) -> Floats:
    """The roots of intensities that are named like `y7+1`, by bond and channel."""
    length = len(peptide.residues)
    summed = np.zeros((length - 1, CHANNELS), np.float32)
    for name, intensity in intensities.items():
        if (ion := ION.match(name)) and 0 < (size := int(ion[2])) < length:
            bond, channel = (size - 1, 0) if ion[1] == "b" else (length - size - 1, 2)
            summed[bond, channel + (ion[3] != "1")] += intensity
    return np.sqrt(summed)


def library_spectra(path: Path, source: str) -> Iterator[Example]:
    with gzip.open(path, "rt") as file:
        library: dict[str, dict[str, float]] = json.load(file)
    for key, ions in library.items():
        residues, charge = key[1:].split(".")
        peptide = Peptide(residues, key[0] == "*", int(charge))
        truth = amplitudes(peptide, {name: height for name, height in ions.items() if name.endswith(COUNTED)})
        # The libraries leave out b1, b2, y1 and y2.
        truth[:2, :2] = np.nan
        truth[-2:, 2:] = np.nan
        yield Example(peptide, source, truth)


def milk_peptide(row: dict[str, str]) -> Peptide | None:
    """None if it has a modification that the alphabet lacks."""
    residues = list(row["peptide"])
    for modification in filter(None, row["modinfo"].split(";")):
        place, name = modification.split(",")
        if name == "Oxidation[M]":
            residues[int(place) - 1] = "1"
        elif name != "Carbamidomethyl[C]":
            return None
    return Peptide("".join(residues), charge=int(row["spec"].split(".")[-3]))


def milk_spectra(folder: Path) -> Iterator[Example]:
    """The fullest spectrum of each precursor."""
    spectra: dict[Peptide, list[Floats]] = defaultdict(list)
    for path in sorted(folder.glob("pdeep3_milk_*.plabel.gz")):
        for row in rows(path, "\t"):
            if peptide := milk_peptide(row):
                ions = (ion.split(",") for ion in (row["b"] + row["y"]).split(";") if ion)
                spectra[peptide].append(amplitudes(peptide, {name: float(height) for name, height in ions}))
    for peptide, repeats in spectra.items():
        yield Example(peptide, MILK, max(repeats, key=lambda truth: int(np.count_nonzero(truth))))


def spectra(folder: Path) -> list[Example]:
    distinct: dict[Peptide, Example] = {}
    for name, source in LIBRARIES.items():
        for example in library_spectra(folder / name, source):
            distinct.setdefault(example.peptide, example)
    examples = [*distinct.values(), *milk_spectra(folder)]
    return [one for one in examples if one.peptide.is_known() and (one.truth > 0).sum() >= FEWEST_FRAGMENTS]


def deeplc_times(path: Path) -> dict[Peptide, float]:
    times = {}
    for row in rows(path, ","):
        residues = list(row["seq"])
        fields = row["modifications"].split("|") if row["modifications"] else []
        modifications = list(zip(fields[::2], fields[1::2], strict=True))
        if all(name in ("Oxidation", "Carbamidomethyl") for _, name in modifications):
            for place, name in modifications:
                if name == "Oxidation":
                    residues[int(place) - 1] = "1"
            times[Peptide("".join(residues))] = float(row["tr"])
    return times


def proteometools_times(path: Path) -> dict[Peptide, float]:
    repeats: dict[str, list[float]] = defaultdict(list)
    for row in rows(path, ","):
        repeats[row["Sequence"]].append(float(row["Retention time"]))
    return {Peptide(sequence): statistics.median(times) for sequence, times in repeats.items()}


def on_scale_of(reference: dict[Peptide, float], times: dict[Peptide, float]) -> dict[Peptide, float]:
    """Moves times to the reference's scale, by the line through the deciles of the peptides that both hold."""
    shared = [peptide for peptide in times if peptide in reference and not peptide.is_left_out()]
    own, wanted = (statistics.quantiles([table[peptide] for peptide in shared], n=10) for table in (times, reference))
    slope, intercept = statistics.linear_regression(own, wanted)
    return {peptide: intercept + slope * time for peptide, time in times.items()}


def retention_indices(folder: Path) -> list[Example]:
    """All on the iRT scale of the RPE1 library."""
    reference = {
        Peptide(row["IntPep"][1:], row["IntPep"][0] == "*"): float(row["iRT"])
        for row in rows(folder / "RT-RPE1_DDA-train.tsv.gz", "\t")
    }
    tables = {
        "RPE1 library": reference,
        "DeepLC": on_scale_of(reference, deeplc_times(folder / "deeplc_dia.csv.gz")),
        "ProteomeTools": on_scale_of(reference, proteometools_times(folder / "proteometools_medium.csv.gz")),
    }
    return [
        Example(peptide, source, np.array(index, np.float32))
        for source, table in tables.items()
        for peptide, index in table.items()
        if peptide.is_known()
    ]
