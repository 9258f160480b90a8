//! Hills: the chromatographic peaks of single isotopes.

use std::ops::Range;

use rayon::prelude::*;

use super::scans::{Scans, Scatter};
use super::signal::{argmax, half_height_bounds};
use crate::numeric::random::Random;
use crate::numeric::stats::median;
use crate::parallel;

/// One centroid of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub mz: f64,
    pub scan: u32,
    pub intensity: f32,
    /// Zero in a run without mobility.
    pub mobility: f32,
}

impl Point {
    pub fn of(scans: &Scans, scan: usize, index: usize) -> Self {
        let peaks = scans.peaks[scan];
        let mobility = peaks.mobility.get(index).copied().unwrap_or(0.0);
        Self {
            mz: peaks.mz[index],
            scan: scan as u32,
            intensity: peaks.intensity[index],
            mobility,
        }
    }
}

/// Writes the intensity in every scan from the first point to the last, bridging gaps linearly.
pub fn fill_profile(points: &[Point], profile: &mut Vec<f32>) {
    profile.clear();
    profile.push(points[0].intensity);
    for pair in points.windows(2) {
        let steps = pair[1].scan - pair[0].scan;
        profile.extend((1..steps).map(|step| {
            pair[0].intensity + (pair[1].intensity - pair[0].intensity) * step as f32 / steps as f32
        }));
        profile.push(pair[1].intensity);
    }
}

#[derive(Clone, Copy, Default)]
pub struct Hill {
    /// Weighted by intensity.
    pub mz: f64,
    /// The bootstrap's standard error of `mz`.
    pub error: f32,
    /// `error`, but no less than the run's scatter makes likely: a few points can agree by luck.
    pub doubt: f32,
    pub mobility: f32,
    pub height: f32,
    pub first: u32,
    pub apex: u32,
    pub end: u32,
    pub points: u32,
    /// The batch and the offset in it of the profile.
    place: (u32, u32),
}

impl Hill {
    pub fn scans(&self) -> Range<usize> {
        self.first as usize..self.end as usize
    }

    pub fn same_mobility(&self, other: &Self, percent: f64) -> bool {
        f64::from((self.mobility - other.mobility).abs())
            <= f64::from(self.mobility) * percent / 100.0
    }
}

/// The hills that one task found.
#[derive(Default)]
pub struct Batch {
    hills: Vec<Hill>,
    profiles: Vec<f32>,
}

/// What describing a hill needs to know of its run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub scans: &'a Scans<'a>,
    pub scatter: Scatter,
    pub bootstrap: Option<u16>,
}

impl Batch {
    /// Adds the hill of these points, whose `profile` starts in scan `first`.
    pub fn push(&mut self, points: &[Point], first: u32, profile: &[f32], context: Context) {
        let (mz, total) = weighted_mz(points.iter());
        let error = context.bootstrap.map_or_else(
            || limit_error(points, mz, total),
            |resamples| bootstrap_error(points, mz, resamples),
        );
        let top = argmax(profile);
        let (height, apex) = (profile[top], first + top as u32);
        let tallest = points
            .iter()
            .fold(0.0, |top: f32, point| top.max(point.intensity));
        let scatter = context
            .scatter
            .ppm(f64::from(tallest / context.scans.floors[apex as usize]));
        let expected = mz * 1e-6 * scatter / (total / f64::from(tallest)).sqrt();
        self.hills.push(Hill {
            mz,
            error: error as f32,
            doubt: error.max(expected) as f32,
            mobility: (points
                .iter()
                .map(|p| f64::from(p.mobility) * f64::from(p.intensity))
                .sum::<f64>()
                / total) as f32,
            height,
            first,
            apex,
            end: first + profile.len() as u32,
            points: points.len() as u32,
            place: (0, self.profiles.len() as u32),
        });
        self.profiles.extend_from_slice(profile);
    }
}

/// The weighted mean m/z and the total weight.
fn weighted_mz<'a>(points: impl Iterator<Item = &'a Point>) -> (f64, f64) {
    let (sum, total) = points.fold((0.0, 0.0), |(sum, total), p| {
        (
            sum + p.mz * f64::from(p.intensity),
            total + f64::from(p.intensity),
        )
    });
    (sum / total, total)
}

/// What the bootstrap's error of a weighted mean converges to, to first order.
fn limit_error(points: &[Point], mz: f64, total: f64) -> f64 {
    points
        .iter()
        .map(|point| (f64::from(point.intensity) * (point.mz - mz)).powi(2))
        .sum::<f64>()
        .sqrt()
        / total
}

