//! The consensus and members tables, and tables that end in a column per run.

use std::io;
use std::path::Path;

use super::read::Sheet;
use super::write::{self, TAB};
use super::{Cell, Row, Text, row};
use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::files::output::Sink;
use crate::files::text;

row! {
    /// An ion across runs. A column `intensity_<run>` follows for every run.
    Consensus in "consensus" requires [consensus_id, mz, rt] {
        /// Numbers the rows from 1.
        consensus_id: u32,
        /// Mean m/z of the members.
        mz: f64,
        /// Mean aligned time of the members.
        rt: f64,
        /// Empty when unknown.
        charge: Option<u8>,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// Runs with a member.
        n_runs: u32,
        /// The modified peptide in ProForma, if the row is identified.
        peptide: Option<Text>,
        /// Its bare residues.
        sequence: Option<Text>,
        /// Its proteins, separated by `;`.
        proteins: Option<Text>,
        /// Mean mobility of the members.
        mobility: Option<f32>,
        /// FAIMS compensation voltage.
        faims_cv: Option<f32>,
    }
}

impl Consensus {
    pub fn is_identified(&self) -> bool {
        self.proteins.is_some()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Evidence {
    Identified,
    Transferred,
    #[default]
    Unidentified,
}

impl Evidence {
    fn name(self) -> &'static str {
        ["identified", "transferred", "unidentified"][self as usize]
    }
}

impl Cell for Evidence {
    const EXPECTED: &str = "identified, transferred or unidentified";

    fn parse(text: &str) -> Option<Self> {
        [Self::Identified, Self::Transferred, Self::Unidentified]
            .into_iter()
            .find(|e| e.name().eq_ignore_ascii_case(text))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.name().as_bytes());
    }
}

row! {
    /// A feature in a consensus row.
    Member in "members" requires [consensus_id, run, feature_id] {
        /// The row.
        consensus_id: u32,
        /// The feature's run.
        run: Text,
        /// The feature.
        feature_id: u32,
        /// Its apex on the study's time axis.
        rt_aligned: f64,
        /// `identified` by a spectrum of its own, `transferred` from other runs, or `unidentified`.
        evidence: Evidence,
        /// For a transfer, the lowest false discovery rate at which it is accepted.
        transfer_q_value: Option<f32>,
    }
}

const RUN_PREFIX: &str = "intensity_";

/// A row followed by an intensity for some of the runs.
#[derive(Clone, Debug, PartialEq)]
pub struct Wide<R> {
    pub row: R,
    /// Run index and intensity, by rising index.
    pub cells: Vec<(u32, f32)>,
}

impl<R: Row> Wide<R> {
    /// Every run's intensity, in order.
    pub fn dense(&self, runs: usize) -> impl Iterator<Item = Option<f32>> {
        let mut cells = self.cells.iter().peekable();
        (0..runs as u32).map(move |run| cells.next_if(|cell| cell.0 == run).map(|cell| cell.1))
    }

    pub fn write_header(sink: Sink, runs: &[Text]) -> io::Result<()> {
        write::line(sink, TAB, |line| {
            line.push_names::<R>();
            runs.iter()
                .for_each(|run| line.push_text(&format!("{RUN_PREFIX}{run}")));
        })
    }

    pub fn write_rows(sink: Sink, runs: usize, rows: &[Self]) -> io::Result<()> {
        write::lines(sink, TAB, rows, |wide, line| {
            wide.row.write(line);
            wide.dense(runs).for_each(|intensity| line.push(&intensity));
        })
    }

    /// The names of the runs, and the rows that `keep` accepts. An intensity of 0 is a missing one.
    pub fn read(path: &Path, keep: impl Fn(&R) -> bool + Sync) -> Result<(Vec<Text>, Vec<Self>)> {
        let parse = |text: &str| {
            let sheet = Sheet::of::<R>(text)?;
            let run_of = |name: &String| {
                name.split_at_checked(RUN_PREFIX.len())
                    .filter(|(a, _)| a.eq_ignore_ascii_case(RUN_PREFIX))
                    .map(|(_, run)| run.into())
            };
            let (columns, runs): (Vec<usize>, Vec<Text>) = sheet
                .header
                .iter()
                .enumerate()
                .filter_map(|(i, name)| Some((i, run_of(name)?)))
                .unzip();
            if runs.is_empty() {
                return Err(Error::malformed(
                    "no column starts with `intensity_`",
                    format!("Give a {} table.", R::TABLE),
                ));
            }
            check_runs_differ(&runs)?;
            let positions = sheet.positions::<R>();
            let rows = sheet.map(|record| {
                let row = R::read(record, &positions)?;
                if !keep(&row) {
                    return Ok(None);
                }
                let mut cells = Vec::new();
                for (run, &column) in columns.iter().enumerate() {
                    match record.get::<Option<f32>>(column)? {
                        Some(intensity) if intensity < 0.0 => {
                            let problem =
                                format!("column `{}` holds {intensity}", sheet.header[column]);
                            return Err(
                                record.fault(problem, "Give intensities, not their logarithms.")
                            );
                        }
                        found => cells.extend(found.filter(|&i| i > 0.0).map(|i| (run as u32, i))),
                    }
                }
                cells.shrink_to_fit();
                Ok(Some(Self { row, cells }))
            })?;
            Ok((runs, rows.into_iter().flatten().collect()))
        };
        parse(&text::read(path)?).map_err(|error| error.in_file(path))
    }
}

fn check_runs_differ(runs: &[Text]) -> Result<()> {
    let mut sorted: Vec<&str> = runs.iter().map(|run| &**run).collect();
    sorted.sort_unstable();
    let repeated = sorted.chunk_by(|a, b| a == b).filter(|same| same.len() > 1);
    let problem = |same: &[&str]| {
        format!(
            "{} columns are called `{RUN_PREFIX}{}`",
            same.len(),
            same[0]
        )
    };
    Error::all(
        repeated
            .map(|same| Error::malformed(problem(same), "Remove or rename all but one."))
            .collect(),
    )
}
