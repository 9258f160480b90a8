//! Puts every run on the reference run's axes of time, m/z and mobility.
//!
//! A run's *landmarks* are its identified and its most intense features. A *pair* is a landmark of
//! the run and one of the reference that may be the same ion, and its *shift* is the time between
//! them. The pairs that do seem to be one ion, because their shift is like their neighbours', are
//! *anchors*.

mod anchors;
mod pairs;
mod reference;
mod ridge;
mod spline;
mod warp;

use rayon::prelude::*;
use serde::Serialize;

use self::anchors::{MassOffset, TimeFit};
use self::pairs::Pair;
use self::warp::Warp;
use super::feature::Feature;
use super::interval::Interval;
use super::runs::{Run, Runs};
use super::settings::Settings;
use super::store::Store;
use super::tolerances::{Scatter, Tolerances};
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::{MAD_TO_SD, median};
use crate::progress;
use crate::tables::Text;

/// The landmarks of a run: some 60 to a knot of the curve, if most are shared.
const LANDMARKS: usize = 6000;
/// Pairs are sought within the m/z tolerance that was given, held between these bounds. Two runs'
/// masses are expected to agree within the first.
const MIN_SEARCH_PPM: f64 = 50.0;
const MAX_SEARCH_PPM: f64 = 1e4;

/// How aligning one run went. The default is that of a run that could not be aligned.
#[derive(Default, Serialize)]
struct Outcome {
    aligned: bool,
    anchors: usize,
    identified_anchors: usize,
    /// The anchors' median absolute difference from the reference, in minutes.
    residual_before: Option<f32>,
    /// The same after alignment, each anchor measured against a curve that was fitted without it.
    residual_after: Option<f32>,
    mz_offset_ppm: Option<f32>,
    /// Times of the run, each with the shift that is added to it.
    curve: Vec<(f32, f32)>,
    #[serde(skip)]
    scatter: Option<Scatter>,
}

/// One run's entry in the summary.
#[derive(Serialize)]
struct Report {
    run: Text,
    #[serde(flatten)]
    outcome: Outcome,
}

/// Aligns the runs in place, and gives the tolerances that suit what is left of their differences.
pub fn align_runs(
    runs: &mut Runs,
    settings: &Settings,
    store: &Store,
    notes: &mut Notes,
) -> Result<Tolerances> {
    let chosen = &runs.all[reference::choose(runs, settings.reference.as_deref(), store)?];
    let features = store.get(&chosen.features)?.into_owned();
    let aligner = Aligner::new(chosen.name.clone(), features, settings);
    let reports = aligner.align_all(runs, store)?;

    if !settings.no_align {
        warn_of_unaligned(runs, &reports, &aligner.reference_name, notes);
    }
    notes.measure("reference", &aligner.reference_name);
    notes.measure("alignment", &reports);
    let scatters: Vec<Scatter> = reports
        .iter()
        .filter_map(|report| report.outcome.scatter)
        .collect();
    Ok(Tolerances::new(
        &scatters,
        aligner.peak_width,
        settings,
        notes,
    ))
}

fn warn_of_unaligned(runs: &Runs, reports: &[Report], reference: &str, notes: &mut Notes) {
    for (run, report) in runs.all.iter().zip(reports) {
        if !report.outcome.aligned && !run.features.is_empty() {
            let name = &run.name;
            notes.warn(format!(
                "run `{name}` shares too little with `{reference}` to be aligned, so its times stay as they are"
            ));
        }
    }
}

/// The reference run, ready to have others aligned to it.
struct Aligner {
    reference_name: Text,
    /// By m/z.
    reference_features: Vec<Feature>,
    reference_landmarks: Vec<Feature>,
    /// Of a typical peak at half height, in minutes.
    peak_width: f64,
    search_ppm: f64,
    /// Under `--no-align` the runs' differences are measured, for the tolerances, but left in.
    measure_only: bool,
}

impl Aligner {
    fn new(name: Text, features: Vec<Feature>, settings: &Settings) -> Self {
        let middle_mz = features
            .get(features.len() / 2)
            .map_or(1.0, |feature| feature.mz);
        let given_ppm = match settings.given_mz_tol() {
            Some(tolerance) => tolerance.at(middle_mz) / middle_mz * 1e6,
            None => 0.0,
        };
        let widths = features.iter().map(|feature| f64::from(feature.width));
        Self {
            peak_width: median(widths).unwrap_or(0.0),
            search_ppm: given_ppm.clamp(MIN_SEARCH_PPM, MAX_SEARCH_PPM),
            measure_only: settings.no_align,
            reference_name: name,
            reference_landmarks: pairs::landmarks(&features, LANDMARKS),
            reference_features: features,
        }
    }

