//! The stretches of m/z that scans looked at.

use std::ops::{Range, RangeInclusive};

use crate::spectra::{Peaks, Spectrum};

/// Limits that differ by less than this share of a window's width are the same.
const JITTER: f64 = 0.01;

pub type Window = RangeInclusive<f64>;

pub fn width(window: &Window) -> f64 {
    window.end() - window.start()
}

pub fn total_width(windows: &[Window]) -> f64 {
    windows.iter().map(width).sum()
}

/// Whether two scans looked at the same range, but for jitter.
pub fn same_range(a: &Spectrum, b: &Spectrum) -> bool {
    let a = &a.acquisition.windows;
    let b = &b.acquisition.windows;
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_window(a, b))
}

fn same_window(a: &Window, b: &Window) -> bool {
    let slack = JITTER * width(a).min(width(b));
    (a.start() - b.start()).abs() <= slack && (a.end() - b.end()).abs() <= slack
}

/// What is left of some windows outside others.
pub fn outside<'a>(windows: &[Window], others: impl Iterator<Item = &'a Window>) -> Vec<Window> {
    let mut left = windows.to_vec();
    for other in others {
        left = left
            .iter()
            .flat_map(|window| {
                let below = *window.start()..=window.end().min(*other.start());
                let above = window.start().max(*other.end())..=*window.end();
                [below, above]
            })
            .filter(|part| width(part) > 0.0)
            .collect();
    }
    left
}

/// Whether a scan looked at m/z that none of the others did, by more than jitter.
pub fn adds_to<'a>(scan: &Spectrum, others: impl Iterator<Item = &'a Spectrum>) -> bool {
    let windows = &scan.acquisition.windows;
    let added = outside(windows, others.flat_map(|other| &other.acquisition.windows));
    total_width(&added) > 2.0 * JITTER * total_width(windows)
}

/// The indices of the centroids in a stretch of m/z.
pub fn indices_in(peaks: &Peaks, stretch: &Range<f64>) -> Range<usize> {
    let start = peaks.mz.partition_point(|&mz| mz < stretch.start);
    let count = peaks.mz[start..].partition_point(|&mz| mz < stretch.end);
    start..start + count
}

/// Appends the centroids of `source` that lie in a stretch of m/z.
pub fn copy_stretch(source: &Peaks, stretch: &Range<f64>, target: &mut Peaks) {
    let indices = indices_in(source, stretch);
    let mobility = source.mobility.get(indices.clone()).unwrap_or_default();
    target.mobility.extend(mobility);
    target.mz.extend(&source.mz[indices.clone()]);
    target.intensity.extend(&source.intensity[indices]);
}
