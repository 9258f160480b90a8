//! Lays out the legend and the colour scale. They stand under the title, where they hide no data.
//! Lengths are in pixels.

use super::Plot;
use super::colours::{Colour, SCALE};
use crate::report::words::shortened;

/// Where the legend starts: the left end of its first line, halfway up.
const LEFT: i32 = 12;
const TOP: i32 = 32;
const LINE_HEIGHT: i32 = 15;
/// The side of a square of colour.
pub const SWATCH: i32 = 10;
/// An entry's text takes about this much for each character, and this much besides.
const CHARACTER_WIDTH: i32 = 7;
const PADDING: i32 = 18;
/// So that any two entries fit on a line.
pub const MAX_ENTRY_LENGTH: usize = 22;

/// Squares of colour, and then a text.
pub struct Entry {
    pub colours: Vec<Colour>,
    pub text: String,
    pub left: i32,
    pub middle: i32,
}

/// In lines that fit the plot's width.
pub fn entries(plot: &Plot) -> Vec<Entry> {
    let mut contents = Vec::new();
    for mark in &plot.marks {
        if let Some(text) = &mark.legend {
            contents.push((vec![mark.colour], shortened(text, MAX_ENTRY_LENGTH)));
        }
    }
    if let Some(grid) = &plot.grid {
        contents.push((Vec::new(), grid.low_label.clone()));
        contents.push((SCALE.to_vec(), grid.high_label.clone()));
    }

    let mut entries = Vec::new();
    let mut left = LEFT;
    let mut middle = TOP;
    for (colours, text) in contents {
        let width = SWATCH * colours.len() as i32 + CHARACTER_WIDTH * text.chars().count() as i32;
        if left + width > plot.width as i32 {
            left = LEFT;
            middle += LINE_HEIGHT;
        }
        entries.push(Entry {
            colours,
            text,
            left,
            middle,
        });
        left += width + PADDING;
    }
    entries
}

/// The height of the lines after the first.
pub fn extra_height(entries: &[Entry]) -> i32 {
    entries.last().map_or(0, |last| last.middle - TOP)
}
