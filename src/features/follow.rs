//! Follows a strong ion from scan to scan before any tolerance is known.
//!
//! Noise peaks and side lobes crowd around a strong ion, but they are far weaker. So its next
//! centroid is the nearest one of like intensity, however wide the search.

use super::stream::{Stream, mobility_difference};

/// An ion's intensity changes by less than this factor between scans, even in a peak that is only
/// two scans wide at half height.
const MAX_INTENSITY_RATIO: f32 = 10.0;
/// The relative difference in mobility beyond which two centroids are different ions.
const MAX_MOBILITY_DIFFERENCE: f64 = 0.02;

#[derive(Clone, Copy)]
pub enum Direction {
    Earlier,
    Later,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Earlier, Self::Later];
}

/// A centroid with its place in a stream.
#[derive(Clone, Copy)]
pub struct Point {
    pub scan: usize,
    /// Its position in the scan.
    pub index: usize,
    pub mz: f64,
    pub intensity: f32,
}

impl Point {
    pub fn at(stream: &Stream, scan: usize, index: usize) -> Self {
        let peaks = stream.peaks[scan];
        Self {
            scan,
            index,
            mz: peaks.mz[index],
            intensity: peaks.intensity[index],
        }
    }

    /// Its intensity over the floor of its scan; at least 1.
    pub fn over_floor(self, stream: &Stream) -> f64 {
        f64::from(self.intensity / stream.floors[self.scan]).max(1.0)
    }

    /// The centroid of like intensity and mobility in the neighbouring scan that is nearest to
    /// `target`, and within `window` of it in m/z.
    pub fn next(
        self,
        stream: &Stream,
        direction: Direction,
        target: f64,
        window: f64,
    ) -> Option<Self> {
        let scan = match direction {
            Direction::Earlier => self.scan.checked_sub(1)?,
            Direction::Later => self.scan + 1,
        };
        let here = stream.peaks[self.scan];
        let there = *stream.peaks.get(scan)?;
        let like = self.intensity / MAX_INTENSITY_RATIO..=self.intensity * MAX_INTENSITY_RATIO;
        let distance = |index: usize| (there.mz[index] - target).abs();

        let start = there.mz.partition_point(|&mz| mz < target - window);
        let nearest = (start..there.len())
            .take_while(|&i| there.mz[i] <= target + window)
            .filter(|&i| like.contains(&there.intensity[i]))
            .filter(|&i| mobility_difference(here, self.index, there, i) < MAX_MOBILITY_DIFFERENCE)
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        Some(Self::at(stream, scan, nearest))
    }
}
