//! Picks each ion's peptide, so that no two matches of a spectrum rest on the same peaks.

use super::Search;
use super::prepare::Prepared;
use super::queries::Query;
use super::score::{Evidence, Scorer};
use super::sweep::Shortlist;
use super::tolerances::Tolerances;
use crate::chem::mass::{WATER, fold};
use crate::database::{Form, MAX_LENGTH, UNITS};

/// The log odds against each step of isotope error.
const ISOTOPE_ERROR: f32 = 1.5;
/// The most that a precursor's mass error can count against a peptide.
const WORST_MASS_ERROR: f32 = 4.0;

pub struct Match {
    pub query: Query,
    pub form: Form,
    pub rank: u8,
    pub score: f32,
    pub delta: f32,
    pub candidates: u64,
    pub evidence: Evidence,
    /// While scouting, the error of each fragment in ppm and in daltons.
    pub fragment_errors: Vec<(f32, f32)>,
}

struct Contender<'a> {
    query: &'a Query,
    form: Form,
    score: f32,
    /// The log odds from the precursor, which help to choose but are reported apart.
    prior: f32,
    /// The peaks that it rests on, as a set that may hold others too.
    peaks: [u64; 4],
}

/// Where several ions fit a peptide about equally, as isomers do, the spectrum is the strongest one's.
fn strongest_ion<'c, 'q>(
    contenders: &'c [Contender<'q>],
    best: &'c Contender<'q>,
) -> &'c Contender<'q> {
    let same = contenders
        .iter()
        .filter(|other| other.form == best.form && other.query.charge == best.query.charge);
    let fitting = same.filter(|other| other.prior >= best.prior - ISOTOPE_ERROR);
    fitting.fold(best, |strongest, other| {
        if other.query.share > strongest.query.share {
            other
        } else {
            strongest
        }
    })
}

pub struct Chooser<'a> {
    search: &'a Search<'a>,
    tolerances: &'a Tolerances,
    scorer: Scorer,
}

impl<'a> Chooser<'a> {
    pub fn new(search: &'a Search, tolerances: &'a Tolerances) -> Self {
        Self {
            search,
            tolerances,
            scorer: Scorer::new(tolerances.fragment),
        }
    }

    /// Takes the best match of all, strikes out its peaks, scores the other ions again, and so on.
    pub fn choose(
        &mut self,
        spectrum: &Prepared,
        queries: &[Query],
        lists: &[Shortlist],
    ) -> Vec<Match> {
        self.scorer.load(
            spectrum,
            queries.iter().map(|query| query.charge).max().unwrap_or(1),
        );
        let mut contenders = self.contenders(queries, lists);
        let mut matches: Vec<Match> = Vec::new();
        // Of equals the last wins, and the lists' order knows no label.
        while let Some(best) = (0..contenders.len()).max_by(|&a, &b| {
            (contenders[a].score + contenders[a].prior)
                .total_cmp(&(contenders[b].score + contenders[b].prior))
        }) {
            let Contender {
                query,
                form,
                score,
                peaks,
                ..
            } = *strongest_ion(&contenders, &contenders[best]);
            let rivals = contenders.iter().filter(|other| {
                other.query.ion == query.ion && !self.same_sequence(other.form, form)
            });
            let delta = score - rivals.map(|rival| rival.score).fold(0.0, f32::max);
            let candidates = queries
                .iter()
                .zip(lists)
                .filter(|(other, _)| other.ion == query.ion)
                .map(|(_, list)| list.candidates)
                .sum();

            self.score(query, form);
            self.scorer.set_claims(true);
            let residues: Vec<u8> = self.letters(form).collect();
            let evidence = Evidence::of(
                &self.scorer.fragments,
                self.scorer.losses(query.charge).count(),
                &residues,
                spectrum,
            );
            let errors = self
                .scorer
                .fragments
                .iter()
                .filter(|_| self.tolerances.scouting)
                .map(|f| {
                    (
                        f.error_ppm(),
                        (f.reading.mz - f.mz) / f32::from(f.reading.charge),
                    )
                });
            let rank = (matches.len() + 1).min(255) as u8;
            matches.push(Match {
                query: *query,
                form,
                rank,
                score,
                delta,
                candidates,
                evidence,
                fragment_errors: errors.collect(),
            });

            contenders.retain_mut(|other| {
                let shares_peaks = other.peaks.iter().zip(peaks).any(|(a, b)| a & b != 0);
                other.query.ion != query.ion
                    && !self.same_sequence(other.form, form)
                    && (!shares_peaks || self.rescore(other))
            });
        }
        matches
    }

