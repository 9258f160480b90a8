//! `db-build`: digests FASTA files, and saves their peptides for many searches to share.

use std::path::PathBuf;

use serde::Serialize;

use super::database::Digestion;
use super::job::{Job, Program};
use crate::error::Result;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct DbBuild {
    /// Proteins, plain or gzipped, or @FILE with one path a line
    #[arg(value_name = "FASTA", required_unless_present = "fasta")]
    files: Vec<PathBuf>,
    /// Another way to name a FASTA file; repeatable
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    /// The database
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    digestion: Digestion,
}

impl Program for DbBuild {
    const NAME: &str = "db-build";
    const ABOUT: &str = "Digests proteins once, into a database that many searches share";
    const EXAMPLE: &str = "db-build proteins.fasta --missed-cleavages 1 -o peptides.db";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.files.iter().chain(&self.fasta).collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn check(&self) -> Result<()> {
        self.digestion.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let fasta: Vec<PathBuf> = self.inputs().into_iter().cloned().collect();
        let database = self.digestion.digest(&fasta, job)?;
        job.notes.info(format!(
            "{} proteins give about {:.0} peptide forms",
            database.proteome.protein_count(),
            database.size
        ));
        job.outputs.write(&self.output, |sink| database.save(sink))
    }
}
