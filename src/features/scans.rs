//! A stream of MS1 scans of one polarity and FAIMS voltage, and what can be measured from it.

use rayon::prelude::*;
use serde::Serialize;

use crate::chem::mass::{self, Polarity};
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::{Spread, median, quantile, thin};
use crate::spectra::{Peaks, Spectrum};

pub struct Scans<'a> {
    pub polarity: Polarity,
    pub faims_cv: Option<f32>,
    pub times: Vec<f64>,
    pub peaks: Vec<&'a Peaks>,
    /// For each scan, the intensity below which a peak is unlikely to be recorded.
    pub floors: Vec<f32>,
}

/// The settings of one stream that came from its data.
#[derive(Serialize)]
pub struct Traits {
    pub polarity: Polarity,
    pub faims_cv: Option<f32>,
    pub scans: usize,
    pub mz_tol: Tolerance,
    pub peak_width_scans: f32,
    pub min_scans: usize,
    pub traces: usize,
}

/// How far a single centroid's m/z scatters: `√(base² + counting² × floor / intensity)` ppm.
#[derive(Clone, Copy)]
pub struct Scatter {
    base: f64,
    counting: f64,
}

impl Scatter {
    /// An Orbitrap's, for a run too short to measure.
    const USUAL: Self = Self {
        base: 1.0,
        counting: 2.0,
    };

    pub fn ppm(self, over_floor: f64) -> f64 {
        (self.base.powi(2) + self.counting.powi(2) / over_floor).sqrt()
    }

    /// Four standard deviations of the step between two weak centroids.
    pub fn tolerance(self) -> Tolerance {
        Tolerance::rounded_ppm((4.0 * std::f64::consts::SQRT_2 * self.ppm(2.0)).clamp(5.0, 80.0))
    }
}

