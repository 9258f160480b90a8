//! Measures a run's systematic mass error over m/z, time and mobility, and takes it out.
//!
//! After the software lock mass: Cox, Michalski and Mann, J Am Soc Mass Spectrom 22:1373 (2011).

mod choice;
mod database;
mod file;
mod fragments;
mod known;
mod matches;
mod neighbours;
mod outliers;
mod settings;
mod surface;
#[cfg(test)]
mod tests;
mod trend;

use serde::{Deserialize, Serialize};

pub use self::choice::{Errors, Fit, Model};
pub use self::database::DatabaseMasses;
pub use self::known::{KnownMass, read_known_masses};
pub use self::settings::Settings;
use self::surface::Place;
pub use self::surface::Unit;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::spectra::Run;
use crate::spectra::mzml::Correction;
use crate::tables::check_run;
use crate::tables::features::Feature;
use crate::tables::psms::Psm;

/// Narrower windows gain nothing, and lose the weak ions, whose errors have long tails.
const PRECURSOR_FLOOR: Tolerance = Tolerance::Ppm(5.0);
const FRAGMENT_FLOOR: Tolerance = Tolerance::Ppm(10.0);
const ION_TRAP_FLOOR: Tolerance = Tolerance::Da(0.2);

/// What says where the run's peaks should be.
pub enum Reference<'a> {
    /// With the features that they name, if those are at hand.
    Matches(&'a [Psm], &'a [Feature]),
    KnownMasses(&'a [KnownMass]),
    /// The masses that the sample may hold, and the ions that it does hold.
    Database(&'a DatabaseMasses, &'a [Feature]),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    pub run: String,
    /// A hash of the MS2 precursors, which tells two runs of one name apart.
    fingerprint: Option<String>,
    /// Whether the run was calibrated already, and so is only measured.
    already_calibrated: bool,
    pub reference: String,
    pub precursor: Fit,
    /// The negative ions of a run that switches polarity, which drift on their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub negative_precursor: Option<Fit>,
    pub fragment: Fit,
}

/// An ion whose true m/z is known.
#[derive(Clone, Copy, Debug)]
struct Point {
    place: Place,
    /// Observed minus true, in the unit of the fit.
    error: f64,
    /// Points of one peptide or compound share their faults, so they are left out together.
    group: u64,
    /// Measured in one scan, where the others are averaged over a feature.
    is_rough: bool,
}

/// Fits a calibration. Too little evidence gives a simpler model or none, never an error.
pub fn calibrate(
    name: &str,
    run: &Run,
    reference: &Reference,
    settings: &Settings,
    notes: &mut Notes,
) -> Calibration {
    let mut settings = settings.clone();
    if run.calibrated {
        notes.warn(
            "the run is calibrated already, so its errors are measured and nothing is changed",
        );
        (settings.model, settings.fragment_model) = (Some(Model::None), Some(Model::None));
    }
    let fits = match *reference {
        Reference::Matches(psms, features) => from_matches(run, psms, features, &settings, notes),
        Reference::KnownMasses(known) => from_known_masses(run, known, &settings, notes),
        Reference::Database(masses, features) => {
            from_database(run, masses, features, &settings, notes)
        }
    };
    // Known masses need no MS2 spectra, so whether those were read must leave no trace.
    let fingerprint = fingerprint(run).filter(|_| !matches!(reference, Reference::KnownMasses(_)));
    let calibration = Calibration {
        run: name.into(),
        fingerprint,
        already_calibrated: run.calibrated,
        ..fits
    };
    calibration.report(notes);
    calibration
}

fn from_matches(
    run: &Run,
    psms: &[Psm],
    features: &[Feature],
    settings: &Settings,
    notes: &mut Notes,
) -> Calibration {
    let anchors = matches::anchors(psms);
    notes.count("anchors", anchors.len());
    let precursors = matches::precursor_points(&anchors, features, notes);
    let ((precursor, precursor_errors), (fragment, fragment_errors)) = rayon::join(
        || choice::fit(&precursors, PRECURSOR_FLOOR, settings.model, settings),
        || {
            let (points, unit) = fragments::points(&anchors, &run.ms2, notes);
            let floor = if unit == Unit::Da {
                ION_TRAP_FLOOR
            } else {
                FRAGMENT_FLOOR
            };
            choice::fit(&points, floor, settings.fragment_model, settings)
        },
    );
    notes.measure("precursor_errors", precursor_errors);
    notes.measure("fragment_errors", fragment_errors);
    Calibration {
        reference: "psms".into(),
        precursor,
        fragment,
        ..Calibration::default()
    }
}

