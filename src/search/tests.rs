use super::prepare::Prepared;
use super::score::Scorer;
use super::sweep::Index;
use crate::chem::fragments::{FragmentModel, Series};
use crate::chem::tolerance::Tolerance;
use crate::database::tests::{forms, random_proteins};
use crate::database::{Database, Rules, UNITS};
use crate::notes::Notes;
use crate::numeric::random::Random;

/// The plain comparison: for each sorted fragment, the 1-based position of a peak within tolerance.
fn two_pointers(peaks: &[f64], fragments: &[f64], tolerance: Tolerance) -> Vec<usize> {
    let (mut hits, mut peak, mut fragment) = (vec![0; fragments.len()], 0, 0);
    while peak < peaks.len() && fragment < fragments.len() {
        let miss = peaks[peak] - fragments[fragment];
        if miss.abs() <= tolerance.at(peaks[peak]) {
            hits[fragment] = peak + 1;
            (peak, fragment) = (peak + 1, fragment + 1);
        } else if miss < 0.0 {
            peak += 1;
        } else {
            fragment += 1;
        }
    }
    hits
}

fn prepared(mz: &[f64], tolerance: Tolerance) -> Prepared {
    Prepared::new(mz.iter().map(|&mz| (mz, 1.0)), tolerance, 1000)
}

#[test]
fn the_worked_example_hits_the_second_and_third_peak() {
    let (peaks, fragments, tolerance) = (
        [100.0, 200.0, 300.0, 400.0],
        [150.0, 200.0, 300.0, 450.0],
        Tolerance::Da(1.0),
    );
    assert_eq!(two_pointers(&peaks, &fragments, tolerance), [0, 2, 3, 0]);
    let mut scorer = Scorer::new(tolerance);
    scorer.load(&prepared(&peaks, tolerance), 1);
    assert_eq!(
        fragments.map(|mz| scorer
            .find(mz as f32, 1)
            .map_or(0, |found| found.0.peak + 1)),
        [0, 2, 3, 0]
    );
}

/// Peaks are kept apart and off the tolerance's edge, where the two may settle a tie differently.
#[test]
fn the_fast_scorers_find_what_two_pointers_find() {
    let database = Database::digest(
        random_proteins(12, b"ACDEFGHKLMNPQRSTVWY", 2),
        Rules {
            max_length: 14,
            ..Rules::default()
        },
        1 << 30,
        &mut Notes::default(),
    )
    .unwrap();
    let (all, mut random, mut total_hits) = (forms(&database), Random::new(3), 0);
    for (case, &form) in all.iter().enumerate() {
        let (tolerance, series) = (
            [
                Tolerance::Ppm(20.0),
                Tolerance::Da(0.4),
                Tolerance::Da(0.02),
            ][case % 3],
            [Series::By, Series::Cz][case % 2],
        );
        let mut fragments: Vec<f64> = database
            .peptide(form)
            .ladder(series)
            .into_iter()
            .flat_map(<[f64; 2]>::from)
            .collect();
        fragments.sort_by(f64::total_cmp);
        let mut peaks: Vec<f64> = fragments
            .iter()
            .map(|&mz| mz + tolerance.at(mz) * random.between(-2.0, 2.0))
            .collect();
        peaks.extend((0..60).map(|_| random.between(100.0, 2000.0)));
        peaks.sort_by(f64::total_cmp);
        peaks.dedup_by(|next, kept| *next - *kept < 2.0);
        peaks.retain(|&peak| {
            fragments
                .iter()
                .all(|mz| ((peak - mz).abs() / tolerance.at(peak) - 1.0).abs() > 0.02)
        });
        let mut expected: Vec<usize> = two_pointers(&peaks, &fragments, tolerance)
            .into_iter()
            .filter(|&hit| hit > 0)
            .collect();
        expected.sort_unstable();

        let (spectrum, mut masses) = (prepared(&peaks, tolerance), vec![0; form.length.into()]);
        database
            .forms
            .fill_masses(form, &database.proteome, &mut masses);
        let mut scorer = Scorer::new(tolerance);
        scorer.load(&spectrum, 2);
        scorer.score(&masses, series, 2);
        let mut found: Vec<usize> = scorer
            .fragments
            .iter()
            .map(|fragment| usize::from(fragment.reading.peak) + 1)
            .collect();
        found.sort_unstable();
        assert_eq!(found, expected);

        // The sweep's bins are coarser: it may count more, but never misses a hit, in any lane.
        let (mut index, lane, empty) = (Index::new(tolerance), case % 32, Prepared::default());
        index.fill((0..32).map(|other| (if other == lane { &spectrum } else { &empty }, 2)));
        let scores = index.tally(
            &masses,
            masses.iter().sum(),
            FragmentModel::new(series).in_units(UNITS),
        );
        let least: u16 = found
            .iter()
            .map(|&hit| (2.0 * spectrum.peaks[hit - 1].weight + 1.0) as u16)
            .sum();
        assert!(scores[lane] >= least && scores.iter().sum::<u16>() == scores[lane]);
        total_hits += found.len();
    }
    assert!(total_hits > 3 * all.len() && all.len() > 200);
}