    /// Each ion's best hits over all its charges and isotope errors, scored exactly.
    fn contenders<'q>(&mut self, queries: &'q [Query], lists: &[Shortlist]) -> Vec<Contender<'q>> {
        let mut hits: Vec<_> = queries
            .iter()
            .zip(lists)
            .flat_map(|(query, list)| list.hits.iter().map(move |hit| (query, hit)))
            .collect();
        hits.sort_by_key(|(query, hit)| (query.ion, std::cmp::Reverse(hit.score)));
        let best = hits
            .chunk_by(|a, b| a.0.ion == b.0.ion)
            .flat_map(|of_ion| of_ion.iter().take(self.search.settings.top_n.into()));
        let mut contenders: Vec<Contender> = best
            .map(|&(query, hit)| Contender {
                query,
                form: hit.form,
                score: 0.0,
                prior: 0.0,
                peaks: [0; 4],
            })
            .collect();
        contenders.retain_mut(|contender| self.rescore(contender));
        contenders
    }

    /// Scores it on the unclaimed peaks, and says whether it still has enough of them.
    fn rescore(&mut self, contender: &mut Contender) -> bool {
        let query = contender.query;
        let (score, mass) = self.score(query, contender.form);
        // A narrow window is about four standard deviations either way; in a wide one, most ions are unshifted.
        let (centre, sd) = if query.high - query.low < 1.0 {
            (
                (query.low + query.high) / 2.0,
                (query.high - query.low) / 8.0,
            )
        } else {
            (query.mass, query.mass * 1e-5)
        };
        let misfit = if self.tolerances.scouting {
            0.0
        } else {
            (0.5 * ((mass - centre) / sd).powi(2)) as f32
        };
        (contender.score, contender.prior) = (
            score,
            -misfit.min(WORST_MASS_ERROR) - ISOTOPE_ERROR * f32::from(query.isotope.abs()),
        );
        contender.peaks = [0; 4];
        self.scorer
            .fragments
            .iter()
            .map(|f| usize::from(f.reading.peak))
            .for_each(|peak| contender.peaks[peak / 64 % 4] |= 1 << (peak % 64));
        self.scorer.fragments.len() >= self.search.settings.min_fragment_hits.into()
    }

    /// The score and the mass of a form.
    fn score(&mut self, query: &Query, form: Form) -> (f32, f64) {
        let (database, mut buffer) = (self.search.database, [0; MAX_LENGTH]);
        let masses = &mut buffer[..usize::from(form.length)];
        database.forms.fill_masses(form, &database.proteome, masses);
        (
            self.scorer.score(masses, query.series, query.charge),
            masses.iter().sum::<i64>() as f64 / UNITS + WATER,
        )
    }

    fn letters(&self, form: Form) -> impl Iterator<Item = u8> {
        let letters = &self.search.database.proteome.residues[form.span()];
        let last = letters.len() - 1;
        (0..=last).map(move |i| {
            fold(
                letters[if form.reversed && i % last != 0 {
                    last - i
                } else {
                    i
                }],
            )
        })
    }

    fn same_sequence(&self, a: Form, b: Form) -> bool {
        a.length == b.length && self.letters(a).eq(self.letters(b))
    }

    /// Replays a spectrum's matches in order, showing the scorer after each.
    pub fn replay(
        &mut self,
        spectrum: &Prepared,
        matches: &[Match],
        mut visit: impl FnMut(&Match, &Scorer),
    ) {
        self.scorer.load(
            spectrum,
            matches
                .iter()
                .map(|found| found.query.charge)
                .max()
                .unwrap_or(1),
        );
        for found in matches {
            self.score(&found.query, found.form);
            self.scorer.set_claims(true);
            visit(found, &self.scorer);
        }
    }
}
