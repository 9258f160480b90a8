//! `reporter-quant`: a run in, the reporter ions of its MS2 spectra out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::reporters::{self, Impurities, Inputs};
use crate::spectra::Want;
use crate::tables::Text;
use crate::tables::consensus::Wide;
use crate::tables::reporters::Reporters;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ReporterQuant {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The run's or the study's matches: only spectra with a target match get a row [default: all MS2 spectra]
    #[arg(long, value_name = "FILE")]
    psms: Option<PathBuf>,
    /// The isotopic impurities in percent, as on the kit's data sheet: a row for each label
    #[arg(long, value_name = "FILE")]
    impurities: Option<PathBuf>,
    /// The reporters table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: reporters::Settings,
}

impl Program for ReporterQuant {
    const NAME: &str = "reporter-quant";
    const ABOUT: &str =
        "Reads the TMT or iTRAQ reporter ions of each MS2 spectrum, in it or in MS3";
    const EXAMPLE: &str = "reporter-quant A1.mzML --psms psms.tsv --label tmt10 -o reporters.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let optional = self.psms.iter().chain(&self.impurities);
        [&self.run.path].into_iter().chain(optional).collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let kit = self.settings.label;
        let impurities = self.impurities.as_ref();
        let impurities = impurities
            .map(|path| Impurities::read(path, kit))
            .transpose()?;
        let run = job.spectra(&self.run.path, Want::All)?;
        run.warn_if_no_ms2(&mut job.notes);
        let matches = self.psms.as_ref();
        let matches = matches
            .map(|path| reporters::read_matches(path, &name, &run.ms2, &mut job.notes))
            .transpose()?;

        let inputs = Inputs {
            name: &name,
            run: &run,
            matches: matches.as_deref(),
            impurities: impurities.as_ref(),
        };
        let rows = reporters::quantify(&inputs, &self.settings, &mut job.notes)
            .map_err(|error| error.in_file(&self.run.path))?;

        let labels = kit.labels().into_iter();
        let labels: Vec<Text> = labels.map(|label| label.to_string().into()).collect();
        job.outputs.write(&self.output, |sink| {
            Wide::<Reporters>::write_header(sink, &labels)?;
            Ok(Wide::write_rows(sink, labels.len(), &rows)?)
        })
    }
}
