//! Reads one file, and keeps of it only what the report shows.

use std::collections::BTreeMap;
use std::path::Path;

use crate::calibration::Calibration;
use crate::chem::mass::Polarity;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::files::text;
use crate::notes::Notes;
use crate::numeric::random::mix;
use crate::report::identifications::{Match, Peptides, Proteins};
use crate::report::metabolites::Metabolite;
use crate::report::quantities::{Intensities, Subject};
use crate::report::sources::{QValueRow, QuantityRow, Source};
use crate::report::study::{EvidenceCounts, MappingCounts};
use crate::report::{Content, FeatureDigest, Identifications, Summary};
use crate::tables::consensus::{Consensus, Evidence, Member, Wide};
use crate::tables::failed_runs::FailedRun;
use crate::tables::features::{self, TimeUnit};
use crate::tables::mass_shifts::MassShift;
use crate::tables::precursors::Precursor;
use crate::tables::{Row, Text, batches, read};

/// Of a larger table with a column per run, only rows of about this many bytes are kept.
const SAMPLE_BYTES: u64 = 32 << 20;

/// What one file adds to a study.
pub enum Part {
    Nothing,
    Samples(Design),
    FailedRuns(Vec<FailedRun>),
    Features { run: Text, digest: FeatureDigest },
    Mapping { run: Text, counts: MappingCounts },
    Matches(Identifications),
    Calibration(Calibration),
    Summary(Summary),
    Evidence(BTreeMap<Text, EvidenceCounts>),
    Peptides(Peptides),
    Proteins(Proteins),
    MassShifts(Vec<MassShift>),
    IonIntensities(Intensities),
    Metabolites(Vec<Metabolite>, Intensities),
    ProteinIntensities(Intensities),
}

impl Part {
    pub fn read(source: &Source) -> Result<Self> {
        if source.is_superseded {
            return Ok(Self::Nothing);
        }
        let path = &source.path;
        match source.content {
            Content::Samples => Design::read(path, &mut Notes::silent()).map(Self::Samples),
            Content::FailedRuns => read::table(path).map(Self::FailedRuns),
            Content::Features => read_features(path),
            Content::Precursors => read_mapping(path),
            Content::Psms => read_matches(path).map(Self::Matches),
            Content::Json => read_summary_or_calibration(path),
            Content::Members => read_evidence(path).map(Self::Evidence),
            Content::Peptides => Ok(Self::Peptides(Peptides::of(&read_targets(path)?))),
            Content::Proteins => Ok(Self::Proteins(Proteins::of(&read_targets(path)?))),
            Content::MassShifts => read::table(path).map(Self::MassShifts),
            Content::Consensus => {
                let (_, table) = read_intensities(path, |row: &Consensus| {
                    subject_of_ion(row.consensus_id, row.polarity)
                })?;
                Ok(Self::IonIntensities(table))
            }
            Content::Metabolites => {
                let (rows, table) = read_intensities(path, |row: &Metabolite| {
                    subject_of_ion(row.consensus_id, row.polarity)
                })?;
                Ok(Self::Metabolites(rows, table))
            }
            Content::ProteinQuant => {
                let (_, table) = read_intensities(path, |row: &QuantityRow| Subject {
                    id: row.protein_group,
                    is_contaminant: row.is_contaminant,
                    polarity: None,
                })?;
                Ok(Self::ProteinIntensities(table))
            }
        }
    }
}

fn subject_of_ion(id: u32, polarity: Option<Polarity>) -> Subject {
    Subject {
        id,
        is_contaminant: false,
        polarity,
    }
}

fn read_features(path: &Path) -> Result<Part> {
    let table = features::read(path, TimeUnit::Auto, None)?;
    Ok(Part::Features {
        run: table.run,
        digest: FeatureDigest::of(&table.features),
    })
}

fn read_mapping(path: &Path) -> Result<Part> {
    let precursors: Vec<Precursor> = read::table(path)?;
    let Some(first) = precursors.first() else {
        return Ok(Part::Nothing);
    };
    let mut counts = MappingCounts {
        spectra: 0,
        with_feature: 0,
    };
    for candidates in precursors.chunk_by(|a, b| a.spectrum_id == b.spectrum_id) {
        counts.spectra += 1;
        if candidates.iter().any(|row| row.feature_id.is_some()) {
            counts.with_feature += 1;
        }
    }
    Ok(Part::Mapping {
        run: first.run.clone(),
        counts,
    })
}

fn read_matches(path: &Path) -> Result<Identifications> {
    let mut identifications = Identifications::default();
    batches::read(path, |matches: Vec<Match>| {
        identifications.add(&matches);
        Ok(())
    })?;
    Ok(identifications)
}

fn read_summary_or_calibration(path: &Path) -> Result<Part> {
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

fn read_evidence(path: &Path) -> Result<BTreeMap<Text, EvidenceCounts>> {
    let mut by_run: BTreeMap<Text, EvidenceCounts> = BTreeMap::new();
    batches::read(path, |members: Vec<Member>| {
        for member in members {
            let counts = by_run.entry(member.run).or_default();
            match member.evidence {
                Evidence::Identified => counts.identified += 1,
                Evidence::Transferred => counts.transferred += 1,
                Evidence::Unidentified => {}
            }
        }
        Ok(())
    })?;
    Ok(by_run)
}

fn read_targets(path: &Path) -> Result<Vec<QValueRow>> {
    let mut rows: Vec<QValueRow> = read::table(path)?;
    rows.retain(|row| !row.is_decoy);
    Ok(rows)
}

/// Rows are sampled by a hash of their id, so that the choice does not depend on the threads.
fn read_intensities<R: Row>(
    path: &Path,
    subject_of: fn(&R) -> Subject,
) -> Result<(Vec<R>, Intensities)> {
    let one_in = one_in(path);
    let is_sampled = |row: &R| mix(subject_of(row).id.into()).is_multiple_of(one_in);
    let (runs, wide) = Wide::read(path, is_sampled)?;
    let (rows, cells): (Vec<R>, _) = wide.into_iter().map(|wide| (wide.row, wide.cells)).unzip();
    let table = Intensities {
        runs,
        subjects: rows.iter().map(subject_of).collect(),
        rows: cells,
        is_sample: one_in > 1,
    };
    Ok((rows, table))
}

/// A power of two, so that of two tables' samples one holds the other's rows.
fn one_in(path: &Path) -> u64 {
    let bytes = crate::files::input::content_size(path);
    (bytes / SAMPLE_BYTES + 1).next_power_of_two()
}
