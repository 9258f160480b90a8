//! An axis: its range and its ticks.

use std::ops::Range;

use super::category_range;
use crate::report::words::shortened;

/// The most ticks on an axis of numbers, and on one of categories.
const MAX_NUMBER_TICKS: usize = 7;
const MAX_CATEGORY_TICKS: usize = 10;
/// As many characters of a category's name as fit beside an axis.
const MAX_NAME_LENGTH: usize = 8;
/// An axis that reaches this has its ticks in scientific notation.
const SCIENTIFIC_FROM: f64 = 1e5;

pub struct Axis {
    pub title: String,
    /// With none, the axis spans the data.
    pub range: Option<Range<f64>>,
    /// Names for the whole numbers from 0, on an axis that has only those.
    categories: Option<Vec<String>>,
    /// The same, on an axis of runs or samples.
    names: Vec<String>,
    pub is_of_counts: bool,
}

impl Axis {
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            range: None,
            categories: None,
            names: Vec::new(),
            is_of_counts: false,
        }
    }

    pub fn set_categories(&mut self, names: Vec<String>) {
        self.range = Some(category_range(names.len()));
        self.categories = Some(names);
    }

    /// Makes it an axis of runs or samples, whose names are written in place of ticks.
    pub fn set_names(&mut self, names: Vec<String>) {
        self.range = Some(category_range(names.len()));
        self.names = names;
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn is_of_numbers(&self) -> bool {
        self.categories.is_none() && self.names.is_empty()
    }

    /// The range that was given, or else that of `values` with a margin. It is never empty.
    pub fn shown_range(&self, values: impl Iterator<Item = f64>, margin_share: f64) -> Range<f64> {
        if let Some(range) = &self.range {
            return span([range.start, range.end]);
        }
        let Range { start, end } = span(values);
        let margin = margin_share * (end - start);
        // Bars and sticks stand on the axis.
        let start = if start == 0.0 { 0.0 } else { start - margin };
        span([start, end + margin])
    }

    pub fn max_ticks(&self, shown: &Range<f64>) -> usize {
        match &self.categories {
            _ if !self.names.is_empty() => 0,
            Some(names) => (names.len() + 1).min(MAX_CATEGORY_TICKS),
            None if self.is_of_counts => {
                MAX_NUMBER_TICKS.min((shown.end as usize).saturating_add(1))
            }
            None => MAX_NUMBER_TICKS,
        }
    }

    pub fn tick_text(&self, value: f64, shown: &Range<f64>) -> String {
        match &self.categories {
            Some(names) => category_at(value, names),
            None if value != 0.0 && shown.end >= SCIENTIFIC_FROM => format!("{:e}", value as f32),
            // Six decimals hide rounding errors, and adding zero turns -0 into 0.
            None => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}

/// A tick between two categories has no text.
fn category_at(value: f64, names: &[String]) -> String {
    let is_whole = (value - value.round()).abs() < 1e-6;
    match names.get(value.round() as usize) {
        Some(name) if is_whole => shortened(name, MAX_NAME_LENGTH),
        _ => String::new(),
    }
}

/// The range of the finite values. It is never empty, whatever they are.
pub fn span(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    /// Beyond this, the arithmetic of an axis could overflow.
    const HUGE: f64 = 1e100;
    /// Values that differ by less than this share of their size count as one value.
    const SAME_VALUE: f64 = 1e-9;
    /// One value gets a range of this share of its size, and of 1 at least.
    const RANGE_OF_ONE_VALUE: f64 = 1e-3;

    let mut low = HUGE;
    let mut high = -HUGE;
    for value in values.into_iter().filter(|value| value.abs() < HUGE) {
        low = low.min(value);
        high = high.max(value);
    }
    if high < low {
        0.0..1.0
    } else if high - low <= SAME_VALUE * high.abs().max(1.0) {
        low..low + (RANGE_OF_ONE_VALUE * low.abs()).max(1.0)
    } else {
        low..high
    }
}

/// The range of zero and the values, each multiplied by `headroom`.
pub fn span_from_zero(values: impl Iterator<Item = f64>, headroom: f64) -> Range<f64> {
    span(values.map(|value| headroom * value).chain([0.0]))
}
