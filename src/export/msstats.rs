//! The long table that MSstats reads: one line for each peptide ion and run.

use std::cmp::Reverse;
use std::io;

use super::{COMMA, Sample};
use crate::files::output::Sink;
use crate::notes::Notes;
use crate::quant::Groups;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::{Cell, Text, write};

const HEADER: &str = "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,IsotopeLabelType,\
                      Condition,BioReplicate,Run,Intensity";
/// Lines that are formatted together.
const LINES_PER_BATCH: usize = 1 << 16;

pub struct Ion<'a> {
    proteins: &'a Text,
    wide: &'a Wide<Consensus>,
}

/// The rows that count for a protein group. MSstats takes one row for a peptide and charge, so of
/// several the one in most runs is kept, and of those the most intense.
pub fn ions<'a>(
    rows: &'a [Wide<Consensus>],
    groups: &Groups<'a>,
    notes: &mut Notes,
) -> Vec<Ion<'a>> {
    let (mut ions, mut repeats) = (Vec::new(), 0);
    for (group, members) in groups.accepted.iter().zip(groups.assign(rows, notes)) {
        let mut own: Vec<&Wide<Consensus>> = members.iter().map(|&row| &rows[row]).collect();
        own.sort_by_cached_key(|&wide| {
            let total: f32 = wide.cells.iter().map(|cell| cell.1).sum();
            (
                &wide.row.peptide,
                wide.row.charge,
                Reverse((wide.cells.len(), total.to_bits())),
                wide.row.consensus_id,
            )
        });
        own.dedup_by(|a, b| (&a.row.peptide, a.row.charge) == (&b.row.peptide, b.row.charge));
        repeats += members.len() - own.len();
        ions.extend(own.into_iter().map(|wide| Ion {
            proteins: &group.proteins,
            wide,
        }));
    }
    notes.skip("further rows of a peptide and charge", repeats);
    ions
}

/// MSstats takes one replicate name in two conditions for one subject, so unless the design is
/// `paired` the name includes the condition.
pub fn write(sink: Sink, ions: &[Ion], samples: &[Sample], paired: bool) -> io::Result<()> {
    let subject = |sample: &Sample| match &sample.replicate {
        None => sample.run.clone(),
        Some(replicate) if paired => replicate.clone(),
        Some(replicate) => format!("{}_{replicate}", sample.condition()).into(),
    };
    let subjects: Vec<Text> = samples.iter().map(subject).collect();
    writeln!(sink, "{HEADER}")?;
    for batch in ions.chunks(LINES_PER_BATCH.div_ceil(samples.len())) {
        let cells = batch.iter().flat_map(|ion| {
            ion.wide
                .dense(samples.len())
                .enumerate()
                .map(move |cell| (ion, cell))
        });
        write::lines(
            sink,
            COMMA,
            &cells.collect::<Vec<_>>(),
            |&(ion, (run, intensity)), line| {
                line.push(ion.proteins);
                push_or_na(line, ion.wide.row.peptide.as_ref());
                push_or_na(line, ion.wide.row.charge.as_ref());
                ["NA", "NA", "L", samples[run].condition()]
                    .into_iter()
                    .for_each(|text| line.push_text(text));
                line.push(&subjects[run]);
                line.push(&samples[run].run);
                push_or_na(line, intensity.as_ref());
            },
        )?;
    }
    Ok(())
}

fn push_or_na(line: &mut write::Line, value: Option<&impl Cell>) {
    match value {
        Some(value) => line.push(value),
        None => line.push_text("NA"),
    }
}
