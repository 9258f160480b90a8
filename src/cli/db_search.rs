//! The flags and files of `db-search`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::database::DatabaseFlags;
use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::calibration::Calibration;
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::search::{self, Calibrated, Outcome, Search};
use crate::spectra::Want;
use crate::tables::precursors::Precursor;
use crate::tables::{check_run, one_run, read};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct DbSearch {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The psms table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Search these candidate ions from ms2-mapper, and not the instrument's own
    #[arg(long, value_name = "FILE")]
    precursors: Option<PathBuf>,
    /// Correct masses by this file from recalibrate, and take tolerances from it
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Also write the matches for Percolator or mokapot
    #[arg(long, value_name = "FILE")]
    pin: Option<PathBuf>,
    /// Also write every matched fragment ion
    #[arg(long, value_name = "FILE")]
    ions: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    database: DatabaseFlags,
    #[command(flatten)]
    #[serde(flatten)]
    settings: search::Settings,
}

impl Program for DbSearch {
    const NAME: &str = "db-search";
    const ABOUT: &str = "Matches a run's MS2 spectra to peptides, with decoys and q-values";
    const EXAMPLE: &str =
        "db-search A1.mzML --fasta proteins.fasta --precursors precursors.tsv -o psms.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.run.path];
        inputs.extend(self.database.inputs());
        inputs.extend(&self.precursors);
        inputs.extend(&self.calibration);
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        let mut outputs = vec![&self.output];
        outputs.extend(&self.pin);
        outputs.extend(&self.ions);
        outputs
    }

    fn check(&self) -> Result<()> {
        if !self.database.is_given() {
            return Err(Error::usage(
                "there is nothing to search against",
                "Give --fasta or --db.",
            ));
        }
        self.database.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let precursors = match &self.precursors {
            Some(path) => Some(read_precursors(path, &name)?),
            None => None,
        };
        let calibration = match &self.calibration {
            Some(path) => Some(Calibration::read(path)?),
            None => None,
        };
        let database = job.database(&self.database)?;
        let run = job.spectra(&self.run.path, Want::Ms2)?;
        run.warn_if_no_ms2(&mut job.notes);
        if let (Some(calibration), Some(path)) = (&calibration, &self.calibration) {
            calibration
                .check_applies(&name, &run)
                .map_err(|error| error.in_file(path))?;
        }

        let search = Search {
            run: name,
            ms2: &run.ms2,
            precursors: precursors.as_deref(),
            calibrated: calibration.as_ref().map(calibrated),
            database: &database,
            settings: &self.settings,
        };
        let outcome = search
            .run(&mut job.notes)
            .map_err(|error| error.in_file(&self.run.path))?;
        self.write(&search, &outcome, job)?;
        job.leave((outcome, precursors));
        Ok(())
    }
}

impl DbSearch {
    fn write(&self, search: &Search, outcome: &Outcome, job: &mut Job) -> Result<()> {
        if let Some(path) = &self.pin {
            job.outputs
                .write(path, |sink| Ok(search::write_pin(search, outcome, sink)?))?;
        }
        if let Some(path) = &self.ions {
            job.outputs.write(path, |sink| {
                Ok(search::write_matched_ions(search, outcome, sink)?)
            })?;
        }
        job.outputs.table(&self.output, &outcome.psms)
    }
}

/// Reads a precursors table, which must be of this run alone.
fn read_precursors(path: &Path, run_name: &str) -> Result<Vec<Precursor>> {
    let rows: Vec<Precursor> = read::table(path)?;
    one_run(rows.iter().map(|row| &row.run))
        .and_then(|found| check_run(&found, run_name))
        .map_err(|error| error.in_file(path))?;
    Ok(rows)
}

fn calibrated(calibration: &Calibration) -> Calibrated<'_> {
    Calibrated {
        correction: calibration,
        precursor_tol: calibration.precursor_tol(),
    }
}
