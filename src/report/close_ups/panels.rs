//! What the drawings of features and of matches have in common.

pub const INTENSITY: &str = "Intensity (counts)";

/// The heights of a close-up's main panel and of the one under it, in pixels.
pub const UPPER_HEIGHT: u32 = 290;
pub const LOWER_HEIGHT: u32 = 200;

/// Of the peaks around a feature or a match only this many are drawn, to keep the image small.
const MAX_BACKGROUND_PEAKS: usize = 800;

/// The peaks that are drawn as background, tallest first.
pub fn tallest<T>(mut peaks: Vec<T>, intensity: impl Fn(&T) -> f64) -> Vec<T> {
    peaks.sort_by(|a, b| intensity(b).total_cmp(&intensity(a)));
    peaks.truncate(MAX_BACKGROUND_PEAKS);
    peaks
}
