//! Cuts traces into hills at their valleys and steps in m/z, and drops the long flat ones of background ions.

use std::f32::consts::SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use super::{COUNTING_VARIANCE, mz_steps};
use crate::features::profile::{
    self, MAX_SMOOTHING_SD, MIN_SMOOTHING_SD, Smoother, second_difference,
};
use crate::features::scatter::Scatter;
use crate::features::settings::PeptideSettings;
use crate::features::trace::{Centroid, fill_profile};

/// The peaks' width at half height over the standard deviation of the smoothing filter.
const WIDTH_PER_SMOOTHING_SD: f32 = 7.0;
/// A valley must be this many standard deviations of the trace's own noise deep.
const VALLEY_SDS: f32 = 3.0;
/// That noise is judged from this many scans on either side of the valley.
const NOISE_RADIUS: usize = 8;
/// The relative variance of a centroid's height that the spray gives, however strong the ion.
const SPRAY_VARIANCE: f32 = 0.01;
/// √(π/2), the standard deviation of a normal distribution over its mean absolute deviation.
const MEAN_DEVIATION_TO_SD: f32 = 1.2533;

/// Keeps its buffers from one trace to the next, so each task needs a clone.
#[derive(Clone)]
pub struct Splitter<'a> {
    settings: &'a PeptideSettings,
    smoother: Arc<Smoother>,
    min_scans: usize,
    scatter: Scatter,
    /// The profile of the trace at hand, as it is and smoothed.
    profile: Vec<f32>,
    smooth: Vec<f32>,
    /// Room for the smoother to work in.
    padded: Vec<f32>,
}

impl<'a> Splitter<'a> {
    pub fn new(
        peak_width: f32,
        min_scans: usize,
        scatter: Scatter,
        settings: &'a PeptideSettings,
    ) -> Self {
        let sd = (peak_width / WIDTH_PER_SMOOTHING_SD).clamp(MIN_SMOOTHING_SD, MAX_SMOOTHING_SD);
        Self {
            settings,
            smoother: Arc::new(Smoother::new(sd)),
            min_scans,
            scatter,
            profile: Vec::new(),
            smooth: Vec::new(),
            padded: Vec::new(),
        }
    }

    /// Visits the centroids and the profile of each hill in a trace.
    pub fn for_each_hill(
        &mut self,
        trace: &[Centroid],
        floor: f32,
        mut visit: impl FnMut(&[Centroid], &[f32]),
    ) {
        if trace.len() < self.min_scans {
            return;
        }
        fill_profile(trace, &mut self.profile);
        let first_scan = trace[0].scan;
        // Most traces are short and have one top, and smoothing makes no valley in those.
        if self.profile.len() < self.settings.flat_scans && !has_dip(&self.profile) {
            return self.visit_between_steps(trace, first_scan, floor, &mut visit);
        }
        self.smoother
            .apply(&self.profile, &mut self.padded, &mut self.smooth);

        let position = |centroid: &Centroid| (centroid.scan - first_scan) as usize;
        let mut rest = trace;
        let mut cut = 0;
        while !rest.is_empty() {
            cut = self.next_valley(cut, floor).unwrap_or(self.smooth.len());
            let count = rest.partition_point(|centroid| position(centroid) < cut);
            let (centroids, after_cut) = rest.split_at(count);
            rest = after_cut;

            self.visit_between_steps(centroids, first_scan, floor, &mut visit);
        }
    }

    /// Visits the hills of some centroids that have no valley. Their trace starts in `first_scan`.
    fn visit_between_steps(
        &self,
        centroids: &[Centroid],
        first_scan: u32,
        floor: f32,
        visit: &mut impl FnMut(&[Centroid], &[f32]),
    ) {
        let [first, .., last] = centroids else {
            return;
        };
        let span = (first.scan - first_scan) as usize..(last.scan - first_scan) as usize + 1;
        if !self.is_dense(centroids.len(), span.len()) || self.is_flat(span.clone()) {
            return;
        }
        match mz_steps::find(centroids, self.min_scans, floor, self.scatter) {
            Some(step) => {
                self.visit_between_steps(&centroids[..step], first_scan, floor, visit);
                self.visit_between_steps(&centroids[step..], first_scan, floor, visit);
            }
            None => visit(centroids, &self.profile[span]),
        }
    }

    /// The first valley after `start` that has a high enough top on both sides.
    fn next_valley(&self, start: usize, floor: f32) -> Option<usize> {
        let smooth = &self.smooth;
        let ratio = self.settings.valley_ratio as f32;
        // The highest point so far, and the lowest since then.
        let mut top = start;
        let mut valley = start;
        for i in start + 1..smooth.len() {
            let lower_side = smooth[top].min(smooth[i]);
            if lower_side > ratio * smooth[valley]
                && self.is_deeper_than_noise(valley, lower_side, floor)
            {
                return Some(valley);
            }
            if smooth[i] >= smooth[top] {
                top = i;
                valley = i;
            } else if smooth[i] < smooth[valley] {
                valley = i;
            }
        }
        None
    }

