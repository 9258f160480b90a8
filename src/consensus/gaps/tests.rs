use super::*;
use crate::numeric::random::Random;

const TOLERANCES: [Tolerance; 3] = [
    Tolerance::Da(0.002),
    Tolerance::Ppm(17.0),
    Tolerance::Da(0.3),
];

/// Sorted masses between 100 and 101. They lie on a grid, so that many gaps are equal.
fn random_masses(seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed);
    let mut masses: Vec<f64> = (0..900)
        .map(|_| 100.0 + random.below(4000) as f64 / 4096.0)
        .collect();
    masses.sort_by(f64::total_cmp);
    masses
}

fn bin_lengths(masses: &[f64], tolerance: Tolerance) -> Vec<usize> {
    split(masses, tolerance).iter().map(Range::len).collect()
}

/// The method as it was described.
fn bin_lengths_by_recursion(masses: &[f64], tolerance: Tolerance) -> Vec<usize> {
    let mean = masses.iter().sum::<f64>() / masses.len() as f64;
    if masses
        .iter()
        .all(|mass| (mass - mean).abs() <= tolerance.at(mean))
    {
        return vec![masses.len()];
    }
    let gap_before = |index: usize| masses[index] - masses[index - 1];
    let mut cut = 1;
    for index in 2..masses.len() {
        if gap_before(index) > gap_before(cut) {
            cut = index;
        }
    }
    let mut lengths = bin_lengths_by_recursion(&masses[..cut], tolerance);
    lengths.extend(bin_lengths_by_recursion(&masses[cut..], tolerance));
    lengths
}

#[test]
fn bins_are_those_of_the_recursion() {
    for seed in 0..20 {
        let masses = random_masses(seed);
        for tolerance in TOLERANCES {
            let expected = bin_lengths_by_recursion(&masses, tolerance);
            assert_eq!(bin_lengths(&masses, tolerance), expected);
        }
    }
}

#[test]
fn settled_masses_get_the_same_bins_without_the_rest() {
    for seed in 0..20 {
        let masses = random_masses(seed);
        for tolerance in TOLERANCES {
            let settled = count_settled(&masses[..500], masses[500], tolerance.at(101.0));
            let mut in_parts = bin_lengths(&masses[..settled], tolerance);
            in_parts.extend(bin_lengths(&masses[settled..], tolerance));
            assert_eq!(in_parts, bin_lengths(&masses, tolerance));
        }
    }
}

#[test]
fn a_million_evenly_spaced_masses_are_peeled_off_one_by_one() {
    let masses: Vec<f64> = (0..1_000_000)
        .map(|step| 100.0 + f64::from(step) / 1024.0)
        .collect();
    let bins = split(&masses, Tolerance::Da(0.002));
    assert_eq!(bins.len(), 999_996);
    assert_eq!(bins.last(), Some(&(999_995..1_000_000)));
}
