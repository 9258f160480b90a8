//! Makes one scan of each cycle of a method that scans several ranges of m/z.
//!
//! A scan says nothing about an m/z outside its windows, so it must not count as a gap there. In
//! the stitched scan, each m/z comes from the one scan of the cycle that saw it best.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::Scan;
use super::coverage::{self, Window};
use super::cycles::Cycles;
use crate::notes::Notes;
use crate::spectra::{Acquisition, Peaks, Spectrum};

/// Windows whose widths differ by less than this factor are about as sensitive.
const SIMILAR_WIDTH: f64 = 2.0;
/// A limit that lies this close to a scan's outermost centroid was taken from it, in daltons.
const HUGGING_DA: f64 = 0.01;
/// A method has at most this many ranges that are nearly the same. More are one that wanders.
const MAX_SIMILAR_RANGES: usize = 8;
/// A warning is due if this share of the scans only repeat a range within their cycle.
const MAX_REPEATED_SHARE: f64 = 0.25;
/// A change of ranges may leave a scan or two astray.
const MAX_STRAYS: usize = 2;

/// The scans of a stream, stitched if they differ in range, and else as they are.
pub fn one_scan_per_cycle<'a>(scans: Vec<Scan<'a>>, notes: &mut Notes) -> Vec<Scan<'a>> {
    if !has_several_ranges(&scans) {
        return scans;
    }
    if scans.iter().any(|scan| is_unplaced(scan)) {
        notes.warn(
            "the MS1 scans differ in their m/z range, but not all state theirs, so they are not \
             stitched together; features may be broken up or missed",
        );
        return scans;
    }

    let cycles = Cycles::of(&scans);
    report(&cycles, &scans, notes);
    let stitched = cycles
        .all
        .par_iter()
        .map(|cycle| match &scans[cycle.clone()] {
            [only] => only.clone(),
            several => Cow::Owned(stitch(several, &cycles.recurs[cycle.clone()])),
        });
    stitched.collect()
}

/// Whether it has centroids but no window.
fn is_unplaced(scan: &Spectrum) -> bool {
    scan.acquisition.windows.is_empty() && !scan.peaks.mz.is_empty()
}

fn has_several_ranges(scans: &[Scan]) -> bool {
    let stated: Vec<&Spectrum> = scans
        .iter()
        .map(Cow::as_ref)
        .filter(|scan| !scan.acquisition.windows.is_empty())
        .collect();
    let all_same = stated
        .iter()
        .all(|scan| coverage::same_range(scan, stated[0]));
    !all_same && !limits_follow_centroids(&stated) && !is_one_wandering_range(&stated)
}

/// Some converters write a scan's lowest and highest m/z as its window.
fn limits_follow_centroids(scans: &[&Spectrum]) -> bool {
    let hugs = |scan: &Spectrum| match (&scan.acquisition.windows[..], &scan.peaks.mz[..]) {
        ([window], [lowest, .., highest]) => {
            (lowest - window.start()).abs() < HUGGING_DA
                && (highest - window.end()).abs() < HUGGING_DA
        }
        _ => false,
    };
    2 * scans.iter().filter(|scan| hugs(scan)).count() > scans.len()
}

/// Whether the limits take many values, though every scan shares most of its range with the first.
fn is_one_wandering_range(scans: &[&Spectrum]) -> bool {
    let first = &scans[0].acquisition.windows;
    let is_mostly_in = |a: &[Window], b: &[Window]| {
        2.0 * coverage::total_width(&coverage::outside(a, b.iter())) < coverage::total_width(a)
    };
    let mut distinct = Vec::new();
    for scan in scans {
        let windows = &scan.acquisition.windows;
        if !is_mostly_in(windows, first) || !is_mostly_in(first, windows) {
            return false;
        }
        if distinct.len() <= MAX_SIMILAR_RANGES && !distinct.contains(&windows) {
            distinct.push(windows);
        }
    }
    distinct.len() > MAX_SIMILAR_RANGES
}

fn report(cycles: &Cycles, scans: &[Scan], notes: &mut Notes) {
    let total = scans.len();
    let count = cycles.all.len();
    notes.info(format!(
        "{total} MS1 scans of several m/z ranges are stitched into {count}"
    ));
    let repeats = cycles.repeats();
    notes.skip("MS1 scans that repeat a range within a cycle", repeats);
    if repeats as f64 > MAX_REPEATED_SHARE * total as f64 {
        notes.warn(format!(
            "some m/z ranges are scanned more often than others; all are followed at the pace of \
             the slowest, which leaves out {repeats} of {total} MS1 scans"
        ));
    }
    let strays = cycles.strays(scans);
    if strays > MAX_STRAYS {
        notes.warn(format!(
            "{strays} MS1 scans cover an m/z range that is scanned too seldom to follow an ion; \
             features there are missed"
        ));
    }
}

