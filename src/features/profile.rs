//! Small operations on a profile: an intensity for each of some successive scans.

use std::ops::Range;

use crate::numeric::linear::cosine;

/// The apex is the centre of what stands above this share of a profile's height.
const APEX_LEVEL: f32 = 0.6;
/// Bounds in scans on the standard deviation of a filter that is chosen from the peaks' width.
pub const MIN_SMOOTHING_SD: f32 = 0.6;
pub const MAX_SMOOTHING_SD: f32 = 10.0;

/// A weighted moving mean. Beyond its ends a profile is taken to stay level.
pub struct Smoother {
    /// Weights that sum to 1.
    kernel: Vec<f32>,
}

impl Smoother {
    /// A Gaussian filter. A standard deviation of zero leaves a profile as it is.
    pub fn new(sd_scans: f32) -> Self {
        /// Holds 99% of a Gaussian.
        const RADIUS_SDS: f32 = 2.5;
        /// Avoids 0 / 0. A kernel this narrow has one weight in any case.
        const MIN_SD: f32 = 0.1;

        let radius = (RADIUS_SDS * sd_scans) as i32;
        let sd = sd_scans.max(MIN_SD);
        let bell: Vec<f32> = (-radius..=radius)
            .map(|offset| (-0.5 * (offset as f32 / sd).powi(2)).exp())
            .collect();
        Self::of_weights(&bell)
    }

    /// A filter whose weights fall in a straight line, and reach `radius` scans to either side.
    pub fn triangular(radius: usize) -> Self {
        let weight = |place: usize| (radius + 1 - place.abs_diff(radius)) as f32;
        Self::of_weights(&Vec::from_iter((0..=2 * radius).map(weight)))
    }

    fn of_weights(weights: &[f32]) -> Self {
        let total: f32 = weights.iter().sum();
        Self {
            kernel: weights.iter().map(|weight| weight / total).collect(),
        }
    }

    /// The share of white noise's standard deviation that passes.
    pub fn noise_gain(&self) -> f32 {
        let squares = self.kernel.iter().map(|weight| weight * weight);
        squares.sum::<f32>().sqrt()
    }

    /// Writes the smoothed profile to `smooth`. `padded` is room to work in.
    pub fn apply(&self, profile: &[f32], padded: &mut Vec<f32>, smooth: &mut Vec<f32>) {
        let radius = self.kernel.len() / 2;
        padded.clear();
        padded.resize(radius, profile[0]);
        padded.extend_from_slice(profile);
        padded.resize(profile.len() + 2 * radius, profile[profile.len() - 1]);

        smooth.clear();
        smooth.resize(profile.len(), 0.0);
        // With the weights in the outer loop, the inner one can use vector instructions.
        for (shift, weight) in self.kernel.iter().enumerate() {
            for (sum, value) in smooth.iter_mut().zip(&padded[shift..]) {
                *sum += weight * value;
            }
        }
    }
}

/// The position of the first highest value.
pub fn argmax(values: &[f32]) -> usize {
    let mut highest = 0;
    for i in 1..values.len() {
        if values[i] > values[highest] {
            highest = i;
        }
    }
    highest
}

/// The position of the first lowest value.
pub fn argmin(values: &[f32]) -> usize {
    let mut lowest = 0;
    for i in 1..values.len() {
        if values[i] < values[lowest] {
            lowest = i;
        }
    }
    lowest
}

/// The highest value.
pub fn height(profile: &[f32]) -> f32 {
    profile[argmax(profile)]
}

/// How sharply three successive values bend. For white noise, its standard deviation is √6 times
/// that of the values.
pub fn second_difference(three: &[f32]) -> f32 {
    three[0] - 2.0 * three[1] + three[2]
}

/// Where a profile first falls to half its height on either side of its apex, or else its ends.
/// Both are positions in fractions of a scan.
#[derive(Debug, PartialEq)]
pub struct HalfHeight {
    pub left: f32,
    pub right: f32,
}

impl HalfHeight {
    pub fn of(profile: &[f32]) -> Self {
        let apex = argmax(profile);
        let half = profile[apex] / 2.0;
        let left = match (0..apex).rfind(|&i| profile[i] < half) {
            Some(below) => crossing(profile, below, below + 1, half),
            None => 0.0,
        };
        let right = match (apex..profile.len()).find(|&i| profile[i] < half) {
            Some(below) => crossing(profile, below, below - 1, half),
            None => profile.len() as f32 - 1.0,
        };
        Self { left, right }
    }

    /// The full width at half height, in scans.
    pub fn width(&self) -> f32 {
        self.right - self.left
    }
}

/// Where the straight line between two neighbouring scans passes `level`.
fn crossing(profile: &[f32], below: usize, above: usize, level: f32) -> f32 {
    let direction = above as f32 - below as f32;
    below as f32 + direction * (level - profile[below]) / (profile[above] - profile[below])
}

/// The centre of the top of a peak, in fractions of a scan. The peak lies in `scans` and is this tall.
/// Noise moves the centre less than it moves the tallest scan.
pub fn apex_position(profile: &[f32], scans: Range<usize>, height: f32) -> f32 {
    let level = APEX_LEVEL * height;
    let mut moment = 0.0;
    let mut total = 0.0;
    for scan in scans {
        let excess = (profile[scan] - level).max(0.0);
        moment += excess * scan as f32;
        total += excess;
    }
    if total > 0.0 {
        (moment / total).min(profile.len() as f32 - 1.0)
    } else {
        0.0
    }
}

/// The time at a position between two scans.
pub fn time_at(times: &[f64], position: f32) -> f64 {
    let scan = position as usize;
    let before = times[scan];
    let after = times.get(scan + 1).copied().unwrap_or(before);
    before + (after - before) * f64::from(position.fract())
}

/// The cosine of two profiles over the same scans.
pub fn likeness(a: &[f32], b: &[f32]) -> f64 {
    cosine(a.iter().copied().zip(b.iter().copied()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_the_level_the_area_and_the_apex() {
        let mut profile = [2.0; 21];
        profile[10] = 12.0;
        let mut smooth = Vec::new();

        Smoother::new(1.5).apply(&profile, &mut Vec::new(), &mut smooth);

        assert!((smooth[0] - 2.0).abs() < 1e-5);
        assert!((smooth.iter().sum::<f32>() - 52.0).abs() < 1e-3);
        assert_eq!(argmax(&smooth), 10);
    }

    #[test]
    fn a_triangle_is_half_as_wide_at_half_height() {
        let half_height = HalfHeight::of(&[0.0, 1.0, 2.0, 3.0, 2.0, 1.0, 0.0]);
        assert_eq!(half_height.left, 1.5);
        assert_eq!(half_height.right, 4.5);
    }
}
