//! Close-ups: one feature or one match, drawn from the run's spectra.
//!
//! This module opens the spectra and the tables, and chooses what to draw.

mod feature;
mod panels;
mod recorded;
mod spectrum;

use std::path::{Path, PathBuf};

use super::{Content, RunData, Study};
use crate::chem::peptide::Peptide;
use crate::confidence::FDR;
use crate::error::{Error, Kind, Result};
use crate::features::metabolites;
use crate::spectra::{self, Run, Want};
use crate::tables::batches;
use crate::tables::features::{self, Feature, TimeUnit};
use crate::tables::psms::Psm;

/// The examples on the page are a strong one and a middling one: those that these shares of a
/// run's features, or of its matches, are stronger than.
const EXAMPLE_RANKS: [f64; 2] = [0.02, 0.3];

/// What a close-up is of.
#[derive(Clone, Copy)]
pub enum Subject {
    Feature { id: u32 },
    Match { scan: u32, rank: u8 },
}

/// The close-ups on the page.
pub enum Examples {
    /// SVG images, all of one run.
    Drawn { run: String, images: Vec<String> },
    /// The reason is a clause, with no full stop.
    None { reason: String },
}

impl Examples {
    pub fn none(reason: impl Into<String>) -> Self {
        Self::None {
            reason: reason.into(),
        }
    }
}

/// Draws close-ups of a study's runs.
pub struct Viewer<'a> {
    study: &'a Study,
    /// Given in place of the file that the summaries name.
    given_spectra: Option<&'a Path>,
}

impl<'a> Viewer<'a> {
    pub fn new(study: &'a Study, given_spectra: Option<&'a Path>) -> Self {
        Self {
            study,
            given_spectra,
        }
    }

    /// A few features and matches of the first of these runs whose spectra are at hand.
    /// The page is worth having without them, so a failure is only a reason why there are none.
    pub fn examples(&self, candidates: &[usize]) -> Examples {
        let Some((run, path)) = self.first_with_spectra(candidates) else {
            return Examples::none(
                "no run's spectra were found; --run and --spectra say where one's are",
            );
        };
        match self.draw_examples(run, &path) {
            Err(error) => Examples::none(error.to_string().trim_end_matches('.')),
            Ok(images) if images.is_empty() => {
                Examples::none(format!("{} has no features or matches", run.name))
            }
            Ok(images) => Examples::Drawn {
                run: run.name.to_string(),
                images,
            },
        }
    }

    /// One close-up of the run with this index, as SVG.
    pub fn draw(&self, run: usize, subject: Subject) -> Result<String> {
        let run = &self.study.runs[run];
        match subject {
            Subject::Feature { id } => {
                let feature = self.find_feature(run, id)?;
                let spectra = self.read_spectra(run, Want::Ms1)?;
                Ok(draw_features(run, &[feature], &spectra).concat())
            }
            Subject::Match { scan, rank } => {
                let psm = self.find_match(run, scan, rank)?;
                let spectra = self.read_spectra(run, Want::Ms2)?;
                draw_match(run, &psm, &spectra)
            }
        }
    }

    fn first_with_spectra(&self, candidates: &[usize]) -> Option<(&'a RunData, PathBuf)> {
        let mut runs = candidates.iter().map(|&index| &self.study.runs[index]);
        let Some(path) = self.given_spectra else {
            return runs.find_map(|run| Some((run, run.spectra_file()?)));
        };
        // Among several runs, only the file's name tells whose it is.
        let run = if candidates.len() > 1 {
            runs.find(|run| *run.name == spectra::run_name(path))
        } else {
            runs.next()
        };
        Some((run?, path.to_owned()))
    }

    fn draw_examples(&self, run: &RunData, path: &Path) -> Result<Vec<String>> {
        let features = strong_and_middling(&self.read_features(run)?, |feature| feature.intensity);
        let matches = example_matches(self.read_matches(run)?);
        let levels = if matches.is_empty() {
            Want::Ms1
        } else {
            Want::Both
        };
        let spectra = spectra::read(path, levels)?;

        let mut images = draw_features(run, &features, &spectra);
        for psm in &matches {
            images.push(draw_match(run, psm, &spectra)?);
        }
        Ok(images)
    }

    fn find_feature(&self, run: &RunData, id: u32) -> Result<Feature> {
        self.read_features(run)?
            .into_iter()
            .find(|feature| feature.feature_id == id)
            .ok_or_else(|| not_in_table(run, &format!("feature {id}"), "features"))
    }

