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
        let identified = rows.len();
        let quantities = quant::quantify(&runs, rows, &proteins, &self.settings, &mut job.notes);
        job.notes.count("rows_identified", identified);
        job.notes.count("protein_groups", quantities.len());
        match (identified, quantities.len()) {
            (0, _) => job
                .notes
                .warn("no consensus row has a protein; was consensus-binner given --psms?"),
            (_, 0) => job
                .notes
                .warn("no protein group both passes --protein-fdr and has ions of its own"),
            (_, groups) => job
                .notes
                .info(format!("{groups} protein groups in {} runs", runs.len())),
        }
        job.outputs.write(&self.output, |sink| {
            Wide::<ProteinQuantity>::write_header(sink, &runs)?;
            Ok(Wide::write_rows(sink, runs.len(), &quantities)?)
        })
    }
}
