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
mod profiles;
mod proteins;
mod rollup;
mod rows;
mod sites;
mod sources;
mod verdicts;

use serde::Serialize;

pub use self::catalogue::Catalogue;
pub use self::channels::Channels;
use self::groups::AcceptedGroups;
pub use self::groups::Assignment;
pub use self::layout::Layout;
use self::matches::Matches;
pub use self::profile::{Ion, Profile, sum_by_place};
use self::profiles::Profiles;
use self::rollup::Rollup;
pub use self::sources::{Measurements, Selection, Tables};
use crate::chem::enzyme::Enzyme;
use crate::error::Result;
use crate::flags::within;
use crate::memory::Limit;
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
    profiles: Profiles,
    rollup: Rollup,
    groups: AcceptedGroups,
    matches: Matches,
    catalogue: &'a Catalogue,
    settings: &'a Settings,
    /// The room for the rows that are worked out at one time.
    batch_bytes: usize,
}

/// Evens out the loadings of the runs or labels, and sums each sample's fractions.
pub fn quantify<'a>(
    measurements: Measurements,
    catalogue: &'a Catalogue,
    settings: &'a Settings,
    limit: &Limit,
    notes: &mut Notes,
) -> Result<Quantities<'a>> {
    let channels = Channels::new(&measurements.layout);
    let normalising = normalise::memory(&measurements.profiles, &channels.all);
    measurements.require_memory(catalogue.memory(), normalising, limit)?;
    let Measurements {
        layout,
        mut profiles,
        groups,
        matches,
        ..
    } = measurements;
    notes.count("rows_identified", profiles.all.len());

    // Without labels, each entry is a channel already.
    if layout.kit.is_some() {
        profiles.update(&|amounts, _| channels.place(amounts))?;
    }
    if layout.is_isobaric() && !settings.keep_interference {
        let corrected = interference::remove(&mut profiles, &channels.all)?;
        notes.count("spectra_corrected_for_interference", corrected);
    }
    if settings.no_normalise {
        notes.verdict(verdicts::without_normalising());
    } else {
        let loadings = normalise::remove_loadings(&mut profiles, &channels.all)?;
        verdicts::report(&layout, &channels.all, &loadings, notes);
    }
    if layout.has_fractions && layout.kit.is_none() {
        fractions::sum_by_sample(&mut profiles, &layout)?;
    }
    Ok(Quantities {
        profiles,
        rollup: Rollup::new(&layout, channels, notes),
        groups,
        matches,
        catalogue,
        settings,
        batch_bytes: limit.batch_bytes(),
    })
}
