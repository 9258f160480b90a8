//! Calibration with no identifications: the error under which the run's masses best fit a
//! database's.
//!
//! Elemental formulas are discrete, so at a ppm's resolution a database's masses form a *comb*, and
//! a run's masses fall on its *teeth* only under the right correction. No single ion's error is
//! known, so there are no points, no spread and no tolerance.
//!
//! This file picks the masses to compare, and [`alignment`] compares them. The constants, here and
//! in the modules below, are rules of thumb.

mod alignment;
mod comb;
mod evidence;
mod masses;
mod pairs;
mod tilt;

use std::ops::Range;

use self::alignment::{align, log_odds_of_best_offset};
use self::comb::Histogram;
pub use self::masses::DatabaseMasses;
use super::fragments::fragment_mzs;
use super::point::{Coordinates, IonKind};
use super::streams::Stream;
use super::surface::rounded;
use super::verdicts::{Subject, Support};
use super::{Fit, Settings, peaks};
use crate::chem::fragments::Series;
use crate::chem::mass::Polarity;
use crate::chem::peptide::Peptide;
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// Heavier fragments have too many formulas to tell apart.
const FRAGMENT_MZS: Range<f64> = 140.0..900.0;
/// The tallest peaks of so many spectra stand for the run's fragments.
const MAX_SPECTRA: usize = 10_000;
const PEAKS_PER_SPECTRUM: usize = 20;

/// An ion of the run, whose identity is unknown.
struct ObservedMass {
    coordinates: Coordinates,
    /// What is compared with the comb: a precursor's neutral mass, or a fragment's m/z.
    mass: f64,
}

/// The calibration of a stream's fragments.
pub struct AlignedFragments<'a> {
    pub fit: Fit,
    spectra: &'a [&'a Spectrum],
    /// The one that fits the peaks best.
    series: Series,
}

/// Aligns the multiply charged features with the database's peptides. Pairs of calibrated
/// `fragments` rule out most errors.
pub fn fit_precursors(
    masses: &DatabaseMasses,
    features: &[Feature],
    ms2: &[Spectrum],
    fragments: &[AlignedFragments],
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let mut observed: Vec<ObservedMass> = features.iter().filter_map(mass_of_feature).collect();
    if observed.is_empty() {
        notes.info(
            "there are no multiply charged features, so the instrument's precursors are used",
        );
        observed.extend(ms2.iter().filter_map(mass_of_precursor));
    }
    let plausible = pairs::plausible_errors(fragments, settings.max_error);
    let bounds = plausible
        .as_ref()
        .map(|errors| [rounded(errors.start), rounded(errors.end)]);
    notes.measure("errors_that_fragment_pairs_allow_ppm", bounds);
    let fit = align(
        &observed,
        &masses.precursors,
        plausible,
        settings.model,
        settings,
    );
    let subject = Subject {
        kind: IonKind::Precursor,
        stream: None,
    };
    judge(fit, subject, settings, notes)
}

/// An alignment has met its null already: it is measured only if it beats chance and every shifted
/// error decisively.
fn judge(fit: Fit, subject: Subject, settings: &Settings, notes: &mut Notes) -> Fit {
    if !fit.is_measured() {
        notes.verdict(subject.left_alone(
            "the masses are too few or too coarse, or fit the database as well at other errors",
        ));
        return fit;
    }
    let support = Support {
        what: "masses compared with the database",
        count: fit.points,
        by_chance: 0.0,
    };
    subject.judge(fit, support, settings, notes)
}

fn mass_of_feature(feature: &Feature) -> Option<ObservedMass> {
    let coordinates = Coordinates::new(feature.mz, Some(feature.rt_apex), None);
    mass_of_likely_peptide(coordinates, feature.charge?, feature.polarity)
}

fn mass_of_precursor(spectrum: &Spectrum) -> Option<ObservedMass> {
    let selection = spectrum.selection?;
    let coordinates = Coordinates::new(selection.mz, spectrum.rt, None);
    mass_of_likely_peptide(coordinates, selection.charge?, spectrum.polarity)
}

fn mass_of_likely_peptide(
    coordinates: Coordinates,
    charge: u8,
    polarity: Option<Polarity>,
) -> Option<ObservedMass> {
    // Most singly charged ions are not peptides.
    if charge <= 1 {
        return None;
    }
    let mass = polarity
        .unwrap_or_default()
        .neutral_mass(coordinates.mz, charge);
    Some(ObservedMass { coordinates, mass })
}

/// Aligns the tallest peaks of a stream's spectra with the fragments of the database's peptides.
pub fn fit_fragments<'a>(
    masses: &DatabaseMasses,
    stream: &'a Stream,
    settings: &Settings,
    notes: &mut Notes,
) -> AlignedFragments<'a> {
    let observed = tallest_fragments(&stream.spectra);
    let expected = best_series(&observed, &masses.sample, settings);
    let fit = align(
        &observed,
        &expected.histogram,
        None,
        settings.fragment_model,
        settings,
    );
    if !fit.is_measured() {
        notes.info(
            "the fragments are too few or too coarse to line up with the database, \
             and are left as they are",
        );
    }
    let subject = Subject {
        kind: IonKind::HighResolutionFragment,
        stream: stream.name,
    };
    let fit = if fit.is_measured() && stream.holds_ion_trap_spectra() {
        subject.refuse_mixture(fit.points, notes)
    } else {
        judge(fit, subject, settings, notes)
    };
    AlignedFragments {
        fit,
        spectra: &stream.spectra,
        series: expected.series,
    }
}

fn tallest_fragments(ms2: &[&Spectrum]) -> Vec<ObservedMass> {
    let mut observed = Vec::new();
    for spectrum in thin(ms2, MAX_SPECTRA) {
        let in_range = spectrum
            .peaks
            .iter()
            .filter(|(mz, _)| FRAGMENT_MZS.contains(mz));
        for peak in peaks::tallest(in_range, PEAKS_PER_SPECTRUM) {
            observed.push(ObservedMass {
                coordinates: Coordinates::new(peak.mz, spectrum.rt, None),
                mass: peak.mz,
            });
        }
    }
    observed
}

/// The database's fragments of one series, and how well the run's peaks fit them.
struct ExpectedSeries {
    series: Series,
    histogram: Histogram,
    log_odds: f32,
}

/// The peaks decide, since a file may mark no activation, or one that gives either series.
fn best_series(
    observed: &[ObservedMass],
    peptides: &[Peptide],
    settings: &Settings,
) -> ExpectedSeries {
    let expect = |series| {
        let histogram = fragment_histogram(peptides, series);
        ExpectedSeries {
            series,
            log_odds: log_odds_of_best_offset(observed, &histogram, settings),
            histogram,
        }
    };
    let (by, cz) = rayon::join(|| expect(Series::By), || expect(Series::Cz));
    if cz.log_odds > by.log_odds { cz } else { by }
}

fn fragment_histogram(peptides: &[Peptide], series: Series) -> Histogram {
    let mut histogram = Histogram::new(FRAGMENT_MZS);
    for peptide in peptides {
        for mz in fragment_mzs(peptide, series) {
            histogram.add(mz, 1);
        }
    }
    histogram
}
