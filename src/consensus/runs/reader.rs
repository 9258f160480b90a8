//! Reads each features table once, and checks that the tables and the matches belong together.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{Roles, Run, Runs};
use crate::consensus::feature::Feature;
use crate::consensus::identities::Identities;
use crate::consensus::settings::Quantity;
use crate::error::{Error, Result};
use crate::files::paths::expand_lists;
use crate::memory::store::Store;
use crate::progress;
use crate::tables::features::{self, TimeUnit};
use crate::tables::tidy_name;

/// Turns features tables into runs whose features are identified and stored.
pub struct Reader<'a> {
    pub rt_unit: TimeUnit,
    pub intensity: Quantity,
    pub roles: Roles<'a>,
    pub identities: &'a Identities,
    pub store: &'a Store,
}

impl Reader<'_> {
    /// Reads the tables, `at_once` of them at a time. An error lists every table that is at fault.
    pub fn read_all(&self, tables: &[PathBuf], at_once: usize) -> Result<Runs> {
        let paths = expand_lists(tables)?;
        let progress = progress::bar("reading", paths.len() as u64);
        let mut all = Vec::new();
        let mut errors = Vec::new();
        for batch in paths.chunks(at_once) {
            let results: Vec<Result<Run>> = batch.par_iter().map(|path| self.read(path)).collect();
            for result in results {
                match result {
                    Ok(run) => all.push(run),
                    Err(error) => errors.push(error),
                }
                progress.inc(1);
            }
        }
        Error::all(errors)?;

        all.sort_by(|a, b| a.name.cmp(&b.name));
        let runs = Runs { all };
        let mut conflicts = repeated_names(&runs);
        conflicts.extend(runs_without_table(&runs, self.identities));
        conflicts.extend(runs.all.iter().filter_map(searched_with_another_table));
        Error::all(conflicts)?;
        Ok(runs)
    }

    fn read(&self, path: &Path) -> Result<Run> {
        let table = features::read(path, self.rt_unit, None)?;
        let name = tidy_name(&table.run);
        let role = self.roles.of(&name).map_err(|error| error.in_file(path))?;
        let mut features = table
            .features
            .iter()
            .map(|row| Ok(Feature::new(row, self.intensity_of(row)?, role.fraction)))
            .collect::<Result<Vec<_>>>()
            .map_err(|error| error.in_file(path))?;
        features.sort_unstable_by(Feature::by_mz);

        let matches = self.identities.attach(&name, &mut features, self.store)?;
        Ok(Run {
            source: path.display().to_string(),
            in_seconds: table.in_seconds,
            matches,
            ..Run::new(name, role, features, self.store)?
        })
    }

    fn intensity_of(&self, row: &features::Feature) -> Result<f32> {
        match (self.intensity, row.intensity_apex) {
            (Quantity::Area, _) => Ok(row.intensity),
            (Quantity::Apex, Some(height)) => Ok(height.max(0.0)),
            (Quantity::Apex, None) => Err(Error::malformed(
                "a feature has no `intensity_apex`",
                "Add it, or use --intensity area.",
            )),
        }
    }
}

fn repeated_names(runs: &Runs) -> Vec<Error> {
    let mut errors = Vec::new();
    for namesakes in runs.all.chunk_by(|a, b| a.name == b.name) {
        if namesakes.len() == 1 {
            continue;
        }
        let sources: Vec<&str> = namesakes.iter().map(|run| run.source.as_str()).collect();
        let problem = format!(
            "{} tables belong to run `{}`: {}",
            namesakes.len(),
            namesakes[0].name,
            sources.join(", ")
        );
        errors.push(Error::malformed(
            problem,
            "Give each run once, under a name of its own.",
        ));
    }
    errors
}

fn runs_without_table(runs: &Runs, identities: &Identities) -> Option<Error> {
    let missing: Vec<&str> = identities
        .runs()
        .filter(|name| runs.find(name).is_none())
        .collect();
    if missing.is_empty() {
        return None;
    }
    let names = missing.join(", ");
    Some(Error::malformed(
        format!("the matches name runs that have no features table: {names}"),
        "Give those runs' features too, or remove their matches.",
    ))
}

fn searched_with_another_table(run: &Run) -> Option<Error> {
    if run.matches.mismatched <= run.matches.attached {
        return None;
    }
    let name = &run.name;
    let error = Error::malformed(
        format!("most matches of run `{name}` have another m/z or charge than their feature"),
        "Give the features table that the search was made with.",
    );
    Some(error.at(&run.source))
}
