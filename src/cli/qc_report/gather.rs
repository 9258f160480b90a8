//! Reads a study's files on all threads, keeping of each only what the report shows.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::sources::{Kind, Listed, Ranked, Source};
use crate::calibration::Calibration;
use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::numeric::random::mix;
use crate::report::{FeatureDigest, Identifications, Match, Quantities, Study, Summary};
use crate::tables::consensus::{Consensus, Member, Wide};
use crate::tables::features::{self, TimeUnit};
use crate::tables::precursors::Precursor;
use crate::tables::proteins::ProteinQuantity;
use crate::tables::read::{self, Sheet};
use crate::tables::{Row, Text};

/// A longer table is read a piece of this size at a time or, if it has a column per run, sampled down to it.
const PIECE: u64 = 32 << 20;

/// Where each run's tables are, for close-ups.
pub type Files = BTreeMap<(Text, Kind), PathBuf>;

enum Part {
    Samples(Vec<Listed>),
    Features(Text, FeatureDigest),
    Mapped(Text, [usize; 2]),
    Matches(Identifications),
    Calibration(Calibration),
    Summary(Summary),
    Evidence(BTreeMap<Text, [usize; 3]>),
    QValues(Vec<f32>),
    /// The runs, the rows' cells, and whether the rows are a sample.
    Wide(Vec<Text>, Vec<Vec<(u32, f32)>>, bool),
    Nothing,
}

pub fn study(sources: &[Source]) -> Result<(Study, Files)> {
    let parts: Vec<Result<Part>> = sources.par_iter().map(part).collect();
    let (mut study, mut files, mut problems) = (Study::default(), Files::new(), Vec::new());
    for (Source { path, kind, .. }, part) in sources.iter().zip(parts) {
        let owners = part
            .map(|part| add(&mut study, *kind, part))
            .unwrap_or_else(|error| {
                problems.push(error);
                Vec::new()
            });
        for run in owners {
            if let Some(other) = files.insert((run.clone(), *kind), path.clone()) {
                let whose = if run.is_empty() {
                    "the study".into()
                } else {
                    format!("run `{run}`")
                };
                let problem = format!("it says the same of {whose} as {}", other.display());
                problems.push(Error::malformed(problem, "Give only one of them.").in_file(path));
            }
        }
    }
    // A run's own table is far shorter to read again than the study's.
    for source in sources.iter().filter(|source| source.is_superseded) {
        let run = source
            .path
            .parent()
            .and_then(Path::file_name)
            .unwrap_or_default()
            .to_string_lossy();
        files.insert((run.into(), Kind::Psms), source.path.clone());
    }
    Error::all(problems).map(|()| (study, files))
}

/// Returns the runs that no other file of this kind may describe, with an empty name for the whole study.
fn add(study: &mut Study, kind: Kind, part: Part) -> Vec<Text> {
    match part {
        Part::Samples(listed) => listed
            .into_iter()
            .for_each(|row| study.run(&row.run).condition = row.condition),
        Part::Mapped(run, counts) => study.run(&run).mapped = Some(counts),
        Part::Summary(summary) => study.add_summary(summary),
        Part::Evidence(runs) => runs
            .into_iter()
            .for_each(|(run, counts)| study.run(&run).evidence = Some(counts)),
        Part::Nothing => {}
        Part::Features(run, digest) => {
            study.run(&run).features = Some(digest);
            return vec![run];
        }
        Part::Calibration(calibration) => {
            let run = Text::from(&*calibration.run);
            study.run(&run).calibration = Some(calibration);
            return vec![run];
        }
        Part::Matches(matches) => {
            let runs = matches
                .runs
                .keys()
                .map(|run| study.run(run).name.clone())
                .collect();
            study.identifications.merge(matches);
            return runs;
        }
        Part::QValues(values) => {
            *(if kind == Kind::Peptides {
                &mut study.peptides
            } else {
                &mut study.proteins
            }) = Some(values);
            return vec![Text::default()];
        }
        Part::Wide(runs, rows, is_sample) => {
            let conditions: Vec<_> = runs
                .iter()
                .map(|run| study.run(run).condition.clone())
                .collect();
            let table = Some(Quantities::of(runs, &conditions, rows, is_sample));
            *(if kind == Kind::Consensus {
                &mut study.ions
            } else {
                &mut study.protein_quantities
            }) = table;
            return vec![Text::default()];
        }
    }
    Vec::new()
}

