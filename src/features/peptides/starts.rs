//! Tells from the hills before a hill whether a pattern is worth growing from it.

use super::edges::SHARED_HILL_ERROR;
use super::growth::{MIN_START_SHARE, OVERLAP_RATIO};
use super::odds::VISIBLE_OVER_FLOOR;
use super::patterns::Graph;
use super::unclaimed::Unclaimed;
use crate::chem::isotopes::{PEPTIDE_STEP, averagine};

/// Whether a hill looks like a later isotope: the hill before it is tall enough and of its shape,
/// or would account for a good part of it.
pub fn follows_another(hill: u32, charge: u8, graph: Graph, unclaimed: &Unclaimed) -> bool {
    const SAME_SHAPE_COSINE: f32 = 0.8;
    /// A far weaker hill is a poor template, so even a heavy ion's second isotope does not wait for it.
    const MAX_RISE: f32 = 2.0;
    /// The least share of the hill's area that the lighter one must account for.
    const GOOD_PART: f32 = 0.25;
    const AMPLE_ROOM: f32 = 0.9;

    let mz = graph.hill(hill).mz;
    let envelope = averagine(graph.stream.polarity.neutral_mass(mz, charge));
    let rise = (envelope[1] / envelope[0]).min(MAX_RISE);
    let edges = graph.edges.arriving(hill).iter();
    edges.filter(|edge| edge.charge == charge).any(|edge| {
        let deviation = mz - graph.hill(edge.hill).mz - PEPTIDE_STEP / f64::from(charge);
        if deviation.abs() > SHARED_HILL_ERROR * mz {
            return false;
        }
        let own = unclaimed.of(hill);
        let lighter = unclaimed.of(edge.hill);
        let Some(likeness) = own.likeness_to(lighter) else {
            return false;
        };
        if likeness.ratio < OVERLAP_RATIO * rise && likeness.cosine > SAME_SHAPE_COSINE {
            return true;
        }
        graph.is_clear(edge.hill)
            && rise * lighter.sum() > GOOD_PART * own.sum()
            && own.room_for(lighter, rise) > AMPLE_ROOM
    })
}

/// Whether a hill is worth growing as an ion's second isotope: a hill before it is about tall enough
/// to be the first, or the first is the weaker and can be under the floor.
pub fn can_be_second(
    hill: u32,
    charge: u8,
    has_heavier: bool,
    graph: Graph,
    unclaimed: &Unclaimed,
) -> bool {
    /// A hill may be cut short of the top that it would have in the template's scans.
    const MARGIN: f32 = 0.5;

    let own = graph.hill(hill);
    let envelope = averagine(graph.stream.polarity.neutral_mass(own.mz, charge));
    let rises = has_heavier && envelope[1] >= envelope[0];
    if !rises && !graph.is_clear(hill) {
        return false;
    }
    let mut lighter = graph
        .edges
        .arriving(hill)
        .iter()
        .filter(|edge| edge.charge == charge);
    if !unclaimed.is_whole(hill) {
        return rises || lighter.next().is_some();
    }
    let least = MARGIN * own.height * envelope[0] / envelope[1];
    (rises && least <= VISIBLE_OVER_FLOOR * graph.floor_at(hill))
        || lighter.any(|edge| graph.hill(edge.hill).height > MIN_START_SHARE * least)
}
