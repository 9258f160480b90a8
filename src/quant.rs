//! Protein quantities from the intensities of their peptide ions.
//!
//! An *ion* is an identified row of the consensus table, and its *profile* is its log intensity in
//! each run that has it. A run's *loading* is how much sample it was given, relative to the others.
//!
//! MaxLFQ: Cox et al., Molecular & Cellular Proteomics 13:2513, 2014.

mod groups;
mod maxlfq;
mod normalise;
mod verdicts;

use rayon::prelude::*;
use serde::Serialize;

pub use self::groups::{AcceptedGroups, Assignment};
use self::normalise::Loading;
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

/// One ion in one run.
#[derive(Clone, Copy)]
struct Observation {
    /// The run's index.
    run: u32,
    log_intensity: f64,
}

/// An ion's observations, by run.
type Profile = Vec<Observation>;

/// A run's entry in the summary.
#[derive(Serialize)]
struct Normalisation<'a> {
    run: &'a str,
    /// What the run's intensities were multiplied by.
    factor: f32,
}

/// Gives the ions to the accepted protein groups, evens out the runs' loadings, and fits a quantity
/// in each run for every group that has ions of its own. `rows` are the identified ones.
pub fn quantify(
    runs: &[Text],
    rows: Vec<Wide<Consensus>>,
    proteins: &[ProteinGroup],
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Wide<ProteinQuantity>> {
    let groups = AcceptedGroups::new(proteins, &settings.assignment);
    let ions_by_group = groups.assign(&rows, notes);

    let mut profiles: Vec<Profile> = rows.into_par_iter().map(profile).collect();
    if settings.no_normalise {
        notes.verdict(verdicts::without_normalising());
    } else {
        let loadings = normalise::remove_loadings(&mut profiles, runs.len());
        report_loadings(runs, &loadings, notes);
    }

    let quantities: Vec<Wide<ProteinQuantity>> = groups
        .accepted
        .par_iter()
        .zip(ions_by_group)
        .filter_map(|(group, ions)| quantify_group(group, &ions, &profiles, settings))
        .collect();
    notes.skip(
        "accepted protein groups with too few ions of their own",
        groups.accepted.len() - quantities.len(),
    );
    report_counts(profiles.len(), quantities.len(), runs.len(), notes);
    quantities
}

fn profile(row: Wide<Consensus>) -> Profile {
    row.cells
        .iter()
        .map(|&(run, intensity)| Observation {
            run,
            log_intensity: f64::from(intensity).ln(),
        })
        .collect()
}

/// `ions` are indices into `profiles`. Gives `None` if no run has enough of them.
fn quantify_group(
    group: &ProteinGroup,
    ions: &[usize],
    profiles: &[Profile],
    settings: &Settings,
) -> Option<Wide<ProteinQuantity>> {
    let ions: Vec<&Profile> = ions.iter().map(|&ion| &profiles[ion]).collect();
    let cells = maxlfq::quantities(&ions, settings.min_ratios as usize);
    if cells.is_empty() {
        return None;
    }
    let row = ProteinQuantity {
        protein_group: group.protein_group,
        proteins: group.proteins.clone(),
        n_ions: ions.len() as u32,
    };
    Some(Wide { row, cells })
}

fn report_loadings(runs: &[Text], loadings: &[Loading], notes: &mut Notes) {
    let entries: Vec<Normalisation> = runs
        .iter()
        .zip(loadings)
        .map(|(run, loading)| Normalisation {
            run,
            factor: loading.factor() as f32,
        })
        .collect();
    notes.measure("normalisation", entries);
    for verdict in verdicts::on_loadings(runs, loadings) {
        notes.verdict(verdict);
    }
}

fn report_counts(ions: usize, groups: usize, runs: usize, notes: &mut Notes) {
    notes.count("rows_identified", ions);
    notes.count("protein_groups", groups);
    if ions == 0 {
        notes.warn("no consensus row has a protein; was consensus-binner given --psms?");
    } else if groups == 0 {
        notes.warn("no protein group both passes --protein-fdr and has ions of its own");
    } else {
        notes.info(format!("{groups} protein groups in {runs} runs"));
    }
}
