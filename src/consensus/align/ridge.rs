//! The rough course of the shift in time.
//!
//! Pairs vote for cells of a grid whose columns are times and whose rows are shifts. The *ridge* is
//! the path from the first column to the last that gathers most votes, found by dynamic
//! programming. It needs no first guess, and most of the pairs may be wrong.

use super::pairs::{ENOUGH_IDENTIFIED, Pair, index_bound};
use super::spline::Curve;
use super::stretch::Stretch;
use crate::consensus::interval::Interval;
use crate::numeric::random::Random;
use crate::numeric::stats::quantile_of;

const MAX_COLUMNS: usize = 40;
const MIN_PAIRS_PER_COLUMN: usize = 5;
/// Shifts of up to a whole gradient either way are tried. A cell is as high as the greater of the
/// gradient and a typical peak's width, over these numbers.
const CELLS_PER_GRADIENT: f64 = 200.0;
const CELLS_PER_PEAK_WIDTH: f64 = 3.0;
/// Keeps the grid's cells from vanishing when all pairs have one time; in minutes.
const MIN_LENGTH: f64 = 1e-3;
/// The share of the times at either end that does not count towards the gradient's length.
const OUTLYING_SHARE: f64 = 0.002;
/// A vote is spread over a triangle with a base of this many cells.
const CELLS_PER_VOTE: usize = 4;
/// The shift changes by at most this many minutes a minute.
const MAX_SLOPE: f64 = 0.7;
/// What it costs the path to move up or down one cell, in votes.
const CLIMB_COST: f64 = 0.3;
/// A shared identification counts as this many pairs that agree in m/z alone.
const IDENTIFIED_VOTES: f64 = 5.0;
/// A ridge is real if it scores this factor and this margin above the best one among scrambled
/// times.
const FACTOR_OVER_CHANCE: f64 = 1.5;
const MARGIN_OVER_CHANCE: f64 = 4.0;
/// The score by chance is the mean of this many scramblings.
const SCRAMBLINGS: usize = 3;

pub struct Ridge {
    /// Comes before the shift.
    pub stretch: Stretch,
    /// Minutes, by the run's stretched time.
    pub shift: Curve,
    /// How finely the shift is known, in minutes.
    pub cell_height: f64,
    score: f64,
    /// The score among scrambled times.
    by_chance: f64,
}

/// Gives `None` if the runs share no more than chance would. Where the gradients seem to differ in
/// length, the run is tried both as it is and stretched.
pub fn find(pairs: &[Pair], peak_width: f64) -> Option<Ridge> {
    let votes = votes(pairs);
    let ridge = [Stretch::NONE]
        .into_iter()
        .chain(Stretch::suggested_by(pairs))
        .filter_map(|stretch| Ridge::after(stretch, pairs, &votes, peak_width))
        .max_by(|a, b| a.excess().total_cmp(&b.excess()))?;

    let beats_chance = ridge.score >= FACTOR_OVER_CHANCE * ridge.by_chance + MARGIN_OVER_CHANCE;
    let identified = pairs.iter().filter(|pair| pair.identified).count();
    (beats_chance || identified >= ENOUGH_IDENTIFIED).then_some(ridge)
}

impl Ridge {
    fn after(stretch: Stretch, pairs: &[Pair], votes: &[f64], peak_width: f64) -> Option<Self> {
        let pairs = stretch.apply(pairs);
        let grid = Grid::new(&pairs, peak_width)?;
        let mut partner_times: Vec<f64> = pairs.iter().map(Pair::partner_rt).collect();
        let real = grid.best_path(grid.count(&pairs, &partner_times, votes));

        let mut random = Random::new(0);
        let mut total_by_chance = 0.0;
        for _ in 0..SCRAMBLINGS {
            random.shuffle(&mut partner_times);
            total_by_chance += grid
                .best_path(grid.count(&pairs, &partner_times, votes))
                .score;
        }
        Some(Self {
            stretch,
            shift: real.shift,
            cell_height: grid.cell_height,
            score: real.score,
            by_chance: total_by_chance / SCRAMBLINGS as f64,
        })
    }

    fn excess(&self) -> f64 {
        self.score - self.by_chance
    }
}

/// Each pair's votes. A feature in several pairs shares one vote among them.
fn votes(pairs: &[Pair]) -> Vec<f64> {
    let mut pairs_of_feature = vec![0u32; index_bound(pairs)];
    let mut pairs_of_partner = pairs_of_feature.clone();
    for pair in pairs {
        pairs_of_feature[pair.feature] += 1;
        pairs_of_partner[pair.partner] += 1;
    }
    let mut votes = Vec::with_capacity(pairs.len());
    for pair in pairs {
        if pair.identified {
            votes.push(IDENTIFIED_VOTES);
        } else {
            let sharers = pairs_of_feature[pair.feature].max(pairs_of_partner[pair.partner]);
            votes.push(1.0 / f64::from(sharers));
        }
    }
    votes
}

