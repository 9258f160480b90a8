//! Recognises profile spectra by their points, since the flag is often wrong, and centroids them.

use super::Peaks;

/// Profile points are closer than this in m/z, even in an ion trap.
const MAX_STEP: f64 = 0.15;
/// Above this step, even spacing could also be the isotopes of a highly charged ion.
const FINE_STEP: f64 = 0.03;

/// Whether most of the signal lies in points with the same small step on both sides.
pub fn is_profile(peaks: &Peaks) -> bool {
    let (mut total, mut fine, mut coarse, mut even_points) = (0.0, 0.0, 0.0, 0);
    for (mz, &intensity) in peaks.mz.windows(3).zip(peaks.intensity.iter().skip(1)) {
        let (left, right) = (mz[1] - mz[0], mz[2] - mz[1]);
        total += intensity;
        if (left < MAX_STEP) & ((left - right).abs() < 0.1 * left) {
            even_points += 1;
            *(if left < FINE_STEP {
                &mut fine
            } else {
                &mut coarse
            }) += intensity;
        }
    }
    let mostly_even = even_points >= 30 && 2 * even_points > peaks.len();
    even_points >= 3 && (fine > 0.5 * total || mostly_even && fine + coarse > 0.5 * total)
}

/// One peak per local maximum, at the top of the Gaussian through it and its two neighbours.
pub fn centroids(profile: &Peaks) -> Peaks {
    let (mz, height) = (&profile.mz, &profile.intensity);
    let mut peaks = Peaks::default();
    for i in (0..mz.len()).filter(|&i| height[i] > 0.0) {
        let step = |j: usize| {
            mz.get(j)
                .map_or(f64::INFINITY, |other| (other - mz[i]).abs())
        };
        let steps = [step(i.wrapping_sub(1)), step(i + 1)];
        // Writers leave out stretches of zeros, so the next point may belong to another peak.
        let reach = (2.5 * steps[0].min(steps[1])).min(MAX_STEP);
        let neighbour = |j: usize, step: f64| {
            if step <= reach {
                f64::from(height[j]).max(0.0)
            } else {
                0.0
            }
        };
        let (left, top, right) = (
            neighbour(i.wrapping_sub(1), steps[0]),
            f64::from(height[i]),
            neighbour(i + 1, steps[1]),
        );
        if top <= left || top < right {
            continue;
        }
        let (offset, apex) = if left > 0.0 && right > 0.0 && steps[0].min(steps[1]) > 0.0 {
            let (rise, fall) = ((top / left).ln() / steps[0], (right / top).ln() / steps[1]);
            let curvature = (fall - rise) / (steps[0] + steps[1]);
            let offset = -(rise + curvature * steps[0]) / (2.0 * curvature);
            (offset, top * (-curvature * offset * offset).exp().min(2.0))
        } else {
            (
                (right * steps[1].min(reach) - left * steps[0].min(reach)) / (left + top + right),
                top,
            )
        };
        peaks.push(mz[i] + offset, apex as f32);
    }
    peaks.sort();
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn gaussian_profiles_give_back_their_centres_and_heights() {
        let mut random = Random::new(2);
        for step in [0.002, 0.09] {
            let truth: Vec<f64> = (0..20)
                .map(|i| 500.0 + step * (30.0 * f64::from(i) + random.between(10.0, 20.0)))
                .collect();
            let mut profile = Peaks::default();
            for mz in (0..600).map(|i| 500.0 + step * f64::from(i)) {
                let height: f64 = truth
                    .iter()
                    .map(|centre| 1e4 * (-((mz - centre) / (2.0 * step)).powi(2)).exp())
                    .sum();
                if height > 1.0 {
                    profile.push(mz, height as f32);
                }
            }
            assert!(is_profile(&profile));
            let found = centroids(&profile);
            assert_eq!(found.len(), truth.len());
            assert!(
                found
                    .iter()
                    .zip(&truth)
                    .all(|((mz, height), centre)| (mz - centre).abs() < 1e-6
                        && (height - 1e4).abs() < 1.0)
            );
            assert!(!is_profile(&found));
        }
    }

    #[test]
    fn the_isotopes_of_a_highly_charged_ion_are_not_a_profile() {
        let mut peaks = Peaks::default();
        (0..15).for_each(|i| peaks.push(900.0 + f64::from(i) / 12.0, 100.0));
        assert!(!is_profile(&peaks));
    }
}
