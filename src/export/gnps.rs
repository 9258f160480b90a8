//! What GNPS feature networking reads: a table of areas, one spectrum for each of its rows, and the
//! design.

mod spectra;

use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::spectra::{BestSpectra, RowOfFeature};
use super::design::Name;
use super::folders::MEMBERS;
use super::{COMMA, Folders, Sample, Study};
use crate::error::Result;
use crate::files::output::{Filled, Outputs, Sink};
use crate::files::{input, text};
use crate::memory::store::Stored;
use crate::notes::Notes;
use crate::tables::consensus::Membership;
use crate::tables::write::{self, TAB};
use crate::tables::{Text, batches};

/// The memory for each byte of an MGF file: its text, and the peaks that are read from it.
const MEMORY_PER_MGF_BYTE: usize = 3;

/// For each run, its pairs of `feature_id` and `consensus_id`, in the batches that they were read in.
type MembersByRun = FxHashMap<Text, Vec<Stored<(u32, u32)>>>;

/// Writes the rows that have an MS2 spectrum, and returns their number.
pub fn export(
    mut study: Study,
    folders: &Folders,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let spectra = choose_spectra(&study, folders)?;
    let all_rows = study.rows.len();
    study.rows.retain(|row| spectra.has(&row.ion));
    let left_out = all_rows - study.rows.len();
    notes.skip("rows without an MS2 spectrum of their own", left_out);

    outputs.write(&folders.destination("gnps_quant.csv")?, |sink| {
        write_areas(sink, &study)
    })?;
    outputs.write(&folders.destination("gnps_spectra.mgf")?, |sink| {
        for row in &study.rows {
            spectra.write(sink, &row.ion)?;
        }
        Ok(())
    })?;
    outputs.write(&folders.destination("gnps_metadata.tsv")?, |sink| {
        Ok(write_metadata(sink, &study.samples)?)
    })?;
    Ok(study.rows.len())
}

/// Looks through the MGF file of every run that has features in the consensus table.
fn choose_spectra(study: &Study, folders: &Folders) -> Result<BestSpectra> {
    let members = folders.input(MEMBERS)?;
    let by_run = read_members(&members, study)?;
    let mut reading = batches::memory(&members);
    let mut spectra = BestSpectra::default();
    for sample in &study.samples {
        let Some(parts) = by_run.get(&sample.run) else {
            continue;
        };
        let mut row_of_feature = RowOfFeature::default();
        for part in parts {
            row_of_feature.extend(study.store.get(part)?.iter().copied());
        }
        let path = folders.input(Path::new("runs").join(&*sample.run).join("spectra.mgf"))?;
        reading = reading.max(MEMORY_PER_MGF_BYTE * input::content_size(&path) as usize);
        spectra
            .add_run(&text::read(&path)?, &row_of_feature)
            .map_err(|error| error.in_file(&path))?;
    }
    let parts = by_run.values().map(|parts| size_of_val(&parts[..]));
    study.require_memory(reading + spectra.memory() + parts.sum::<usize>())?;
    Ok(spectra)
}

fn read_members(path: &Path, study: &Study) -> Result<MembersByRun> {
    let mut by_run = MembersByRun::default();
    batches::read(path, |members: Vec<Membership>| {
        let mut of_batch: FxHashMap<Text, Vec<(u32, u32)>> = FxHashMap::default();
        for member in members {
            let pairs = of_batch.entry(member.run).or_default();
            pairs.push((member.feature_id, member.consensus_id));
        }
        for (run, pairs) in of_batch {
            by_run.entry(run).or_default().push(study.store.put(pairs)?);
        }
        Ok(())
    })?;
    Ok(by_run)
}

/// GNPS knows a sample by the name of its file.
fn file_name(sample: &Sample) -> String {
    format!("{}.mzML", sample.run)
}

fn write_areas(sink: Sink, study: &Study) -> Filled {
    write::line(sink, COMMA, |line| {
        line.push_text("row ID");
        line.push_text("row m/z");
        line.push_text("row retention time");
        for sample in &study.samples {
            line.push(&Name::of(&format!("{} Peak area", file_name(sample))));
        }
    })?;
    study.write_rows(sink, &|wide, line| {
        line.push(&wide.row.consensus_id);
        line.push(&wide.row.mz);
        line.push(&wide.row.rt);
        for area in wide.dense(study.samples.len()) {
            line.push(&area.unwrap_or(0.0));
        }
    })
}

fn write_metadata(sink: Sink, samples: &[Sample]) -> io::Result<()> {
    writeln!(sink, "filename\tATTRIBUTE_condition")?;
    write::lines(sink, TAB, samples, |sample, line| {
        line.push(&Name::of(&file_name(sample)));
        line.push(&Name::of(sample.condition_name()));
    })
}
