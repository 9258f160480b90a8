use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::features;
use crate::files::output::STDOUT;
use crate::spectra::Want;
use crate::tables::Row;
use crate::tables::features::{Feature, Isotope};
use crate::tables::write::{self, TAB};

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
            let named = |isotope: &Isotope| Isotope {
                run: name.clone(),
                ..isotope.clone()
            };
            job.outputs.table(
                path,
                &found
                    .iter()
                    .flat_map(|found| &found.isotopes)
                    .map(named)
                    .collect::<Vec<_>>(),
            )?;
        }
        job.outputs.write(&self.output, |sink| {
            write::header::<Feature>(sink)?;
            Ok(write::lines(sink, TAB, &found, |found, line| {
                found.feature.write(line)
            })?)
        })?;
        job.leave(found);
        Ok(())
    }
}
