//! Evens out how much sample each channel was given, its *loading*, taking the largest part of the
//! ions to be unchanged. A channel that holds next to nothing is left as it is.

mod fit;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::fit::Observation;
use super::Profile;
use super::channels::{self, Channel};
use crate::design::SampleType;
use crate::numeric::stats::{median, quantile, thin};
use crate::tables::quantities::{Amount, Provenance};

/// A median of this many ratios is sure to a few thousandths.
const MAX_IONS: usize = 20_000;
/// In a study of many runs, fewer ions are sampled so as to hold about this many observations.
const MAX_OBSERVATIONS: usize = 2_000_000;
/// But never fewer than this, whose median is sure to about a hundredth.
const MIN_IONS: usize = 2000;
/// Stands for the true samples of a block, even if most of its channels are washes.
const FULL_QUANTILE: f64 = 0.75;
/// A channel with less than this share of a full one's signal, or of its ions, is taken for a wash.
/// Pipetting errs by far less, and carry-over is a few percent. A rule of thumb.
const TRACE_SHARE: f64 = 0.2;
/// A channel this far above the others is the one sample among washes. A rule of thumb.
const MAX_EXCESS: f64 = 20.0;

/// What is done about a channel's loading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Treatment {
    Scaled,
    /// It is the only channel of its block, blanks aside.
    Alone,
    /// It shares no ion with another.
    Unconnected,
    /// The design calls it a blank.
    Blank,
    /// It has too little signal, or too few ions, to be a sample like the others.
    Trace,
    /// It has too much.
    Excess,
}

#[derive(Clone, Copy, Debug)]
pub struct Loading {
    /// Relative to the typical channel of its block.
    pub relative: f64,
    /// How many of the sampled ions it shares with other channels.
    pub shared_ions: usize,
    pub treatment: Treatment,
}

impl Loading {
    /// What the channel's intensities are multiplied by.
    pub fn factor(&self) -> f64 {
        match self.treatment {
            Treatment::Scaled => self.relative.recip(),
            _ => 1.0,
        }
    }
}

/// Divides each channel's intensities by its loading, and returns the loadings.
pub fn remove_loadings(profiles: &mut [Profile], channels: &[Channel]) -> Vec<Loading> {
    let blank = Loading {
        relative: 1.0,
        shared_ions: 0,
        treatment: Treatment::Blank,
    };
    let mut loadings = vec![blank; channels.len()];
    let blocks = channels::by_block(channels);
    let shared = shared_profiles(profiles, channels, blocks.len());
    for (mut members, shared) in blocks.into_iter().zip(shared) {
        members.retain(|&channel| channels[channel].sample_type != SampleType::Blank);
        for (&channel, loading) in members.iter().zip(loadings_of_block(&shared, &members)) {
            loadings[channel] = loading;
        }
    }
    profiles.par_iter_mut().for_each(|profile| {
        for amount in &mut profile.amounts {
            *amount = amount.times(loadings[amount.place()].factor());
        }
    });
    loadings
}

/// A filled amount lies at the edge of detection, where noise would pull the loadings together.
fn is_measured(amount: &&Amount) -> bool {
    amount.provenance() != Provenance::Filled
}

/// For each block, the profiles that two or more of its channels have, blanks aside.
fn shared_profiles<'a>(
    profiles: &'a [Profile],
    channels: &[Channel],
    blocks: usize,
) -> Vec<Vec<&'a Profile>> {
    let mut by_block = vec![Vec::new(); blocks];
    let mut seen_in = Vec::new();
    for profile in profiles {
        seen_in.clear();
        for amount in profile.amounts.iter().filter(is_measured) {
            let channel = &channels[amount.place()];
            if channel.sample_type != SampleType::Blank {
                seen_in.push(channel.block);
            }
        }
        seen_in.sort_unstable();
        for same in seen_in.chunk_by(|a, b| a == b) {
            if let [block, _, ..] = same {
                by_block[*block].push(profile);
            }
        }
    }
    by_block
}

/// One for each of the block's `members`, which are channels in rising order.
fn loadings_of_block(profiles: &[&Profile], members: &[usize]) -> Vec<Loading> {
    let observe = |amount: &Amount| {
        Some(Observation {
            channel: members.binary_search(&amount.place()).ok()? as u32,
            log_intensity: amount.intensity.ln(),
        })
    };
    let observations = |profile: &&Profile| -> Vec<Observation> {
        let measured = profile.amounts.iter().filter(is_measured);
        measured.filter_map(observe).collect()
    };
    let most = (MAX_OBSERVATIONS / members.len().max(1)).clamp(MIN_IONS, MAX_IONS);
    let ions: Vec<Vec<Observation>> = thin(profiles, most).map(observations).collect();

    let mut loadings = Vec::new();
    for fitted in fit::loadings(&ions, members.len()) {
        loadings.push(Loading {
            relative: fitted.log_loading.exp(),
            shared_ions: fitted.ions,
            treatment: match fitted.ions {
                0 if members.len() == 1 => Treatment::Alone,
                0 => Treatment::Unconnected,
                _ => Treatment::Scaled,
            },
        });
    }
    set_outliers_aside(&mut loadings);
    loadings
}

/// Finds the channels that are no samples like the others, and centres the loadings on the rest.
fn set_outliers_aside(loadings: &mut [Loading]) {
    let is_scaled = |loading: &&Loading| loading.treatment == Treatment::Scaled;
    let full = |value: fn(&Loading) -> f64| {
        quantile(loadings.iter().filter(is_scaled).map(value), FULL_QUANTILE).unwrap_or(0.0)
    };
    let full_loading = full(|loading| loading.relative.ln()).exp();
    let full_ions = full(|loading| loading.shared_ions as f64);
    for loading in loadings
        .iter_mut()
        .filter(|loading| loading.shared_ions > 0)
    {
        let share = loading.relative / full_loading;
        let has_few_ions = (loading.shared_ions as f64) < TRACE_SHARE * full_ions;
        if share < TRACE_SHARE || (has_few_ions && share < 1.0) {
            loading.treatment = Treatment::Trace;
        } else if share > MAX_EXCESS {
            loading.treatment = Treatment::Excess;
        }
    }

    let log_loadings = loadings
        .iter()
        .filter(is_scaled)
        .map(|loading| loading.relative.ln());
    let typical = median(log_loadings).unwrap_or(0.0).exp();
    for loading in loadings {
        loading.relative /= typical;
    }
}
