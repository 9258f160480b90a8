//! An ion's own elution profile, from isotopes of which any may hold another ion too.
//!
//! Another ion can only add to a hill. So in each scan the lowest isotope bounds the ion, and one
//! that stands far above that bound is left out.

use std::ops::Range;

use super::growth::{OVERLAP_RATIO, Trail};
use super::signal::Signal;
use super::unclaimed::Unclaimed;

/// A hill that ends at this many times the floor was cut there, and did not fade.
const CUT_OVER_FLOOR: f32 = 3.0;
/// A hill that is this tall one scan from its end did not fade: a noise centroid broke its trace.
const BROKEN_OVER_FLOOR: f32 = 15.0;

/// What is unclaimed of an isotope that is seen.
struct Witness<'a> {
    signal: Signal<'a>,
    height: f32,
    /// False if the hill is too tall for this ion alone.
    is_alone: bool,
}

impl Witness<'_> {
    /// The most that the ion can have in a scan, as a share of its top.
    fn bound(&self, scan: usize, floor: f32) -> f32 {
        let scans = self.signal.scans();
        let end = scan.clamp(scans.start, scans.end - 1);
        let nearest = self.signal.at(end);
        let inward = if scan < end {
            end + 1
        } else {
            end.saturating_sub(1)
        };
        let has_faded =
            nearest < CUT_OVER_FLOOR * floor && self.signal.at(inward) < BROKEN_OVER_FLOOR * floor;
        // A hill that was cut says nothing of the scans beyond.
        if scans.contains(&scan) || has_faded {
            (nearest + floor) / self.height
        } else {
            f32::INFINITY
        }
    }
}

/// The ion's first scan, and from there its profile as a share of the trail's heights.
pub fn of(trail: &Trail, unclaimed: &Unclaimed, floor: f32) -> (usize, Vec<f32>) {
    let seen = trail.steps.iter().filter(|step| step.is_seen);
    let witnesses: Vec<Witness> = seen
        .map(|step| Witness {
            signal: unclaimed.of(step.hill),
            height: step.height,
            is_alone: !step.is_too_tall,
        })
        .collect();
    let scans = scans(&witnesses);
    let levels = scans.clone().map(|scan| level(&witnesses, scan, floor));
    let mut levels: Vec<f32> = levels.collect();
    let first_scan = Signal::trim(scans.start, &mut levels);
    (first_scan, levels)
}

/// The scans of the largest isotope that is this ion's alone, and any in which two neighbouring
/// isotopes are seen. Area decides and not height, since a tall hill may have been cut short.
fn scans(witnesses: &[Witness]) -> Range<usize> {
    let alone = witnesses.iter().filter(|witness| witness.is_alone);
    let largest = alone.max_by(|a, b| a.signal.sum().total_cmp(&b.signal.sum()));
    let mut scans = largest.expect("a trail holds its seed").signal.scans();
    for pair in witnesses.windows(2) {
        let common = pair[0].signal.common_scans(pair[1].signal);
        if !common.is_empty() {
            scans.start = scans.start.min(common.start);
            scans.end = scans.end.max(common.end);
        }
    }
    scans
}

/// The mean of what the isotopes imply for one scan, without those that are far above the lowest.
fn level(witnesses: &[Witness], scan: usize, floor: f32) -> f32 {
    // A rest is zero where a stronger ion's noise drowns it, which bounds nothing.
    let telling = witnesses
        .iter()
        .filter(|witness| witness.signal.get(scan) != Some(0.0));
    let bounds = telling.clone().map(|witness| witness.bound(scan, floor));
    let limit = OVERLAP_RATIO * bounds.fold(f32::INFINITY, f32::min);
    let mut intensities = 0.0;
    let mut heights = 0.0;
    for witness in telling {
        let intensity = witness.signal.at(scan);
        if intensity > 0.0 && intensity <= limit * witness.height {
            intensities += intensity;
            heights += witness.height;
        }
    }
    if heights > 0.0 {
        intensities / heights
    } else {
        0.0
    }
}
