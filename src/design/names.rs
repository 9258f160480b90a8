//! Names the samples of a study that has fractions or labels.

use rustc_hash::FxHashSet;

use super::Entry;
use super::checks::grouped;
use crate::error::Error;
use crate::tables::Text;

/// The name of a study's only sample, if nothing gives it one.
const ONLY_SAMPLE: &str = "sample";

/// Gives every entry a sample, and lists the entries that this cannot tell apart.
pub fn name_samples(entries: &mut [Entry], has_fractions: bool) -> Vec<Error> {
    let mut problems = Vec::new();
    let mut taken = FxHashSet::default();
    for entry in entries.iter_mut().filter(|entry| entry.sample.is_none()) {
        let name = default_name(entry, has_fractions);
        let label = entry.label.map(|label| label.to_string());
        let is_new = taken.insert((name.clone(), entry.fraction, label));
        if has_fractions && !is_new && entry.replicate.is_none() {
            problems.push(Error::malformed(
                format!(
                    "nothing says which sample run `{}` is a fraction of",
                    entry.run
                ),
                "Add a column `sample`, or give each sample its own `condition` and `replicate`.",
            ));
        }
        entry.sample = Some(name);
    }
    tell_labels_apart(entries);
    problems
}

/// Condition and replicate together name a sample. Where one is missing, the run does, unless the
/// sample is spread over several.
fn default_name(entry: &Entry, has_fractions: bool) -> Text {
    let label = entry.label.map(|label| label.to_string());
    let parts = match (entry.condition.as_deref(), entry.replicate.as_deref()) {
        (Some(condition), Some(replicate)) => vec![Some(condition), Some(replicate)],
        (condition, replicate) if has_fractions => vec![condition, replicate, label.as_deref()],
        _ => vec![Some(&*entry.run), label.as_deref()],
    };
    let parts: Vec<&str> = parts.into_iter().flatten().collect();
    if parts.is_empty() {
        return ONLY_SAMPLE.into();
    }
    parts.join("_").into()
}

/// The labels of one run are there to be compared, so two of them never share a column.
fn tell_labels_apart(entries: &mut [Entry]) {
    let mut repeated = FxHashSet::default();
    for ((_, sample), rows) in grouped(entries, |entry| (&entry.run, &entry.sample)) {
        if rows.len() > 1 {
            repeated.extend(sample.clone());
        }
    }
    for entry in entries {
        if let (Some(sample), Some(label)) = (&entry.sample, entry.label)
            && repeated.contains(sample)
        {
            entry.sample = Some(format!("{sample}_{label}").into());
        }
    }
}
