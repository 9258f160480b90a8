//! The three things that a run can be calibrated on: what each needs, and how each is fitted.

use super::choice::Chosen;
use super::database::AlignedFragments;
use super::fragments::Anchor;
use super::known::Trust;
use super::point::{IonKind, Unit};
use super::streams::{self, Stream};
use super::verdicts::Subject;
use super::{
    AnalyserFit, DatabaseMasses, ErrorSample, Fit, KnownMass, Settings, choice, database,
    fragments, known, matches,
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
    /// One for each stream of MS2 spectra, if the reference says anything of fragments.
    pub fragments: Vec<AnalyserFit>,
}

const PRECURSORS: Subject = Subject {
    kind: IonKind::Precursor,
    stream: None,
};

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
    let with_spectra = matches::with_spectra(&anchors, &run.ms2, notes);
    let streams = streams::split(&run.ms2);
    let (precursor, fragments) = rayon::join(
        || choice::best_fit(&precursor_points, IonKind::Precursor, settings),
        || -> Vec<Chosen> {
            let fit = |stream| fit_matched_fragments(stream, &with_spectra, psms, settings, notes);
            streams.iter().map(fit).collect()
        },
    );
    let support = matches::support(anchors.iter().copied(), psms);
    let precursor = precursor.judged(|fit| PRECURSORS.judge(fit, support, settings, notes));
    notes.measure("precursor_errors", precursor.errors);
    record_fragment_errors(&fragments, notes);
    Fits {
        precursor: precursor.fit,
        negative_precursor: None,
        fragments: by_analyser(&streams, fragments.into_iter().map(|chosen| chosen.fit)),
    }
}

fn fit_matched_fragments(
    stream: &Stream,
    anchors: &[Anchor],
    psms: &[Psm],
    settings: &Settings,
    notes: &mut Notes,
) -> Chosen {
    let anchors: Vec<&Anchor> = anchors
        .iter()
        .filter(|anchor| anchor.spectrum.acquisition.analyser == stream.analyser)
        .collect();
    let found = fragments::find(&anchors, stream);
    notes.skip(
        "fragments of matches whose peptide is not ProForma",
        found.unreadable,
    );
    let subject = Subject {
        kind: found.kind,
        stream: stream.name,
    };
    if found.is_mixed {
        return Chosen {
            fit: subject.refuse_mixture(found.points.len(), notes),
            errors: ErrorSample::empty(found.kind.unit()),
        };
    }
    // A search picks even a false match for its fragments, so those count only if the matches do.
    let peptides = matches::support(anchors.iter().map(|anchor| anchor.psm), psms);
    let support = if peptides.beats_chance() {
        found.support
    } else {
        peptides
    };
    choice::best_fit(&found.points, found.kind, settings)
        .judged(|fit| subject.judge(fit, support, settings, notes))
}

/// The keys go with those of the file: one sample for `fragment`, or one for each analyser.
fn record_fragment_errors(fragments: &[Chosen], notes: &mut Notes) {
    if let [only] = fragments {
        notes.measure("fragment_errors", &only.errors);
        return;
    }
    notes.measure("fragment_errors", ErrorSample::empty(Unit::Ppm));
    let samples: Vec<&ErrorSample> = fragments.iter().map(|chosen| &chosen.errors).collect();
    notes.measure("fragment_errors_by_analyser", samples);
}

fn by_analyser(streams: &[Stream], fits: impl Iterator<Item = Fit>) -> Vec<AnalyserFit> {
    let analysers = streams.iter().map(|stream| stream.analyser);
    analysers
        .zip(fits)
        .map(|(analyser, fit)| AnalyserFit { analyser, fit })
        .collect()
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
            precursor: fit_scans(known, &all, None, settings, notes),
            negative_precursor: None,
            fragments: Vec::new(),
        };
    }
    Fits {
        precursor: fit_scans(known, &positive, Some(Polarity::Positive), settings, notes),
        negative_precursor: Some(fit_scans(
            known,
            &negative,
            Some(Polarity::Negative),
            settings,
            notes,
        )),
        fragments: Vec::new(),
    }
}

fn scans_of(run: &Run, polarity: Polarity) -> Vec<&Spectrum> {
    run.ms1
        .iter()
        .filter(|scan| scan.polarity == Some(polarity))
        .collect()
}

/// `polarity` is that of the scans, in a run that has both.
fn fit_scans(
    known: &[KnownMass],
    scans: &[&Spectrum],
    polarity: Option<Polarity>,
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let (stream, key_prefix) = match polarity {
        None => (None, ""),
        Some(Polarity::Positive) => (Some("positive"), ""),
        Some(Polarity::Negative) => (Some("negative"), "negative_"),
    };
    let subject = Subject {
        stream,
        ..PRECURSORS
    };
    let found = known::find(known, scans, settings);
    let judge = |fit: Fit| match found.trust {
        Trust::None if found.support.beats_chance() => subject.refuse(
            "too few of the listed ions are there to confirm one another",
            fit.points,
            notes,
        ),
        _ => subject.judge(fit, found.support, settings, notes),
    };
    let chosen = choice::best_fit(&found.points, IonKind::Precursor, settings).judged(judge);
    if found.trust == Trust::Slight && chosen.fit.is_measured() {
        notes.warn(
            "the calibration rests on one or two listed ions, and is wrong if those peaks are of \
             other compounds; list more that the samples hold",
        );
    }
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
    let streams = streams::split(&run.ms2);
    let fragments: Vec<AlignedFragments> = streams
        .iter()
        .map(|stream| database::fit_fragments(masses, stream, settings, notes))
        .collect();
    let precursor =
        database::fit_precursors(masses, features, &run.ms2, &fragments, settings, notes);
    Fits {
        precursor,
        negative_precursor: None,
        fragments: by_analyser(&streams, fragments.into_iter().map(|aligned| aligned.fit)),
    }
}
