//! How well each error, at each step of time, lays a run's ions on the comb.

use std::ops::Range;

use super::Ion;
use super::comb::{BIN, Histogram};
use crate::calibration::Model;
use crate::calibration::surface::Axis;
use crate::numeric::random::mix;

const FOLDS: usize = 5;
/// A shift this many bins from the best is a rival: formulas repeat, and with them the comb.
const RIVAL: usize = 20;

pub fn step_of(ion: &Ion, axis: Option<Axis>) -> usize {
    let located = axis.zip(ion.place.rt).map(|(axis, rt)| axis.locate(rt));
    located.map_or(0, |(node, share)| node + usize::from(share > 0.5))
}

/// The ions' summed log odds by fold, step of time and error. Error `reach` is no error.
pub struct Evidence {
    sums: [Vec<Vec<f32>>; FOLDS],
    reach: usize,
    /// The errors in ppm that other evidence leaves open.
    plausible: Option<Range<f64>>,
}

impl Evidence {
    pub fn gather(
        ions: &[Ion],
        histogram: &Histogram,
        log_odds: &[f32],
        axis: Option<Axis>,
        reach: usize,
    ) -> Self {
        let mut sums =
            [(); FOLDS].map(|()| vec![vec![0.0; 2 * reach + 1]; axis.map_or(1, |axis| axis.nodes)]);
        for ion in ions {
            let around = |bin: usize| log_odds.get(bin.checked_sub(reach)?..=bin + reach);
            // By nominal mass, so that the charge states and repeats of an ion are left out together.
            let row = &mut sums[mix(ion.mass.round() as u64) as usize % FOLDS][step_of(ion, axis)];
            let odds = histogram.bin(ion.mass).and_then(around).unwrap_or_default();
            row.iter_mut()
                .zip(odds.iter().rev())
                .for_each(|(sum, odds)| *sum += odds);
        }
        Self {
            sums,
            reach,
            plausible: None,
        }
    }

    pub fn within(self, plausible: Option<Range<f64>>) -> Self {
        Self { plausible, ..self }
    }

    fn ppm(&self, error: usize) -> f64 {
        (error as f64 - self.reach as f64) * BIN
    }

    fn without(&self, left_out: Option<usize>) -> Vec<Vec<f32>> {
        /// Outweighs any step's ions, and is still small enough to add up in single precision.
        const RULED_OUT: f32 = -1e4;
        let is_open = |error: usize| {
            self.plausible
                .as_ref()
                .is_none_or(|open| open.contains(&self.ppm(error)))
        };
        let prior: Vec<f32> = (0..=2 * self.reach)
            .map(|error| if is_open(error) { 0.0 } else { RULED_OUT })
            .collect();
        let mut total = vec![prior; self.sums[0].len()];
        for fold in (0..FOLDS).filter(|&fold| Some(fold) != left_out) {
            total
                .iter_mut()
                .flatten()
                .zip(self.sums[fold].iter().flatten())
                .for_each(|(total, sum)| *total += sum);
        }
        total
    }

    /// The log odds of all ions, each under the errors that the other folds give.
    pub fn held_out(&self, model: Model, cost: f32) -> f32 {
        let score = |fold: usize| {
            let rows = &self.sums[fold];
            let path = match model {
                Model::None => vec![self.reach; rows.len()],
                _ => best_path(self.without(Some(fold)), cost),
            };
            rows.iter()
                .zip(path)
                .map(|(row, error)| row[error])
                .sum::<f32>()
        };
        (0..FOLDS).map(score).sum()
    }

    /// The best path, and the log odds of all ions along it when it is moved by some bins.
    fn path(&self, cost: f32) -> (Vec<usize>, impl Fn(isize) -> f64) {
        let rows = self.without(None);
        let path = best_path(rows.clone(), cost);
        (path.clone(), move |by| {
            let odds = rows
                .iter()
                .zip(&path)
                .filter_map(|(row, error)| row.get(error.wrapping_add_signed(by)));
            odds.map(|&odds| f64::from(odds)).sum()
        })
    }

    /// By how much the best path beats its rivals.
    pub fn lead(&self, cost: f32) -> f32 {
        let (_, moved) = self.path(cost);
        let rivals =
            (RIVAL as isize..=2 * self.reach as isize).flat_map(|by| [moved(by), moved(-by)]);
        (moved(0) - rivals.fold(0.0, f64::max)) as f32
    }

    /// The error in ppm at each step, placed between bins by a parabola through the whole path's odds.
    pub fn errors(&self, cost: f32) -> Vec<f64> {
        let (path, moved) = self.path(cost);
        let bend = 2.0 * moved(0) - moved(-1) - moved(1);
        let between = if bend > 0.0 {
            ((moved(1) - moved(-1)) / (2.0 * bend)).clamp(-0.5, 0.5)
        } else {
            0.0
        };
        path.iter()
            .map(|&error| self.ppm(error) + between * BIN)
            .collect()
    }
}

/// The column in each row that gives the highest sum, less `cost` for each column moved (Viterbi).
fn best_path(mut rows: Vec<Vec<f32>>, cost: f32) -> Vec<usize> {
    for step in 1..rows.len() {
        let mut reachable = rows[step - 1].clone();
        (1..reachable.len()).for_each(|i| reachable[i] = reachable[i].max(reachable[i - 1] - cost));
        (1..reachable.len())
            .rev()
            .for_each(|i| reachable[i - 1] = reachable[i - 1].max(reachable[i] - cost));
        rows[step]
            .iter_mut()
            .zip(reachable)
            .for_each(|(own, before)| *own += before);
    }
    let mut path: Vec<usize> = Vec::new();
    for row in rows.iter().rev() {
        let toll = |i: usize| {
            path.last()
                .filter(|&&next| next != i)
                .map_or(0.0, |next| cost * next.abs_diff(i) as f32)
        };
        let best =
            (0..row.len()).max_by(|&a, &b| (row[a] - toll(a)).total_cmp(&(row[b] - toll(b))));
        path.push(best.unwrap_or(0));
    }
    path.reverse();
    path
}
