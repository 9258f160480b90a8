//! The first two principal components of a table's columns.

use super::quantities::Cells;
use crate::numeric::random::Random;
use crate::numeric::stats::{mean_sd, thin};

/// More rows than this no longer move the picture.
const MAX_ROWS: usize = 2000;
/// A row counts if this share of the columns have a value. The others get the row's mean, which
/// pulls them towards no side.
const MIN_COMPLETENESS: f64 = 0.75;
/// With fewer, a plane shows nothing.
const MIN_COLUMNS: usize = 3;
const MIN_ROWS: usize = 10;
/// Of the power method. Components that it has not told apart by then are as good as equal.
const ROUNDS: usize = 80;
/// It stops sooner once a round turns its direction by less than a ten-thousandth of a radian.
const SETTLED_COSINE: f64 = 1.0 - 5e-9;

pub struct Components {
    /// The columns that were compared, by index.
    pub columns: Vec<usize>,
    pub first: Component,
    pub second: Component,
    pub row_count: usize,
}

pub struct Component {
    /// One for each of the compared columns.
    pub scores: Vec<f64>,
    /// Of all variance, in percent.
    pub explained: f64,
}

impl Components {
    /// Of the log intensities in `columns`.
    pub fn of(rows: &[Cells], columns: Vec<usize>) -> Option<Self> {
        let least = MIN_COMPLETENESS * columns.len() as f64;
        let long: Vec<_> = rows
            .iter()
            .filter(|row| row.len() as f64 >= least)
            .collect();
        let mut matrix: Vec<Vec<f64>> = thin(&long, MAX_ROWS)
            .filter_map(|row| centred_logs(row, &columns))
            .collect();
        let total = sum_of_squares(&matrix);
        if columns.len() < MIN_COLUMNS || matrix.len() < MIN_ROWS || total <= 0.0 {
            return None;
        }
        Some(Self {
            first: take_component(&mut matrix, total),
            second: take_component(&mut matrix, total),
            row_count: matrix.len(),
            columns,
        })
    }
}

fn centred_logs(cells: &[(u32, f32)], columns: &[usize]) -> Option<Vec<f64>> {
    let log_in = |&column: &usize| {
        let found = cells.binary_search_by_key(&column, |&(own, _)| own as usize);
        found.ok().map(|place| f64::from(cells[place].1).log2())
    };
    let logs: Vec<Option<f64>> = columns.iter().map(log_in).collect();
    let known = logs.iter().flatten().copied();
    if (known.clone().count() as f64) < MIN_COMPLETENESS * columns.len() as f64 {
        return None;
    }
    let (mean, _) = mean_sd(known);
    Some(logs.iter().map(|log| log.unwrap_or(mean) - mean).collect())
}

/// Finds the strongest component by the power method, and takes it out of the matrix.
fn take_component(matrix: &mut [Vec<f64>], total: f64) -> Component {
    let mut random = Random::new(1);
    let mut direction: Vec<f64> = matrix[0].iter().map(|_| random.normal()).collect();
    for round in 0..ROUNDS {
        let mut next = vec![0.0; direction.len()];
        for row in matrix.iter() {
            add_multiple(&mut next, dot(row, &direction), row);
        }
        let length = dot(&next, &next).sqrt().max(f64::MIN_POSITIVE);
        let cosine = dot(&next, &direction) / length;
        direction = next.iter().map(|value| value / length).collect();
        if round > 0 && cosine > SETTLED_COSINE {
            break;
        }
    }
    let mut squares = 0.0;
    for row in matrix {
        let loading = dot(row, &direction);
        squares += loading * loading;
        add_multiple(row, -loading, &direction);
    }
    Component {
        scores: direction.iter().map(|x| x * squares.sqrt()).collect(),
        explained: 100.0 * squares / total,
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

fn sum_of_squares(matrix: &[Vec<f64>]) -> f64 {
    matrix.iter().map(|row| dot(row, row)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strong_split_comes_first_and_the_weak_one_second() {
        let mut random = Random::new(7);
        let mut rows = Vec::new();
        for _ in 0..500 {
            let (batch, condition) = (random.normal(), 0.5 * random.normal());
            let cell = |column: u32| {
                let log = batch * f64::from(column / 4) + condition * f64::from(column % 2);
                (column, (20.0 + log).exp2() as f32)
            };
            rows.push((0..8).map(cell).collect());
        }

        let found = Components::of(&rows, (0..8).collect()).unwrap();

        let (first, second) = (&found.first.scores, &found.second.scores);
        assert!(first[0] * first[3] > 0.0 && first[0] * first[4] < 0.0);
        assert!(second[0] * second[6] > 0.0 && second[0] * second[1] < 0.0);
        assert!((found.first.explained - 80.0).abs() < 4.0);
        assert!((found.first.explained + found.second.explained - 100.0).abs() < 0.01);
    }
}
