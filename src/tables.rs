//! One row type per table, and the reading and writing that they share.

#[allow(dead_code)]
pub mod batches;
mod cell;
pub mod consensus;
pub mod features;
pub mod precursors;
pub mod proteins;
pub mod psms;
pub mod read;
mod row;
pub mod write;

pub use cell::{Cell, Text};
pub(crate) use row::row;
pub use row::{Column, Row};

use crate::error::{Error, Result};

/// The run that all rows belong to; an empty name if there are no rows.
pub fn one_run<'a>(names: impl Iterator<Item = &'a Text>) -> Result<Text> {
    let mut names: Vec<&Text> = names.collect();
    names.dedup();
    names.sort();
    names.dedup();
    if names.len() > 1 {
        let list: Vec<&str> = names.iter().map(|name| &***name).collect();
        let problem = format!("the table mixes {} runs: {}", list.len(), list.join(", "));
        return Err(Error::malformed(problem, "Give each run's own table."));
    }
    Ok(names.first().map(|&name| name.clone()).unwrap_or_default())
}

/// Refuses a file that was made from another run than the one it is given with.
pub fn check_run(found: &str, expected: &str) -> Result<()> {
    if found.is_empty() || found == expected {
        return Ok(());
    }
    let cure = format!(
        "Give the file that was made from `{expected}`, or --run-name if the run was renamed."
    );
    Err(Error::malformed(
        format!("it belongs to run `{found}`, not to `{expected}`"),
        cure,
    ))
}

/// A name as it will be after a trip through a table.
pub fn tidy_name(name: &str) -> Text {
    let name = name.replace(|c: char| c.is_control(), " ");
    if name.trim().is_empty() {
        "unnamed".into()
    } else {
        name.trim().into()
    }
}
