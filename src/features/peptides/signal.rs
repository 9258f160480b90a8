//! A signal: intensities in some successive scans. It may be a hill's profile, or a part of it.

use std::ops::Range;

use crate::features::hills::Hills;

/// One scan has no shape to compare.
const MIN_COMMON_SCANS: usize = 2;

#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub first_scan: usize,
    pub values: &'a [f32],
}

/// How a signal compares with a template, which is the signal of another isotope.
pub struct Likeness {
    /// The signal's height over the template's, in the scans that they share.
    pub ratio: f32,
    pub common_scans: usize,
    /// A weak isotope drops below the floor sooner than a strong one, so what lies outside the
    /// common scans counts against the pair only as far as it rises above the nearest common value.
    pub cosine: f32,
    /// The cosine if what the signal has outside the template's scans is another ion's.
    pub cosine_within: f32,
    /// That part's share of the signal.
    pub outside_share: f32,
}

impl<'a> Signal<'a> {
    #[inline]
    pub fn of(hill: u32, hills: &'a Hills) -> Self {
        let hill = &hills.all[hill as usize];
        Self {
            first_scan: hill.first_scan as usize,
            values: hills.profile(hill),
        }
    }

    #[inline]
    pub fn scans(self) -> Range<usize> {
        self.first_scan..self.first_scan + self.values.len()
    }

    #[inline]
    pub fn common_scans(self, other: Self) -> Range<usize> {
        self.first_scan.max(other.first_scan)..self.scans().end.min(other.scans().end)
    }

    /// None outside the signal's scans.
    #[inline]
    pub fn get(self, scan: usize) -> Option<f32> {
        self.values.get(scan.wrapping_sub(self.first_scan)).copied()
    }

    /// Zero outside the signal's scans.
    #[inline]
    pub fn at(self, scan: usize) -> f32 {
        self.get(scan).unwrap_or(0.0)
    }

    pub fn sum(self) -> f32 {
        self.values.iter().sum()
    }

    /// Drops the zeros at either end of a signal's values, and returns its new first scan.
    pub fn trim(first_scan: usize, values: &mut Vec<f32>) -> usize {
        let is_seen = |&value: &f32| value > 0.0;
        let start = values.iter().position(is_seen).unwrap_or(0);
        let end = values.iter().rposition(is_seen).map_or(0, |last| last + 1);
        values.truncate(end);
        values.drain(..start);
        first_scan + start
    }

    /// None if the two hardly overlap in time.
    pub fn likeness_to(self, template: Self) -> Option<Likeness> {
        let common = self.common_scans(template);
        if common.len() < MIN_COMMON_SCANS {
            return None;
        }
        let mut own_squares = 0.0;
        let mut template_squares = 0.0;
        let mut product = 0.0;
        for (&own, &other) in self.within(&common).iter().zip(template.within(&common)) {
            own_squares += f64::from(own) * f64::from(own);
            template_squares += f64::from(other) * f64::from(other);
            product += f64::from(own) * f64::from(other);
        }
        if product <= 0.0 {
            return None;
        }
        let ratio = (own_squares / template_squares).sqrt() as f32;
        let own_outside = self.squares_outside(&common);
        template_squares += template.squares_outside(&common);
        let outside = own_outside.sqrt();
        Some(Likeness {
            ratio,
            common_scans: common.len(),
            cosine: (product / ((own_squares + own_outside) * template_squares).sqrt()) as f32,
            cosine_within: (product / (own_squares * template_squares).sqrt()) as f32,
            outside_share: (outside / (outside + own_squares.sqrt())) as f32,
        })
    }

    /// The share of `ratio` times the template for which this signal has room.
    pub fn room_for(self, template: Self, ratio: f32) -> f32 {
        let mut held = 0.0;
        let mut needed = 0.0;
        for (scan, &weight) in template.scans().zip(template.values) {
            let expected = ratio * weight;
            held += f64::from(weight) * f64::from(self.at(scan).min(expected));
            needed += f64::from(weight) * f64::from(expected);
        }
        (held / needed) as f32
    }

    /// The multiple of the template that fits this signal best.
    pub fn multiple_of(self, template: Self) -> f32 {
        let mut product = 0.0;
        let mut squares = 0.0;
        for (scan, &value) in template.scans().zip(template.values) {
            product += f64::from(value) * f64::from(self.at(scan));
            squares += f64::from(value) * f64::from(value);
        }
        (product / squares) as f32
    }

    #[inline]
    fn within(self, scans: &Range<usize>) -> &'a [f32] {
        &self.values[scans.start - self.first_scan..scans.end - self.first_scan]
    }

    /// The sum of squares of what rises, outside these scans, above the nearest value inside.
    fn squares_outside(self, scans: &Range<usize>) -> f64 {
        let (before, rest) = self.values.split_at(scans.start - self.first_scan);
        let (inside, after) = rest.split_at(scans.len());
        squares_above(before, inside[0]) + squares_above(after, inside[inside.len() - 1])
    }
}

#[inline]
fn squares_above(values: &[f32], level: f32) -> f64 {
    let mut squares = 0.0;
    for value in values {
        let excess = f64::from((value - level).max(0.0));
        squares += excess * excess;
    }
    squares
}
