//! Evens out how much was injected in each run, taking most ions to be unchanged.
//!
//! A log intensity is modelled as the ion's *level* plus the run's log loading. Levels and loadings
//! are fitted in turn. Only ratios within an ion count, so a run that lacks the weak ions is not
//! taken for a heavily loaded one.

use rayon::prelude::*;

use super::Profile;
use crate::numeric::stats::{median, thin};

/// A median of this many ratios is sure to a few thousandths.
const MAX_IONS: usize = 20_000;
/// Bounds the work if the loadings never settle.
const MAX_ROUNDS: usize = 50;
/// A change in log loading that no table would show.
const NEGLIGIBLE_CHANGE: f64 = 1e-6;

/// One ion of a run. There is one for each run and sampled ion, so it is kept small.
#[derive(Clone)]
struct IonInRun {
    /// An index into the sampled ions.
    ion: u32,
    log_intensity: f32,
}

/// How much sample a run was given, relative to the others.
pub struct Loading {
    log: f64,
    /// How many of the sampled ions it shares with other runs.
    pub shared_ions: usize,
}

impl Loading {
    /// What the run's intensities are multiplied by.
    pub fn factor(&self) -> f64 {
        (-self.log).exp()
    }
}

/// Takes each run's log loading off its intensities, and returns the loadings, whose median is one.
pub fn remove_loadings(profiles: &mut [Profile], runs: usize) -> Vec<Loading> {
    let loadings = fit_loadings(profiles, runs);
    profiles.par_iter_mut().for_each(|profile| {
        for observation in profile {
            observation.log_intensity -= loadings[observation.run as usize].log;
        }
    });
    loadings
}

fn fit_loadings(profiles: &[Profile], runs: usize) -> Vec<Loading> {
    let in_several_runs: Vec<&Profile> = profiles
        .iter()
        .filter(|profile| profile.len() > 1)
        .collect();
    let ions: Vec<&Profile> = thin(&in_several_runs, MAX_IONS).copied().collect();
    let ions_by_run = by_run(&ions, runs);

    let mut log_loadings = vec![0.0; runs];
    for _ in 0..MAX_ROUNDS {
        let levels: Vec<f64> = ions
            .par_iter()
            .map(|ion| level(ion, &log_loadings))
            .collect();
        let next = loadings_given_levels(&ions_by_run, &levels);
        let has_settled = next
            .iter()
            .zip(&log_loadings)
            .all(|(new, old)| (new - old).abs() < NEGLIGIBLE_CHANGE);
        log_loadings = next;
        if has_settled {
            break;
        }
    }
    log_loadings
        .into_iter()
        .zip(&ions_by_run)
        .map(|(log, ions)| Loading {
            log,
            shared_ions: ions.len(),
        })
        .collect()
}

fn by_run(ions: &[&Profile], runs: usize) -> Vec<Vec<IonInRun>> {
    let mut ions_by_run = vec![Vec::new(); runs];
    for (ion, &profile) in (0..).zip(ions) {
        for observation in profile {
            let log_intensity = observation.log_intensity as f32;
            ions_by_run[observation.run as usize].push(IonInRun { ion, log_intensity });
        }
    }
    ions_by_run
}

/// The mean of an ion's log intensities, less their runs' log loadings.
fn level(ion: &Profile, log_loadings: &[f64]) -> f64 {
    let corrected = ion
        .iter()
        .map(|seen| seen.log_intensity - log_loadings[seen.run as usize]);
    corrected.sum::<f64>() / ion.len() as f64
}

/// Log loadings whose median is zero. A run that shares no ion is left as it is.
fn loadings_given_levels(ions_by_run: &[Vec<IonInRun>], levels: &[f64]) -> Vec<f64> {
    let excesses: Vec<Option<f64>> = ions_by_run
        .par_iter()
        .map(|ions| median_excess(ions, levels))
        .collect();
    let typical = median(excesses.iter().flatten().copied()).unwrap_or(0.0);
    excesses
        .into_iter()
        .map(|excess| excess.map_or(0.0, |excess| excess - typical))
        .collect()
}

/// How far a run's ions typically lie above their levels.
fn median_excess(ions: &[IonInRun], levels: &[f64]) -> Option<f64> {
    median(
        ions.iter()
            .map(|seen| f64::from(seen.log_intensity) - levels[seen.ion as usize]),
    )
}