fn part(source: &Source) -> Result<Part> {
    let path = &source.path;
    Ok(match source.kind {
        _ if source.is_superseded => Part::Nothing,
        Kind::Samples => Part::Samples(read::table(path)?),
        Kind::Features => {
            let table = features::read(path, TimeUnit::Auto, None)?;
            Part::Features(table.run, FeatureDigest::of(&table.features))
        }
        Kind::Precursors => mapped(&read::table(path)?),
        Kind::Psms => {
            let mut matches = Identifications::default();
            in_pieces(path, |rows: Vec<Match>| matches.add(&rows))?;
            Part::Matches(matches)
        }
        Kind::Json => json(path)?,
        Kind::Members => {
            let mut runs: BTreeMap<Text, [usize; 3]> = BTreeMap::new();
            let mut count =
                |member: Member| runs.entry(member.run).or_default()[member.evidence as usize] += 1;
            in_pieces(path, |rows| rows.into_iter().for_each(&mut count))?;
            Part::Evidence(runs)
        }
        Kind::Peptides | Kind::Proteins => {
            let targets = read::table::<Ranked>(path)?
                .into_iter()
                .filter(|row| !row.is_decoy);
            Part::QValues(targets.map(|row| row.q_value).collect())
        }
        Kind::Consensus => wide(path, |row: &Consensus| row.consensus_id)?,
        Kind::ProteinQuant => wide(path, |row: &ProteinQuantity| row.protein_group)?,
    })
}

fn mapped(rows: &[Precursor]) -> Part {
    let spectra = rows.chunk_by(|a, b| a.spectrum_id == b.spectrum_id);
    let mapped = spectra
        .clone()
        .filter(|rows| rows.iter().any(|row| row.feature_id.is_some()))
        .count();
    rows.first().map_or(Part::Nothing, |row| {
        Part::Mapped(row.run.clone(), [spectra.count(), mapped])
    })
}

fn json(path: &Path) -> Result<Part> {
    let text = text::read(path)?;
    match serde_json::from_str(&text) {
        Ok(summary) => Ok(Part::Summary(summary)),
        Err(_) if text.contains("\"format_version\"") => {
            Calibration::read(path).map(Part::Calibration)
        }
        Err(error) => {
            let problem = format!(
                "this is neither a whole summary nor a calibration: {:.200}",
                error.to_string()
            );
            Err(Error::malformed(problem, "Run the step that wrote it again.").in_file(path))
        }
    }
}

fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |found| found.len())
}

fn wide<R: Row>(path: &Path, id: impl Fn(&R) -> u32 + Sync) -> Result<Part> {
    let one_in = size(path) / PIECE + 1;
    let (runs, rows) = Wide::<R>::read(path, |row| mix(id(row).into()).is_multiple_of(one_in))?;
    Ok(Part::Wide(
        runs,
        rows.into_iter().map(|wide| wide.cells).collect(),
        one_in > 1,
    ))
}

/// Visits a table's rows in batches. A long table is one that a program wrote, with its header first.
pub fn in_pieces<R: Row>(path: &Path, mut visit: impl FnMut(Vec<R>)) -> Result<()> {
    if size(path) <= PIECE {
        return read::table(path).map(visit);
    }
    let mut source = BufReader::new(input::open(path)?);
    let (mut header, mut line) = (Vec::new(), 1);
    let failed = |error| Error::reading(&error).in_file(path);
    source
        .by_ref()
        .take(PIECE)
        .read_until(b'\n', &mut header)
        .map_err(failed)?;
    loop {
        let mut piece = header.clone();
        if source
            .by_ref()
            .take(PIECE)
            .read_to_end(&mut piece)
            .map_err(failed)?
            == 0
        {
            return Ok(());
        }
        source
            .by_ref()
            .take(PIECE)
            .read_until(b'\n', &mut piece)
            .map_err(failed)?;
        let rows = text::read_bytes(&piece[..])
            .and_then(text::strict_utf8)
            .and_then(|text| Sheet::of::<R>(&text)?.rows());
        visit(rows.map_err(|error| {
            error
                .at(format!("counting line {line} as line 1"))
                .in_file(path)
        })?);
        line += memchr::memchr_iter(b'\n', &piece[header.len()..]).count();
    }
}