/// The stretch that holds all the times but the outlying ones.
fn bulk(times: impl Iterator<Item = f64>) -> Option<Interval> {
    let mut times: Vec<f64> = times.collect();
    Some(Interval {
        start: quantile_of(&mut times, OUTLYING_SHARE)?,
        end: quantile_of(&mut times, 1.0 - OUTLYING_SHARE)?,
    })
}

/// The layout of the grid, in minutes.
struct Grid {
    /// The time at which the first column starts.
    start: f64,
    column_width: f64,
    columns: usize,
    cell_height: f64,
    /// The cell of a column that stands for no shift. It has equally many above and below it.
    middle_cell: usize,
}

/// A score for each cell of one column.
type Column = Vec<f64>;

struct Path {
    score: f64,
    shift: Curve,
}

/// The best way into a cell from the column before.
struct Step {
    from: usize,
    score: f64,
}

impl Grid {
    fn new(pairs: &[Pair], peak_width: f64) -> Option<Self> {
        let own = bulk(pairs.iter().map(|pair| pair.rt))?;
        let other = bulk(pairs.iter().map(Pair::partner_rt))?;
        let gradient = (own.end.max(other.end) - own.start.min(other.start)).max(MIN_LENGTH);
        let cell_height = (gradient / CELLS_PER_GRADIENT).max(peak_width / CELLS_PER_PEAK_WIDTH);
        let columns = (pairs.len() / MIN_PAIRS_PER_COLUMN).clamp(1, MAX_COLUMNS);
        Some(Self {
            start: own.start,
            column_width: own.length().max(MIN_LENGTH) / columns as f64,
            columns,
            cell_height,
            // With room for the base of a vote at the greatest shift.
            middle_cell: (gradient / cell_height) as usize + CELLS_PER_VOTE / 2,
        })
    }

    fn cells_per_column(&self) -> usize {
        2 * self.middle_cell + 1
    }

    /// The votes in each cell, if the pairs' partners lie at `partner_times`.
    fn count(&self, pairs: &[Pair], partner_times: &[f64], votes: &[f64]) -> Vec<Column> {
        let half_base = CELLS_PER_VOTE as f64 / 2.0;
        let mut columns = vec![vec![0.0; self.cells_per_column()]; self.columns];
        for ((pair, partner_time), vote) in pairs.iter().zip(partner_times).zip(votes) {
            let column = ((pair.rt - self.start) / self.column_width) as usize;
            let cells = columns[column.min(self.columns - 1)].iter_mut().enumerate();
            let tip = (partner_time - pair.rt) / self.cell_height + self.middle_cell as f64;
            let first_cell = (tip - (half_base - 1.0)) as usize;
            for (cell, score) in cells.skip(first_cell).take(CELLS_PER_VOTE) {
                *score += vote * (1.0 - (cell as f64 - tip).abs() / half_base).max(0.0);
            }
        }
        columns
    }

    fn best_path(&self, mut columns: Vec<Column>) -> Path {
        // From left to right, each cell's votes become the score of the best path that ends in it.
        for column in 1..self.columns {
            let (done, to_do) = columns.split_at_mut(column);
            for (cell, score) in to_do[0].iter_mut().enumerate() {
                *score += self.best_step(&done[column - 1], cell).score;
            }
        }

        // The path is then traced back from its best end.
        let last = &columns[self.columns - 1];
        let mut cell = (0..last.len())
            .max_by(|&a, &b| last[a].total_cmp(&last[b]))
            .unwrap_or(self.middle_cell);
        let score = last[cell];
        let mut knots = Vec::with_capacity(self.columns);
        for column in (0..self.columns).rev() {
            let time = self.start + (column as f64 + 0.5) * self.column_width;
            let shift = (cell as f64 - self.middle_cell as f64) * self.cell_height;
            knots.push((time, shift));
            if column > 0 {
                cell = self.best_step(&columns[column - 1], cell).from;
            }
        }
        knots.reverse();
        Path {
            score,
            shift: Curve { knots },
        }
    }

    fn best_step(&self, before: &[f64], cell: usize) -> Step {
        let max_climb = (MAX_SLOPE * self.column_width / self.cell_height) as usize + 1;
        let lowest = cell.saturating_sub(max_climb);
        let end = before.len().min(cell + max_climb + 1);
        let mut best = Step {
            from: cell,
            score: f64::NEG_INFINITY,
        };
        for (from, score_before) in (lowest..).zip(&before[lowest..end]) {
            let score = score_before - CLIMB_COST * from.abs_diff(cell) as f64;
            if score > best.score {
                best = Step { from, score };
            }
        }
        best
    }
}
