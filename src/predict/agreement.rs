//! How well a match's peaks agree with a prediction.

use super::fragments::{Amplitudes, Channel, Pattern};
use crate::chem::fragments::Terminus;

/// Both measures run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Agreement {
    /// The cosine between the predicted and the observed amplitudes.
    pub similarity: f32,
    /// The predicted intensity of the fragments that were found, over that of as many of the tallest.
    /// A weak spectrum shows few fragments, but if it is the peptide's they are the tallest.
    pub coverage: f32,
}

impl Agreement {
    /// With the prediction as the network gives it.
    pub fn unadapted(pattern: &Pattern) -> Self {
        let cleavages = pattern.cleavages.iter();
        let predicted: Vec<Amplitudes> = cleavages.map(|cleavage| cleavage.predicted).collect();
        Self::between(&predicted, pattern)
    }

    /// `predicted` has a length of 1, and an item for each of the pattern's cleavages.
    pub(super) fn between(predicted: &[Amplitudes], pattern: &Pattern) -> Self {
        let mut similarity = 0.0;
        let mut intensities = Vec::with_capacity(2 * predicted.len());
        let mut found_count = 0;
        let mut found_intensity = 0.0;
        for (predicted, cleavage) in predicted.iter().zip(&pattern.cleavages) {
            for (expected, observed) in predicted.iter().zip(cleavage.observed) {
                similarity += expected * observed;
            }
            for terminus in [Terminus::N, Terminus::C] {
                let intensity = intensity_at_any_charge(predicted, terminus);
                intensities.push(intensity);
                if intensity_at_any_charge(&cleavage.observed, terminus) > 0.0 {
                    found_count += 1;
                    found_intensity += intensity;
                }
            }
        }
        intensities.sort_unstable_by(|a, b| b.total_cmp(a));
        let tallest_intensity: f32 = intensities[..found_count].iter().sum();
        Self {
            similarity,
            coverage: found_intensity / tallest_intensity.max(f32::MIN_POSITIVE),
        }
    }
}

fn intensity_at_any_charge(amplitudes: &Amplitudes, terminus: Terminus) -> f32 {
    let singly = amplitudes[Channel::new(terminus, false).index()];
    let multiply = amplitudes[Channel::new(terminus, true).index()];
    singly * singly + multiply * multiply
}
