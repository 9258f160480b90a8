"""Fits the weights in src/predict, and reports their accuracy on sequences that were left out.

OMP_NUM_THREADS=1 python3 training/train.py fragments|retention FOLDER

FOLDER holds the files that training/SOURCES.tsv lists.
"""

import argparse
import statistics
from collections import defaultdict
from pathlib import Path

import numpy as np
from examples import CHANNELS, MILK, Example, Floats, Peptide, retention_indices, spectra
from network import Network, batches

WEIGHTS = Path(__file__).parent.parent / "src/predict"

FRAGMENT_EPOCHS = 30
# Most of the libraries' peptides have a phosphate and most samples' have none, so an epoch takes one in this many.
PHOSPHATE_STEP = 3
# Only the milk spectra show b1, b2, y1 and y2, so an epoch takes them this many times.
MILK_REPEATS = 2

RETENTION_EPOCHS = 8
# The retention index is the sum of the bonds' outputs, times this.
INDEX_SCALE = 10.0
# Errors count by their square up to this many iRT units, and by their size beyond.
HUBER_WIDTH = 3.0

# The tests of src/predict compare their predictions for this peptide with those printed here.
PROBE = Peptide("A1DEPK2LLHCGYTVR", is_acetylated=True, charge=3)


def unit_vectors(values: Floats, truths: Floats) -> Floats:
    """Each peptide's values, over the fragments whose truth is known, at a length of 1."""
    known = np.where(np.isnan(truths), np.float32(0), values)
    return np.asarray(known / np.sqrt((known * known).sum(axis=(1, 2), keepdims=True)))


def predicted_amplitudes(outputs: Floats, truths: Floats) -> Floats:
    return unit_vectors(np.exp(outputs - outputs.max(axis=(1, 2), keepdims=True)), truths)


def cosine_gradient(outputs: Floats, truths: Floats) -> Floats:
    """Of one less the cosine between the roots of the predicted and the true intensities."""
    predicted = predicted_amplitudes(outputs, truths)
    observed = unit_vectors(truths, truths)
    cosines = (predicted * observed).sum(axis=(1, 2), keepdims=True)
    return np.asarray(predicted * (cosines * predicted - observed))


def indices(outputs: Floats) -> Floats:
    return np.asarray(INDEX_SCALE * outputs.sum(axis=(1, 2)))


def huber_gradient(outputs: Floats, truths: Floats) -> Floats:
    slopes = np.clip((indices(outputs) - truths) / HUBER_WIDTH, -1, 1)
    return np.asarray(slopes[:, None, None] * np.ones_like(outputs))


def report_spectra(network: Network, left_out: list[Example]) -> None:
    cosines: dict[str, list[float]] = defaultdict(list)
    correlations: dict[str, list[float]] = defaultdict(list)
    for batch in batches(left_out):
        truths = np.stack([example.truth for example in batch])
        predictions = predicted_amplitudes(network.predict([example.peptide for example in batch]), truths)
        for example, predicted, observed in zip(batch, predictions, unit_vectors(truths, truths), strict=True):
            group = example.source + (", with phosphate" if example.peptide.has_phosphate() else "")
            known = ~np.isnan(example.truth)
            cosines[group].append(float((predicted * observed).sum()))
            correlations[group].append(float(np.corrcoef(predicted[known] ** 2, observed[known] ** 2)[0, 1]))
    for group in sorted(cosines):
        print(
            f"{group}: {len(cosines[group])} spectra, median cosine of roots {statistics.median(cosines[group]):.3f}, "
            f"median correlation of intensities {statistics.median(correlations[group]):.3f}"
        )


def report_indices(network: Network, left_out: list[Example]) -> None:
    for source in network.sources:
        groups = list(batches([example for example in left_out if example.source == source]))
        predicted = np.concatenate([indices(network.predict([one.peptide for one in batch])) for batch in groups])
        observed = np.array([one.truth for batch in groups for one in batch])
        low, high = np.quantile(observed, [0.01, 0.99])
        print(
            f"{source}: {len(observed)} peptides, correlation {np.corrcoef(predicted, observed)[0, 1]:.3f}, "
            f"median error {np.median(np.abs(predicted - observed)):.1f} in a range of {high - low:.0f} iRT units"
        )


def train_fragments(folder: Path) -> None:
    examples = spectra(folder)
    kept = [example for example in examples if not example.peptide.is_left_out()]
    phosphorylated = [example for example in kept if example.peptide.has_phosphate()]
    others = [example for example in kept if not example.peptide.has_phosphate()]
    others += [example for example in kept if example.source == MILK] * (MILK_REPEATS - 1)
    epochs = [others + phosphorylated[epoch % PHOSPHATE_STEP :: PHOSPHATE_STEP] for epoch in range(FRAGMENT_EPOCHS)]
    network = Network(96, 32, CHANNELS, sorted({example.source for example in examples}))
    network.train(epochs, cosine_gradient)
    network.save(WEIGHTS / "fragments.weights")
    print(f"fitted to {len(kept)} spectra; the probe's fifth bond has outputs {network.predict([PROBE])[0, 4]}")
    report_spectra(network, [example for example in examples if example.peptide.is_left_out()])


def train_retention(folder: Path) -> None:
    examples = retention_indices(folder)
    kept = [example for example in examples if not example.peptide.is_left_out()]
    network = Network(64, 16, 1, sorted({example.source for example in examples}))
    network.train([kept] * RETENTION_EPOCHS, huber_gradient)
    network.save(WEIGHTS / "retention.weights")
    probe = Peptide(PROBE.residues, PROBE.is_acetylated)
    print(f"fitted to {len(kept)} peptides; the probe's index is {indices(network.predict([probe]))[0]:.3f}")
    report_indices(network, [example for example in examples if example.peptide.is_left_out()])


def main() -> None:
    trainers = {"fragments": train_fragments, "retention": train_retention}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", choices=trainers)
    parser.add_argument("folder", type=Path)
    flags = parser.parse_args()
    trainers[flags.model](flags.folder)


if __name__ == "__main__":
    main()
