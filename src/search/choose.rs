//! Picks each ion's peptide, so that no two matches of a spectrum rest on the same peaks.
//!
//! A *contender* is a form from a query's shortlist, scored exactly. The best contender of a whole
//! spectrum becomes a match and claims its peaks. Those of the other ions are scored again on the
//! peaks that are left, and so on.

mod contender;
mod replay;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use self::contender::{Contender, PeakSet, precursor_log_odds};
use super::Search;
use super::evidence::Evidence;
use super::form_masses::{FormMasses, letter_at};
use super::prepare::PreparedSpectrum;
use super::queries::Query;
use super::score::{Scorer, daltons};
use super::shifted::{self, PlacedShift};
use super::sweep::{Hit, Shortlist};
use super::tolerances::Tolerances;
use crate::chem::mass::{WATER, fold_leucine};
use crate::database::{Database, Form};

/// The form that was chosen for a candidate ion.
pub struct Match {
    pub query: Query,
    pub form: Form,
    /// In a wide search, where the fragments put the difference between the two masses.
    pub shift: Option<PlacedShift>,
    /// The index of the stream that it was found in.
    pub stream: usize,
    /// 1 for the spectrum's best match.
    pub rank: u8,
    pub score: f32,
    /// Its lead over the best other sequence for this ion.
    pub delta_score: f32,
    /// The number of forms that fitted the ion's mass.
    pub forms_compared: u64,
    pub evidence: Evidence,
    /// Empty unless the search is scouting for tolerances.
    pub fragment_errors: Vec<FragmentError>,
}

impl Match {
    /// A score that needs no learning.
    pub fn plain_score(&self) -> f32 {
        self.score + self.delta_score
    }

    /// Whether its form is a generated decoy, or comes from one of the FASTA's own.
    pub fn is_decoy(&self, database: &Database) -> bool {
        let proteome = &database.proteome;
        let first_decoy = proteome.first_decoy.min(proteome.accessions.len());
        self.form.reversed || self.form.offset >= proteome.starts[first_decoy]
    }
}

/// A fragment's observed minus calculated m/z.
pub struct FragmentError {
    pub ppm: f32,
    pub da: f32,
}

/// Chooses the matches of one spectrum at a time.
pub struct Chooser<'a> {
    search: &'a Search<'a>,
    tolerances: &'a Tolerances,
    scorer: Scorer,
    /// Those of the form last scored.
    masses: FormMasses<'a>,
}

impl<'a> Chooser<'a> {
    pub fn new(search: &'a Search, tolerances: &'a Tolerances) -> Self {
        Self {
            search,
            tolerances,
            scorer: Scorer::new(tolerances.fragment),
            masses: FormMasses::new(search.database),
        }
    }

    /// A spectrum's matches, best first, from its queries and the shortlist of each.
    pub fn choose(
        &mut self,
        spectrum: &PreparedSpectrum,
        queries: &[Query],
        shortlists: &[Shortlist],
    ) -> Vec<Match> {
        self.scorer.load(spectrum, max_charge(queries.iter()));
        let mut contenders = self.contenders(queries, shortlists);
        let mut matches = Vec::new();
        while let Some(winner) = contender::winner(&contenders) {
            self.claim_peaks(winner.query, winner.form, winner.shift);
            matches.push(Match {
                query: *winner.query,
                form: winner.form,
                shift: winner.shift,
                stream: 0,
                rank: (matches.len() + 1).try_into().unwrap_or(u8::MAX),
                score: winner.score,
                delta_score: winner.score - self.runner_up_score(&winner, &contenders),
                forms_compared: forms_compared(winner.query.ion, queries, shortlists),
                evidence: self.evidence(winner.query, winner.form, spectrum),
                fragment_errors: self.fragment_errors(),
            });
            contenders.retain_mut(|other| self.outlasts(other, &winner));
        }
        matches
    }

