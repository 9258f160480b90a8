//! `pair-quant`: a run, its features and its matches in, each ion's labelled forms out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::pairs::{self, Inputs};
use crate::reporters::read_matches;
use crate::spectra::{Spectrum, Want};
use crate::tables::consensus::Wide;
use crate::tables::features::{self, TimeUnit};
use crate::tables::pairs::Pair;
use crate::tables::{Text, check_run};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct PairQuant {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The run's features, from feature-finder, Dinosaur or biosaur2
    #[arg(long, value_name = "FILE")]
    features: PathBuf,
    /// The run's or the study's matches: each target match gets a row [default: pair the features by mass alone]
    #[arg(long, value_name = "FILE")]
    psms: Option<PathBuf>,
    /// The pairs table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: pairs::Settings,
}

impl Program for PairQuant {
    const NAME: &str = "pair-quant";
    const ABOUT: &str = "Measures each peptide ion in all its SILAC or dimethyl forms";
    const EXAMPLE: &str = "pair-quant A1.mzML --features features.tsv --psms psms.tsv \
                           --channel SILAC-light --channel SILAC-heavy -o pairs.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let needed = [&self.run.path, &self.features];
        needed.into_iter().chain(&self.psms).collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let want = match self.psms {
            Some(_) => Want::Both,
            None => Want::Ms1,
        };
        let run = job.spectra(&self.run.path, want)?;
        let run_end = run.ms1.last().map(Spectrum::time);
        let table = features::read(&self.features, TimeUnit::Auto, run_end)?;
        if table.named {
            check_run(&table.run, &name).map_err(|error| error.in_file(&self.features))?;
        }
        let matches = self.psms.as_ref();
        let matches = matches
            .map(|path| read_matches(path, &name, &run.ms2, &mut job.notes))
            .transpose()?;

        let inputs = Inputs {
            name: &name,
            run: &run,
            features: &table.features,
            matches: matches.as_deref(),
        };
        let rows = pairs::quantify(&inputs, &self.settings, &mut job.notes)
            .map_err(|error| error.in_file(&self.run.path))?;

        let channels = self.settings.channel.iter();
        let labels: Vec<Text> = channels.map(|one| one.label.to_string().into()).collect();
        job.outputs.write(&self.output, |sink| {
            Wide::<Pair>::write_header(sink, &labels)?;
            Ok(Wide::write_rows(sink, labels.len(), &rows)?)
        })
    }
}
