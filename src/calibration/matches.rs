//! Picks the *anchors*, the matches of a first search that a calibration rests on, and makes
//! points of their precursors.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fragments::Anchor;
use super::point::{Coordinates, Point, Precision, Unit};
use super::verdicts::Support;
use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::confidence::leading_matches;
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::spectra::Spectrum;
use crate::tables::features::Feature;
use crate::tables::psms::Psm;

/// Loosened in turn until there are enough anchors. A median and its deviation still stand with a
/// fifth of the points false.
const DECOYS_PER_TARGET: [f64; 4] = [0.01, 0.05, 0.1, 0.2];
/// A rule of thumb.
const ENOUGH_ANCHORS: usize = 30;
/// The threshold stops just short of a decoy, so the decoys above it understate chance. With this
/// many more it takes 8 peptides and no decoy to pass, which a wrong database gives once in 256.
const UNSEEN_DECOYS: usize = 2;

/// The matches above a score threshold, best first. Decoys place the threshold, but one above it
/// is an anchor like any target, so that the fit cannot favour targets in a second search.
pub fn anchors(psms: &[Psm]) -> Vec<&Psm> {
    let mut ranked = best_first(psms);
    let mut count = 0;
    for decoys_per_target in DECOYS_PER_TARGET {
        count = leading_matches(ranked.iter().map(|psm| psm.is_decoy), decoys_per_target);
        if count >= ENOUGH_ANCHORS {
            break;
        }
    }
    ranked.truncate(count);
    ranked
}

/// The target peptides among some anchors, against the decoy peptides. A table without any decoy
/// has been filtered already, and is believed.
pub fn support<'a>(anchors: impl Iterator<Item = &'a Psm>, all: &[Psm]) -> Support {
    let mut targets = FxHashSet::default();
    let mut decoys = FxHashSet::default();
    for psm in anchors {
        let peptides = if psm.is_decoy {
            &mut decoys
        } else {
            &mut targets
        };
        peptides.insert(group(psm));
    }
    let has_decoys = all.iter().any(|psm| psm.is_decoy);
    let unseen = if has_decoys { UNSEEN_DECOYS } else { 0 };
    Support {
        what: "matched peptides",
        count: targets.len(),
        by_chance: (decoys.len() + unseen) as f64,
    }
}

/// The anchors whose spectrum the run has.
pub fn with_spectra<'a>(
    anchors: &[&'a Psm],
    ms2: &'a [Spectrum],
    notes: &mut Notes,
) -> Vec<Anchor<'a>> {
    let by_id: FxHashMap<&str, &Spectrum> = ms2
        .iter()
        .map(|spectrum| (&*spectrum.id, spectrum))
        .collect();
    let mut found = Vec::new();
    for &psm in anchors {
        if let Some(&spectrum) = by_id.get(&*psm.spectrum_id) {
            found.push(Anchor { psm, spectrum });
        }
    }
    let absent = anchors.len() - found.len();
    if absent > 0 {
        notes.warn(format!(
            "{absent} matches name spectra that the run lacks; was the table made from this file?"
        ));
    }
    found
}

/// By `match_score` if every match has one. The learned `score` has seen the mass errors, and would
/// pick the matches with small ones.
fn best_first(psms: &[Psm]) -> Vec<&Psm> {
    let all_have_match_score = psms.iter().all(|psm| psm.match_score.is_some());
    let score = |psm: &Psm| match psm.match_score {
        Some(match_score) if all_have_match_score => match_score,
        _ => psm.score,
    };
    let mut ranked: Vec<&Psm> = psms.iter().collect();
    ranked.par_sort_by(|a, b| {
        score(b)
            .total_cmp(&score(a))
            .then_with(|| a.spectrum_id.cmp(&b.spectrum_id))
            .then_with(|| a.rank.cmp(&b.rank))
    });
    ranked
}

/// The [`Point::group`] of a match: the same for all forms and charges of a sequence.
pub fn group(psm: &Psm) -> u64 {
    hash(psm.sequence.bytes().map(mass::fold_leucine))
}

/// One point for each ion: a feature that was fragmented many times was still measured once.
pub fn precursor_points(anchors: &[&Psm], features: &[Feature], notes: &mut Notes) -> Vec<Point> {
    let apex_times: FxHashMap<u32, f64> = features
        .iter()
        .map(|feature| (feature.feature_id, feature.rt_apex))
        .collect();
    let mut seen_features = FxHashSet::default();
    let mut points = Vec::new();
    let mut unusable = 0;
    for psm in anchors {
        if let Some(id) = psm.feature_id
            && !seen_features.insert(id)
        {
            continue;
        }
        // A feature's m/z was measured around its apex, and its spectrum is mostly taken before
        // that.
        let apex_time = psm.feature_id.and_then(|id| apex_times.get(&id).copied());
        match precursor_point(psm, apex_time.or(psm.rt)) {
            Some(point) => points.push(point),
            None => unusable += 1,
        }
    }
    notes.skip(
        "matches with no precursor m/z or charge, or one far from the peptide's",
        unusable,
    );
    points
}

fn precursor_point(psm: &Psm, rt: Option<f64>) -> Option<Point> {
    let observed_mz = psm.precursor_mz_raw.unwrap_or(psm.precursor_mz);
    let peptide_mass = if psm.calc_mass > 0.0 {
        psm.calc_mass
    } else {
        psm.peptide.parse::<Peptide>().ok()?.mass()
    };
    let error = mass::ppm(observed_mz, mass::mz(peptide_mass, psm.charge));
    if error.is_nan() || error.abs() >= Unit::Ppm.largest_error() {
        return None;
    }
    Some(Point {
        coordinates: Coordinates::new(observed_mz, rt, psm.mobility),
        error,
        group: group(psm),
        precision: match psm.feature_id {
            Some(_) => Precision::Fine,
            None => Precision::Rough,
        },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Matches with falling scores.
    fn ranked(count: u32, is_decoy: impl Fn(u32) -> bool) -> Vec<Psm> {
        (0..count)
            .map(|place| Psm {
                score: -(place as f32),
                is_decoy: is_decoy(place),
                ..Psm::default()
            })
            .collect()
    }

    #[test]
    fn a_decoy_above_the_threshold_is_an_anchor() {
        let psms = ranked(400, |place| place == 10 || place >= 200);
        let anchors = anchors(&psms);
        assert_eq!(anchors.len(), 200);
        assert!(anchors[10].is_decoy);
    }

    #[test]
    fn the_threshold_is_loosened_for_a_small_run() {
        let psms = ranked(40, |place| place == 2 || place >= 12);
        assert_eq!(anchors(&psms).len(), 13);
    }
}
