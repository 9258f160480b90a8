//! The table of the runs that a study went on without.

use super::{Text, row};

row! {
    /// A damaged run that `--keep-going` left out of every other table.
    FailedRun in "failed_runs" requires [run] {
        /// The run's name.
        run: Text,
        /// Its file.
        file: Text,
        /// The error of the step that failed.
        reason: Text,
    }
}
