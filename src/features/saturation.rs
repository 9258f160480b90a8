//! Puts back the m/z of the tallest scans of a peak that saturates a time-of-flight detector.
//!
//! A detector that is overrun records the ion tens of ppm from where it is. The trace would break
//! there, and its mean m/z, which the top dominates, would be wrong. The *flanks* of the peak, on
//! which the detector copes, tell the true m/z.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::follow::{Direction, Point};
use super::scatter::Scatter;
use super::stream::Stream;
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::{mean_sd, median};
use crate::spectra::{Analyser, Peaks};

/// A peak may be saturated if its top is this share of the stream's tallest centroid, and this many
/// times the floor.
const MIN_SHARE_OF_TALLEST: f32 = 0.02;
const MIN_OVER_FLOOR: f32 = 100.0;
/// The most that saturation moves the m/z between two scans.
const MAX_STEP: Tolerance = Tolerance::Ppm(120.0);
/// A top has moved if it is this far from its flanks, and this many of their standard deviations.
const MIN_SHIFT: Tolerance = Tolerance::Ppm(8.0);
const MIN_SHIFT_SDS: f64 = 4.0;
/// A peak is followed for at most this many scans to either side.
const MAX_SCANS: usize = 200;
/// A rise by this factor from a low point is the next peak.
const VALLEY_RATIO: f32 = 3.0;
/// The *foot* of a peak is within this factor of its weakest centroid. The flanks lie above it.
const FOOT_RATIO: f32 = 3.0;

/// Copies of the scans that hold a saturated centroid, with its m/z put back.
#[derive(Default)]
pub struct Mended {
    scans: BTreeMap<usize, Peaks>,
    /// The number of saturated peaks.
    pub peaks: usize,
}

impl Mended {
    pub fn of(stream: &Stream, scatter: Scatter) -> Self {
        let mut mended = Self::default();
        if stream.analyser == Some(Analyser::FourierTransform) || scatter.is_unit_resolution() {
            return mended;
        }
        for top in moved_tops(stream, scatter) {
            mended.peaks += 1;
            for point in top.points {
                let copy = || stream.peaks[point.scan].clone();
                mended.scans.entry(point.scan).or_insert_with(copy).mz[point.index] = top.true_mz;
            }
        }
        for peaks in mended.scans.values_mut() {
            peaks.sort();
        }
        mended
    }

    /// The stream with the mended scans in place of its own.
    pub fn apply<'a>(&'a self, mut stream: Stream<'a>) -> Stream<'a> {
        for (&scan, peaks) in &self.scans {
            stream.peaks[scan] = peaks;
        }
        stream
    }
}

/// The centroids of one peak that stand above its flanks.
struct MovedTop {
    points: Vec<Point>,
    true_mz: f64,
}

fn moved_tops(stream: &Stream, scatter: Scatter) -> Vec<MovedTop> {
    let tallest_in = |peaks: &&Peaks| peaks.intensity.iter().copied().fold(0.0, f32::max);
    let heights: Vec<f32> = stream.peaks.par_iter().map(tallest_in).collect();
    let tallest = heights.iter().copied().fold(0.0, f32::max);

    let in_scan = |scan: usize| {
        let threshold = (MIN_SHARE_OF_TALLEST * tallest).max(MIN_OVER_FLOOR * stream.floors[scan]);
        let intensity = &stream.peaks[scan].intensity;
        let searched = if heights[scan] < threshold {
            0
        } else {
            intensity.len()
        };
        (0..searched)
            .filter(move |&index| intensity[index] >= threshold)
            .filter_map(move |index| moved_top(Point::at(stream, scan, index), stream, scatter))
    };
    let scans = (0..stream.len()).into_par_iter();
    scans.flat_map_iter(in_scan).collect()
}

