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
use crate::files::output::{Outputs, Sink};
use crate::files::text;
use crate::notes::Notes;
use crate::tables::consensus::Member;
use crate::tables::write::{self, TAB};
use crate::tables::{Text, read};

/// Writes the rows that have an MS2 spectrum, and returns their number.
pub fn export(
    mut study: Study,
    folders: &Folders,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let spectra = choose_spectra(&study.samples, folders)?;
    let all_rows = study.rows.len();
    study.rows.retain(|wide| spectra.has(&wide.row));
    let left_out = all_rows - study.rows.len();
    notes.skip("rows without an MS2 spectrum of their own", left_out);

    outputs.write(&folders.destination("gnps_quant.csv")?, |sink| {
        Ok(write_areas(sink, &study)?)
    })?;
    outputs.write(&folders.destination("gnps_spectra.mgf")?, |sink| {
        for wide in &study.rows {
            spectra.write(sink, &wide.row)?;
        }
        Ok(())
    })?;
    outputs.write(&folders.destination("gnps_metadata.tsv")?, |sink| {
        Ok(write_metadata(sink, &study.samples)?)
    })?;
    Ok(study.rows.len())
}

/// Looks through the MGF file of every run that has features in the consensus table.
fn choose_spectra(samples: &[Sample], folders: &Folders) -> Result<BestSpectra> {
    let mut by_run: FxHashMap<Text, RowOfFeature> = FxHashMap::default();
    for member in read::table::<Member>(&folders.input(MEMBERS)?)? {
        let row_of_feature = by_run.entry(member.run).or_default();
        row_of_feature.insert(member.feature_id, member.consensus_id);
    }
    let mut spectra = BestSpectra::default();
    for sample in samples {
        let Some(row_of_feature) = by_run.get(&sample.run) else {
            continue;
        };
        let path = folders.input(Path::new("runs").join(&*sample.run).join("spectra.mgf"))?;
        spectra
            .add_run(&text::read(&path)?, row_of_feature)
            .map_err(|error| error.in_file(&path))?;
    }
    Ok(spectra)
}

/// GNPS knows a sample by the name of its file.
fn file_name(sample: &Sample) -> String {
    format!("{}.mzML", sample.run)
}

fn write_areas(sink: Sink, study: &Study) -> io::Result<()> {
    write::line(sink, COMMA, |line| {
        line.push_text("row ID");
        line.push_text("row m/z");
        line.push_text("row retention time");
        for sample in &study.samples {
            line.push(&Name::of(&format!("{} Peak area", file_name(sample))));
        }
    })?;
    write::lines(sink, COMMA, &study.rows, |wide, line| {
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
