//! The sample sheet of a simulated study.

use super::injection::Injection;
use crate::tables::{Text, row};

row! {
    /// A line of the sample sheet.
    ListedRun in "samples" requires [file] {
        /// Its file, beside the sheet.
        file: Text,
        /// Its name.
        run: Text,
        /// A, B, or AB for their pool.
        condition: Text,
        /// Counts the condition's samples from 1.
        replicate: u32,
    }
}

row! {
    /// The further columns of a study with labels or fractions.
    ListedSample in "samples" requires [sample] {
        /// The sample's name.
        sample: Text,
        /// Counts from 1.
        fraction: Option<u32>,
        /// The sample's label.
        label: Option<Text>,
        /// `sample` or `reference`.
        r#type: Text,
    }
}

/// A line for each specimen of the run in `file`.
pub fn lines(injection: &Injection, file: &str) -> Vec<(ListedRun, ListedSample)> {
    let mut lines = Vec::new();
    for specimen in &injection.mixture.specimens {
        let run = ListedRun {
            file: file.into(),
            run: injection.name.clone(),
            condition: specimen.condition.name().into(),
            replicate: specimen.replicate,
        };
        let kind = if specimen.is_reference() {
            "reference"
        } else {
            "sample"
        };
        let sample = ListedSample {
            sample: specimen.name.clone(),
            fraction: injection.fraction,
            label: specimen.label.map(|label| label.to_string().into()),
            r#type: kind.into(),
        };
        lines.push((run, sample));
    }
    lines
}
