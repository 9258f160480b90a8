//! Undoes the labels' isotopic impurities.
//!
//! A few percent of a label's reporter ions have a heavy atom more or less than they should, and
//! so show in another label's channel. The kit's data sheet gives these shares for its lot.

mod sheet;

use std::path::Path;

use super::channels::Channels;
use super::ions;
use crate::chem::labels::Kit;
use crate::error::Result;
use crate::files::text;
use crate::numeric::linear::dot;

/// Each round shrinks the error about tenfold, since impurities are small.
const MAX_ROUNDS: usize = 200;
/// The rounds end when no amount changes by this share of the total.
const SETTLED: f64 = 1e-10;

/// A part of a label's reporter ions.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Part {
    /// From the pure reporter ion, in daltons.
    shift: f64,
    share: f64,
}

/// The parts of each of a kit's labels, the pure one among them. A label's shares add up to one.
#[derive(Debug, PartialEq)]
pub struct Impurities(Vec<Vec<Part>>);

/// For each label, the share of its reporter ions that each channel reads.
pub struct Mixing(Vec<Vec<f64>>);

impl Impurities {
    pub fn read(path: &Path, kit: Kit) -> Result<Self> {
        let bytes = text::read_file(path)?;
        Self::parse(&text::utf8_or_latin1(&bytes), kit).map_err(|error| error.in_file(path))
    }

    pub(super) fn parse(text: &str, kit: Kit) -> Result<Self> {
        sheet::parse(text, kit).map(Self)
    }

    /// A part that falls into no channel is lost.
    pub(super) fn mixing(&self, channels: &Channels) -> Mixing {
        let is_read_at = |mz: f64, channel: f64| {
            if channels.resolves_twins {
                ions::is_same_mz(mz, channel)
            } else {
                mz.round() == channel.round()
            }
        };
        let mut mixing = Vec::new();
        for (parts, pure_mz) in self.0.iter().zip(&channels.mz) {
            let mut shares = vec![0.0; channels.mz.len()];
            for part in parts {
                let mut centres = channels.mz.iter();
                if let Some(place) = centres.position(|&mz| is_read_at(pure_mz + part.shift, mz)) {
                    shares[place] += part.share;
                }
            }
            mixing.push(shares);
        }
        Mixing(mixing)
    }
}

impl Mixing {
    /// The amounts, none negative, that explain the channels' heights best: least squares, one
    /// amount at a time until all have settled. A label without a peak keeps no amount.
    pub fn undo(&self, heights: &[f64]) -> Vec<f64> {
        let total: f64 = heights.iter().sum();
        let mut amounts = vec![0.0; heights.len()];
        let mut unexplained = heights.to_vec();
        for _ in 0..MAX_ROUNDS {
            let mut largest_step: f64 = 0.0;
            for (label, shares) in self.0.iter().enumerate() {
                if heights[label] == 0.0 {
                    continue;
                }
                let step = (dot(shares, &unexplained) / dot(shares, shares)).max(-amounts[label]);
                amounts[label] += step;
                for (rest, share) in unexplained.iter_mut().zip(shares) {
                    *rest -= step * share;
                }
                largest_step = largest_step.max(step.abs());
            }
            if largest_step <= SETTLED * total {
                break;
            }
        }
        amounts
    }
}
