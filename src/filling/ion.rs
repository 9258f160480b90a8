//! An ion as it is expected in this run's spectra.

use super::rows::Standing;
use crate::chem::isotopes::{CARBON_STEP, PEPTIDE_STEP, averagine};
use crate::features::Mode;

/// The most isotope peaks that are read.
pub const ISOTOPES: usize = 6;
/// Of a peptide's, those under this share of the tallest are not read.
const LEAST_SHARE: f32 = 0.04;
/// A metabolite's second isotope over its first, for each dalton: one carbon atom in 20 Da.
const CARBON_13_PER_DALTON: f32 = 0.0107 / 20.0;

#[derive(Clone, Copy)]
pub struct Ion {
    pub mode: Mode,
    /// Of the monoisotopic peak, as this run's spectra would have it.
    pub mz: f64,
    /// On this run's own axis.
    pub rt: f64,
    /// At half height, in minutes.
    pub width: f64,
    /// How far from `rt` its apex may be.
    pub rt_tolerance: f64,
    pub charge: Option<u8>,
    pub mobility: Option<f32>,
    /// Of its row.
    pub standing: Standing,
    pub n_runs: u32,
}

impl Ion {
    /// The m/z of an isotope peak. That of -1 is where a lighter ion would start.
    pub fn mz_of(&self, isotope: i32) -> f64 {
        let step = match self.mode {
            Mode::Peptide => PEPTIDE_STEP,
            Mode::Metabolite => CARBON_STEP,
        };
        self.mz + f64::from(isotope) * step / self.assumed_charge()
    }

    pub fn assumed_charge(&self) -> f64 {
        f64::from(self.charge.unwrap_or(1))
    }

    /// Each isotope's expected height over the tallest one's. It is zero for those not read.
    pub fn pattern(&self) -> [f32; ISOTOPES] {
        let mass = self.mz * self.assumed_charge();
        let mut heights = [0.0; ISOTOPES];
        match self.mode {
            Mode::Peptide => heights.copy_from_slice(&averagine(mass)[..ISOTOPES]),
            Mode::Metabolite => {
                heights[0] = 1.0;
                heights[1] = (CARBON_13_PER_DALTON * mass as f32).clamp(LEAST_SHARE, 1.0);
            }
        }
        let tallest = heights.into_iter().fold(f32::MIN_POSITIVE, f32::max);
        heights.map(|height| {
            let share = height / tallest;
            if share >= LEAST_SHARE { share } else { 0.0 }
        })
    }
}
