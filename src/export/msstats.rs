//! The long tables that MSstats and MSstatsTMT read: one line for each peptide ion and sample.

mod isobaric;
mod precursors;

use std::path::{Path, PathBuf};

use super::design::{self, Name};
use super::folders::{CONSENSUS, MEMBERS, PROTEINS, PSMS, SAMPLES};
use super::{COMMA, Folders, Sample};
use crate::design::Design;
use crate::error::Result;
use crate::files::output::{Filled, Outputs, Sink};
use crate::memory::{self, Limit};
use crate::notes::Notes;
use crate::quant::{Ion, Measurements, Profile, Selection, Tables};
use crate::tables::quantities::{Amount, dense};
use crate::tables::write::{self, Line};
use crate::tables::{Cell, Text};

const MISSING: &str = "NA";
/// The memory for a line while it is laid out and written.
const BYTES_PER_LINE: usize = 400;

pub struct Settings<'a> {
    /// Whether one replicate name in several conditions is one subject.
    pub paired: bool,
    pub selection: &'a Selection,
}

/// A peptide and charge that counts for a protein group.
struct PeptideIon<'a> {
    /// The group's members.
    proteins: &'a Text,
    ion: &'a Ion,
    /// Indices of its profiles.
    profiles: Vec<usize>,
}

/// What a table has of one ion.
struct Chosen {
    /// By rising place.
    amounts: Vec<Amount>,
    /// How many of its profiles give none of them.
    unused_profiles: usize,
}

/// One of the two layouts. Both have a line for each ion in each of some numbered *places*.
trait LongTable: Sync {
    fn header(&self) -> String;
    fn places(&self) -> usize;
    /// What is written of an ion's profiles.
    fn choose(&self, profiles: &[Profile]) -> Chosen;
    /// The part of the study that a place is in. An ion has lines only in parts that have seen it.
    fn part_of(&self, place: usize) -> usize;
    fn write(&self, ion: &PeptideIon, place: usize, intensity: Option<f32>, line: &mut Line);
}

/// Writes the ions that count for a protein group, and returns their number.
pub(super) fn export(
    settings: &Settings,
    limit: &Limit,
    folders: &Folders,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let mut measurements =
        Measurements::read(&tables(folders, notes)?, settings.selection, limit, notes)?;
    measurements.require_memory(0, 0, limit)?;
    if measurements.layout.is_isobaric() {
        measurements.drop_impure(notes);
    }
    let layout = &measurements.layout;
    let samples = design::samples(layout, notes);
    let ions = peptide_ions(&measurements, notes);
    let table: Box<dyn LongTable> = if layout.is_isobaric() {
        notes.info("the study has isobaric labels, so the table is laid out for MSstatsTMT");
        Box::new(isobaric::Table::new(layout, &samples, settings))
    } else {
        Box::new(precursors::Table::new(layout, &samples, settings))
    };
    outputs.write(&folders.destination("msstats.csv")?, |sink| {
        write_table(sink, &*table, &ions, &measurements, limit, notes)
    })?;
    Ok(ions.len())
}

/// The tables of a results folder that its quantities were made from.
fn tables(folders: &Folders, notes: &mut Notes) -> Result<Tables> {
    let consensus = folders.input(CONSENSUS)?;
    let sheet = folders.input(SAMPLES)?;
    let design = Design::read(&sheet, notes)?;
    let of_runs = |name: &str, is_wanted: bool| -> Vec<PathBuf> {
        let runs = design.runs().into_iter().filter(|_| is_wanted);
        let paths = runs.map(|entry| Path::new("runs").join(&*entry.run).join(name));
        paths.filter_map(|path| folders.optional(path)).collect()
    };
    let is_isobaric = design.kit().map(|kit| kit.is_isobaric());
    Ok(Tables {
        consensus,
        proteins: folders.input(PROTEINS)?,
        samples: Some(sheet),
        members: folders.optional(MEMBERS),
        peptides: None,
        psms: folders.optional(PSMS),
        reporters: of_runs("reporters.tsv", is_isobaric == Some(true)),
        pairs: of_runs("pairs.tsv", is_isobaric == Some(false)),
        // MSstats has its own model of missing values.
        filled: Vec::new(),
    })
}

/// The ions of every accepted group, group by group.
fn peptide_ions<'a>(measurements: &'a Measurements, notes: &mut Notes) -> Vec<PeptideIon<'a>> {
    let ion = |index: usize| &measurements.profiles.all[index].ion;
    let key = |index: usize| (&ion(index).peptide, ion(index).charge);
    let mut ions = Vec::new();
    for (group, mut profiles) in measurements.by_group(notes) {
        profiles.sort_by_key(|&profile| key(profile));
        for same in profiles.chunk_by(|&a, &b| key(a) == key(b)) {
            ions.push(PeptideIon {
                proteins: &group.proteins,
                ion: ion(same[0]),
                profiles: same.to_vec(),
            });
        }
    }
    ions
}

/// MSstats takes one replicate name in two conditions for one subject, so unless the design is
/// paired the name includes the condition. `column` names the sample in the quantity tables.
fn subject(sample: &Sample, column: &str, settings: &Settings) -> Name {
    match &sample.replicate {
        None => Name::of(column),
        Some(replicate) if settings.paired => Name::of(replicate),
        Some(replicate) => Name::of(&format!("{}_{replicate}", sample.condition_name())),
    }
}

fn write_table(
    sink: Sink,
    table: &dyn LongTable,
    ions: &[PeptideIon],
    measurements: &Measurements,
    limit: &Limit,
    notes: &mut Notes,
) -> Filled {
    writeln!(sink, "{}", table.header())?;
    let mut repeats = 0;
    for batch in memory::batches(ions, limit.batch_bytes(), |_| {
        table.places() * BYTES_PER_LINE
    }) {
        let mut lines = Vec::new();
        for ion in batch {
            let chosen = table.choose(&measurements.profiles.load(&ion.profiles)?);
            repeats += chosen.unused_profiles;
            let amounts = chosen.amounts;
            let mut parts =
                Vec::from_iter(amounts.iter().map(|amount| table.part_of(amount.place())));
            parts.sort_unstable();
            parts.dedup();
            for (place, amount) in dense(&amounts, table.places()).enumerate() {
                if parts.binary_search(&table.part_of(place)).is_ok() {
                    lines.push((ion, place, amount.map(|amount| amount.intensity)));
                }
            }
        }
        write::lines(sink, COMMA, &lines, |&(ion, place, intensity), line| {
            table.write(ion, place, intensity, line);
        })?;
    }
    notes.skip("further rows of a peptide and charge", repeats);
    Ok(())
}

impl PeptideIon<'_> {
    /// The three cells that both layouts start with.
    fn write(&self, line: &mut Line) {
        line.push(self.proteins);
        push_or_missing(line, self.ion.peptide.as_ref());
        push_or_missing(line, self.ion.charge.as_ref());
    }
}

fn push_or_missing(line: &mut Line, value: Option<&impl Cell>) {
    match value {
        Some(value) => line.push(value),
        None => line.push_text(MISSING),
    }
}
