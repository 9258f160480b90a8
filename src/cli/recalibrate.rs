//! `recalibrate`: its flags, and the files that it reads and writes.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::database::DatabaseFlags;
use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::calibration::{self, Calibration, DatabaseMasses, Reference};
use crate::error::{Error, Result};
use crate::files::output::{STDOUT, Stop};
use crate::spectra::{Format, Run, mzml};
use crate::tables::features::{self, Feature, TimeUnit};
use crate::tables::psms::Psm;
use crate::tables::{Text, check_run, one_run, read};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Recalibrate {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// Calibrate on the matches of a first search of this run
    #[arg(long, value_name = "FILE")]
    psms: Option<PathBuf>,
    /// Calibrate on lock masses or known compounds: a table of mz and, if known, rt and polarity
    #[arg(long, value_name = "FILE")]
    pub masses: Option<PathBuf>,
    /// The run's features, to be corrected
    #[arg(long, value_name = "FILE")]
    features: Option<PathBuf>,
    /// Write the corrected features, with their old m/z in mz_raw
    #[arg(long, value_name = "FILE", requires = "features")]
    features_out: Option<PathBuf>,
    /// Write the run as indexed mzML with its m/z values corrected
    #[arg(long, value_name = "FILE")]
    mzml: Option<PathBuf>,
    /// The calibration, as JSON [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: calibration::Settings,
    #[command(flatten, next_help_heading = "Without identifications")]
    #[serde(flatten)]
    database: DatabaseFlags,
}

impl Program for Recalibrate {
    const NAME: &str = "recalibrate";
    const ABOUT: &str =
        "Measures a run's mass error from matches, a database or known masses, and corrects it";
    const EXAMPLE: &str =
        "recalibrate A1.mzML --psms psms.tsv --mzml A1.calibrated.mzML -o calibration.json";

    fn inputs(&self) -> Vec<&PathBuf> {
        let tables = self.psms.iter().chain(&self.masses).chain(&self.features);
        [&self.run.path]
            .into_iter()
            .chain(tables)
            .chain(self.database.inputs())
            .collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output]
            .into_iter()
            .chain(&self.features_out)
            .chain(&self.mzml)
            .collect()
    }

    fn check(&self) -> Result<()> {
        let references = [
            self.psms.is_some(),
            self.masses.is_some(),
            self.database.is_given(),
        ];
        let problem = match references.into_iter().filter(|&given| given).count() {
            0 => "there is nothing to calibrate on",
            1 => return self.database.check(),
            _ => "there is too much to calibrate on",
        };
        Err(Error::usage(
            problem,
            "Give one of --psms, --fasta, --db and --masses.",
        ))
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        if self.mzml.is_some() {
            check_rewritable(&self.run.path)?;
        }
        let (calibration, mut features) = self.fit(&name, job)?;
        if let Some(path) = &self.features_out {
            features
                .par_iter_mut()
                .for_each(|feature| calibration.correct_feature(feature));
            job.outputs.table(path, &features)?;
        }
        if let Some(path) = &self.mzml {
            self.write_mzml(path, &calibration, job)?;
        }
        job.outputs.json(&self.output, &calibration.as_file())
    }
}

impl Recalibrate {
    /// The calibration, and the features that were given.
    fn fit(&self, name: &str, job: &mut Job) -> Result<(Calibration, Vec<Feature>)> {
        let reference = self.read_reference(name, job)?;
        let want = reference.spectra_needed(self.features.is_some());
        let run = job.spectra(&self.run.path, want)?;
        let features = match &self.features {
            Some(path) => Some(read_features(path, name, &run)?),
            None => None,
        };
        let calibration = calibration::calibrate(
            name,
            &run,
            &reference,
            features.as_deref(),
            &self.settings,
            &mut job.notes,
        );
        if let Reference::Matches(psms) = reference {
            job.leave(psms);
        }
        Ok((calibration, features.unwrap_or_default()))
    }

    /// Reads the one reference that `check` has let through.
    fn read_reference(&self, name: &str, job: &mut Job) -> Result<Reference> {
        if let Some(path) = &self.psms {
            Ok(Reference::Matches(read_psms(path, name)?))
        } else if let Some(path) = &self.masses {
            Ok(Reference::KnownMasses(calibration::read_known_masses(
                path,
            )?))
        } else {
            let database = job.database(&self.database)?;
            Ok(Reference::Database(DatabaseMasses::of(&database)?))
        }
    }

    fn write_mzml(&self, path: &Path, calibration: &Calibration, job: &mut Job) -> Result<()> {
        let source = mzml::open(&self.run.path)?;
        job.outputs.write(path, |sink| {
            mzml::rewrite(source, calibration, sink).map_err(|stop| match stop {
                Stop::Input(error) => Stop::Input(error.in_file(&self.run.path)),
                write => write,
            })
        })
    }
}

/// Reads matches, which must all be of the run called `name`.
fn read_psms(path: &Path, name: &str) -> Result<Vec<Psm>> {
    let psms: Vec<Psm> = read::table(path)?;
    let in_file = |error: Error| error.in_file(path);
    let their_run = one_run(psms.iter().map(|psm| &psm.run)).map_err(in_file)?;
    check_run(&their_run, name).map_err(in_file)?;
    Ok(psms)
}

/// Reads uncalibrated features of the run called `name`. A table that names no run is taken to be
/// of this one.
fn read_features(path: &Path, name: &str, run: &Run) -> Result<Vec<Feature>> {
    let spectra = run.ms1.iter().chain(&run.ms2);
    let run_end = spectra.filter_map(|spectrum| spectrum.rt).reduce(f64::max);
    let mut table = features::read(path, TimeUnit::Auto, run_end)?;
    let in_file = |error: Error| error.in_file(path);
    if table.named {
        check_run(&table.run, name).map_err(in_file)?;
    }
    calibration::check_uncalibrated(&table.features).map_err(in_file)?;
    let name = Text::from(name);
    for feature in &mut table.features {
        feature.run = name.clone();
    }
    Ok(table.features)
}

/// The run is read once for the fit and once more for the copy.
fn check_rewritable(path: &Path) -> Result<()> {
    if Format::of(path)? == Format::Mzml && path.is_file() {
        return Ok(());
    }
    let cure = "Convert the run to an mzML file first, or give db-search the calibration.";
    Err(Error::usage("--mzml copies an mzML file, and this is not one", cure).in_file(path))
}
