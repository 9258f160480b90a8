//! Pools the matches of a study's runs, so that one score and one set of error rates cover them all.
//!
//! A study need not fit in memory. Its tables are read twice, one at a time: for the evidence, which
//! waits in a store until the score is learned, and to write the matches with their error rates.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::entrapment::Entrapment;
use super::evidence::{self, Example};
use super::learn::{self, Learner, Model, Training};
use super::peptides::PeptideTable;
use super::proteins::infer_proteins;
use super::tally::{Scored, Tally};
use crate::error::{Error, Result};
use crate::files::output::Outputs;
use crate::memory::Limit;
use crate::memory::store::{Store, Stored};
use crate::notes::Notes;
use crate::tables::psms::Psm;
use crate::tables::{Text, batches, write};

/// The memory for a match with its texts and its evidence.
const BYTES_PER_ROW: usize = 750;
/// For a peptide's row with its texts, and its place in the protein groups.
const BYTES_PER_PEPTIDE: usize = 350;
/// For a distinct score while it is ranked.
const BYTES_PER_SCORE: usize = 100;

pub struct PoolSettings<'a> {
    /// Rows above this q-value are left out, each table by its own level.
    pub max_q: f32,
    /// What the accessions of proteins that are absent from the sample hold.
    pub entrapment_tag: Option<&'a str>,
    /// The size of those proteins over that of the others. If `None`, it is measured.
    pub entrapment_ratio: Option<f64>,
    pub limit: &'a Limit,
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
    let store = settings.limit.store();
    let Survey {
        mut tables,
        training,
        mut tally,
    } = Survey::of(paths, &store, settings.limit)?;
    check_runs_differ(&tables)?;
    // The order in which the tables were named must not change the result.
    tables.sort_by(|a, b| a.runs.cmp(&b.runs));
    notes.count("runs", tables.iter().map(|table| table.runs.len()).sum());

    let model = training.learn(Learner::Boosted, notes);
    let scores = score_all(&tables, &model, &mut tally, &store)?;
    require_memory(&tables, &tally, settings.limit)?;
    let rankings = tally.rank(notes);

    let mut peptides = PeptideTable::new(&rankings.of_peptides);
    let mut entrapment = settings.entrapment_tag.map(Entrapment::new);
    outputs.files.write(outputs.psms, |sink| {
        write::header::<Psm>(sink)?;
        for (mut table, scores) in tables.into_iter().zip(scores) {
            let mut psms = table.take_rows()?;
            let scores = store.get(&scores)?;
            rankings.set_error_rates(&mut psms, &scores);
            peptides.add(&psms, &scores);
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
    /// One for each row.
    examples: Stored<Example>,
    /// Its rows, if there was room for them.
    kept_rows: Option<Vec<Psm>>,
}

impl Table {
    fn take_rows(&mut self) -> Result<Vec<Psm>> {
        if let Some(rows) = self.kept_rows.take() {
            return Ok(rows);
        }
        let rows = read_by_run(&self.path, self.examples.len())?;
        if rows.len() != self.examples.len() {
            let cure = "Start again once the searches have finished.";
            return Err(Error::malformed("it changed while it was read", cure).in_file(&self.path));
        }
        Ok(rows)
    }
}

/// The first pass: what is gathered from the tables before any match has its score.
struct Survey {
    tables: Vec<Table>,
    training: Training,
    tally: Tally,
}

impl Survey {
    fn of(paths: Vec<PathBuf>, store: &Store, limit: &Limit) -> Result<Self> {
        let mut survey = Self {
            tables: Vec::new(),
            training: Training::for_tables(paths.len()),
            tally: Tally::default(),
        };
        // A lone table is in memory anyway.
        let most_rows_kept = match paths.len() {
            1 => usize::MAX,
            _ => limit.batch_bytes() / BYTES_PER_ROW,
        };
        let mut rows_read = 0;
        for path in paths {
            let usual_length = rows_read / survey.tables.len().max(1);
            let rows = read_by_run(&path, usual_length)?;
            rows_read += rows.len();
            let examples = evidence::examples(&rows, &survey.tally.number_peptides(&rows));
            survey.training.add(&rows, &examples);
            let of_runs = rows.chunk_by(|a, b| a.run == b.run);
            survey.tables.push(Table {
                path,
                runs: of_runs.map(|psms| psms[0].run.clone()).collect(),
                examples: store.put(examples)?,
                kept_rows: (rows_read <= most_rows_kept).then_some(rows),
            });
        }
        Ok(survey)
    }
}

/// Scores and counts every match, and returns the scores of each table.
fn score_all(
    tables: &[Table],
    model: &Model,
    tally: &mut Tally,
    store: &Store,
) -> Result<Vec<Stored<Scored>>> {
    let mut of_tables = Vec::new();
    for table in tables {
        let scores = model.score(&store.get(&table.examples)?);
        tally.add(&scores);
        of_tables.push(store.put(scores)?);
    }
    Ok(of_tables)
}

fn require_memory(tables: &[Table], tally: &Tally, limit: &Limit) -> Result<()> {
    let lengths = tables.iter().map(|table| table.examples.len());
    let longest = lengths.clone().max().unwrap_or(0);
    let peptides = tally.distinct_peptides();
    let reading = tables.iter().map(|table| batches::memory(&table.path));
    let learning = learn::memory(lengths.sum(), tables.len());
    let floor = reading.max().unwrap_or(0).max(learning)
        + longest * BYTES_PER_ROW
        + peptides * BYTES_PER_PEPTIDE
        + tally.distinct_scores() * BYTES_PER_SCORE;
    let needed_for = format!("a table of {longest} matches and {peptides} distinct peptides");
    limit.require(floor, &needed_for)
}

/// Reads a table so that the rows of each run stand together.
fn read_by_run(path: &Path, expected_length: usize) -> Result<Vec<Psm>> {
    let mut rows: Vec<Psm> = Vec::with_capacity(expected_length);
    batches::read(path, |mut batch| {
        rows.append(&mut batch);
        Ok(())
    })?;
    // Most tables hold one run, and a sort would allocate even for those.
    if !rows.is_sorted_by(|a, b| a.run <= b.run) {
        rows.sort_by_cached_key(|psm| psm.run.clone());
    }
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
