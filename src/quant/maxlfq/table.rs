//! One protein's ions by run, and the ratios between pairs of runs.

use super::Ratio;
use super::ratio::{IonRatios, SharedIon, Signal, Weighting};
use crate::numeric::disjoint_sets::DisjointSets;
use crate::numeric::random::Random;
use crate::quant::Profile;
use crate::tables::quantities::{Amount, Provenance};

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
    signals: Vec<Signal>,
}

/// What the ions have in one place.
#[derive(Clone)]
struct Place {
    ions: usize,
    intensity: f64,
    /// The most direct.
    provenance: Provenance,
    /// `None` if the ions are too few.
    row: Option<usize>,
}

impl Place {
    const EMPTY: Self = Self {
        ions: 0,
        intensity: 0.0,
        provenance: Provenance::Filled,
        row: None,
    };
}

impl<'a> Table<'a> {
    pub fn new(ions: &'a [&'a Profile], min_ions: usize, weighting: Weighting) -> Self {
        let amounts = || ions.iter().flat_map(|ion| &ion.amounts);
        let first = amounts().map(|amount| amount.place()).min().unwrap_or(0);
        let last = amounts().map(|amount| amount.place()).max().unwrap_or(0);
        let mut places = vec![Place::EMPTY; last + 1 - first];
        for amount in amounts() {
            let place = &mut places[amount.place() - first];
            place.ions += 1;
            place.intensity += amount.value();
            place.provenance = place.provenance.max(amount.provenance());
        }

        let mut sums = Vec::new();
        for (number, place) in (first..).zip(&mut places) {
            if place.ions >= min_ions.max(1) {
                place.row = Some(sums.len());
                sums.push(Amount::new(number, place.intensity, place.provenance));
            }
        }
        let mut signals = vec![Signal::NONE; sums.len() * ions.len()];
        for (column, ion) in ions.iter().enumerate() {
            for amount in &ion.amounts {
                if let Some(row) = places[amount.place() - first].row {
                    signals[row * ions.len() + column] = Signal::new(amount.value(), weighting);
                }
            }
        }
        Self {
            sums,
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

    fn row(&self, run: usize) -> &[Signal] {
        &self.signals[run * self.ions.len()..][..self.ions.len()]
    }

    fn shared(&self, over: usize, under: usize) -> impl Iterator<Item = SharedIon<'a>> {
        let both = self.row(over).iter().zip(self.row(under));
        both.zip(self.ions)
            .filter(|((over, under), _)| over.is_seen() && under.is_seen())
            .map(|((&numerator, &denominator), profile)| SharedIon {
                profile,
                numerator,
                denominator,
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
                .filter(|&run| self.row(run)[ion].is_seen())
                .collect();
            for (&a, &b) in chain.iter().zip(chain.iter().skip(1)) {
                if connected.root(a as u32) != connected.root(b as u32) {
                    pairs.push((a, b));
                }
            }
        }
    }
}
