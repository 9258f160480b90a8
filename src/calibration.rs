//! Measures a run's systematic mass error over m/z, time and mobility, and takes it out.
//!
//! An *error* is an observed m/z minus the true one. A [`Reference`] says what the true ones are:
//! the matches of a first search, a list of known masses, or a database. The first two give
//! *points*, ions with a known error. Several [`Model`]s are fitted to them and judged on points
//! left out. The best is kept as a *surface*, which gives the error to expect at any m/z, time and
//! mobility. Precursors have such a [`Fit`], and so have the fragments of each analyser. A fit that
//! chance explains is not applied.
//!
//! After the software lock mass: Cox, Michalski and Mann, J Am Soc Mass Spectrom 22:1373 (2011).

mod choice;
mod cross_validation;
mod database;
mod file;
mod fit;
mod fragments;
mod known;
mod matches;
mod model;
mod neighbours;
mod outliers;
mod peaks;
mod point;
mod reference;
mod settings;
mod streams;
mod surface;
#[cfg(test)]
mod tests;
mod tolerance;
mod trend;
mod verdicts;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

pub use self::database::DatabaseMasses;
pub use self::fit::{ErrorSample, Fit};
#[cfg(test)]
pub use self::known::table::ListedIon;
pub use self::known::{KnownMass, read_known_masses};
pub use self::model::Model;
use self::point::Coordinates;
pub use self::point::Unit;
pub use self::reference::Reference;
pub use self::settings::Settings;
pub use self::streams::AnalyserFit;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::spectra::Run;
use crate::spectra::mzml::Correction;
use crate::spectra::{Analyser, Spectrum};
use crate::tables::check_run;
use crate::tables::features::Feature;

/// The corrections for one run. Its fields are keys of `calibration.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The run's name.
    pub run: String,
    /// A hash of the MS2 precursors, which tells two runs of one name apart.
    fingerprint: Option<String>,
    /// Whether the run was calibrated already, and so is only measured.
    already_calibrated: bool,
    /// The kind of [`Reference`]: `psms`, `masses` or `database`.
    pub reference: String,
    pub precursor: Fit,
    /// The negative ions of a run that switches polarity, which drift on their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub negative_precursor: Option<Fit>,
    /// Holds for all MS2 spectra. So it changes nothing in a run that states several analysers, and
    /// a reader that knows no other key does no harm.
    pub fragment: Fit,
    /// Takes the place of `fragment` in such a run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fragment_by_analyser: Vec<AnalyserFit>,
}

/// Fits a calibration. Too little evidence gives a simpler model or none, never an error.
///
/// `features` are the run's, if they are at hand. A reference that needs them finds them otherwise.
pub fn calibrate(
    name: &str,
    run: &Run,
    reference: &Reference,
    features: Option<&[Feature]>,
    settings: &Settings,
    notes: &mut Notes,
) -> Calibration {
    let features = match features {
        Some(features) => Cow::Borrowed(features),
        None => Cow::Owned(reference.find_features_if_needed(name, run, notes)),
    };
    let mut settings = settings.clone();
    if run.calibrated {
        notes.warn(
            "the run is calibrated already, so its errors are measured and nothing is changed",
        );
        settings.model = Some(Model::None);
        settings.fragment_model = Some(Model::None);
    }
    let fits = reference.fit(run, &features, &settings, notes);
    let (fragment, fragment_by_analyser) = match <[AnalyserFit; 1]>::try_from(fits.fragments) {
        Ok([only]) => (only.fit, Vec::new()),
        Err(several) => (Fit::default(), several),
    };
    let calibration = Calibration {
        run: name.into(),
        fingerprint: match reference {
            // Known masses need no MS2 spectra, so whether those were read must leave no trace.
            Reference::KnownMasses(_) => None,
            Reference::Matches(_) | Reference::Database(_) => fingerprint(run),
        },
        already_calibrated: run.calibrated,
        reference: reference.name().into(),
        precursor: fits.precursor,
        negative_precursor: fits.negative_precursor,
        fragment,
        fragment_by_analyser,
    };
    calibration.report(notes);
    calibration
}

fn fingerprint(run: &Run) -> Option<String> {
    if run.ms2.is_empty() {
        return None;
    }
    let selections = run.ms2.iter().filter_map(|spectrum| spectrum.selection);
    // To a tenth of an m/z, so that it survives another conversion of the same raw file.
    let tenths = selections.map(|selection| (selection.mz * 10.0) as u32);
    Some(format!("{:016x}", hash(tenths.flat_map(u32::to_le_bytes))))
}

