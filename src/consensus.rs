//! Joins the features of many runs into one row per ion.
//!
//! Every run is aligned to one reference run. The features are then linked in slabs of m/z whose
//! bounds depend on the data alone, so the memory budget decides only where the slabs wait.

mod align;
mod gaps;
mod identities;
mod link;
mod metric;
mod point;
mod reference;
mod rows;
mod runs;
mod settings;
mod slabs;
mod store;
mod transfer;

pub use identities::{Identities, IdentitiesBuilder};
pub use rows::Study;
pub use runs::Runs;
pub use settings::{Method, Settings};
pub use store::Store;

use self::rows::Linked;
use self::slabs::Slabs;
use self::transfer::{Grader, Tally};
use crate::chem::tolerance::Tolerance;
use crate::error::Result;
use crate::notes::Notes;

/// The tolerance that largest-gap binning was described with.
const GAP_TOLERANCE: Tolerance = Tolerance::Da(0.002);

pub fn build<'a>(
    mut runs: Runs,
    identities: &'a Identities,
    settings: &'a Settings,
    store: &'a Store,
    notes: &mut Notes,
) -> Result<Study<'a>> {
    let mut tally = Tally::default();
    let linked = match settings.method {
        Method::RtAware => {
            align_and_link(&mut runs, identities, settings, store, &mut tally, notes)?
        }
        Method::MzOnly => bin_by_mz(&runs, settings, store, notes)?,
    };
    let transfers = tally.q_values(settings.transfer_fdr as f32, notes);
    Ok(Study {
        runs: runs.names(),
        linked,
        transfers,
        identities,
        settings,
        store,
    })
}

fn align_and_link(
    runs: &mut Runs,
    identities: &Identities,
    settings: &Settings,
    store: &Store,
    tally: &mut Tally,
    notes: &mut Notes,
) -> Result<Vec<Linked>> {
    let metric = align::align_runs(runs, settings, store, notes)?;
    let grader = Grader {
        metric: &metric,
        identities,
        span: metric.rt_axis(runs.span()),
    };
    Slabs::new(runs, store)?.group(|points, end| {
        let spots = metric.spots(points);
        let mut rows = link::link(points, &spots, &metric);
        // A row near the slab's end may have members beyond it.
        let open = metric.mz_axis(end) - 1.0;
        rows.retain(|row| row.iter().all(|&member| spots[member as usize].mz <= open));
        if !settings.no_transfer {
            grader.grade(points, &spots, &rows, tally);
        }
        rows
    })
}

fn bin_by_mz(
    runs: &Runs,
    settings: &Settings,
    store: &Store,
    notes: &mut Notes,
) -> Result<Vec<Linked>> {
    let tolerance = settings.mz_tol.0.unwrap_or(GAP_TOLERANCE);
    notes.measure("mz_tol", tolerance);
    let highest = runs.highest_mz();
    Slabs::new(runs, store)?.group(|points, end| {
        let masses: Vec<f64> = points.iter().map(|point| point.mz).collect();
        let settled = gaps::settled(&masses, end, tolerance.at(highest));
        gaps::split(&masses[..settled], tolerance)
            .into_iter()
            .map(|bin| bin.map(|i| i as u32).collect())
            .collect()
    })
}
