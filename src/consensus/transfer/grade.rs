//! How good a transfer is, in steps coarse enough to count transfers by.

use std::num::NonZeroU16;

use crate::memory::store::record::{NeverZero, record};

/// The donors' error probability is told apart from 1 down to 1e-8.
const ERROR_STEPS: usize = 32;
const STEPS_PER_DECADE: f64 = 4.0;
/// The cost is told apart from 0 up to 24.
pub const COST_STEPS: usize = 96;
const STEPS_PER_UNIT_COST: f64 = 4.0;

/// The places where a candidate can lie: each step of cost, at each [`Reach`].
pub const PLACINGS: usize = 2 * COST_STEPS;

/// Where the nearest donor is. An ion is far more often absent from the next fraction than from its
/// own, so the two have error rates of their own.
#[derive(Clone, Copy)]
pub enum Reach {
    SameFraction,
    NextFraction,
}

/// The chance that the donors' peptide is wrong, on a log scale. A higher step is surer.
#[derive(Clone, Copy)]
pub struct ErrorStep(usize);

impl ErrorStep {
    pub fn of(error_probability: f64) -> Self {
        let step = (-error_probability.log10() * STEPS_PER_DECADE) as usize;
        Self(step.min(ERROR_STEPS - 1))
    }
}

record! {
    /// A step of the donors' error probability, their reach, and a step of the cost of taking a
    /// feature for their ion.
    pub struct Grade {
        /// Its index plus one, so that an `Option<Grade>` takes no more room.
        number: NonZeroU16,
    }
}

impl NeverZero for Grade {}

impl Grade {
    /// How many grades there are.
    pub const COUNT: usize = ERROR_STEPS * PLACINGS;

    pub fn new(reach: Reach, ErrorStep(error_step): ErrorStep, cost: f64) -> Self {
        let cost_step = ((cost * STEPS_PER_UNIT_COST) as usize).min(COST_STEPS - 1);
        Self::from_index(error_step * PLACINGS + reach as usize * COST_STEPS + cost_step)
    }

    /// Every grade, by index.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self::from_index)
    }

    fn from_index(index: usize) -> Self {
        Self {
            number: NonZeroU16::MIN.saturating_add(index as u16),
        }
    }

    /// Below [`Self::COUNT`].
    pub fn index(self) -> usize {
        usize::from(self.number.get() - 1)
    }

    /// Below [`PLACINGS`]: by reach, and then by step of cost.
    pub fn placing(self) -> usize {
        self.index() % PLACINGS
    }

    /// The highest error probability of the donors that gives this grade.
    pub fn error_probability(self) -> f64 {
        let error_step = (self.index() / PLACINGS) as f64;
        10f64.powf(-error_step / STEPS_PER_DECADE)
    }
}
