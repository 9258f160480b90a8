//! From the profiles of a protein group, a peptide or a site to its quantity in each column.
//!
//! Labels are compared only within their plex, since each plex caught other spectra of other
//! peptides. Plexes are then joined through a *bridge*: channels that are taken to hold the same in
//! all of them (internal reference scaling: Plubell et al., Molecular & Cellular Proteomics 16:873,
//! 2017).

use std::collections::BTreeMap;

use super::channels::{self, Channel};
use super::maxlfq::{self, Fit, Weighting};
use super::profile::mean_by_place;
use super::{Channels, Layout, Profile};
use crate::design::SampleType;
use crate::notes::Notes;
use crate::tables::Text;
use crate::tables::quantities::Amount;

pub struct Rollup {
    /// The names of the quantity columns.
    pub columns: Vec<Text>,
    pub column_types: Vec<SampleType>,
    /// Whether the columns are the runs, and the profiles the rows, of the consensus table.
    pub is_by_run: bool,
    /// See [`Layout::width`].
    pub width: usize,
    weighting: Weighting,
    /// `None` without labels, where the places of a profile are the columns.
    plexes: Option<Plexes>,
}

struct Plexes {
    channels: Vec<Channel>,
    bridge: Bridge,
    /// For each plex, the channels of its bridge.
    bridge_channels: Vec<Vec<usize>>,
}

/// What plexes are joined through. The first of these that the design allows is taken.
#[derive(Clone, Copy, PartialEq)]
enum Bridge {
    /// Every plex has a channel of the type `reference`.
    References,
    /// Some samples are in every plex, as when labels are swapped.
    CommonSamples,
    /// Each plex's samples together, as if they were pooled.
    AllSamples,
}

impl Rollup {
    pub fn new(layout: &Layout, channels: Channels, notes: &mut Notes) -> Self {
        Self {
            columns: layout.columns.clone(),
            column_types: layout.column_types(),
            is_by_run: layout.kit.is_none() && !layout.has_fractions,
            width: layout.width(),
            weighting: if layout.is_isobaric() {
                Weighting::Counts
            } else {
                Weighting::Areas
            },
            plexes: layout.kit.map(|_| Plexes::new(channels.all, notes)),
        }
    }

    /// The amounts by column. Two columns need `min_ratios` profiles in common for a ratio.
    pub fn quantities(&self, profiles: &[&Profile], min_ratios: usize) -> Fit {
        let Some(plexes) = &self.plexes else {
            return maxlfq::quantities(profiles, min_ratios, self.weighting);
        };
        let by_plex = plexes.split(profiles);
        let fit =
            |profiles: Vec<&Profile>| maxlfq::quantities(&profiles, min_ratios, self.weighting);
        plexes.join(by_plex.into_values().map(fit).collect())
    }

    /// Whether some plex has only impure profiles among these. `None` without reporter ions.
    pub fn is_impure(&self, profiles: &[&Profile]) -> Option<bool> {
        let has_reporters = matches!(self.weighting, Weighting::Counts);
        let plexes = self.plexes.as_ref().filter(|_| has_reporters)?;
        let are_impure = |own: &Vec<&Profile>| own.iter().all(|profile| profile.is_impure);
        Some(plexes.split(profiles).values().any(are_impure))
    }
}

