//! Opens the spectra and tables behind close-ups.

use std::path::{Path, PathBuf};

use clap::{Args, Command, FromArgMatches};
use serde_json::Value;

use super::gather::{Files, in_pieces};
use super::sources::Kind;
use crate::chem::peptide::Peptide;
use crate::chem::tolerance::Tolerance;
use crate::confidence::FDR;
use crate::error::{Error, Result};
use crate::features::{self, metabolites};
use crate::flags;
use crate::report::{CloseUps, RunData, Study, close_ups};
use crate::spectra::{self, Run, Want};
use crate::tables::features::{self as table, Feature, TimeUnit};
use crate::tables::psms::Psm;

/// For a match whose search left no summary.
const FRAGMENT_TOL: Tolerance = Tolerance::Ppm(20.0);

#[derive(Clone, Copy)]
pub enum Item {
    Feature(u32),
    Match { scan: u32, rank: u8 },
}

pub struct Viewer<'a> {
    pub study: &'a Study,
    pub files: &'a Files,
    /// Given in place of the file that the summaries name.
    pub spectra: Option<&'a Path>,
}

impl Viewer<'_> {
    /// The runs' files that are still where their summaries say.
    pub fn run_files(&self) -> impl Iterator<Item = PathBuf> {
        self.study.runs.iter().filter_map(recorded_file)
    }

    /// A few features and matches of the first of these runs whose spectra are at hand.
    pub fn sample(&self, candidates: &[usize]) -> CloseUps {
        let mut runs = candidates.iter().map(|&place| &self.study.runs[place]);
        let found = match self.spectra {
            Some(path) if candidates.len() > 1 => runs
                .find(|run| *run.name == spectra::run_name(path))
                .map(|run| (run, path.to_owned())),
            Some(path) => runs.next().map(|run| (run, path.to_owned())),
            None => runs.find_map(|run| Some((run, recorded_file(run)?))),
        };
        let (run, path) =
            found.ok_or("no run's spectra were found; --run and --spectra say where one's are")?;
        let draw = || {
            let features = close_ups::sample(&self.features(run)?, |feature| feature.intensity);
            let mut matches = self.matches(run)?;
            // A small run has no 1% list of its own, and its best matches stand in.
            let has_list = matches.iter().any(|psm| psm.is_accepted(FDR));
            matches.retain(|psm| !psm.is_decoy && (psm.is_accepted(FDR) || !has_list));
            let matches = close_ups::sample(&matches, |psm| psm.score);
            let spectra = spectra::read(
                &path,
                if matches.is_empty() {
                    Want::Ms1
                } else {
                    Want::Both
                },
            )?;
            let mut images = draw_features(run, &features, &spectra);
            for psm in &matches[..if has_list {
                matches.len()
            } else {
                matches.len().min(1)
            }] {
                images.push(draw_match(run, psm, &spectra)?);
            }
            Ok(images)
        };
        match draw().map_err(|error: Error| error.to_string().trim_end_matches('.').to_owned())? {
            images if images.is_empty() => Err(format!("{} has no features or matches", run.name)),
            images => Ok((run.name.to_string(), images)),
        }
    }

    pub fn one(&self, place: usize, item: Item) -> Result<String> {
        let run = &self.study.runs[place];
        let absent = |what: String, table: &str| {
            Error::usage(
                format!("run `{}` has no {what}", run.name),
                format!("Give its {table} table, and look it up there."),
            )
        };
        let read = |want| {
            let path = self
                .spectra
                .map(Path::to_owned)
                .or_else(|| recorded_file(run))
                .ok_or_else(|| {
                    let problem = format!("the spectra of run `{}` were not found", run.name);
                    Error::new(
                        crate::error::Kind::Unreadable,
                        problem,
                        "Give its file with --spectra.",
                    )
                })?;
            spectra::read(&path, want)
        };
        match item {
            Item::Feature(id) => {
                let feature = self
                    .features(run)?
                    .into_iter()
                    .find(|feature| feature.feature_id == id);
                let feature = feature.ok_or_else(|| absent(format!("feature {id}"), "features"))?;
                Ok(draw_features(run, &[feature], &read(Want::Ms1)?).concat())
            }
            Item::Match { scan, rank } => {
                let psm = self
                    .matches(run)?
                    .into_iter()
                    .find(|psm| psm.scan == scan && psm.rank.max(1) == rank);
                let psm = psm.ok_or_else(|| {
                    absent(format!("match of rank {rank} for scan {scan}"), "psms")
                })?;
                draw_match(run, &psm, &read(Want::Ms2)?)
            }
        }
    }

    fn features(&self, run: &RunData) -> Result<Vec<Feature>> {
        let Some(path) = self.files.get(&(run.name.clone(), Kind::Features)) else {
            return Ok(Vec::new());
        };
        Ok(table::read(path, TimeUnit::Auto, None)?.features)
    }

    fn matches(&self, run: &RunData) -> Result<Vec<Psm>> {
        let mut matches = Vec::new();
        if let Some(path) = self.files.get(&(run.name.clone(), Kind::Psms)) {
            in_pieces(path, |rows: Vec<Psm>| {
                matches.extend(rows.into_iter().filter(|psm| psm.run == run.name))
            })?;
        }
        Ok(matches)
    }
}