fn from_known_masses(
    run: &Run,
    known: &[KnownMass],
    settings: &Settings,
    notes: &mut Notes,
) -> Calibration {
    let mut fit = |polarity: Option<Polarity>, label: &str| {
        let scans: Vec<_> = run
            .ms1
            .iter()
            .filter(|scan| polarity.is_none() || scan.polarity == polarity)
            .collect();
        let (points, found) = known::points(known, &scans, settings);
        let (fit, errors) = choice::fit(&points, PRECURSOR_FLOOR, settings.model, settings);
        notes.count(&format!("{label}known_masses_found"), found);
        notes.measure(&format!("{label}precursor_errors"), errors);
        fit
    };
    let has = |polarity| run.ms1.iter().any(|scan| scan.polarity == Some(polarity));
    let (precursor, negative_precursor) = if has(Polarity::Positive) && has(Polarity::Negative) {
        (
            fit(Some(Polarity::Positive), ""),
            Some(fit(Some(Polarity::Negative), "negative_")),
        )
    } else {
        (fit(None, ""), None)
    };
    Calibration {
        reference: "masses".into(),
        precursor,
        negative_precursor,
        ..Calibration::default()
    }
}

fn from_database(
    run: &Run,
    masses: &DatabaseMasses,
    features: &[Feature],
    settings: &Settings,
    notes: &mut Notes,
) -> Calibration {
    let fragment = database::fit_fragments(masses, &run.ms2, settings, notes);
    let precursor =
        database::fit_precursors(masses, features, &run.ms2, &fragment, settings, notes);
    Calibration {
        reference: "database".into(),
        precursor,
        fragment,
        ..Calibration::default()
    }
}

fn fingerprint(run: &Run) -> Option<String> {
    let selected = run.ms2.iter().filter_map(|spectrum| spectrum.selection);
    // To a tenth of an m/z, so that it survives another conversion of the same raw file.
    let bytes = selected.flat_map(|selection| ((selection.mz * 10.0) as u32).to_le_bytes());
    (!run.ms2.is_empty()).then(|| format!("{:016x}", hash(bytes)))
}

/// Refuses a features table that has been through a calibration.
pub fn check_uncalibrated(features: &[Feature]) -> Result<()> {
    if features.iter().any(|feature| feature.mz_raw.is_some()) {
        let cure = "Give the table that feature-finder wrote.";
        return Err(Error::malformed(
            "the features are calibrated already: they have an `mz_raw`",
            cure,
        ));
    }
    Ok(())
}

impl Calibration {
    /// Refuses another run, and one whose error has been taken out since the fit.
    pub fn check_applies(&self, run_name: &str, run: &Run) -> Result<()> {
        if run.calibrated && !self.already_calibrated {
            let cure = "Leave the calibration out, or give the run that it was fitted to.";
            return Err(Error::malformed(
                "the run is calibrated already, and would be corrected twice",
                cure,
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

    /// The same for fragments; in daltons for an ion trap's.
    pub fn fragment_tol(&self) -> Option<Tolerance> {
        self.fragment.tolerance
    }

    /// Corrects a feature's m/z and mass, keeping the old m/z in `mz_raw`.
    pub fn correct_feature(&self, feature: &mut Feature) {
        let raw = feature.mz;
        feature.mz = self.precursor_of(
            feature.polarity,
            raw,
            Some(feature.rt_apex),
            feature.mobility,
        );
        feature.mass = feature
            .mass
            .map(|mass| mass + (feature.mz - raw) * f64::from(feature.charge.unwrap_or(1)));
        feature.mz_raw = Some(raw);
    }

    fn report(&self, notes: &mut Notes) {
        notes.measure("model", self.precursor.model);
        notes.measure("fragment_model", self.fragment.model);
        notes.measure("precursor_sd_ppm_before", self.precursor.sd_before);
        notes.measure("precursor_sd_ppm_after", self.precursor.sd_after);
        let negative = self
            .negative_precursor
            .iter()
            .map(|fit| ("negative precursors", fit));
        for (ions, fit) in [("precursors", &self.precursor)]
            .into_iter()
            .chain(negative)
        {
            if fit.trials.is_empty() {
                notes.warn(format!(
                    "too few {ions} could be tied to a true mass, so they are left as they are"
                ));
            } else {
                notes.info(format!("{ions}: {fit}"));
            }
        }
        if !self.fragment.trials.is_empty() {
            notes.info(format!("fragments: {}", self.fragment));
        }
    }
}

impl Correction for Calibration {
    fn precursor(&self, mz: f64, rt: Option<f64>, mobility: Option<f32>) -> f64 {
        self.precursor.correct(Place::new(mz, rt, mobility))
    }

    fn precursor_of(
        &self,
        polarity: Option<Polarity>,
        mz: f64,
        rt: Option<f64>,
        mobility: Option<f32>,
    ) -> f64 {
        let negative = self
            .negative_precursor
            .as_ref()
            .filter(|_| polarity == Some(Polarity::Negative));
        negative
            .unwrap_or(&self.precursor)
            .correct(Place::new(mz, rt, mobility))
    }

    fn fragment(&self, mz: f64, rt: Option<f64>) -> f64 {
        self.fragment.correct(Place::new(mz, rt, None))
    }
}
