//! A stream: the MS1 scans of one polarity, FAIMS voltage, function and analyser, which can be
//! compared.

mod analysers;
mod coverage;
mod cycles;
mod stitching;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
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

/// A spectrum of the run, or one that was made from some.
type Scan<'a> = Cow<'a, Spectrum>;

/// The MS1 scans of a run, arranged so that an ion is in one stream, and in each of its scans.
pub struct Survey<'a> {
    /// The scans of each stream are in order of time.
    scans: Vec<Scan<'a>>,
    assumed_polarity: Polarity,
}

impl<'a> Survey<'a> {
    /// Leaves out what a finer analyser saw too, and stitches scans of several ranges together.
    pub fn of(ms1: &'a [Spectrum], assumed_polarity: Polarity, notes: &mut Notes) -> Self {
        let groups = group(ms1, assumed_polarity);
        let mut scans = Vec::new();
        for key in groups.keys() {
            let own = analysers::unseen_by_finer(key, &groups, notes);
            scans.extend(stitching::one_scan_per_cycle(own, notes));
        }
        Self {
            scans,
            assumed_polarity,
        }
    }

    pub fn streams(&self) -> Vec<Stream<'_>> {
        Stream::split(self.scans.iter().map(Cow::as_ref), self.assumed_polarity)
    }
}

/// What the scans of a stream have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    polarity: Polarity,
    faims_cv_bits: Option<u32>,
    function: Option<u16>,
    analyser: Option<Analyser>,
}

impl Key {
    /// What tells this stream from the others, such as "negative -45 V". None if it is alone.
    fn name_among(&self, all: &[Self]) -> Option<String> {
        let mut words = Vec::new();
        if all.iter().any(|other| other.polarity != self.polarity) {
            words.push(match self.polarity {
                Polarity::Positive => "positive".into(),
                Polarity::Negative => "negative".into(),
            });
        }
        let bits = self.faims_cv_bits;
        if all.iter().any(|other| other.faims_cv_bits != bits) {
            words.extend(bits.map(|bits| format!("{} V", f32::from_bits(bits))));
        }
        if all.iter().any(|other| other.function != self.function) {
            words.extend(self.function.map(|number| format!("function {number}")));
        }
        if all.iter().any(|other| other.analyser != self.analyser) {
            words.extend(self.analyser.map(|analyser| analyser.name().into()));
        }
        (!words.is_empty()).then(|| words.join(" "))
    }
}

type Groups<'a> = BTreeMap<Key, Vec<&'a Spectrum>>;

/// Keeps the order of the spectra. One that states no analyser counts as the run's finest.
fn group<'a>(
    spectra: impl IntoIterator<Item = &'a Spectrum>,
    assumed_polarity: Polarity,
) -> Groups<'a> {
    let spectra: Vec<&Spectrum> = spectra.into_iter().collect();
    let stated = spectra.iter().map(|scan| scan.acquisition.analyser);
    let finest = stated.flatten().max();
    let mut groups = Groups::new();
    for spectrum in spectra {
        let key = Key {
            polarity: spectrum.polarity.unwrap_or(assumed_polarity),
            faims_cv_bits: spectrum.faims_cv.map(f32::to_bits),
            function: spectrum.acquisition.function,
            analyser: spectrum.acquisition.analyser.or(finest),
        };
        groups.entry(key).or_default().push(spectrum);
    }
    groups
}

/// The scans of one stream in order of time. A scan is known by its index in these vectors.
pub struct Stream<'a> {
    /// What tells it from the run's other streams, if there are any.
    pub name: Option<String>,
    pub polarity: Polarity,
    pub faims_cv: Option<f32>,
    /// The function of a Waters method.
    pub function: Option<u16>,
    pub analyser: Option<Analyser>,
    /// In minutes.
    pub times: Vec<f64>,
    pub peaks: Vec<&'a Peaks>,
    /// The intensity below which a centroid is unlikely to be recorded.
    pub floors: Vec<f32>,
}

impl<'a> Stream<'a> {
    /// Sorts spectra, which are in order of time, into their streams. No stream is empty.
    pub fn split(
        spectra: impl IntoIterator<Item = &'a Spectrum>,
        assumed_polarity: Polarity,
    ) -> Vec<Self> {
        let groups = group(spectra, assumed_polarity);
        let keys: Vec<Key> = groups.keys().copied().collect();
        groups
            .iter()
            .map(|(key, scans)| Self::new(key, key.name_among(&keys), scans))
            .collect()
    }

    fn new(key: &Key, name: Option<String>, scans: &[&'a Spectrum]) -> Self {
        Self {
            name,
            polarity: key.polarity,
            faims_cv: key.faims_cv_bits.map(f32::from_bits),
            function: key.function,
            analyser: key.analyser,
            times: scans.iter().map(|scan| scan.time()).collect(),
            peaks: scans.iter().map(|scan| &scan.peaks).collect(),
            floors: scans.par_iter().map(|scan| floor(&scan.peaks)).collect(),
        }
    }

    /// The scan that is nearest to a time.
    pub fn nearest_scan(&self, time: f64) -> usize {
        let times = &self.times;
        let after = times
            .partition_point(|&other| other < time)
            .min(times.len() - 1);
        let before = after.saturating_sub(1);
        if time - times[before] < times[after] - time {
            before
        } else {
            after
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
