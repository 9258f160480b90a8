//! A feature, cut down to what linking needs.

use std::cmp::Ordering;

use super::store::record;
use crate::chem::mass::Polarity;
use crate::tables::features::Feature;

/// Features' bounds span about this many widths at half height.
const BOUNDS_PER_WIDTH: f64 = 2.5;
/// Marks the number of a decoy peptide.
pub const DECOY: u32 = 1 << 31;

/// What sets ions apart whatever their position.
#[derive(Clone, Copy)]
pub struct Kind {
    /// 0 when unknown, which suits any charge.
    pub charge: u8,
    /// 1, -1, or 0 when unknown.
    pub polarity: i8,
    /// NaN without FAIMS.
    pub faims_cv: f32,
}

impl Kind {
    pub fn suits(self, other: Self) -> bool {
        (self.charge == other.charge || self.charge == 0 || other.charge == 0)
            && self.polarity * other.polarity >= 0
            && self.faims_cv.to_bits() == other.faims_cv.to_bits()
    }
}

record! {
    /// Once its run is aligned, a point's m/z, time and mobility are on the reference run's axes.
    Point {
        mz: f64,
        rt: f64,
        /// What alignment took off the m/z.
        mz_shift: f32,
        /// 0 when there is none.
        mobility: f32,
        intensity: f32,
        /// At half height; 0 when unknown.
        width: f32,
        faims_cv: f32,
        run: u32,
        id: u32,
        /// Numbered from 1, perhaps with the [`DECOY`] bit; 0 when unidentified.
        peptide: u32,
        /// The chance that the peptide's best match to this feature is wrong, and that match's score.
        doubt: f32,
        score: f32,
        /// The negative log of the chance that all its matches but the stray ones are wrong, were they independent.
        support: f32,
        /// How good a transfer this would be, counted from 1; 0 when it is none.
        grade: u16,
        charge: u8,
        polarity: i8,
    }
}

impl Point {
    pub fn new(feature: &Feature, intensity: f32) -> Self {
        let from_bounds = ((feature.rt_end - feature.rt_start) / BOUNDS_PER_WIDTH) as f32;
        Self {
            mz: feature.mz,
            rt: feature.rt_apex,
            mobility: feature.mobility.unwrap_or(0.0),
            intensity,
            width: feature.fwhm.unwrap_or(from_bounds).max(0.0),
            // Adding zero makes -0 and 0 one voltage.
            faims_cv: feature.faims_cv.map_or(f32::NAN, |voltage| voltage + 0.0),
            id: feature.feature_id,
            charge: feature.charge.unwrap_or(0),
            polarity: feature.polarity.map_or(0, |polarity| {
                if polarity == Polarity::Positive {
                    1
                } else {
                    -1
                }
            }),
            ..Self::default()
        }
    }

    pub fn kind(&self) -> Kind {
        Kind {
            charge: self.charge,
            polarity: self.polarity,
            faims_cv: self.faims_cv,
        }
    }

    pub fn measured_mz(&self) -> f64 {
        self.mz + f64::from(self.mz_shift)
    }

    /// The peptide's number, unless there is none or it is a decoy.
    pub fn target(&self) -> Option<u32> {
        (1..DECOY).contains(&self.peptide).then_some(self.peptide)
    }

    /// A total order, by m/z first.
    pub fn by_mz(&self, other: &Self) -> Ordering {
        self.mz
            .total_cmp(&other.mz)
            .then_with(|| (self.run, self.id).cmp(&(other.run, other.id)))
    }
}
