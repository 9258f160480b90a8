//! The rough course of the shift in time: the densest path through a grid of time by shift, found by
//! dynamic programming. It needs no first guess, and most of the pairs may be wrong.

use super::pairs::{Pair, index_bound};
use super::spline::Curve;
use crate::numeric::random::Random;
use crate::numeric::stats::quantile;

const MAX_COLUMNS: usize = 40;
const PAIRS_PER_COLUMN: usize = 5;
/// Shifts of up to a whole gradient either way are tried, in steps of this share of it or more.
const STEPS_PER_GRADIENT: f64 = 200.0;
/// The shift changes by at most this many minutes a minute.
const MAX_SLOPE: f64 = 0.7;
/// What it costs the path to climb one cell, in pairs.
const CLIMB_COST: f64 = 0.3;
/// A shared identification counts as this many pairs that agree in m/z alone.
const IDENTIFIED_WEIGHT: f64 = 5.0;
/// A ridge is real if it scores this factor and this margin above the best one among scrambled times.
const OVER_CHANCE: (f64, f64) = (1.5, 4.0);
/// This many shared identifications show that the runs belong together, however they scatter.
const ENOUGH_IDENTIFIED: usize = 10;
/// The share of the times at either end that does not count towards the gradient's length.
const STRAGGLERS: f64 = 0.002;

pub struct Ridge {
    pub shift: Curve,
    /// The height of a cell, in minutes.
    pub step: f64,
}

struct Grid {
    start: f64,
    column_width: f64,
    columns: usize,
    step: f64,
    /// Cells on either side of no shift.
    half: usize,
}

/// `width` is that of a typical peak. Gives `None` if the runs share no more than chance would.
pub fn find(pairs: &[Pair], width: f64) -> Option<Ridge> {
    let range = |times: &mut dyn Iterator<Item = f64>| {
        let times: Vec<f64> = times.collect();
        quantile(times.iter().copied(), STRAGGLERS).zip(quantile(times, 1.0 - STRAGGLERS))
    };
    let (start, end) = range(&mut pairs.iter().map(|pair| pair.rt))?;
    let (other_start, other_end) = range(&mut pairs.iter().map(|pair| pair.rt + pair.shift))?;
    let length = (end.max(other_end) - start.min(other_start)).max(1e-3);
    let step = (length / STEPS_PER_GRADIENT).max(width / 3.0);
    let columns = (pairs.len() / PAIRS_PER_COLUMN).clamp(1, MAX_COLUMNS);
    let column_width = (end - start).max(1e-3) / columns as f64;
    let grid = Grid {
        start,
        column_width,
        columns,
        step,
        half: (length / step) as usize + 2,
    };

    let weights = weights(pairs);
    let mut partners: Vec<f64> = pairs.iter().map(|pair| pair.rt + pair.shift).collect();
    let (score, shift) = grid.best_path(pairs, &partners, &weights);
    Random::new(0).shuffle(&mut partners);
    let (chance, _) = grid.best_path(pairs, &partners, &weights);
    let identified = pairs.iter().filter(|pair| pair.identified).count();
    (identified >= ENOUGH_IDENTIFIED || score >= OVER_CHANCE.0 * chance + OVER_CHANCE.1)
        .then_some(Ridge { shift, step })
}

/// A feature with several partners shares one vote among them.
fn weights(pairs: &[Pair]) -> Vec<f64> {
    let mut partners = vec![[0u32; 2]; index_bound(pairs)];
    for pair in pairs {
        partners[pair.own][0] += 1;
        partners[pair.other][1] += 1;
    }
    let shared = |pair: &Pair| 1.0 / f64::from(partners[pair.own][0].max(partners[pair.other][1]));
    pairs
        .iter()
        .map(|pair| {
            if pair.identified {
                IDENTIFIED_WEIGHT
            } else {
                shared(pair)
            }
        })
        .collect()
}

impl Grid {
    fn best_path(&self, pairs: &[Pair], partner_times: &[f64], weights: &[f64]) -> (f64, Curve) {
        let height = 2 * self.half + 1;
        let mut scores = vec![vec![0.0; height]; self.columns];
        for ((pair, partner), weight) in pairs.iter().zip(partner_times).zip(weights) {
            let column =
                (((pair.rt - self.start) / self.column_width) as usize).min(self.columns - 1);
            let place = (partner - pair.rt) / self.step + self.half as f64;
            // Each pair is spread over a triangle four cells wide.
            for (cell, score) in scores[column]
                .iter_mut()
                .enumerate()
                .skip((place - 1.0) as usize)
                .take(4)
            {
                *score += weight * (1.0 - (cell as f64 - place).abs() / 2.0).max(0.0);
            }
        }
        let climb = (MAX_SLOPE * self.column_width / self.step) as usize + 1;
        let best_before = |before: &[f64], cell: usize| {
            let reachable = cell.saturating_sub(climb)..height.min(cell + climb + 1);
            let arrivals = reachable
                .map(|from| (before[from] - CLIMB_COST * from.abs_diff(cell) as f64, from));
            arrivals.fold((f64::NEG_INFINITY, cell), |best, next| {
                if next.0 > best.0 { next } else { best }
            })
        };
        for column in 1..self.columns {
            let (before, rest) = scores.split_at_mut(column);
            rest[0]
                .iter_mut()
                .enumerate()
                .for_each(|(cell, score)| *score += best_before(&before[column - 1], cell).0);
        }
        let last = &scores[self.columns - 1];
        let mut cell = (0..height)
            .max_by(|&a, &b| last[a].total_cmp(&last[b]))
            .unwrap_or(self.half);
        let (score, mut knots) = (last[cell], vec![(0.0, 0.0); self.columns]);
        for column in (0..self.columns).rev() {
            let time = self.start + (column as f64 + 0.5) * self.column_width;
            knots[column] = (time, (cell as f64 - self.half as f64) * self.step);
            cell = best_before(&scores[column.saturating_sub(1)], cell).1;
        }
        (score, Curve(knots))
    }
}
