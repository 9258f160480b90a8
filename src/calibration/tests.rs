//! Calibrations of simulated points and runs, whose true errors are known.

mod file;
mod instruments;
mod models;
mod references;

use super::point::{Coordinates, IonKind, Point, Precision};
use super::{Fit, choice};
use crate::numeric::random::Random;
use crate::testing::settings;

/// Anywhere in an hour's run with mobility.
fn anywhere(random: &mut Random) -> Coordinates {
    let mobility = random.between(0.7, 1.4) as f32;
    let mz = random.between(350.0, 1400.0);
    let rt = random.between(0.0, 60.0);
    Coordinates::new(mz, Some(rt), Some(mobility))
}

/// Points with a scatter of 1 ppm around the true error, of which one in fifty is false.
fn points(count: u64, seed: u64, true_error: impl Fn(&Coordinates) -> f64) -> Vec<Point> {
    let mut random = Random::new(seed);
    let mut points = Vec::new();
    for group in 0..count {
        let coordinates = anywhere(&mut random);
        let is_false = group % 50 == 49;
        let error = if is_false {
            random.between(-50.0, 50.0)
        } else {
            true_error(&coordinates) + random.normal()
        };
        points.push(Point {
            coordinates,
            error,
            group,
            precision: Precision::Fine,
        });
    }
    points
}

/// An error in ppm that bends along every dimension.
fn drift(at: &Coordinates) -> f64 {
    let with_time = 3.0 * (at.rt.unwrap() / 6.0).sin();
    let with_mz = 2.0 * (at.mz / 250.0).cos();
    let with_mobility = 8.0 * (f64::from(at.mobility.unwrap()) - 1.0).powi(2);
    30.0 + with_time + with_mz + with_mobility
}

fn fitted(points: &[Point], flags: &str) -> Fit {
    choice::best_fit(points, IonKind::Precursor, &settings(flags)).fit
}

#[track_caller]
fn assert_near(found: impl Into<f64>, expected: f64, tolerance: f64) {
    let found: f64 = found.into();
    assert!(
        (found - expected).abs() < tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
