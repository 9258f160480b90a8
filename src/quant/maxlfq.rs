//! One protein's quantities: the profile that best fits the median ratios between pairs of runs.

use super::Profile;
use crate::numeric::groups::Groups;
use crate::numeric::linear::dot;
use crate::numeric::random::Random;
use crate::numeric::stats::quantile_of;

/// Up to this many runs, every pair is compared.
const ALL_PAIRS_UP_TO: usize = 64;
/// Beyond that, each run is compared with its two neighbours in this many random rings.
const RINGS: usize = 16;
/// The solver stops when the squared residual has shrunk by this factor.
const SETTLED: f64 = 1e-20;

/// Two runs, and the median of their ions' log ratios.
struct Ratio {
    over: usize,
    under: usize,
    log: f64,
}

/// The quantity in each run that has at least `min_ratios` ions, by run.
pub fn quantities(ions: &[&Profile], min_ratios: usize) -> Vec<(u32, f32)> {
    let table = Table::new(ions, min_ratios);
    let ratios = table.ratios(min_ratios);
    let logs = solve(&ratios, table.runs.len());

    // Ratios fix the profile only within a set of connected runs. Each set keeps its summed intensity.
    let mut sets = Groups::new(logs.len());
    ratios
        .iter()
        .for_each(|ratio| sets.join(ratio.over as u32, ratio.under as u32));
    let roots: Vec<usize> = (0..logs.len())
        .map(|run| sets.root(run as u32) as usize)
        .collect();
    let (mut measured, mut fitted) = (vec![0.0; logs.len()], vec![0.0; logs.len()]);
    for (run, &root) in roots.iter().enumerate() {
        measured[root] += table
            .row(run)
            .iter()
            .filter(|log| !log.is_nan())
            .map(|log| log.exp())
            .sum::<f64>();
        fitted[root] += logs[run].exp();
    }
    let quantity = |run: usize| {
        ((logs[run].exp() / fitted[roots[run]] * measured[roots[run]]) as f32).min(f32::MAX)
    };
    table
        .runs
        .iter()
        .enumerate()
        .map(|(place, &run)| (run, quantity(place)))
        .collect()
}

/// Log intensities, a row for each run with enough of them; NaN where an ion is missing.
struct Table {
    runs: Vec<u32>,
    ions: usize,
    logs: Vec<f64>,
}

impl Table {
    fn new(ions: &[&Profile], min_ions: usize) -> Self {
        let bound = ions
            .iter()
            .filter_map(|ion| ion.last())
            .map(|cell| cell.0 as usize + 1)
            .max()
            .unwrap_or(0);
        let mut all = vec![f64::NAN; bound * ions.len()];
        for (column, ion) in ions.iter().enumerate() {
            ion.iter()
                .for_each(|&(run, log)| all[run as usize * ions.len() + column] = log);
        }
        let mut table = Self {
            runs: Vec::new(),
            ions: ions.len(),
            logs: Vec::new(),
        };
        for (run, row) in (0..).zip(all.chunks(ions.len().max(1))) {
            if row.iter().filter(|log| !log.is_nan()).count() >= min_ions {
                table.runs.push(run);
                table.logs.extend(row);
            }
        }
        table
    }

    fn row(&self, run: usize) -> &[f64] {
        &self.logs[run * self.ions..][..self.ions]
    }

    fn ratios(&self, min_ratios: usize) -> Vec<Ratio> {
        let mut shared = Vec::new();
        let ratio = |(over, under): (usize, usize)| {
            shared.clear();
            shared.extend(
                self.row(over)
                    .iter()
                    .zip(self.row(under))
                    .map(|(a, b)| a - b)
                    .filter(|log| !log.is_nan()),
            );
            let log = quantile_of(&mut shared, 0.5).filter(|_| shared.len() >= min_ratios)?;
            Some(Ratio { over, under, log })
        };
        self.pairs().into_iter().filter_map(ratio).collect()
    }

