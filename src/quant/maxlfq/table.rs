//! One protein's ions by run, and the ratios between pairs of runs.

use super::Ratio;
use crate::numeric::disjoint_sets::DisjointSets;
use crate::numeric::random::Random;
use crate::numeric::stats::quantile_of;
use crate::quant::Profile;

/// Up to this many runs, every pair is compared. A rule of thumb, since pairs grow with the square.
const MAX_RUNS_FOR_ALL_PAIRS: usize = 64;
/// Beyond that, each run is compared with its two neighbours in this many random rings of the runs.
const RINGS: usize = 16;

/// Log intensities, with a column for each ion and a row for each run that has enough of them. Its
/// methods call a run by its row.
pub struct Table {
    /// The study's index of each row's run.
    pub runs: Vec<u32>,
    ions: usize,
    /// Row after row; NaN where an ion is missing.
    log_intensities: Vec<f64>,
}

impl Table {
    pub fn new(ions: &[&Profile], min_ions: usize) -> Self {
        let mut table = Self {
            runs: Vec::new(),
            ions: ions.len(),
            log_intensities: Vec::new(),
        };
        let Some(last_run) = ions
            .iter()
            .filter_map(|ion| ion.last())
            .map(|seen| seen.run)
            .max()
        else {
            return table;
        };
        let mut every_run = vec![f64::NAN; (last_run as usize + 1) * ions.len()];
        for (column, &ion) in ions.iter().enumerate() {
            for observation in ion {
                every_run[observation.run as usize * ions.len() + column] =
                    observation.log_intensity;
            }
        }
        for (run, row) in (0..).zip(every_run.chunks(ions.len())) {
            if present(row).count() >= min_ions {
                table.runs.push(run);
                table.log_intensities.extend(row);
            }
        }
        table
    }

    pub fn summed_intensity(&self, run: usize) -> f64 {
        present(self.row(run)).map(f64::exp).sum()
    }

    /// The ratios of those compared runs that share at least `min_shared` ions.
    pub fn ratios(&self, min_shared: usize) -> Vec<Ratio> {
        let mut ratios = Vec::new();
        let mut log_ratios = Vec::new();
        for (numerator, denominator) in self.pairs_to_compare() {
            log_ratios.clear();
            log_ratios.extend(self.log_ratios(numerator, denominator));
            if log_ratios.len() < min_shared {
                continue;
            }
            if let Some(median) = quantile_of(&mut log_ratios, 0.5) {
                ratios.push(Ratio {
                    numerator,
                    denominator,
                    log: median,
                });
            }
        }
        ratios
    }

    fn row(&self, run: usize) -> &[f64] {
        &self.log_intensities[run * self.ions..][..self.ions]
    }

    /// One for each ion that both runs have.
    fn log_ratios(&self, numerator: usize, denominator: usize) -> impl Iterator<Item = f64> {
        let both = self.row(numerator).iter().zip(self.row(denominator));
        both.map(|(a, b)| a - b)
            .filter(|log_ratio| !log_ratio.is_nan())
    }

    fn pairs_to_compare(&self) -> Vec<(usize, usize)> {
        let runs = self.runs.len();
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
        pairs.retain(|&(a, b)| self.log_ratios(a, b).next().is_some());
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
        for ion in 0..self.ions {
            let chain: Vec<usize> = order
                .iter()
                .copied()
                .filter(|&run| !self.row(run)[ion].is_nan())
                .collect();
            for (&a, &b) in chain.iter().zip(chain.iter().skip(1)) {
                if connected.root(a as u32) != connected.root(b as u32) {
                    pairs.push((a, b));
                }
            }
        }
    }
}

/// The log intensities of the ions that a run has.
fn present(row: &[f64]) -> impl Iterator<Item = f64> {
    row.iter()
        .copied()
        .filter(|log_intensity| !log_intensity.is_nan())
}
