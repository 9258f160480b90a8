//! Sweeps the entries of a database past one group of queries. A search spends most of its time here.
//!
//! A lane's *threshold* is the score that a form must exceed to get on its shortlist.

use std::ops::Range;

use multiversion::multiversion;

use super::index::Index;
use super::{Hit, LANES, Lane, Shortlist};
use crate::chem::fragments::FragmentModel;
use crate::chem::tolerance::Tolerance;
use crate::database::{Database, Entry, Form, MAX_LENGTH, Placement, UNITS};
use crate::search::Search;
use crate::search::prepare::PreparedSpectrum;
use crate::search::queries::Query;

/// The threshold of a lane whose window does not hold the mass at hand. No score exceeds it.
const CLOSED: u16 = u16::MAX;
/// The entries whose sequences are fetched from memory together.
const PREFETCHED_ENTRIES: usize = 32;

/// Sweeps one group at a time, and keeps its buffers from one to the next.
pub(super) struct Sweeper<'a> {
    database: &'a Database,
    index: Index,
    top_n: usize,
    /// The threshold of a shortlist with room left. A matched fragment scores at least 1, so a form
    /// that does not exceed this cannot have enough of them.
    lowest_threshold: u16,
    placements: Vec<Placement>,
}

impl<'a> Sweeper<'a> {
    pub fn new(search: &Search<'a>, tolerance: Tolerance) -> Self {
        Self {
            database: search.database,
            index: Index::new(tolerance),
            top_n: search.settings.top_n.into(),
            lowest_threshold: u16::from(search.settings.min_fragment_hits) - 1,
            placements: Vec::new(),
        }
    }

    /// Compares each lane with the forms in its window. The entries are in order of mass.
    pub fn sweep(&mut self, lanes: &mut [Lane], entries: &[Entry], spectra: &[PreparedSpectrum]) {
        let windows: Vec<Range<usize>> = lanes
            .iter()
            .map(|lane| entries_in_window(entries, lane.query))
            .collect();
        if windows.iter().all(Range::is_empty) {
            return;
        }
        self.index_spectra(lanes, spectra);

        // From one edge to the next, the same lanes are open.
        for edges in window_edges(&windows).windows(2) {
            let stretch = edges[0]..edges[1];
            let open_lanes: Vec<usize> = (0..lanes.len())
                .filter(|&lane| windows[lane].contains(&stretch.start))
                .collect();
            if open_lanes.is_empty() {
                continue;
            }
            let mut thresholds = [CLOSED; LANES];
            for &lane in &open_lanes {
                thresholds[lane] = self.threshold(lanes[lane].shortlist);
            }
            let forms_compared = compare_vectorised(self, &entries[stretch], lanes, thresholds);
            for &lane in &open_lanes {
                lanes[lane].shortlist.forms_compared += forms_compared;
            }
        }
    }

    pub fn index_spectra(&mut self, lanes: &[Lane], spectra: &[PreparedSpectrum]) {
        self.index.clear();
        for (lane, Lane { query, .. }) in lanes.iter().enumerate() {
            self.index.add(lane, &spectra[query.spectrum], query);
        }
    }

    fn threshold(&self, shortlist: &Shortlist) -> u16 {
        match shortlist.hits.get(self.top_n - 1) {
            Some(last) => last.score,
            None => self.lowest_threshold,
        }
    }

    /// Puts a form on the shortlists of the lanes in which it exceeds the threshold.
    ///
    /// Few forms get here, so this is kept out of the kernel's loop.
    #[inline(never)]
    fn admit(
        &self,
        form: Form,
        entry: &Entry,
        scores: &[u16; LANES],
        thresholds: &mut [u16; LANES],
        lanes: &mut [Lane],
    ) {
        // A bit for each lane, so that no branch is taken on the many that do not pass.
        let mut passing = (0..LANES).fold(0u32, |bits, lane| {
            bits | u32::from(scores[lane] > thresholds[lane]) << lane
        });
        let mass = entry.mass() as f32;
        while passing != 0 {
            let lane = passing.trailing_zeros() as usize;
            passing &= passing - 1;
            let score = scores[lane];
            let shortlist = &mut *lanes[lane].shortlist;
            shortlist.insert(Hit { score, form, mass }, self.top_n);
            thresholds[lane] = self.threshold(shortlist);
        }
    }
}

