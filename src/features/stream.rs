//! A stream: the MS1 scans of one polarity and FAIMS voltage, which can be compared.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::chem::mass::Polarity;
use crate::notes::Notes;
use crate::numeric::stats::{quantile, thin};
use crate::spectra::{Analyser, Peaks, Spectrum};

/// A scan's floor is this quantile of its intensities.
const FLOOR_QUANTILE: f64 = 0.05;
/// The quantile is taken from at most this many of the scan's centroids.
const FLOOR_SAMPLE: usize = 128;

/// The MS1 scans of a run, made ready to be sorted into streams.
pub struct Survey<'a> {
    scans: &'a [Spectrum],
    assumed_polarity: Polarity,
}

impl<'a> Survey<'a> {
    pub fn of(ms1: &'a [Spectrum], assumed_polarity: Polarity, _notes: &mut Notes) -> Self {
        Self {
            scans: ms1,
            assumed_polarity,
        }
    }

    pub fn streams(&self) -> Vec<Stream<'_>> {
        Stream::split(self.scans, self.assumed_polarity)
    }
}

/// The scans of one stream in order of time. A scan is known by its index in these vectors.
pub struct Stream<'a> {
    pub polarity: Polarity,
    pub faims_cv: Option<f32>,
    #[allow(dead_code)]
    pub analyser: Option<Analyser>,
    /// In minutes.
    pub times: Vec<f64>,
    pub peaks: Vec<&'a Peaks>,
    /// The intensity below which a centroid is unlikely to be recorded.
    pub floors: Vec<f32>,
}

impl<'a> Stream<'a> {
    /// Sorts spectra, which are in order of time, into their streams. No stream is empty.
    pub fn split(spectra: &'a [Spectrum], assumed_polarity: Polarity) -> Vec<Self> {
        let floors: Vec<f32> = spectra
            .par_iter()
            .map(|spectrum| floor(&spectrum.peaks))
            .collect();
        let mut streams = BTreeMap::new();
        for (spectrum, floor) in spectra.iter().zip(floors) {
            let polarity = spectrum.polarity.unwrap_or(assumed_polarity);
            let stream = streams
                .entry((polarity, spectrum.faims_cv.map(f32::to_bits)))
                .or_insert_with(|| Self::new(polarity, spectrum));
            stream.times.push(spectrum.time());
            stream.peaks.push(&spectrum.peaks);
            stream.floors.push(floor);
        }
        streams.into_values().collect()
    }

    fn new(polarity: Polarity, first: &Spectrum) -> Self {
        Self {
            polarity,
            faims_cv: first.faims_cv,
            analyser: first.acquisition.analyser,
            times: Vec::new(),
            peaks: Vec::new(),
            floors: Vec::new(),
        }
    }

    /// The number of scans.
    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// The minutes that a scan stands for: the mean of the intervals to its neighbours.
    pub fn duration(&self, scan: usize) -> f64 {
        let before = scan.saturating_sub(1);
        let after = (scan + 1).min(self.len() - 1);
        let intervals = (after - before).max(1);
        (self.times[after] - self.times[before]) / intervals as f64
    }
}

fn floor(peaks: &Peaks) -> f32 {
    let sample = thin(&peaks.intensity, FLOOR_SAMPLE).map(|&intensity| f64::from(intensity));
    quantile(sample, FLOOR_QUANTILE).unwrap_or(1.0) as f32
}

/// The relative difference in mobility of centroid `i` of `a` and centroid `j` of `b`. It is zero in
/// a run without mobility.
pub fn mobility_difference(a: &Peaks, i: usize, b: &Peaks, j: usize) -> f64 {
    match (a.mobility.get(i), b.mobility.get(j)) {
        (Some(a), Some(b)) => f64::from((a / b - 1.0).abs()),
        _ => 0.0,
    }
}
