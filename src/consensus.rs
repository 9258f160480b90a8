//! Joins the features of many runs into one row per ion.
//!
//! Every run is *aligned*: put on the time, m/z and mobility axes of one reference run of its
//! polarity. Features of different runs that lie together are then *linked* into a *row*, whose
//! *members* they are. A member with no spectrum of its own may take its row's peptide, which is
//! called a *transfer*. In a study of fractions, all three reach no further than the next fraction.
//!
//! Linking works through one *slab*, a stretch of m/z, at a time. The slabs' bounds depend on the
//! data alone, so the memory budget decides where the features wait, and never the result.
//!
//! `docs/methods/consensus.md` describes the method. Where a constant of this step names no source,
//! it is a rule of thumb.

mod align;
mod budget;
mod feature;
#[cfg(test)]
mod fixtures;
mod fractions;
mod gaps;
mod identification;
mod identities;
mod interval;
mod link;
mod mz_unit;
mod polarities;
mod rows;
mod rt_aware;
mod runs;
mod settings;
mod slabs;
mod study;
mod tolerances;
mod transfer;

use std::path::PathBuf;

pub use self::budget::Budget;
use self::identities::Identities;
use self::rt_aware::Linker;
use self::runs::{Roles, Runs};
use self::settings::Method;
pub use self::settings::Settings;
use self::slabs::{LinkedSlab, Slabs};
pub use self::study::Study;
use self::transfer::Tally;
use crate::chem::tolerance::Tolerance;
use crate::design::Design;
use crate::error::Result;
use crate::memory::store::Store;
use crate::notes::Notes;
use crate::tables::features::TimeUnit;

/// The tolerance that largest-gap binning was described with.
const GAP_TOLERANCE: Tolerance = Tolerance::Da(0.002);

/// The tables that a consensus is built from. A path `@FILE` stands for those that the file lists.
pub struct Inputs<'a> {
    /// One features table for each run.
    pub features: &'a [PathBuf],
    /// Tables of matches with q-values; none for metabolites.
    pub psms: &'a [PathBuf],
    /// Says which runs are blanks, and of which fraction each is.
    pub design: Option<&'a Design>,
    /// The unit of time in features tables that another program wrote.
    pub rt_unit: TimeUnit,
}

/// Reads the runs and their accepted matches, links the features into rows, and decides which
/// transfers pass.
pub fn build<'a>(
    inputs: &Inputs,
    settings: &'a Settings,
    budget: &Budget,
    notes: &mut Notes,
) -> Result<Study<'a>> {
    budget.warn_if_too_small(notes);
    let store = budget.store();
    let identities = Identities::read(inputs.psms, settings.psm_fdr as f32, &store, notes)?;
    let reader = runs::Reader {
        rt_unit: inputs.rt_unit,
        intensity: settings.intensity,
        roles: Roles::new(inputs.design),
        identities: &identities,
        store: &store,
    };
    let runs = reader.read_all(inputs.features, budget.tables_at_once())?;
    runs.report(notes);
    let names = runs.names();

    let mut tally = Tally::default();
    let slabs = match settings.method {
        Method::RtAware => {
            let linker = Linker {
                peptides: identities.peptides(),
                settings,
                store: &store,
            };
            linker.align_and_link(runs, &mut tally, notes)?
        }
        Method::MzOnly => bin_by_mz(&runs, settings, &store, notes)?,
    };
    let transfers = tally.accept(settings.transfer_fdr as f32, notes);

    let megabytes = store.bytes_on_disk() >> 20;
    log::debug!("{megabytes} MB went to the temporary file");
    Ok(Study {
        runs: names,
        slabs,
        transfers,
        peptides: identities.into_peptides(),
        was_given_psms: !inputs.psms.is_empty(),
        settings,
        store,
    })
}

/// The `mz-only` method.
fn bin_by_mz(
    runs: &Runs,
    settings: &Settings,
    store: &Store,
    notes: &mut Notes,
) -> Result<Vec<LinkedSlab>> {
    let tolerance = settings.given_mz_tol().unwrap_or(GAP_TOLERANCE);
    notes.measure("mz_tol", tolerance);
    let widest_tolerance = tolerance.at(runs.highest_mz());
    Slabs::new(runs, store)?.link_each(|features, end_mz| {
        let masses: Vec<f64> = features.iter().map(|feature| feature.mz).collect();
        let settled = gaps::count_settled(&masses, end_mz, widest_tolerance);
        gaps::split(&masses[..settled], tolerance)
            .into_iter()
            .map(|bin| bin.map(|member| member as u32).collect())
            .collect()
    })
}
