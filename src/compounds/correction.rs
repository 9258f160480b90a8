//! Takes loading, batches and drift out of the intensities, as the QC runs show them.
//!
//! A run's *loading* is one factor for all its rows. Batches and drift differ from row to row, so
//! each row gets a *trend* of its own through its QC runs. The kind of trend is chosen once for an
//! assay, on a sample of its rows: with a few QC runs, a choice for each row would follow the noise.

mod choice;
mod loading;
mod trend;

use rustc_hash::FxHashSet;

use self::trend::{Model, Place, QcLevel, Trend};
use super::Settings;
use super::assay::{Assay, Assays, Run};
use super::ion::Ions;
use super::matrix::{Cells, Matrix};
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::error::first_few;
use crate::notes::Notes;
use crate::numeric::stats::{mean_sd, thin};

/// With fewer, a fit cannot be judged on runs that are left out of it.
const MIN_QC_RUNS: usize = 4;
/// A row's CV is given if this many QC runs have it.
const MIN_QC_RUNS_FOR_CV: usize = 3;
/// The rows that loading and the choice of a trend rest on are in this share of the QC runs.
const MIN_QC_PRESENCE: f64 = 0.75;
const MAX_SAMPLED_ROWS: usize = 2000;

/// For each assay, how its rows are corrected.
pub struct Correction(Vec<OfAssay>);

struct OfAssay {
    /// For each run of the study.
    runs: Vec<CorrectedRun>,
    model: Model,
}

struct CorrectedRun {
    /// The natural logarithm of its loading.
    loading: f64,
    place: Place,
    is_qc: bool,
    is_blank: bool,
}

impl Correction {
    pub fn fit(
        ions: &Ions,
        matrix: &Matrix,
        assays: &Assays,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut all = Vec::new();
        for (index, assay) in assays.all.iter().enumerate() {
            let subject = Subject::of(assay, index, assays.all.len());
            let mut correction = OfAssay::none(&assays.runs);
            let qcs = assay.runs.iter().filter(|&&run| assays.runs[run].is_qc());
            let qc_count = qcs.count();
            if qc_count < MIN_QC_RUNS {
                subject.say_too_few(qc_count, assay, notes);
            } else {
                let rows = sample_rows(ions, matrix, index, qc_count)?;
                let evidence = Evidence {
                    rows: &rows,
                    assay,
                    runs: &assays.runs,
                    subject: &subject,
                };
                if !settings.no_normalise {
                    loading::measure(&mut correction, &evidence, notes);
                }
                correction.model = choice::choose(&correction, &evidence, settings, notes);
            }
            notes.measure(&subject.key("correction"), correction.model.name());
            all.push(correction);
        }
        Ok(Self(all))
    }

    /// The natural logarithm of a cell, without its run's loading.
    pub fn level(&self, assay: usize, run: u32, intensity: f32) -> f64 {
        self.0[assay].level(run, intensity)
    }

    /// Corrects a row's cells, and gives its CV in the QC runs. Blanks stay as they were measured.
    pub fn apply(&self, assay: usize, cells: &mut Cells) -> Option<f64> {
        let correction = &self.0[assay];
        let qcs = correction.qc_levels(cells);
        let trend = Trend::fit(&qcs, correction.model);
        for (run, intensity) in cells {
            let run = &correction.runs[*run as usize];
            if !run.is_blank {
                let excess = run.loading + trend.excess_at(run.place);
                *intensity = ((f64::from(*intensity) / excess.exp()) as f32).min(f32::MAX);
            }
        }
        if correction.model == Model::None {
            return cv(qcs.iter().map(|qc| qc.level.exp()));
        }
        // These are errors of predictions already, which have lost no degree of freedom.
        let errors = trend::inner_errors(&qcs, correction.model);
        let (mean, sd) = mean_sd(errors.iter().map(|error| error.exp()));
        (qcs.len() >= MIN_QC_RUNS_FOR_CV).then(|| sd / mean)
    }

    /// A row's CV in the QC runs as they were measured.
    pub fn raw_cv(&self, assay: usize, cells: &Cells) -> Option<f64> {
        let runs = &self.0[assay].runs;
        let qcs = cells.iter().filter(|&&(run, _)| runs[run as usize].is_qc);
        cv(qcs.map(|&(_, intensity)| f64::from(intensity)))
    }
}