/// None unless `apex` is the top of a peak, and lies apart from both its flanks.
fn moved_top(apex: Point, stream: &Stream, scatter: Scatter) -> Option<MovedTop> {
    let mut points = descend(apex, stream, Direction::Earlier)?;
    points.extend(descend(apex, stream, Direction::Later)?);
    points.push(apex);
    points.sort_by(|a, b| a.intensity.total_cmp(&b.intensity));

    let weakest = points[0].intensity;
    let (foot, rest) = points.split_at(count_below(&points, FOOT_RATIO * weakest));
    let flanks = flanks(rest, weakest, apex.intensity);
    let flank_mz = median_mz(flanks.iter())?;
    let shift = apex.mz - flank_mz;
    let sd = scatter.sd(apex.mz, flanks[flanks.len() / 2].over_floor(stream));
    if shift.abs() < MIN_SHIFT.at(apex.mz).max(MIN_SHIFT_SDS * sd) {
        return None;
    }

    // An ion that elutes before or after this one pulls only one flank.
    let rising = median_mz(flanks.iter().filter(|point| point.scan < apex.scan))?;
    let falling = median_mz(flanks.iter().filter(|point| point.scan > apex.scan))?;
    let flanks_agree = (rising - falling).abs() < shift.abs() / 2.0;
    // An unresolved background ion pulls both, but the foot far more, and then the top is right.
    let foot_pull = (flank_mz - median_mz(foot.iter())?) / shift;
    if !flanks_agree || foot_pull > 1.0 {
        return None;
    }
    Some(MovedTop {
        true_mz: refine(flank_mz, sd, rest, apex.intensity),
        points: rest[flanks.len()..].to_vec(),
    })
}

/// The centroids on one side of `apex`, down to a valley or to where the ion is lost. None if one
/// of them is the taller.
fn descend(apex: Point, stream: &Stream, direction: Direction) -> Option<Vec<Point>> {
    let window = MAX_STEP.at(apex.mz);
    let mut points = Vec::new();
    let mut point = apex;
    let mut lowest = apex.intensity;
    while points.len() < MAX_SCANS {
        match point.next(stream, direction, point.mz, window) {
            Some(next) if next.intensity <= VALLEY_RATIO * lowest => point = next,
            _ => break,
        }
        // Of the equal centroids of a clipped top, the first is the apex.
        let is_earlier_equal = point.intensity == apex.intensity && point.scan < apex.scan;
        if point.intensity > apex.intensity || is_earlier_equal {
            return None;
        }
        lowest = lowest.min(point.intensity);
        points.push(point);
    }
    Some(points)
}

/// Of the centroids above the foot, the weakest first, those in the lower half of the peak on a
/// logarithmic scale. A narrow peak has too few there, and gives some more.
fn flanks(above_foot: &[Point], weakest: f32, height: f32) -> &[Point] {
    const WANTED_POINTS: usize = 4;
    const MAX_SHARE_OF_HEIGHT: f32 = 0.3;

    let lower_half = count_below(above_foot, weakest.sqrt() * height.sqrt());
    let most = count_below(above_foot, MAX_SHARE_OF_HEIGHT * height);
    &above_foot[..lower_half.max(WANTED_POINTS).min(most)]
}

/// The mean m/z of all centroids well below the top that agree with the flanks.
fn refine(flank_mz: f64, sd: f64, points: &[Point], height: f32) -> f64 {
    const MAX_SHARE_OF_HEIGHT: f32 = 0.1;
    const MAX_SDS: f64 = 2.5;

    let low = &points[..count_below(points, MAX_SHARE_OF_HEIGHT * height)];
    let mz = low.iter().map(|point| point.mz);
    let agreeing = mz.filter(|mz| (mz - flank_mz).abs() <= MAX_SDS * sd);
    let (mean, _) = mean_sd(agreeing.chain([flank_mz]));
    mean
}

fn count_below(weakest_first: &[Point], intensity: f32) -> usize {
    weakest_first.partition_point(|point| point.intensity < intensity)
}

fn median_mz<'a>(points: impl Iterator<Item = &'a Point>) -> Option<f64> {
    median(points.map(|point| point.mz))
}
