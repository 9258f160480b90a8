//! Decides whether a fit rests on more than chance, and gives verdicts on its offset and tolerance.
//!
//! The priors are rules of thumb.

use super::point::IonKind;
use super::{Fit, Settings};
use crate::chem::tolerance::Tolerance;
use crate::measuring::{Estimate, Origin, Prior, Setting, Verdict};
use crate::notes::Notes;

/// An instrument that is further off is overdue for its own calibration.
const USUAL_OFFSET_PPM: f64 = 20.0;
const USUAL_OFFSET_DA: f64 = 0.3;
/// The widest scatter that is usual after calibration, as a standard deviation.
const USUAL_PRECURSOR_SD_PPM: f64 = 10.0;
const USUAL_FRAGMENT_SD_PPM: f64 = 15.0;
const USUAL_ION_TRAP_SD_DA: f64 = 0.2;

/// What a fit rests on, and how much of that its null gives.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// In the plural, such as "matched peptides".
    pub what: &'static str,
    pub count: usize,
    pub by_chance: f64,
}

impl Support {
    pub fn beats_chance(self) -> bool {
        self.count > 0 && self.estimate(0.0).beats_chance()
    }

    fn estimate(self, value: f64) -> Estimate {
        Estimate {
            value,
            evidence: self.count,
            by_chance: self.by_chance,
        }
    }
}

/// The ions that verdicts are about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub kind: IonKind,
    /// Their scans, in a run with several kinds.
    pub stream: Option<&'static str>,
}

impl Subject {
    /// Records the verdicts on a fit, and gives it back unless chance explains it.
    pub fn judge(self, fit: Fit, support: Support, settings: &Settings, notes: &mut Notes) -> Fit {
        let offset = fit
            .median_before
            .map(|offset| support.estimate(offset.into()));
        let setting = self.offset_setting(support.what);
        let mut verdict = setting.decide(&self.offset_prior(), offset);
        if verdict.origin == Origin::Assumed {
            // There were hits, and they were false: the reference is likely another sample's.
            verdict.needs_attention = offset.is_some();
            self.record(verdict, notes);
            return Fit::unmeasured(fit.unit, fit.points);
        }
        self.record(verdict, notes);

        if let Some(Tolerance::Ppm(width) | Tolerance::Da(width)) = fit.tolerance {
            let prior = self.tolerance_prior(settings.tolerance_sd);
            let setting = self.tolerance_setting(support.what);
            self.record(setting.decide(&prior, Some(support.estimate(width))), notes);
        }
        fit
    }

    /// The verdict that these ions are left as they are. `why` completes "since ...".
    pub fn left_alone(self, why: &str) -> Verdict {
        let mut verdict = self.offset_setting("").assume(&self.offset_prior(), why);
        verdict.stream = self.stream.map(String::from);
        verdict
    }

    /// Records that one fit would wrong half of these spectra, and gives a fit that changes nothing.
    pub fn refuse_mixture(self, points: usize, notes: &mut Notes) -> Fit {
        let why = "ion-trap and high-resolution spectra are mixed, \
                   and the file does not say which is which";
        self.refuse(why, points, notes)
    }

    /// Records why a fit is not to be trusted, and gives one that changes nothing.
    pub fn refuse(self, why: &str, points: usize, notes: &mut Notes) -> Fit {
        let mut verdict = self.left_alone(why);
        verdict.needs_attention = true;
        notes.verdict(verdict);
        Fit::unmeasured(self.kind.unit(), points)
    }

    fn record(self, mut verdict: Verdict, notes: &mut Notes) {
        verdict.stream = self.stream.map(String::from);
        notes.verdict(verdict);
    }

    fn offset_setting(self, evidence: &'static str) -> Setting {
        match self.kind {
            IonKind::Precursor => self.setting("precursor_offset", evidence),
            _ => self.setting("fragment_offset", evidence),
        }
    }

    fn tolerance_setting(self, evidence: &'static str) -> Setting {
        match self.kind {
            IonKind::Precursor => self.setting("suggested_precursor_tol", evidence),
            _ => self.setting("suggested_fragment_tol", evidence),
        }
    }

    fn setting(self, name: &'static str, evidence: &'static str) -> Setting {
        Setting {
            name,
            unit: self.kind.unit().name(),
            evidence,
            // A fit to too few points has no value to judge.
            min_evidence: 1,
        }
    }

    fn offset_prior(self) -> Prior {
        let (usual, basis) = match self.kind {
            IonKind::IonTrapFragment => (USUAL_OFFSET_DA, "a calibrated ion trap"),
            _ => (USUAL_OFFSET_PPM, "a calibrated instrument"),
        };
        Prior {
            value: 0.0,
            plausible: -usual..=usual,
            basis: basis.into(),
        }
    }

    fn tolerance_prior(self, sds: f64) -> Prior {
        let (sd, basis) = match self.kind {
            IonKind::Precursor => (USUAL_PRECURSOR_SD_PPM, "high resolution"),
            IonKind::HighResolutionFragment => (USUAL_FRAGMENT_SD_PPM, "high resolution"),
            IonKind::IonTrapFragment => (USUAL_ION_TRAP_SD_DA, "an ion trap"),
        };
        Prior {
            value: sds * sd,
            plausible: 0.0..=sds * sd,
            basis: basis.into(),
        }
    }
}
