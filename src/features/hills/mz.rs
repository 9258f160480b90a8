//! A hill's m/z and its standard error.

use crate::features::trace::Centroid;
use crate::numeric::random::Random;

/// An m/z with its standard error, which is in m/z too.
#[derive(Clone, Copy)]
pub struct MzEstimate {
    pub mz: f64,
    pub error: f64,
}

impl MzEstimate {
    pub fn error_ppm(self) -> f32 {
        (self.error / self.mz * 1e6) as f32
    }
}

/// The mean m/z of some centroids, weighted by their intensity.
#[derive(Clone, Copy)]
pub struct WeightedMz {
    pub mean: f64,
    pub total_intensity: f64,
}

impl WeightedMz {
    pub fn of<'a>(centroids: impl IntoIterator<Item = &'a Centroid>) -> Self {
        let mut weighted_sum = 0.0;
        let mut total_intensity = 0.0;
        for centroid in centroids {
            let intensity = f64::from(centroid.intensity);
            weighted_sum += centroid.mz * intensity;
            total_intensity += intensity;
        }
        Self {
            mean: weighted_sum / total_intensity,
            total_intensity,
        }
    }

    /// The standard error of the mean, from drawing its centroids again with replacement.
    pub(super) fn bootstrap_error(self, centroids: &[Centroid], resamples: u16) -> f64 {
        // Seeded by the hill, so that the draws do not depend on the thread that makes them.
        let mut random = Random::new(self.mean.to_bits());
        let mut squares = 0.0;
        for _ in 0..resamples {
            let resample = (0..centroids.len()).map(|_| &centroids[random.below(centroids.len())]);
            squares += (Self::of(resample).mean - self.mean).powi(2);
        }
        (squares / f64::from(resamples - 1)).sqrt()
    }

    /// What the bootstrap's error converges to, to first order: √Σ(I·Δm)² / ΣI.
    pub(super) fn limit_error(self, centroids: &[Centroid]) -> f64 {
        let squares: f64 = centroids
            .iter()
            .map(|centroid| (f64::from(centroid.intensity) * (centroid.mz - self.mean)).powi(2))
            .sum();
        squares.sqrt() / self.total_intensity
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Forty centroids under a bell, with noise in intensity and m/z.
    fn noisy_hill(random: &mut Random) -> Vec<Centroid> {
        let mut centroids = Vec::new();
        for scan in 0..40 {
            let bell = 1e5 * (-(f64::from(scan) - 20.0).powi(2) / 128.0).exp();
            let intensity = bell * random.log_normal(0.1);
            let mz = 700.0 + 0.001 * random.normal();
            centroids.push(Centroid::without_mobility(scan, mz, intensity as f32));
        }
        centroids
    }

    #[test]
    fn the_formula_is_what_the_bootstrap_converges_to() {
        let mut random = Random::new(9);
        for _ in 0..30 {
            let centroids = noisy_hill(&mut random);
            let mz = WeightedMz::of(&centroids);
            let ratio = mz.bootstrap_error(&centroids, 2000) / mz.limit_error(&centroids);
            assert!((0.93..1.1).contains(&ratio), "{ratio}");
        }
    }
}
