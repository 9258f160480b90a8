//! Regions of interest: centroids that follow one mean m/z through successive scans.

use rayon::prelude::*;

use super::settings::MultipleMatch;
use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::hills::Point;
use crate::features::scans::Scans;
use crate::numeric::stats::thin;

/// The m/z axis is cut into this many slabs whatever the number of threads.
const SLABS: usize = 32;

/// The regions of two or more points.
pub fn build(scans: &Scans, tolerance: Tolerance, settings: &Settings) -> Vec<Vec<Point>> {
    let follow = |bounds: &[f64]| {
        let mut tracker = Tracker {
            tolerance,
            settings,
            open: Vec::new(),
            closed: Vec::new(),
        };
        for (scan, peaks) in scans.peaks.iter().enumerate() {
            let [from, to] =
                [bounds[0], bounds[1]].map(|bound| peaks.mz.partition_point(|&mz| mz < bound));
            tracker.extend(
                scan as u32,
                (from..to).map(|index| Point::of(scans, scan, index)),
            );
        }
        tracker.close(|_| true);
        tracker.closed
    };
    slab_bounds(scans)
        .par_windows(2)
        .flat_map_iter(follow)
        .collect()
}

/// Cuts near even shares of the centroids, each in the widest gap close by, so that no ion is cut.
fn slab_bounds(scans: &Scans) -> Vec<f64> {
    let mut mz: Vec<f64> = thin(&scans.peaks, 100)
        .flat_map(|peaks| &peaks.mz)
        .copied()
        .collect();
    mz.par_sort_unstable_by(f64::total_cmp);
    let widest = |part: &[f64]| {
        let pair = part[..part.len().div_ceil(2)]
            .windows(2)
            .max_by(|a, b| ((a[1] - a[0]) / a[0]).total_cmp(&((b[1] - b[0]) / b[0])))?;
        (pair[1] - pair[0] > 2e-4 * pair[0]).then_some((pair[0] + pair[1]) / 2.0)
    };
    let cuts = mz
        .chunks(mz.len().div_ceil(SLABS).max(1000))
        .skip(1)
        .filter_map(widest);
    [0.0]
        .into_iter()
        .chain(cuts)
        .chain([f64::INFINITY])
        .collect()
}

struct Region {
    /// The mean, weighted by the root of intensity: strong points are the more precise, but a
    /// saturated top must not drag the region away from its own tail.
    mz: f64,
    weight: f64,
    earlier: Vec<Point>,
    last: Point,
}

impl Region {
    fn new(point: Point) -> Self {
        Self {
            mz: point.mz,
            weight: f64::from(point.intensity).sqrt(),
            earlier: Vec::new(),
            last: point,
        }
    }

    fn push(&mut self, point: Point) {
        const MEMORY: f64 = 0.9;
        let weight = f64::from(point.intensity).sqrt();
        self.weight = MEMORY * self.weight + weight;
        self.mz += (point.mz - self.mz) * weight / self.weight;
        self.earlier.push(std::mem::replace(&mut self.last, point));
    }
}

struct Tracker<'a> {
    tolerance: Tolerance,
    settings: &'a Settings,
    /// By m/z.
    open: Vec<Region>,
    closed: Vec<Vec<Point>>,
}

impl Tracker<'_> {
    fn extend(&mut self, scan: u32, points: impl Iterator<Item = Point>) {
        let mut matches: Vec<Option<Point>> = vec![None; self.open.len()];
        let mut unmatched = Vec::new();
        let mut from = 0;
        for point in points {
            let reach = self.tolerance.at(point.mz);
            from += self.open[from..]
                .iter()
                .take_while(|region| region.mz < point.mz - reach)
                .count();
            let near = (from..self.open.len()).take_while(|&i| self.open[i].mz <= point.mz + reach);
            let alike = near.filter(|&i| {
                (self.open[i].last.mobility - point.mobility).abs()
                    <= point.mobility * self.settings.mobility_tol as f32 / 100.0
            });
            // An established region outranks a stray point of the scan before.
            let distance = |i: &usize| {
                (self.open[*i].mz - point.mz).abs()
                    + reach / (1 + self.open[*i].earlier.len()) as f64
            };
            let Some(best) = alike.min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
                unmatched.push(point);
                continue;
            };
            let miss = |point: &Point| (point.mz - self.open[best].mz).abs();
            match (&mut matches[best], self.settings.metabolites.multiple_match) {
                (slot @ None, _) => *slot = Some(point),
                (Some(rival), MultipleMatch::Merge) => *rival = merged(*rival, point),
                (Some(rival), MultipleMatch::Closest) if miss(&point) < miss(rival) => {
                    unmatched.push(std::mem::replace(rival, point))
                }
                (Some(_), MultipleMatch::Closest) => unmatched.push(point),
            }
        }
        for (region, point) in self.open.iter_mut().zip(matches) {
            point.into_iter().for_each(|point| region.push(point));
        }
        let max_gap = u32::from(self.settings.max_gap);
        self.close(|region| scan - region.last.scan > max_gap);
        self.open.extend(unmatched.into_iter().map(Region::new));
        self.open.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    }

    fn close(&mut self, is_over: impl Fn(&Region) -> bool) {
        for mut region in self
            .open
            .extract_if(.., |region| is_over(region))
            .filter(|region| !region.earlier.is_empty())
        {
            region.earlier.push(region.last);
            self.closed.push(region.earlier);
        }
    }
}

fn merged(a: Point, b: Point) -> Point {
    let intensity = a.intensity + b.intensity;
    Point {
        mz: a.mz + (b.mz - a.mz) * f64::from(b.intensity / intensity),
        intensity,
        ..a
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    fn regions(centroids: &[&[f64]], flags: &str) -> Vec<Vec<(f64, f32)>> {
        let mut tracker = Tracker {
            tolerance: Tolerance::Da(0.5),
            settings: &settings(flags),
            open: vec![],
            closed: vec![],
        };
        for (scan, mz) in (0..).zip(centroids) {
            tracker.extend(
                scan,
                mz.iter().map(|&mz| Point {
                    mz,
                    scan,
                    intensity: 1.0,
                    mobility: 0.0,
                }),
            );
        }
        tracker.close(|_| true);
        tracker
            .closed
            .iter()
            .map(|region| {
                region
                    .iter()
                    .map(|point| (point.mz, point.intensity))
                    .collect()
            })
            .collect()
    }

    #[test]
    fn two_matches_are_merged_or_the_closer_is_taken() {
        let centroids: [&[f64]; 2] = [&[100.0], &[99.625, 100.125]];
        assert_eq!(
            regions(&centroids, "--multiple-match merge"),
            [[(100.0, 1.0), (99.875, 2.0)]]
        );
        assert_eq!(
            regions(&centroids, "--multiple-match closest"),
            [[(100.0, 1.0), (100.125, 1.0)]]
        );
    }

    #[test]
    fn a_region_ends_after_too_many_missing_scans() {
        let centroids: [&[f64]; 6] = [&[100.0], &[100.0], &[], &[], &[100.0], &[100.0]];
        assert_eq!(regions(&centroids, "--max-gap 2").len(), 1);
        assert_eq!(regions(&centroids, "--max-gap 1").len(), 2);
    }
}
