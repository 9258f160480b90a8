//! The points of a spectrum, in flat arrays.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Peaks {
    pub mz: Vec<f64>,
    pub intensity: Vec<f32>,
    /// Empty unless every point has a mobility of its own.
    pub mobility: Vec<f32>,
}

impl Peaks {
    pub fn len(&self) -> usize {
        self.mz.len()
    }

    pub fn push(&mut self, mz: f64, intensity: f32) {
        self.mz.push(mz);
        self.intensity.push(intensity);
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f32)> + Clone {
        self.mz.iter().copied().zip(self.intensity.iter().copied())
    }

    /// Whether every value is one that an instrument could have measured.
    pub fn is_sane(&self) -> bool {
        // Folds, not `all`, so that the loops are vectorised.
        self.mz
            .iter()
            .fold(true, |sane, mz| sane & (mz.abs() < super::MAX_COORDINATE))
            && self
                .intensity
                .iter()
                .fold(true, |sane, intensity| sane & (intensity.abs() < 1e25))
            && self
                .mobility
                .iter()
                .all(|&mobility| f64::from(mobility).abs() < super::MAX_COORDINATE)
    }

    pub fn sort(&mut self) {
        if !self.mz.is_sorted() {
            let mut order: Vec<usize> = (0..self.len()).collect();
            order.sort_by(|&a, &b| self.mz[a].total_cmp(&self.mz[b]));
            *self = self.select(&order);
        }
    }

    /// Drops points with no intensity or no m/z.
    pub fn drop_empty(&mut self) {
        let real = |i: &usize| self.intensity[*i] > 0.0 && self.mz[*i] >= 1.0;
        if !self.iter().fold(true, |all, (mz, intensity)| {
            all & (intensity > 0.0) & (mz >= 1.0)
        }) {
            *self = self.select(&(0..self.len()).filter(real).collect::<Vec<_>>());
        }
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