fn recorded_file(run: &RunData) -> Option<PathBuf> {
    let named = run
        .summaries
        .values()
        .filter_map(|summary| summary.settings["run"].as_str());
    // A pipe or a device cannot be read a second time.
    named
        .map(PathBuf::from)
        .find(|path| path.is_file() || path.is_dir())
}

fn draw_features(run: &RunData, features: &[Feature], spectra: &Run) -> Vec<String> {
    // Only metabolites are measured against a baseline.
    let traces = if features.iter().any(|feature| feature.height.is_some()) {
        metabolites::trace_of(&spectra.ms1, features, &finder_settings(run))
    } else {
        Vec::new()
    };
    let draw = |(place, feature): (usize, &Feature)| match traces.get(place) {
        Some(Some(trace)) => close_ups::metabolite(feature, trace),
        _ => close_ups::feature(feature, &spectra.ms1),
    };
    features.iter().enumerate().map(draw).collect()
}

fn draw_match(run: &RunData, psm: &Psm, spectra: &Run) -> Result<String> {
    let fault =
        |problem: String, cure| Error::malformed(problem, cure).at(format!("run `{}`", run.name));
    let spectrum = spectra
        .ms2
        .iter()
        .find(|spectrum| spectrum.id == psm.spectrum_id)
        .ok_or_else(|| {
            fault(
                format!("its file has no MS2 spectrum `{}`", psm.spectrum_id),
                "Give the searched file with --spectra.",
            )
        })?;
    let peptide: Peptide = psm.peptide.parse().map_err(|problem| {
        fault(
            format!("`{}`: {problem}", psm.peptide),
            "Write it in ProForma.",
        )
    })?;
    let searched = run
        .summaries
        .get("db-search")
        .and_then(|summary| summary.measured("fragment_tol"));
    let tolerance = searched
        .or_else(|| run.calibration.as_ref()?.fragment_tol())
        .unwrap_or(FRAGMENT_TOL);
    let calibration = run
        .calibration
        .as_ref()
        .filter(|calibration| calibration.check_applies(&run.name, spectra).is_ok());
    Ok(close_ups::spectrum(
        psm,
        &peptide,
        spectrum,
        calibration,
        tolerance,
    ))
}

/// The settings that the features were found with, so that the baseline drawn is the one that was used.
fn finder_settings(run: &RunData) -> features::Settings {
    let command = features::Settings::augment_args(Command::new("").no_binary_name(true));
    let recorded = run
        .summaries
        .get("feature-finder")
        .and_then(|summary| summary.settings.as_object());
    let is_flag = |name: &str| {
        command
            .get_arguments()
            .any(|argument| argument.get_long() == Some(name))
    };
    let mut words = Vec::new();
    for (name, value) in recorded
        .into_iter()
        .flatten()
        .filter(|entry| is_flag(entry.0))
    {
        for value in value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice)
        {
            match value {
                Value::Null | Value::Bool(false) => {}
                Value::Bool(true) => words.push(format!("--{name}")),
                Value::String(text) => words.push(format!("--{name}={text}")),
                other => words.push(format!("--{name}={other}")),
            }
        }
    }
    let parsed = command
        .try_get_matches_from(words)
        .and_then(|matches| features::Settings::from_arg_matches(&matches));
    features::Settings {
        mode: features::Mode::Metabolite,
        ..parsed.unwrap_or_else(|_| flags::defaults())
    }
}
