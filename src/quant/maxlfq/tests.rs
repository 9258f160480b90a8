use super::*;
use crate::numeric::random::Random;
use crate::quant::Observation;

fn quantities_of(ions: &[Profile], min_ratios: usize) -> Vec<(u32, f32)> {
    quantities(&ions.iter().collect::<Vec<_>>(), min_ratios)
}

/// From runs and their intensities.
fn profile(cells: impl IntoIterator<Item = (u32, f64)>) -> Profile {
    cells
        .into_iter()
        .map(|(run, intensity)| Observation {
            run,
            log_intensity: intensity.ln(),
        })
        .collect()
}

#[test]
fn ratios_that_disagree_are_met_halfway_and_the_sum_is_kept() {
    // Around the triangle the ratios are 2, 2 and 32, so least squares makes them 4, 4 and 16.
    let ions = [
        profile([(0, 1.0), (1, 2.0)]),
        profile([(1, 2.0), (2, 4.0)]),
        profile([(0, 1.0), (2, 32.0)]),
    ];
    assert_eq!(quantities_of(&ions, 1), [(0, 2.0), (1, 8.0), (2, 32.0)]);
}

#[test]
fn unconnected_runs_keep_their_own_sums() {
    let ions = [
        profile([(0, 10.0), (2, 30.0)]),
        profile([(5, 7.0)]),
        profile([(0, 1.0), (2, 3.0)]),
    ];
    assert_eq!(quantities_of(&ions, 1), [(0, 11.0), (2, 33.0), (5, 7.0)]);
    assert_eq!(quantities_of(&ions, 2), [(0, 11.0), (2, 33.0)]);
}

#[test]
fn a_thousand_runs_with_gaps_give_back_their_amounts() {
    let mut random = Random::new(2);
    let amounts: Vec<f64> = (0..1000).map(|_| random.normal().exp()).collect();
    let cell = |run: u32, response: f64| (run, amounts[run as usize] * response);
    // The last runs hang on the others by one ion that a single other run has.
    let mut ions = vec![profile([0, 997, 998, 999].map(|run| cell(run, 8000.0)))];
    for ion in 0..8 {
        let response = f64::from(ion).exp();
        let runs = (0..997).filter(|&run| run == 0 || random.chance(0.4));
        ions.push(profile(runs.map(|run| cell(run, response))));
    }

    let found = quantities_of(&ions, 1);
    assert!(found.len() > 950);
    assert!(matches!(found.last(), Some((999, _))));
    let factors: Vec<f64> = found
        .iter()
        .map(|&(run, quantity)| f64::from(quantity) / amounts[run as usize])
        .collect();
    for factor in &factors {
        assert!((factor / factors[0] - 1.0).abs() < 1e-5);
    }
}
