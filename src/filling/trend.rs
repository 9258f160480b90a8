//! A robust curve through scattered points: straight lines between the medians of groups.

use crate::numeric::stats::{interpolate, median};

/// Zero everywhere if it has no points.
#[derive(Default)]
pub struct Trend {
    knots: Vec<(f64, f64)>,
}

impl Trend {
    /// Each group has at least `group_size` of the `(x, y)` points, unless there is only one group.
    pub fn through(mut points: Vec<(f64, f64)>, group_size: usize) -> Self {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let groups = (points.len() / group_size).max(1);
        let mut knots = Vec::new();
        for group in 0..groups {
            let group = &points[group * points.len() / groups..(group + 1) * points.len() / groups];
            let x = median(group.iter().map(|&(x, _)| x));
            let y = median(group.iter().map(|&(_, y)| y));
            knots.extend(x.zip(y));
        }
        knots.dedup_by_key(|&mut (x, _)| x);
        Self { knots }
    }

    pub fn at(&self, x: f64) -> f64 {
        interpolate(&self.knots, x)
    }
}
