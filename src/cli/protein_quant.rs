//! `protein-quant`: a study's tables in, quantities of protein groups, peptides and sites out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::files::paths::expand_lists;
use crate::memory::{self, Limit};
use crate::quant::{self, Catalogue, Measurements, Tables};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ProteinQuant {
    /// The table that consensus-binner wrote with --psms
    #[arg(value_name = "CONSENSUS")]
    consensus: PathBuf,
    /// The protein groups, from fdr-filter
    #[arg(long, value_name = "FILE")]
    proteins: PathBuf,
    /// The sample sheet, for fractions, labels, references and blanks
    #[arg(long, value_name = "FILE")]
    samples: Option<PathBuf>,
    /// The members table, from consensus-binner, to tell identified values from transferred ones
    #[arg(long, value_name = "FILE")]
    members: Option<PathBuf>,
    /// The peptides table, from fdr-filter, for q-values, counts and coverage
    #[arg(long, value_name = "FILE")]
    peptides: Option<PathBuf>,
    /// The study's matches, from fdr-filter; labels and sites need them
    #[arg(long, value_name = "FILE")]
    psms: Option<PathBuf>,
    /// A FASTA file of the search, for genes, descriptions, coverage, iBAQ and sites; repeat for each
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    /// A FASTA file whose proteins are flagged as contaminants; repeat for each
    #[arg(long, value_name = "FILE")]
    contaminants: Vec<PathBuf>,
    /// A run's table from reporter-quant; repeat for each, or give @LIST
    #[arg(long, value_name = "FILE")]
    reporters: Vec<PathBuf>,
    /// A run's table from pair-quant; repeat for each, or give @LIST
    #[arg(long, value_name = "FILE")]
    pairs: Vec<PathBuf>,
    /// A run's table from gap-filler; repeat for each, or give @LIST
    #[arg(long, value_name = "FILE")]
    filled: Vec<PathBuf>,
    /// The table of quantities; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write the quantities of modified peptides
    #[arg(long, value_name = "FILE")]
    peptides_out: Option<PathBuf>,
    /// Also write the modified residues of proteins, with their quantities; needs --psms and --fasta
    #[arg(long, value_name = "FILE")]
    sites_out: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    settings: quant::Settings,
    #[command(flatten)]
    #[serde(flatten)]
    memory: memory::Flags,
}

impl Program for ProteinQuant {
    const NAME: &str = "protein-quant";
    const ABOUT: &str = "Normalises runs or labels, and quantifies protein groups, peptides and sites in each sample";
    const EXAMPLE: &str =
        "protein-quant consensus.tsv --proteins proteins.tsv -o protein_quant.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.consensus, &self.proteins];
        let optional = [&self.samples, &self.members, &self.peptides, &self.psms];
        inputs.extend(optional.into_iter().flatten());
        inputs.extend(self.fasta.iter().chain(&self.contaminants));
        inputs.extend(self.reporters.iter().chain(&self.pairs).chain(&self.filled));
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        let optional = self.peptides_out.iter().chain(&self.sites_out);
        [&self.output].into_iter().chain(optional).collect()
    }

    fn check(&self) -> Result<()> {
        if self.sites_out.is_some() && (self.psms.is_none() || self.fasta.is_empty()) {
            let problem = "--sites-out needs the matches and the proteins' sequences";
            return Err(Error::usage(problem, "Give --psms and --fasta."));
        }
        Ok(())
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        job.within(&self.memory, |job, limit| self.quantify(job, limit))
    }
}

impl ProteinQuant {
    fn quantify(&self, job: &mut Job, limit: &Limit) -> Result<()> {
        let Job { notes, outputs, .. } = job;
        let measurements =
            Measurements::read(&self.tables()?, &self.settings.selection, limit, notes)?;
        let catalogue = Catalogue::read(
            &expand_lists(&self.fasta)?,
            &expand_lists(&self.contaminants)?,
        )?;
        let quantities = quant::quantify(measurements, &catalogue, &self.settings, limit, notes)?;
        outputs.write(&self.output, |sink| quantities.write_proteins(sink, notes))?;
        if let Some(path) = &self.peptides_out {
            outputs.write(path, |sink| quantities.write_peptides(sink, notes))?;
        }
        if let Some(path) = &self.sites_out {
            outputs.write(path, |sink| quantities.write_sites(sink, notes))?;
        }
        Ok(())
    }

    fn tables(&self) -> Result<Tables> {
        Ok(Tables {
            consensus: self.consensus.clone(),
            proteins: self.proteins.clone(),
            samples: self.samples.clone(),
            members: self.members.clone(),
            peptides: self.peptides.clone(),
            psms: self.psms.clone(),
            reporters: expand_lists(&self.reporters)?,
            pairs: expand_lists(&self.pairs)?,
            filled: expand_lists(&self.filled)?,
        })
    }
}