    /// Each ion's best hits over all its charges and isotope errors, scored exactly. The sweep's
    /// scores for different activations cannot be compared, so each has its own best.
    fn contenders<'q>(
        &mut self,
        queries: &'q [Query],
        shortlists: &[Shortlist],
    ) -> Vec<Contender<'q>> {
        let mut hits: Vec<(&Query, &Hit)> = queries
            .iter()
            .zip(shortlists)
            .flat_map(|(query, shortlist)| shortlist.hits.iter().map(move |hit| (query, hit)))
            .collect();
        hits.sort_by_key(|(query, hit)| (query.ion, query.activation, Reverse(hit.score)));
        let top_n = usize::from(self.search.settings.top_n);
        hits.chunk_by(|(a, _), (b, _)| a.ion == b.ion && a.activation == b.activation)
            .flat_map(|hits_of_ion| hits_of_ion.iter().take(top_n))
            .filter_map(|&(query, hit)| self.contender(query, hit.form))
            .collect()
    }

    /// A form scored on the unclaimed peaks, if it explains enough of them.
    fn contender<'q>(&mut self, query: &'q Query, form: Form) -> Option<Contender<'q>> {
        let mut score = self.score(query, form, None);
        let mass = daltons(self.masses.residues.iter().sum()) + WATER;
        let mut shift = None;
        if query.is_wide {
            shift = self.better_shift(query, form, query.mass - mass, score);
            score = self.score(query, form, shift);
        }
        let matched = self.scorer.matched();
        if matched.len() < self.search.settings.min_fragment_hits.into() {
            return None;
        }
        // Scouting measures the mass errors, so it must not prefer the small ones.
        let judged_mass = (!self.tolerances.is_scouting).then_some(mass);
        Some(Contender {
            query,
            form,
            shift,
            score,
            precursor_log_odds: precursor_log_odds(query, judged_mass),
            peaks: PeakSet::of(matched),
        })
    }

    /// Where to put a mass shift on the form last scored, if it then beats its unshifted score.
    fn better_shift(
        &mut self,
        query: &Query,
        form: Form,
        mass_shift: f64,
        unshifted_score: f32,
    ) -> Option<PlacedShift> {
        let tolerance = self.tolerances.fragment;
        let masses = &self.masses.residues;
        let shift = shifted::place(&self.scorer, tolerance, masses, query, mass_shift)?;
        (self.score(query, form, Some(shift)) > unshifted_score).then_some(shift)
    }

    /// Whether a contender is still one once the winner has its ion, its sequence and its peaks.
    /// If it loses peaks, it is scored again.
    fn outlasts(&mut self, contender: &mut Contender, winner: &Contender) -> bool {
        if contender.query.ion == winner.query.ion
            || self.same_sequence(contender.form, winner.form)
        {
            return false;
        }
        if contender.peaks.may_overlap(&winner.peaks) {
            match self.contender(contender.query, contender.form) {
                Some(rescored) => *contender = rescored,
                None => return false,
            }
        }
        true
    }

    /// The best score of another sequence for the winner's ion, and at least zero.
    fn runner_up_score(&self, winner: &Contender, contenders: &[Contender]) -> f32 {
        contenders
            .iter()
            .filter(|other| other.query.ion == winner.query.ion)
            .filter(|other| !self.same_sequence(other.form, winner.form))
            .map(|other| other.score)
            .fold(0.0, f32::max)
    }

    /// The evidence for the form whose peaks have just been claimed.
    fn evidence(&self, query: &Query, form: Form, spectrum: &PreparedSpectrum) -> Evidence {
        let residues: Vec<u8> = self.residues(form).collect();
        let loss_hits = self.scorer.losses(query.charge).count();
        Evidence::of(self.scorer.matched(), loss_hits, &residues, spectrum)
    }

    /// The errors of the form last scored, if they are needed.
    fn fragment_errors(&self) -> Vec<FragmentError> {
        if !self.tolerances.is_scouting {
            return Vec::new();
        }
        let matched = self.scorer.matched().iter();
        matched
            .map(|one| FragmentError {
                ppm: one.error_ppm(),
                da: one.error_da(),
            })
            .collect()
    }

    fn claim_peaks(&mut self, query: &Query, form: Form, shift: Option<PlacedShift>) {
        self.score(query, form, shift);
        self.scorer.claim_matched_peaks();
    }

    fn score(&mut self, query: &Query, form: Form, shift: Option<PlacedShift>) -> f32 {
        self.masses.fill(form, shift);
        let FormMasses {
            residues, losses, ..
        } = &self.masses;
        let fragmentation = query.fragmentation();
        let mut score = self.scorer.score(residues, fragmentation, query.charge);
        if !losses.is_empty() {
            score += self
                .scorer
                .add_own_losses(residues, losses, fragmentation, query.charge);
        }
        if shift.is_some() {
            score -= shifted::penalty(residues.len());
        }
        score
    }

    /// A form's letters, with I and L folded.
    fn residues(&self, form: Form) -> impl Iterator<Item = u8> {
        let indices = 0..usize::from(form.length);
        indices.map(move |index| fold_leucine(letter_at(self.search.database, form, index)))
    }

    /// Whether two forms differ in their modifications at most.
    fn same_sequence(&self, a: Form, b: Form) -> bool {
        a.length == b.length && self.residues(a).eq(self.residues(b))
    }
}

/// Of a spectrum that was searched in two ways, keeps only the matches of the way whose best match
/// scores higher. The scores are log odds against chance, and so can be compared.
pub fn keep_better(first: &mut Vec<Match>, second: &mut Vec<Match>) {
    let best_scores = |matches: &[Match]| -> FxHashMap<usize, f32> {
        let best = matches.iter().filter(|found| found.rank == 1);
        best.map(|found| (found.query.spectrum, found.score))
            .collect()
    };
    let first_scores = best_scores(first);
    let second_scores = best_scores(second);
    let second_wins = |found: &Match| {
        let spectrum = found.query.spectrum;
        second_scores.get(&spectrum) > first_scores.get(&spectrum)
    };
    first.retain(|found| !second_wins(found));
    second.retain(second_wins);
}

fn max_charge<'q>(queries: impl Iterator<Item = &'q Query>) -> u8 {
    queries.map(|query| query.charge).max().unwrap_or(1)
}

/// The number of forms that were compared with any query of an ion.
fn forms_compared(ion: usize, queries: &[Query], shortlists: &[Shortlist]) -> u64 {
    queries
        .iter()
        .zip(shortlists)
        .filter(|(query, _)| query.ion == ion)
        .map(|(_, shortlist)| shortlist.forms_compared)
        .sum()
}

#[cfg(test)]
mod tests;
