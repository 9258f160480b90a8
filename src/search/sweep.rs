//! The quick comparison of every peptide with every spectrum of its mass.
//!
//! Thirty-two queries of neighbouring mass share one index from fragment mass to a row of 32
//! weights. A peptide is scored against all of them at once, by adding up one row per fragment.

use multiversion::multiversion;
use rayon::prelude::*;

use super::Search;
use super::prepare::Prepared;
use super::queries::Query;
use crate::chem::fragments::FragmentModel;
use crate::chem::tolerance::Tolerance;
use crate::database::{Database, Entry, Form, MAX_LENGTH, Placement, UNITS, too_large};
use crate::error::{Error, Result};
use crate::progress;

const LANES: usize = 32;
const BINS: usize = 1 << 16;
/// Weights are log odds in steps of a half, so that a series of twenty strong ions fits a byte.
const STEPS_PER_LOG_ODDS: f32 = 2.0;
/// More comparisons of a peptide with a group of queries than this take one core about a day.
const MAX_COMPARISONS: f64 = 2e12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub score: u16,
    pub form: Form,
}

/// A query's best hits, best first, and the number of peptides that it was compared with.
#[derive(Default)]
pub struct Shortlist {
    pub hits: Vec<Hit>,
    pub candidates: u64,
}

struct Lane<'a> {
    query: &'a Query,
    list: &'a mut Shortlist,
}

pub fn shortlist(
    queries: &[Query],
    spectra: &[Prepared],
    tolerance: Tolerance,
    search: &Search,
) -> Result<Vec<Shortlist>> {
    let mut lists: Vec<Shortlist> = queries.iter().map(|_| Shortlist::default()).collect();
    let mut lanes: Vec<Lane> = queries
        .iter()
        .zip(&mut lists)
        .map(|(query, list)| Lane { query, list })
        .collect();
    lanes.par_sort_by(|a, b| {
        a.query
            .series
            .cmp(&b.query.series)
            .then(a.query.low.total_cmp(&b.query.low))
    });
    let mut groups: Vec<&mut [Lane]> = lanes
        .chunk_by_mut(|a, b| a.query.series == b.query.series)
        .flat_map(|same| same.chunks_mut(LANES))
        .collect();
    check_size(&groups, search.database)?;

    let (wanted, bar) = (
        Coverage::of(queries),
        progress::bar("searching", groups.len() as u64),
    );
    let sweep = |entries: &[Entry]| {
        let sweep_group = |sweeper: &mut Sweeper, lanes: &mut &mut [Lane]| {
            sweeper.sweep(lanes, entries, spectra);
            bar.inc(entries.first().zip(entries.last()).map_or(0, |(a, b)| {
                (a.mass()..=b.mass()).contains(&lanes[0].query.high).into()
            }));
        };
        groups
            .par_iter_mut()
            .with_min_len(2)
            .with_max_len(32)
            .for_each_init(|| Sweeper::new(search, tolerance), sweep_group);
        Ok::<_, Error>(())
    };
    search
        .database
        .for_each_block(|mass| wanted.contains(mass), sweep)?;
    Ok(lists)
}

fn check_size(groups: &[&mut [Lane]], database: &Database) -> Result<()> {
    let mass_range = 120.0 * f64::from(database.rules.max_length - database.rules.min_length + 1);
    let widths: f64 = groups
        .iter()
        .map(|lanes| (lanes[0].query.high - lanes[0].query.low).min(mass_range))
        .sum();
    let comparisons = database.size * widths / mass_range;
    if comparisons > MAX_COMPARISONS {
        let size = database.size;
        return Err(too_large(&format!(
            "comparing about {size:.1e} modified peptides with these spectra takes {comparisons:.1e} steps, past the limit of {MAX_COMPARISONS:.0e}"
        )));
    }
    Ok(())
}

/// The masses that some query is open to, in steps of 1/128 Da.
struct Coverage(Vec<bool>);

impl Coverage {
    fn cell(mass: f64) -> usize {
        ((mass * 128.0) as u32).min(1 << 23) as usize
    }

