use super::sweeper::{compare, compare_vectorised};
use super::*;
use crate::chem::fragments::{Bond, ByTerminus, Series};
use crate::chem::peptide::Peptide;
use crate::database::tests::forms;
use crate::numeric::random::Random;
use crate::search::activation::fragmentation;
use crate::search::fixture::{Fixture, database_of, fragment_mzs, query_around, random_database};
use crate::search::score::Scorer;
use crate::spectra::Activation;

const AMPLE_MEMORY: usize = 1 << 30;
/// So little that the database comes in several blocks.
const SCARCE_MEMORY: usize = 4000;

/// Each tolerance, with the number of bins that it gives to a dalton.
const TOLERANCES: [(Tolerance, f32); 3] = [
    (Tolerance::Ppm(20.0), 32.0),
    (Tolerance::Da(0.1), 16.0),
    (Tolerance::Da(0.5), 2.0),
];

/// Queries, each with a spectrum of its own.
#[derive(Default)]
struct Sample {
    queries: Vec<Query>,
    spectra: Vec<PreparedSpectrum>,
}

impl Sample {
    /// Noisy spectra of the database's peptides, at mixed charges and widths of window.
    fn add(
        &mut self,
        database: &Database,
        count: usize,
        activation: Activation,
        tolerance: Tolerance,
    ) {
        let forms = forms(database);
        let mut random = Random::new(self.queries.len() as u64);
        for _ in 0..count {
            let peptide = database.peptide(forms[random.below(forms.len())]);
            let half_width = [0.02, 3.3, 150.3][random.below(3)];
            self.queries.push(Query {
                spectrum: self.spectra.len(),
                charge: 1 + random.below(3) as u8,
                activation,
                ..query_around(peptide.mass(), half_width)
            });
            let (series, _) = fragmentation(activation).series();
            let spectrum = noisy_spectrum(&peptide, series, tolerance, &mut random);
            self.spectra.push(spectrum);
        }
    }
}

fn noisy_spectrum(
    peptide: &Peptide,
    series: Series,
    tolerance: Tolerance,
    random: &mut Random,
) -> PreparedSpectrum {
    let mut mzs = fragment_mzs(peptide, series);
    for mz in &mut mzs {
        *mz += tolerance.at(*mz) * random.between(-1.5, 1.5);
    }
    mzs.extend((0..100).map(|_| random.between(100.0, 1800.0)));
    mzs.sort_by(f64::total_cmp);
    let centroids = mzs.iter().map(|&mz| (mz, random.log_normal(1.0) as f32));
    PreparedSpectrum::new(centroids, tolerance, 200)
}

/// The sweep's score with no index and no lanes: every fragment is tried on every peak.
fn plain_score(
    peptide: &Peptide,
    query: &Query,
    spectrum: &PreparedSpectrum,
    tolerance: Tolerance,
    bins_per_dalton: f32,
) -> u16 {
    let (first, second) = query.fragmentation().series();
    let score = |series| {
        series_score(
            peptide.bonds(series),
            query,
            spectrum,
            tolerance,
            bins_per_dalton,
        )
    };
    score(first) + second.map_or(0, score)
}

fn series_score(
    bonds: Vec<Bond>,
    query: &Query,
    spectrum: &PreparedSpectrum,
    tolerance: Tolerance,
    bins_per_dalton: f32,
) -> u16 {
    let mut sums = ByTerminus::<u16>::default();
    for fragment in bonds.into_iter().flat_map(Bond::fragments) {
        let bin = (fragment.mz * f64::from(bins_per_dalton)) as usize;
        let mut best = 0;
        for peak in spectrum.reduced_peaks(tolerance) {
            let first = ((peak.mz - peak.tolerance) * bins_per_dalton) as usize;
            let last = ((peak.mz + peak.tolerance) * bins_per_dalton) as usize;
            if (first..=last).contains(&bin) && peak.min_precursor_charge <= query.charge {
                best = best.max((2.0 * peak.weight + 1.0) as u16);
            }
        }
        sums[fragment.terminus] += best;
    }
    sums.n.min(255) + sums.c.min(255)
}

/// Every form in a query's window, best first.
fn brute_force(
    database: &Database,
    forms: &[Form],
    query: &Query,
    score: impl Fn(&Peptide) -> u16,
) -> Vec<Hit> {
    let mut hits = Vec::new();
    for &form in forms {
        let peptide = database.peptide(form);
        if (query.min_mass..=query.max_mass).contains(&peptide.mass()) {
            let score = score(&peptide);
            let mass = peptide.mass() as f32;
            hits.push(Hit { score, form, mass });
        }
    }
    hits.sort_by_key(|hit| std::cmp::Reverse(hit.score));
    hits
}

/// Checks a shortlist against all the forms of its query, best first. Ties may fall either way.
fn assert_is_top(shortlist: &Shortlist, all: &[Hit], top_n: u8, min_score: u8) {
    let scores: Vec<u16> = shortlist.hits.iter().map(|hit| hit.score).collect();
    let has_isomer_before = |hits: &[Hit], position: usize| {
        let mut earlier = hits[..position].iter();
        earlier.any(|hit| hit.is_isomer_of(&hits[position]))
    };
    let expected: Vec<u16> = (0..all.len())
        .filter(|&position| !has_isomer_before(all, position))
        .map(|position| all[position].score)
        .filter(|&score| score >= min_score.into())
        .take(top_n.into())
        .collect();
    assert_eq!(scores, expected);
    assert_eq!(shortlist.forms_compared, all.len() as u64);
    for (position, hit) in shortlist.hits.iter().enumerate() {
        let is_listed = |other: &Hit| other.form == hit.form && other.score == hit.score;
        assert!(
            all.iter().any(is_listed),
            "{hit:?} is not scored as its form"
        );
        assert!(
            !has_isomer_before(&shortlist.hits, position),
            "{hit:?} twice"
        );
    }
}

