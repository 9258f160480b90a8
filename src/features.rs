//! Finds the features of a run: the signals that its ions leave over successive MS1 scans.
//!
//! - A *centroid* is one point of a spectrum: an m/z and an intensity.
//! - A *stream* is the scans that can be compared with one another. Each is searched on its own.
//! - A *trace* is the centroids that follow one m/z through the scans of a stream.
//! - A *profile* is a trace's intensity in every scan, with its gaps bridged.
//! - A *hill* is the part of a trace that is one elution peak of one isotope.
//! - A *feature* is the hills that are the isotopes of one ion.
//! - The *floor* of a scan is the intensity below which it seldom records a centroid.
//!
//! Peptides and metabolites differ in how hills are found and grouped. A constant that names no
//! source is a rule of thumb.

mod describe;
mod follow;
mod hills;
mod lobes;
pub mod metabolites;
mod output;
mod peptides;
pub mod profile;
mod saturation;
mod scatter;
mod settings;
mod stream;
#[cfg(test)]
mod tests;
mod trace;
mod width;

pub use output::{isotope_rows, write_table};
use rayon::prelude::*;
pub use scatter::{Scatter, given as given_tolerance};
use serde::Serialize;
pub use settings::{Mode, Settings};

use self::saturation::Mended;
pub use self::stream::{Stream, Survey};
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::measuring::Verdict;
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::Text;
use crate::tables::features::{Feature, Isotope};

/// The report draws the ion current through at most this many points.
const ION_CURRENT_POINTS: usize = 200;

/// A feature with all that is known of it.
pub struct Found {
    pub feature: Feature,
    pub isotopes: Vec<Isotope>,
    /// The values of the descriptors that a library user added.
    pub custom: Vec<f64>,
}

/// What was found in one stream.
struct StreamFeatures {
    features: Vec<Found>,
    summary: StreamSummary,
    peak_width: Verdict,
}

/// A stream and the settings that were used for it, as `--summary` lists them.
#[derive(Serialize)]
struct StreamSummary {
    polarity: Polarity,
    faims_cv: Option<f32>,
    scans: usize,
    mz_tol: Tolerance,
    peak_width_scans: f32,
    min_scans: usize,
    /// The number of hills for peptides, and of regions of interest for metabolites.
    traces: usize,
}

/// Finds the features in a run's MS1 spectra, numbered by m/z.
pub fn find(ms1: &[Spectrum], run: &Text, settings: &Settings, notes: &mut Notes) -> Vec<Found> {
    if settings.polarity.is_none() && ms1.iter().any(|spectrum| spectrum.polarity.is_none()) {
        notes.warn(
            "the run does not state its polarity, so it is taken as positive; \
             --polarity says otherwise",
        );
    }

    let mut features = Vec::new();
    let mut summaries = Vec::new();
    let survey = Survey::of(ms1, settings.assumed_polarity(), notes);
    let streams = survey.streams();
    let has_several = streams.len() > 1;
    for stream in streams {
        let name = has_several.then(|| name_of(&stream));
        let in_stream = find_in_stream(stream, name, settings, notes);
        // Most runs have one stream, whose features need not be copied.
        if features.is_empty() {
            features = in_stream.features;
        } else {
            features.extend(in_stream.features);
        }
        summaries.push(in_stream.summary);
    }
    number_by_mz(&mut features, run);

    notes.measure("streams", summaries);
    notes.measure("ion_current", ion_current(ms1));
    notes.count("features", features.len());
    if features.is_empty() && !ms1.is_empty() {
        notes.warn("no features were found");
    }
    features
}

/// Measures a stream, mends its saturated peaks and finds its features. The verdicts get `name`.
fn find_in_stream(
    stream: Stream,
    name: Option<String>,
    settings: &Settings,
    notes: &mut Notes,
) -> StreamFeatures {
    let (scatter, measured) = Scatter::measure(&stream);
    let mended = Mended::of(&stream, scatter);
    let stream = mended.apply(stream);
    let mut found = match settings.mode {
        Mode::Peptide => peptides::find(&stream, scatter, settings),
        Mode::Metabolite => metabolites::find(&stream, scatter, settings, notes),
    };
    lobes::remove(&mut found.features, &stream, notes);

    let tolerance = settings.given_tolerance().map_or(measured, scatter::given);
    for mut verdict in [tolerance, found.peak_width.clone()] {
        verdict.stream.clone_from(&name);
        notes.verdict(verdict);
    }
    if mended.peaks > 0 {
        notes.info(format!(
            "{} saturated peaks take the m/z of their flanks",
            mended.peaks
        ));
    }
    if settings.mode == Mode::Peptide && scatter.is_unit_resolution() {
        let scans = name.as_deref().unwrap_or("MS1");
        notes.warn(format!(
            "the {scans} scans have unit resolution, at which a peptide's isotopes do not tell its \
             charge, so their features are unreliable; --mode metabolite finds peaks without charges"
        ));
    }
    found
}

/// What tells a stream from the others of its run. It completes "the ... scans".
fn name_of(stream: &Stream) -> String {
    let mut name = String::from(match stream.polarity {
        Polarity::Positive => "positive",
        Polarity::Negative => "negative",
    });
    if let Some(volts) = stream.faims_cv {
        name += &format!(" {volts} V");
    }
    if let Some(analyser) = stream.analyser {
        name += &format!(" {}", analyser.name());
    }
    name
}

/// Sorts the features by m/z, and gives each its run and its id.
fn number_by_mz(features: &mut [Found], run: &Text) {
    // Stable, so that ties keep the fixed order in which they were found. Features are large, so
    // only the keys are sorted; positive numbers order as their bits do.
    features.par_sort_by_cached_key(|found| found.feature.mz.to_bits());
    let numbered = features.par_iter_mut().enumerate();
    numbered.for_each(|(index, found)| {
        let feature_id = index as u32 + 1;
        found.feature.run = run.clone();
        found.feature.feature_id = feature_id;
        for isotope in &mut found.isotopes {
            isotope.feature_id = feature_id;
        }
    });
}

/// The total ion current for the report: `[time, mean total intensity]` of each stretch of the run.
fn ion_current(spectra: &[Spectrum]) -> Vec<[f32; 2]> {
    let spectra_per_point = spectra.len().div_ceil(ION_CURRENT_POINTS).max(1);
    spectra
        .par_chunks(spectra_per_point)
        .map(|stretch| {
            let middle = &stretch[stretch.len() / 2];
            let total: f32 = stretch.iter().map(total_intensity).sum();
            [middle.time() as f32, total / stretch.len() as f32]
        })
        .collect()
}

fn total_intensity(spectrum: &Spectrum) -> f32 {
    spectrum.peaks.intensity.iter().sum()
}
