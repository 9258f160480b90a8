//! A signal: intensities in some successive scans. It may be a hill's profile, or a part of it.
//!
//! Most signals are a few scans long, and a loop over so few spends its time on ending. So they are
//! compared eight scans at once, with the scans past their end set to zero.

use std::ops::Range;

use wide::f32x8;

use crate::features::hills::{Hills, PROFILE_PADDING};
use crate::numeric::lanes::{LANES, first_lanes, total};

/// One scan has no shape to compare.
const MIN_COMMON_SCANS: usize = 2;

#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub first_scan: usize,
    length: usize,
    /// The values, and then at least [`PROFILE_PADDING`] that mean nothing.
    padded: &'a [f32],
    /// That of the whole hill. Values are divided by a height before they are squared, which keeps
    /// them within an `f32`.
    hill_height: f32,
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
            length: (hill.end_scan - hill.first_scan) as usize,
            padded: hills.padded_profile(hill),
            hill_height: hill.height,
        }
    }

    /// A part of this signal's hill. Its values are followed by exactly [`PROFILE_PADDING`] others.
    #[inline]
    pub fn with_values(self, first_scan: usize, padded: &'a [f32]) -> Self {
        Self {
            first_scan,
            length: padded.len() - PROFILE_PADDING,
            padded,
            ..self
        }
    }

    #[inline]
    pub fn values(self) -> &'a [f32] {
        &self.padded[..self.length]
    }

    #[inline]
    pub fn scans(self) -> Range<usize> {
        self.first_scan..self.first_scan + self.length
    }

    #[inline]
    pub fn common_scans(self, other: Self) -> Range<usize> {
        self.first_scan.max(other.first_scan)..self.scans().end.min(other.scans().end)
    }

    /// None outside the signal's scans.
    #[inline]
    pub fn get(self, scan: usize) -> Option<f32> {
        let place = scan.wrapping_sub(self.first_scan);
        self.values().get(place).copied()
    }

    /// Zero outside the signal's scans.
    #[inline]
    pub fn at(self, scan: usize) -> f32 {
        self.get(scan).unwrap_or(0.0)
    }

    #[inline]
    pub fn sum(self) -> f32 {
        let mut sums = f32x8::ZERO;
        in_lanes(self.scans(), |scan, mask| sums += self.lanes(scan) * mask);
        total(sums)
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
    #[inline(always)]
    pub fn likeness_to(self, template: Self) -> Option<Likeness> {
        let common = self.common_scans(template);
        if common.len() < MIN_COMMON_SCANS {
            return None;
        }
        let scale = template.scale();
        let [mut own_squares, mut template_squares, mut products] = [f32x8::ZERO; 3];
        in_lanes(common.clone(), |scan, mask| {
            let own = self.lanes(scan) * (mask * scale);
            let other = template.lanes(scan) * (mask * scale);
            own_squares += own * own;
            template_squares += other * other;
            products += own * other;
        });
        let product = total(products);
        if product <= 0.0 {
            return None;
        }

        let own_squares = total(own_squares);
        let template_squares = total(template_squares);
        let own_outside = self.squares_outside(&common, scale);
        let whole_template = template_squares + template.squares_outside(&common, scale);
        let outside = own_outside.sqrt();
        Some(Likeness {
            ratio: (own_squares / template_squares).sqrt(),
            common_scans: common.len(),
            cosine: product / ((own_squares + own_outside) * whole_template).sqrt(),
            cosine_within: product / (own_squares * whole_template).sqrt(),
            outside_share: outside / (outside + own_squares.sqrt()),
        })
    }

    /// The share of `ratio` times the template for which this signal has room.
    #[inline]
    pub fn room_for(self, template: Self, ratio: f32) -> f32 {
        let held = |own: f32x8, weight: f32x8| own.fast_min(ratio * weight);
        self.fit_to(template, held) / ratio
    }

    /// The multiple of the template that fits this signal best.
    #[inline]
    pub fn multiple_of(self, template: Self) -> f32 {
        self.fit_to(template, |own, _| own)
    }

    /// The multiple of the template that best fits what `part` takes of this signal.
    #[inline(always)]
    fn fit_to(self, template: Self, part: impl Fn(f32x8, f32x8) -> f32x8) -> f32 {
        let common = self.common_scans(template);
        if common.is_empty() {
            return 0.0;
        }
        let scale = template.scale();
        let [mut products, mut squares] = [f32x8::ZERO; 2];
        in_lanes(common, |scan, mask| {
            let weight = template.lanes(scan) * (mask * scale);
            products += weight * part(self.lanes(scan) * (mask * scale), weight);
        });
        in_lanes(template.scans(), |scan, mask| {
            let weight = template.lanes(scan) * (mask * scale);
            squares += weight * weight;
        });
        total(products) / total(squares)
    }

    /// The sum of squares of what rises, outside these scans, above the nearest value inside.
    #[inline(always)]
    fn squares_outside(self, scans: &Range<usize>, scale: f32) -> f32 {
        let mut squares = f32x8::ZERO;
        let before = (self.first_scan..scans.start, scans.start);
        let after = (scans.end..self.scans().end, scans.end - 1);
        for (outside, nearest) in [before, after] {
            let level = self.padded[nearest - self.first_scan];
            in_lanes(outside, |scan, mask| {
                let excess = (self.lanes(scan) - level).fast_max(f32x8::ZERO) * (mask * scale);
                squares += excess * excess;
            });
        }
        total(squares)
    }

    #[inline(always)]
    fn scale(self) -> f32 {
        self.hill_height.recip()
    }

    /// The values from a scan on.
    #[inline(always)]
    fn lanes(self, scan: usize) -> f32x8 {
        first_lanes(&self.padded[scan - self.first_scan..])
    }
}

