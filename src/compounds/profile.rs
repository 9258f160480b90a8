//! A row's *profile* across the samples, which is alike for all ions of a compound.
//!
//! A profile holds only some of a large study's samples. All rows take theirs from the front of one
//! shuffled list, so that two rows hold the same ones wherever both were measured.

use rustc_hash::FxHashMap;

use super::assay::{Assays, number};
use super::correction::Correction;
use super::ion::Ions;
use super::matrix::Matrix;
use crate::error::Result;
use crate::numeric::random::mix;
use crate::numeric::stats::mean_sd;

const MAX_SAMPLES: usize = 48;
/// Two rows must share this many samples, or half of those of a smaller study. It is also the
/// fewest that a correlation is taken of.
const MIN_SHARED: usize = 4;
const MIN_CORRELATION: f64 = 0.7;
/// A higher correlation, or one of more samples than this, is taken for no better evidence.
const MAX_CORRELATION: f64 = 0.99;
const AMPLE_SHARED: usize = 7;
/// Where the samples hardly differ, as replicates do, a correlation is noise. There it is enough
/// that the logarithm of the two rows' ratio has at most this standard deviation.
const MAX_RATIO_SD: f64 = 0.25;

/// A row in one sample.
#[derive(Clone, Copy)]
struct Point {
    /// The sample's place in the shuffled list.
    sample: u32,
    /// The natural logarithm of the intensity.
    level: f32,
}

pub struct Profiles {
    /// Sorted by sample. Empty for a row that has too few to be compared.
    of_rows: Vec<Box<[Point]>>,
    /// For each assay, how many samples two rows must share.
    min_shared: Vec<usize>,
    /// Whether enough samples are known to be measured in both polarities to compare those.
    pub spans_polarities: bool,
}

/// How two rows go together.
pub struct Agreement {
    /// The second row's intensity over the first's.
    pub ratio: f64,
    /// What their correlation says for one compound, as the natural logarithm of odds. 0 where there
    /// are too few samples, or too little difference between them, for a correlation.
    pub support: f64,
}

impl Profiles {
    pub fn of(
        ions: &Ions,
        matrix: &Matrix,
        assays: &Assays,
        correction: &Correction,
    ) -> Result<Self> {
        let samples = samples_of_runs(assays);
        let mut min_shared = Vec::new();
        for assay in &assays.all {
            min_shared.push(assay.sample_count().div_ceil(2).clamp(1, MIN_SHARED));
        }
        let of_rows = matrix.map(|row, cells| {
            let assay = ions[row].assay;
            let mut points = Vec::new();
            for (run, intensity) in cells {
                if let Some(sample) = samples[run as usize] {
                    let level = correction.level(assay, run, intensity) as f32;
                    points.push(Point { sample, level });
                }
            }
            points.sort_by_key(|point| point.sample);
            match points.len() < min_shared[assay] {
                true => Box::default(),
                false => points[..points.len().min(MAX_SAMPLES)].into(),
            }
        })?;

        let mut assay_counts: FxHashMap<u32, usize> = FxHashMap::default();
        for &run in assays.all.iter().flat_map(|assay| &assay.runs) {
            if let Some(sample) = samples[run] {
                *assay_counts.entry(sample).or_default() += 1;
            }
        }
        let in_both = assay_counts.values().filter(|&&count| count > 1).count();
        Ok(Self {
            spans_polarities: min_shared.iter().all(|&least| in_both >= least),
            of_rows,
            min_shared,
        })
    }

    pub fn has(&self, row: usize) -> bool {
        !self.of_rows[row].is_empty()
    }

    /// `None` if the rows share too few samples, or do not rise and fall together.
    pub fn agreement(&self, ions: &Ions, first: usize, second: usize) -> Option<Agreement> {
        let mut pairs: Vec<(f64, f64)> = Vec::new();
        let others = &self.of_rows[second];
        for point in &self.of_rows[first] {
            if let Ok(index) = others.binary_search_by_key(&point.sample, |other| other.sample) {
                pairs.push((point.level.into(), others[index].level.into()));
            }
        }
        if pairs.len() < self.min_shared[ions[first].assay] {
            return None;
        }
        let (_, first_sd) = mean_sd(pairs.iter().map(|&(first, _)| first));
        let (_, second_sd) = mean_sd(pairs.iter().map(|&(_, second)| second));
        let (log_ratio, ratio_sd) = mean_sd(pairs.iter().map(|&(first, second)| second - first));
        let covariance = (first_sd.powi(2) + second_sd.powi(2) - ratio_sd.powi(2)) / 2.0;
        let correlation = covariance / (first_sd * second_sd);
        let is_correlated = pairs.len() >= MIN_SHARED && correlation >= MIN_CORRELATION;
        let support = is_correlated.then(|| support_of(correlation, pairs.len()));
        (is_correlated || ratio_sd <= MAX_RATIO_SD).then(|| Agreement {
            ratio: log_ratio.exp(),
            support: support.unwrap_or(0.0),
        })
    }
}

/// The logarithm of the share of variance that is left unexplained, counted less among few samples.
fn support_of(correlation: f64, shared: usize) -> f64 {
    let unexplained = 1.0 - correlation.min(MAX_CORRELATION).powi(2);
    let beyond_fewest = |count: usize| (count + 1 - MIN_SHARED) as f64;
    let weight = beyond_fewest(shared.min(AMPLE_SHARED)) / beyond_fewest(AMPLE_SHARED);
    -weight * unexplained.ln()
}

/// For each run but a blank, its sample's place in the shuffled list. The first positive run of a
/// `sample` shares its place with the first negative one, and so on.
fn samples_of_runs(assays: &Assays) -> Vec<Option<u32>> {
    let mut repeats = vec![0; assays.runs.len()];
    for assay in &assays.all {
        let mut seen: FxHashMap<_, usize> = FxHashMap::default();
        for &run in &assay.runs {
            let count = seen.entry(&assays.runs[run].sample).or_default();
            repeats[run] = *count;
            *count += 1;
        }
    }
    let keys = assays.runs.iter().zip(repeats).map(|(run, repeat)| {
        let sample = run.sample.as_ref();
        (sample.unwrap_or(&run.name), sample.map(|_| repeat))
    });
    let numbers = number(keys);
    let mut shuffled: Vec<usize> = (0..numbers.len()).collect();
    shuffled.sort_by_key(|&number| mix(number as u64));
    let runs = assays.runs.iter().zip(numbers);
    runs.map(|(run, number)| (!run.is_blank()).then_some(shuffled[number] as u32))
        .collect()
}
