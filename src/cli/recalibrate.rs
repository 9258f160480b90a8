use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::database::DatabaseFlags;
use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::calibration::{self, Calibration, DatabaseMasses, Reference};
use crate::error::{Error, Result};
use crate::files::output::{STDOUT, Stop};
use crate::flags;
use crate::spectra::{Format, Run, Want, mzml};
use crate::tables::features::{self, Feature, TimeUnit};
use crate::tables::psms::Psm;
use crate::tables::{check_run, one_run, read};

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
        match references.into_iter().filter(|&given| given).count() {
            1 => self.database.check(),
            count => Err(Error::usage(
                if count == 0 {
                    "there is nothing to calibrate on"
                } else {
                    "there is too much to calibrate on"
                },
                "Give one of --psms, --fasta, --db and --masses.",
            )),
        }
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
            let source = mzml::open(&self.run.path)?;
            job.outputs.write(path, |sink| {
                mzml::rewrite(source, &calibration, sink).map_err(|stop| match stop {
                    Stop::Input(error) => Stop::Input(error.in_file(&self.run.path)),
                    write => write,
                })
            })?;
        }
        job.outputs.json(&self.output, &calibration.as_file())
    }
}

impl Recalibrate {
    /// The calibration, and the run's features if they were given or needed.
    fn fit(&self, name: &str, job: &mut Job) -> Result<(Calibration, Vec<Feature>)> {
        let psms = self
            .psms
            .as_deref()
            .map(|path| read_psms(path, name))
            .transpose()?;
        let known = self
            .masses
            .as_deref()
            .map(calibration::read_known_masses)
            .transpose()?;
        let masses = self
            .database
            .is_given()
            .then(|| DatabaseMasses::of(&*job.database(&self.database)?))
            .transpose()?;
        let want = match self {
            Self {
                masses: Some(_), ..
            } => Want::Ms1,
            Self {
                psms: None,
                features: None,
                ..
            } => Want::Both,
            _ => Want::Ms2,
        };
        let run = job.spectra(&self.run.path, want)?;
        let features = match &self.features {
            Some(path) => read_features(path, name, &run)?,
            None if want == Want::Both => find_features(name, &run, job),
            None => Vec::new(),
        };
        let reference = match (&known, &masses) {
            (Some(known), _) => Reference::KnownMasses(known),
            (_, Some(masses)) => Reference::Database(masses, &features),
            _ => Reference::Matches(psms.as_deref().unwrap_or_default(), &features),
        };
        let calibration =
            calibration::calibrate(name, &run, &reference, &self.settings, &mut job.notes);
        job.leave(psms);
        Ok((calibration, features))
    }
}

fn read_psms(path: &Path, name: &str) -> Result<Vec<Psm>> {
    let psms: Vec<Psm> = read::table(path)?;
    let checked =
        one_run(psms.iter().map(|psm| &psm.run)).and_then(|found| check_run(&found, name));
    checked.map(|()| psms).map_err(|error| error.in_file(path))
}

fn read_features(path: &Path, name: &str, run: &Run) -> Result<Vec<Feature>> {
    let end = run
        .ms1
        .iter()
        .chain(&run.ms2)
        .filter_map(|spectrum| spectrum.rt)
        .reduce(f64::max);
    let mut table = features::read(path, TimeUnit::Auto, end)?;
    let owned = if table.named {
        check_run(&table.run, name)
    } else {
        Ok(())
    };
    owned
        .and_then(|()| calibration::check_uncalibrated(&table.features))
        .map_err(|error| error.in_file(path))?;
    let name = crate::tables::Text::from(name);
    table
        .features
        .iter_mut()
        .for_each(|feature| feature.run = name.clone());
    Ok(table.features)
}

fn find_features(name: &str, run: &Run, job: &mut Job) -> Vec<Feature> {
    let found = crate::features::find(&run.ms1, &name.into(), &flags::defaults(), &mut job.notes);
    found.into_iter().map(|found| found.feature).collect()
}

/// The run is read once for the fit and once more for the copy.
fn check_rewritable(path: &Path) -> Result<()> {
    if Format::of(path)? == Format::Mzml && path.is_file() {
        return Ok(());
    }
    let cure = "Convert the run to an mzML file first, or give db-search the calibration.";
    Err(Error::usage("--mzml copies an mzML file, and this is not one", cure).in_file(path))
}
