//! A study's results in the forms that other tools read.

pub mod gnps;
pub mod metaboanalyst;
pub mod msstats;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::tables::read::Sheet;
use crate::tables::{Text, row};

const COMMA: u8 = b',';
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
    fn condition(&self) -> &str {
        self.condition.as_deref().unwrap_or(NO_CONDITION)
    }
}

/// The sheet's row for each of the runs, in their order.
pub fn design(sheet: &str, runs: &[Text], notes: &mut Notes) -> Result<Vec<Sample>> {
    let mut sheet = Sheet::of::<Sample>(sheet)?;
    sheet.typed = true;
    let mut by_run: FxHashMap<Text, Vec<Sample>> = FxHashMap::default();
    for sample in sheet.rows::<Sample>()? {
        by_run.entry(sample.run.clone()).or_default().push(sample);
    }
    let (mut samples, mut problems) = (Vec::new(), Vec::new());
    for run in runs {
        match by_run.remove(run).unwrap_or_default() {
            rows if rows.len() == 1 => samples.extend(rows),
            rows => {
                let problem = format!("run `{run}` has {} rows", rows.len());
                problems.push(Error::malformed(
                    problem,
                    "Give each run of consensus.tsv one row.",
                ));
            }
        }
    }
    Error::all(problems)?;
    notes.skip(
        "samples that have no column in the consensus table",
        by_run.len(),
    );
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
