//! `library-search`: a run and spectral libraries in, the annotations table out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::files::paths;
use crate::library::{self, Queries};
use crate::spectra::Want;
use crate::tables::precursors::Precursor;
use crate::tables::{check_run, one_run, read};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct LibrarySearch {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// Spectra of known compounds, as MSP or MGF (plain or gzipped); repeatable
    #[arg(long, required = true, value_name = "FILE")]
    library: Vec<PathBuf>,
    /// The run's table from ms2-mapper, which gives each spectrum its feature and that feature's m/z
    #[arg(long, value_name = "FILE")]
    precursors: Option<PathBuf>,
    /// The annotations table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: library::Settings,
}

impl Program for LibrarySearch {
    const NAME: &str = "library-search";
    const ABOUT: &str = "Names MS2 spectra by their likeness to those of a spectral library";
    const EXAMPLE: &str = "library-search A1.mzML --library library.msp --precursors precursors.tsv -o annotations.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.run.path];
        inputs.extend(&self.library);
        inputs.extend(&self.precursors);
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let run = job.spectra(&self.run.path, Want::Ms2)?;
        let queries = match &self.precursors {
            None => Queries::as_selected(&run.ms2, &self.settings),
            Some(path) => {
                let precursors: Vec<Precursor> = read::table(path)?;
                one_run(precursors.iter().map(|precursor| &precursor.run))
                    .and_then(|found| check_run(&found, &name))
                    .and_then(|()| Queries::as_mapped(&run.ms2, &precursors, &self.settings))
                    .map_err(|error| error.in_file(path))?
            }
        };
        let libraries = paths::expand_lists(&self.library)?;
        let annotations = library::search(&queries, &libraries, &name, &mut job.notes)?;
        job.outputs.table(&self.output, &annotations)
    }
}