    fn pairs(&self) -> Vec<(usize, usize)> {
        let runs = self.runs.len();
        if runs <= ALL_PAIRS_UP_TO {
            return (0..runs)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .collect();
        }
        let (mut order, mut random, mut pairs) =
            ((0..runs).collect::<Vec<_>>(), Random::new(0), Vec::new());
        for _ in 0..RINGS {
            random.shuffle(&mut order);
            pairs.extend((0..runs).map(|place| (order[place], order[(place + 1) % runs])));
        }
        // A chain through the runs of each ion keeps together all that comparing every pair would.
        let mut joined = Groups::new(runs);
        let share_an_ion = |&(a, b): &(usize, usize)| {
            self.row(a)
                .iter()
                .zip(self.row(b))
                .any(|(a, b)| !(a - b).is_nan())
        };
        pairs.retain(share_an_ion);
        pairs
            .iter()
            .for_each(|&(a, b)| joined.join(a as u32, b as u32));
        for ion in 0..self.ions {
            let with_ion: Vec<usize> = order
                .iter()
                .copied()
                .filter(|&run| !self.row(run)[ion].is_nan())
                .collect();
            let apart = with_ion
                .windows(2)
                .filter(|pair| joined.root(pair[0] as u32) != joined.root(pair[1] as u32));
            pairs.extend(apart.map(|pair| (pair[0], pair[1])));
        }
        pairs
    }
}

/// Least squares by conjugate gradients on the Laplacian of the graph of ratios.
fn solve(ratios: &[Ratio], runs: usize) -> Vec<f64> {
    let spread = |value: &dyn Fn(&Ratio) -> f64| {
        let mut sums = vec![0.0; runs];
        for ratio in ratios {
            let value = value(ratio);
            sums[ratio.over] += value;
            sums[ratio.under] -= value;
        }
        sums
    };
    let (mut logs, mut residual) = (vec![0.0; runs], spread(&|ratio| ratio.log));
    let (mut direction, mut error) = (residual.clone(), dot(&residual, &residual));
    let goal = SETTLED * error.max(1.0);
    for _ in 0..2 * runs {
        if error <= goal {
            break;
        }
        let pull = spread(&|ratio| direction[ratio.over] - direction[ratio.under]);
        let step = error / dot(&direction, &pull);
        logs.iter_mut()
            .zip(&direction)
            .for_each(|(log, direction)| *log += step * direction);
        residual
            .iter_mut()
            .zip(&pull)
            .for_each(|(residual, pull)| *residual -= step * pull);
        let previous = std::mem::replace(&mut error, dot(&residual, &residual));
        direction
            .iter_mut()
            .zip(&residual)
            .for_each(|(old, residual)| *old = residual + error / previous * *old);
    }
    logs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(ions: &[Profile], min_ratios: usize) -> Vec<(u32, f32)> {
        quantities(&ions.iter().collect::<Vec<_>>(), min_ratios)
    }

    fn profile(cells: &[(u32, f64)]) -> Profile {
        cells
            .iter()
            .map(|&(run, intensity)| (run, intensity.ln()))
            .collect()
    }

    #[test]
    fn ratios_that_disagree_are_met_halfway_and_the_sum_is_kept() {
        // Around the triangle the ratios are 2, 2 and 32, so least squares makes them 4, 4 and 16.
        let ions = [
            profile(&[(0, 1.0), (1, 2.0)]),
            profile(&[(1, 2.0), (2, 4.0)]),
            profile(&[(0, 1.0), (2, 32.0)]),
        ];
        assert_eq!(of(&ions, 1), [(0, 2.0), (1, 8.0), (2, 32.0)]);
    }

    #[test]
    fn unconnected_runs_keep_their_own_sums() {
        let ions = [
            profile(&[(0, 10.0), (2, 30.0)]),
            profile(&[(5, 7.0)]),
            profile(&[(0, 1.0), (2, 3.0)]),
        ];
        assert_eq!(of(&ions, 1), [(0, 11.0), (2, 33.0), (5, 7.0)]);
        assert_eq!(of(&ions, 2), [(0, 11.0), (2, 33.0)]);
    }

    #[test]
    fn a_thousand_runs_with_gaps_give_back_their_amounts() {
        let mut random = Random::new(2);
        let amounts: Vec<f64> = (0..1000).map(|_| random.normal()).collect();
        // The last runs hang on the others by one ion that a single other run has.
        let mut ions: Vec<Profile> = vec![
            [0, 997, 998, 999]
                .map(|run| (run, amounts[run as usize] + 9.0))
                .into(),
        ];
        for ion in 0..8 {
            let present = (0..997).filter(|&run| run == 0 || random.chance(0.4));
            ions.push(
                present
                    .map(|run| (run, amounts[run as usize] + f64::from(ion)))
                    .collect(),
            );
        }
        let found = of(&ions, 1);
        let offset =
            |&(run, quantity): &(u32, f32)| f64::from(quantity).ln() - amounts[run as usize];
        assert!(found.len() > 950 && found.last().unwrap().0 == 999);
        assert!(
            found
                .iter()
                .all(|cell| (offset(cell) - offset(&found[0])).abs() < 1e-5)
        );
    }
}
