//! Spectral entropy similarity: Li, Kind, Folz, Vaniya, Mehta and Fiehn, Nat Methods 18:1524, 2021.
//!
//! A spectrum is taken as a distribution of intensity over its fragments. Mixing two spectra raises
//! the entropy by nothing if they are the same, and by one bit if they share no fragment. The
//! similarity is one minus that rise.

use crate::chem::tolerance::Tolerance;
use crate::spectra::Peaks;

/// Peaks from this far below the precursor's m/z upward are no fragments, but the precursor itself
/// and what was isolated with it. They would make any two isomers look alike.
const PRECURSOR_MARGIN: f64 = 1.6;
/// Peaks below this share of the tallest fragment are noise. On MassBank, the usual 1% ranks isomers
/// worse.
const NOISE_SHARE: f64 = 0.002;
/// Only the tallest are kept, as in the method's own package, msentropy.
const MAX_FRAGMENTS: usize = 100;
/// The paper raises intensities to the power of this, plus as much again for each nat of entropy,
/// up to 1. So the weak peaks of a spectrum that one peak dominates still count.
const EXPONENT_STEP: f64 = 0.25;

/// A spectrum as it is compared.
pub struct Fragments {
    /// In order of m/z. Their intensities sum to 1.
    peaks: Vec<Peak>,
    pub tolerance: Tolerance,
}

#[derive(Clone, Copy)]
struct Peak {
    mz: f64,
    intensity: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Similarity {
    /// From 0 to 1.
    pub score: f32,
    /// The number of shared fragments.
    pub matched: u32,
}

impl Fragments {
    /// `peaks` must be in order of m/z, and have intensities above zero.
    pub fn new(peaks: &Peaks, precursor_mz: f64, tolerance: Tolerance) -> Self {
        let fragments = peaks.between(0.0, precursor_mz - PRECURSOR_MARGIN);
        let mut peaks = merged(fragments, tolerance);
        drop_noise(&mut peaks);
        scale_to_one(&mut peaks);
        let exponent = EXPONENT_STEP * (1.0 + entropy(&peaks));
        if exponent < 1.0 {
            for peak in &mut peaks {
                peak.intensity = peak.intensity.powf(exponent);
            }
            scale_to_one(&mut peaks);
        }
        Self { peaks, tolerance }
    }

    /// Each fragment is paired once at most. One without a partner adds nothing to the score.
    pub fn similarity(&self, other: &Self) -> Similarity {
        let mut partners = other.peaks.iter().peekable();
        let mut bits = 0.0;
        let mut matched = 0;
        for peak in &self.peaks {
            let tolerance = self.tolerance.at(peak.mz);
            let is_too_light = |partner: &&Peak| partner.mz < peak.mz - tolerance;
            while partners.next_if(is_too_light).is_some() {}
            if let Some(partner) = partners.next_if(|partner| partner.mz <= peak.mz + tolerance) {
                bits += bits_saved_by_pairing(peak.intensity, partner.intensity);
                matched += 1;
            }
        }
        Similarity {
            score: bits as f32,
            matched,
        }
    }
}

/// How much less entropy an equal mixture of two spectra has if these two peaks are one fragment.
fn bits_saved_by_pairing(a: f64, b: f64) -> f64 {
    let term = |intensity: f64| intensity * intensity.log2();
    (term(a + b) - term(a) - term(b)) / 2.0
}

/// Joins peaks that the tolerance cannot tell apart, at their centre of intensity.
fn merged(points: impl Iterator<Item = (f64, f32)>, tolerance: Tolerance) -> Vec<Peak> {
    let mut peaks: Vec<Peak> = Vec::new();
    for (mz, intensity) in points {
        let intensity = f64::from(intensity);
        match peaks.last_mut() {
            Some(last) if mz - last.mz <= tolerance.at(mz) => {
                last.intensity += intensity;
                last.mz += (mz - last.mz) * intensity / last.intensity;
            }
            _ => peaks.push(Peak { mz, intensity }),
        }
    }
    peaks
}

fn drop_noise(peaks: &mut Vec<Peak>) {
    let tallest = peaks.iter().map(|peak| peak.intensity).fold(0.0, f64::max);
    peaks.retain(|peak| peak.intensity >= NOISE_SHARE * tallest);
    if peaks.len() > MAX_FRAGMENTS {
        peaks.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
        peaks.truncate(MAX_FRAGMENTS);
        peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    }
}

fn scale_to_one(peaks: &mut [Peak]) {
    let total: f64 = peaks.iter().map(|peak| peak.intensity).sum();
    for peak in peaks {
        peak.intensity /= total;
    }
}

/// In nats.
fn entropy(peaks: &[Peak]) -> f64 {
    let term = |peak: &Peak| -peak.intensity * peak.intensity.ln();
    peaks.iter().map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    const PRECURSOR: f64 = 300.0;

    fn fragments(points: impl IntoIterator<Item = (f64, f32)>) -> Fragments {
        let mut peaks = Peaks::default();
        for (mz, intensity) in points {
            peaks.push(mz, intensity);
        }
        peaks.sort();
        Fragments::new(&peaks, PRECURSOR, Tolerance::Da(0.02))
    }

    fn on_whole_masses(random: &mut Random) -> Fragments {
        let count = 1 + random.below(200);
        let peak = |_| {
            (
                50.0 + random.below(240) as f64,
                random.normal().exp() as f32,
            )
        };
        fragments((0..count).map(peak))
    }

    #[test]
    fn the_score_is_one_minus_the_entropy_that_mixing_adds() {
        let mut random = Random::new(1);
        for _ in 0..300 {
            let a = on_whole_masses(&mut random);
            let b = on_whole_masses(&mut random);
            let mut mixture: Vec<Peak> = Vec::new();
            for peak in a.peaks.iter().chain(&b.peaks) {
                match mixture.iter_mut().find(|known| known.mz == peak.mz) {
                    Some(known) => known.intensity += peak.intensity,
                    None => mixture.push(*peak),
                }
            }
            scale_to_one(&mut mixture);
            let rise = 2.0 * entropy(&mixture) - entropy(&a.peaks) - entropy(&b.peaks);
            let expected = 1.0 - rise / 4f64.ln();

            assert!((f64::from(a.similarity(&b).score) - expected).abs() < 1e-6);
            assert!((a.similarity(&b).score - b.similarity(&a).score).abs() < 1e-6);
            assert_eq!(a.similarity(&a).score, 1.0);
        }
    }

    #[test]
    fn crowded_peaks_never_score_above_one() {
        let mut random = Random::new(2);
        let mut crowded = || {
            let peak = |_| (random.between(100.0, 100.3), random.normal().exp() as f32);
            fragments((0..20).map(peak))
        };
        for _ in 0..300 {
            let score = crowded().similarity(&crowded()).score;
            assert!((0.0..=1.0).contains(&score), "{score}");
        }
    }

    #[test]
    fn a_shared_precursor_is_no_likeness() {
        let a = fragments([(100.0, 1.0), (PRECURSOR, 100.0)]);
        let b = fragments([(120.0, 1.0), (PRECURSOR, 100.0)]);
        assert_eq!(a.similarity(&b).matched, 0);
    }
}
