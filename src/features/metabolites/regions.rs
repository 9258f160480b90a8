//! Regions of interest: centroids that follow one mean m/z through successive scans.
//!
//! Scan by scan, each centroid extends the *open* region with the nearest mean m/z, or else opens a
//! new one. A region closes when it has missed more than `--max-gap` scans.

use std::mem;
use std::ops::Range;

use rayon::prelude::*;

use super::settings::MultipleMatch;
use super::slabs;
use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::stream::Stream;
use crate::features::trace::Centroid;

/// The share of its weight in a region's mean m/z that a centroid keeps as each later one is added.
const MEMORY: f64 = 0.9;

/// Two or more centroids, in order of scan.
pub type Region = Vec<Centroid>;

/// Builds the regions of a stream.
pub fn build(stream: &Stream, tolerance: Tolerance, settings: &Settings) -> Vec<Region> {
    slabs::bounds(stream, tolerance)
        .par_windows(2)
        .flat_map_iter(|slab| build_in_slab(slab[0]..slab[1], stream, tolerance, settings))
        .collect()
}

fn build_in_slab(
    slab: Range<f64>,
    stream: &Stream,
    tolerance: Tolerance,
    settings: &Settings,
) -> Vec<Region> {
    let mut tracker = Tracker::new(tolerance, settings);
    for (scan, peaks) in stream.peaks.iter().enumerate() {
        let start = peaks.mz.partition_point(|&mz| mz < slab.start);
        let end = peaks.mz.partition_point(|&mz| mz < slab.end);
        let centroids = (start..end).map(|index| Centroid::of(stream, scan, index));
        tracker.add_scan(scan as u32, centroids);
    }
    tracker.finish()
}

/// A region that may still grow.
struct OpenRegion {
    /// The running mean, weighted by the root of intensity: strong centroids are the more precise,
    /// but a saturated top must not drag the region away from its own tail.
    mz: f64,
    weight: f64,
    /// All centroids but the last. Most regions never get a second, and so never allocate.
    earlier: Vec<Centroid>,
    last: Centroid,
}

impl OpenRegion {
    fn new(centroid: Centroid) -> Self {
        Self {
            mz: centroid.mz,
            weight: f64::from(centroid.intensity).sqrt(),
            earlier: Vec::new(),
            last: centroid,
        }
    }

    fn len(&self) -> usize {
        self.earlier.len() + 1
    }

    /// How far a centroid is from the mean m/z.
    fn distance(&self, centroid: &Centroid) -> f64 {
        (centroid.mz - self.mz).abs()
    }

    fn push(&mut self, centroid: Centroid) {
        let weight = f64::from(centroid.intensity).sqrt();
        self.weight = MEMORY * self.weight + weight;
        self.mz += (centroid.mz - self.mz) * weight / self.weight;
        self.earlier.push(self.last);
        self.last = centroid;
    }
}

/// Follows the regions of one slab through the scans.
struct Tracker<'a> {
    tolerance: Tolerance,
    settings: &'a Settings,
    /// In order of m/z.
    open: Vec<OpenRegion>,
    closed: Vec<Region>,
    /// Room for one scan: the centroid that will extend each open region, and those that extend none.
    extensions: Vec<Option<Centroid>>,
    unmatched: Vec<Centroid>,
}

impl<'a> Tracker<'a> {
    fn new(tolerance: Tolerance, settings: &'a Settings) -> Self {
        Self {
            tolerance,
            settings,
            open: Vec::new(),
            closed: Vec::new(),
            extensions: Vec::new(),
            unmatched: Vec::new(),
        }
    }

    /// Takes the centroids of the next scan, in order of m/z.
    fn add_scan(&mut self, scan: u32, centroids: impl Iterator<Item = Centroid>) {
        let mut extensions = mem::take(&mut self.extensions);
        extensions.resize(self.open.len(), None);
        let mut start = 0;
        for centroid in centroids {
            let tolerance = self.tolerance.at(centroid.mz);
            start += self.open[start..]
                .iter()
                .take_while(|region| region.mz < centroid.mz - tolerance)
                .count();
            let left_over = match self.best_region(&centroid, start, tolerance) {
                Some(best) => self.offer(centroid, &self.open[best], &mut extensions[best]),
                None => Some(centroid),
            };
            if let Some(centroid) = left_over {
                self.unmatched.push(centroid);
            }
        }

        for (region, extension) in self.open.iter_mut().zip(extensions.drain(..)) {
            if let Some(centroid) = extension {
                region.push(centroid);
            }
        }
        self.extensions = extensions;
        let max_gap = u32::from(self.settings.max_gap);
        self.close(|region| scan - region.last.scan > max_gap);
        self.open
            .extend(self.unmatched.drain(..).map(OpenRegion::new));
        self.open.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    }

