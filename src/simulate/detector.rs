//! How the instrument turns *signals*, the ions of one m/z that reach it, into the peaks of a
//! spectrum: with noise, and at a finite resolution.

use super::{NO_MOBILITY, NOISE_FLOOR};
use crate::numeric::random::Random;
use crate::spectra::Peaks;

/// The variance of the logarithm of the height: of a strong signal, and what a signal at the noise
/// floor has besides.
const STRONG_HEIGHT_VARIANCE: f64 = 0.01;
const WEAK_HEIGHT_VARIANCE: f64 = 0.09;
/// Below half the noise floor, a signal gets no noisier.
const MAX_WEAKNESS: f64 = 2.0;
/// The m/z at which an Orbitrap's resolving power is stated.
const ORBITRAP_REFERENCE_MZ: f64 = 200.0;

/// The variance of m/z in ppm²: of a strong signal, and what a signal at the noise floor has besides.
#[derive(Clone, Copy)]
pub struct MzVariance {
    strong: f64,
    weak: f64,
}

impl MzVariance {
    /// Close to that of the public Orbitrap runs in `docs/simulator.md`.
    pub const SURVEY: Self = Self {
        strong: 0.09,
        weak: 12.0,
    };
    pub const FRAGMENTS: Self = Self {
        strong: 1.0,
        weak: 9.0,
    };
}

#[derive(Clone, Copy)]
pub struct Signal {
    pub mz: f64,
    pub height: f64,
    pub mobility: f64,
}

impl Signal {
    pub fn without_mobility(mz: f64, height: f64) -> Self {
        Self {
            mz,
            height,
            mobility: NO_MOBILITY,
        }
    }

    /// The signal as it is recorded, with a systematic error in m/z and with noise. Weak signals are
    /// the noisier in both m/z and height.
    pub fn measured(self, error_ppm: f64, variance: MzVariance, random: &mut Random) -> Self {
        let weakness = (NOISE_FLOOR / self.height).min(MAX_WEAKNESS);
        let mz_variance = variance.strong + variance.weak * weakness;
        let height_variance = STRONG_HEIGHT_VARIANCE + WEAK_HEIGHT_VARIANCE * weakness;
        let scatter_ppm = mz_variance.sqrt() * random.normal();
        Self {
            mz: self.mz * (1.0 + (error_ppm + scatter_ppm) * 1e-6),
            height: self.height * random.log_normal(height_variance.sqrt()),
            mobility: self.mobility,
        }
    }
}

/// The mass analyser, which decides how close two signals can be and still give two peaks.
#[derive(Clone, Copy)]
pub enum Analyser {
    /// Its resolving power falls with the square root of m/z.
    Orbitrap { resolving_power: f64 },
    /// Its peaks have one width at any m/z.
    IonTrap { peak_width: f64 },
    /// Its peaks have one width relative to their m/z.
    TimeOfFlight { peak_width_ppm: f64 },
}

impl Analyser {
    pub fn peak_width(self, mz: f64) -> f64 {
        match self {
            Self::Orbitrap { resolving_power } => {
                mz / (resolving_power * (ORBITRAP_REFERENCE_MZ / mz).sqrt())
            }
            Self::IonTrap { peak_width } => peak_width,
            Self::TimeOfFlight { peak_width_ppm } => mz * peak_width_ppm * 1e-6,
        }
    }

    /// Merges signals that are closer than a peak's width, and keeps the peaks that reach `floor`.
    pub fn resolve(self, mut signals: Vec<Signal>, floor: f64) -> Peaks {
        signals.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        signals.dedup_by(|next, merged| {
            let distance = next.mz - merged.mz;
            let overlaps = distance < self.peak_width(merged.mz);
            if overlaps {
                // The merged peak lies at the weighted mean.
                merged.height += next.height;
                merged.mz += distance * next.height / merged.height;
            }
            overlaps
        });
        let mut peaks = Peaks::default();
        for signal in signals {
            if signal.height >= floor {
                peaks.push(signal.mz, signal.height as f32);
            }
        }
        peaks
    }
}
