//! Writes a simulated study: its runs, what is needed to analyse them, and the tables of truth.

use std::io;
use std::path::{Path, PathBuf};

use super::Settings;
use super::acquisition::Acquisition;
use super::injection::Injection;
use super::sample::{Sample, random_proteins};
use super::truth::{TrueIon, TrueIsolation, feature_table};
use crate::error::Result;
use crate::features::Mode;
use crate::files::fasta;
use crate::files::output::{Filled, Outputs, Sink, check_clashes};
use crate::notes::Notes;
use crate::spectra::mzml;
use crate::tables::{Row, Text, row, write};

const RANDOM_PROTEINS: &str = "proteins.fasta";
const SAMPLE_SHEET: &str = "samples.tsv";

row! {
    /// A line of the sample sheet.
    ListedRun in "samples" requires [file] {
        /// Its file, beside the sheet.
        file: Text,
        /// Its name.
        run: Text,
        /// A or B.
        condition: Text,
        /// Counts the condition's runs from 1.
        replicate: u32,
    }
}

/// Simulates a study in `folder`. Its peptides come from `fastas` or, with none, from random proteins.
pub fn write_study(
    folder: &Path,
    fastas: &[PathBuf],
    settings: &Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    let mut files = StudyFiles {
        folder,
        fastas,
        outputs,
    };
    let mut proteins = fasta::read_all(fastas, notes)?;
    let mut databases: Vec<String> = fastas.iter().map(|path| absolute(path)).collect();
    if fastas.is_empty() && settings.mode == Mode::Peptide {
        proteins = random_proteins(settings);
        databases.push(RANDOM_PROTEINS.into());
        files.write(RANDOM_PROTEINS, |sink| Ok(fasta::write(sink, &proteins)?))?;
    }

    let sample = Sample::new(&proteins, settings);
    if settings.tables {
        // These need no table of truth: a feature's id is its ion's.
        write_feature_tables(&sample, settings, &mut files)?;
    } else {
        write_spectra_and_truth(&sample, settings, &mut files)?;
        write_params(&databases, settings, &mut files)?;
    }

    let ions = sample.analytes.len();
    notes.count("ions", ions);
    notes.info(format!(
        "simulated {} runs of {ions} ions in {}",
        settings.runs,
        folder.display()
    ));
    Ok(())
}

/// One at a time, so that memory does not grow with the number of runs.
fn injections<'a>(
    sample: &'a Sample,
    settings: &'a Settings,
) -> impl Iterator<Item = Injection<'a>> {
    (0..settings.runs).map(|number| Injection::new(sample, settings, number))
}

fn write_feature_tables(
    sample: &Sample,
    settings: &Settings,
    files: &mut StudyFiles,
) -> Result<()> {
    let mut sheet = Vec::new();
    for injection in injections(sample, settings) {
        let listed = ListedRun::of(&injection, "features.tsv");
        files.table(&listed.file, &feature_table(&injection))?;
        sheet.push(listed);
    }
    files.table(SAMPLE_SHEET, &sheet)
}

fn write_spectra_and_truth(
    sample: &Sample,
    settings: &Settings,
    files: &mut StudyFiles,
) -> Result<()> {
    let mut sheet = Vec::new();
    let mut isolations: Vec<TrueIsolation> = Vec::new();
    for injection in injections(sample, settings) {
        let listed = ListedRun::of(&injection, "mzML");
        let acquisition = Acquisition::new(&injection);
        let spectra = acquisition.batches().map(|batch| {
            isolations.extend(batch.truth);
            batch.spectra
        });
        files.write(&listed.file, |sink| {
            Ok(mzml::write(sink, acquisition.spectrum_count(), spectra)?)
        })?;
        sheet.push(listed);
    }
    files.table(SAMPLE_SHEET, &sheet)?;
    files.write("truth.tsv", |sink| {
        write::header::<TrueIon>(sink)?;
        for injection in injections(sample, settings) {
            write::rows(sink, &TrueIon::all(&injection))?;
        }
        Ok(())
    })?;
    files.table("truth_spectra.tsv", &isolations)
}

/// The params with which `mzsteps run` analyses the study.
fn write_params(databases: &[String], settings: &Settings, files: &mut StudyFiles) -> Result<()> {
    let params = serde_json::json!({
        "samples": SAMPLE_SHEET,
        "fasta": databases,
        "mode": settings.mode,
    });
    files.write("params.yaml", |sink| {
        Ok(serde_norway::to_writer(sink, &params).map_err(io::Error::other)?)
    })
}

/// A relative path in the params would be taken from the study's folder.
fn absolute(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    absolute.to_string_lossy().into_owned()
}

impl ListedRun {
    fn of(injection: &Injection, extension: &str) -> Self {
        Self {
            file: format!("{}.{extension}", injection.name).into(),
            run: injection.name.clone(),
            condition: injection.condition.name().into(),
            replicate: injection.replicate,
        }
    }
}

/// Writes into the study's folder, but never over one of the FASTA files.
struct StudyFiles<'a> {
    folder: &'a Path,
    fastas: &'a [PathBuf],
    outputs: &'a mut Outputs,
}

impl StudyFiles<'_> {
    fn write(&mut self, name: &str, fill: impl FnOnce(Sink) -> Filled) -> Result<()> {
        self.outputs.write(&self.path(name)?, fill)
    }

    fn table<R: Row>(&mut self, name: &str, rows: &[R]) -> Result<()> {
        self.outputs.table(&self.path(name)?, rows)
    }

    fn path(&self, name: &str) -> Result<PathBuf> {
        let path = self.folder.join(name);
        check_clashes(self.fastas, &[&path])?;
        Ok(path)
    }
}
