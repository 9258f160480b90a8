//! What each model can follow, and which is chosen.

use super::{anywhere, assert_near, drift, fitted, points};
use crate::calibration::point::{Coordinates, Point};
use crate::calibration::{Fit, Model, Settings, neighbours, trend};
use crate::numeric::random::Random;
use crate::numeric::stats::mean_sd;
use crate::testing::settings;

/// The root mean square error that new points would be left with. Their scatter alone gives 1.
fn remaining_error(fit: &Fit, true_error: impl Fn(&Coordinates) -> f64) -> f64 {
    let mut random = Random::new(99);
    let misses: Vec<f64> = (0..4000)
        .map(|_| anywhere(&mut random))
        .map(|at| true_error(&at) - fit.surface.at(&at))
        .collect();
    let (mean, sd) = mean_sd(misses.into_iter());
    (1.0 + mean * mean + sd * sd).sqrt()
}

/// In how many of 20 runs with a constant error the model is chosen.
fn times_chosen(model: Model, point_count: u64, offset: f64) -> usize {
    (0..20)
        .map(|seed| fitted(&points(point_count, seed, |_| offset), ""))
        .filter(|fit| fit.model == model)
        .count()
}

/// The tolerance in ppm that is suggested for points with this scatter.
fn suggested_ppm(scatter: f64) -> f64 {
    let mut points = points(2000, 5, |_| 3.0);
    for point in &mut points {
        point.error *= scatter;
    }
    fitted(&points, "").tolerance.unwrap().at(1e6)
}

#[test]
fn drift_in_time_mz_and_mobility_is_taken_down_to_the_noise() {
    for seed in 0..3 {
        let fit = fitted(&points(1000, seed, drift), "");
        assert!(fit.model >= Model::Trend);
        assert_near(remaining_error(&fit, drift), 1.0, 0.05);
        assert_near(fit.sd_after.unwrap(), 1.03, 0.12);
        assert!(fit.sd_before.unwrap() > 2.5, "{fit}");
    }
}

#[test]
fn a_jump_in_a_tenth_of_the_run_is_not_taken_for_outliers() {
    let jump = |at: &Coordinates| if at.rt > Some(54.0) { 12.0 } else { 0.0 };
    let fit = fitted(&points(3000, 1, jump), "");
    let after_the_jump = Coordinates::new(700.0, Some(57.0), Some(1.0));
    assert_near(fit.surface.at(&after_the_jump), 12.0, 0.8);
}

#[test]
fn neighbours_win_where_time_and_mz_interact() {
    let twist = |at: &Coordinates| (at.rt.unwrap() - 30.0) * (at.mz - 875.0) / 4000.0;
    let fit = fitted(&points(6000, 2, twist), "");
    assert_eq!(fit.model, Model::Neighbours);
    assert!(remaining_error(&fit, twist) < 1.15);
}

#[test]
fn the_simplest_model_that_fits_is_the_usual_choice() {
    assert!(times_chosen(Model::None, 200, 0.0) >= 16);
    assert!(times_chosen(Model::Offset, 200, 4.0) >= 16);
}

#[test]
fn six_points_give_an_offset_and_two_do_not() {
    assert_eq!(times_chosen(Model::Offset, 6, 8.0), 20);
    assert_eq!(times_chosen(Model::None, 2, 8.0), 20);
}

#[test]
fn a_model_that_is_asked_for_is_used_though_another_is_better() {
    let fit = fitted(&points(500, 0, drift), "--model offset");
    assert_eq!(fit.model, Model::Offset);
}

#[test]
fn a_model_that_is_asked_for_still_may_not_do_harm() {
    for seed in 0..10 {
        let noise = points(80, seed, |_| 0.0);
        let fit = fitted(&noise, "--model neighbours --neighbours 1");
        assert!(fit.model < Model::Neighbours, "{fit}");
        assert!(fit.sd_after <= fit.sd_before, "{fit}");
    }
}

#[test]
fn repeats_of_a_peptide_do_not_vouch_for_one_another() {
    let repeated: Vec<Point> = points(100, 3, |_| 5.0)
        .into_iter()
        .flat_map(|point| [point; 10])
        .collect();
    assert!(fitted(&repeated, "--neighbours 5").sd_after.unwrap() > 0.8);
}

#[test]
fn a_point_has_no_vote_among_its_own_neighbours() {
    let settings: Settings = settings("--neighbours 3");
    let mut trend = trend::fit(&points(400, 4, drift), settings.outlier_sd);
    let before = neighbours::refine(&trend, None, &settings);
    trend.inliers[7].point.error += 100.0;
    let after = neighbours::refine(&trend, None, &settings);

    let changed = trend.inliers[7].point.coordinates;
    assert_eq!(before.at(&changed), after.at(&changed));
    assert_ne!(before, after);
}

#[test]
fn tolerances_follow_the_spread_down_to_a_floor() {
    assert_near(suggested_ppm(3.0), 15.0, 1.5);
    assert_near(suggested_ppm(0.1), 5.0, 1e-9);
}

#[test]
fn a_few_points_suggest_no_tolerance() {
    assert_eq!(fitted(&points(5, 5, |_| 3.0), "").tolerance, None);
}