/// Visits every eighth of some scans, with a mask that is 1 in the lanes that are among them, and
/// 0 in the others. No scans still get one visit, which costs less than a branch.
#[inline(always)]
fn in_lanes(scans: Range<usize>, mut visit: impl FnMut(usize, f32x8)) {
    const ONES_THEN_ZEROS: [[f32; LANES]; 2] = [[1.0; LANES], [0.0; LANES]];

    let mut scan = scans.start;
    loop {
        let count = (scans.end - scan).min(LANES);
        let mask = first_lanes(&ONES_THEN_ZEROS.as_flattened()[LANES - count..]);
        visit(scan, mask);
        scan += LANES;
        if scan >= scans.end {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// Up to three vectors' worth of values, and then padding that must count for nothing.
    fn random_values(height: f64, random: &mut Random) -> Vec<f32> {
        let count = 2 + random.below(3 * LANES) + PROFILE_PADDING;
        Vec::from_iter((0..count).map(|_| (height * random.log_normal(1.0)) as f32))
    }

    fn signal(first_scan: usize, padded: &[f32]) -> Signal<'_> {
        Signal {
            first_scan,
            length: padded.len() - PROFILE_PADDING,
            padded,
            hill_height: padded[0],
        }
    }

    /// The sum over some scans, one at a time and in double precision.
    fn sum(scans: Range<usize>, term: impl Fn(usize) -> f64) -> f64 {
        scans.map(term).sum()
    }

    #[test]
    fn eight_scans_at_once_give_what_one_at_a_time_gives() {
        let is_close = |got: f32, wanted: f64| (f64::from(got) - wanted).abs() <= 1e-5 * wanted;
        let mut random = Random::new(2);
        let mut compared = 0;
        for height in [1e-3, 1e5, 1e22].repeat(200) {
            let values = [(); 2].map(|()| random_values(height, &mut random));
            let own = signal(random.below(20), &values[0]);
            let template = signal(random.below(20), &values[1]);
            let a = |scan| f64::from(own.at(scan));
            let b = |scan| f64::from(template.at(scan));

            let squares = sum(0..50, |scan| b(scan) * b(scan));
            let product = sum(0..50, |scan| a(scan) * b(scan));
            let held = sum(0..50, |scan| a(scan).min(0.5 * b(scan)) * b(scan));
            assert!(is_close(own.sum(), sum(0..50, a)));
            assert!(is_close(own.multiple_of(template), product / squares));
            assert!(is_close(own.room_for(template, 0.5), 2.0 * held / squares));

            let common = own.common_scans(template);
            let likeness = own.likeness_to(template);
            assert_eq!(likeness.is_some(), common.len() >= 2);
            let Some(likeness) = likeness else { continue };
            let counted = |value: &dyn Fn(usize) -> f64| {
                sum(0..50, |scan| {
                    match scan.clamp(common.start, common.end - 1) {
                        inside if inside == scan => value(scan).powi(2),
                        nearest => (value(scan) - value(nearest)).max(0.0).powi(2),
                    }
                })
            };
            let cosine = product / (counted(&a) * counted(&b)).sqrt();
            assert!(is_close(likeness.cosine, cosine));
            compared += 1;
        }
        assert!(compared > 300);
    }
}
