//! One protein's ions by run, and the ratios between pairs of runs.

use super::Ratio;
use super::ratio::{IonRatios, SharedIon, Signal, Weighting};
use crate::numeric::disjoint_sets::DisjointSets;
use crate::numeric::random::Random;
use crate::quant::Profile;
use crate::quant::profile::sum_by_place;
use crate::tables::quantities::Amount;

/// Up to this many runs, every pair is compared. A rule of thumb, since pairs grow with the square.
const MAX_RUNS_FOR_ALL_PAIRS: usize = 64;
/// Beyond that, each run is compared with its two neighbours in this many random rings of the runs.
const RINGS: usize = 16;

/// Signals, with a column for each ion and a row for each run that has enough of them. Its methods
/// call a run by its row.
pub struct Table<'a> {
    /// For each row, its place and the summed intensity of its ions.
    pub sums: Vec<Amount>,
    ions: &'a [&'a Profile],
    /// Row after row.
    signals: Vec<Option<Signal>>,
}

impl<'a> Table<'a> {
    pub fn new(ions: &'a [&'a Profile], min_ions: usize, weighting: Weighting) -> Self {
        let mut cells: Vec<(usize, Amount)> = Vec::new();
        for (column, ion) in ions.iter().enumerate() {
            cells.extend(ion.amounts.iter().map(|&amount| (column, amount)));
        }
        cells.sort_by_key(|(_, amount)| amount.place());

        let mut signals = Vec::new();
        let mut kept = Vec::new();
        for of_run in cells.chunk_by(|(_, a), (_, b)| a.place() == b.place()) {
            if of_run.len() < min_ions {
                continue;
            }
            let start = signals.len();
            signals.resize(start + ions.len(), None);
            for &(column, amount) in of_run {
                signals[start + column] = Some(Signal::new(amount.value(), weighting));
                kept.push(amount);
            }
        }
        Self {
            sums: sum_by_place(kept),
            ions,
            signals,
        }
    }

    /// The ratios of those compared runs that share at least `min_shared` ions.
    pub fn ratios(&self, min_shared: usize) -> Vec<Ratio> {
        let mut ratios = Vec::new();
        let mut of_ions = IonRatios::default();
        for (numerator, denominator) in self.pairs_to_compare(min_shared) {
            of_ions.set(self.shared(numerator, denominator));
            if let Some(log) = of_ions.typical_log(min_shared) {
                ratios.push(Ratio {
                    numerator,
                    denominator,
                    log,
                });
            }
        }
        ratios
    }

    fn row(&self, run: usize) -> &[Option<Signal>] {
        &self.signals[run * self.ions.len()..][..self.ions.len()]
    }

    fn shared(&self, over: usize, under: usize) -> impl Iterator<Item = SharedIon<'a>> {
        let both = self.row(over).iter().zip(self.row(under));
        both.zip(self.ions)
            .filter_map(|((&over, &under), profile)| {
                Some(SharedIon {
                    profile,
                    numerator: over?,
                    denominator: under?,
                })
            })
    }

    fn pairs_to_compare(&self, min_shared: usize) -> Vec<(usize, usize)> {
        let runs = self.sums.len();
        if runs <= MAX_RUNS_FOR_ALL_PAIRS {
            return (0..runs)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .collect();
        }
        let mut random = Random::new(0);
        let mut ring: Vec<usize> = (0..runs).collect();
        let mut pairs = Vec::new();
        for _ in 0..RINGS {
            random.shuffle(&mut ring);
            pairs.extend((0..runs).map(|index| (ring[index], ring[(index + 1) % runs])));
        }
        pairs.retain(|&(a, b)| self.shared(a, b).nth(min_shared - 1).is_some());
        self.add_bridges(&mut pairs, &ring);
        pairs
    }

    /// Adds pairs that connect all the runs that comparing every pair would. The runs of each ion
    /// form a chain, in the given `order`, and a link of it is added if the pairs left its two runs
    /// apart.
    fn add_bridges(&self, pairs: &mut Vec<(usize, usize)>, order: &[usize]) {
        let mut connected = DisjointSets::new(order.len());
        for &(a, b) in pairs.iter() {
            connected.join(a as u32, b as u32);
        }
        for ion in 0..self.ions.len() {
            let chain: Vec<usize> = order
                .iter()
                .copied()
                .filter(|&run| self.row(run)[ion].is_some())
                .collect();
            for (&a, &b) in chain.iter().zip(chain.iter().skip(1)) {
                if connected.root(a as u32) != connected.root(b as u32) {
                    pairs.push((a, b));
                }
            }
        }
    }
}
