//! One protein's quantities: those that best fit the median ratios of its ions between pairs of
//! runs.
//!
//! MaxLFQ: Cox et al., Molecular & Cellular Proteomics 13:2513, 2014.

mod solve;
mod table;
#[cfg(test)]
mod tests;

use self::table::Table;
use super::Profile;
use crate::numeric::disjoint_sets::DisjointSets;

/// Two runs, as rows of the [`Table`], and the median log ratio of the ions that they share.
struct Ratio {
    numerator: usize,
    denominator: usize,
    log: f64,
}

/// Each run that has at least `min_ratios` of the ions, with the protein's quantity in it; by run.
pub fn quantities(ions: &[&Profile], min_ratios: usize) -> Vec<(u32, f32)> {
    let table = Table::new(ions, min_ratios);
    let ratios = table.ratios(min_ratios);
    let log_quantities = solve::least_squares(&ratios, table.runs.len());
    let quantities = scale_to_summed_intensity(&log_quantities, &ratios, &table);
    table.runs.into_iter().zip(quantities).collect()
}

/// Ratios fix the quantities only up to a factor for each set of runs that they connect. The factor
/// is chosen so that the set keeps its summed intensity.
fn scale_to_summed_intensity(log_quantities: &[f64], ratios: &[Ratio], table: &Table) -> Vec<f32> {
    let runs = log_quantities.len();
    let set_of_run = connected_sets(ratios, runs);
    let mut measured_sums = vec![0.0; runs];
    let mut fitted_sums = vec![0.0; runs];
    for (run, &set) in set_of_run.iter().enumerate() {
        measured_sums[set] += table.summed_intensity(run);
        fitted_sums[set] += log_quantities[run].exp();
    }

    let mut quantities = Vec::with_capacity(runs);
    for (log_quantity, set) in log_quantities.iter().zip(set_of_run) {
        let quantity = log_quantity.exp() / fitted_sums[set] * measured_sums[set];
        // A sum may overflow, and a table holds no infinity.
        quantities.push((quantity as f32).min(f32::MAX));
    }
    quantities
}

/// For each run, the first run that a chain of ratios connects it to.
fn connected_sets(ratios: &[Ratio], runs: usize) -> Vec<usize> {
    let mut sets = DisjointSets::new(runs);
    for ratio in ratios {
        sets.join(ratio.numerator as u32, ratio.denominator as u32);
    }
    (0..runs as u32)
        .map(|run| sets.root(run) as usize)
        .collect()
}
