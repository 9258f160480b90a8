use super::*;
use crate::numeric::random::Random;
use crate::quant::Profile;

fn channel(index: usize, block: usize) -> Channel {
    Channel {
        entry: index,
        column: index,
        block,
        sample_type: SampleType::Sample,
    }
}

fn one_block(count: usize) -> Vec<Channel> {
    (0..count).map(|index| channel(index, 0)).collect()
}

fn loadings_of(profiles: Vec<Profile>, channels: &[Channel]) -> Vec<Loading> {
    remove_loadings(&mut Profiles::of(profiles), channels).unwrap()
}

/// To two decimals, for thirty ions that the channels have in these proportions.
fn factors(amounts: &[f64], channels: &[Channel]) -> Vec<f64> {
    let profiles = vec![Profile::of(amounts.iter().copied().enumerate()); 30];
    let loadings = loadings_of(profiles, channels);
    let rounded = |loading: &Loading| (loading.factor() * 100.0).round() / 100.0;
    loadings.iter().map(rounded).collect()
}

#[test]
fn a_quarter_of_the_ions_doubling_does_not_move_the_others() {
    for (runs, changed_runs) in [(2, 1), (6, 3), (30, 1)] {
        let mut random = Random::new(3);
        let mut profiles = Vec::new();
        for ion in 0..2000 {
            let intensity = |run| {
                let change = if ion % 4 == 0 && run < changed_runs {
                    2.0
                } else {
                    1.0
                };
                (run, change * (10.0 + 0.15 * random.normal()).exp())
            };
            profiles.push(Profile::of((0..runs).map(intensity)));
        }

        let loadings = loadings_of(profiles, &one_block(runs));

        // The plain median is off by 0.09 or more.
        let error = (loadings[0].factor() / loadings[runs - 1].factor()).log2();
        assert!(error.abs() < 0.06, "{error} with {runs} runs");
    }
}

#[test]
fn washes_are_not_brought_level_with_samples_however_many_they_are() {
    let one = [1.0, 1.0, 2.0, 0.02];
    assert_eq!(factors(&one, &one_block(4)), [1.0, 1.0, 0.5, 1.0]);
    let half = [1.0, 0.03, 1.0, 0.03];
    assert_eq!(factors(&half, &one_block(4)), [1.0; 4]);
    let most = [1.0, 0.03, 0.03, 0.03, 0.03];
    assert_eq!(factors(&most, &one_block(5)), [1.0; 5]);
}

#[test]
fn a_declared_blank_is_left_alone_whatever_it_holds() {
    let mut channels = one_block(3);
    channels[2].sample_type = SampleType::Blank;
    assert_eq!(factors(&[1.0, 4.0, 0.9], &channels), [2.0, 0.5, 1.0]);
}

#[test]
fn a_run_of_few_ions_is_not_scaled_up() {
    let mut profiles = vec![Profile::of([(0, 1.0), (1, 1.0)]); 30];
    profiles.push(Profile::of([(0, 1.0), (1, 1.0), (2, 0.4)]));
    let loadings = loadings_of(profiles, &one_block(3));
    assert_eq!(loadings[2].treatment, Treatment::Trace);
}

#[test]
fn fractions_are_compared_only_with_their_like() {
    let channels = [channel(0, 0), channel(1, 1), channel(2, 0), channel(3, 1)];
    let found = factors(&[1.0, 400.0, 4.0, 100.0], &channels);
    assert_eq!(found, [2.0, 0.5, 0.5, 2.0]);
}