fn entries_in_window(entries: &[Entry], query: &Query) -> Range<usize> {
    let start = entries.partition_point(|entry| entry.mass() < query.min_mass);
    let end = entries.partition_point(|entry| entry.mass() <= query.max_mass);
    start..end
}

/// Where any window opens or closes, in order.
fn window_edges(windows: &[Range<usize>]) -> Vec<usize> {
    let mut edges: Vec<usize> = windows
        .iter()
        .flat_map(|window| [window.start, window.end])
        .collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// [`compare`], compiled for AVX2 and run so wherever the processor has it.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub(super) fn compare_vectorised(
    sweeper: &mut Sweeper,
    entries: &[Entry],
    lanes: &mut [Lane],
    thresholds: [u16; LANES],
) -> u64 {
    compare(sweeper, entries, lanes, thresholds)
}

/// The kernel: scores every form of these entries in all lanes, and counts the forms.
///
/// It is inlined with all that it calls per form, and so takes on its caller's instruction set.
#[inline(always)]
pub(super) fn compare(
    sweeper: &mut Sweeper,
    entries: &[Entry],
    lanes: &mut [Lane],
    mut thresholds: [u16; LANES],
) -> u64 {
    let forms = &sweeper.database.forms;
    let proteome = &sweeper.database.proteome;
    let (series, second_series) = lanes[0].query.fragmentation().series();
    let model = FragmentModel::new(series).in_units(UNITS);
    let second_model = second_series.map(|series| FragmentModel::new(series).in_units(UNITS));
    let mut buffer = [0; MAX_LENGTH];
    let mut placements = std::mem::take(&mut sweeper.placements);
    let mut forms_compared = 0;
    for batch in entries.chunks(PREFETCHED_ENTRIES) {
        prefetch_sequences(batch, &proteome.residues);
        for entry in batch {
            let masses = &mut buffer[..usize::from(entry.length)];
            let span = entry.form(Placement::NONE, false).span();
            forms.placements(entry.composition, span, proteome, &mut placements);
            for &placement in &placements {
                let mut form = entry.form(placement, decoy_goes_first(entry));
                forms.fill_masses(form, proteome, masses);
                let total = masses.iter().sum();
                // One turn for the target, and one for its decoy if it has one.
                for turn in 0..=u8::from(entry.has_decoy()) {
                    if turn == 1 {
                        masses[1..usize::from(entry.length) - 1].reverse();
                        form.reversed = !form.reversed;
                    }
                    let mut scores = sweeper.index.scores(model, masses, total);
                    if let Some(model) = second_model {
                        let more = sweeper.index.scores(model, masses, total);
                        scores = std::array::from_fn(|lane| scores[lane] + more[lane]);
                    }
                    if exceeds_any(&scores, &thresholds) {
                        sweeper.admit(form, entry, &scores, &mut thresholds, lanes);
                    }
                    forms_compared += 1;
                }
            }
        }
    }
    sweeper.placements = placements;
    forms_compared
}

/// Sequences lie all over the proteome. Touching a batch of them lets their loads overlap.
#[inline(always)]
fn prefetch_sequences(entries: &[Entry], residues: &[u8]) {
    let mut touched = 0;
    for entry in entries {
        touched |= residues[entry.offset as usize];
    }
    std::hint::black_box(touched);
}

/// Of equal scores the first is kept, so a bit of the sequence's hash says which is first.
#[inline(always)]
fn decoy_goes_first(entry: &Entry) -> bool {
    entry.has_decoy() && entry.key & 1 == 1
}

/// A fold, not `any`, so that all lanes are compared at once.
#[inline(always)]
fn exceeds_any(scores: &[u16; LANES], thresholds: &[u16; LANES]) -> bool {
    (0..LANES).fold(false, |any, lane| any | (scores[lane] > thresholds[lane]))
}
