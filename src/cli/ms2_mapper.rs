//! `ms2-mapper`: a run and its features in, the precursors table out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::chem::labels::Kit;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::mapping;
use crate::reporters;
use crate::spectra::{Spectrum, Want};
use crate::tables::check_run;
use crate::tables::features::{self, FeatureTable, TimeUnit};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Ms2Mapper {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The run's features, from feature-finder, Dinosaur or biosaur2
    #[arg(long, value_name = "FILE")]
    features: PathBuf,
    /// The precursors table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write each spectrum once for every candidate ion, as MGF
    #[arg(long, value_name = "FILE")]
    mgf: Option<PathBuf>,
    /// The unit of time in another program's table
    #[arg(long, default_value = "auto", value_name = "UNIT")]
    rt_unit: TimeUnit,
    /// The kit that the samples were labelled with. Without it, a run full of reporter ions gets a warning
    #[arg(long, value_name = "KIT", ignore_case = true)]
    label: Option<Kit>,
    #[command(flatten)]
    #[serde(flatten)]
    settings: mapping::Settings,
}

impl Program for Ms2Mapper {
    const NAME: &str = "ms2-mapper";
    const ABOUT: &str =
        "Lists, for each MS2 spectrum, the features that were in its isolation window";
    const EXAMPLE: &str = "ms2-mapper A1.mzML --features features.tsv -o precursors.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.run.path, &self.features]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.mgf).collect()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        // Only the MGF needs the spectra's peaks.
        let want = match self.mgf {
            Some(_) => Want::Ms2,
            None => Want::Ms2Headers,
        };
        let run = job.spectra(&self.run.path, want)?;
        let table = self.read_features(&name, &run.ms2, job)?;
        if !self.label.is_some_and(Kit::is_isobaric) {
            reporters::warn_if_labelled(&run.fragment_sample, &mut job.notes);
        }

        let precursors = mapping::map(
            &run.ms2,
            &table.features,
            &name,
            &self.settings,
            &mut job.notes,
        );
        job.notes.info(format!(
            "{} candidate ions for {} MS2 spectra",
            precursors.len(),
            run.ms2.len()
        ));

        if let Some(path) = &self.mgf {
            job.outputs.write(path, |sink| {
                Ok(mapping::write_mgf(sink, &run.ms2, &precursors)?)
            })?;
        }
        job.outputs.table(&self.output, &precursors)?;
        job.leave((table, precursors));
        Ok(())
    }
}

impl Ms2Mapper {
    /// Reads the features, and refuses a table that names another run.
    fn read_features(&self, run: &str, ms2: &[Spectrum], job: &Job) -> Result<FeatureTable> {
        let times = ms2.iter().filter_map(|spectrum| spectrum.rt);
        let run_end = times.reduce(f64::max);
        let table = features::read(&self.features, self.rt_unit, run_end)?;
        if table.named {
            check_run(&table.run, run).map_err(|error| error.in_file(&self.features))?;
        }
        if table.in_seconds {
            job.notes.info("the features' times are taken as seconds");
        }
        Ok(table)
    }
}
