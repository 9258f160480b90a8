//! Quantities of proteins, peptides and modified sites, from the intensities of their ions.
//!
//! An *ion* is a modified peptide at one charge. A *profile* is one measurement of an ion in
//! several places at once: a consensus row across runs, or a spectrum's reporter ions or a label
//! pair across labels. Whatever its source, a profile takes the same road: it is normalised, and
//! then *rolled up* with the other profiles of its peptide, site or protein group.

mod catalogue;
mod channels;
mod fractions;
mod groups;
mod interference;
mod layout;
mod matches;
mod maxlfq;
mod normalise;
mod peptides;
mod profile;
mod proteins;
mod rollup;
mod sites;
mod sources;
mod verdicts;

use rayon::prelude::*;
use serde::Serialize;

pub use self::catalogue::Catalogue;
pub use self::channels::Channels;
use self::groups::AcceptedGroups;
pub use self::groups::Assignment;
pub use self::layout::Layout;
use self::matches::Matches;
pub use self::profile::{Ion, Profile, sum_by_place};
use self::rollup::Rollup;
pub use self::sources::{Measurements, Selection, Tables};
use crate::chem::enzyme::Enzyme;
use crate::flags::within;
use crate::notes::Notes;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    #[command(flatten)]
    #[serde(flatten)]
    pub selection: Selection,
    /// The highest q-value of a peptide in the tables of peptides and sites
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub peptide_fdr: f64,
    /// Ions that two runs must share for their ratio to count; a run with fewer gets no quantity
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub min_ratios: u32,
    /// Leave the runs' loadings as they are, as for enrichments where most proteins change
    #[arg(long)]
    pub no_normalise: bool,
    /// Leave in MS2 reporter ions what co-isolated ions added, which draws ratios towards 1
    #[arg(long)]
    pub keep_interference: bool,
    /// The enzyme whose peptides iBAQ counts, as db-search takes it
    #[arg(long, default_value = "trypsin")]
    pub enzyme: Enzyme,
}

/// A study's normalised profiles, from which each table of quantities is written.
pub struct Quantities<'a> {
    profiles: Vec<Profile>,
    rollup: Rollup,
    groups: AcceptedGroups,
    matches: Matches,
    catalogue: &'a Catalogue,
    settings: &'a Settings,
}

/// Evens out the loadings of the runs or labels, and sums each sample's fractions.
pub fn quantify<'a>(
    measurements: Measurements,
    catalogue: &'a Catalogue,
    settings: &'a Settings,
    notes: &mut Notes,
) -> Quantities<'a> {
    let Measurements {
        layout,
        mut profiles,
        groups,
        matches,
    } = measurements;
    notes.count("rows_identified", profiles.len());

    let channels = Channels::new(&layout);
    profiles
        .par_iter_mut()
        .for_each(|profile| channels.place(&mut profile.amounts));
    if layout.is_isobaric() && !settings.keep_interference {
        let corrected = interference::remove(&mut profiles, &channels.all);
        notes.count("spectra_corrected_for_interference", corrected);
    }
    if settings.no_normalise {
        notes.verdict(verdicts::without_normalising());
    } else {
        let loadings = normalise::remove_loadings(&mut profiles, &channels.all);
        verdicts::report(&layout, &channels.all, &loadings, notes);
    }
    if layout.has_fractions && layout.kit.is_none() {
        profiles = fractions::sum_by_sample(profiles, &layout);
    }
    Quantities {
        profiles,
        rollup: Rollup::new(&layout, channels, notes),
        groups,
        matches,
        catalogue,
        settings,
    }
}

impl Quantities<'_> {
    fn profiles_at(&self, indices: &[usize]) -> Vec<&Profile> {
        indices.iter().map(|&index| &self.profiles[index]).collect()
    }
}