/// Refuses a features table that has been through a calibration.
pub fn check_uncalibrated(features: &[Feature]) -> Result<()> {
    if features.iter().any(|feature| feature.mz_raw.is_some()) {
        return Err(Error::malformed(
            "the features are calibrated already: they have an `mz_raw`",
            "Give the table that feature-finder wrote.",
        ));
    }
    Ok(())
}

impl Calibration {
    /// Refuses another run, and one whose error has been taken out since the fit.
    pub fn check_applies(&self, run_name: &str, run: &Run) -> Result<()> {
        if run.calibrated && !self.already_calibrated {
            return Err(Error::malformed(
                "the run is calibrated already, and would be corrected twice",
                "Leave the calibration out, or give the run that it was fitted to.",
            ));
        }
        check_run(&self.run, run_name)?;
        match (&self.fingerprint, fingerprint(run)) {
            (Some(fitted), Some(given)) if *fitted != given => Err(Error::malformed(
                format!("it was fitted to another run that is also called `{run_name}`"),
                "Run recalibrate on this file.",
            )),
            _ => Ok(()),
        }
    }

    /// The precursor tolerance for a search with this calibration, if the spread could be measured.
    pub fn precursor_tol(&self) -> Option<Tolerance> {
        self.precursor.tolerance
    }

    /// Corrects a feature's m/z and mass, keeping the old m/z in `mz_raw`.
    pub fn correct_feature(&self, feature: &mut Feature) {
        let raw = feature.mz;
        let apex = Coordinates::new(raw, Some(feature.rt_apex), feature.mobility);
        feature.mz = self.precursor_fit(feature.polarity).correct(apex);
        feature.mz_raw = Some(raw);
        if let Some(mass) = &mut feature.mass {
            *mass += (feature.mz - raw) * f64::from(feature.charge.unwrap_or(1));
        }
    }

    fn precursor_fit(&self, polarity: Option<Polarity>) -> &Fit {
        match (polarity, &self.negative_precursor) {
            (Some(Polarity::Negative), Some(negative)) => negative,
            _ => &self.precursor,
        }
    }

    fn fragment_fit(&self, analyser: Option<Analyser>) -> &Fit {
        self.fragment_by_analyser
            .iter()
            .find(|of_analyser| of_analyser.analyser == analyser)
            .map_or(&self.fragment, |of_analyser| &of_analyser.fit)
    }

    /// Puts the headline figures into the summary, and a line for each fit into the log.
    fn report(&self, notes: &mut Notes) {
        notes.measure("model", self.precursor.model);
        notes.measure("fragment_model", self.fragment.model);
        notes.measure("precursor_sd_ppm_before", self.precursor.sd_before);
        notes.measure("precursor_sd_ppm_after", self.precursor.sd_after);
        report_precursors("precursors", &self.precursor, notes);
        if let Some(negative) = &self.negative_precursor {
            report_precursors("negative precursors", negative, notes);
        }
        if self.fragment.is_measured() {
            notes.info(format!("fragments: {}", self.fragment));
        }
        for of_analyser in &self.fragment_by_analyser {
            notes.info(format!(
                "{} fragments: {}",
                of_analyser.name(),
                of_analyser.fit
            ));
        }
    }
}

fn report_precursors(ions: &str, fit: &Fit, notes: &mut Notes) {
    if fit.is_measured() {
        notes.info(format!("{ions}: {fit}"));
    } else {
        notes.warn(format!(
            "too few {ions} could be tied to a true mass, so they are left as they are"
        ));
    }
}

impl Correction for Calibration {
    fn precursor(&self, mz: f64, rt: Option<f64>, mobility: Option<f32>) -> f64 {
        self.precursor.correct(Coordinates::new(mz, rt, mobility))
    }

    fn precursor_of(
        &self,
        polarity: Option<Polarity>,
        mz: f64,
        rt: Option<f64>,
        mobility: Option<f32>,
    ) -> f64 {
        self.precursor_fit(polarity)
            .correct(Coordinates::new(mz, rt, mobility))
    }

    fn fragment(&self, mz: f64, spectrum: &Spectrum) -> f64 {
        self.fragment_fit(spectrum.acquisition.analyser)
            .correct(Coordinates::new(mz, spectrum.rt, None))
    }

    fn fragment_tol(&self, analyser: Option<Analyser>) -> Option<Tolerance> {
        self.fragment_fit(analyser).tolerance
    }
}