#[test]
fn shortlists_are_the_top_of_a_brute_force_search() {
    let mut fixtures = [AMPLE_MEMORY, SCARCE_MEMORY]
        .map(random_database)
        .map(Fixture::new);
    let database = random_database(AMPLE_MEMORY);
    let forms = forms(&database);
    for (tolerance, bins_per_dalton) in TOLERANCES {
        // For each series, a full group and a part of one.
        let mut sample = Sample::default();
        sample.add(&database, 45, Activation::Etd, tolerance);
        sample.add(&database, 10, Activation::Ethcd, tolerance);
        sample.add(&database, 45, Activation::Cid, tolerance);
        let Sample { queries, spectra } = &sample;

        let mut expected = Vec::new();
        for (query, spectrum) in queries.iter().zip(spectra) {
            expected.push(brute_force(&database, &forms, query, |peptide| {
                plain_score(peptide, query, spectrum, tolerance, bins_per_dalton)
            }));
        }
        assert!(expected.iter().any(|all| all.len() > 50));

        for fixture in &mut fixtures {
            for top_n in [1, 3, 10, 255] {
                fixture.settings.top_n = top_n;
                let shortlists = shortlist(&fixture.search(), queries, spectra, tolerance).unwrap();
                for (shortlist, all) in shortlists.iter().zip(&expected) {
                    assert_is_top(shortlist, all, top_n, fixture.settings.min_fragment_hits);
                }
            }
        }
    }
}

#[test]
fn the_sweep_misses_no_fragment_that_the_exact_score_finds() {
    let fixture = Fixture::new(random_database(AMPLE_MEMORY));
    let database = &fixture.database;
    for (tolerance, _) in TOLERANCES {
        let mut sample = Sample::default();
        sample.add(database, 64, Activation::Cid, tolerance);
        let Sample { queries, spectra } = &sample;
        let shortlists = shortlist(&fixture.search(), queries, spectra, tolerance).unwrap();

        let mut scorer = Scorer::new(tolerance);
        for (query, shortlist) in queries.iter().zip(&shortlists) {
            scorer.load(&spectra[query.spectrum], query.charge);
            for &Hit { score, form, .. } in &shortlist.hits {
                let mut masses = vec![0; form.length.into()];
                database
                    .forms
                    .fill_masses(form, &database.proteome, &mut masses);
                scorer.score(&masses, query.fragmentation(), query.charge);
                let weights = scorer.matched().iter().map(|matched| matched.peak.weight);
                let least: u16 = weights.map(|weight| (2.0 * weight + 1.0) as u16).sum();
                assert!(score >= least, "{score} < {least}");
            }
        }
    }
}

#[test]
fn a_wide_query_finds_a_peptide_of_which_only_shifted_fragments_are_seen() {
    let fixture = Fixture::new(database_of(&["SAMPLEDK", "GVNFTYWR"]));
    let tolerance = Tolerance::Ppm(20.0);
    let shifted: Peptide = "SAMPLEDK[+114.0429]".parse().unwrap();
    let bonds = shifted.bonds(Series::By);
    let y_ions = bonds.iter().rev().map(|bond| (bond.c_terminal.mz, 1.0));
    let spectra = [PreparedSpectrum::new(y_ions, tolerance, 200)];
    let query = Query {
        is_wide: true,
        ..query_around(shifted.mass(), 200.0)
    };
    let shortlists = shortlist(&fixture.search(), &[query], &spectra, tolerance).unwrap();
    let best = fixture.database.peptide(shortlists[0].hits[0].form);
    assert_eq!(best.to_string(), "SAMPLEDK");
}

type Kernel = fn(&mut Sweeper, &[Entry], &mut [Lane], [u16; LANES]) -> u64;

/// The shortlists that a kernel makes of the whole database, for one group.
fn shortlists_by(
    kernel: Kernel,
    fixture: &Fixture,
    sample: &Sample,
    tolerance: Tolerance,
) -> Vec<Shortlist> {
    let mut shortlists: Vec<Shortlist> = (0..LANES).map(|_| Shortlist::default()).collect();
    let mut lanes = lanes(&sample.queries, &mut shortlists);
    let mut sweeper = Sweeper::new(&fixture.search(), tolerance);
    sweeper.index_spectra(&lanes, &sample.spectra);
    let sweep_block = |block: &[Entry]| {
        let forms_compared = kernel(&mut sweeper, block, &mut lanes, [0; LANES]);
        lanes[0].shortlist.forms_compared += forms_compared;
        Ok::<_, Error>(())
    };
    let database = &fixture.database;
    database.for_each_block(|_| true, sweep_block).unwrap();
    shortlists
}

/// Called from here, `compare` is compiled with no more than the target's basic instructions.
#[test]
fn the_vectorised_kernel_gives_what_the_plain_one_gives() {
    let mut fixture = Fixture::new(random_database(AMPLE_MEMORY));
    fixture.settings.top_n = 100;
    for (tolerance, _) in TOLERANCES {
        let mut sample = Sample::default();
        sample.add(&fixture.database, LANES, Activation::Cid, tolerance);
        let plain = shortlists_by(compare, &fixture, &sample, tolerance);
        let vectorised = shortlists_by(compare_vectorised, &fixture, &sample, tolerance);
        assert!(plain.iter().all(|shortlist| shortlist.hits.len() > 10));
        assert_eq!(vectorised, plain);
    }
}
