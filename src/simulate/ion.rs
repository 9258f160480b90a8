//! An analyte as it elutes in one run.
//!
//! Its elution peak is an exponential-Gaussian hybrid (Lan and Jorgenson, 2001).

use std::ops::Range;

use super::NO_MOBILITY;
use super::sample::{Analyte, Elution};
use crate::chem::isotopes::{CARBON_STEP, PEPTIDE_STEP};

/// The area is summed in steps of half a `sigma`, this many before and after the apex.
const AREA_STEPS: Range<i32> = -10..40;
/// ³⁴S weighs less than two ¹³C, which shortens the mean step to the third and later isotopes, in Da.
const SULFUR_STEP_DEFICIT: f64 = 0.001;

pub struct ElutingIon<'a> {
    /// Numbers the sample's analytes from 1, so it is the same in every run.
    pub id: u32,
    pub analyte: &'a Analyte,
    /// The time of the apex, in minutes.
    pub rt: f64,
    /// Of the summed isotopes at the apex.
    pub height: f64,
    pub mobility: f64,
}

impl ElutingIon<'_> {
    /// The height of the summed isotopes at a time.
    pub fn height_at(&self, rt: f64) -> f64 {
        let Elution { sigma, tail, .. } = self.analyte.elution;
        let past_apex = rt - self.rt;
        let spread = 2.0 * sigma.powi(2) + tail * past_apex;
        if spread > 0.0 {
            self.height * (-past_apex * past_apex / spread).exp()
        } else {
            0.0
        }
    }

    /// The height of the tallest isotope at a time.
    pub fn top_isotope_height_at(&self, rt: f64) -> f64 {
        self.height_at(rt) * self.top_isotope_share()
    }

    /// The times between which the summed isotopes are above a level, if they ever are.
    pub fn time_above(&self, level: f64) -> Option<Range<f64>> {
        let Elution { sigma, tail, .. } = self.analyte.elution;
        let log_ratio = (self.height / level).ln();
        if log_ratio <= 0.0 {
            return None;
        }
        // `height_at` equals the level at the two roots of a quadratic.
        let shift = log_ratio * tail / 2.0;
        let half_width = (shift.powi(2) + 2.0 * log_ratio * sigma * sigma).sqrt();
        let middle = self.rt + shift;
        Some(middle - half_width..middle + half_width)
    }

    /// The full width at half height, in minutes.
    pub fn fwhm(&self) -> f64 {
        let times = self.time_above(self.height / 2.0);
        times.map_or(0.0, |times| times.end - times.start)
    }

    /// Over all isotopes, in intensity × minutes.
    pub fn area(&self) -> f64 {
        let step = self.analyte.elution.sigma / 2.0;
        let heights = AREA_STEPS.map(|steps| self.height_at(self.rt + f64::from(steps) * step));
        heights.sum::<f64>() * step
    }

    /// Each isotope's share of the ion, from the monoisotopic peak up.
    pub fn isotope_shares(&self) -> impl Iterator<Item = f64> {
        self.analyte.molecule.envelope.into_iter().map(f64::from)
    }

    pub fn top_isotope_share(&self) -> f64 {
        self.isotope_shares().fold(0.0, f64::max)
    }

    /// The true m/z of an isotope peak. The monoisotopic one is 0.
    pub fn isotope_mz(&self, isotope: usize) -> f64 {
        let is_sulfurous = |letter: &u8| b"CM".contains(letter);
        let step = match &self.analyte.molecule.peptide {
            None => CARBON_STEP,
            Some(peptide) if isotope >= 2 && peptide.residues.iter().any(is_sulfurous) => {
                PEPTIDE_STEP - SULFUR_STEP_DEFICIT
            }
            Some(_) => PEPTIDE_STEP,
        };
        self.analyte.mz + isotope as f64 * step / f64::from(self.analyte.charge)
    }

    /// The mobility as spectra and tables give it.
    pub fn reported_mobility(&self) -> Option<f32> {
        (self.mobility != NO_MOBILITY).then_some(self.mobility as f32)
    }
}
