//! Files that an earlier study left in the results folder, and that this one will not replace.
//!
//! The report and the exports would take them for this study's, so they have to go. Only a file
//! that a stamp shows to be ours, and unchanged, is deleted.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::stamps::is_as_written;
use crate::error::{Error, Result};
use crate::study::graph::{self, FAILED_RUNS, RUNS_FOLDER, StudyKind};
use crate::study::plan::Plan;
use crate::study::step::{Scope, Step};

/// The names that other kinds of study use, relative to the folders of one scope.
pub struct Leftovers {
    names: Vec<Name>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name {
    path: String,
    /// Of a table: its name in the other form, plain or gzipped.
    twin: Option<String>,
    /// Whether a reader of the folder would take it for a result.
    misleads: bool,
}

impl Leftovers {
    pub fn of(plan: &Plan, scope: Scope) -> Self {
        let all_steps: Vec<Step> = StudyKind::all()
            .into_iter()
            .flat_map(graph::steps)
            .collect();
        let own = names_of(&plan.steps, scope);
        let is_own = |path: &str| own.iter().any(|own| own.path == path);
        let mut names = Vec::from_iter(names_of(&all_steps, scope));
        let twins = names.iter().filter_map(|name| {
            Some(Name {
                path: name.twin.clone()?,
                twin: Some(name.path.clone()),
                // Readers prefer the plain form.
                misleads: name.misleads && !is_own(&name.path),
            })
        });
        names.extend(Vec::from_iter(twins));
        names.retain(|name| !is_own(&name.path));
        if scope == Scope::Study && plan.failed_runs.is_empty() {
            names.push(Name {
                path: FAILED_RUNS.into(),
                twin: None,
                misleads: true,
            });
        }
        Self { names }
    }

    /// Those in this folder that would mislead, and may not be deleted.
    pub fn problems_in(&self, folder: &Path) -> Vec<Error> {
        let mut problems = Vec::new();
        for name in self.names.iter().filter(|name| name.misleads) {
            let path = folder.join(&name.path);
            if path.exists() && !is_as_written(&path, folder) {
                let problem = "this file belongs to another study, and `mzsteps run` did not \
                               write it as it is now";
                let cure = "Move it away, or choose another folder with --output.";
                problems.push(Error::usage(problem, cure).in_file(&path));
            }
        }
        problems
    }

    /// Returns the files that it deleted.
    pub fn delete_from(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut paths: Vec<PathBuf> = self.names.iter().map(|n| folder.join(&n.path)).collect();
        paths.retain(|path| is_as_written(path, folder));
        for path in &paths {
            fs::remove_file(path).map_err(|error| Error::writing(path, error))?;
        }
        Ok(paths)
    }
}

fn names_of(steps: &[Step], scope: Scope) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    // The embedded runner neither writes nor reads the files of an inlined step.
    for step in steps.iter().filter(|s| s.scope == scope && !s.is_inlined) {
        names.insert(Name {
            path: step.summary.clone(),
            twin: None,
            misleads: step.is_reported,
        });
        for output in &step.outputs {
            names.insert(Name {
                path: output.file.name.into(),
                twin: output.file.twin_name(),
                misleads: output.file.draft_of.is_none(),
            });
        }
    }
    names
}

/// How many folders of runs belong to no run of this study. They stay, since they save the work
/// if their run comes back, and no step reads them.
pub fn count_folders_of_other_runs(plan: &Plan) -> usize {
    let mut own: BTreeSet<&str> = plan.runs.iter().map(|run| &*run.name).collect();
    own.extend(plan.failed_runs.iter().map(|failed| &*failed.run));
    let entries = plan.output.join(RUNS_FOLDER).read_dir().into_iter();
    let folders = entries.flatten().flatten().filter(|e| e.path().is_dir());
    folders
        .filter(|folder| !own.contains(&*folder.file_name().to_string_lossy()))
        .count()
}