    /// Whether the fall from `lower_side` to the valley is more than noise would give.
    fn is_deeper_than_noise(&self, valley: usize, lower_side: f32, floor: f32) -> bool {
        let bottom = self.smooth[valley];
        // Where scans are few, the peaks' own bends pass for noise. So the measured noise is capped
        // by what the spray and the counting of ions can give.
        let max_noise = (SPRAY_VARIANCE + COUNTING_VARIANCE * floor / bottom.max(floor)).sqrt();
        let noise = self.relative_noise_around(valley).min(max_noise);
        // A depth is the difference of two smoothed values.
        let depth_sd = noise * self.smoother.noise_gain() * SQRT_2;
        (lower_side / bottom).ln() > VALLEY_SDS * depth_sd
    }

    /// The noise's standard deviation as a share of the signal, from the second differences.
    fn relative_noise_around(&self, valley: usize) -> f32 {
        let start = valley.saturating_sub(NOISE_RADIUS);
        let end = (valley + NOISE_RADIUS + 1).min(self.profile.len());
        let triples = self.profile[start..end].windows(3);
        let count = triples.len();
        let mut total = 0.0;
        for three in triples {
            let level = (three[0] + three[1] + three[2]) / 3.0;
            total += second_difference(three).abs() / level;
        }
        MEAN_DEVIATION_TO_SD * total / count as f32 / 6f32.sqrt()
    }

    /// A hill has a centroid in most of its scans. A few strewn over many scans are chance.
    fn is_dense(&self, centroids: usize, scans: usize) -> bool {
        centroids >= self.min_scans && 2 * centroids > scans
    }

    /// Whether a hill is long, and high at both ends. One high end alone is a valley or the end of
    /// the run.
    fn is_flat(&self, span: Range<usize>) -> bool {
        if span.len() < self.settings.flat_scans {
            return false;
        }
        let smooth = &self.smooth[span];
        let lower_end = smooth[0].min(smooth[smooth.len() - 1]);
        profile::height(smooth) < self.settings.flat_ratio as f32 * lower_end
    }
}

/// Whether a profile rises again after it has fallen.
fn has_dip(profile: &[f32]) -> bool {
    let mut has_fallen = false;
    let mut has_dip = false;
    for pair in profile.windows(2) {
        has_dip |= has_fallen & (pair[1] > pair[0]);
        has_fallen |= pair[1] < pair[0];
    }
    has_dip
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::testing::settings;

    const HEIGHT: f64 = 1e5;

    /// The scans of each hill in a trace that has the given height in each scan.
    fn hills(scans: u32, mut height: impl FnMut(f64) -> f64) -> Vec<Range<u32>> {
        let trace: Vec<Centroid> = (0..scans)
            .map(|scan| Centroid::without_mobility(scan, 500.0, height(scan.into()) as f32))
            .collect();
        let settings = settings("");
        let peak_width = 10.0;
        let min_scans = 3;
        let floor = HEIGHT as f32;
        let mut splitter = Splitter::new(peak_width, min_scans, Scatter::ORBITRAP, &settings);
        let mut hills = Vec::new();
        splitter.for_each_hill(&trace, floor, |centroids, _| {
            hills.push(centroids[0].scan..centroids[centroids.len() - 1].scan + 1);
        });
        hills
    }

    /// A peak with a standard deviation of four scans.
    fn bell(scan: f64, centre: f64) -> f64 {
        HEIGHT * (-(scan - centre).powi(2) / 32.0).exp()
    }

    #[test]
    fn two_peaks_part_at_their_valley() {
        let hills = hills(41, |scan| bell(scan, 12.0) + bell(scan, 28.0));
        assert_eq!(hills, [0..20, 20..41]);
    }

    #[test]
    fn a_shallow_dip_does_not_split_a_peak() {
        let hills = hills(41, |scan| bell(scan, 15.0) + bell(scan, 25.0));
        assert_eq!(hills.len(), 1);
    }

    #[test]
    fn noise_seldom_splits_a_peak() {
        let mut random = Random::new(1);
        let mut split = 0;
        for _ in 0..200 {
            let hills = hills(25, |scan| bell(scan, 12.0) * random.log_normal(0.35));
            if hills.len() > 1 {
                split += 1;
            }
        }
        assert!(split <= 4, "{split}");
    }

    #[test]
    fn only_long_flat_traces_are_dropped() {
        assert_eq!(hills(40, |_| 1e4).len(), 0);
        assert_eq!(hills(39, |_| 1e4).len(), 1);
        assert_eq!(hills(60, |scan| 1e4 + bell(scan, 30.0)).len(), 1);
    }
}
