//! The run that a per-run program works on.

use std::path::PathBuf;

use serde::Serialize;

use super::job::Job;
use crate::spectra;
use crate::tables::{Text, tidy_name};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct RunFile {
    /// An mzML, mzXML or MGF file (plain or gzipped), a Thermo .raw or mzMLb file, or a timsTOF .d folder
    #[arg(value_name = "RUN")]
    #[serde(rename = "run")]
    pub path: PathBuf,
    /// The run's name in the tables [default: the file's name without its ending]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    run_name: Option<String>,
}

impl RunFile {
    /// The run's name, which also heads the job's log lines from now on.
    pub fn name(&self, job: &mut Job) -> Text {
        let name = match &self.run_name {
            Some(given) => tidy_name(given),
            None => tidy_name(&spectra::run_name(&self.path)),
        };
        job.notes.about(&name);
        job.notes.measure("run", &name);
        name
    }
}
