//! Where two analysers survey the same ions, the finer one speaks for them.

use std::borrow::Cow;

use super::coverage::{self, Window};
use super::cycles::MAX_CYCLE_MINUTES;
use super::{Groups, Key, Scan};
use crate::notes::Notes;
use crate::spectra::{Acquisition, Peaks, Spectrum};

/// So many finer scans before a scan, and as many after it, show what the finer analyser covers.
const NEARBY_SCANS: usize = 8;
/// A scan is kept for the rest of its range only if that is this share of it.
const MIN_UNSEEN_SHARE: f64 = 0.05;

/// The scans of one group, without the m/z that a finer analyser looked at around the same time.
pub fn unseen_by_finer<'a>(key: &Key, groups: &Groups<'a>, notes: &mut Notes) -> Vec<Scan<'a>> {
    let mut scans: Vec<Scan> = groups[key].iter().copied().map(Cow::Borrowed).collect();
    for (other, finer_scans) in groups {
        let (Some(coarse), Some(fine)) = (key.analyser, other.analyser) else {
            continue;
        };
        let same_ions = other.polarity == key.polarity && other.faims_cv_bits == key.faims_cv_bits;
        if !same_ions || fine <= coarse {
            continue;
        }

        let before = scans.len();
        scans = scans
            .into_iter()
            .filter_map(|scan| unseen_part(scan, finer_scans))
            .collect();
        let trimmed = scans.iter().filter(|scan| matches!(scan, Cow::Owned(_)));
        let which = format!("{} survey scans", coarse.name());
        let why = format!("the {} scans show the same ions", fine.name());
        notes.skip(&format!("{which}, since {why}"), before - scans.len());
        notes.skip(&format!("parts of {which}, where {why}"), trimmed.count());
    }
    scans
}

/// None if the finer scans leave nothing to speak of.
fn unseen_part<'a>(scan: Scan<'a>, finer_scans: &[&Spectrum]) -> Option<Scan<'a>> {
    let seen: Vec<Window> = nearby(finer_scans, scan.time()).flat_map(windows).collect();
    if seen.is_empty() {
        return Some(scan);
    }
    if scan.acquisition.windows.is_empty() {
        // Nothing says that it looked any further.
        return None;
    }
    let whole = &scan.acquisition.windows;
    let unseen = coverage::outside(whole, seen.iter());
    if coverage::total_width(&unseen) <= MIN_UNSEEN_SHARE * coverage::total_width(whole) {
        return None;
    }
    if unseen == *whole {
        return Some(scan);
    }

    let mut peaks = Peaks::default();
    for window in &unseen {
        coverage::copy_stretch(&scan.peaks, &(*window.start()..*window.end()), &mut peaks);
    }
    peaks.sort();
    let scan = scan.into_owned();
    let acquisition = Acquisition {
        windows: unseen,
        ..scan.acquisition
    };
    Some(Cow::Owned(Spectrum {
        acquisition,
        peaks,
        ..scan
    }))
}

fn nearby<'a>(scans: &[&'a Spectrum], time: f64) -> impl Iterator<Item = &'a Spectrum> {
    let next = scans.partition_point(|scan| scan.time() < time);
    let first = next.saturating_sub(NEARBY_SCANS);
    let around = scans[first..].iter().take(2 * NEARBY_SCANS).copied();
    around.filter(move |scan| (scan.time() - time).abs() <= MAX_CYCLE_MINUTES)
}

/// A scan that states no window is taken to have looked at everything.
fn windows(scan: &Spectrum) -> Vec<Window> {
    if scan.acquisition.windows.is_empty() {
        vec![0.0..=f64::MAX]
    } else {
        scan.acquisition.windows.clone()
    }
}
