//! The quantities that best fit the ratios of some profiles between pairs of runs.
//!
//! A *run* is here any place of a profile, be it a run, a sample or a label.
//!
//! MaxLFQ: Cox et al., Molecular & Cellular Proteomics 13:2513, 2014.

mod ratio;
mod solve;
mod table;
#[cfg(test)]
mod tests;

pub use self::ratio::Weighting;
use self::table::Table;
use super::Profile;
use crate::numeric::disjoint_sets::DisjointSets;
use crate::tables::quantities::Amount;

/// Two runs, as rows of the [`Table`], and the typical log ratio of the ions that they share.
struct Ratio {
    numerator: usize,
    denominator: usize,
    log: f64,
}

/// Quantities that can be compared with one another.
#[derive(Default)]
pub struct Fit {
    /// By place.
    pub amounts: Vec<Amount>,
    /// How many more places have a signal, but no ratio to these.
    pub unconnected: usize,
}

/// The quantities in the runs that have at least `min_ratios` of the ions. Ratios fix them only up
/// to a factor for each set of runs that they connect, so only the largest set gets any. Its factor
/// is chosen so that it keeps its summed intensity.
pub fn quantities(ions: &[&Profile], min_ratios: usize, weighting: Weighting) -> Fit {
    if let ([only], 1) = (ions, min_ratios) {
        return Fit {
            amounts: only.amounts.clone(),
            unconnected: 0,
        };
    }
    let table = Table::new(ions, min_ratios, weighting);
    let ratios = table.ratios(min_ratios);
    let log_quantities = solve::least_squares(&ratios, table.sums.len());
    let connected = largest_connected_set(&ratios, &table.sums);

    let measured: f64 = connected.iter().map(|&run| table.sums[run].value()).sum();
    let fitted: f64 = connected.iter().map(|&run| log_quantities[run].exp()).sum();
    let amount = |&run: &usize| {
        let sum = table.sums[run];
        let quantity = log_quantities[run].exp() / fitted * measured;
        Amount::new(sum.place(), quantity, sum.provenance())
    };
    Fit {
        amounts: connected.iter().map(amount).collect(),
        unconnected: table.sums.len() - connected.len(),
    }
}

/// The most runs that chains of ratios connect; of equal sets, the most intense.
fn largest_connected_set(ratios: &[Ratio], sums: &[Amount]) -> Vec<usize> {
    let mut sets = DisjointSets::new(sums.len());
    for ratio in ratios {
        sets.join(ratio.numerator as u32, ratio.denominator as u32);
    }
    let mut members = vec![Vec::new(); sums.len()];
    for run in 0..sums.len() {
        members[sets.root(run as u32) as usize].push(run);
    }
    let intensity = |set: &[usize]| set.iter().map(|&run| sums[run].value()).sum::<f64>();
    let by_size = |a: &Vec<usize>, b: &Vec<usize>| {
        let by_intensity = || intensity(a).total_cmp(&intensity(b));
        a.len().cmp(&b.len()).then_with(by_intensity)
    };
    members.into_iter().max_by(by_size).unwrap_or_default()
}
