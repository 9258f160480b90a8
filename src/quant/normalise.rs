//! Evens out how much was injected in each run, taking most ions to be unchanged.

use rayon::prelude::*;

use super::Profile;
use crate::numeric::stats::{median, quantile_of, thin};

/// A median of this many ratios is sure to a few thousandths.
const MAX_IONS: usize = 20_000;
const MAX_ROUNDS: usize = 50;
/// A change in log loading that no table would show.
const SETTLED: f64 = 1e-6;

/// Takes each run's log loading off its intensities, and returns the loadings, whose median is zero.
///
/// Ion levels and loadings are fitted in turn. Only ratios within an ion count, so a run that lacks
/// the weak ions is not taken for a heavily loaded one.
pub fn remove_loadings(profiles: &mut [Profile], runs: usize) -> Vec<f64> {
    let shared: Vec<&Profile> = profiles
        .iter()
        .filter(|profile| profile.len() > 1)
        .collect();
    let ions: Vec<&Profile> = thin(&shared, MAX_IONS).copied().collect();
    let mut by_run: Vec<Vec<(u32, f32)>> = vec![Vec::new(); runs];
    for (ion, profile) in (0..).zip(&ions) {
        profile
            .iter()
            .for_each(|&(run, log)| by_run[run as usize].push((ion, log as f32)));
    }
    let mut loadings = vec![0.0; runs];
    for _ in 0..MAX_ROUNDS {
        let level = |ion: &&Profile| {
            ion.iter()
                .map(|&(run, log)| log - loadings[run as usize])
                .sum::<f64>()
                / ion.len() as f64
        };
        let levels: Vec<f64> = ions.par_iter().map(level).collect();
        let loading = |cells: &Vec<(u32, f32)>| {
            median(
                cells
                    .iter()
                    .map(|&(ion, log)| f64::from(log) - levels[ion as usize]),
            )
        };
        let fitted: Vec<Option<f64>> = by_run.par_iter().map(loading).collect();
        let middle = quantile_of(
            &mut fitted.iter().flatten().copied().collect::<Vec<_>>(),
            0.5,
        )
        .unwrap_or(0.0);
        let next: Vec<f64> = fitted
            .into_iter()
            .map(|loading| loading.map_or(0.0, |log| log - middle))
            .collect();
        let settled = next
            .iter()
            .zip(&loadings)
            .all(|(a, b)| (a - b).abs() < SETTLED);
        loadings = next;
        if settled {
            break;
        }
    }
    profiles.par_iter_mut().for_each(|profile| {
        profile
            .iter_mut()
            .for_each(|(run, log)| *log -= loadings[*run as usize])
    });
    loadings
}
