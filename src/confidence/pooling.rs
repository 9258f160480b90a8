//! Pools the matches of a study's runs, so that one score and one set of error rates cover them all.
//!
//! A study need not fit in memory. Its tables are passed over three times, one table at a time: to
//! learn the score, to count the scores, and to write the matches with their error rates.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::entrapment::Entrapment;
use super::learn::{Learner, Model, Training};
use super::peptides::PeptideTable;
use super::proteins::infer_proteins;
use super::tally::{Rankings, Tally};
use crate::error::{Error, Result};
use crate::files::output::Outputs;
use crate::notes::Notes;
use crate::tables::psms::Psm;
use crate::tables::{Text, read, write};

/// Up to this many rows stay in memory between passes. Larger studies are read again.
const MOST_ROWS_KEPT: usize = 500_000;

pub struct PoolSettings<'a> {
    /// Rows above this q-value are left out, each table by its own level.
    pub max_q: f32,
    /// What the accessions of proteins that are absent from the sample hold.
    pub entrapment_tag: Option<&'a str>,
    /// The size of those proteins over that of the others. If `None`, it is measured.
    pub entrapment_ratio: Option<f64>,
}

/// Where the study's tables go.
pub struct PoolOutputs<'a> {
    pub files: &'a mut Outputs,
    pub psms: &'a Path,
    pub peptides: Option<&'a Path>,
    pub proteins: Option<&'a Path>,
    /// Is shown each table's matches, once they have the study's error rates.
    pub on_matches: &'a mut dyn FnMut(&[Psm]),
}

/// Rescores the psms tables at `paths` together, and writes matches, peptides and protein groups.
pub fn pool(
    paths: Vec<PathBuf>,
    settings: &PoolSettings,
    outputs: PoolOutputs,
    notes: &mut Notes,
) -> Result<()> {
    let mut training = Training::for_tables(paths.len());
    let mut tables = read_and_sample(paths, &mut training)?;
    check_runs_differ(&tables)?;
    // The order in which the tables were named must not change the result.
    tables.sort_by(|a, b| a.runs.cmp(&b.runs));
    notes.count("runs", tables.iter().map(|table| table.runs.len()).sum());

    let model = training.learn(Learner::Boosted, notes);
    let rankings = score_and_rank(&mut tables, &model, notes)?;

    let mut peptides = PeptideTable::new(&rankings.peptides);
    let mut entrapment = settings.entrapment_tag.map(Entrapment::new);
    outputs.files.write(outputs.psms, |sink| {
        write::header::<Psm>(sink)?;
        for table in tables {
            let mut psms = table.into_scored_rows(&model)?;
            rankings.set_error_rates(&mut psms);
            peptides.add(&psms);
            (outputs.on_matches)(&psms);
            if let Some(entrapment) = &mut entrapment {
                entrapment.add_psms(&psms);
            }
            psms.retain(|psm| psm.q_value.is_some_and(|q_value| q_value <= settings.max_q));
            write::rows(sink, &psms)?;
        }
        Ok(())
    })?;
    let mut peptides = peptides.into_rows();
    drop(rankings);

    let mut groups = infer_proteins(&mut peptides, notes);
    if let Some(entrapment) = &mut entrapment {
        entrapment.add_peptides(&peptides);
        entrapment.add_protein_groups(&groups);
        entrapment.report(settings.entrapment_ratio, notes);
    }
    if let Some(path) = outputs.peptides {
        peptides.retain(|peptide| peptide.q_value <= settings.max_q);
        outputs.files.table(path, &peptides)?;
    }
    if let Some(path) = outputs.proteins {
        groups.retain(|group| group.q_value <= settings.max_q);
        outputs.files.table(path, &groups)?;
    }
    Ok(())
}

/// One psms table of the study.
struct Table {
    path: PathBuf,
    /// The names of its runs, in order.
    runs: Vec<Text>,
    /// Its rows, if there was room for them. [`score_and_rank`] leaves them scored.
    kept_rows: Option<Vec<Psm>>,
}

impl Table {
    fn into_scored_rows(self, model: &Model) -> Result<Vec<Psm>> {
        match self.kept_rows {
            Some(rows) => Ok(rows),
            None => read_and_score(&self.path, model),
        }
    }
}

/// The first pass: gives `training` its sample of each table.
fn read_and_sample(paths: Vec<PathBuf>, training: &mut Training) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    let mut rows_read = 0;
    for path in paths {
        let rows = read_by_run(&path)?;
        training.add(&rows);
        rows_read += rows.len();
        let runs = rows
            .chunk_by(|a, b| a.run == b.run)
            .map(|psms| psms[0].run.clone())
            .collect();
        tables.push(Table {
            path,
            runs,
            kept_rows: (rows_read <= MOST_ROWS_KEPT).then_some(rows),
        });
    }
    Ok(tables)
}

/// The second pass: scores every match, and ranks them all.
fn score_and_rank(tables: &mut [Table], model: &Model, notes: &mut Notes) -> Result<Rankings> {
    let mut tally = Tally::default();
    for table in tables {
        match &mut table.kept_rows {
            Some(rows) => {
                model.score(rows);
                tally.add(rows);
            }
            None => tally.add(&read_and_score(&table.path, model)?),
        }
    }
    Ok(tally.rank(notes))
}

/// Reads a table so that the rows of each run stand together.
fn read_by_run(path: &Path) -> Result<Vec<Psm>> {
    let mut rows: Vec<Psm> = read::table(path)?;
    // Most tables hold one run, and a sort would allocate even for those.
    if !rows.is_sorted_by(|a, b| a.run <= b.run) {
        rows.sort_by(|a, b| a.run.cmp(&b.run));
    }
    Ok(rows)
}

fn read_and_score(path: &Path, model: &Model) -> Result<Vec<Psm>> {
    let mut rows = read_by_run(path)?;
    model.score(&mut rows);
    Ok(rows)
}

/// Refuses a run that is in several tables, since its matches would count more than once.
fn check_runs_differ(tables: &[Table]) -> Result<()> {
    let mut files_by_run: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for table in tables {
        for run in &table.runs {
            let file = table.path.display().to_string();
            files_by_run.entry(run).or_default().push(file);
        }
    }
    let mut problems = Vec::new();
    for (run, files) in files_by_run {
        if files.len() > 1 {
            problems.push(Error::malformed(
                format!("run `{run}` is in {}", files.join(" and ")),
                "Give each run once, and different runs different names (--run-name).",
            ));
        }
    }
    Error::all(problems)
}
