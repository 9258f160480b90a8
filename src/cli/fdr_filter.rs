use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::job::{Job, Program};
use crate::confidence::{Entrapment, Tally, Training, infer_proteins};
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::files::text;
use crate::flags::within;
use crate::tables::psms::Psm;
use crate::tables::{Text, read, write};

/// Up to this many rows stay in memory between passes. Larger studies are read again.
const ROWS_KEPT: usize = 500_000;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct FdrFilter {
    /// The runs' psms tables with their decoys, or @FILE with one path a line
    #[arg(value_name = "PSMS", required = true)]
    psms: Vec<PathBuf>,
    /// All matches with their study-wide scores and q-values; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write the distinct peptides
    #[arg(long, value_name = "FILE")]
    peptides: Option<PathBuf>,
    /// Also write the protein groups
    #[arg(long, value_name = "FILE")]
    proteins: Option<PathBuf>,
    /// Leave out rows above this q-value, each table by its own level
    #[arg(long, default_value_t = 1.0, value_name = "Q", value_parser = within(0.0..=1.0))]
    max_q: f64,
    /// Report the false share, from proteins that are absent from the sample and have this in their accession
    #[arg(long, value_name = "TAG", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    entrapment: Option<String>,
    /// The entrapment database's size over the real one's [default: from the decoys]
    #[arg(long, value_name = "RATIO", requires = "entrapment", value_parser = within(1e-6..=1e6))]
    entrapment_ratio: Option<f64>,
}

/// A table that may or may not be in memory.
struct Table {
    path: PathBuf,
    runs: Vec<Text>,
    rows: Option<Vec<Psm>>,
}

fn load(path: &Path) -> Result<Vec<Psm>> {
    let mut rows: Vec<Psm> = read::table(path)?;
    if !rows.is_sorted_by(|a, b| a.run <= b.run) {
        rows.sort_by(|a, b| a.run.cmp(&b.run));
    }
    Ok(rows)
}

impl Program for FdrFilter {
    const NAME: &str = "fdr-filter";
    const ABOUT: &str = "Pools a study's matches, rescores them together, and gives PSM, peptide and protein error rates";
    const EXAMPLE: &str =
        "fdr-filter psms.tsv --peptides peptides.tsv --proteins proteins.tsv -o study_psms.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.psms.iter().collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output]
            .into_iter()
            .chain(&self.peptides)
            .chain(&self.proteins)
            .collect()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let paths = text::expand_lists(&self.psms)?;
        let (mut training, mut tables, mut kept) = (Training::new(paths.len()), Vec::new(), 0);
        for path in paths {
            let rows = load(&path)?;
            training.add(&rows);
            kept += rows.len();
            let runs = rows
                .chunk_by(|a, b| a.run == b.run)
                .map(|run| run[0].run.clone())
                .collect();
            tables.push(Table {
                path,
                runs,
                rows: (kept <= ROWS_KEPT).then_some(rows),
            });
        }
        check_runs_differ(&tables)?;
        tables.sort_by(|a, b| a.runs.cmp(&b.runs));
        job.notes
            .count("runs", tables.iter().map(|table| table.runs.len()).sum());

        let model = training.learn(&mut job.notes);
        let scored = |mut rows: Vec<Psm>| {
            model.score(&mut rows);
            rows
        };
        let mut tally = Tally::default();
        for table in &mut tables {
            table.rows = table.rows.take().map(scored);
            match &table.rows {
                Some(rows) => tally.add(rows),
                None => tally.add(&scored(load(&table.path)?)),
            }
        }
        let (mut verdict, max_q) = (tally.finish(&mut job.notes), self.max_q as f32);
        let mut entrapment = self.entrapment.as_deref().map(Entrapment::new);
        let mut entrap = |level, proteins: &str, is_decoy, q| {
            entrapment
                .iter_mut()
                .for_each(|e| e.add(level, proteins, is_decoy, q))
        };
        job.outputs.write(&self.output, |sink| {
            write::header::<Psm>(sink)?;
            for table in tables {
                let mut rows = table
                    .rows
                    .map_or_else(|| load(&table.path).map(scored), Ok)?;
                verdict.apply(&mut rows);
                verdict.collect(&rows);
                rows.iter().for_each(|psm| {
                    entrap(
                        "psms",
                        &psm.proteins,
                        psm.is_decoy,
                        psm.q_value.unwrap_or(1.0),
                    )
                });
                rows.retain(|psm| psm.q_value.is_some_and(|q| q <= max_q));
                write::rows(sink, &rows)?;
            }
            Ok(())
        })?;

        let mut peptides = verdict.into_peptides();
        let mut groups = infer_proteins(&mut peptides, &mut job.notes);
        peptides
            .iter()
            .for_each(|row| entrap("peptides", &row.proteins, row.is_decoy, row.q_value));
        groups
            .iter()
            .for_each(|row| entrap("protein_groups", &row.proteins, row.is_decoy, row.q_value));
        entrapment
            .iter()
            .for_each(|entrapment| entrapment.report(self.entrapment_ratio, &mut job.notes));
        peptides.retain(|row| row.q_value <= max_q);
        groups.retain(|row| row.q_value <= max_q);
        self.peptides
            .iter()
            .try_for_each(|path| job.outputs.table(path, &peptides))?;
        self.proteins
            .iter()
            .try_for_each(|path| job.outputs.table(path, &groups))
    }
}

fn check_runs_differ(tables: &[Table]) -> Result<()> {
    let mut files: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for table in tables {
        table.runs.iter().for_each(|run| {
            files
                .entry(run)
                .or_default()
                .push(table.path.display().to_string())
        });
    }
    let repeated = files.into_iter().filter(|(_, files)| files.len() > 1);
    let fault = |(run, files): (&str, Vec<String>)| {
        Error::malformed(
            format!("run `{run}` is in {}", files.join(" and ")),
            "Give each run once, and different runs different names (--run-name).",
        )
    };
    Error::all(repeated.map(fault).collect())
}
