//! A network with two hidden layers of rectified units, which reads a peptide one bond at a time.

use std::array;

use multiversion::multiversion;

use super::inputs::{COUNT_SCALE, INPUTS, Inputs};

/// A weight is stored as a whole number of these, in 16 bits.
const WEIGHT_UNIT: f32 = 1.0 / 4096.0;

struct Layer<const UNITS: usize> {
    /// For each input, its weight in every unit.
    weights: Vec<[f32; UNITS]>,
    biases: [f32; UNITS],
}

impl<const UNITS: usize> Layer<UNITS> {
    fn read(inputs: usize, stored: &mut impl Iterator<Item = f32>) -> Self {
        let mut row = || array::from_fn(|_| stored.next().expect("the weights fill the network"));
        Self {
            weights: (0..inputs).map(|_| row()).collect(),
            biases: row(),
        }
    }

    /// Adds an input to each unit's sum. The units go side by side, so that vector instructions
    /// leave the order of each sum as it is.
    #[inline(always)]
    fn add(&self, input: usize, value: f32, sums: &mut [f32; UNITS]) {
        let weights = &self.weights[input];
        for unit in 0..UNITS {
            sums[unit] += value * weights[unit];
        }
    }

    #[inline(always)]
    fn apply(&self, inputs: &[f32]) -> [f32; UNITS] {
        let mut sums = self.biases;
        for (input, &value) in inputs.iter().enumerate() {
            self.add(input, value, &mut sums);
        }
        sums
    }
}

/// The numbers are those of the units in its layers.
pub struct Network<const FIRST: usize, const SECOND: usize, const OUTPUTS: usize> {
    first: Layer<FIRST>,
    second: Layer<SECOND>,
    last: Layer<OUTPUTS>,
}

/// What a network makes of one bond.
#[derive(Debug, PartialEq)]
pub struct Activity<const SECOND: usize, const OUTPUTS: usize> {
    /// The second hidden layer.
    pub hidden: [f32; SECOND],
    pub outputs: [f32; OUTPUTS],
}

impl<const FIRST: usize, const SECOND: usize, const OUTPUTS: usize>
    Network<FIRST, SECOND, OUTPUTS>
{
    /// From what `training/network.py` writes: each layer's weights, then its biases.
    pub fn read(bytes: &[u8]) -> Self {
        let (pairs, _) = bytes.as_chunks();
        let mut stored = pairs
            .iter()
            .map(|&pair| f32::from(i16::from_le_bytes(pair)) * WEIGHT_UNIT);
        let network = Self {
            first: Layer::read(INPUTS, &mut stored),
            second: Layer::read(FIRST, &mut stored),
            last: Layer::read(SECOND, &mut stored),
        };
        assert!(stored.next().is_none(), "the network takes every weight");
        network
    }

    /// The activity at each bond, from the N-terminus on.
    pub fn run(&self, inputs: &Inputs) -> Vec<Activity<SECOND, OUTPUTS>> {
        run_vectorised(self, inputs)
    }

    #[inline(always)]
    pub(super) fn run_plainly(&self, inputs: &Inputs) -> Vec<Activity<SECOND, OUTPUTS>> {
        let mut activities = Vec::with_capacity(inputs.bond_count());
        if inputs.bond_count() == 0 {
            return activities;
        }
        // Every residue starts after the bond, and changes sides as the bond moves past it.
        let mut shared = self.first.biases;
        for input in inputs.of_peptide() {
            self.first.add(input, 1.0, &mut shared);
        }
        for counts in inputs.counts() {
            self.first.add(counts.after, COUNT_SCALE, &mut shared);
        }
        for (bond, passed) in (0..inputs.bond_count()).zip(inputs.counts()) {
            self.first.add(passed.after, -COUNT_SCALE, &mut shared);
            self.first.add(passed.before, COUNT_SCALE, &mut shared);
            let mut first = shared;
            for input in inputs.of_bond(bond) {
                self.first.add(input, 1.0, &mut first);
            }
            let hidden = rectified(self.second.apply(&rectified(first)));
            let outputs = self.last.apply(&hidden);
            activities.push(Activity { hidden, outputs });
        }
        activities
    }
}

/// [`Network::run_plainly`], compiled for AVX2 and run so wherever the processor has it.
#[multiversion(targets("x86_64+avx2"))]
fn run_vectorised<const FIRST: usize, const SECOND: usize, const OUTPUTS: usize>(
    network: &Network<FIRST, SECOND, OUTPUTS>,
    inputs: &Inputs,
) -> Vec<Activity<SECOND, OUTPUTS>> {
    network.run_plainly(inputs)
}

#[inline(always)]
fn rectified<const UNITS: usize>(mut sums: [f32; UNITS]) -> [f32; UNITS] {
    for sum in &mut sums {
        *sum = if *sum > 0.0 { *sum } else { 0.0 };
    }
    sums
}
