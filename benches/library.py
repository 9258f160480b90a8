"""Measures library-search on MassBank, and on a library of a million spectra.

    python benches/library.py names massbank.msp.gz
    python benches/library.py million massbank.msp.gz run.mzML

`names` searches each laboratory's spectra against those of all the others. The compounds are split in two by
their formula, so that isomers stay together: one half chooses the threshold, and the other is reported.
"""

import argparse
import bisect
import csv
import gzip
import math
import random
import subprocess
import tempfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from timing import RELEASE, measure

# Collections of MassBank that share a laboratory, in whole or in part.
SAME_LABORATORY = {"Eawag_Additional_Specs": "Eawag", "NaToxAq": "UFZ", "CASMI_2016": "UFZ", "HBM4EU": "UFZ"}
# The cosine is given the tolerances that library-search has by default.
PRECURSOR_TOLERANCE = 0.01
FRAGMENT_TOLERANCE = 0.02
PRECURSOR_MARGIN = 1.6
THRESHOLDS = [step / 20 for step in range(8, 20)]
# The threshold is the lowest at which no more of the spectra that have only wrong candidates get a name.
MAX_WRONG_SHARE = 0.1
MILLION = 1_000_000

Peaks = list[tuple[float, float]]
# Each candidate compound's score, by the first block of its InChIKey, best first.
Ranking = list[tuple[str, float]]


@dataclass(frozen=True)
class Spectrum:
    text: str
    accession: str
    laboratory: str
    compound: str
    is_held_out: bool
    mz: float
    mode: str
    peaks: Peaks


@dataclass(frozen=True)
class Query:
    spectrum: Spectrum
    candidates: list[Spectrum]
    ranking: Ranking

    @property
    def is_in_library(self) -> bool:
        return any(other.compound == self.spectrum.compound for other in self.candidates)

    @property
    def has_rival(self) -> bool:
        return any(other.compound != self.spectrum.compound for other in self.candidates)

    def is_right(self, ranking: Ranking, threshold: float = 0) -> bool:
        return bool(ranking) and ranking[0][0] == self.spectrum.compound and ranking[0][1] >= threshold

    def is_named_without_own_compound(self, threshold: float) -> bool:
        return any(score >= threshold for compound, score in self.ranking if compound != self.spectrum.compound)


def read_massbank(path: Path) -> list[Spectrum]:
    spectra = []
    for text in gzip.decompress(path.read_bytes()).decode().strip().split("\n\n"):
        lines = text.split("\n")
        fields = dict(line.split(": ", 1) for line in lines if ": " in line)
        pairs = (line.split() for line in lines if line[0].isdigit())
        collection = fields["DB#"].split("-")[1]
        spectrum = Spectrum(
            text=text + "\n\n",
            accession=fields["DB#"],
            laboratory=SAME_LABORATORY.get(collection, collection),
            compound=fields["InChIKey"][:14],
            is_held_out=zlib.crc32(fields["Formula"].encode()) % 2 == 1,
            mz=float(fields["PrecursorMZ"]),
            mode=fields["Ion_mode"],
            peaks=sorted((float(mz), float(intensity)) for mz, intensity in pairs),
        )
        spectra.append(spectrum)
    return spectra


def as_mgf(spectrum: Spectrum) -> str:
    peaks = "".join(f"{mz} {intensity}\n" for mz, intensity in spectrum.peaks)
    heading = f"TITLE={spectrum.accession}\nPEPMASS={spectrum.mz}\nIONMODE={spectrum.mode}"
    return f"BEGIN IONS\n{heading}\n{peaks}END IONS\n"


def search_laboratory(own: list[Spectrum], others: list[Spectrum], folder: Path) -> list[Query]:
    (folder / "own.mgf").write_text("".join(map(as_mgf, own)))
    (folder / "others.msp").write_text("".join(spectrum.text for spectrum in others))
    flags = ["--library", "others.msp", "--min-score", "0", "--max-names", "255", "-q"]
    table = subprocess.check_output([RELEASE / "library-search", "own.mgf", *flags], cwd=folder, text=True)
    rankings: dict[str, Ranking] = defaultdict(list)
    for row in csv.DictReader(table.splitlines(), delimiter="\t"):
        rankings[row["spectrum_id"]].append((row["inchikey"][:14], float(row["match_score"])))

    by_mz = sorted(others, key=lambda other: other.mz)
    masses = [other.mz for other in by_mz]
    queries = []
    for spectrum in own:
        start = bisect.bisect_left(masses, spectrum.mz - PRECURSOR_TOLERANCE)
        end = bisect.bisect_right(masses, spectrum.mz + PRECURSOR_TOLERANCE)
        candidates = [other for other in by_mz[start:end] if other.mode == spectrum.mode]
        queries.append(Query(spectrum, candidates, rankings[spectrum.accession]))
    return queries


