"""Describes the weak peaks of MS1 scans, real or simulated, as the rows of the table in docs/simulator.md.

python3 benches/weak_peaks.py RUN.mzML...
"""

import argparse
import base64
import gzip
import re
import zlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

LINK_PPM = 10
FLOOR_PERCENTILE = 5
# Where each class of trace lengths, in scans, and of heights, in floors, begins.
LENGTH_CLASSES = [1, 2, 3, 6, np.inf]
HEIGHT_CLASSES = [0, 2, 10, 100, np.inf]
# From the median size of a step between two normal values to their standard deviation.
DEVIATION_PER_STEP = 1.4826 / np.sqrt(2)
# Terms of the PSI-MS vocabulary.
MS_LEVEL, FLOAT_64, ZLIB = "MS:1000511", "MS:1000523", "MS:1000574"


class Scan(NamedTuple):
    mz: np.ndarray
    over_floor: np.ndarray


def decode(array: str) -> np.ndarray:
    content = base64.b64decode(array.partition("<binary>")[2].partition("<")[0])
    if ZLIB in array:
        content = zlib.decompress(content)
    return np.frombuffer(content, "<f8" if FLOAT_64 in array else "<f4").astype(float)


def ms1_scans(path: Path) -> Iterator[Scan]:
    """Of a centroided run whose first two arrays are floats of m/z and intensity."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    for spectrum in content.decode("latin-1").split("<spectrum ")[1:]:
        level = re.search(f"<cvParam[^>]*{MS_LEVEL}[^>]*>", spectrum)
        if level and 'value="1"' in level[0]:
            mz, height = map(decode, spectrum.split("<binaryDataArray ")[1:3])
            order = np.argsort(mz)
            order = order[height[order] > 0]
            yield Scan(mz[order], height[order] / np.percentile(height[order], FLOOR_PERCENTILE))


def nearest(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    above = np.clip(np.searchsorted(among, values), 1, len(among) - 1)
    return np.where(values - among[above - 1] < among[above] - values, above - 1, above)


def describe(scans: list[Scan]) -> list[str]:
    # Each centroid has a number, and then that of its trace's first.
    ends = np.cumsum([len(scan.mz) for scan in scans])
    traces = np.split(np.arange(ends[-1]), ends[:-1])
    steps, heights = [], []
    for index, (before, scan) in enumerate(pairwise(scans)):
        partners = nearest(scan.mz, before.mz)
        ppm = abs(scan.mz / before.mz[partners] - 1) * 1e6
        is_linked = (ppm < LINK_PPM) & (nearest(before.mz, scan.mz)[partners] == np.arange(len(scan.mz)))
        traces[index + 1][is_linked] = traces[index][partners[is_linked]]
        steps.append(ppm[is_linked])
        heights.append(np.sqrt(scan.over_floor * before.over_floor[partners])[is_linked])

    trace, step, height = map(np.concatenate, (traces, steps, heights))
    by_length = np.histogram(np.bincount(trace)[trace], LENGTH_CLASSES)[0] / len(trace)
    median_steps = [np.median(step[(low <= height) & (height < high)]) for low, high in pairwise(HEIGHT_CLASSES)]
    is_weak = np.concatenate([scan.over_floor for scan in scans]) < HEIGHT_CLASSES[1]
    return [
        f"{int(np.median([len(scan.mz) for scan in scans])):,}",
        f"{is_weak.mean():.0%}",
        ", ".join(f"{share:.0%}" for share in by_length),
        ", ".join(f"{DEVIATION_PER_STEP * median:.1f}" for median in median_steps),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    for run in parser.parse_args().runs:
        print("|", " | ".join([run.name, *describe(list(ms1_scans(run)))]), "|")
