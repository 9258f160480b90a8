//! An ion in all its forms.

use super::labelling::Pattern;
use crate::chem::isotopes::{self, CARBON_STEP, Envelope};
use crate::measuring::Estimate;
use crate::tables::Text;

/// What ²H adds to ¹H, less what ¹³C adds to ¹²C.
const DEUTERIUM_EXCESS: f64 = 1.006_276_746 - CARBON_STEP;
/// The null looks for partners this many daltons from their place: as crowded with peptides as
/// that, and no adduct, loss or sum of labels.
const NULL_SHIFT: f64 = 37.0185;
/// Fewer ions say nothing about whether the labels are right.
const MIN_IONS_TO_JUDGE: usize = 20;

/// An elution peak, in minutes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peak {
    pub start: f64,
    pub apex: f64,
    pub end: f64,
    /// At half height.
    pub width: f64,
}

impl Peak {
    pub fn covers(&self, time: f64) -> bool {
        (self.start..=self.end).contains(&time)
    }
}

#[derive(Clone, Debug)]
pub struct Form {
    /// Monoisotopic, as the spectra have it.
    pub mz: f64,
    /// Over the lightest form's. Each makes it elute earlier.
    pub deuteriums: u8,
    /// Its place in the features table.
    pub feature: Option<usize>,
    /// Whether a match shows that it is there, or a feature beside a matched form.
    pub is_known: bool,
}

#[derive(Clone, Debug)]
pub struct Ion {
    /// Its place among the run's streams.
    pub stream: usize,
    pub charge: u8,
    pub mobility: Option<f32>,
    /// Its sulfur atoms, if its peptide is known.
    pub sulfur: Option<f64>,
    /// Calibrated less raw m/z.
    pub calibration: f64,
    /// One for each channel.
    pub forms: Vec<Form>,
    /// The anchor's channel.
    pub anchor: usize,
    /// The anchor's elution.
    pub peak: Peak,
}

/// The forms of an ion that has this m/z in one channel.
pub fn forms(pattern: &Pattern, channel: usize, mz: f64, charge: u8) -> Vec<Form> {
    let lightest = pattern.0.iter().copied().fold(f64::INFINITY, f64::min);
    let form = |&added: &f64| Form {
        mz: mz + (added - pattern.0[channel]) / f64::from(charge),
        deuteriums: deuteriums(added - lightest),
        feature: None,
        is_known: false,
    };
    pattern.0.iter().map(form).collect()
}

/// Labels may be given by mass alone. Of the usual heavy atoms, only ²H adds more than ¹³C does.
fn deuteriums(added: f64) -> u8 {
    let excess = added - added.round() * CARBON_STEP;
    (excess / DEUTERIUM_EXCESS).round().max(0.0) as u8
}

impl Ion {
    pub fn lightest_mz(&self) -> f64 {
        let all = self.forms.iter().map(|form| form.mz);
        all.fold(f64::INFINITY, f64::min)
    }

    /// Labels are nearly pure, so all forms have the same.
    pub fn envelope(&self) -> Envelope {
        isotopes::envelope(self.lightest_mz() * f64::from(self.charge), self.sulfur)
    }

    /// How many isotope steps one form lies above another.
    pub fn steps(&self, from: usize, to: usize) -> isize {
        let gap = self.forms[to].mz - self.forms[from].mz;
        (gap * f64::from(self.charge)).round() as isize
    }

    /// The same with its partners where none can be, and nothing known of them.
    pub fn null(&self) -> Self {
        let mut null = self.clone();
        for (channel, form) in null.forms.iter_mut().enumerate() {
            if channel != self.anchor {
                let direction = self.steps(self.anchor, channel).signum() as f64;
                form.mz += direction * NULL_SHIFT / f64::from(self.charge);
                form.feature = None;
                form.is_known = false;
            }
        }
        null
    }
}

/// Whether the partners that were found among so many ions are hardly more than the null's.
pub fn is_chance(found: usize, in_null: usize, ions: usize) -> bool {
    let estimate = Estimate {
        value: 0.0,
        evidence: found,
        by_chance: in_null as f64,
    };
    ions >= MIN_IONS_TO_JUDGE && (found == 0 || !estimate.beats_chance())
}

/// What a match says of an ion.
pub struct Identity {
    pub spectrum_id: Text,
    pub rank: u8,
    /// Without its labels.
    pub peptide: Text,
}

pub struct Measured {
    pub ion: Ion,
    /// Each channel's area over all isotopes, in intensity × minutes.
    pub amounts: Vec<Option<f64>>,
    pub identities: Vec<Identity>,
}

impl Measured {
    pub fn forms_measured(&self) -> usize {
        self.amounts.iter().flatten().count()
    }

    pub fn forms_without_feature(&self) -> usize {
        let forms = self.ion.forms.iter().zip(&self.amounts);
        forms
            .filter(|(form, amount)| form.feature.is_none() && amount.is_some())
            .count()
    }
}
