//! Small operations on an elution profile.

/// A Gaussian filter. Beyond its ends a profile is taken to stay level.
pub struct Smoother {
    kernel: Vec<f32>,
}

impl Smoother {
    pub fn new(sd_scans: f32) -> Self {
        let radius = (2.5 * sd_scans) as i32;
        let bell: Vec<f32> = (-radius..=radius)
            .map(|i| (-0.5 * (i as f32 / sd_scans.max(0.1)).powi(2)).exp())
            .collect();
        let total: f32 = bell.iter().sum();
        Self {
            kernel: bell.iter().map(|weight| weight / total).collect(),
        }
    }

    /// The share of white noise's standard deviation that passes.
    pub fn noise_gain(&self) -> f32 {
        self.kernel
            .iter()
            .map(|weight| weight * weight)
            .sum::<f32>()
            .sqrt()
    }

    /// `padded` is room to work in.
    pub fn apply(&self, profile: &[f32], padded: &mut Vec<f32>, smooth: &mut Vec<f32>) {
        let radius = self.kernel.len() / 2;
        padded.clear();
        padded.resize(radius, profile[0]);
        padded.extend_from_slice(profile);
        padded.resize(profile.len() + 2 * radius, profile[profile.len() - 1]);
        smooth.clear();
        smooth.resize(profile.len(), 0.0);
        for (shift, weight) in self.kernel.iter().enumerate() {
            smooth
                .iter_mut()
                .zip(&padded[shift..])
                .for_each(|(sum, value)| *sum += weight * value);
        }
    }
}

/// The position of the first highest value.
pub fn argmax(values: &[f32]) -> usize {
    (1..values.len()).fold(0, |best, i| if values[i] > values[best] { i } else { best })
}

pub fn argmin(values: &[f32]) -> usize {
    (1..values.len()).fold(0, |best, i| if values[i] < values[best] { i } else { best })
}

/// Where the profile first falls to half its top on either side, in fractions of a scan.
pub fn half_height_bounds(profile: &[f32]) -> (f32, f32) {
    let apex = argmax(profile);
    let half = profile[apex] / 2.0;
    let crossing = |low: usize, high: usize| {
        low as f32
            + (high as f32 - low as f32) * (half - profile[low]) / (profile[high] - profile[low])
    };
    let left = (0..apex)
        .rfind(|&i| profile[i] < half)
        .map_or(0.0, |i| crossing(i, i + 1));
    let right = (apex..profile.len())
        .find(|&i| profile[i] < half)
        .map_or(profile.len() as f32 - 1.0, |i| crossing(i, i - 1));
    (left, right)
}

/// The value at a fractional position.
pub fn sample(values: &[f64], position: f32) -> f64 {
    let index = position as usize;
    let next = values.get(index + 1).unwrap_or(&values[index]);
    values[index] + (next - values[index]) * f64::from(position.fract())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_a_level_and_an_area() {
        let (mut padded, mut smooth) = (Vec::new(), Vec::new());
        let mut profile = [2.0; 21];
        profile[10] = 12.0;
        Smoother::new(1.5).apply(&profile, &mut padded, &mut smooth);
        assert!((smooth[0] - 2.0).abs() < 1e-5 && (smooth.iter().sum::<f32>() - 52.0).abs() < 1e-3);
        assert_eq!(argmax(&smooth), 10);
    }

    #[test]
    fn a_triangle_is_half_as_wide_at_half_height() {
        assert_eq!(
            half_height_bounds(&[0.0, 1.0, 2.0, 3.0, 2.0, 1.0, 0.0]),
            (1.5, 4.5)
        );
    }
}
