//! Reads one file, and keeps of it only what the report shows.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::calibration::Calibration;
use crate::chem::mass::Polarity;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::files::text;
use crate::notes::Notes;
use crate::numeric::random::mix;
use crate::report::identifications::{Counter, Match, Peptides, Proteins};
use crate::report::metabolites::Metabolite;
use crate::report::quantities::{Intensities, Subject};
use crate::report::sources::{QValueRow, QuantityRow, Source};
use crate::report::study::{EvidenceCounts, MappingCounts};
use crate::report::{Content, FeatureDigest, Identifications, Summary};
use crate::tables::consensus::{Consensus, Evidence, Membership, Wide};
use crate::tables::failed_runs::FailedRun;
use crate::tables::features::{self, TimeUnit};
use crate::tables::mass_shifts::MassShift;
use crate::tables::{Row, Text, batches, read, row};

/// Of a larger table with a column per run, only rows of about this many bytes are kept.
pub const SAMPLE_BYTES: u64 = 32 << 20;

row! {
    /// The columns of a precursors table that are counted.
    Candidate in "precursors" requires [spectrum_id] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The ion's feature, if it has one.
        feature_id: Option<u32>,
    }
}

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
                let subject = |row: &Consensus| subject_of_ion(row.consensus_id, row.polarity);
                read_intensities(path, subject, drop).map(Self::IonIntensities)
            }
            Content::Metabolites => {
                let subject = |row: &Metabolite| subject_of_ion(row.consensus_id, row.polarity);
                let mut rows = Vec::new();
                let table = read_intensities(path, subject, |row| rows.push(row))?;
                Ok(Self::Metabolites(rows, table))
            }
            Content::ProteinQuant => {
                let subject = |row: &QuantityRow| Subject {
                    id: row.protein_group,
                    is_contaminant: row.is_contaminant,
                    polarity: None,
                };
                read_intensities(path, subject, drop).map(Self::ProteinIntensities)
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
    let mut counts = MappingCounts {
        spectra: 0,
        with_feature: 0,
    };
    let mut run = None;
    let mut spectrum = None;
    let mut has_feature = false;
    batches::read(path, |candidates: Vec<Candidate>| {
        for candidate in candidates {
            run.get_or_insert(candidate.run);
            if spectrum.as_ref() != Some(&candidate.spectrum_id) {
                spectrum = Some(candidate.spectrum_id);
                has_feature = false;
                counts.spectra += 1;
            }
            if candidate.feature_id.is_some() && !has_feature {
                has_feature = true;
                counts.with_feature += 1;
            }
        }
        Ok(())
    })?;
    Ok(run.map_or(Part::Nothing, |run| Part::Mapping { run, counts }))
}

fn read_matches(path: &Path) -> Result<Identifications> {
    let mut counter = Counter::default();
    batches::read(path, |matches: Vec<Match>| {
        counter.add(&matches);
        Ok(())
    })?;
    Ok(counter.finish())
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
    let mut by_run: FxHashMap<Text, EvidenceCounts> = FxHashMap::default();
    batches::read(path, |members: Vec<Membership>| {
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
    Ok(by_run.into_iter().collect())
}

fn read_targets(path: &Path) -> Result<Vec<QValueRow>> {
    let mut rows: Vec<QValueRow> = read::table(path)?;
    rows.retain(|row| !row.is_decoy);
    Ok(rows)
}

/// Rows are sampled by a hash of their id, so that the choice does not depend on the threads. `keep`
/// is given each sampled row.
fn read_intensities<R: Row>(
    path: &Path,
    subject_of: fn(&R) -> Subject,
    mut keep: impl FnMut(R),
) -> Result<Intensities> {
    let one_in = one_in(path);
    let is_sampled = |row: &R| mix(subject_of(row).id.into()).is_multiple_of(one_in);
    let mut subjects = Vec::new();
    let mut cells = Vec::new();
    let runs = Wide::read_some_in_batches(path, is_sampled, |_, batch| {
        for wide in batch {
            subjects.push(subject_of(&wide.row));
            cells.push(wide.cells);
            keep(wide.row);
        }
        Ok(())
    })?;
    Ok(Intensities {
        runs,
        subjects,
        rows: cells,
        is_sample: one_in > 1,
    })
}

/// A power of two, so that of two tables' samples one holds the other's rows.
fn one_in(path: &Path) -> u64 {
    let bytes = crate::files::input::content_size(path);
    (bytes / SAMPLE_BYTES + 1).next_power_of_two()
}
