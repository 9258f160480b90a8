//! Puts every run on the reference run's axes of time, m/z and mobility.
//!
//! A run's *landmarks* are its identified and its most intense features. A *pair* is a landmark of
//! the run and one of the reference that may be the same ion, and its *shift* is the time between
//! them. The pairs that do seem to be one ion, because their shift is like their neighbours', are
//! *anchors*.

mod agreement;
mod anchors;
mod outcome;
mod pairs;
mod reference;
mod ridge;
mod search;
mod spline;
mod stretch;
#[cfg(test)]
mod tests;
mod warp;

use rayon::prelude::*;

use self::agreement::Agreement;
pub use self::outcome::Outcome;
pub use self::reference::{choose as choose_reference, find_named};
use self::search::Alignment;
use super::feature::Feature;
use super::interval::Interval;
use super::runs::{Run, Runs};
use super::settings::Settings;
use super::store::Store;
use super::tolerances::{Observed, Scatter};
use crate::error::Result;
use crate::numeric::stats::median;
use crate::progress;
use crate::tables::Text;

/// The landmarks of a run: some 60 to a knot of the curve, if most are shared.
const LANDMARKS: usize = 6000;

/// What aligning the runs of one polarity showed.
pub struct Aligned {
    pub reference: Text,
    /// One for each run.
    pub outcomes: Vec<Outcome>,
    pub observed: Observed,
}

/// Aligns the runs in place to the one at index `reference`.
pub fn align_runs(
    runs: &mut Runs,
    reference: usize,
    settings: &Settings,
    store: &Store,
) -> Result<Aligned> {
    let chosen = &runs.all[reference];
    let features = store.get(&chosen.features)?.into_owned();
    let minutes = chosen.times.length();
    let aligner = Aligner::new(chosen.name.clone(), features, settings.no_align);
    let outcomes = aligner.align_all(runs, store)?;

    let features = &aligner.reference_features;
    let observed = Observed {
        scatters: outcomes.iter().filter_map(|run| run.scatter).collect(),
        peak_width: aligner.peak_width,
        minutes,
        has_mobility: features.iter().any(|own| own.known_mobility().is_some()),
        has_several_runs: runs.with_features().count() > 1,
    };
    Ok(Aligned {
        reference: aligner.reference_name,
        outcomes,
        observed,
    })
}

/// The reference run, ready to have others aligned to it.
struct Aligner {
    reference_name: Text,
    /// By m/z.
    reference_features: Vec<Feature>,
    reference_landmarks: Vec<Feature>,
    /// Of a typical peak at half height, in minutes.
    peak_width: f64,
    /// Under `--no-align` the runs' differences are measured, for the tolerances, but left in.
    measure_only: bool,
}

impl Aligner {
    fn new(name: Text, features: Vec<Feature>, measure_only: bool) -> Self {
        let widths = features.iter().map(|feature| f64::from(feature.width));
        Self {
            peak_width: median(widths).unwrap_or(0.0),
            measure_only,
            reference_name: name,
            reference_landmarks: pairs::landmarks(&features, LANDMARKS),
            reference_features: features,
        }
    }

    fn align_all(&self, runs: &mut Runs, store: &Store) -> Result<Vec<Outcome>> {
        let progress = progress::bar("aligning", runs.all.len() as u64);
        runs.all
            .par_iter_mut()
            .map(|run| self.align_run(run, store))
            .inspect(|_| progress.inc(1))
            .collect()
    }

    fn align_run(&self, run: &mut Run, store: &Store) -> Result<Outcome> {
        if run.features.is_empty() {
            return Ok(Outcome::default());
        }
        if run.name == self.reference_name {
            let landmarks = self.reference_landmarks.len();
            return Ok(Outcome {
                aligned: !self.measure_only,
                ..Outcome::of_reference(run.times, landmarks)
            });
        }
        store.update(&mut run.features, |features| {
            let outcome = self.align(&run.name, features);
            run.times = Interval::covering(features.iter().map(|feature| feature.rt));
            outcome
        })
    }

    /// Changes nothing unless an alignment is found that beats chance.
    fn align(&self, name: &str, features: &mut [Feature]) -> Outcome {
        let landmarks = pairs::landmarks(features, LANDMARKS);
        let found = search::align(&landmarks, &self.reference_landmarks, self.peak_width);
        match found {
            None if self.measure_only => Outcome::default(),
            None => Outcome::of_failure(name, &self.reference_name),
            Some(alignment) if self.measure_only => Outcome::left_as_it_is(&alignment),
            Some(alignment) => {
                alignment.warp.apply(features);
                let scatter = self.scatter(features, &alignment);
                Outcome::of_success(name, &alignment, scatter)
            }
        }
    }

    /// Weak features scatter more than landmarks do, so as many of the aligned features are
    /// measured as still beat chance.
    fn scatter(&self, features: &[Feature], alignment: &Alignment) -> Scatter {
        let reference = &self.reference_features;
        let all = features.len().max(reference.len());
        for count in search::ever_fewer(all).take_while(|&count| count > alignment.landmarks) {
            let own = pairs::landmarks(features, count);
            let others = pairs::landmarks(reference, count);
            if let Some(agreement) = Agreement::measure(&own, &others, alignment.window) {
                return Scatter {
                    of_strong_only: count < all,
                    ..agreement.scatter
                };
            }
        }
        Scatter {
            of_strong_only: alignment.landmarks < all,
            ..alignment.agreement.scatter
        }
    }
}