    /// The open region that fits a centroid best. Those before `start` are too far below it.
    fn best_region(&self, centroid: &Centroid, start: usize, tolerance: f64) -> Option<usize> {
        let mobility_tolerance = centroid.mobility * self.settings.mobility_tol as f32 / 100.0;
        // A short region is handicapped, so that an established one outranks a stray centroid.
        let cost =
            |region: &OpenRegion| region.distance(centroid) + tolerance / region.len() as f64;
        (start..self.open.len())
            .take_while(|&i| self.open[i].mz <= centroid.mz + tolerance)
            .filter(|&i| {
                (self.open[i].last.mobility - centroid.mobility).abs() <= mobility_tolerance
            })
            .min_by(|&a, &b| cost(&self.open[a]).total_cmp(&cost(&self.open[b])))
    }

    /// Offers a centroid as the `extension` of a region in this scan. If there is one already and
    /// the two are not merged, returns the one that loses.
    fn offer(
        &self,
        centroid: Centroid,
        region: &OpenRegion,
        extension: &mut Option<Centroid>,
    ) -> Option<Centroid> {
        let Some(rival) = extension else {
            *extension = Some(centroid);
            return None;
        };
        match self.settings.metabolites.multiple_match {
            MultipleMatch::Merge => {
                *rival = merged(*rival, centroid);
                None
            }
            MultipleMatch::Closest if region.distance(&centroid) < region.distance(rival) => {
                Some(mem::replace(rival, centroid))
            }
            MultipleMatch::Closest => Some(centroid),
        }
    }

    /// Closes the regions that are over, and drops those of one centroid.
    fn close(&mut self, is_over: impl Fn(&OpenRegion) -> bool) {
        for region in self.open.extract_if(.., |region| is_over(region)) {
            if region.len() > 1 {
                let mut centroids = region.earlier;
                centroids.push(region.last);
                self.closed.push(centroids);
            }
        }
    }

    fn finish(mut self) -> Vec<Region> {
        self.close(|_| true);
        self.closed
    }
}

/// One centroid with the summed intensity and the weighted mean m/z of two.
fn merged(a: Centroid, b: Centroid) -> Centroid {
    let intensity = a.intensity + b.intensity;
    Centroid {
        mz: a.mz + (b.mz - a.mz) * f64::from(b.intensity / intensity),
        intensity,
        ..a
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    /// The m/z and intensity of each centroid of each region, at a tolerance of 0.5 Da.
    fn regions(scans: &[&[f64]], flags: &str) -> Vec<Vec<(f64, f32)>> {
        let settings = settings(flags);
        let mut tracker = Tracker::new(Tolerance::Da(0.5), &settings);
        for (scan, mz) in (0..).zip(scans) {
            let centroids = mz
                .iter()
                .map(|&mz| Centroid::without_mobility(scan, mz, 1.0));
            tracker.add_scan(scan, centroids);
        }
        let regions = tracker.finish().into_iter();
        regions
            .map(|region| region.iter().map(|c| (c.mz, c.intensity)).collect())
            .collect()
    }

    #[test]
    fn two_matches_are_merged_or_the_closer_is_taken() {
        let scans: [&[f64]; 2] = [&[100.0], &[99.625, 100.125]];
        assert_eq!(
            regions(&scans, "--multiple-match merge"),
            [[(100.0, 1.0), (99.875, 2.0)]]
        );
        assert_eq!(
            regions(&scans, "--multiple-match closest"),
            [[(100.0, 1.0), (100.125, 1.0)]]
        );
    }

    #[test]
    fn a_region_ends_after_too_many_missing_scans() {
        let scans: [&[f64]; 6] = [&[100.0], &[100.0], &[], &[], &[100.0], &[100.0]];
        assert_eq!(regions(&scans, "--max-gap 2").len(), 1);
        assert_eq!(regions(&scans, "--max-gap 1").len(), 2);
    }
}
