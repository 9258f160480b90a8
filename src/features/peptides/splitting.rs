//! Cuts traces into hills at their valleys, and drops the long flat ones of background ions.

use std::ops::Range;
use std::sync::Arc;

use crate::features::hills::{Point, fill_profile};
use crate::features::settings::PeptideSettings;
use crate::features::signal::{Smoother, argmax};

/// A valley must be this many standard deviations of the trace's own noise deep.
const VALLEY_SDS: f32 = 3.0;
/// The relative variance of a centroid's height: the spray's, and that of counting ions at the floor.
const STEADY_VARIANCE: f32 = 0.01;
pub const COUNTING_VARIANCE: f32 = 0.12;

#[derive(Clone)]
pub struct Splitter<'a> {
    settings: &'a PeptideSettings,
    smoother: Arc<Smoother>,
    min_scans: usize,
    profile: Vec<f32>,
    padded: Vec<f32>,
    smooth: Vec<f32>,
}

impl<'a> Splitter<'a> {
    pub fn new(peak_width: f32, min_scans: usize, settings: &'a PeptideSettings) -> Self {
        let smoother = Arc::new(Smoother::new((peak_width / 7.0).clamp(0.6, 10.0)));
        Self {
            settings,
            smoother,
            min_scans,
            profile: Vec::new(),
            padded: Vec::new(),
            smooth: Vec::new(),
        }
    }

    /// Visits the points and the profile of each hill in a trace.
    pub fn for_each_hill(
        &mut self,
        trace: &[Point],
        floor: f32,
        mut visit: impl FnMut(&[Point], &[f32]),
    ) {
        if trace.len() < self.min_scans {
            return;
        }
        fill_profile(trace, &mut self.profile);
        self.smoother
            .apply(&self.profile, &mut self.padded, &mut self.smooth);
        let (offset, mut rest) = (trace[0].scan as usize, trace);
        let mut start = 0;
        while !rest.is_empty() {
            start = self.next_valley(start, floor).unwrap_or(self.smooth.len());
            let points;
            (points, rest) =
                rest.split_at(rest.partition_point(|point| (point.scan as usize) < offset + start));
            // A few points strewn over many scans are chance.
            if let [first, .., last] = points
                && points.len() >= self.min_scans
                && 2 * points.len() > (last.scan - first.scan) as usize + 1
            {
                let span = first.scan as usize - offset..last.scan as usize - offset + 1;
                if !self.is_flat(span.clone()) {
                    visit(points, &self.profile[span]);
                }
            }
        }
    }

    /// The first valley after `start` that has a high enough top on both sides.
    fn next_valley(&self, start: usize, floor: f32) -> Option<usize> {
        let (smooth, ratio) = (&self.smooth, self.settings.valley_ratio as f32);
        let (mut top, mut valley) = (start, start);
        for i in start + 1..smooth.len() {
            let depth = smooth[top].min(smooth[i]);
            if depth > ratio * smooth[valley] && self.is_above_noise(valley, depth, floor) {
                return Some(valley);
            }
            if smooth[i] >= smooth[top] {
                (top, valley) = (i, i);
            } else if smooth[i] < smooth[valley] {
                valley = i;
            }
        }
        None
    }

    /// Judges the noise by the second differences near the valley, whose deviation is √6 times it.
    /// Where scans are few, the peaks' own bends pass for noise, so it is capped by what counting gives.
    fn is_above_noise(&self, valley: usize, top: f32, floor: f32) -> bool {
        const REACH: usize = 8;
        let near = &self.profile
            [valley.saturating_sub(REACH)..(valley + REACH + 1).min(self.profile.len())];
        let bends = near.windows(3).map(|three| {
            (three[0] - 2.0 * three[1] + three[2]).abs() / ((three[0] + three[1] + three[2]) / 3.0)
        });
        let relative_sd = 1.2533 * bends.sum::<f32>() / (near.len() - 2) as f32 / 6f32.sqrt();
        let counted_sd =
            (STEADY_VARIANCE + COUNTING_VARIANCE * floor / self.smooth[valley].max(floor)).sqrt();
        let depth_sd =
            relative_sd.min(counted_sd) * self.smoother.noise_gain() * std::f32::consts::SQRT_2;
        (top / self.smooth[valley]).ln() > VALLEY_SDS * depth_sd
    }

    fn is_flat(&self, span: Range<usize>) -> bool {
        let smooth = &self.smooth[span];
        smooth.len() >= self.settings.flat_scans
            && smooth[argmax(smooth)]
                < self.settings.flat_ratio as f32 * smooth[0].min(smooth[smooth.len() - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::testing::settings;

    fn hills(scans: u32, mut height: impl FnMut(f64) -> f64) -> Vec<Range<u32>> {
        let trace: Vec<Point> = (0..scans)
            .map(|scan| Point {
                mz: 500.0,
                scan,
                intensity: height(scan.into()) as f32,
                mobility: 0.0,
            })
            .collect();
        let mut found = Vec::new();
        Splitter::new(10.0, 3, &settings("")).for_each_hill(&trace, 1e5, |points, _| {
            found.push(points[0].scan..points[points.len() - 1].scan + 1)
        });
        found
    }

    fn bell(scan: f64, centre: f64) -> f64 {
        1e5 * (-(scan - centre).powi(2) / 32.0).exp()
    }

    #[test]
    fn two_peaks_part_at_their_valley_and_a_shallow_dip_does_not() {
        assert_eq!(
            hills(41, |scan| bell(scan, 12.0) + bell(scan, 28.0)),
            [0..20, 20..41]
        );
        assert_eq!(
            hills(41, |scan| bell(scan, 15.0) + bell(scan, 25.0)).len(),
            1
        );
    }

    #[test]
    fn noise_seldom_splits_a_peak() {
        let mut random = Random::new(1);
        let split = (0..200)
            .filter(|_| hills(25, |scan| bell(scan, 12.0) * random.log_normal(0.35)).len() > 1)
            .count();
        assert!(split <= 4, "{split}");
    }

    #[test]
    fn only_long_flat_traces_are_dropped() {
        assert_eq!(hills(40, |_| 1e4).len(), 0);
        assert_eq!(hills(39, |_| 1e4).len(), 1);
        assert_eq!(hills(60, |scan| 1e4 + bell(scan, 30.0)).len(), 1);
    }
}
