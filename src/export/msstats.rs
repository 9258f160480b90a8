//! The long table that MSstats reads: one line for each peptide ion and run.

use std::cmp::Reverse;
use std::io;

use super::folders::PROTEINS;
use super::{COMMA, Folders, Sample, Study};
use crate::error::Result;
use crate::files::output::{Outputs, Sink};
use crate::notes::Notes;
use crate::quant::{AcceptedGroups, Assignment};
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::proteins::ProteinGroup;
use crate::tables::write::{self, Line};
use crate::tables::{Cell, Text, read};

const HEADER: &str = "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,\
                      IsotopeLabelType,Condition,BioReplicate,Run,Intensity";
const MISSING: &str = "NA";
/// The `IsotopeLabelType` of a study without labels.
const LIGHT: &str = "L";
/// Lines that are laid out at a time, so that memory does not grow with ions × runs.
const LINES_PER_BATCH: usize = 1 << 16;

pub struct Settings<'a> {
    /// Whether one replicate name in several conditions is one subject.
    pub paired: bool,
    pub assignment: &'a Assignment,
}

/// A consensus row that counts for a protein group.
struct PeptideIon<'a> {
    /// The group's members.
    proteins: &'a Text,
    wide: &'a Wide<Consensus>,
}

/// An ion in one run: a line of the table.
struct Measurement<'a> {
    ion: &'a PeptideIon<'a>,
    run: usize,
    intensity: Option<f32>,
}

/// Writes the rows that count for a protein group, and returns their number.
pub(super) fn export(
    study: &Study,
    settings: &Settings,
    folders: &Folders,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let proteins: Vec<ProteinGroup> = read::table(&folders.input(PROTEINS)?)?;
    let groups = AcceptedGroups::new(&proteins, settings.assignment);
    let ions = peptide_ions(&study.rows, &groups, notes);
    outputs.write(&folders.destination("msstats.csv")?, |sink| {
        Ok(write_table(sink, &ions, &study.samples, settings)?)
    })?;
    Ok(ions.len())
}

/// The ions of every accepted group, group by group.
fn peptide_ions<'a>(
    rows: &'a [Wide<Consensus>],
    groups: &AcceptedGroups<'a>,
    notes: &mut Notes,
) -> Vec<PeptideIon<'a>> {
    let mut ions = Vec::new();
    let mut repeats = 0;
    for (group, members) in groups.accepted.iter().zip(groups.assign(rows, notes)) {
        let kept = best_row_per_ion(members.iter().map(|&index| &rows[index]).collect());
        repeats += members.len() - kept.len();
        let proteins = &group.proteins;
        ions.extend(kept.into_iter().map(|wide| PeptideIon { proteins, wide }));
    }
    notes.skip("further rows of a peptide and charge", repeats);
    ions
}

/// MSstats takes one row for a peptide and charge, so of several the one in most runs is kept, and
/// of those the most intense.
fn best_row_per_ion(mut rows: Vec<&Wide<Consensus>>) -> Vec<&Wide<Consensus>> {
    rows.sort_by_cached_key(|&wide| {
        let total: f32 = wide.cells.iter().map(|&(_, intensity)| intensity).sum();
        (
            &wide.row.peptide,
            wide.row.charge,
            Reverse(wide.cells.len()),
            // Positive floats are in the order of their bits.
            Reverse(total.to_bits()),
            wide.row.consensus_id,
        )
    });
    rows.dedup_by(|a, b| a.row.peptide == b.row.peptide && a.row.charge == b.row.charge);
    rows
}

/// MSstats takes one replicate name in two conditions for one subject, so unless the design is
/// paired the name includes the condition.
fn subject(sample: &Sample, settings: &Settings) -> Text {
    match &sample.replicate {
        None => sample.run.clone(),
        Some(replicate) if settings.paired => replicate.clone(),
        Some(replicate) => format!("{}_{replicate}", sample.condition_name()).into(),
    }
}

fn write_table(
    sink: Sink,
    ions: &[PeptideIon],
    samples: &[Sample],
    settings: &Settings,
) -> io::Result<()> {
    let subjects: Vec<Text> = samples
        .iter()
        .map(|sample| subject(sample, settings))
        .collect();
    writeln!(sink, "{HEADER}")?;
    for batch in ions.chunks(LINES_PER_BATCH.div_ceil(samples.len())) {
        let measurements = measurements(batch, samples.len());
        write::lines(sink, COMMA, &measurements, |measurement, line| {
            let run = measurement.run;
            measurement.write(&samples[run], &subjects[run], line);
        })?;
    }
    Ok(())
}

fn measurements<'a>(ions: &'a [PeptideIon], runs: usize) -> Vec<Measurement<'a>> {
    let mut measurements = Vec::with_capacity(ions.len() * runs);
    for ion in ions {
        for (run, intensity) in ion.wide.dense(runs).enumerate() {
            measurements.push(Measurement {
                ion,
                run,
                intensity,
            });
        }
    }
    measurements
}

impl Measurement<'_> {
    /// In the order of [`HEADER`].
    fn write(&self, sample: &Sample, subject: &Text, line: &mut Line) {
        let row = &self.ion.wide.row;
        line.push(self.ion.proteins);
        push_or_missing(line, row.peptide.as_ref());
        push_or_missing(line, row.charge.as_ref());
        // The intensity is from MS1, so there is no fragment ion and no product charge.
        line.push_text(MISSING);
        line.push_text(MISSING);
        line.push_text(LIGHT);
        line.push_text(sample.condition_name());
        line.push(subject);
        line.push(&sample.run);
        push_or_missing(line, self.intensity.as_ref());
    }
}

fn push_or_missing(line: &mut Line, value: Option<&impl Cell>) {
    match value {
        Some(value) => line.push(value),
        None => line.push_text(MISSING),
    }
}
