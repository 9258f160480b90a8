//! The names of runs as tables carry them, by which files of different runs are kept apart.

use super::Text;
use crate::error::{Error, Result};

/// The run that all rows belong to; an empty name if there are no rows.
pub fn one_run<'a>(names: impl Iterator<Item = &'a Text>) -> Result<Text> {
    let mut distinct: Vec<&str> = names.map(|name| &**name).collect();
    // Rows of one run stand together, so this leaves little to sort.
    distinct.dedup();
    distinct.sort();
    distinct.dedup();
    match distinct[..] {
        [] => Ok(Text::default()),
        [name] => Ok(name.into()),
        _ => {
            let list = distinct.join(", ");
            let problem = format!("the table mixes {} runs: {list}", distinct.len());
            Err(Error::malformed(problem, "Give each run's own table."))
        }
    }
}

/// Refuses a file that was made from another run than the one it is given with. A file that names
/// no run passes.
pub fn check_run(found: &str, expected: &str) -> Result<()> {
    if found.is_empty() || found == expected {
        return Ok(());
    }
    let problem = format!("it belongs to run `{found}`, not to `{expected}`");
    let cure = format!(
        "Give the file that was made from `{expected}`, or --run-name if the run was renamed."
    );
    Err(Error::malformed(problem, cure))
}

/// A name as it will be after a trip through a table.
pub fn tidy_name(name: &str) -> Text {
    match name.replace(char::is_control, " ").trim() {
        "" => "unnamed".into(),
        tidy => tidy.into(),
    }
}
