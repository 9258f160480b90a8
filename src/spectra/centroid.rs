//! Centroids profile spectra: leaves one point for each ion's bell of points.
//!
//! A *step* is the distance in m/z between two consecutive points. The thresholds here are rules
//! of thumb.

use super::Peaks;
use super::profile::MAX_STEP;

/// Writers leave out stretches of zeros, so the next point may belong to another peak. It is taken
/// to do so if its step is more than this many times the step on the other side.
const MAX_STEP_RATIO: f64 = 2.5;
/// A fitted apex is at most this many times as high as the highest point.
const MAX_APEX_GAIN: f64 = 2.0;

/// One peak per local maximum, at the top of the Gaussian through it and its two neighbours.
pub fn centroids(profile: &Peaks) -> Peaks {
    let mut peaks = Peaks::default();
    for i in (0..profile.len()).filter(|&i| profile.intensity[i] > 0.0) {
        let point = Neighbourhood::of(profile, i);
        if point.is_maximum() {
            let apex = point.gaussian_apex().unwrap_or_else(|| point.mean_apex());
            peaks.push(profile.mz[i] + apex.offset, apex.height as f32);
        }
    }
    peaks.sort();
    peaks
}

/// A profile point's height, and the points on either side of it.
struct Neighbourhood {
    left: Neighbour,
    height: f64,
    right: Neighbour,
}

/// The next point on one side. One that is absent or too far away has a height of 0.
struct Neighbour {
    step: f64,
    height: f64,
}

/// The top of a peak.
struct Apex {
    /// From the highest point, in m/z.
    offset: f64,
    height: f64,
}

impl Neighbourhood {
    fn of(profile: &Peaks, i: usize) -> Self {
        // Before the first point this wraps to an index that no array has.
        let previous = i.wrapping_sub(1);
        let next = i + 1;
        let step_to = |other: usize| match profile.mz.get(other) {
            Some(mz) => (mz - profile.mz[i]).abs(),
            None => f64::INFINITY,
        };
        let left_step = step_to(previous);
        let right_step = step_to(next);
        let max_step = (MAX_STEP_RATIO * left_step.min(right_step)).min(MAX_STEP);
        Self {
            left: Neighbour::new(profile, previous, left_step, max_step),
            height: f64::from(profile.intensity[i]),
            right: Neighbour::new(profile, next, right_step, max_step),
        }
    }

    /// Of a flat top, only the first point is a maximum.
    fn is_maximum(&self) -> bool {
        self.height > self.left.height && self.height >= self.right.height
    }

    /// A Gaussian's logarithm is a parabola, which three distinct points with signal determine.
    fn gaussian_apex(&self) -> Option<Apex> {
        let Self { left, right, .. } = self;
        let can_fit = left.height > 0.0 && right.height > 0.0 && left.step.min(right.step) > 0.0;
        if !can_fit {
            return None;
        }
        let left_slope = (self.height / left.height).ln() / left.step;
        let right_slope = (right.height / self.height).ln() / right.step;
        let curvature = (right_slope - left_slope) / (left.step + right.step);
        let offset = -(left_slope + curvature * left.step) / (2.0 * curvature);
        let gain = (-curvature * offset * offset).exp().min(MAX_APEX_GAIN);
        Some(Apex {
            offset,
            height: self.height * gain,
        })
    }

    /// The intensity-weighted mean m/z, at the height of the highest point.
    fn mean_apex(&self) -> Apex {
        let Self { left, right, .. } = self;
        let moment = right.height * right.step - left.height * left.step;
        Apex {
            offset: moment / (left.height + self.height + right.height),
            height: self.height,
        }
    }
}

impl Neighbour {
    fn new(profile: &Peaks, index: usize, step: f64, max_step: f64) -> Self {
        if step <= max_step {
            let height = f64::from(profile.intensity[index]).max(0.0);
            Self { step, height }
        } else {
            Self {
                step: max_step,
                height: 0.0,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::spectra::profile::is_profile;

    const HEIGHT: f64 = 1e4;

    /// Gaussians sampled every `step` from m/z 500, with the empty stretches left out.
    fn profile_of(centres: &[f64], step: f64) -> Peaks {
        let mut profile = Peaks::default();
        for i in 0..600 {
            let mz = 500.0 + step * f64::from(i);
            let bell = |centre: &f64| HEIGHT * (-((mz - centre) / (2.0 * step)).powi(2)).exp();
            let height: f64 = centres.iter().map(bell).sum();
            if height > 1.0 {
                profile.push(mz, height as f32);
            }
        }
        profile
    }

    #[test]
    fn gaussian_profiles_give_back_their_centres_and_heights() {
        let mut random = Random::new(2);
        for step in [0.002, 0.09] {
            let centres: Vec<f64> = (0..20)
                .map(|i| 500.0 + step * (30.0 * f64::from(i) + random.between(10.0, 20.0)))
                .collect();
            let profile = profile_of(&centres, step);
            assert!(is_profile(&profile, false));

            let found = centroids(&profile);
            assert!(!is_profile(&found, true));
            assert_eq!(found.len(), centres.len());
            for ((mz, height), centre) in found.iter().zip(centres) {
                assert!((mz - centre).abs() < 1e-6);
                assert!((f64::from(height) - HEIGHT).abs() < 1.0);
            }
        }
    }
}
