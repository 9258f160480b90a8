use std::path::{Path, PathBuf};

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::features::Mode;
use crate::files::fasta;
use crate::files::output::{Outputs, check_clashes};
use crate::notes::Notes;
use crate::simulate::{self, Acquisition, Injection, Sample, TrueIon, TrueIsolation};
use crate::spectra::mzml;
use crate::tables::write::{self, TAB};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Simulate {
    /// The folder for the runs, samples.tsv, params.yaml and the tables of truth
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Proteins to draw peptides from; repeatable [default: random ones, written to proteins.fasta]
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    settings: simulate::Settings,
}

impl Program for Simulate {
    const NAME: &str = "simulate";
    const ABOUT: &str =
        "Writes a seeded study of simulated LC-MS/MS runs, with tables of what they really hold";
    const EXAMPLE: &str = "mzsteps simulate --runs 2 --minutes 3 --seed 7 -o simulated";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.fasta.iter().collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        write_study(
            &self.output,
            &self.fasta,
            &self.settings,
            &mut job.outputs,
            &mut job.notes,
        )
    }
}

pub fn write_study(
    folder: &Path,
    fastas: &[PathBuf],
    settings: &simulate::Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    let file = |name: &str| check_clashes(fastas, &[folder.join(name)]).map(|()| folder.join(name));
    let mut databases: Vec<PathBuf> = fastas
        .iter()
        .map(|path| std::path::absolute(path).unwrap_or(path.clone()))
        .collect();
    let mut proteins = fasta::read_all(fastas, notes)?;
    if fastas.is_empty() && settings.mode == Mode::Peptide {
        proteins = simulate::random_proteins(settings);
        databases.push("proteins.fasta".into());
        outputs.write(&file("proteins.fasta")?, |sink| {
            Ok(proteins.iter().try_for_each(|protein| {
                writeln!(
                    sink,
                    ">{}\n{}",
                    protein.accession,
                    protein.sequence.escape_ascii()
                )
            })?)
        })?;
    }
    let sample = Sample::new(&proteins, settings);
    let injections = || (0..settings.runs).map(|number| Injection::new(&sample, settings, number));

    let mut sheet = vec![["file", "run", "condition", "replicate"].map(String::from)];
    let mut isolations: Vec<TrueIsolation> = Vec::new();
    for injection in injections() {
        let name = format!(
            "{}.{}",
            injection.name,
            if settings.tables {
                "features.tsv"
            } else {
                "mzML"
            }
        );
        if settings.tables {
            outputs.table(&file(&name)?, &simulate::feature_table(&injection))?;
        } else {
            let acquisition = Acquisition::new(&injection);
            let spectra = acquisition.batches().map(|(spectra, truth)| {
                isolations.extend(truth);
                spectra
            });
            outputs.write(&file(&name)?, |sink| {
                Ok(mzml::write(sink, acquisition.spectrum_count(), spectra)?)
            })?;
        }
        sheet.push([
            name,
            injection.name.to_string(),
            injection.condition.into(),
            (injection.number / 2 + 1).to_string(),
        ]);
    }
    outputs.write(&file("samples.tsv")?, |sink| {
        Ok(write::lines(sink, TAB, &sheet, |row, line| {
            row.iter().for_each(|cell| line.push_text(cell))
        })?)
    })?;
    // In a feature table the id is the truth.
    if !settings.tables {
        outputs.write(&file("truth.tsv")?, |sink| {
            write::header::<TrueIon>(sink)?;
            Ok(injections()
                .try_for_each(|injection| write::rows(sink, &TrueIon::all(&injection)))?)
        })?;
        outputs.table(&file("truth_spectra.tsv")?, &isolations)?;
        let databases: Vec<_> = databases
            .iter()
            .map(|path| path.to_string_lossy())
            .collect();
        let params = serde_json::json!({"samples": "samples.tsv", "fasta": databases, "mode": settings.mode});
        outputs.write(&file("params.yaml")?, |sink| {
            Ok(serde_norway::to_writer(sink, &params).map_err(std::io::Error::other)?)
        })?;
    }
    notes.count("ions", sample.analytes.len());
    notes.info(format!(
        "simulated {} runs of {} ions in {}",
        settings.runs,
        sample.analytes.len(),
        folder.display()
    ));
    Ok(())
}
