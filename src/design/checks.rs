//! The ways in which a design's entries can contradict one another.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::Entry;
use crate::chem::labels::{Kit, Label};
use crate::error::{Error, Result, excerpt};

/// Leaves room within the 255 bytes that file systems allow in a folder's name.
const LONGEST_NAME: usize = 200;
const RENAME: &str = "Give the runs other names in the `run` column of a sample sheet.";

/// The entries that share each key, in their order.
pub fn grouped<'a, K: Ord>(
    entries: &'a [Entry],
    key_of: impl Fn(&'a Entry) -> K,
) -> BTreeMap<K, Vec<&'a Entry>> {
    let mut groups: BTreeMap<K, Vec<&Entry>> = BTreeMap::new();
    for entry in entries {
        groups.entry(key_of(entry)).or_default().push(entry);
    }
    groups
}

fn differ<'a, T: PartialEq>(entries: &[&'a Entry], value_of: impl Fn(&'a Entry) -> T) -> bool {
    let mut pairs = entries.windows(2);
    pairs.any(|pair| value_of(pair[0]) != value_of(pair[1]))
}

/// Every name that cannot be a folder's, and every name, file or label that is used twice.
pub fn of_runs(entries: &[Entry]) -> Vec<Error> {
    let mut problems = Vec::new();
    for (name, rows) in grouped(entries, |entry| &*entry.run) {
        if name.contains('/') || matches!(name, "." | "..") || name.len() > LONGEST_NAME {
            let problem = format!("the run name {} cannot name a folder", excerpt(name));
            problems.push(Error::malformed(problem, RENAME));
        }
        problems.extend(check_rows_of_run(name, &rows).err());
    }
    for (file, rows) in grouped(entries, |entry| entry.file.as_deref()) {
        if let Some(file) = file
            && differ(&rows, |entry| &entry.run)
        {
            let mut names: Vec<&str> = rows.iter().map(|entry| &*entry.run).collect();
            names.dedup();
            let problem = format!("it is listed as {}", names.join(" and "));
            problems.push(Error::malformed(problem, "Give each file one name.").in_file(file));
        }
    }
    problems
}

fn check_rows_of_run(name: &str, rows: &[&Entry]) -> Result<()> {
    let count = rows.len();
    let is_unlabelled = rows.iter().all(|entry| entry.label.is_none());
    if differ(rows, |entry| &entry.file) || (is_unlabelled && count > 1) {
        let files = rows.iter().filter_map(|entry| entry.file.as_deref());
        let files: Vec<_> = files.map(Path::to_string_lossy).collect();
        if files.is_empty() {
            let problem = format!("run `{name}` has {count} rows");
            return Err(Error::malformed(problem, "Give each run one row."));
        }
        let problem = format!("{count} runs are called `{name}`: {}", files.join(", "));
        return Err(Error::malformed(problem, RENAME));
    }
    for (index, entry) in rows.iter().enumerate() {
        if let Some(label) = entry.label
            && rows[..index].iter().any(|other| other.label == entry.label)
        {
            let problem = format!("run `{name}` has the label {label} twice");
            return Err(Error::malformed(problem, "Give each label one row."));
        }
    }
    if differ(rows, |entry| (entry.fraction, entry.order)) {
        let problem = format!("the rows of run `{name}` differ in `fraction` or `order`");
        return Err(Error::malformed(problem, "Give all its labels the same."));
    }
    Ok(())
}

/// The kit of a labelled study.
pub fn kit(entries: &[Entry]) -> Result<Option<Kit>> {
    let mut labels: Vec<Label> = Vec::new();
    for label in entries.iter().filter_map(|entry| entry.label) {
        if !labels.contains(&label) {
            labels.push(label);
        }
    }
    if labels.is_empty() {
        return Ok(None);
    }
    if let Some(entry) = entries.iter().find(|entry| entry.label.is_none()) {
        return Err(Error::malformed(
            format!("a row of run `{}` has no label, and others have", entry.run),
            "Give every row a label, or analyse the label-free runs as a study of their own.",
        ));
    }
    let Some(kit) = Kit::holding(&labels) else {
        let names: Vec<String> = labels.iter().map(Label::to_string).collect();
        return Err(Error::malformed(
            format!("no one kit has the labels {}", names.join(", ")),
            "Analyse each kit as a study of its own. Beyond the 6-plex, TMT127 to TMT130 need their N or C.",
        ));
    };
    Ok(Some(kit))
}

/// In a study of fractions, every run has to say which it is.
pub fn of_fractions(entries: &[Entry]) -> Vec<Error> {
    let mut problems = Vec::new();
    for (name, rows) in grouped(entries, |entry| &*entry.run) {
        if rows[0].fraction.is_none() {
            let problem = format!("run `{name}` has no fraction, and others have");
            problems.push(Error::malformed(problem, "Give every run a fraction."));
        }
    }
    problems
}

/// A sample is one thing in all its runs.
pub fn of_samples(entries: &[Entry]) -> Vec<Error> {
    let mut problems = Vec::new();
    for (sample, rows) in grouped(entries, |entry| entry.sample.as_deref()) {
        if let Some(sample) = sample
            && differ(&rows, |entry| (&entry.condition, entry.sample_type))
        {
            problems.push(Error::malformed(
                format!("the rows of sample `{sample}` differ in `condition` or `type`"),
                "Make them agree, or give different samples different names.",
            ));
        }
    }
    problems
}

/// A warning for each set of names that differ only in letter case, and so are probably one.
pub fn of_spelling(entries: &[Entry]) -> Vec<String> {
    type NameOf = fn(&Entry) -> Option<&str>;
    let columns: [(&str, NameOf); 3] = [
        ("conditions", |entry| entry.condition.as_deref()),
        ("samples", |entry| entry.sample.as_deref()),
        ("batches", |entry| entry.batch.as_deref()),
    ];
    let mut warnings = Vec::new();
    for (what, name_of) in columns {
        for rows in grouped(entries, |entry| name_of(entry).map(str::to_lowercase)).values() {
            let spellings: BTreeSet<&str> = rows.iter().filter_map(|row| name_of(row)).collect();
            if spellings.len() > 1 {
                let spellings: Vec<String> = spellings.into_iter().map(excerpt).collect();
                warnings.push(format!(
                    "the {what} {} differ only in letter case, and are kept apart; if they are \
                     one, spell them alike",
                    spellings.join(" and ")
                ));
            }
        }
    }
    warnings
}
