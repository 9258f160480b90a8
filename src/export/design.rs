//! The *design* of a study: the condition and the replicate that each run belongs to.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::files::text;
use crate::notes::Notes;
use crate::tables::read::Sheet;
use crate::tables::{Text, row};

/// Stands in for an empty condition, which none of the tools accepts.
const NO_CONDITION: &str = "unassigned";

row! {
    /// A run's place in the design of the study.
    Sample in "samples" requires [run] {
        /// The run's name.
        run: Text,
        /// The group that it belongs to.
        condition: Option<Text>,
        /// The biological replicate.
        replicate: Option<Text>,
    }
}

impl Sample {
    /// The condition as it is exported, which is never empty.
    pub fn condition_name(&self) -> &str {
        self.condition.as_deref().unwrap_or(NO_CONDITION)
    }
}

/// The sample sheet's row for each of the runs, in their order.
pub fn read(path: &Path, runs: &[Text], notes: &mut Notes) -> Result<Vec<Sample>> {
    let samples = parse(&text::read(path)?)
        .and_then(|listed| in_order_of(runs, listed, notes))
        .map_err(|error| error.in_file(path))?;
    let unassigned = samples
        .iter()
        .filter(|sample| sample.condition.is_none())
        .count();
    if unassigned > 0 {
        notes.warn(format!(
            "{unassigned} runs have no condition in samples.tsv, and are called `{NO_CONDITION}`"
        ));
    }
    Ok(samples)
}

fn parse(text: &str) -> Result<Vec<Sample>> {
    let mut sheet = Sheet::of::<Sample>(text)?;
    sheet.typed = true;
    sheet.rows()
}

/// Every run must be listed exactly once. Rows of other runs are left out.
fn in_order_of(runs: &[Text], listed: Vec<Sample>, notes: &mut Notes) -> Result<Vec<Sample>> {
    let mut by_run: FxHashMap<Text, Vec<Sample>> = FxHashMap::default();
    for sample in listed {
        by_run.entry(sample.run.clone()).or_default().push(sample);
    }
    let mut samples = Vec::new();
    let mut problems = Vec::new();
    for run in runs {
        let rows = by_run.remove(run).unwrap_or_default();
        if rows.len() == 1 {
            samples.extend(rows);
        } else {
            let problem = format!("run `{run}` has {} rows", rows.len());
            let cure = "Give each run of consensus.tsv one row.";
            problems.push(Error::malformed(problem, cure));
        }
    }
    Error::all(problems)?;
    let left_out = by_run.len();
    notes.skip(
        "samples that have no column in the consensus table",
        left_out,
    );
    Ok(samples)
}