impl<'a> Scans<'a> {
    /// Sorts spectra, which are in order of time, into their streams.
    pub fn split(spectra: &'a [Spectrum], unstated: Polarity) -> Vec<Self> {
        let floors: Vec<f32> = spectra
            .par_iter()
            .map(|spectrum| floor(&spectrum.peaks))
            .collect();
        let mut streams = std::collections::BTreeMap::new();
        for (spectrum, floor) in spectra.iter().zip(floors) {
            let (polarity, faims_cv) = (spectrum.polarity.unwrap_or(unstated), spectrum.faims_cv);
            let blank = || Self {
                polarity,
                faims_cv,
                times: Vec::new(),
                peaks: Vec::new(),
                floors: Vec::new(),
            };
            let stream = streams
                .entry((polarity, faims_cv.map(f32::to_bits)))
                .or_insert_with(blank);
            stream.times.push(spectrum.time());
            stream.peaks.push(&spectrum.peaks);
            stream.floors.push(floor);
        }
        streams.into_values().collect()
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// The stretch of time that a scan stands for.
    pub fn duration(&self, scan: usize) -> f64 {
        let (before, after) = (scan.saturating_sub(1), (scan + 1).min(self.len() - 1));
        (self.times[after] - self.times[before]) / (after - before).max(1) as f64
    }

    pub fn traits(
        &self,
        mz_tol: Tolerance,
        peak_width_scans: f32,
        min_scans: usize,
        traces: usize,
    ) -> Traits {
        Traits {
            polarity: self.polarity,
            faims_cv: self.faims_cv,
            scans: self.len(),
            mz_tol,
            peak_width_scans,
            min_scans,
            traces,
        }
    }

    /// Measures the scatter from the steps between centroids of neighbouring scans. Chance pairs lie
    /// flat under the peak that true pairs make.
    pub fn scatter(&self) -> Scatter {
        const REACH_PPM: f64 = 100.0;
        let mut steps: Vec<(f64, f64)> = Vec::new();
        for scan in (1..self.len()).step_by(self.len().div_ceil(40)) {
            let (earlier, later) = (self.peaks[scan - 1], self.peaks[scan]);
            for i in (0..earlier.len()).step_by(earlier.len().div_ceil(300).max(1)) {
                let (mz, reach) = (earlier.mz[i], earlier.mz[i] * REACH_PPM * 1e-6);
                let near = later.mz.partition_point(|&other| other < mz - reach)
                    ..later.mz.partition_point(|&other| other < mz + reach);
                for j in near
                    .filter(|&j| mobility_gap(earlier, i, later, j) < 0.02)
                    .take(8)
                {
                    let weaker = earlier.intensity[i].min(later.intensity[j]) / self.floors[scan];
                    steps.push((f64::from(weaker).max(1.0), mass::ppm(later.mz[j], mz)));
                }
            }
        }
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The variance of one centroid, against floor / intensity, for part of the steps.
        let part = |steps: &[(f64, f64)]| {
            let (peak, share) = Spread::of_peak(
                &steps.iter().map(|step| step.1).collect::<Vec<_>>(),
                REACH_PPM,
            )?;
            let real =
                share * steps.len() as f64 >= 30.0 && share > 0.15 && peak.sd < REACH_PPM / 3.0;
            real.then_some((
                median(steps.iter().map(|step| 1.0 / step.0))?,
                peak.sd.powi(2) / 2.0,
            ))
        };
        let strongest = &steps[steps.len() * 4 / 5..];
        if let Some(bin) = bin_width(strongest.iter().map(|step| step.1.abs())) {
            return Scatter {
                base: bin / 3.0,
                counting: bin / 3.0,
            };
        }
        match (part(&steps[..steps.len() / 2]), part(strongest)) {
            (Some(weak), Some(strong)) => {
                let slope = ((weak.1 - strong.1) / (weak.0 - strong.0).max(0.05)).max(0.0);
                Scatter {
                    base: (strong.1 - slope * strong.0).max(0.25 * strong.1).sqrt(),
                    counting: slope.sqrt(),
                }
            }
            (None, Some((_, variance))) => Scatter {
                base: variance.sqrt(),
                counting: 2.0 * variance.sqrt(),
            },
            (_, None) => Scatter::USUAL,
        }
    }
}

/// The usual width in ppm of the flight-time bins, if centroids were put on them. Then a step is
/// either nothing or a whole bin, and the peak of the steps says nothing of their spread.
fn bin_width(steps: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let between =
        |low: f64, high: f64| steps.clone().filter(move |step| (low..high).contains(step));
    let [none, part, whole, chance] =
        [(0.0, 0.5), (0.5, 3.0), (3.0, 40.0), (63.0, 100.0)].map(|(a, b)| between(a, b).count());
    median(between(3.0, 40.0))
        .filter(|_| whole >= 30 && none.min(whole) > 4 * part && whole > 2 * chance)
}

/// The relative difference in mobility of two peaks; zero without mobilities.
pub fn mobility_gap(a: &Peaks, i: usize, b: &Peaks, j: usize) -> f64 {
    a.mobility
        .get(i)
        .zip(b.mobility.get(j))
        .map_or(0.0, |(a, b)| f64::from((a / b - 1.0).abs()))
}

fn floor(peaks: &Peaks) -> f32 {
    quantile(
        thin(&peaks.intensity, 128).map(|&intensity| intensity.into()),
        0.05,
    )
    .unwrap_or(1.0) as f32
}

/// Time and mean total intensity of up to 200 stretches of the run, for the report.
pub fn ion_current(spectra: &[Spectrum]) -> Vec<[f32; 2]> {
    let point = |stretch: &[Spectrum]| {
        let total: f32 = stretch
            .iter()
            .map(|spectrum| spectrum.peaks.intensity.iter().sum::<f32>())
            .sum();
        [
            stretch[stretch.len() / 2].time() as f32,
            total / stretch.len() as f32,
        ]
    };
    spectra
        .par_chunks(spectra.len().div_ceil(200).max(1))
        .map(point)
        .collect()
}
