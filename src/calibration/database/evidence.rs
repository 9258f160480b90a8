//! How well each error, at each step of time, lays a run's masses on the comb.
//!
//! The log odds are summed in a table with a row for each *step* of time and a *column* for each
//! error, one bin of the comb apart. A *path* picks one column in every row.

use std::ops::Range;

use super::ObservedMass;
use super::comb::{BIN_PPM, Comb};
use crate::calibration::Settings;
use crate::calibration::point::Dimension;
use crate::calibration::surface::Axis;
use crate::numeric::random::mix;

const FOLDS: usize = 5;
/// The least number of masses that the average step has, and the most steps.
const MASSES_PER_STEP: usize = 50;
const MAX_STEPS: usize = 200;
/// A path this many bins or more from the best is a rival: formulas repeat, and with them the comb.
const RIVAL_BINS: isize = 20;
/// The steepest tilt moves the best path by less than this many bins.
const SURROUNDING_BINS: usize = 40;
/// The log odds of an implausible error. It outweighs any step's masses, and is still small enough
/// to add up in single precision.
const RULED_OUT: f32 = -1e4;

/// Log odds by step, and then by column.
type Table = Vec<Vec<f32>>;

/// The rows and columns of the table.
#[derive(Clone)]
pub struct SearchSpace {
    /// Has a node for each step. Without it the whole run is one step.
    pub time_axis: Option<Axis>,
    /// The largest error either way, in bins. So it is also the column of no error, unless the space
    /// has been narrowed.
    max_bins: usize,
    /// The columns that the table holds, of all those up to the largest error.
    window: Range<usize>,
    /// The errors in ppm that other evidence leaves open.
    plausible: Option<Range<f64>>,
}

impl SearchSpace {
    pub fn new(
        observed: &[ObservedMass],
        plausible: Option<Range<f64>>,
        settings: &Settings,
    ) -> Self {
        let max_bins = (settings.max_error / BIN_PPM) as usize;
        Self {
            time_axis: time_axis(observed, settings.rt_step),
            max_bins,
            window: 0..2 * max_bins + 1,
            plausible,
        }
    }

    /// The step nearest to an ion's time; the first if it has none.
    pub fn step_of(&self, ion: &ObservedMass) -> usize {
        match self
            .time_axis
            .and_then(|axis| axis.locate(&ion.coordinates))
        {
            Some(position) if position.share > 0.5 => position.knot + 1,
            Some(position) => position.knot,
            None => 0,
        }
    }

    fn steps(&self) -> usize {
        self.time_axis.map_or(1, |axis| axis.nodes)
    }

    fn columns(&self) -> usize {
        self.window.len()
    }

    fn error_ppm(&self, column: usize) -> f64 {
        ((self.window.start + column) as f64 - self.max_bins as f64) * BIN_PPM
    }

    /// The log odds of an error before any mass is seen.
    fn prior(&self, column: usize) -> f32 {
        match &self.plausible {
            Some(plausible) if !plausible.contains(&self.error_ppm(column)) => RULED_OUT,
            _ => 0.0,
        }
    }
}

fn time_axis(observed: &[ObservedMass], shortest_step: f64) -> Option<Axis> {
    let times = observed.iter().filter_map(|ion| ion.coordinates.rt);
    let from = times.clone().reduce(f64::min)?;
    let to = times.reduce(f64::max)?;
    let steps_that_fit = ((to - from) / shortest_step) as usize;
    let nodes = steps_that_fit
        .min(observed.len() / MASSES_PER_STEP)
        .min(MAX_STEPS);
    (nodes >= 2).then_some(Axis {
        dimension: Dimension::Rt,
        from,
        to,
        nodes,
    })
}

/// The masses' summed log odds, in a table for each fold.
pub struct Evidence<'a> {
    space: &'a SearchSpace,
    folds: Vec<Table>,
}

impl<'a> Evidence<'a> {
    pub fn gather(observed: &[ObservedMass], comb: &Comb, space: &'a SearchSpace) -> Self {
        let mut folds = vec![vec![vec![0.0; space.columns()]; space.steps()]; FOLDS];
        for ion in observed {
            let Some(around) = comb.log_odds_around(ion.mass, space.max_bins) else {
                continue;
            };
            // By nominal mass, so that the charge states and repeats of an ion are left out
            // together.
            let fold = mix(ion.mass.round() as u64) as usize % FOLDS;
            let row = &mut folds[fold][space.step_of(ion)];
            // The higher the error, the lower the true mass.
            for (sum, log_odds) in row
                .iter_mut()
                .zip(around.iter().rev().skip(space.window.start))
            {
                *sum += log_odds;
            }
        }
        Self { space, folds }
    }

    /// The log odds of all masses as they were observed.
    pub fn log_odds_of_no_error(&self) -> f32 {
        let path = vec![self.space.max_bins; self.space.steps()];
        self.folds.iter().map(|table| sum_along(&path, table)).sum()
    }

