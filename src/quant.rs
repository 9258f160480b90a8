//! Protein quantities from the intensities of their peptide ions.
//!
//! MaxLFQ: Cox et al., Molecular & Cellular Proteomics 13:2513, 2014.

mod groups;
mod maxlfq;
mod normalise;

pub use groups::{Assignment, Groups};
use rayon::prelude::*;
use serde::Serialize;

use crate::notes::Notes;
use crate::tables::Text;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    #[command(flatten)]
    #[serde(flatten)]
    pub assignment: Assignment,
    /// Ions that two runs must share for their ratio to count; a run with fewer gets no quantity
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub min_ratios: u32,
    /// Leave the runs' loadings as they are, as for enrichments where most proteins change
    #[arg(long)]
    pub no_normalise: bool,
}

/// An ion's log intensities: run index and value, by rising index.
type Profile = Vec<(u32, f64)>;

#[derive(Serialize)]
struct Loading<'a> {
    run: &'a str,
    /// What the run's intensities were multiplied by.
    factor: f32,
}

/// One row for each accepted group that has an ion of its own. `rows` are the identified ones.
pub fn quantify(
    runs: &[Text],
    rows: Vec<Wide<Consensus>>,
    proteins: &[ProteinGroup],
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Wide<ProteinQuantity>> {
    let groups = Groups::new(proteins, &settings.assignment);
    let members = groups.assign(&rows, notes);
    let logs = |wide: Wide<Consensus>| {
        wide.cells
            .iter()
            .map(|&(run, cell)| (run, f64::from(cell).ln()))
            .collect()
    };
    let mut profiles: Vec<Profile> = rows.into_par_iter().map(logs).collect();
    if !settings.no_normalise {
        let loadings = normalise::remove_loadings(&mut profiles, runs.len());
        let loading = |(run, log): (_, f64)| Loading {
            run,
            factor: (-log).exp() as f32,
        };
        notes.measure(
            "normalisation",
            runs.iter()
                .map(|run| &**run)
                .zip(loadings)
                .map(loading)
                .collect::<Vec<_>>(),
        );
    }
    let quantity = |(group, members): (&&ProteinGroup, Vec<usize>)| {
        let ions: Vec<&Profile> = members.iter().map(|&row| &profiles[row]).collect();
        let cells = maxlfq::quantities(&ions, settings.min_ratios as usize);
        let row = ProteinQuantity {
            protein_group: group.protein_group,
            proteins: group.proteins.clone(),
            n_ions: ions.len() as u32,
        };
        (!cells.is_empty()).then_some(Wide { row, cells })
    };
    let quantities: Vec<_> = groups
        .accepted
        .par_iter()
        .zip(members)
        .filter_map(quantity)
        .collect();
    notes.skip(
        "accepted protein groups with too few ions of their own",
        groups.accepted.len() - quantities.len(),
    );
    quantities
}
