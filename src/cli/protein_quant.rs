//! `protein-quant`: the consensus table and protein groups in, a quantity per group and run out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::quant;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::read;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ProteinQuant {
    /// The table that consensus-binner wrote with --psms
    #[arg(value_name = "CONSENSUS")]
    consensus: PathBuf,
    /// The protein groups, from fdr-filter
    #[arg(long, value_name = "FILE")]
    proteins: PathBuf,
    /// The table of quantities; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: quant::Settings,
}

impl Program for ProteinQuant {
    const NAME: &str = "protein-quant";
    const ABOUT: &str =
        "Normalises the runs and gives each protein group a MaxLFQ quantity in each";
    const EXAMPLE: &str =
        "protein-quant consensus.tsv --proteins proteins.tsv -o protein_quant.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.consensus, &self.proteins]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let proteins: Vec<ProteinGroup> = read::table(&self.proteins)?;
        let (runs, rows) = Wide::read(&self.consensus, Consensus::is_identified)?;
        let quantities = quant::quantify(&runs, rows, &proteins, &self.settings, &mut job.notes);
        job.outputs.write(&self.output, |sink| {
            Wide::<ProteinQuantity>::write_header(sink, &runs)?;
            Ok(Wide::write_rows(sink, runs.len(), &quantities)?)
        })
    }
}
