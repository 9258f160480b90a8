"""The network that both predictors use, and its training. src/predict/network.rs runs it.

It is given one bond of a peptide at a time, and has two hidden layers of rectified units.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from examples import ALPHABET, Example, Floats, Peptide

# The inputs, as in src/predict/inputs.rs.
LETTERS = len(ALPHABET)
REACH = 4
LONGEST_FRAGMENT = 12
LONGEST_PEPTIDE = 30
CHARGES = range(2, 6)
# Brings counts of residues to about the size of the other inputs.
COUNT_SCALE = 0.5
INPUTS = (2 * REACH + 4) * LETTERS + 2 * LONGEST_FRAGMENT + LONGEST_PEPTIDE + len(CHARGES) + 1

# A weight is stored as a whole number of these.
WEIGHT_UNIT = 1 / 4096

BATCH = 64
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.03
# Keeps each source's own part of the last layer small, so that the shared part does the work.
SOURCE_DECAY = 1.0
# Adam's (Kingma and Ba, 2015).
MOMENTUM = 0.9
VARIANCE_MOMENTUM = 0.995

# Takes a batch's outputs and its truths, and gives the gradient of its loss by the outputs.
Gradient = Callable[[Floats, Floats], Floats]


def encode(peptides: Sequence[Peptide]) -> Floats:
    """The inputs by peptide and bond, for peptides of one length."""
    length = len(peptides[0].residues)
    bonds = np.arange(length - 1)
    letters = np.array([[ALPHABET.index(letter) for letter in peptide.residues] for peptide in peptides])
    residues = np.eye(LETTERS, dtype=np.float32)[letters]
    padded = np.pad(residues, ((0, 0), (REACH - 1, REACH - 1), (0, 0)))
    counts = COUNT_SCALE * residues.cumsum(axis=1)
    charges = np.clip([peptide.charge for peptide in peptides], CHARGES[0], CHARGES[-1]) - CHARGES[0]
    parts = [
        *(padded[:, offset : offset + length - 1] for offset in range(2 * REACH)),
        counts[:, :-1],
        counts[:, -1:] - counts[:, :-1],
        residues[:, :1],
        residues[:, -1:],
        np.eye(LONGEST_FRAGMENT)[np.minimum(bonds, LONGEST_FRAGMENT - 1)],
        np.eye(LONGEST_FRAGMENT)[np.minimum(bonds[::-1], LONGEST_FRAGMENT - 1)],
        np.eye(LONGEST_PEPTIDE)[min(length, LONGEST_PEPTIDE) - 1],
        np.eye(len(CHARGES))[charges][:, None],
        np.array([peptide.is_acetylated for peptide in peptides])[:, None, None],
    ]
    inputs = np.empty((len(peptides), length - 1, INPUTS), np.float32)
    start = 0
    for part in parts:
        inputs[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return inputs


def batches(examples: Sequence[Example]) -> Iterator[list[Example]]:
    """The peptides of a batch have one length."""
    by_length: dict[int, list[Example]] = defaultdict(list)
    for example in examples:
        by_length[len(example.peptide.residues)].append(example)
    for group in by_length.values():
        for start in range(0, len(group), BATCH):
            yield group[start : start + BATCH]


class Parameter:
    """An array of weights, with the state of AdamW."""

    def __init__(self, values: Floats, decay: float) -> None:
        self.values = values
        self.decay = decay
        self.mean = np.zeros_like(values)
        self.variance = np.zeros_like(values)

    def step(self, gradient: Floats, rate: float) -> None:
        self.mean += (1 - MOMENTUM) * (gradient - self.mean)
        self.variance += (1 - VARIANCE_MOMENTUM) * (gradient * gradient - self.variance)
        self.values -= rate * (self.mean / (np.sqrt(self.variance) + 1e-8) + self.decay * self.values)


@dataclass
class Layer:
    weights: Parameter
    biases: Parameter

    @staticmethod
    def random(inputs: int, outputs: int, sd: float, random: np.random.Generator) -> "Layer":
        weights = random.normal(0, sd, (inputs, outputs)).astype(np.float32)
        return Layer(Parameter(weights, WEIGHT_DECAY), Parameter(np.zeros(outputs, np.float32), 0))

    def apply(self, inputs: Floats) -> Floats:
        return inputs @ self.weights.values + self.biases.values

    def step(self, inputs: Floats, gradient: Floats, rate: float) -> None:
        self.weights.step(inputs.T @ gradient, rate)
        self.biases.step(gradient.sum(axis=0), rate)


class Network:
    """Each source of data adds its own weights to the last layer, for its instrument. They are not saved."""

    def __init__(self, first: int, second: int, outputs: int, sources: Sequence[str]) -> None:
        self.random = np.random.default_rng(1)
        self.first = Layer.random(INPUTS, first, 0.05, self.random)
        self.second = Layer.random(first, second, math.sqrt(2 / first), self.random)
        self.last = Layer.random(second, outputs, 0.05, self.random)
        self.sources = list(sources)
        self.by_source = Parameter(np.zeros((len(sources), second, outputs), np.float32), SOURCE_DECAY)

    def predict(self, peptides: Sequence[Peptide]) -> Floats:
        """The outputs by peptide and bond, for peptides of one length."""
        first = np.maximum(self.first.apply(encode(peptides).reshape(-1, INPUTS)), 0)
        outputs = self.last.apply(np.maximum(self.second.apply(first), 0))
        return outputs.reshape(len(peptides), -1, outputs.shape[-1])

    def train(self, epochs: Sequence[Sequence[Example]], gradient_of: Gradient) -> None:
        """The learning rate rises over the first 2% of the batches, and falls to zero over all."""
        schedule: list[list[Example]] = []
        for examples in epochs:
            epoch = list(batches([examples[index] for index in self.random.permutation(len(examples))]))
            schedule.extend(epoch[index] for index in self.random.permutation(len(epoch)))
        for done, batch in enumerate(schedule):
            progress = (done + 1) / len(schedule)
            self.step(batch, gradient_of, LEARNING_RATE * min(50 * progress, 1 - progress))

    def step(self, batch: Sequence[Example], gradient_of: Gradient, rate: float) -> None:
        inputs = encode([example.peptide for example in batch]).reshape(-1, INPUTS)
        first = np.maximum(self.first.apply(inputs), 0)
        second = np.maximum(self.second.apply(first), 0)
        by_peptide = second.reshape(len(batch), -1, second.shape[-1])
        sources = [self.sources.index(example.source) for example in batch]
        last_weights = self.last.weights.values + self.by_source.values[sources]
        outputs = by_peptide @ last_weights + self.last.biases.values

        at_outputs = gradient_of(outputs, np.stack([example.truth for example in batch]))
        at_second = (at_outputs @ last_weights.transpose(0, 2, 1)).reshape(second.shape) * (second > 0)
        at_first = (at_second @ self.second.weights.values.T) * (first > 0)
        at_sources = np.zeros_like(self.by_source.values)
        np.add.at(at_sources, sources, by_peptide.transpose(0, 2, 1) @ at_outputs)

        self.by_source.step(at_sources, rate)
        self.last.step(second, at_outputs.reshape(len(second), -1), rate)
        self.second.step(first, at_second, rate)
        self.first.step(inputs, at_first, rate)

    def save(self, path: Path) -> None:
        """Writes each layer's weights, input by input, then its biases, and keeps the values as they are written."""
        stored = b""
        for layer in (self.first, self.second, self.last):
            for parameter in (layer.weights, layer.biases):
                units = np.round(parameter.values / WEIGHT_UNIT)
                if np.abs(units).max() > np.iinfo(np.int16).max:
                    raise SystemExit(f"{path}: a weight does not fit in 16 bits")
                parameter.values = (units * WEIGHT_UNIT).astype(np.float32)
                stored += units.astype("<i2").tobytes()
        path.write_bytes(stored)