    /// The log odds of all masses, each fold along the best path through the other folds.
    pub fn held_out_log_odds(&self, cost_of_moving: f32) -> f32 {
        (0..FOLDS)
            .map(|left_out| {
                let others = self.total((0..FOLDS).filter(|&fold| fold != left_out));
                sum_along(&viterbi(others, cost_of_moving), &self.folds[left_out])
            })
            .sum()
    }

    /// The best path for all masses.
    pub fn best_path(&self, cost_of_moving: f32) -> BestPath<'a> {
        let table = self.total(0..FOLDS);
        BestPath {
            space: self.space,
            columns: viterbi(table.clone(), cost_of_moving),
            table,
        }
    }

    /// The prior plus the tables of some folds.
    fn total(&self, folds: impl Iterator<Item = usize>) -> Table {
        let prior: Vec<f32> = (0..self.space.columns())
            .map(|column| self.space.prior(column))
            .collect();
        let mut total = vec![prior; self.space.steps()];
        for fold in folds {
            for (total_row, row) in total.iter_mut().zip(&self.folds[fold]) {
                add_row(total_row, row);
            }
        }
        total
    }
}

pub struct BestPath<'a> {
    space: &'a SearchSpace,
    /// One for each step.
    columns: Vec<usize>,
    table: Table,
}

impl BestPath<'_> {
    /// The log odds by which it beats chance and all its rivals.
    pub fn lead(&self) -> f32 {
        let mut runner_up: f64 = 0.0;
        for bins in RIVAL_BINS..self.space.columns() as isize {
            runner_up = runner_up.max(self.log_odds_moved_by(bins));
            runner_up = runner_up.max(self.log_odds_moved_by(-bins));
        }
        (self.log_odds_moved_by(0) - runner_up) as f32
    }

    /// The same space with only the errors near this path, which is quicker to search.
    pub fn surroundings(&self) -> SearchSpace {
        let whole = &self.space.window;
        let columns = self.columns.iter().map(|column| whole.start + column);
        let lowest = columns.clone().min().unwrap_or(whole.start);
        let highest = columns.max().unwrap_or(whole.end);
        let start = lowest.saturating_sub(SURROUNDING_BINS).max(whole.start);
        let end = (highest + SURROUNDING_BINS + 1).min(whole.end);
        SearchSpace {
            window: start..end,
            ..self.space.clone()
        }
    }

    /// The error at each step, placed between bins by a parabola through the whole path's log odds.
    pub fn errors_ppm(&self) -> Vec<f64> {
        let below = self.log_odds_moved_by(-1);
        let above = self.log_odds_moved_by(1);
        let curvature = 2.0 * self.log_odds_moved_by(0) - below - above;
        let vertex_bins = if curvature > 0.0 {
            ((above - below) / (2.0 * curvature)).clamp(-0.5, 0.5)
        } else {
            0.0
        };
        self.columns
            .iter()
            .map(|&column| self.space.error_ppm(column) + vertex_bins * BIN_PPM)
            .collect()
    }

    /// The log odds along the path when all of it is moved. Steps that leave the table count
    /// nothing.
    fn log_odds_moved_by(&self, bins: isize) -> f64 {
        self.table
            .iter()
            .zip(&self.columns)
            .filter_map(|(row, column)| row.get(column.wrapping_add_signed(bins)))
            .map(|&log_odds| f64::from(log_odds))
            .sum()
    }
}

fn sum_along(path: &[usize], table: &Table) -> f32 {
    table
        .iter()
        .zip(path)
        .map(|(row, &column)| row[column])
        .sum()
}

fn add_row(sums: &mut [f32], row: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(row) {
        *sum += value;
    }
}

/// The path with the highest sum, less `cost` for each column moved, by Viterbi's algorithm.
fn viterbi(mut table: Table, cost: f32) -> Vec<usize> {
    // Each cell becomes the score of the best path that ends in it.
    for step in 1..table.len() {
        let arrivals = best_arrivals(&table[step - 1], cost);
        add_row(&mut table[step], &arrivals);
    }
    let mut path: Vec<usize> = Vec::new();
    for scores in table.iter().rev() {
        path.push(best_departure(scores, path.last().copied(), cost));
    }
    path.reverse();
    path
}

/// For each column, the best score with which a path can get there from a row of scores.
fn best_arrivals(scores: &[f32], cost: f32) -> Vec<f32> {
    let mut best = scores.to_vec();
    for column in 1..best.len() {
        best[column] = best[column].max(best[column - 1] - cost);
    }
    for column in (1..best.len()).rev() {
        best[column - 1] = best[column - 1].max(best[column] - cost);
    }
    best
}

/// The column from which a path best goes on to the column `next`, if it does go on.
fn best_departure(scores: &[f32], next: Option<usize>, cost: f32) -> usize {
    let net_score = |column: usize| match next {
        Some(next) if next != column => scores[column] - cost * next.abs_diff(column) as f32,
        // Staying is free even at an infinite cost, which times zero would be NaN.
        _ => scores[column],
    };
    (0..scores.len())
        .max_by(|&a, &b| net_score(a).total_cmp(&net_score(b)))
        .unwrap_or(0)
}
