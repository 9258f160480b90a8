use std::path::PathBuf;

use serde::Serialize;

use super::database::DatabaseFlags;
use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::calibration::Calibration;
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::search::{self, Calibrated, Search};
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
        [&self.run.path]
            .into_iter()
            .chain(self.database.inputs())
            .chain(&self.precursors)
            .chain(&self.calibration)
            .collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output]
            .into_iter()
            .chain(&self.pin)
            .chain(&self.ions)
            .collect()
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
        let read_precursors = |path: &PathBuf| {
            let rows: Vec<Precursor> = read::table(path)?;
            one_run(rows.iter().map(|row| &row.run))
                .and_then(|found| check_run(&found, &name))
                .map_err(|error| error.in_file(path))?;
            Ok::<_, Error>(rows)
        };
        let precursors = self.precursors.as_ref().map(read_precursors).transpose()?;
        let calibration = self
            .calibration
            .as_deref()
            .map(Calibration::read)
            .transpose()?;
        let database = job.database(&self.database)?;
        let run = job.spectra(&self.run.path, Want::Ms2)?;
        if let Some((calibration, path)) = calibration.as_ref().zip(self.calibration.as_ref()) {
            calibration
                .check_applies(&name, &run)
                .map_err(|error| error.in_file(path))?;
        }
        let calibrated = calibration.as_ref().map(|c| Calibrated {
            correction: c,
            precursor_tol: c.precursor_tol(),
            fragment_tol: c.fragment_tol(),
        });

        let search = Search {
            run: name,
            ms2: &run.ms2,
            precursors: precursors.as_deref(),
            calibrated,
            database: &database,
            settings: &self.settings,
        };
        let outcome = search
            .run(&mut job.notes)
            .map_err(|error| error.in_file(&self.run.path))?;
        if let Some(path) = &self.pin {
            job.outputs
                .write(path, |sink| Ok(search::write_pin(&outcome.psms, sink)?))?;
        }
        if let Some(path) = &self.ions {
            job.outputs.write(path, |sink| {
                Ok(search::matched_ions(&search, &outcome, sink)?)
            })?;
        }
        job.outputs.table(&self.output, &outcome.psms)?;
        job.leave((outcome, precursors));
        Ok(())
    }
}
