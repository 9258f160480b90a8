//! Close-ups: one feature or one match, drawn from the run's spectra.
//!
//! This module opens the spectra and the tables, and chooses what to draw.

mod feature;
mod panels;
mod recorded;
mod spectrum;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Content, Request, RunData, Study};
use crate::chem::peptide::Peptide;
use crate::confidence::FDR;
use crate::error::{Error, Kind, Result};
use crate::features::metabolites;
use crate::spectra::{self, Run, Spectrum, Want};
use crate::tables::batches;
use crate::tables::features::{self, Feature, TimeUnit};
use crate::tables::psms::Psm;

/// The examples on the page are a strong one and a middling one: those that these shares of a
/// run's features, or of its matches, are stronger than.
const EXAMPLE_RANKS: [f64; 2] = [0.02, 0.3];

/// The memory for a match with its texts.
const BYTES_PER_MATCH: usize = 600;
/// For a spectrum without its peaks.
const BYTES_PER_SPECTRUM: usize = 500;
/// The traces that a metabolite's is found among take about as much again as the peaks.
const MEMORY_OVER_PEAKS: usize = 2;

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
    loaded_run: Option<&'a (PathBuf, Arc<Run>)>,
    /// The most memory that drawing has taken.
    memory: Cell<usize>,
}

impl<'a> Viewer<'a> {
    pub fn new(study: &'a Study, request: &'a Request) -> Self {
        Self {
            study,
            given_spectra: request.spectra,
            loaded_run: request.loaded_run.as_ref(),
            memory: Cell::new(0),
        }
    }

    pub fn memory(&self) -> usize {
        self.memory.get()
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
                let features = [feature];
                let spectra = self.read_spectra(&self.spectra_file(run)?, &features, &[])?;
                Ok(draw_features(run, &features, &spectra).concat())
            }
            Subject::Match { scan, rank } => {
                let psms = [self.find_match(run, scan, rank)?];
                let spectra = self.read_spectra(&self.spectra_file(run)?, &[], &psms)?;
                draw_match(run, &psms[0], &spectra)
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
        let features = run
            .features
            .as_ref()
            .map_or(&[][..], |digest| &digest.examples);
        let matches = example_matches(self.read_matches(run)?);
        let spectra = self.read_spectra(path, features, &matches)?;

        let mut images = draw_features(run, features, &spectra);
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
            self.note_memory(batches::memory(path) + matches.len() * BYTES_PER_MATCH);
        }
        Ok(matches)
    }

    fn spectra_file(&self, run: &RunData) -> Result<PathBuf> {
        let given = self.given_spectra.map(Path::to_owned);
        given.or_else(|| run.spectra_file()).ok_or_else(|| {
            Error::new(
                Kind::Unreadable,
                format!("the spectra of run `{}` were not found", run.name),
                "Give its file with --spectra.",
            )
        })
    }

    /// The spectra that these close-ups do not show may be without their peaks.
    fn read_spectra(&self, path: &Path, features: &[Feature], matches: &[Psm]) -> Result<Arc<Run>> {
        if let Some((_, run)) = self.loaded_run.filter(|(file, _)| file == path) {
            return Ok(run.clone());
        }
        let levels = match (features, matches) {
            (_, []) => Want::Ms1,
            ([], _) => Want::Ms2,
            _ => Want::Both,
        };
        let run = spectra::read_some(path, levels, &|one| is_shown(one, features, matches))?;
        let of_spectrum =
            |one: &Spectrum| BYTES_PER_SPECTRUM + MEMORY_OVER_PEAKS * one.peaks.memory();
        self.note_memory(run.ms1.iter().chain(&run.ms2).map(of_spectrum).sum());
        Ok(Arc::new(run))
    }

    fn note_memory(&self, bytes: usize) {
        self.memory.set(self.memory().max(bytes));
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
pub fn strong_and_middling<T: Clone>(items: &[T], strength: impl Fn(&T) -> f32) -> Vec<T> {
    if items.is_empty() {
        return Vec::new();
    }
    let rank_at = |share: f64| (share * items.len() as f64) as usize;
    let mut ranks = EXAMPLE_RANKS.map(rank_at).to_vec();
    ranks.dedup();

    let mut strengths: Vec<(f32, usize)> = items.iter().map(strength).zip(0..).collect();
    let strongest_first =
        |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
    let item_at = |rank| {
        let (_, &mut (_, index), _) = strengths.select_nth_unstable_by(rank, strongest_first);
        items[index].clone()
    };
    ranks.into_iter().map(item_at).collect()
}

/// Only metabolites have a height, which is measured against their trace's baseline.
fn are_metabolites(features: &[Feature]) -> bool {
    features.iter().any(|feature| feature.height.is_some())
}

/// Whether a close-up of one of these may show the spectrum's peaks.
fn is_shown(spectrum: &Spectrum, features: &[Feature], matches: &[Psm]) -> bool {
    if spectrum.level == 1 {
        let is_near = |feature| feature::times_around(feature).contains(&spectrum.time());
        // A metabolite's baseline is found along the whole run.
        return are_metabolites(features) || features.iter().any(is_near);
    }
    // The mobility scans of one precursor are summed under the id of the first, and share its time.
    let is_summed_with = |psm: &Psm| {
        let is_apart = |rt: f64| (rt - spectrum.time()).abs() > feature::TIME_ROUNDING;
        spectrum.mobility.is_some() && !psm.rt.is_some_and(is_apart)
    };
    matches
        .iter()
        .any(|psm| psm.spectrum_id == spectrum.id || is_summed_with(psm))
}

fn draw_features(run: &RunData, features: &[Feature], spectra: &Run) -> Vec<String> {
    let traces = if are_metabolites(features) {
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
    let is_matched = |spectrum: &&Spectrum| spectrum.id == psm.spectrum_id;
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