impl Plexes {
    fn new(channels: Vec<Channel>, notes: &mut Notes) -> Self {
        let plexes = channels::by_block(&channels);
        let mut plexes_of_column: BTreeMap<usize, usize> = BTreeMap::new();
        for channel in &channels {
            *plexes_of_column.entry(channel.column).or_default() += 1;
        }
        let is_part_of = |bridge: Bridge, channel: &Channel| match bridge {
            _ if channel.sample_type == SampleType::Blank => false,
            Bridge::References => channel.sample_type == SampleType::Reference,
            Bridge::CommonSamples => plexes_of_column[&channel.column] == plexes.len(),
            Bridge::AllSamples => true,
        };
        let channels_of = |bridge: Bridge| {
            let mut by_plex = plexes.clone();
            for members in &mut by_plex {
                members.retain(|&channel| is_part_of(bridge, &channels[channel]));
            }
            by_plex
        };
        let bridge = [Bridge::References, Bridge::CommonSamples]
            .into_iter()
            .find(|&bridge| {
                channels_of(bridge)
                    .iter()
                    .all(|members| !members.is_empty())
            })
            .unwrap_or(Bridge::AllSamples);
        bridge.report(plexes.len(), notes);
        Self {
            bridge_channels: channels_of(bridge),
            bridge,
            channels,
        }
    }

    /// The profiles of each plex that has any.
    fn split<'a>(&self, profiles: &[&'a Profile]) -> BTreeMap<usize, Vec<&'a Profile>> {
        let mut by_plex: BTreeMap<usize, Vec<&Profile>> = BTreeMap::new();
        for &profile in profiles {
            if let Some(amount) = profile.amounts.first() {
                let plex = self.channels[amount.place()].block;
                by_plex.entry(plex).or_default().push(profile);
            }
        }
        by_plex
    }

    /// Scales each plex so that its bridge has the geometric mean of all bridges. A plex whose bridge
    /// has no signal cannot be compared with the others. If none has any, the fullest is kept.
    fn join(&self, fits: Vec<Fit>) -> Fit {
        let levels: Vec<Option<f64>> = fits.iter().map(|fit| self.level(&fit.amounts)).collect();
        let log_levels: Vec<f64> = levels.iter().flatten().map(|level| level.ln()).collect();
        let mut factors = vec![None; fits.len()];
        if log_levels.is_empty() {
            if let Some(fullest) = (0..fits.len()).max_by_key(|&plex| fits[plex].amounts.len()) {
                factors[fullest] = Some(1.0);
            }
        } else {
            let common = (log_levels.iter().sum::<f64>() / log_levels.len() as f64).exp();
            factors = levels.iter().map(|&level| Some(common / level?)).collect();
        }

        let mut amounts = Vec::new();
        let mut unconnected = 0;
        for (fit, factor) in fits.into_iter().zip(factors) {
            unconnected += fit.unconnected;
            let Some(factor) = factor else {
                unconnected += fit.amounts.len();
                continue;
            };
            for amount in fit.amounts {
                let column = self.channels[amount.place()].column;
                amounts.push(amount.moved_to(column).times(factor));
            }
        }
        Fit {
            amounts: mean_by_place(amounts),
            unconnected,
        }
    }

    /// The mean amount in the bridge of the plex that these amounts are of.
    fn level(&self, amounts: &[Amount]) -> Option<f64> {
        let bridge = &self.bridge_channels[self.channels[amounts.first()?.place()].block];
        let seen = amounts
            .iter()
            .filter(|amount| bridge.contains(&amount.place()));
        let sum: f64 = seen.clone().map(|amount| amount.value()).sum();
        // References are copies of one another. Any other sample may truly lack the protein.
        let count = match self.bridge {
            Bridge::References => seen.count(),
            Bridge::CommonSamples | Bridge::AllSamples => bridge.len(),
        };
        (sum > 0.0).then(|| sum / count as f64)
    }
}

impl Bridge {
    fn report(self, plexes: usize, notes: &mut Notes) {
        notes.count("plexes", plexes);
        if plexes < 2 {
            return;
        }
        let name = match self {
            Self::References => "references",
            Self::CommonSamples => "common samples",
            Self::AllSamples => "all samples",
        };
        notes.measure("plexes_joined_through", name);
        if self == Self::AllSamples {
            notes.warn(format!(
                "the {plexes} plexes do not each have a channel of the type `reference`, so each \
                 protein is given the same mean in all of them. Ratios within a plex hold; those \
                 between plexes hold only if each has the same mix of conditions"
            ));
        }
    }
}