def cosine(left: Peaks, right: Peaks) -> float:
    """Of the square roots of the intensities. Each peak is paired once, the largest products first."""
    masses = [mz for mz, _ in right]
    pairs = []
    for i, (mz, intensity) in enumerate(left):
        start = bisect.bisect_left(masses, mz - FRAGMENT_TOLERANCE)
        end = bisect.bisect_right(masses, mz + FRAGMENT_TOLERANCE)
        pairs += [(math.sqrt(intensity * right[j][1]), i, j) for j in range(start, end)]
    used_left, used_right, total = set(), set(), 0.0
    for product, i, j in sorted(pairs, reverse=True):
        if i not in used_left and j not in used_right:
            used_left.add(i)
            used_right.add(j)
            total += product
    if total == 0:
        return 0
    return total / math.sqrt(sum(height for _, height in left) * sum(height for _, height in right))


def rank_by_cosine(query: Query, keeps_precursor: bool) -> Ranking:
    def peaks(spectrum: Spectrum) -> Peaks:
        return [peak for peak in spectrum.peaks if keeps_precursor or peak[0] <= spectrum.mz - PRECURSOR_MARGIN]

    own = peaks(query.spectrum)
    scores = [(other.compound, cosine(own, peaks(other))) for other in query.candidates]
    return sorted((pair for pair in scores if pair[1] > 0), key=lambda pair: -pair[1])


def wrong_share(queries: list[Query], threshold: float) -> float:
    return sum(query.is_named_without_own_compound(threshold) for query in queries) / len(queries)


def report(queries: list[Query], chosen: float) -> None:
    present = [query for query in queries if query.is_in_library]
    rivalled = [query for query in queries if query.has_rival]
    print(f"{len(queries)} spectra: {len(present)} of a compound in the library, {len(rivalled)} with a rival")
    print("First name right, of those in the library and with no threshold:")
    for method, rankings in {
        "library-search": [query.ranking for query in present],
        "cosine of square roots": [rank_by_cosine(query, True) for query in present],
        "the same without the precursor": [rank_by_cosine(query, False) for query in present],
    }.items():
        right = sum(query.is_right(ranking) for query, ranking in zip(present, rankings, strict=True))
        print(f"  {method}: {right} ({right / len(present):.2%})")
    print("threshold\tin the library: right\twrong\tnot in it: named\tof those with a rival")
    for threshold in THRESHOLDS:
        right = sum(query.is_right(query.ranking, threshold) for query in present)
        named = sum(any(score >= threshold for _, score in query.ranking) for query in present)
        shares = [right / len(present), (named - right) / len(present)]
        shares += [wrong_share(queries, threshold), wrong_share(rivalled, threshold)]
        mark = " (chosen)" if threshold == chosen else ""
        print(f"{threshold:.2f}{mark}", *(f"{share:.1%}" for share in shares), sep="\t")


def names(spectra: list[Spectrum], folder: Path) -> None:
    queries = []
    for laboratory in sorted({spectrum.laboratory for spectrum in spectra}):
        own = [spectrum for spectrum in spectra if spectrum.laboratory == laboratory]
        others = [spectrum for spectrum in spectra if spectrum.laboratory != laboratory]
        queries += search_laboratory(own, others, folder)
    choosing = [query for query in queries if not query.spectrum.is_held_out and query.has_rival]
    chosen = next(threshold for threshold in THRESHOLDS if wrong_share(choosing, threshold) <= MAX_WRONG_SHARE)
    print(f"Threshold {chosen}, chosen on {len(choosing)} spectra. The held-out compounds:")
    report([query for query in queries if query.spectrum.is_held_out], chosen)


def write_million(massbank: Path, path: Path) -> None:
    """MassBank over and over, with each copy's precursor moved by up to ten CH2 groups."""
    entries = gzip.decompress(massbank.read_bytes()).decode().strip().split("\n\n")
    draw = random.Random(0)
    with path.open("w") as out:
        for number in range(MILLION):
            head, rest = entries[number % len(entries)].split("PrecursorMZ: ")
            mz, tail = rest.split("\n", 1)
            out.write(f"{head}PrecursorMZ: {float(mz) + 14.01565 * draw.randint(0, 10):.4f}\n{tail}\n\n")


def million(massbank: Path, run: Path, folder: Path) -> None:
    library = folder / "million.msp"
    write_million(massbank, library)
    print(f"{library.stat().st_size / 1e6:.0f} MB of MSP")
    for threads in (1, 2):
        cost = measure([RELEASE / "library-search", run, "--library", library, "-t", str(threads)], threads)
        print(f"{threads} threads: {cost.seconds:.1f} s, {cost.cpu_seconds:.1f} CPU s, {cost.megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("names").add_argument("massbank", type=Path)
    timed = commands.add_parser("million")
    timed.add_argument("massbank", type=Path)
    timed.add_argument("run", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.command == "names":
            names(read_massbank(arguments.massbank), Path(folder))
        else:
            million(arguments.massbank, arguments.run, Path(folder))


if __name__ == "__main__":
    main()
