//! Places each match's variable modifications, and says how sure their sites are.
//! `docs/methods/modifications.md` describes the method.
//!
//! A form's *isomers* are all the forms of its sequence and mass, itself among them. A match has a
//! *choice* if there is more than one. They differ in the fragments of a few bonds, whose *clues*
//! a model turns into log odds. The model is learned from the run's own bonds of known truth.

mod clues;
mod decoys;
mod isomers;
mod model;

use rayon::prelude::*;
use serde::Serialize;

use self::decoys::Winner;
use self::isomers::{Isomers, Site};
use self::model::Model;
use super::choose::{Chooser, Match};
use super::form_masses::letter_at;
use super::score::Scorer;
use super::tolerances::Stream;
use super::{Outcome, SPECTRA_PER_TASK, Search};
use crate::confidence::{FDR, round};
use crate::database::{Database, Form};
use crate::notes::Notes;
use crate::tables::psms::Psm;

/// The probability from which sites count as localised: the field's "class I".
const LOCALISED: f64 = 0.75;
/// The user is warned if decoy sites show this much larger a false share than is stated.
const MAX_UNDERSTATEMENT: f64 = 0.05;
/// With fewer localised matches than this, chance alone could set that warning off.
const MIN_MATCHES_TO_WARN: usize = 100;

/// How sure the sites are of a match with a choice.
pub struct Placing {
    /// That the match's form is the right isomer.
    probability: f64,
    /// For each of its sites, in their order, that it has its modification.
    by_site: Vec<f64>,
    /// What wins if decoy sites stand in for the other isomers' sites.
    against_decoys: Winner,
}

/// Changes each match that has a choice to its likeliest isomer. Gives a placing for each of those.
pub fn place(
    search: &Search,
    streams: &[Stream],
    matches: &mut [Match],
    notes: &mut Notes,
) -> Vec<Option<Box<Placing>>> {
    let has_choice = |found: &Match| Isomers::of(search.database, found).is_some();
    if !matches.par_iter().any(has_choice) {
        return matches.iter().map(|_| None).collect();
    }
    let models: Vec<Model> = (0..streams.len())
        .map(|stream| Model::learn(search, streams, stream, matches))
        .collect();
    notes.measure("site_models", &models);

    let same_spectrum = |a: &Match, b: &Match| a.query.spectrum == b.query.spectrum;
    let by_spectrum: Vec<&mut [Match]> = matches.chunk_by_mut(same_spectrum).collect();
    by_spectrum
        .into_par_iter()
        .with_max_len(SPECTRA_PER_TASK)
        .flat_map_iter(|matches| {
            let stream = matches[0].stream;
            place_in_spectrum(search, &streams[stream], &models[stream], matches)
        })
        .collect()
}

fn place_in_spectrum(
    search: &Search,
    stream: &Stream,
    model: &Model,
    matches: &mut [Match],
) -> Vec<Option<Box<Placing>>> {
    let mut choices: Vec<Option<Isomers>> = matches
        .iter()
        .map(|found| Isomers::of(search.database, found))
        .collect();
    if choices.iter().any(Option::is_some) {
        let spectrum = search.prepare(&search.ms2[matches[0].query.spectrum], &stream.tolerances);
        let mut choices = choices.iter_mut();
        let best_isomer = |found: &Match, scorer: &Scorer| match choices.next() {
            Some(Some(isomers)) => isomers.weigh(found, scorer, model),
            _ => found.form,
        };
        Chooser::new(search, &stream.tolerances).revise(&spectrum, matches, best_isomer);
    }
    let with_matches = choices.into_iter().zip(&*matches);
    with_matches
        .map(|(isomers, found)| Some(Box::new(isomers?.placing_of(found.form))))
        .collect()
}

/// Fills the columns `site_probability` and `modified_sites`.
pub fn describe(search: &Search, placings: &[Option<Box<Placing>>], outcome: &mut Outcome) {
    let rows = outcome.psms.par_iter_mut().zip(&outcome.matches);
    rows.zip(placings).for_each(|((psm, found), placing)| {
        let sites = isomers::sites_of(search.database, found.form);
        let mut cells = Vec::new();
        for (index, site) in sites.iter().enumerate() {
            let probability = placing.as_ref().map_or(1.0, |one| one.by_site[index]);
            let name = site_name(search.database, found.form, site);
            cells.push(format!("{name}={}", round(probability as f32)));
        }
        psm.modified_sites = (!cells.is_empty()).then(|| cells.join(";").into());
        psm.site_probability = placing.as_ref().map(|one| round(one.probability as f32));
    });
}

/// Such as `S3`, or `n` or `c` for a terminus.
fn site_name(database: &Database, form: Form, site: &Site) -> String {
    match site.place {
        0 => "n".into(),
        place if place > form.length.into() => "c".into(),
        place => format!(
            "{}{place}",
            char::from(letter_at(database, form, place - 1))
        ),
    }
}

/// How well the sites of the accepted matches are known.
#[derive(Serialize)]
struct Localisation {
    matches_with_choice: usize,
    /// Those with a `site_probability` of at least [`LOCALISED`].
    localised: usize,
    /// The share of those that is misplaced, by their probabilities.
    false_share_stated: Option<f32>,
    /// The same by decoy sites.
    false_share_by_decoy_sites: Option<f32>,
}

/// Notes the share of misplaced sites, as it is stated and as decoy sites show it.
pub fn report(placings: &[Option<Box<Placing>>], psms: &[Psm], notes: &mut Notes) {
    let accepted: Vec<&Placing> = placings
        .iter()
        .zip(psms)
        .filter(|(_, psm)| psm.is_accepted(FDR))
        .filter_map(|(placing, _)| placing.as_deref())
        .collect();
    if accepted.is_empty() {
        return;
    }
    let error_probabilities: Vec<f64> = accepted
        .iter()
        .filter(|placing| placing.probability >= LOCALISED)
        .map(|placing| 1.0 - placing.probability)
        .collect();
    let localised = error_probabilities.len();
    let wins = |winner| {
        accepted
            .iter()
            .filter(|one| one.against_decoys == winner)
            .count()
    };
    let decided = wins(Winner::Decoy) + wins(Winner::Real);
    let share = |part: f64, whole: usize| (whole > 0).then(|| part / whole as f64);
    let stated = share(error_probabilities.iter().sum(), localised);
    let by_decoys = share(wins(Winner::Decoy) as f64, decided);

    if let (Some(stated), Some(by_decoys)) = (stated, by_decoys)
        && decided >= MIN_MATCHES_TO_WARN
        && by_decoys > stated + MAX_UNDERSTATEMENT
    {
        notes.warn(format!(
            "site probabilities are too high: of the localised matches they take {:.1}% to be \
             misplaced, and decoy sites show {:.1}%. A modification may sit on residues that \
             --variable-mod does not give it.",
            100.0 * stated,
            100.0 * by_decoys
        ));
    }
    let localisation = Localisation {
        matches_with_choice: accepted.len(),
        localised,
        false_share_stated: stated.map(|share| round(share as f32)),
        false_share_by_decoy_sites: by_decoys.map(|share| round(share as f32)),
    };
    notes.measure("localisation", localisation);
}