    fn of(queries: &[Query]) -> Self {
        let mut spans: Vec<(usize, usize)> = queries
            .iter()
            .map(|query| (Self::cell(query.low), Self::cell(query.high)))
            .collect();
        spans.sort_unstable();
        let mut cells = Vec::new();
        for (low, high) in spans {
            cells.resize(cells.len().max(low), false);
            cells.resize(cells.len().max(high + 1), true);
        }
        Self(cells)
    }

    #[inline]
    fn contains(&self, mass: f64) -> bool {
        self.0.get(Self::cell(mass)) == Some(&true)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Row([u8; LANES]);

/// From a fragment's bin to its row. Row 0 and the last bin stay empty.
pub struct Index {
    slots: Box<[u16; BINS]>,
    rows: Vec<Row>,
    tolerance: Tolerance,
    /// A bin is 2^`shift` mass units wide.
    shift: u32,
}

impl Index {
    pub fn new(tolerance: Tolerance) -> Self {
        // At least 1/32 Da, at which the bins reach m/z 2048 and stay in the core's cache.
        let shift = (tolerance.at(700.0).max(1.0 / 32.0) * UNITS).log2() as u32;
        Self {
            slots: vec![0; BINS].try_into().expect("the length is right"),
            rows: Vec::new(),
            tolerance,
            shift,
        }
    }

    pub fn fill<'a>(&mut self, lanes: impl Iterator<Item = (&'a Prepared, u8)>) {
        self.slots.fill(0);
        self.rows.clear();
        self.rows.push(Row::default());
        let per_dalton = (UNITS / (1u64 << self.shift) as f64) as f32;
        for (lane, (spectrum, charge)) in lanes.enumerate() {
            spectrum.for_each_reading(self.tolerance, |reading| {
                if reading.needs > charge {
                    return;
                }
                let weight = (reading.weight * STEPS_PER_LOG_ODDS + 1.0) as u8;
                let [low, high] = [-reading.reach, reading.reach]
                    .map(|reach| ((reading.mz + reach) * per_dalton) as usize);
                for bin in low..(high + 1).min(BINS - 1) {
                    if self.slots[bin] == 0 {
                        self.slots[bin] = self.rows.len() as u16;
                        self.rows.push(Row::default());
                    }
                    let cell = &mut self.rows[usize::from(self.slots[bin])].0[lane];
                    *cell = weight.max(*cell);
                }
            });
        }
    }

    /// Each lane's summed weight for a peptide's fragments.
    #[inline(always)]
    pub fn tally(&self, masses: &[i64], total: i64, model: FragmentModel<i64>) -> [u16; LANES] {
        let row = |mass: i64| {
            &self.rows[usize::from(self.slots[((mass >> self.shift) as usize).min(BINS - 1)])].0
        };
        let add = |sum: [u8; LANES], row: &[u8; LANES]| {
            std::array::from_fn(|lane| sum[lane].saturating_add(row[lane]))
        };
        let mut front = [0; LANES];
        let mut back = [0; LANES];
        for bond in model.bonds(masses.iter().copied(), total) {
            front = add(front, row(bond.n_terminal.mz));
            back = add(back, row(bond.c_terminal.mz));
        }
        std::array::from_fn(|lane| u16::from(front[lane]) + u16::from(back[lane]))
    }
}

struct Sweeper<'a> {
    database: &'a Database,
    index: Index,
    top_n: usize,
    /// What a hit must exceed to be listed at all.
    least: u16,
    placements: Vec<Placement>,
}

impl<'a> Sweeper<'a> {
    fn new(search: &Search<'a>, tolerance: Tolerance) -> Self {
        let least = u16::from(search.settings.min_fragment_hits) - 1;
        Self {
            database: search.database,
            index: Index::new(tolerance),
            top_n: search.settings.top_n.into(),
            least,
            placements: Vec::new(),
        }
    }

