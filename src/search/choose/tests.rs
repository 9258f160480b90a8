//! Every peak here has the weight 2 and lies exactly on its fragment, so it adds 2 × 1.15 = 2.3.

use super::*;
use crate::chem::fragments::Series;
use crate::chem::peptide::Peptide;
use crate::database::tests::forms;
use crate::notes::Notes;
use crate::search::fixture::{Fixture, database_of, fragment_mzs, query_around};
use crate::search::prepare::Peak;

const PEPTIDE: &str = "SAMPLEDK";
/// Differs from [`PEPTIDE`] in b4 and y4 only.
const ISOMER: &str = "SAMLPEDK";
/// Shares no fragment with the other two.
const UNRELATED: &str = "GVNFTYWR";

/// Both fragments of seven bonds: 14 × 2.3, with 7 × (0.2 - 0.4) for their termini and 12 × 0.5 for
/// being in series.
const FULL_SCORE: f32 = 36.8;
const FORMS_PER_QUERY: u64 = 100;

fn peptide(text: &str) -> Peptide {
    text.parse().unwrap()
}

fn fragments(text: &str) -> Vec<f64> {
    fragment_mzs(&peptide(text), Series::By)
}

/// A query of this ion, which misses the peptide's mass by `error_ppm` and allows 20 ppm.
fn query(ion: usize, text: &str, error_ppm: f64) -> Query {
    let mass = peptide(text).mass() * (1.0 + error_ppm * 1e-6);
    Query {
        ion,
        ..query_around(mass, mass * 20e-6)
    }
}

fn fixture() -> Fixture {
    let mut fixture = Fixture::new(database_of(&[PEPTIDE, ISOMER, UNRELATED]));
    fixture.give_tolerances("20ppm", "20ppm");
    fixture
}

fn spectrum(mut mzs: Vec<f64>) -> PreparedSpectrum {
    mzs.sort_by(f64::total_cmp);
    let peak = |&mz: &f64| Peak {
        mz: mz as f32,
        intensity: 1.0,
        weight: 2.0,
        charge: Some(1),
    };
    PreparedSpectrum {
        peaks: mzs.iter().map(peak).collect(),
        total_intensity: mzs.len() as f32,
    }
}

fn shortlist(fixture: &Fixture, texts: &[&str]) -> Shortlist {
    let forms = forms(&fixture.database);
    let mut hits = Vec::new();
    for text in texts {
        let named = |&&form: &&Form| fixture.database.peptide(form) == peptide(text);
        let form = *forms.iter().find(named).unwrap();
        let mass = peptide(text).mass() as f32;
        hits.push(Hit {
            score: 50,
            form,
            mass,
        });
    }
    Shortlist {
        hits,
        forms_compared: FORMS_PER_QUERY,
    }
}

/// The matches of a spectrum with these peaks, given each query and the peptides on its shortlist.
fn choose(fixture: &Fixture, peaks: Vec<f64>, listed: &[(Query, &[&str])]) -> Vec<Match> {
    let search = fixture.search();
    let tolerances = crate::search::tolerances::decide(&search, &[], &mut Notes::default())
        .unwrap()[0]
        .tolerances;
    let (queries, shortlists): (Vec<Query>, Vec<Shortlist>) = listed
        .iter()
        .map(|(query, texts)| (*query, shortlist(fixture, texts)))
        .unzip();
    Chooser::new(&search, &tolerances).choose(&spectrum(peaks), &queries, &shortlists)
}

fn peptides_of(fixture: &Fixture, matches: &[Match]) -> Vec<String> {
    let peptide_of = |found: &Match| fixture.database.peptide(found.form).to_string();
    matches.iter().map(peptide_of).collect()
}

#[track_caller]
fn assert_near(actual: f32, expected: f32) {
    assert!((actual - expected).abs() < 0.01, "{actual} ≠ {expected}");
}

#[test]
fn the_best_peptide_wins_by_its_lead_over_the_next() {
    let fixture = fixture();
    let listed = [(query(0, PEPTIDE, 0.0), &[PEPTIDE, ISOMER][..])];
    let matches = choose(&fixture, fragments(PEPTIDE), &listed);
    assert_eq!(peptides_of(&fixture, &matches), [PEPTIDE]);
    assert_near(matches[0].score, FULL_SCORE);
    // The isomer lacks two peaks with their termini, four places in series, and pays for two gaps.
    assert_near(matches[0].delta_score, 4.6 - 0.2 + 2.0 + 0.5);
}

#[test]
fn the_evidence_counts_what_was_found() {
    let fixture = fixture();
    let y2 = peptide(ISOMER).bonds(Series::By)[5].c_terminal;
    let mut peaks = fragments(PEPTIDE);
    peaks.push(y2.mz - WATER);
    let matches = choose(&fixture, peaks, &[(query(0, ISOMER, 0.0), &[ISOMER])]);
    let evidence = &matches[0].evidence;
    assert_eq!([evidence.hits.n, evidence.hits.c], [6, 6]);
    assert_eq!(evidence.paired_hits, 6);
    assert_eq!(evidence.longest_series, 3);
    assert_eq!(evidence.loss_hits, 1);
    assert_near(evidence.matched_intensity, 12.0 / 15.0);
}

