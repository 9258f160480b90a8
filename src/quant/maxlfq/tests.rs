use super::*;
use crate::numeric::random::Random;

fn quantities_of(ions: &[Profile], min_ratios: usize) -> Vec<(usize, f32)> {
    let fit = quantities(
        &ions.iter().collect::<Vec<_>>(),
        min_ratios,
        Weighting::Areas,
    );
    let cell = |amount: &Amount| (amount.place(), amount.intensity);
    fit.amounts.iter().map(cell).collect()
}

#[test]
fn ratios_that_disagree_are_met_halfway_and_the_sum_is_kept() {
    // Around the triangle the ratios are 2, 2 and 32, so least squares makes them 4, 4 and 16.
    let ions = [
        Profile::of([(0, 1.0), (1, 2.0)]),
        Profile::of([(1, 2.0), (2, 4.0)]),
        Profile::of([(0, 1.0), (2, 32.0)]),
    ];
    assert_eq!(quantities_of(&ions, 1), [(0, 2.0), (1, 8.0), (2, 32.0)]);
}

#[test]
fn only_the_largest_set_of_connected_runs_gets_quantities() {
    let ions = [
        Profile::of([(0, 10.0), (2, 30.0)]),
        Profile::of([(5, 700.0)]),
        Profile::of([(0, 1.0), (2, 3.0)]),
    ];
    assert_eq!(quantities_of(&ions, 1), [(0, 11.0), (2, 33.0)]);
    assert_eq!(quantities_of(&ions, 3), []);
}

#[test]
fn a_thousand_runs_with_gaps_give_back_their_amounts() {
    let mut random = Random::new(2);
    let amounts: Vec<f64> = (0..1000).map(|_| random.normal().exp()).collect();
    let cell = |run: usize, response: f64| (run, amounts[run] * response);
    // The last runs hang on the others by one ion that a single other run has.
    let mut ions = vec![Profile::of([0, 997, 998, 999].map(|run| cell(run, 8000.0)))];
    for ion in 0..8 {
        let response = f64::from(ion).exp();
        let runs = (0..997).filter(|&run| run == 0 || random.chance(0.4));
        ions.push(Profile::of(runs.map(|run| cell(run, response))));
    }

    let found = quantities_of(&ions, 1);
    assert!(found.len() > 950);
    assert!(matches!(found.last(), Some((999, _))));
    let factors: Vec<f64> = found
        .iter()
        .map(|&(run, quantity)| f64::from(quantity) / amounts[run])
        .collect();
    for factor in &factors {
        assert!((factor / factors[0] - 1.0).abs() < 1e-5);
    }
}

#[test]
fn among_many_runs_too_a_set_that_shares_no_ion_gets_nothing() {
    let ions = [0..120, 0..120, 120..200].map(|runs| Profile::of(runs.map(|run| (run, 5.0))));
    let fit = quantities(&ions.each_ref(), 1, Weighting::Areas);
    assert_eq!((fit.amounts.len(), fit.unconnected), (120, 80));
}

#[test]
fn a_strong_ion_outweighs_a_weak_one_but_not_several_that_agree() {
    let ion = |intensity: f64, ratio: f64| Profile::of([(0, intensity), (1, intensity * ratio)]);
    let ratio_of = |ions: &[Profile]| {
        let found = quantities_of(ions, 1);
        found[1].1 / found[0].1
    };
    let of_two = ratio_of(&[ion(1e8, 2.0), ion(1e5, 3.0)]);
    assert!((2.0..2.1).contains(&of_two), "{of_two}");
    let of_four = ratio_of(&[ion(1e8, 20.0), ion(1e6, 2.0), ion(1e6, 2.0), ion(1e6, 2.0)]);
    assert!((2.0..2.15).contains(&of_four), "{of_four}");
}

#[test]
fn impure_spectra_do_not_compress_a_large_ratio_but_steady_a_small_one() {
    let impure = Profile {
        is_impure: true,
        interference: 0.6,
        ..Profile::of([(0, 1e6), (1, 1e6)])
    };
    let ratio_beside_them = |ratio: f64| {
        let pure = Profile::of([(0, 1e6), (1, 1e6 * ratio)]);
        let amounts = quantities(&[&impure, &impure, &pure], 1, Weighting::Counts).amounts;
        amounts[1].value() / amounts[0].value()
    };
    assert!(ratio_beside_them(2.0) > 1.98);
    assert!(ratio_beside_them(1.06) < 1.03);
}
