//! *Wide* tables: the columns of a row type, then a column `intensity_<run>` for every run.

use std::cell::OnceCell;
use std::io;
use std::path::Path;

use super::read::{Record, Sheet};
use super::write::{self, TAB};
use super::{Row, Text, batches};
use crate::error::{Error, Result};
use crate::files::output::Sink;
use crate::files::text;

pub const RUN_PREFIX: &str = "intensity_";

/// A row followed by an intensity for some of the runs.
#[derive(Clone, Debug, PartialEq)]
pub struct Wide<R> {
    pub row: R,
    /// Run index and intensity, by rising index. Runs without an intensity take no room.
    pub cells: Vec<(u32, f32)>,
}

impl<R: Row> Wide<R> {
    /// The intensity in each of `runs` runs, in order.
    pub fn dense(&self, runs: usize) -> impl Iterator<Item = Option<f32>> {
        let mut cells = self.cells.iter().copied().peekable();
        (0..runs as u32).map(move |wanted| {
            let (_, intensity) = cells.next_if(|&(run, _)| run == wanted)?;
            Some(intensity)
        })
    }

    /// Each column's name, with the sum of its intensities in these rows.
    pub fn sums<'a>(rows: impl Iterator<Item = &'a Self>, names: Vec<Text>) -> Vec<(Text, f32)>
    where
        R: 'a,
    {
        let mut sums = vec![0.0; names.len()];
        for &(column, intensity) in rows.flat_map(|wide| &wide.cells) {
            sums[column as usize] += f64::from(intensity);
        }
        names
            .into_iter()
            .zip(sums.iter().map(|&sum| sum as f32))
            .collect()
    }

    pub fn write_header(sink: Sink, runs: &[Text]) -> io::Result<()> {
        write::line(sink, TAB, |line| {
            line.push_names::<R>();
            for run in runs {
                line.push_text(&format!("{RUN_PREFIX}{run}"));
            }
        })
    }

    pub fn write_rows(sink: Sink, runs: usize, rows: &[Self]) -> io::Result<()> {
        write::lines(sink, TAB, rows, |wide, line| {
            wide.row.write(line);
            for intensity in wide.dense(runs) {
                line.push(&intensity);
            }
        })
    }

    /// The names of the runs, and the rows that `keep` accepts. An intensity of 0 is a missing one.
    pub fn read(path: &Path, keep: impl Fn(&R) -> bool + Sync) -> Result<(Vec<Text>, Vec<Self>)> {
        Self::parse(&text::read(path)?, keep).map_err(|error| error.in_file(path))
    }

    /// Hands the rows to `visit` a [batch](batches) at a time, with the names of the runs. Returns
    /// those too.
    pub fn read_batches(
        path: &Path,
        visit: impl FnMut(&[Text], Vec<Self>) -> Result<()>,
    ) -> Result<Vec<Text>> {
        Self::read_some_in_batches(path, |_| true, visit)
    }

    /// Like [`Self::read_batches`], for the rows that `keep` accepts.
    pub fn read_some_in_batches(
        path: &Path,
        keep: impl Fn(&R) -> bool + Sync,
        mut visit: impl FnMut(&[Text], Vec<Self>) -> Result<()>,
    ) -> Result<Vec<Text>> {
        let names = OnceCell::new();
        let rows_of = |sheet: &Sheet| {
            let (runs, rows) = Self::of_sheet(sheet, &keep)?;
            names.get_or_init(|| runs);
            Ok(rows)
        };
        let visit = |rows| visit(names.get().map_or(&[], Vec::as_slice), rows);
        batches::read_part::<R, _>(path, |_, _| None, rows_of, visit)?;
        Ok(names.into_inner().unwrap_or_default())
    }

    fn parse(text: &str, keep: impl Fn(&R) -> bool + Sync) -> Result<(Vec<Text>, Vec<Self>)> {
        Self::of_sheet(&Sheet::of::<R>(text)?, keep)
    }

    fn of_sheet(sheet: &Sheet, keep: impl Fn(&R) -> bool + Sync) -> Result<(Vec<Text>, Vec<Self>)> {
        let run_columns = run_columns(&sheet.header);
        if run_columns.is_empty() {
            let problem = format!("no column starts with `{RUN_PREFIX}`");
            let cure = format!("Give a {} table.", R::TABLE);
            return Err(Error::malformed(problem, cure));
        }
        check_runs_differ(&run_columns)?;

        let positions = sheet.positions::<R>();
        let rows = sheet.map(|record| {
            let row = R::read(record, &positions)?;
            if !keep(&row) {
                return Ok(None);
            }
            let cells = read_intensities(record, &run_columns)?;
            Ok(Some(Self { row, cells }))
        })?;
        let runs = run_columns.iter().map(|column| column.run.into());
        Ok((runs.collect(), rows.into_iter().flatten().collect()))
    }
}

/// The column of one run's intensities.
struct RunColumn<'a> {
    run: &'a str,
    /// Where it stands in the header.
    position: usize,
}

fn run_columns(header: &[String]) -> Vec<RunColumn<'_>> {
    let mut columns = Vec::new();
    for (position, name) in header.iter().enumerate() {
        if let Some((prefix, run)) = name.split_at_checked(RUN_PREFIX.len())
            && prefix.eq_ignore_ascii_case(RUN_PREFIX)
        {
            columns.push(RunColumn { run, position });
        }
    }
    columns
}

fn check_runs_differ(columns: &[RunColumn]) -> Result<()> {
    let mut runs: Vec<&str> = columns.iter().map(|column| column.run).collect();
    runs.sort_unstable();
    let mut problems = Vec::new();
    for same in runs.chunk_by(|a, b| a == b) {
        if let [run, _, ..] = same {
            let problem = format!("{} columns are called `{RUN_PREFIX}{run}`", same.len());
            problems.push(Error::malformed(problem, "Remove or rename all but one."));
        }
    }
    Error::all(problems)
}

/// A row's [`Wide::cells`].
fn read_intensities(record: &mut Record, columns: &[RunColumn]) -> Result<Vec<(u32, f32)>> {
    let mut cells = Vec::with_capacity(columns.len());
    for (run, column) in columns.iter().enumerate() {
        let Some(intensity) = record.get::<Option<f32>>(column.position)? else {
            continue;
        };
        if intensity < 0.0 {
            let name = record.column_name(column.position);
            let problem = format!("column `{name}` holds {intensity}");
            return Err(record.fault(problem, "Give intensities, not their logarithms."));
        }
        if intensity > 0.0 {
            cells.push((run as u32, intensity));
        }
    }
    cells.shrink_to_fit();
    Ok(cells)
}
