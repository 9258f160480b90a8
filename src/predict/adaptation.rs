//! Fits the predicted amplitudes to one run's instrument, activation and labels.
//!
//! For each series and channel, a ridge regression learns what to add to the prediction. It draws on
//! the network's hidden layer, which describes the bond, and on what the network was not told. With
//! few matches the ridge keeps the prediction as it was.
//!
//! The constants of this module are rules of thumb.

use std::array;

use super::agreement::Agreement;
use super::fragments::{Amplitudes, CHANNELS, Channel, Cleavage, HIDDEN, Pattern, normalise};
use crate::chem::fragments::{Series, Terminus};
use crate::numeric::lanes::{LANES, dot};
use crate::numeric::linear::{Equation, LeastSquares};

/// The pull of each coefficient towards zero. A spectrum's squared amplitudes add up to 1.
const RIDGE: f64 = 0.3;
/// Keeps the coefficients of the hidden units, which are many, smaller than the others.
const HIDDEN_SCALE: f32 = 0.5;
/// An analyser's response is a line that bends at each multiple of this m/z, and is level past the
/// last of these knots.
const KNOT_SPACING: f32 = 250.0;
const KNOTS: usize = 8;

/// The terms that describe a fragment's length and its precursor.
const CIRCUMSTANCES: usize = 8;
/// The terms that raise a fragment whatever was predicted, as b1 needs with a label.
const FLOORS: usize = 3;
const TERMS: usize = CHANNELS + HIDDEN + CIRCUMSTANCES + FLOORS + KNOTS;

/// A value for each term, and zeros up to a whole number of vectors.
type Terms = [f32; TERMS.next_multiple_of(LANES)];
/// The coefficients of each channel.
type Coefficients = [Terms; CHANNELS];

/// What was learned from some matches of one kind of spectrum.
pub struct Adaptation {
    by_collisions: Coefficients,
    by_electrons: Coefficients,
}

impl Adaptation {
    pub fn fit(patterns: &[&Pattern]) -> Self {
        let fit_series = |series| Channel::ALL.map(|channel| fit(patterns, series, channel));
        Self {
            by_collisions: fit_series(Series::By),
            by_electrons: fit_series(Series::Cz),
        }
    }

    /// How well a match's peaks agree with the adapted prediction.
    pub fn agreement(&self, pattern: &Pattern) -> Agreement {
        let mut adapted: Vec<Amplitudes> = pattern
            .cleavages
            .iter()
            .map(|cleavage| Channel::ALL.map(|channel| self.amplitude(pattern, cleavage, channel)))
            .collect();
        normalise(adapted.iter_mut());
        Agreement::between(&adapted, pattern)
    }

    fn amplitude(&self, pattern: &Pattern, cleavage: &Cleavage, channel: Channel) -> f32 {
        let coefficients = match cleavage.series {
            Series::By => &self.by_collisions[channel.index()],
            Series::Cz => &self.by_electrons[channel.index()],
        };
        let correction = dot(coefficients, &terms(pattern, cleavage, channel));
        (cleavage.predicted[channel.index()] + correction).max(0.0)
    }
}

fn fit(patterns: &[&Pattern], series: Series, channel: Channel) -> Terms {
    let mut rows = Vec::new();
    for pattern in patterns {
        for cleavage in pattern.cleavages.iter().filter(|one| one.series == series) {
            let error = cleavage.observed[channel.index()] - cleavage.predicted[channel.index()];
            rows.push((terms(pattern, cleavage, channel).map(f64::from), error));
        }
    }
    let mut system = LeastSquares::new(TERMS);
    system.add_all(rows.iter().map(|(terms, error)| Equation {
        x: &terms[..TERMS],
        y: f64::from(*error),
        weight: 1.0,
    }));
    for term in 0..TERMS {
        system.prior(term, 0.0, RIDGE);
    }
    let solution = system.solve();
    array::from_fn(|term| solution.get(term).map_or(0.0, |&value| value as f32))
}

/// What the correction of one fragment is a weighted sum of.
fn terms(pattern: &Pattern, cleavage: &Cleavage, channel: Channel) -> Terms {
    let fragment = match channel.terminus {
        Terminus::N => cleavage.bond.n_terminal,
        Terminus::C => cleavage.bond.c_terminal,
    };
    let cleavage_count = pattern.cleavages.len() as f32;
    let predicted = cleavage.predicted[channel.index()];
    // What a fragment would have if all were alike, roughly.
    let even = 1.0 / cleavage_count.sqrt();
    // Tall fragments take larger corrections, but weak ones must be able to grow.
    let scale = (predicted * even).sqrt();

    let is_first = f32::from(fragment.length == 1);
    let is_second = f32::from(fragment.length == 2);
    let relative_length = (fragment.length - 1) as f32 / cleavage_count;
    // Short fragments are the ones that co-isolated peptides share, and that the better match takes.
    let follows = f32::from(pattern.follows_other_match);
    let circumstances: [f32; CIRCUMSTANCES] = [
        1.0,
        relative_length,
        f32::from(pattern.charge > 2),
        is_first,
        is_second,
        follows * relative_length,
        follows * is_first,
        follows * is_second,
    ];
    let floors: [f32; FLOORS] = [1.0, is_first, is_second];
    let charge = if channel.is_multiply_charged {
        2.0
    } else {
        1.0
    };

    let mut terms: Terms = [0.0; _];
    let mut rest = &mut terms[..];
    let mut push = |values: &[f32], factor: f32| {
        let places = rest
            .split_off_mut(..values.len())
            .expect("room for all terms");
        for (place, value) in places.iter_mut().zip(values) {
            *place = factor * value;
        }
    };
    push(&cleavage.predicted, 1.0);
    push(&cleavage.hidden, HIDDEN_SCALE * scale);
    push(&circumstances, scale);
    push(&floors, even);
    push(&knot_shares(fragment.mz as f32 / charge), predicted);
    terms
}

/// Shares an m/z between the knots on either side of it.
fn knot_shares(mz: f32) -> [f32; KNOTS] {
    let place = (mz / KNOT_SPACING).clamp(1.0, KNOTS as f32) - 1.0;
    array::from_fn(|knot| (1.0 - (place - knot as f32).abs()).max(0.0))
}