    fn find_match(&self, run: &RunData, scan: u32, rank: u8) -> Result<Psm> {
        let wanted = format!("match of rank {rank} for scan {scan}");
        self.read_matches(run)?
            .into_iter()
            // A table without ranks gives rank 0 for its best matches.
            .find(|psm| psm.scan == scan && psm.rank.max(1) == rank)
            .ok_or_else(|| not_in_table(run, &wanted, "psms"))
    }

    fn read_features(&self, run: &RunData) -> Result<Vec<Feature>> {
        match self.study.file_of(run, Content::Features) {
            Some(path) => Ok(features::read(path, TimeUnit::Auto, None)?.features),
            None => Ok(Vec::new()),
        }
    }

    fn read_matches(&self, run: &RunData) -> Result<Vec<Psm>> {
        let mut matches = Vec::new();
        if let Some(path) = self.study.file_of(run, Content::Psms) {
            batches::read(path, |rows: Vec<Psm>| {
                matches.extend(rows.into_iter().filter(|psm| psm.run == run.name));
                Ok(())
            })?;
        }
        Ok(matches)
    }

    fn read_spectra(&self, run: &RunData, levels: Want) -> Result<Run> {
        let given = self.given_spectra.map(Path::to_owned);
        let Some(path) = given.or_else(|| run.spectra_file()) else {
            return Err(Error::new(
                Kind::Unreadable,
                format!("the spectra of run `{}` were not found", run.name),
                "Give its file with --spectra.",
            ));
        };
        spectra::read(&path, levels)
    }
}

fn not_in_table(run: &RunData, wanted: &str, table: &str) -> Error {
    Error::usage(
        format!("run `{}` has no {wanted}", run.name),
        format!("Give its {table} table, and look it up there."),
    )
}

/// Examples of the accepted targets. A small run may have none, and a strong target stands in.
fn example_matches(mut matches: Vec<Psm>) -> Vec<Psm> {
    let any_is_accepted = matches.iter().any(|psm| psm.is_accepted(FDR));
    matches.retain(|psm| !psm.is_decoy);
    if any_is_accepted {
        matches.retain(|psm| psm.is_accepted(FDR));
    }
    let mut examples = strong_and_middling(&matches, |psm| psm.score);
    if !any_is_accepted {
        examples.truncate(1);
    }
    examples
}

/// The items at [`EXAMPLE_RANKS`], each once.
fn strong_and_middling<T: Clone>(items: &[T], strength: impl Fn(&T) -> f32) -> Vec<T> {
    if items.is_empty() {
        return Vec::new();
    }
    let mut ranked: Vec<&T> = items.iter().collect();
    ranked.sort_by(|a, b| strength(b).total_cmp(&strength(a)));

    let rank_at = |share: f64| (share * ranked.len() as f64) as usize;
    let mut ranks = EXAMPLE_RANKS.map(rank_at).to_vec();
    ranks.dedup();
    ranks.into_iter().map(|rank| ranked[rank].clone()).collect()
}

fn draw_features(run: &RunData, features: &[Feature], spectra: &Run) -> Vec<String> {
    // Only metabolites have a height, which is measured against their trace's baseline.
    let traces = if features.iter().any(|feature| feature.height.is_some()) {
        metabolites::chromatograms_of(&spectra.ms1, features, &recorded::metabolite_settings(run))
    } else {
        Vec::new()
    };
    let mut images = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        images.push(match traces.get(index) {
            Some(Some(trace)) => feature::metabolite(feature, trace),
            _ => feature::isotope_pattern(feature, &spectra.ms1),
        });
    }
    images
}

fn draw_match(run: &RunData, psm: &Psm, spectra: &Run) -> Result<String> {
    let is_matched = |spectrum: &&spectra::Spectrum| spectrum.id == psm.spectrum_id;
    let Some(spectrum) = spectra.ms2.iter().find(is_matched) else {
        let problem = format!("its file has no MS2 spectrum `{}`", psm.spectrum_id);
        let cure = "Give the searched file with --spectra.";
        return Err(malformed_in(run, problem, cure));
    };
    let peptide: Peptide = psm.peptide.parse().map_err(|problem| {
        let problem = format!("`{}`: {problem}", psm.peptide);
        malformed_in(run, problem, "Write it in ProForma.")
    })?;
    let calibration = run
        .calibration
        .as_ref()
        .filter(|calibration| calibration.check_applies(&run.name, spectra).is_ok());
    let tolerance = recorded::fragment_tolerance(run);
    Ok(spectrum::annotated(
        psm,
        &peptide,
        spectrum,
        calibration,
        tolerance,
    ))
}

fn malformed_in(run: &RunData, problem: String, cure: &str) -> Error {
    Error::malformed(problem, cure).at(format!("run `{}`", run.name))
}
