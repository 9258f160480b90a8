//! Groups aligned features into rows that hold at most one feature of each run.
//!
//! Gaps in m/z and time that no row can span cut a slab into *islands*, most of which are plainly
//! one ion. In the others each run in turn is taken out and its features are given to the likeliest
//! rows that the other runs form, until nothing moves. Rows that are close and share no run are
//! then joined. In a study of fractions, a feature enters only a row that has a member in its own
//! fraction or a neighbour.

mod assign;
mod cluster;
mod grid;
mod join;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::cluster::Cluster;
use super::fractions;
use super::slabs::{Members, Slab};
use super::tolerances::Tolerances;

/// An island is plainly one ion only if all of it is within this share of the tolerances from its
/// centre, so that no two members are further apart than a whole tolerance.
const PLAIN_SHARE: f64 = 0.5;

/// Puts every feature of the slab in one row. A row's members are by run.
pub fn link(slab: &Slab, tolerances: &Tolerances) -> Vec<Members> {
    let mut members: Members = (0..slab.features.len() as u32).collect();
    members
        .par_chunk_by_mut(|&a, &b| slab.position(b).mz - slab.position(a).mz <= 1.0)
        .flat_map(|band| islands(band, slab, tolerances))
        .flat_map_iter(|island| link_island(island, slab, tolerances))
        .flat_map_iter(|row| fractions::split_at_gaps(row, |&member| slab.feature(member).fraction))
        .collect()
}

/// Cuts a band of features that has no gap in m/z at its gaps in time.
fn islands<'a>(
    band: &'a mut [u32],
    slab: &Slab,
    tolerances: &Tolerances,
) -> impl ParallelIterator<Item = &'a mut [u32]> {
    let rt = |member: u32| slab.position(member).rt;
    band.sort_unstable_by(|&a, &b| rt(a).total_cmp(&rt(b)).then(a.cmp(&b)));
    band.par_chunk_by_mut(move |&a, &b| rt(b) - rt(a) <= tolerances.max_rt_stretch)
}

fn link_island(island: &mut [u32], slab: &Slab, tolerances: &Tolerances) -> Vec<Members> {
    island.sort_unstable_by_key(|&member| (slab.run(member), member));
    if is_plainly_one_ion(island, slab) {
        return vec![island.to_vec()];
    }
    let rows = assign::assign_to_rows(island, slab, tolerances);
    join::join_parts(rows, slab, tolerances)
}

/// The island is by run.
fn is_plainly_one_ion(island: &[u32], slab: &Slab) -> bool {
    let repeats_a_run = island
        .windows(2)
        .any(|pair| slab.run(pair[0]) == slab.run(pair[1]));
    if repeats_a_run {
        return false;
    }
    let cluster = Cluster::of(island, slab);
    let centre = cluster.centre();
    island.iter().all(|&member| {
        slab.feature(member).kind().suits(cluster.kind)
            && slab.position(member).distance_to(&centre) <= PLAIN_SHARE
    })
}
