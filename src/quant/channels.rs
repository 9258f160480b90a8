//! The places that each have a loading of their own.
//!
//! A *channel* is a run of a label-free study, or one label of a *plex*: a mixture of labelled
//! samples. Those are mixed before they are fractionated, so a label has one loading in all the
//! runs of its plex. Channels are compared only within their *block*, which is their plex, or else
//! their fraction.

use rustc_hash::FxHashMap;

use super::Layout;
use crate::design::SampleType;
use crate::tables::quantities::Amount;

pub struct Channel {
    /// The first of its entries in the layout.
    pub entry: usize,
    /// The index of the quantity column that it counts for.
    pub column: usize,
    /// Blocks are numbered from 0.
    pub block: usize,
    pub sample_type: SampleType,
}

/// Where an entry's amounts go.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub channel: usize,
    /// With labels, how many earlier runs are of the same plex and fraction.
    pub repeat: usize,
}

pub struct Channels {
    pub all: Vec<Channel>,
    /// One for each entry of the layout.
    pub placements: Vec<Placement>,
    /// For each entry, what its amounts are multiplied by, so that repeated runs are averaged.
    shares: Vec<f64>,
}

impl Channels {
    pub fn new(layout: &Layout) -> Self {
        match layout.kit {
            None => Self::of_runs(layout),
            Some(_) => Self::of_plexes(layout),
        }
    }

    fn of_runs(layout: &Layout) -> Self {
        let runs = layout.entries.len();
        let mut blocks = FxHashMap::default();
        let mut all = Vec::new();
        for run in 0..runs {
            let next = blocks.len();
            let block = *blocks.entry(layout.fraction_of(run)).or_insert(next);
            all.push(Channel::new(run, block, layout));
        }
        let placement = |channel| Placement { channel, repeat: 0 };
        Self {
            all,
            placements: (0..runs).map(placement).collect(),
            shares: vec![1.0; runs],
        }
    }

    /// Runs are of one plex if they have the same samples under the same labels.
    fn of_plexes(layout: &Layout) -> Self {
        let label_of = |entry: usize| layout.kit?.position(layout.entries[entry].label?);
        let mut all = Vec::new();
        let mut placements = vec![Placement::default(); layout.entries.len()];
        let mut first_channels: FxHashMap<Vec<_>, usize> = FxHashMap::default();
        let mut repeats: FxHashMap<(usize, u32), usize> = FxHashMap::default();
        for mut entries in layout.runs() {
            entries.sort_by_key(|&entry| label_of(entry));
            let content = |&entry: &usize| (label_of(entry), layout.column_of_entry[entry]);
            let mixture = entries.iter().map(content).collect();
            let next_plex = first_channels.len();
            let first_channel = *first_channels.entry(mixture).or_insert(all.len());
            if first_channel == all.len() {
                all.extend(
                    entries
                        .iter()
                        .map(|&entry| Channel::new(entry, next_plex, layout)),
                );
            }
            for (channel, &entry) in (first_channel..).zip(&entries) {
                let seen = repeats
                    .entry((channel, layout.fraction_of(entry)))
                    .or_default();
                placements[entry] = Placement {
                    channel,
                    repeat: *seen,
                };
                *seen += 1;
            }
        }
        let share = |(entry, placement): (usize, &Placement)| {
            1.0 / repeats[&(placement.channel, layout.fraction_of(entry))] as f64
        };
        Self {
            shares: placements.iter().enumerate().map(share).collect(),
            all,
            placements,
        }
    }

    /// The block of the channel that an entry belongs to.
    pub fn block_of_entry(&self, entry: usize) -> usize {
        self.all[self.placements[entry].channel].block
    }

    /// Moves amounts from their entries to their channels.
    pub fn place(&self, amounts: &mut [Amount]) {
        for amount in amounts.iter_mut() {
            let entry = amount.place();
            let channel = self.placements[entry].channel;
            *amount = amount.moved_to(channel).times(self.shares[entry]);
        }
        amounts.sort_by_key(|amount| amount.place());
    }
}

impl Channel {
    fn new(entry: usize, block: usize, layout: &Layout) -> Self {
        Self {
            entry,
            column: layout.column_of_entry[entry],
            block,
            sample_type: layout.entries[entry].sample_type,
        }
    }
}

/// The indices of each block's channels.
pub fn by_block(channels: &[Channel]) -> Vec<Vec<usize>> {
    let blocks = channels.iter().map(|channel| channel.block + 1).max();
    let mut by_block = vec![Vec::new(); blocks.unwrap_or(0)];
    for (index, channel) in channels.iter().enumerate() {
        by_block[channel.block].push(index);
    }
    by_block
}
