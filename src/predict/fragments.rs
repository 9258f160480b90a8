//! The amplitudes that a peptide's fragments should have, beside those that a spectrum shows.
//!
//! A *cleavage* is one bond broken in one ion series. It has four *channels*: the fragment of either
//! terminus, singly or multiply charged.

use std::iter;
use std::sync::LazyLock;

use super::inputs::Inputs;
use super::network::Network;
use crate::chem::fragments::{Bond, Fragmentation, IonType, Series, Terminus};
use crate::chem::peptide::Peptide;

/// The units of the network's second hidden layer.
pub const HIDDEN: usize = 32;

/// A fragment is taken to be no weaker than this, in natural logarithms below the tallest.
const LOWEST_LOG_AMPLITUDE: f32 = -15.0;
/// The amplitude of a multiply charged c or z ion beside a singly charged one. A rule of thumb.
const MULTIPLY_CHARGED_BY_ELECTRONS: f32 = 0.3;

pub(super) static NETWORK: LazyLock<Network<96, HIDDEN, CHANNELS>> =
    LazyLock::new(|| Network::read(include_bytes!("fragments.weights")));

pub const CHANNELS: usize = 4;

/// A value for each channel, at its [`Channel::index`].
pub type Amplitudes = [f32; CHANNELS];

#[derive(Clone, Copy)]
pub struct Channel {
    pub terminus: Terminus,
    pub is_multiply_charged: bool,
}

impl Channel {
    /// In the order of the network's outputs.
    pub const ALL: [Self; CHANNELS] = [
        Self::new(Terminus::N, false),
        Self::new(Terminus::N, true),
        Self::new(Terminus::C, false),
        Self::new(Terminus::C, true),
    ];

    pub const fn new(terminus: Terminus, is_multiply_charged: bool) -> Self {
        Self {
            terminus,
            is_multiply_charged,
        }
    }

    pub fn index(self) -> usize {
        2 * usize::from(self.terminus == Terminus::C) + usize::from(self.is_multiply_charged)
    }
}

/// A peak that a fragment of the peptide explains.
#[derive(Clone, Copy)]
pub struct FragmentPeak {
    pub ion_type: IonType,
    /// The index of the bond that broke.
    pub bond: u8,
    pub charge: u8,
    pub intensity: f32,
}

/// A peptide ion, and how it was broken.
pub struct Precursor<'a> {
    pub peptide: &'a Peptide,
    pub charge: u8,
    pub fragmentation: Fragmentation,
    /// Whether a better match of the spectrum had the first pick of its peaks.
    pub follows_other_match: bool,
}

pub struct Cleavage {
    pub series: Series,
    pub bond: Bond,
    /// How the network sees the bond.
    pub hidden: [f32; HIDDEN],
    /// Before any adaptation.
    pub predicted: Amplitudes,
    pub observed: Amplitudes,
}

/// All cleavages of one match. Its predicted amplitudes have a length of 1, and so have its observed
/// ones, if it has any.
pub struct Pattern {
    pub(super) cleavages: Vec<Cleavage>,
    pub(super) charge: u8,
    pub(super) follows_other_match: bool,
}

impl Pattern {
    pub fn new(precursor: &Precursor, peaks: &[FragmentPeak]) -> Self {
        let peptide = precursor.peptide;
        let activities = NETWORK.run(&Inputs::of(peptide, precursor.charge));
        let (first, second) = precursor.fragmentation.series();
        let mut cleavages = Vec::with_capacity(activities.len());
        for series in iter::once(first).chain(second) {
            let mut predicted = match series {
                Series::By => from_logarithms(activities.iter().map(|bond| bond.outputs)),
                Series::Cz => by_electrons(&peptide.residues),
            };
            if precursor.charge == 1 {
                drop_multiply_charged(&mut predicted);
            }
            normalise(predicted.iter_mut());
            let observed = observed_amplitudes(peaks, series, activities.len());
            for bond in peptide.bonds(series) {
                cleavages.push(Cleavage {
                    series,
                    bond,
                    hidden: activities[bond.index].hidden,
                    predicted: predicted[bond.index],
                    observed: observed[bond.index],
                });
            }
        }
        normalise(cleavages.iter_mut().map(|one| &mut one.predicted));
        normalise(cleavages.iter_mut().map(|one| &mut one.observed));
        Self {
            cleavages,
            charge: precursor.charge,
            follows_other_match: precursor.follows_other_match,
        }
    }
}

/// Relative to the tallest.
fn from_logarithms(logarithms: impl Iterator<Item = Amplitudes>) -> Vec<Amplitudes> {
    let mut amplitudes: Vec<Amplitudes> = logarithms.collect();
    let values = amplitudes.as_flattened_mut();
    let tallest = values.iter().copied().fold(f32::MIN, f32::max);
    for value in values {
        *value = exp((*value - tallest).max(LOWEST_LOG_AMPLITUDE));
    }
    amplitudes
}

/// e^x as (1 + x/n)^n, since the system's `exp` may round differently from one processor to another.
fn exp(x: f32) -> f32 {
    const SQUARINGS: u32 = 10;
    let mut power = 1.0 + x / (1 << SQUARINGS) as f32;
    for _ in 0..SQUARINGS {
        power *= power;
    }
    power
}

/// The network has seen no c or z ions. Electrons break all bonds about alike, but the ring of a
/// proline holds the two parts together.
fn by_electrons(residues: &[u8]) -> Vec<Amplitudes> {
    let even = Channel::ALL.map(|channel| match channel.is_multiply_charged {
        true => MULTIPLY_CHARGED_BY_ELECTRONS,
        false => 1.0,
    });
    let after_each_bond = residues.iter().skip(1);
    after_each_bond
        .map(|&after| if after == b'P' { [0.0; CHANNELS] } else { even })
        .collect()
}

fn drop_multiply_charged(amplitudes: &mut [Amplitudes]) {
    for bond in amplitudes {
        for terminus in [Terminus::N, Terminus::C] {
            bond[Channel::new(terminus, true).index()] = 0.0;
        }
    }
}

/// For each bond. The peaks of one channel, such as a fragment with and without its phosphate, add up.
fn observed_amplitudes(peaks: &[FragmentPeak], series: Series, bonds: usize) -> Vec<Amplitudes> {
    let mut amplitudes = vec![[0.0; CHANNELS]; bonds];
    for peak in peaks {
        for terminus in [Terminus::N, Terminus::C] {
            if peak.ion_type == series.ion_type(terminus) {
                let channel = Channel::new(terminus, peak.charge > 1);
                amplitudes[usize::from(peak.bond)][channel.index()] += peak.intensity;
            }
        }
    }
    for value in amplitudes.as_flattened_mut() {
        *value = f32::sqrt(*value);
    }
    amplitudes
}

/// Scales amplitudes to a length of 1. If they have no finite length, all become zero.
pub fn normalise<'a>(amplitudes: impl Iterator<Item = &'a mut Amplitudes>) {
    let bonds: Vec<&mut Amplitudes> = amplitudes.collect();
    let values = bonds.iter().flat_map(|bond| bond.iter());
    let length = values.map(|value| value * value).sum::<f32>().sqrt();
    for bond in bonds {
        for value in bond {
            *value = if length.is_normal() {
                *value / length
            } else {
                0.0
            };
        }
    }
}