/// The sample's standard deviation over its mean.
fn cv(intensities: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let count = intensities.clone().count();
    if count < MIN_QC_RUNS_FOR_CV {
        return None;
    }
    let (mean, sd_over_n) = mean_sd(intensities);
    Some(sd_over_n * (count as f64 / (count - 1) as f64).sqrt() / mean)
}

impl OfAssay {
    fn none(runs: &[Run]) -> Self {
        let uncorrected = |run: &Run| CorrectedRun {
            loading: 0.0,
            place: Place {
                batch: run.batch,
                order: run.order.unwrap_or(0),
            },
            is_qc: run.is_qc(),
            is_blank: run.is_blank(),
        };
        Self {
            runs: runs.iter().map(uncorrected).collect(),
            model: Model::None,
        }
    }

    fn level(&self, run: u32, intensity: f32) -> f64 {
        f64::from(intensity).ln() - self.runs[run as usize].loading
    }

    /// By batch, and then in the order of injection.
    fn qc_levels(&self, cells: &Cells) -> Vec<QcLevel> {
        let mut qcs = Vec::new();
        for &(run, intensity) in cells {
            if self.runs[run as usize].is_qc {
                qcs.push(QcLevel {
                    run: run as usize,
                    place: self.runs[run as usize].place,
                    level: self.level(run, intensity),
                });
            }
        }
        qcs.sort_by_key(|qc| qc.place);
        qcs
    }
}

/// What an assay's correction is measured on.
struct Evidence<'a> {
    /// From the weakest to the strongest.
    rows: &'a [Cells],
    assay: &'a Assay,
    runs: &'a [Run],
    subject: &'a Subject,
}

/// Unflagged rows that most QC runs have, evenly from the weakest to the strongest.
fn sample_rows(ions: &Ions, matrix: &Matrix, assay: usize, qc_count: usize) -> Result<Vec<Cells>> {
    let mut rows: Vec<usize> = (0..ions.len()).collect();
    rows.retain(|&row| {
        let ion = &ions[row];
        let is_common = f64::from(ion.qc_runs) >= MIN_QC_PRESENCE * qc_count as f64;
        ion.assay == assay && ion.flag.is_none() && is_common
    });
    rows.sort_by(|&a, &b| ions[a].level.total_cmp(&ions[b].level));
    let sampled: Vec<usize> = thin(&rows, MAX_SAMPLED_ROWS).copied().collect();
    let wanted: FxHashSet<usize> = sampled.iter().copied().collect();
    let mut cells = matrix.map(|row, cells| wanted.contains(&row).then_some(cells))?;
    Ok(Vec::from_iter(
        sampled.iter().filter_map(|&row| cells[row].take()),
    ))
}

/// How the log and the summary tell an assay from the others.
struct Subject {
    /// Empty for the only assay.
    words: String,
    /// Empty for the first.
    key_prefix: String,
}

impl Subject {
    fn of(assay: &Assay, index: usize, assay_count: usize) -> Self {
        let polarity = match assay.polarity {
            Some(Polarity::Positive) => "positive",
            Some(Polarity::Negative) => "negative",
            None => "unsigned",
        };
        let words = (assay_count > 1).then(|| format!("{polarity} ions: "));
        let key_prefix = (index > 0).then(|| format!("{polarity}_"));
        Self {
            words: words.unwrap_or_default(),
            key_prefix: key_prefix.unwrap_or_default(),
        }
    }

    fn key(&self, name: &str) -> String {
        format!("{}{name}", self.key_prefix)
    }

    fn warn(&self, message: &str, notes: &mut Notes) {
        notes.warn(format!("{}{message}", self.words));
    }

    /// It is a warning unless there is nothing to compare.
    fn say_too_few(&self, qc_count: usize, assay: &Assay, notes: &mut Notes) {
        let message = format!(
            "too few QC runs ({qc_count}), so nothing is corrected: it takes {MIN_QC_RUNS} of the \
             type `qc` in the sample sheet"
        );
        match assay.sample_count() > 1 {
            true => self.warn(&message, notes),
            false => notes.info(format!("{}{message}", self.words)),
        }
    }
}

/// The names of the first few runs, for a message.
fn list_runs(indices: &[usize], runs: &[Run]) -> String {
    let names = indices.iter().map(|&run| format!("`{}`", runs[run].name));
    first_few(&Vec::from_iter(names))
}
