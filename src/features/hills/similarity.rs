//! How well two hills co-elute, as the isotopes of one ion do.
//!
//! The measure is the cosine of their profiles. A weak isotope drops below the floor sooner than a
//! strong one, so what lies outside the common scans counts against the pair only as far as it
//! rises above the nearest common value.

use std::ops::Range;

use super::{Hill, Hills};

/// One scan has no shape to compare.
const MIN_COMMON_SCANS: usize = 2;

#[derive(Clone, Copy)]
pub struct Similarity {
    pub cosine: f32,
    /// How high the second hill is against the first, in the scans where both are seen.
    pub height_ratio: f32,
}

impl Similarity {
    /// None for hills that hardly overlap in time.
    pub fn between(a: &Hill, b: &Hill, hills: &Hills) -> Option<Self> {
        let common = a.common_scans(b);
        if common.len() < MIN_COMMON_SCANS {
            return None;
        }
        let a = Overlap::of(a, &common, hills);
        let b = Overlap::of(b, &common, hills);

        let mut a_squares = 0.0;
        let mut b_squares = 0.0;
        let mut product = 0.0;
        for (&a_value, &b_value) in a.inside.iter().zip(b.inside) {
            let a_value = f64::from(a_value);
            let b_value = f64::from(b_value);
            a_squares += a_value * a_value;
            b_squares += b_value * b_value;
            product += a_value * b_value;
        }
        if product > 0.0 {
            let norms = ((a_squares + a.outside_squares) * (b_squares + b.outside_squares)).sqrt();
            Some(Self {
                cosine: (product / norms) as f32,
                height_ratio: (b_squares / a_squares).sqrt() as f32,
            })
        } else {
            None
        }
    }
}

/// A hill's profile, divided by the scans that it has in common with another.
struct Overlap<'a> {
    inside: &'a [f32],
    /// The sum of squares of what counts against the pair in the other scans.
    outside_squares: f64,
}

impl<'a> Overlap<'a> {
    fn of(hill: &Hill, common: &Range<usize>, hills: &'a Hills) -> Self {
        let profile = hills.profile(hill);
        let (before, rest) = profile.split_at(common.start - hill.first_scan as usize);
        let (inside, after) = rest.split_at(common.len());
        let squares_before = squares_above(before, inside[0]);
        let squares_after = squares_above(after, inside[inside.len() - 1]);
        Self {
            inside,
            outside_squares: squares_before + squares_after,
        }
    }
}

fn squares_above(values: &[f32], level: f32) -> f64 {
    let excesses = values.iter().map(|value| (value - level).max(0.0));
    excesses.map(|excess| f64::from(excess).powi(2)).sum()
}
