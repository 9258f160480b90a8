//! Splits a run's MS2 spectra by the analyser that the file states, since each has its own errors.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Fit;
use crate::numeric::stats::thin;
use crate::spectra::{Analyser, Peaks, Spectrum};

/// Enough to tell the share of a kind of spectrum to a per cent.
const SAMPLED_SPECTRA: usize = 1000;
/// An ion trap merges peaks that are closer than this, in daltons: half of its peak width.
const UNRESOLVED_GAP: f64 = 0.2;
/// Where chance would give this many such gaps, fewer than 1 spectrum in 50 has none.
const MIN_GAPS_BY_CHANCE: f64 = 4.0;
/// A second kind of spectrum counts from this share and number on. Fewer may be flukes.
const MIN_SHARE_OF_SECOND_KIND: f64 = 0.05;
const MIN_SPECTRA_OF_SECOND_KIND: usize = 5;

/// The MS2 spectra that state one analyser, or that state none.
pub struct Stream<'a> {
    pub analyser: Option<Analyser>,
    pub spectra: Vec<&'a Spectrum>,
    /// What verdicts call it, in a run that has several.
    pub name: Option<&'static str>,
}

/// The fragment calibration of one [`Stream`]. Its fields are keys of `calibration.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnalyserFit {
    /// As the file states it.
    pub analyser: Option<Analyser>,
    #[serde(flatten)]
    pub fit: Fit,
}

impl AnalyserFit {
    /// As an adjective: "the ion-trap scans".
    pub fn name(&self) -> &'static str {
        name_of(self.analyser)
    }
}

fn name_of(analyser: Option<Analyser>) -> &'static str {
    analyser.map_or("unlabelled", Analyser::name)
}

/// One stream for each stated analyser. A run without MS2 spectra has none.
pub fn split(ms2: &[Spectrum]) -> Vec<Stream<'_>> {
    let mut by_analyser: BTreeMap<Option<Analyser>, Vec<&Spectrum>> = BTreeMap::new();
    for spectrum in ms2 {
        let analyser = spectrum.acquisition.analyser;
        by_analyser.entry(analyser).or_default().push(spectrum);
    }
    let has_several = by_analyser.len() > 1;
    by_analyser
        .into_iter()
        .map(|(analyser, spectra)| Stream {
            analyser,
            spectra,
            name: has_several.then(|| name_of(analyser)),
        })
        .collect()
}

impl Stream<'_> {
    /// Whether some of its spectra are an ion trap's, going by their peaks alone. This finds those
    /// of which a search at high resolution has matched none.
    pub fn holds_ion_trap_spectra(&self) -> bool {
        let sample = thin(&self.spectra, SAMPLED_SPECTRA);
        let unresolved = sample
            .clone()
            .filter(|spectrum| lacks_close_peaks(&spectrum.peaks));
        is_second_kind(unresolved.count(), sample.count())
    }
}

/// Whether `count` of `total` spectra are too many to be flukes.
pub fn is_second_kind(count: usize, total: usize) -> bool {
    count >= MIN_SPECTRA_OF_SECOND_KIND && count as f64 >= MIN_SHARE_OF_SECOND_KIND * total as f64
}

/// Whether no two peaks are close, though there are so many that some should be.
fn lacks_close_peaks(peaks: &Peaks) -> bool {
    let [lowest, .., highest] = peaks.mz[..] else {
        return false;
    };
    let gaps_by_chance = (peaks.len() as f64).powi(2) * UNRESOLVED_GAP / (highest - lowest);
    let mut gaps = peaks.mz.windows(2).map(|pair| pair[1] - pair[0]);
    gaps_by_chance >= MIN_GAPS_BY_CHANCE && gaps.all(|gap| gap >= UNRESOLVED_GAP)
}
