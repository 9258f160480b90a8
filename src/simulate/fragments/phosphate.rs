//! What collisions do to a peptide with a phosphate on serine or threonine, which leaves as
//! phosphoric acid more readily than the backbone breaks. That on tyrosine stays.

use super::pattern::PatternPeak;
use crate::chem::fragments::{Fragment, Series, Terminus};
use crate::chem::mass::{PROTON, WATER};
use crate::chem::peptide::Peptide;
use crate::numeric::random::Random;

/// HPO₃, and how near to it a shift has to be to count as one, in daltons.
const PHOSPHATE: f64 = 79.966_331;
const PHOSPHATE_TOLERANCE: f64 = 0.001;
const PHOSPHORIC_ACID: f64 = PHOSPHATE + WATER;

/// The chance that a bond gives no fragment at all, which may leave the site open.
const SILENT_BOND_CHANCE: f64 = 0.2;
/// The share of a fragment that loses the acid lies between these.
const MIN_LOST_SHARE: f64 = 0.2;
const MAX_LOST_SHARE: f64 = 0.9;
/// The weight of the precursor less the acid, and its log-normal deviation.
const PRECURSOR_LOSS_WEIGHT: f64 = 3.0;
const PRECURSOR_LOSS_SPREAD: f64 = 0.8;

/// The phosphates that a peptide can lose. With none, no random number is drawn.
pub struct LabilePhosphates {
    /// The indices of their residues.
    indices: Vec<usize>,
}

impl LabilePhosphates {
    pub fn of(peptide: &Peptide, series: Series) -> Self {
        let mut indices = Vec::new();
        for (index, letter) in peptide.residues.iter().enumerate() {
            let is_phosphorylated = peptide.shifts.iter().any(|(site, shift)| {
                *site == index + 1 && (shift.mass - PHOSPHATE).abs() < PHOSPHATE_TOLERANCE
            });
            if series == Series::By && is_phosphorylated && b"ST".contains(letter) {
                indices.push(index);
            }
        }
        Self { indices }
    }

    pub fn silence_bond(&self, random: &mut Random) -> bool {
        !self.indices.is_empty() && random.chance(SILENT_BOND_CHANCE)
    }

    /// Moves part of a fragment's peak to a new one less the acid, if it holds a phosphate.
    pub fn split_off_loss(
        &self,
        fragment: &Fragment,
        peak: &mut PatternPeak,
        random: &mut Random,
    ) -> Option<PatternPeak> {
        let is_held = |&index: &usize| match fragment.terminus {
            Terminus::N => index <= fragment.bond,
            Terminus::C => index > fragment.bond,
        };
        if !self.indices.iter().any(is_held) {
            return None;
        }
        let lost = peak.weight * random.between(MIN_LOST_SHARE, MAX_LOST_SHARE);
        peak.weight -= lost;
        Some(PatternPeak {
            singly_charged_mz: peak.singly_charged_mz - PHOSPHORIC_ACID,
            charge: peak.charge,
            weight: lost,
        })
    }

    /// The whole peptide less the acid.
    pub fn precursor_loss(
        &self,
        mass: f64,
        charge: u8,
        random: &mut Random,
    ) -> Option<PatternPeak> {
        (!self.indices.is_empty()).then(|| PatternPeak {
            singly_charged_mz: mass + PROTON - PHOSPHORIC_ACID,
            charge,
            weight: PRECURSOR_LOSS_WEIGHT * random.log_normal(PRECURSOR_LOSS_SPREAD),
        })
    }
}
