//! `feature-finder`: a run in, its features table out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::features;
use crate::files::output::STDOUT;
use crate::spectra::Want;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct FeatureFinder {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The features table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write every isotope of every feature
    #[arg(long, value_name = "FILE")]
    isotopes: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub settings: features::Settings,
}

impl Program for FeatureFinder {
    const NAME: &str = "feature-finder";
    const ABOUT: &str =
        "Finds the isotope patterns of peptides, or the peaks of metabolites, in a run's MS1 scans";
    const EXAMPLE: &str = "feature-finder A1.mzML -o features.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.run.path]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.isotopes).collect()
    }

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let run = job.spectra(&self.run.path, Want::Ms1)?;
        let found = features::find(&run.ms1, &name, &self.settings, &mut job.notes);
        job.notes.info(format!(
            "{} features in {} MS1 spectra",
            found.len(),
            run.ms1.len()
        ));

        if let Some(path) = &self.isotopes {
            job.outputs.table(path, &features::isotope_rows(&found))?;
        }
        job.outputs.write(&self.output, |sink| {
            Ok(features::write_table(sink, &found)?)
        })?;
        job.leave(found);
        Ok(())
    }
}
