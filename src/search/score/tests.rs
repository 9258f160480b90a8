use super::*;
use crate::database::tests::forms;
use crate::numeric::random::Random;
use crate::search::fixture::{fragment_mzs, random_database};

/// The plain comparison of two sorted lists: the indices of the peaks that a fragment falls on.
fn two_pointers(peaks: &[f64], fragments: &[f64], tolerance: Tolerance) -> Vec<usize> {
    let mut hit_peaks = Vec::new();
    let mut peak = 0;
    let mut fragment = 0;
    while peak < peaks.len() && fragment < fragments.len() {
        let error = peaks[peak] - fragments[fragment];
        if error.abs() <= tolerance.at(peaks[peak]) {
            hit_peaks.push(peak);
            peak += 1;
            fragment += 1;
        } else if error < 0.0 {
            peak += 1;
        } else {
            fragment += 1;
        }
    }
    hit_peaks
}

fn scorer_of(peaks: &[f64], tolerance: Tolerance) -> Scorer {
    let spectrum = PreparedSpectrum::new(peaks.iter().map(|&mz| (mz, 1.0)), tolerance, 1000);
    let mut scorer = Scorer::new(tolerance);
    scorer.load(&spectrum, 2);
    scorer
}

/// Noise, and a peak near each fragment, of which about half are within the tolerance.
///
/// Peaks are kept apart and off the tolerance's edge, where a tie may be settled either way.
fn scattered_peaks(fragments: &[f64], tolerance: Tolerance, random: &mut Random) -> Vec<f64> {
    let mut peaks: Vec<f64> = fragments
        .iter()
        .map(|&mz| mz + tolerance.at(mz) * random.between(-2.0, 2.0))
        .collect();
    peaks.extend((0..60).map(|_| random.between(100.0, 2000.0)));
    peaks.sort_by(f64::total_cmp);
    peaks.dedup_by(|next, kept| *next - *kept < 2.0);
    for &mz in fragments {
        peaks.retain(|&peak| ((peak - mz).abs() / tolerance.at(peak) - 1.0).abs() > 0.02);
    }
    peaks
}

#[test]
fn the_worked_example_hits_the_second_and_third_peak() {
    let peaks = [100.0, 200.0, 300.0, 400.0];
    let fragments = [150.0, 200.0, 300.0, 450.0];
    let tolerance = Tolerance::Da(1.0);
    assert_eq!(two_pointers(&peaks, &fragments, tolerance), [1, 2]);

    let scorer = scorer_of(&peaks, tolerance);
    let hit_peaks = fragments.map(|mz| scorer.find(mz as f32, 1).map(|found| found.peak.index));
    assert_eq!(hit_peaks, [None, Some(1), Some(2), None]);
}

#[test]
fn a_larger_error_counts_for_less_down_to_a_floor() {
    for (error, expected) in [(0.0, 1.15), (0.5, 0.875), (0.75, 0.6), (1.0, 0.6)] {
        assert!((closeness(error, 1.0) - expected).abs() < 1e-6, "{error}");
    }
}

#[test]
fn the_scorer_finds_what_two_pointers_find() {
    let tolerances = [
        Tolerance::Ppm(20.0),
        Tolerance::Da(0.4),
        Tolerance::Da(0.02),
    ];
    let database = random_database(1 << 30);
    let forms = forms(&database);
    let mut random = Random::new(3);
    let mut total_hits = 0;
    for (case, &form) in forms.iter().enumerate() {
        let tolerance = tolerances[case % 3];
        let fragmentation = [Fragmentation::Collisions, Fragmentation::Electrons][case % 2];
        let (series, _) = fragmentation.series();
        let fragments = fragment_mzs(&database.peptide(form), series);
        let peaks = scattered_peaks(&fragments, tolerance, &mut random);

        let mut masses = vec![0; form.length.into()];
        database
            .forms
            .fill_masses(form, &database.proteome, &mut masses);
        let mut scorer = scorer_of(&peaks, tolerance);
        scorer.score(&masses, fragmentation, 2);
        let mut hit_peaks: Vec<usize> = scorer
            .matched()
            .iter()
            .map(|matched| matched.peak.index.into())
            .collect();
        hit_peaks.sort_unstable();

        assert_eq!(hit_peaks, two_pointers(&peaks, &fragments, tolerance));
        total_hits += hit_peaks.len();
    }
    assert!(forms.len() > 200);
    assert!(total_hits > 3 * forms.len());
}
