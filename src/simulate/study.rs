//! Writes a simulated study: its runs, what is needed to analyse them, and the tables of truth.

use std::io;
use std::path::{Path, PathBuf};

use super::acquisition::Acquisition;
use super::injection::Injection;
use super::mixture::{Mixture, Specimen};
use super::sample::{Sample, random_proteins};
use super::sheet::{ListedRun, ListedSample};
use super::truth::{
    TrueIon, TrueIonAmount, TrueIonDetails, TrueIsolation, TrueProteinAmount, feature_table,
};
use super::{Settings, sheet};
use crate::error::Result;
use crate::features::Mode;
use crate::files::fasta;
use crate::files::output::{Filled, Outputs, Sink, check_clashes};
use crate::notes::Notes;
use crate::spectra::mzml;
use crate::tables::{Row, write};

const RANDOM_PROTEINS: &str = "proteins.fasta";
const SAMPLE_SHEET: &str = "samples.tsv";

/// Simulates a study in `folder`. Its peptides come from `fastas` or, with none, from random proteins.
pub fn write_study(
    folder: &Path,
    fastas: &[PathBuf],
    settings: &Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    settings.check()?;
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

    if settings.has_detailed_truth() {
        files.write("truth_proteins.tsv", |sink| {
            write_by_specimen(sink, &sample, settings, TrueProteinAmount::all)
        })?;
        files.write("truth_ions.tsv", |sink| {
            write_by_specimen(sink, &sample, settings, TrueIonAmount::all)
        })?;
    }

    let ions = sample.analytes.len();
    notes.count("ions", ions);
    notes.info(format!(
        "simulated {} runs of {ions} ions in {}",
        settings.run_count(),
        folder.display()
    ));
    Ok(())
}

/// One at a time, so that memory does not grow with the number of runs.
fn injections<'a>(
    sample: &'a Sample,
    settings: &'a Settings,
) -> impl Iterator<Item = Injection<'a>> {
    (0..settings.run_count()).map(|number| Injection::new(sample, settings, number))
}

fn write_feature_tables(
    sample: &Sample,
    settings: &Settings,
    files: &mut StudyFiles,
) -> Result<()> {
    let mut lines = Vec::new();
    for injection in injections(sample, settings) {
        let file = format!("{}.features.tsv", injection.name);
        files.table(&file, &feature_table(&injection))?;
        lines.extend(sheet::lines(&injection, &file));
    }
    write_sheet(lines, settings, files)
}

fn write_spectra_and_truth(
    sample: &Sample,
    settings: &Settings,
    files: &mut StudyFiles,
) -> Result<()> {
    let mut lines = Vec::new();
    let mut isolations: Vec<TrueIsolation> = Vec::new();
    for injection in injections(sample, settings) {
        let file = format!("{}.mzML", injection.name);
        let acquisition = Acquisition::new(&injection);
        let spectra = acquisition.batches().map(|batch| {
            isolations.extend(batch.truth);
            batch.spectra
        });
        files.write(&file, |sink| {
            Ok(mzml::write(sink, acquisition.spectrum_count(), spectra)?)
        })?;
        lines.extend(sheet::lines(&injection, &file));
    }
    write_sheet(lines, settings, files)?;
    files.write("truth.tsv", |sink| write_ions(sink, sample, settings))?;
    files.table("truth_spectra.tsv", &isolations)
}

fn write_sheet(
    lines: Vec<(ListedRun, ListedSample)>,
    settings: &Settings,
    files: &mut StudyFiles,
) -> Result<()> {
    if !settings.has_design() {
        let runs: Vec<ListedRun> = lines.into_iter().map(|(run, _)| run).collect();
        return files.table(SAMPLE_SHEET, &runs);
    }
    files.write(SAMPLE_SHEET, |sink| {
        joined_header::<ListedRun, ListedSample>(sink)?;
        Ok(joined_rows(sink, &lines)?)
    })
}

fn write_ions(sink: Sink, sample: &Sample, settings: &Settings) -> Filled {
    if settings.has_detailed_truth() {
        joined_header::<TrueIon, TrueIonDetails>(sink)?;
    } else {
        write::header::<TrueIon>(sink)?;
    }
    for injection in injections(sample, settings) {
        let ions = TrueIon::all(&injection);
        if settings.has_detailed_truth() {
            let details = TrueIonDetails::all(&injection);
            joined_rows(sink, &Vec::from_iter(ions.into_iter().zip(details)))?;
        } else {
            write::rows(sink, &ions)?;
        }
    }
    Ok(())
}

fn write_by_specimen<R: Row>(
    sink: Sink,
    sample: &Sample,
    settings: &Settings,
    rows_of: fn(&Sample, &Specimen) -> Vec<R>,
) -> Filled {
    write::header::<R>(sink)?;
    for number in 0..settings.runs {
        for specimen in &Mixture::new(settings, number).specimens {
            write::rows(sink, &rows_of(sample, specimen))?;
        }
    }
    Ok(())
}

/// The header of a table that has the columns of two row types.
fn joined_header<A: Row, B: Row>(sink: Sink) -> io::Result<()> {
    write::line(sink, write::TAB, |line| {
        line.push_names::<A>();
        line.push_names::<B>();
    })
}

fn joined_rows<A: Row, B: Row>(sink: Sink, rows: &[(A, B)]) -> io::Result<()> {
    write::lines(sink, write::TAB, rows, |(left, right), line| {
        left.write(line);
        right.write(line);
    })
}

/// The params with which `mzsteps run` analyses the study.
fn write_params(databases: &[String], settings: &Settings, files: &mut StudyFiles) -> Result<()> {
    let params = serde_json::json!({
        "samples": SAMPLE_SHEET,
        "fasta": databases,
        "mode": settings.mode,
    });
    files.write("params.yaml", |sink| {
        let text = serde_saphyr::to_string(&params).map_err(io::Error::other)?;
        Ok(sink.write_all(text.as_bytes())?)
    })
}

/// A relative path in the params would be taken from the study's folder.
fn absolute(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    absolute.to_string_lossy().into_owned()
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
