//! Picks the matches of a first search that a calibration rests on.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Point;
use super::surface::{Place, Unit};
use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::tables::features::Feature;
use crate::tables::psms::Psm;

/// Decoys allowed for each target, loosened in turn until there are enough anchors. A median and
/// its deviation still stand with a fifth of the points false.
const DECOY_SHARES: [f64; 4] = [0.01, 0.05, 0.1, 0.2];
const ENOUGH_ANCHORS: usize = 30;

/// The matches above a score threshold, best first. Decoys place the threshold, but one above it
/// is an anchor like any target, so that the fit cannot favour targets in a second search.
pub fn anchors(psms: &[Psm]) -> Vec<&Psm> {
    // The learned score has seen the mass errors, and would pick the matches with small ones.
    let has_plain_score = psms.iter().all(|psm| psm.match_score.is_some());
    let score = |psm: &Psm| {
        psm.match_score
            .filter(|_| has_plain_score)
            .unwrap_or(psm.score)
    };
    let mut ranked: Vec<&Psm> = psms.iter().collect();
    ranked.par_sort_by(|a, b| {
        score(b)
            .total_cmp(&score(a))
            .then_with(|| (&a.spectrum_id, a.rank).cmp(&(&b.spectrum_id, b.rank)))
    });
    let mut kept = 0;
    for share in DECOY_SHARES {
        let mut decoys = 0;
        for (count, psm) in (1..).zip(&ranked) {
            decoys += usize::from(psm.is_decoy);
            if decoys as f64 <= share * (count - decoys) as f64 {
                kept = count;
            }
        }
        if kept >= ENOUGH_ANCHORS {
            break;
        }
    }
    ranked.truncate(kept);
    ranked
}

/// The same for all forms and charges of a sequence.
pub fn group(psm: &Psm) -> u64 {
    hash(psm.sequence.bytes().map(mass::fold))
}

/// One point for each ion: a feature that was fragmented many times was still measured once.
pub fn precursor_points(anchors: &[&Psm], features: &[Feature], notes: &mut Notes) -> Vec<Point> {
    let mut seen = FxHashSet::default();
    let ions: Vec<_> = anchors
        .iter()
        .filter(|psm| psm.feature_id.is_none_or(|id| seen.insert(id)))
        .collect();
    // A feature's m/z was measured around its apex, and its spectrum is mostly taken before that.
    let apexes: FxHashMap<u32, f64> = features
        .iter()
        .map(|feature| (feature.feature_id, feature.rt_apex))
        .collect();
    let time = |psm: &Psm| {
        psm.feature_id
            .and_then(|id| apexes.get(&id).copied())
            .or(psm.rt)
    };
    let points: Vec<Point> = ions
        .iter()
        .filter_map(|psm| point(psm, time(psm)))
        .collect();
    notes.skip(
        "matches with no precursor m/z or charge, or one far from the peptide's",
        ions.len() - points.len(),
    );
    points
}

fn point(psm: &Psm, rt: Option<f64>) -> Option<Point> {
    let mz = psm.precursor_mz_raw.unwrap_or(psm.precursor_mz);
    let mass = if psm.calc_mass > 0.0 {
        psm.calc_mass
    } else {
        psm.peptide.parse::<Peptide>().ok()?.mass()
    };
    let error = mass::ppm(mz, mass::mz(mass, psm.charge));
    let place = Place::new(mz, rt, psm.mobility);
    (error.abs() < Unit::Ppm.limit()).then(|| Point {
        place,
        error,
        group: group(psm),
        is_rough: psm.feature_id.is_none(),
    })
}
