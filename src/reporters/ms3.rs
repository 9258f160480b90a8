//! Runs that read reporter ions in MS3: fragments of an MS2 spectrum are isolated and broken up
//! again, which leaves most co-isolated peptides behind.

use rustc_hash::FxHashMap;

use super::Settings;
use super::carriers::Carriers;
use crate::notes::Notes;
use crate::spectra::{Run, Spectrum};

/// An instrument queues an MS3 scan within this many MS2 scans of its parent.
const MAX_MS2_SCANS_BETWEEN: usize = 50;
/// An MS3 spectrum repeats its parent's precursor to two decimals at least.
const SAME_PRECURSOR_MZ: f64 = 0.0051;

/// Whether the reporter ions are to be read in MS3. Other methods take MS3 spectra too, such as of
/// neutral losses, and those have none.
pub fn holds_reporters(run: &Run, settings: &Settings) -> bool {
    !run.ms3.is_empty()
        && (Carriers::find(&run.ms3, settings).are_real()
            || !Carriers::find(&run.ms2, settings).are_real())
}

pub struct Links<'a> {
    /// The MS3 spectra of each of the run's MS2 spectra.
    pub of_ms2: Vec<Vec<&'a Spectrum>>,
    /// Those whose MS2 spectrum is unknown or not in the file.
    pub orphans: Vec<&'a Spectrum>,
}

/// Finds each MS3 spectrum's parent. Instruments interleave their scans, so the MS2 spectrum just
/// before it is taken only if the file says nothing else and the two levels strictly take turns.
pub fn link<'a>(run: &'a Run, notes: &mut Notes) -> Links<'a> {
    let ids = run.ms2.iter().map(|spectrum| &*spectrum.id);
    let by_id: FxHashMap<&str, usize> = ids.zip(0..).collect();
    let mut by_scan: Vec<usize> = (0..run.ms2.len()).collect();
    by_scan.sort_by_key(|&index| run.ms2[index].scan);
    let recent = |ms3: &Spectrum| {
        let end = by_scan.partition_point(|&index| run.ms2[index].scan < ms3.scan);
        &by_scan[end.saturating_sub(MAX_MS2_SCANS_BETWEEN)..end]
    };
    let just_before = |ms3: &Spectrum| {
        let last = recent(ms3).last().copied();
        last.filter(|&index| run.ms2[index].scan + 1 == ms3.scan)
    };
    let take_turns = run.ms3.iter().all(|ms3| just_before(ms3).is_some());

    let mut links = Links {
        of_ms2: vec![Vec::new(); run.ms2.len()],
        orphans: Vec::new(),
    };
    for ms3 in &run.ms3 {
        let named = ms3.acquisition.parent.as_deref();
        let parent = named.and_then(|id| by_id.get(id).copied()).or_else(|| {
            let mut latest_first = recent(ms3).iter().rev().copied();
            latest_first.find(|&index| repeats_precursor(ms3, &run.ms2[index]))
        });
        let by_turn = just_before(ms3).filter(|_| take_turns && named.is_none());
        match parent.or(by_turn) {
            Some(index) => links.of_ms2[index].push(ms3),
            None => links.orphans.push(ms3),
        }
    }
    let orphans = links.orphans.len();
    notes.count("ms3_spectra_without_ms2", orphans);
    // A few parents are empty, or lie before the start of an excerpt.
    if orphans * 10 > run.ms3.len() {
        notes.warn(format!(
            "the file does not tell the MS2 spectrum of {orphans} of its {} MS3 spectra, so no \
             match gets their reporter ions. Convert the run again, with all its MS levels",
            run.ms3.len()
        ));
    }
    links
}

fn repeats_precursor(ms3: &Spectrum, ms2: &Spectrum) -> bool {
    let Some(precursor) = ms2.selection else {
        return false;
    };
    let target = precursor.window.map(|(low, high)| low.midpoint(high));
    ms3.selections().any(|selection| {
        let is_same = |mz: f64| (mz - selection.mz).abs() <= SAME_PRECURSOR_MZ;
        is_same(precursor.mz) || target.is_some_and(is_same)
    })
}