fn bootstrap_error(points: &[Point], mz: f64, resamples: u16) -> f64 {
    let mut random = Random::new(mz.to_bits());
    let mut resample =
        || weighted_mz((0..points.len()).map(|_| &points[random.below(points.len())])).0;
    ((0..resamples)
        .map(|_| (resample() - mz).powi(2))
        .sum::<f64>()
        / f64::from(resamples - 1))
    .sqrt()
}

/// All hills of a stream.
pub struct Hills {
    pub hills: Vec<Hill>,
    profiles: Vec<Vec<f32>>,
}

impl Hills {
    /// Keeps the order of the batches and of the hills in each.
    pub fn gather(batches: Vec<Batch>) -> Self {
        let mut all = Self {
            hills: parallel::with_capacity(batches.iter().map(|batch| batch.hills.len()).sum()),
            profiles: Vec::new(),
        };
        for (number, batch) in batches.into_iter().enumerate() {
            all.hills.extend(batch.hills.iter().map(|hill| Hill {
                place: (number as u32, hill.place.1),
                ..*hill
            }));
            all.profiles.push(batch.profiles);
        }
        all
    }

    pub fn sort_by_mz(&mut self) {
        self.hills
            .par_sort_unstable_by_key(|hill| (hill.mz.to_bits(), hill.place));
    }

    pub fn profile(&self, hill: &Hill) -> &[f32] {
        &self.profiles[hill.place.0 as usize][hill.place.1 as usize..][..hill.scans().len()]
    }

    /// The cosine of two profiles, and how high `b` is against `a` where both are seen.
    ///
    /// A weak isotope drops below the floor sooner than a strong one. So what lies outside the
    /// common scans counts against the pair only as far as it rises above the last common value.
    pub fn compare(&self, a: &Hill, b: &Hill) -> Option<(f32, f32)> {
        let common = a.first.max(b.first)..a.end.min(b.end);
        if common.len() < 2 {
            return None;
        }
        let parts = |hill: &Hill| {
            let (before, rest) = self
                .profile(hill)
                .split_at((common.start - hill.first) as usize);
            let (inside, after) = rest.split_at(common.len());
            let excess = |part: &[f32], edge: f32| {
                part.iter()
                    .map(|value| f64::from((value - edge).max(0.0)).powi(2))
                    .sum::<f64>()
            };
            (
                inside,
                excess(before, inside[0]) + excess(after, inside[inside.len() - 1]),
            )
        };
        let ((a, a_outside), (b, b_outside)) = (parts(a), parts(b));
        let (mut aa, mut ab, mut bb) = (0.0, 0.0, 0.0);
        for (a, b) in a.iter().zip(b).map(|(&a, &b)| (f64::from(a), f64::from(b))) {
            (aa, ab, bb) = (aa + a * a, ab + a * b, bb + b * b);
        }
        (ab > 0.0).then(|| {
            (
                (ab / ((aa + a_outside) * (bb + b_outside)).sqrt()) as f32,
                (bb / aa).sqrt() as f32,
            )
        })
    }
}

/// The usual width at half height, in scans, among the tallest of these traces.
pub fn peak_width(traces: impl ParallelIterator<Item = Vec<Point>>) -> f32 {
    let peak = |profile: &mut Vec<f32>, trace: Vec<Point>| {
        fill_profile(&trace, profile);
        let (height, (left, right)) = (profile[argmax(profile)], half_height_bounds(profile));
        (height > 3.0 * profile[0].max(profile[profile.len() - 1]))
            .then_some((height, right - left))
    };
    let mut peaks: Vec<(f32, f32)> = traces
        .filter(|trace| trace.len() >= 3)
        .map_init(Vec::new, peak)
        .flatten_iter()
        .collect();
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    median(
        peaks
            .iter()
            .take(peaks.len().div_ceil(3))
            .map(|peak| peak.1.into()),
    )
    .unwrap_or(4.0) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_formula_is_what_the_bootstrap_converges_to() {
        let mut random = Random::new(9);
        for _ in 0..30 {
            let point = |scan: u32| {
                let intensity = (1e5
                    * (-(f64::from(scan) - 20.0).powi(2) / 128.0).exp()
                    * random.log_normal(0.1)) as f32;
                Point {
                    mz: 700.0 + 0.001 * random.normal(),
                    scan,
                    intensity,
                    mobility: 0.0,
                }
            };
            let points: Vec<Point> = (0..40).map(point).collect();
            let (mz, total) = weighted_mz(points.iter());
            let ratio = bootstrap_error(&points, mz, 2000) / limit_error(&points, mz, total);
            assert!((0.93..1.1).contains(&ratio), "{ratio}");
        }
    }
}
