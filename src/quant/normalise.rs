//! Evens out how much sample each channel was given, its *loading*, taking the largest part of the
//! ions to be unchanged. A channel that holds next to nothing is left as it is.

mod fit;
#[cfg(test)]
mod tests;

use self::fit::Observation;
use super::channels::{self, Channel};
use super::profiles::{Profiles, StoredProfile};
use crate::design::SampleType;
use crate::error::Result;
use crate::numeric::stats::{median, quantile, thin};
use crate::tables::quantities::{Amount, Provenance};

/// A median of this many ratios is sure to a few thousandths.
const MAX_IONS: usize = 20_000;
/// In a study of many runs, fewer ions are sampled so as to hold about this many observations.
const MAX_OBSERVATIONS: usize = 2_000_000;
/// But never fewer than this, whose median is sure to about a hundredth.
const MIN_IONS: usize = 2000;
/// An observation is held twice: by ion, and by channel.
const BYTES_PER_OBSERVATION: usize = 2 * size_of::<Observation>();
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

/// The memory that fitting the loadings takes.
pub fn memory(profiles: &Profiles, channels: &[Channel]) -> usize {
    let largest_block = channels::by_block(channels).iter().map(Vec::len).max();
    let members = largest_block.unwrap_or(0);
    profiles.all.len().min(most_ions(members)) * members * BYTES_PER_OBSERVATION
}

/// How many ions are sampled in a block of so many channels.
fn most_ions(members: usize) -> usize {
    (MAX_OBSERVATIONS / members.max(1)).clamp(MIN_IONS, MAX_IONS)
}

/// Divides each channel's intensities by its loading, and returns the loadings.
pub fn remove_loadings(profiles: &mut Profiles, channels: &[Channel]) -> Result<Vec<Loading>> {
    let blank = Loading {
        relative: 1.0,
        shared_ions: 0,
        treatment: Treatment::Blank,
    };
    let mut loadings = vec![blank; channels.len()];
    let blocks = channels::by_block(channels);
    let shared = shared_profiles(profiles, channels, blocks.len())?;
    for (mut members, shared) in blocks.into_iter().zip(shared) {
        members.retain(|&channel| channels[channel].sample_type != SampleType::Blank);
        let of_block = loadings_of_block(profiles, &shared, &members)?;
        for (&channel, loading) in members.iter().zip(of_block) {
            loadings[channel] = loading;
        }
    }
    let factors: Vec<f64> = loadings.iter().map(Loading::factor).collect();
    profiles.update(&|amounts, _| {
        for amount in amounts {
            *amount = amount.times(factors[amount.place()]);
        }
    })?;
    Ok(loadings)
}

/// A filled amount lies at the edge of detection, where noise would pull the loadings together.
fn is_measured(amount: &&Amount) -> bool {
    amount.provenance() != Provenance::Filled
}

/// For each block, the profiles that two or more of its channels have, blanks aside.
fn shared_profiles<'a>(
    profiles: &'a Profiles,
    channels: &[Channel],
    blocks: usize,
) -> Result<Vec<Vec<&'a StoredProfile>>> {
    let mut by_block = vec![Vec::new(); blocks];
    let mut seen_in = Vec::new();
    for profile in &profiles.all {
        seen_in.clear();
        for amount in profiles.amounts(profile)?.iter().filter(is_measured) {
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
    Ok(by_block)
}

/// One for each of the block's `members`, which are channels in rising order.
fn loadings_of_block(
    profiles: &Profiles,
    shared: &[&StoredProfile],
    members: &[usize],
) -> Result<Vec<Loading>> {
    let observe = |amount: &Amount| {
        Some(Observation {
            channel: members.binary_search(&amount.place()).ok()? as u32,
            log_intensity: amount.intensity.ln(),
        })
    };
    let mut ions = Vec::new();
    for profile in thin(shared, most_ions(members.len())) {
        let amounts = profiles.amounts(profile)?;
        let mut observations = Vec::with_capacity(amounts.len());
        observations.extend(amounts.iter().filter(is_measured).filter_map(observe));
        observations.shrink_to_fit();
        ions.push(observations);
    }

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
    Ok(loadings)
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
