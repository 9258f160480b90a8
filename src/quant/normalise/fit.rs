//! Fits the loadings of one block.
//!
//! A log intensity is modelled as its ion's *level* plus its channel's log loading, and levels and
//! loadings are fitted in turn. Only ratios within an ion count, so a run that lacks the weak ions
//! is not taken for a heavily loaded one.
//!
//! The median over all ions is pulled aside when many change one way. So it is only the start, and
//! the fit goes on with the *steady* ions: those that the model leaves least unexplained. Their
//! weights fall smoothly to zero (Tukey's biweight), since under a sharp cut the fit stalls early.

use rayon::prelude::*;

use crate::numeric::stats::{median, quantile_of};

/// Bounds the work of each of the two stages, if the loadings never settle.
const MAX_ROUNDS: usize = 50;
/// A change in log loading that no measurement would show.
const NEGLIGIBLE_CHANGE: f64 = 1e-4;
/// The share of a channel's ions that get any weight: the half that must be unchanged.
const STEADY_SHARE: f64 = 0.5;
/// Fewer ions than this are all used, since choosing among them would add more noise than it saves.
const MIN_STEADY_IONS: usize = 100;
/// How much a channel's own squared residual adds to an ion's variance over all channels. Among
/// hundreds of runs, that variance alone would not show a change in a few of them.
const OWN_WEIGHT: f64 = 0.25;

/// An ion in one channel of the block.
pub struct Observation {
    pub channel: u32,
    pub log_intensity: f32,
}

/// One ion of a channel. There is one for each channel and sampled ion, so it is kept small.
#[derive(Clone)]
struct IonInChannel {
    /// An index into the sampled ions.
    ion: u32,
    log_intensity: f32,
}

/// The mean and the variance of an ion's log intensities, less their channels' log loadings.
struct Level {
    mean: f64,
    variance: f64,
}

/// What one ion says about a channel's loading.
struct Candidate {
    /// How far it lies above its level.
    excess: f64,
    unsteadiness: f64,
}

pub struct Fitted {
    /// Zero for a channel that has no ion.
    pub log_loading: f64,
    pub ions: usize,
}

/// One for each channel. Every ion must be in two channels or more.
pub fn loadings(ions: &[Vec<Observation>], channels: usize) -> Vec<Fitted> {
    let by_channel = by_channel(ions, channels);
    let mut log_loadings = vec![0.0; channels];
    for share in [1.0, STEADY_SHARE] {
        for _ in 0..MAX_ROUNDS {
            let next = improve(&log_loadings, ions, &by_channel, share);
            let mut changes = next.iter().zip(&log_loadings).map(|(new, old)| new - old);
            let has_settled = changes.all(|change| change.abs() < NEGLIGIBLE_CHANGE);
            log_loadings = next;
            if has_settled {
                break;
            }
        }
    }
    let fitted = |(log_loading, ions): (f64, &Vec<IonInChannel>)| Fitted {
        log_loading,
        ions: ions.len(),
    };
    log_loadings
        .into_iter()
        .zip(&by_channel)
        .map(fitted)
        .collect()
}

fn by_channel(ions: &[Vec<Observation>], channels: usize) -> Vec<Vec<IonInChannel>> {
    let mut counts = vec![0; channels];
    for seen in ions.iter().flatten() {
        counts[seen.channel as usize] += 1;
    }
    let mut by_channel: Vec<Vec<_>> = counts.into_iter().map(Vec::with_capacity).collect();
    for (ion, observations) in (0..).zip(ions) {
        for seen in observations {
            let log_intensity = seen.log_intensity;
            by_channel[seen.channel as usize].push(IonInChannel { ion, log_intensity });
        }
    }
    by_channel
}

/// One round, on this share of each channel's ions. The new log loadings have a median of zero.
fn improve(
    log_loadings: &[f64],
    ions: &[Vec<Observation>],
    by_channel: &[Vec<IonInChannel>],
    share: f64,
) -> Vec<f64> {
    let levels: Vec<Level> = ions
        .par_iter()
        .map(|ion| level(ion, log_loadings))
        .collect();
    let excesses: Vec<Option<f64>> = by_channel
        .par_iter()
        .zip(log_loadings)
        .map(|(ions, &log_loading)| steady_excess(ions, &levels, log_loading, share))
        .collect();
    let typical = median(excesses.iter().flatten().copied()).unwrap_or(0.0);
    excesses
        .into_iter()
        .map(|excess| excess.map_or(0.0, |excess| excess - typical))
        .collect()
}

fn level(ion: &[Observation], log_loadings: &[f64]) -> Level {
    let corrected = ion
        .iter()
        .map(|seen| f64::from(seen.log_intensity) - log_loadings[seen.channel as usize]);
    let mean = corrected.clone().sum::<f64>() / ion.len() as f64;
    let squares: f64 = corrected.map(|value| (value - mean).powi(2)).sum();
    Level {
        mean,
        variance: squares / (ion.len() - 1) as f64,
    }
}

/// How far the steadiest of a channel's ions typically lie above their levels.
fn steady_excess(
    ions: &[IonInChannel],
    levels: &[Level],
    log_loading: f64,
    share: f64,
) -> Option<f64> {
    let candidate = |seen: &IonInChannel| {
        let level = &levels[seen.ion as usize];
        let excess = f64::from(seen.log_intensity) - level.mean;
        Candidate {
            excess,
            unsteadiness: level.variance + OWN_WEIGHT * (excess - log_loading).powi(2),
        }
    };
    let mut candidates: Vec<Candidate> = ions.iter().map(candidate).collect();
    let kept = MIN_STEADY_IONS.max((share * ions.len() as f64) as usize);
    if kept < candidates.len() {
        candidates.select_nth_unstable_by(kept, |a, b| a.unsteadiness.total_cmp(&b.unsteadiness));
        let limit = candidates[kept].unsteadiness;
        candidates.truncate(kept);
        if let Some(mean) = biweight_mean(&candidates, limit) {
            return Some(mean);
        }
    }
    let mut excesses: Vec<f64> = candidates
        .iter()
        .map(|candidate| candidate.excess)
        .collect();
    quantile_of(&mut excesses, 0.5)
}

/// `None` if no candidate is steadier than the limit, as in a table without noise.
fn biweight_mean(candidates: &[Candidate], limit: f64) -> Option<f64> {
    let mut sum = 0.0;
    let mut total_weight = 0.0;
    for candidate in candidates {
        let weight = (limit - candidate.unsteadiness).powi(2);
        sum += weight * candidate.excess;
        total_weight += weight;
    }
    (total_weight > 0.0).then(|| sum / total_weight)
}