/// One window of one scan of a cycle.
struct View<'a> {
    window: &'a Window,
    scan: &'a Spectrum,
    /// Whether the scan's range is scanned regularly.
    recurs: bool,
}

impl View<'_> {
    /// How far an m/z lies from the nearer limit. Fewer ions get through at a window's edge.
    fn depth(&self, mz: f64) -> f64 {
        (mz - self.window.start()).min(self.window.end() - mz)
    }
}

fn stitch(cycle: &[Scan], recurs: &[bool]) -> Spectrum {
    let time = mean_time(cycle);
    let mut views = Vec::new();
    for (scan, &recurs) in cycle.iter().zip(recurs) {
        for window in &scan.acquisition.windows {
            views.push(View {
                window,
                scan,
                recurs,
            });
        }
    }
    // Of views that are equally good the last is taken, which is to be the nearest in time.
    let delay = |view: &View| (view.scan.time() - time).abs();
    views.sort_by(|a, b| delay(b).total_cmp(&delay(a)));

    let mut peaks = Peaks::default();
    for stretch in stretches(&views) {
        let middle = stretch.start.midpoint(stretch.end);
        let source = best_scan(&views, middle).unwrap_or_else(|| fullest_scan(cycle, &stretch));
        coverage::copy_stretch(&source.peaks, &stretch, &mut peaks);
    }
    if peaks.mobility.len() != peaks.len() {
        peaks.mobility.clear();
    }

    let first = &cycle[0];
    Spectrum {
        level: first.level,
        rt: Some(time),
        polarity: first.polarity,
        faims_cv: first.faims_cv,
        acquisition: Acquisition {
            analyser: first.acquisition.analyser,
            function: first.acquisition.function,
            ..Acquisition::default()
        },
        peaks,
        ..Spectrum::default()
    }
}

/// The time of a cycle, in which a scan counts by the width of its range.
fn mean_time(cycle: &[Scan]) -> f64 {
    let start = cycle[0].time();
    let mut moment = 0.0;
    let mut total = 0.0;
    for scan in cycle {
        let width = coverage::total_width(&scan.acquisition.windows);
        moment += width * (scan.time() - start);
        total += width;
    }
    if total > 0.0 {
        start + moment / total
    } else {
        start
    }
}

/// Cuts the whole m/z axis at every limit and halfway between, so that two windows that overlap
/// can meet in the middle.
fn stretches(views: &[View]) -> Vec<Range<f64>> {
    let mut limits = vec![0.0, f64::MAX];
    for view in views {
        limits.extend([view.window.start(), view.window.end()]);
    }
    limits.sort_by(f64::total_cmp);
    limits.dedup();
    let halves = |pair: &[f64]| {
        let middle = pair[0].midpoint(pair[1]);
        [pair[0]..middle, middle..pair[1]]
    };
    limits.windows(2).flat_map(halves).collect()
}

/// The scan that saw an m/z best. A narrow window collects ions for longer, and so sees weaker
/// ones. But a window that is opened only once would put a step into their profiles.
fn best_scan<'a>(views: &[View<'a>], mz: f64) -> Option<&'a Spectrum> {
    let mut covering: Vec<&View> = views
        .iter()
        .filter(|view| view.window.contains(&mz))
        .collect();
    if covering.iter().any(|view| view.recurs) {
        covering.retain(|view| view.recurs);
    }
    let widths = covering.iter().map(|view| coverage::width(view.window));
    let narrowest = widths.min_by(f64::total_cmp)?;
    covering.retain(|view| coverage::width(view.window) <= SIMILAR_WIDTH * narrowest);
    let deepest = covering
        .iter()
        .max_by(|a, b| a.depth(mz).total_cmp(&b.depth(mz)))?;
    Some(deepest.scan)
}

/// Centroids outside every stated window are kept too, since a file may not state them all.
fn fullest_scan<'a>(cycle: &'a [Scan], stretch: &Range<f64>) -> &'a Spectrum {
    let count = |scan: &&Scan| coverage::indices_in(&scan.peaks, stretch).len();
    cycle.iter().max_by_key(count).unwrap_or(&cycle[0])
}
