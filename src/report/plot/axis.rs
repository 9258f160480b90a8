//! An axis: its range and its ticks.

use std::ops::Range;

use super::category_range;
use crate::report::words::shortened;

/// The most ticks on an axis of numbers, and on one of categories.
const MAX_NUMBER_TICKS: usize = 7;
const MAX_CATEGORY_TICKS: usize = 10;
/// As many characters of a category's name as fit beside an axis.
const MAX_NAME_LENGTH: usize = 8;
/// As many slanted names as fit under an axis, and as many characters of each.
const MAX_SLANTED_NAMES: usize = 24;
const MAX_SLANTED_LENGTH: usize = 13;
/// An axis that reaches this has its ticks in scientific notation.
const SCIENTIFIC_FROM: f64 = 1e5;

pub struct Axis {
    pub title: String,
    /// With none, the axis spans the data.
    pub range: Option<Range<f64>>,
    /// Names for the whole numbers from 0, on an axis that has only those.
    categories: Option<Vec<String>>,
    /// Whether those names stand slanted under the axis, in place of ticks.
    pub is_slanted: bool,
}

impl Axis {
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            range: None,
            categories: None,
            is_slanted: false,
        }
    }

    pub fn set_categories(&mut self, names: Vec<String>) {
        self.range = Some(category_range(names.len()));
        self.categories = Some(names);
    }

    /// Of too many names none is written, and the plot's hover texts have to give them.
    pub fn set_slanted_names(&mut self, names: Vec<String>) {
        self.is_slanted = names.len() <= MAX_SLANTED_NAMES;
        if self.is_slanted {
            self.set_categories(names);
        } else {
            self.title = format!("All {}; point at one for its name", names.len());
            self.set_categories(vec![String::new(); names.len()]);
        }
    }

    pub fn slanted_names(&self) -> Vec<String> {
        let names = self.categories.iter().flatten().filter(|_| self.is_slanted);
        names
            .map(|name| shortened(name, MAX_SLANTED_LENGTH))
            .collect()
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

    pub fn max_ticks(&self) -> usize {
        match &self.categories {
            Some(names) => (names.len() + 1).min(MAX_CATEGORY_TICKS),
            None => MAX_NUMBER_TICKS,
        }
    }

    pub fn tick_text(&self, value: f64, shown: &Range<f64>) -> String {
        match &self.categories {
            Some(_) if self.is_slanted => String::new(),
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