#[test]
fn ions_isolated_together_are_ranked_by_their_scores() {
    let fixture = fixture();
    let peaks = [&fragments(PEPTIDE)[..], &fragments(UNRELATED)[..8]].concat();
    let listed = [
        (query(0, UNRELATED, 0.0), &[UNRELATED][..]),
        (query(1, PEPTIDE, 0.0), &[PEPTIDE]),
    ];
    let matches = choose(&fixture, peaks, &listed);
    assert_eq!(peptides_of(&fixture, &matches), [PEPTIDE, UNRELATED]);
    assert_eq!([matches[0].rank, matches[1].rank], [1, 2]);
    assert_eq!([matches[0].query.ion, matches[1].query.ion], [1, 0]);
    // The other ion's peptide is no rival.
    assert_near(matches[0].delta_score, FULL_SCORE);
}

#[test]
fn a_second_ion_is_scored_without_the_peaks_of_the_first() {
    let mut fixture = fixture();
    let mut peaks = fragments(PEPTIDE);
    peaks.push(peptide(ISOMER).bonds(Series::By)[3].n_terminal.mz);
    let listed = [
        (query(0, PEPTIDE, 0.0), &[PEPTIDE][..]),
        (query(1, ISOMER, 0.0), &[ISOMER]),
    ];
    let matches = choose(&fixture, peaks.clone(), &listed);
    assert_eq!(peptides_of(&fixture, &matches), [PEPTIDE]);

    fixture.settings.min_fragment_hits = 1;
    let matches = choose(&fixture, peaks, &listed);
    assert_eq!(peptides_of(&fixture, &matches), [PEPTIDE, ISOMER]);
    // Only b4 is left to it, while six b ions and seven y ions are missing.
    assert_near(matches[1].score, 2.3 - 0.4 - 6.0 * 0.15 - 7.0 * 0.35);
}

#[test]
fn a_peptide_goes_to_the_strongest_ion_that_fits_it_about_as_well() {
    let fixture = fixture();
    // With a standard deviation of 5 ppm, 5 ppm cost 0.5 and 10 ppm cost 2.
    for (strong_error_ppm, expected_ion) in [(5.0, 1), (10.0, 0)] {
        let weak = Query {
            isolated_share: 0.2,
            ..query(0, PEPTIDE, 0.0)
        };
        let strong = Query {
            isolated_share: 0.8,
            ..query(1, PEPTIDE, strong_error_ppm)
        };
        let listed = [(weak, &[PEPTIDE][..]), (strong, &[PEPTIDE])];
        let matches = choose(&fixture, fragments(PEPTIDE), &listed);
        assert_eq!(matches.len(), 1);
        assert_eq!(matches[0].query.ion, expected_ion);
    }
}

#[test]
fn an_ion_has_one_match_at_its_least_isotope_error() {
    let fixture = fixture();
    let plain = query(0, PEPTIDE, 0.0);
    let shifted = Query {
        isotope_error: 1,
        ..plain
    };
    let listed = [(plain, &[PEPTIDE][..]), (shifted, &[PEPTIDE])];
    let matches = choose(&fixture, fragments(PEPTIDE), &listed);
    assert_eq!(matches.len(), 1);
    assert_eq!(matches[0].query.isotope_error, 0);
    assert_eq!(matches[0].forms_compared, 2 * FORMS_PER_QUERY);
    // The same sequence is no rival.
    assert_near(matches[0].delta_score, FULL_SCORE);
}

#[test]
fn a_modification_s_own_loss_counts_for_less_than_an_intact_fragment() {
    let fixture = fixture();
    let oxidised = "SAM[Oxidation]PLEDK";
    let bonds = peptide(oxidised).bonds(Series::By);
    let methanesulfenic_acid = 63.998285;
    let mut peaks = fragments(oxidised);
    // y6 holds the methionine, and y5 does not.
    peaks.push(bonds[1].c_terminal.mz - methanesulfenic_acid);
    peaks.push(bonds[2].c_terminal.mz - methanesulfenic_acid);
    let matches = choose(&fixture, peaks, &[(query(0, oxidised, 0.0), &[oxidised])]);
    assert_near(matches[0].score, FULL_SCORE + 2.3 + 0.2 - 1.0);
}

#[test]
fn shifted_fragments_count_in_a_wide_search_though_the_ion_s_mass_is_off() {
    let fixture = fixture();
    let shifted = "SAMPL[+123.456]EDK";
    let wide = Query {
        is_wide: true,
        ..query_around(peptide(shifted).mass() * (1.0 + 22e-6), 200.0)
    };
    let matches = choose(&fixture, fragments(shifted), &[(wide, &[PEPTIDE])]);
    assert_near(matches[0].score, FULL_SCORE - 8f32.ln() - 1.0);

    // A shift that no fragment shows is not placed, and costs nothing.
    let matches = choose(&fixture, fragments(PEPTIDE), &[(wide, &[PEPTIDE])]);
    assert_near(matches[0].score, FULL_SCORE);
    assert!(matches[0].shift.is_none());
}

#[test]
fn mass_and_isotope_errors_count_against_a_form() {
    let narrow = query_around(1000.0, 0.02);
    assert_near(precursor_log_odds(&narrow, Some(1000.0)), 0.0);
    assert_near(precursor_log_odds(&narrow, Some(1000.01)), -2.0);
    assert_near(precursor_log_odds(&narrow, Some(1000.02)), -4.0);

    let wide = query_around(1000.0, 100.0);
    assert_near(precursor_log_odds(&wide, Some(1000.01)), -0.5);
    assert_near(precursor_log_odds(&wide, Some(1080.0)), -4.0);

    let two_isotopes_off = Query {
        isotope_error: -2,
        ..narrow
    };
    assert_near(precursor_log_odds(&two_isotopes_off, None), -3.0);
}
