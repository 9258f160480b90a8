//! The three things that a run can be calibrated on: what each needs, and how each is fitted.

use super::point::IonKind;
use super::{
    DatabaseMasses, Fit, KnownMass, Settings, choice, database, fragments, known, matches,
};
use crate::chem::mass::Polarity;
use crate::notes::Notes;
use crate::spectra::{Run, Spectrum, Want};
use crate::tables::features::Feature;
use crate::tables::psms::Psm;
use crate::{features, flags};

/// What says where the run's peaks should be.
pub enum Reference {
    /// The matches of a first search of the run.
    Matches(Vec<Psm>),
    /// Lock masses, or compounds that the sample is known to hold.
    KnownMasses(Vec<KnownMass>),
    /// The masses of the peptides that the sample may hold.
    Database(DatabaseMasses),
}

/// The fits of a [`Calibration`](super::Calibration).
pub(super) struct Fits {
    pub precursor: Fit,
    pub negative_precursor: Option<Fit>,
    pub fragment: Fit,
}

impl Reference {
    /// The spectra that have to be read to calibrate on this.
    pub fn spectra_needed(&self, has_features: bool) -> Want {
        match self {
            Self::Matches(_) => Want::Ms2,
            Self::KnownMasses(_) => Want::Ms1,
            Self::Database(_) if has_features => Want::Ms2,
            Self::Database(_) => Want::Both,
        }
    }

    /// What the file calls it.
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Matches(_) => "psms",
            Self::KnownMasses(_) => "masses",
            Self::Database(_) => "database",
        }
    }

    /// A database is compared with the run's features, so those are found, with default settings.
    /// The other references can do without.
    pub(super) fn find_features_if_needed(
        &self,
        name: &str,
        run: &Run,
        notes: &mut Notes,
    ) -> Vec<Feature> {
        let Self::Database(_) = self else {
            return Vec::new();
        };
        let found = features::find(&run.ms1, &name.into(), &flags::defaults(), notes);
        found.into_iter().map(|found| found.feature).collect()
    }

    pub(super) fn fit(
        &self,
        run: &Run,
        features: &[Feature],
        settings: &Settings,
        notes: &mut Notes,
    ) -> Fits {
        match self {
            Self::Matches(psms) => fit_to_matches(psms, run, features, settings, notes),
            Self::KnownMasses(known) => fit_to_known_masses(known, run, settings, notes),
            Self::Database(masses) => fit_to_database(masses, run, features, settings, notes),
        }
    }
}

/// The best matches give points for their precursors and for their fragments.
fn fit_to_matches(
    psms: &[Psm],
    run: &Run,
    features: &[Feature],
    settings: &Settings,
    notes: &mut Notes,
) -> Fits {
    let anchors = matches::anchors(psms);
    notes.count("anchors", anchors.len());
    let precursor_points = matches::precursor_points(&anchors, features, notes);
    let (precursor, fragment) = rayon::join(
        || choice::best_fit(&precursor_points, IonKind::Precursor, settings),
        || {
            let found = fragments::find(&anchors, &run.ms2, notes);
            choice::best_fit(&found.points, found.kind, settings)
        },
    );
    notes.measure("precursor_errors", precursor.errors);
    notes.measure("fragment_errors", fragment.errors);
    Fits {
        precursor: precursor.fit,
        negative_precursor: None,
        fragment: fragment.fit,
    }
}

/// Known ions are followed through the MS1 scans, apart for each polarity. Fragments are left
/// alone.
fn fit_to_known_masses(
    known: &[KnownMass],
    run: &Run,
    settings: &Settings,
    notes: &mut Notes,
) -> Fits {
    let positive = scans_of(run, Polarity::Positive);
    let negative = scans_of(run, Polarity::Negative);
    if positive.is_empty() || negative.is_empty() {
        let all: Vec<&Spectrum> = run.ms1.iter().collect();
        return Fits {
            precursor: fit_scans(known, &all, "", settings, notes),
            negative_precursor: None,
            fragment: Fit::default(),
        };
    }
    Fits {
        precursor: fit_scans(known, &positive, "", settings, notes),
        negative_precursor: Some(fit_scans(known, &negative, "negative_", settings, notes)),
        fragment: Fit::default(),
    }
}

fn scans_of(run: &Run, polarity: Polarity) -> Vec<&Spectrum> {
    run.ms1
        .iter()
        .filter(|scan| scan.polarity == Some(polarity))
        .collect()
}

/// `key_prefix` starts the keys of this fit in the summary.
fn fit_scans(
    known: &[KnownMass],
    scans: &[&Spectrum],
    key_prefix: &str,
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let found = known::find(known, scans, settings);
    let chosen = choice::best_fit(&found.points, IonKind::Precursor, settings);
    notes.count(&format!("{key_prefix}known_masses_found"), found.ions);
    notes.measure(&format!("{key_prefix}precursor_errors"), chosen.errors);
    chosen.fit
}

/// Fragments come first, since calibrated fragments narrow down the precursors' error.
fn fit_to_database(
    masses: &DatabaseMasses,
    run: &Run,
    features: &[Feature],
    settings: &Settings,
    notes: &mut Notes,
) -> Fits {
    let fragment = database::fit_fragments(masses, &run.ms2, settings, notes);
    let precursor =
        database::fit_precursors(masses, features, &run.ms2, &fragment, settings, notes);
    Fits {
        precursor,
        negative_precursor: None,
        fragment,
    }
}
