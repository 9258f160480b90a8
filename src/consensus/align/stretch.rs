//! A straight map of time, which takes a gradient of another length to that of the reference.

use super::pairs::Pair;
use crate::numeric::stats::quantile_of;

/// Gradients are compared by the time between this quantile of the pairs and its opposite.
const OUTER_SHARE: f64 = 0.1;
/// Up to this ratio of lengths, the curve of shifts does as well alone.
const MIN_RATIO: f64 = 1.25;
/// A map that changes lengths by more is a fit to pairs whose times say nothing of one another.
pub const MAX_RATIO: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Stretch {
    factor: f64,
    /// In minutes, added after the factor.
    offset: f64,
}

impl Stretch {
    pub const NONE: Self = Self {
        factor: 1.0,
        offset: 0.0,
    };

    /// Lays the bulk of the pairs' times on that of their partners', if the two differ in length.
    pub fn suggested_by(pairs: &[Pair]) -> Option<Self> {
        let mut own: Vec<f64> = pairs.iter().map(|pair| pair.rt).collect();
        let mut others: Vec<f64> = pairs.iter().map(Pair::partner_rt).collect();
        let own_start = quantile_of(&mut own, OUTER_SHARE)?;
        let other_start = quantile_of(&mut others, OUTER_SHARE)?;
        let own_length = quantile_of(&mut own, 1.0 - OUTER_SHARE)? - own_start;
        let other_length = quantile_of(&mut others, 1.0 - OUTER_SHARE)? - other_start;

        let factor = other_length / own_length;
        let ratio = factor.max(factor.recip());
        (MIN_RATIO..=MAX_RATIO).contains(&ratio).then_some(Self {
            factor,
            offset: other_start - factor * own_start,
        })
    }

    pub fn factor(self) -> f64 {
        self.factor
    }

    pub fn at(self, rt: f64) -> f64 {
        self.factor * rt + self.offset
    }

    pub fn inverse(self) -> Self {
        Self {
            factor: self.factor.recip(),
            offset: -self.offset / self.factor,
        }
    }

    /// The pairs with their features' times mapped. The partners stay where they are.
    pub fn apply(self, pairs: &[Pair]) -> Vec<Pair> {
        let moved = |pair: &Pair| {
            let rt = self.at(pair.rt);
            Pair {
                rt,
                shift: pair.shift - (rt - pair.rt),
                ..*pair
            }
        };
        pairs.iter().map(moved).collect()
    }
}
