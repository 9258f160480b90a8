//! Learns from a run what the clues of a bond are worth.
//!
//! At a bond outside the stretch where a confident match's isomers differ, it is known which side
//! has the modification. The bond's fragments with the modification on that side, and on the other,
//! make a *pair* of known truth. A logistic regression on such pairs gives calibrated log odds for
//! the same question at the bonds where the answer is not known.

use std::array;
use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::clues::{Clues, FEATURES, SCORE_WEIGHTS};
use super::isomers::{Isomers, sites_of};
use crate::confidence::{confident_score, round};
use crate::numeric::linear::{LeastSquares, dot};
use crate::numeric::stats::thin;
use crate::search::Search;
use crate::search::choose::Match;
use crate::search::form_masses::FormMasses;
use crate::search::score::Scorer;
use crate::search::tolerances::{Stream, Tolerances};

/// Bounds the time that learning takes.
const MOST_MATCHES: usize = 2000;
/// Before any pair is seen, each weight is taken to be that of `match_score`, give or take this.
const PRIOR_SD: f64 = 0.5;
/// Enough for the fit to settle, with steps no longer than [`LONGEST_STEP`].
const NEWTON_STEPS: usize = 15;
/// A full Newton step can overshoot where the start is far off.
const LONGEST_STEP: f64 = 0.5;

/// The clues of one bond, with a modification on its right side and on its wrong side.
struct Pair {
    right: Clues,
    wrong: Clues,
}

/// Turns clues into log odds, for the spectra of one stream.
#[derive(Serialize)]
pub struct Model {
    /// The number of pairs that it was learned from.
    bonds: usize,
    #[serde(serialize_with = "by_name")]
    weights: [f64; FEATURES],
}

fn by_name<S: Serializer>(weights: &[f64; FEATURES], serializer: S) -> Result<S::Ok, S::Error> {
    let named = SCORE_WEIGHTS.iter().zip(weights);
    let named: BTreeMap<&str, f32> = named
        .map(|(&(name, _), &weight)| (name, round(weight as f32)))
        .collect();
    named.serialize(serializer)
}

impl Model {
    /// Learns from the modified ones among a stream's confident matches, decoys included.
    pub fn learn(search: &Search, streams: &[Stream], stream: usize, matches: &[Match]) -> Self {
        let is_modified = |found: &&Match| found.form.placement.iter().next().is_some();
        let modified: Vec<&Match> = matches
            .iter()
            .filter(|found| found.stream == stream && found.rank == 1 && found.shift.is_none())
            .filter(is_modified)
            .collect();
        let labelled = |found: &&Match| (found.plain_score(), found.is_decoy(search.database));
        let threshold = confident_score(modified.iter().map(labelled));
        let mut confident = modified;
        confident.retain(|found| found.plain_score() >= threshold);

        let sample: Vec<&Match> = thin(&confident, MOST_MATCHES).copied().collect();
        let pairs: Vec<Pair> = sample
            .par_iter()
            .flat_map_iter(|found| pairs_of(search, &streams[stream].tolerances, found))
            .collect();
        Self {
            bonds: pairs.len(),
            weights: fit(&pairs),
        }
    }

    /// Only differences between isomers, over the same bonds, mean anything.
    pub fn log_odds(&self, clues: &Clues) -> f64 {
        dot(&self.weights, &clues.features())
    }
}

/// A pair for each bond at which all of a match's isomers agree.
fn pairs_of(search: &Search, tolerances: &Tolerances, found: &Match) -> Vec<Pair> {
    let Match { query, form, .. } = found;
    let mut scorer = Scorer::new(tolerances.fragment);
    let spectrum = search.prepare(&search.ms2[query.spectrum], tolerances);
    scorer.load(&spectrum, query.charge);
    let in_doubt = match Isomers::of(search.database, found) {
        Some(isomers) => isomers.telling_bonds(),
        None => 0..0,
    };

    let mut right = FormMasses::new(search.database);
    right.fill_as_isomer(*form, None);
    let last = right.residues.len() - 1;
    let site = sites_of(search.database, *form)[0];
    let residue = site.residue(*form);
    let mass = right.variable_masses(*form)[residue];
    let at_start = right.with_moved(mass, residue, 0);
    let at_end = right.with_moved(mass, residue, last);

    let mut pairs = Vec::new();
    for bond in (0..last).filter(|bond| !in_doubt.contains(bond)) {
        let wrong = if residue <= bond { &at_end } else { &at_start };
        pairs.push(Pair {
            right: Clues::of(&scorer, query, &right, bond..bond + 1),
            wrong: Clues::of(&scorer, query, wrong, bond..bond + 1),
        });
    }
    pairs
}

/// The weights by which the right side of each pair is likeliest to be told from the wrong one.
fn fit(pairs: &[Pair]) -> [f64; FEATURES] {
    let leads: Vec<[f64; FEATURES]> = pairs
        .iter()
        .map(|pair| {
            let right = pair.right.features();
            let wrong = pair.wrong.features();
            array::from_fn(|feature| right[feature] - wrong[feature])
        })
        .collect();
    let prior = SCORE_WEIGHTS.map(|(_, weight)| weight);
    let mut weights = prior;
    for _ in 0..NEWTON_STEPS {
        let mut equations = LeastSquares::new(FEATURES);
        for lead in &leads {
            let chance_wrong = 1.0 / (1.0 + dot(&weights, lead).exp());
            let variance = (chance_wrong * (1.0 - chance_wrong)).max(f64::EPSILON);
            equations.add(lead, chance_wrong / variance, variance);
        }
        for feature in 0..FEATURES {
            equations.prior(
                feature,
                prior[feature] - weights[feature],
                PRIOR_SD.powi(-2),
            );
        }
        let step = equations.solve();
        let shortening = (LONGEST_STEP / dot(&step, &step).sqrt()).min(1.0);
        for (weight, change) in weights.iter_mut().zip(step) {
            *weight += shortening * change;
        }
    }
    weights
}