    /// Sweeps the stretches of entries between the points where a lane's window opens or closes.
    fn sweep(&mut self, lanes: &mut [Lane], entries: &[Entry], spectra: &[Prepared]) {
        let window = |lane: &Lane| {
            entries.partition_point(|e| e.mass() < lane.query.low)
                ..entries.partition_point(|e| e.mass() <= lane.query.high)
        };
        let windows: Vec<_> = lanes.iter().map(window).collect();
        if windows.iter().all(|window| window.is_empty()) {
            return;
        }
        self.index.fill(
            lanes
                .iter()
                .map(|lane| (&spectra[lane.query.spectrum], lane.query.charge)),
        );
        let mut cuts: Vec<usize> = windows
            .iter()
            .flat_map(|window| [window.start, window.end])
            .collect();
        cuts.sort_unstable();
        cuts.dedup();
        for pair in cuts.windows(2) {
            let open: Vec<usize> = (0..lanes.len())
                .filter(|&lane| windows[lane].contains(&pair[0]))
                .collect();
            if !open.is_empty() {
                let mut bars = [u16::MAX; LANES];
                open.iter()
                    .for_each(|&lane| bars[lane] = self.bar(lanes[lane].list));
                let compared = compare(self, &entries[pair[0]..pair[1]], lanes, bars);
                open.iter()
                    .for_each(|&lane| lanes[lane].list.candidates += compared);
            }
        }
    }

    fn bar(&self, list: &Shortlist) -> u16 {
        list.hits
            .get(self.top_n - 1)
            .map_or(self.least, |last| last.score)
    }

    #[inline(never)]
    fn admit(
        &self,
        form: Form,
        scores: &[u16; LANES],
        bars: &mut [u16; LANES],
        lanes: &mut [Lane],
    ) {
        let mut passing = (0..LANES).fold(0u32, |bits, lane| {
            bits | u32::from(scores[lane] > bars[lane]) << lane
        });
        while passing != 0 {
            let lane = passing.trailing_zeros() as usize;
            passing &= passing - 1;
            let (hits, score) = (&mut lanes[lane].list.hits, scores[lane]);
            hits.truncate(self.top_n - 1);
            hits.reserve_exact(self.top_n - hits.len());
            hits.insert(
                hits.iter().filter(|hit| hit.score >= score).count(),
                Hit { score, form },
            );
            bars[lane] = self.bar(lanes[lane].list);
        }
    }
}

/// Compares every form of these entries with the lanes, and counts the forms.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn compare(
    sweeper: &mut Sweeper,
    entries: &[Entry],
    lanes: &mut [Lane],
    mut bars: [u16; LANES],
) -> u64 {
    let Database {
        forms, proteome, ..
    } = sweeper.database;
    let model = FragmentModel::new(lanes[0].query.series).in_units(UNITS);
    let (mut buffer, mut placements, mut compared) =
        ([0; MAX_LENGTH], std::mem::take(&mut sweeper.placements), 0);
    for batch in entries.chunks(32) {
        // Sequences lie all over the proteome. Touching a batch of them lets their loads overlap.
        std::hint::black_box(batch.iter().fold(0, |any, entry| {
            any | proteome.residues[entry.offset as usize]
        }));
        for entry in batch {
            let masses = &mut buffer[..usize::from(entry.length)];
            forms.placements(
                entry.composition,
                entry.form(Placement::NONE, false).span(),
                proteome,
                &mut placements,
            );
            for &placement in &placements {
                // Of equal scores the first is kept, so target and decoy take turns at being first.
                let mut form = entry.form(placement, entry.has_decoy() && entry.key & 1 == 1);
                forms.fill_masses(form, proteome, masses);
                let total = masses.iter().sum();
                for turn in 0..=u8::from(entry.has_decoy()) {
                    if turn == 1 {
                        masses[1..usize::from(entry.length) - 1].reverse();
                        form.reversed ^= true;
                    }
                    let scores = sweeper.index.tally(masses, total, model);
                    if (0..LANES).fold(false, |any, lane| any | (scores[lane] > bars[lane])) {
                        sweeper.admit(form, &scores, &mut bars, lanes);
                    }
                    compared += 1;
                }
            }
        }
    }
    sweeper.placements = placements;
    compared
}
