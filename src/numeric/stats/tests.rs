use super::*;
use crate::numeric::random::Random;

#[test]
fn quantiles_interpolate() {
    assert_eq!(median([4.0, 1.0, 3.0, 2.0]), Some(2.5));
    assert_eq!(quantile([1.0, 2.0, 3.0], 1.0), Some(3.0));
    assert_eq!(median([]), None);
}

#[test]
fn a_peak_is_found_under_twice_as_much_background() {
    for seed in 0..10 {
        let mut random = Random::new(seed);
        let mut values = Vec::new();
        for _ in 0..1000 {
            values.push(12.0 + 2.0 * random.normal());
            values.push(random.between(-50.0, 50.0));
            values.push(random.between(-50.0, 50.0));
        }
        let (peak, share) = Spread::of_peak(&values, 50.0).unwrap();
        assert!((peak.centre - 12.0).abs() < 0.3, "{peak:?}");
        assert!((peak.sd - 2.0).abs() < 0.3, "{peak:?}");
        assert!((share - 1.0 / 3.0).abs() < 0.04);
    }
}

#[test]
fn isotonic_fits_rise_and_keep_the_weighted_sum() {
    let mut random = Random::new(1);
    for _ in 0..50 {
        let points: Vec<_> = (0..40)
            .map(|_| (random.normal(), random.between(0.1, 3.0)))
            .collect();
        let fit = isotonic(points.iter().copied());
        assert!(fit.is_sorted());
        let weighted_residuals = points
            .iter()
            .zip(&fit)
            .map(|((value, weight), fitted)| (value - fitted) * weight);
        assert!(weighted_residuals.sum::<f64>().abs() < 1e-9);
    }
}