    fn align_all(&self, runs: &mut Runs, store: &Store) -> Result<Vec<Report>> {
        let progress = progress::bar("aligning", runs.all.len() as u64);
        runs.all
            .par_iter_mut()
            .map(|run| self.align_run(run, store))
            .inspect(|_| progress.inc(1))
            .collect()
    }

    fn align_run(&self, run: &mut Run, store: &Store) -> Result<Report> {
        let outcome = if run.name == self.reference_name {
            self.outcome_of_reference(run.times)
        } else {
            store.update(&mut run.features, |features| {
                let outcome = self.align(features).unwrap_or_default();
                run.times = Interval::covering(features.iter().map(|feature| feature.rt));
                outcome
            })?
        };
        Ok(Report {
            run: run.name.clone(),
            outcome,
        })
    }

    /// Finds the offset in mass, then the rough course of the shift in time, then anchors along it
    /// and smooth curves through them. Gives `None`, and changes nothing, if the runs share too
    /// little.
    fn align(&self, features: &mut [Feature]) -> Option<Outcome> {
        let landmarks = pairs::landmarks(features, LANDMARKS);
        let mut pairs = pairs::find(&landmarks, &self.reference_landmarks, self.search_ppm);
        let mass_offset = MassOffset::measure(&pairs, self.search_ppm)?;
        pairs.retain(|pair| pair.identified || mass_offset.admits(pair));

        let ridge = ridge::find(&pairs, self.peak_width)?;
        let fit = TimeFit::along(ridge, &pairs, self.peak_width)?;
        let warp = Warp::new(fit.shift, &fit.anchors, mass_offset.ppm);
        if warp.squeezes_too_much(&fit.anchors) {
            return None;
        }

        let unaligned = Outcome::before_alignment(&fit.anchors, &mass_offset)?;
        if self.measure_only {
            return Some(Outcome {
                scatter: scatter(&fit.anchors),
                ..unaligned
            });
        }
        warp.apply(features);
        // Weak features scatter more than landmarks do, so all features are measured.
        let all = pairs::find(
            features,
            &self.reference_features,
            2.0 * mass_offset.window_ppm,
        );
        Some(Outcome {
            aligned: true,
            residual_after: Some(fit.residual as f32),
            curve: warp.outline(),
            scatter: scatter(&pairs::closest(&all, |_| 0.0, fit.window)),
            ..unaligned
        })
    }

    fn outcome_of_reference(&self, times: Interval) -> Outcome {
        let ends = [times.start, times.end]
            .into_iter()
            .filter(|rt| rt.is_finite());
        Outcome {
            aligned: !self.measure_only && !self.reference_features.is_empty(),
            anchors: self.reference_landmarks.len(),
            residual_before: Some(0.0),
            residual_after: Some(0.0),
            curve: ends.map(|rt| (rt as f32, 0.0)).collect(),
            ..Outcome::default()
        }
    }
}

impl Outcome {
    fn before_alignment(anchors: &[Pair], mass_offset: &MassOffset) -> Option<Self> {
        let residual = median(anchors.iter().map(|anchor| anchor.shift.abs()))? as f32;
        Some(Self {
            anchors: anchors.len(),
            identified_anchors: anchors.iter().filter(|anchor| anchor.identified).count(),
            residual_before: Some(residual),
            residual_after: Some(residual),
            mz_offset_ppm: Some(mass_offset.ppm as f32),
            ..Self::default()
        })
    }
}

fn scatter(pairs: &[Pair]) -> Option<Scatter> {
    Some(Scatter {
        ppm: sd_about_zero(pairs.iter().map(|pair| pair.ppm))?,
        minutes: sd_about_zero(pairs.iter().map(|pair| pair.shift))?,
        log_mobility: sd_about_zero(pairs.iter().filter_map(|pair| pair.log_mobility_ratio)),
    })
}

/// A robust standard deviation that counts any offset as scatter too.
fn sd_about_zero(errors: impl Iterator<Item = f64>) -> Option<f64> {
    Some(MAD_TO_SD * median(errors.map(f64::abs))?)
}
