//! A stretch of one axis, such as the times that a run covers.

#[derive(Clone, Copy)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
}

impl Interval {
    /// From the least value to the greatest. Without values, from infinity down to minus infinity.
    pub fn covering(values: impl Iterator<Item = f64>) -> Self {
        let mut start = f64::INFINITY;
        let mut end = f64::NEG_INFINITY;
        for value in values {
            start = start.min(value);
            end = end.max(value);
        }
        Self { start, end }
    }

    pub fn length(self) -> f64 {
        self.end - self.start
    }
}
