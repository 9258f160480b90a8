//! The points of a spectrum, in flat arrays.

use super::limits::{MAX_COORDINATE, MAX_INTENSITY, MIN_MZ};

/// Parallel arrays with one entry for each point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Peaks {
    pub mz: Vec<f64>,
    pub intensity: Vec<f32>,
    /// Empty unless every point has a mobility of its own.
    pub mobility: Vec<f32>,
}

impl Peaks {
    /// In bytes.
    pub fn memory(&self) -> usize {
        size_of_val(&self.mz[..])
            + size_of_val(&self.intensity[..])
            + size_of_val(&self.mobility[..])
    }

    pub fn len(&self) -> usize {
        self.mz.len()
    }

    /// Adds a point. If points have mobilities, the caller adds that too.
    pub fn push(&mut self, mz: f64, intensity: f32) {
        self.mz.push(mz);
        self.intensity.push(intensity);
    }

    /// Each point's m/z and intensity.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f32)> + Clone {
        self.mz.iter().copied().zip(self.intensity.iter().copied())
    }

    /// The points between two values of m/z. The points must be sorted.
    pub fn between(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, f32)> + Clone {
        let start = self.mz.partition_point(|&mz| mz < low);
        let points = (start..self.len()).map(|i| (self.mz[i], self.intensity[i]));
        points.take_while(move |&(mz, _)| mz <= high)
    }

    /// The most intense point within `tolerance` of an m/z. The points must be sorted.
    pub fn tallest_near(&self, mz: f64, tolerance: f64) -> Option<(f64, f32)> {
        self.between(mz - tolerance, mz + tolerance)
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
    }

    /// Whether every value is one that an instrument could have measured. NaN is not.
    pub fn is_sane(&self) -> bool {
        all(&self.mz, |mz| mz.abs() < MAX_COORDINATE)
            && all(&self.intensity, |height| height.abs() < MAX_INTENSITY)
            && all(&self.mobility, |&mobility| {
                f64::from(mobility).abs() < MAX_COORDINATE
            })
    }

    /// Sorts by m/z. Points of equal m/z keep their order.
    pub fn sort(&mut self) {
        if self.mz.is_sorted() {
            return;
        }
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by(|&a, &b| self.mz[a].total_cmp(&self.mz[b]));
        *self = self.select(&order);
    }

    /// Drops points with no intensity or no m/z.
    pub fn drop_empty(&mut self) {
        if all(self.iter(), |(mz, intensity)| is_signal(mz, intensity)) {
            return;
        }
        let kept: Vec<usize> = self.indices_with_signal().collect();
        *self = self.select(&kept);
    }

    /// The indices of the points that have both an intensity and an m/z.
    pub(super) fn indices_with_signal(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&i| is_signal(self.mz[i], self.intensity[i]))
    }

    fn select(&self, indices: &[usize]) -> Self {
        Self {
            mz: indices.iter().map(|&i| self.mz[i]).collect(),
            intensity: indices.iter().map(|&i| self.intensity[i]).collect(),
            mobility: indices
                .iter()
                .filter_map(|&i| self.mobility.get(i).copied())
                .collect(),
        }
    }
}

fn is_signal(mz: f64, intensity: f32) -> bool {
    // `&` does not branch, so a loop over this can be vectorised.
    (intensity > 0.0) & (mz >= MIN_MZ)
}

/// Like [`Iterator::all`], but with no early exit, so that the compiler vectorises the loop.
fn all<T>(values: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> bool {
    values
        .into_iter()
        .fold(true, |so_far, value| so_far & test(value))
}
