//! Walks through all runs together, one *slab*, a stretch of m/z, at a time.

use rayon::prelude::*;

use super::feature::Feature;
use super::runs::{FEATURES_PER_SAMPLED_MZ, Run, Runs};
use super::tolerances::{Position, Tolerances};
use crate::error::Result;
use crate::memory::store::{Store, Stored};
use crate::progress;

/// Enough to keep many threads busy, in some 30 MB of working memory.
const FEATURES_PER_SLAB: usize = 1 << 17;
/// With thousands of runs a slab grows, so that a read from the store still brings this many.
const FEATURES_PER_READ: usize = 64;

/// The members of a row, as indices into the features of their slab.
pub type Members = Vec<u32>;

/// The runs, cut into slabs of about equally many features.
pub struct Slabs<'a> {
    runs: &'a Runs,
    store: &'a Store,
    /// The m/z before which each slab ends; the last is infinite.
    ends: Vec<f64>,
    /// For each run, where each slab starts among its features, and then their number.
    cuts: Vec<Vec<u32>>,
}

impl<'a> Slabs<'a> {
    pub fn new(runs: &'a Runs, store: &'a Store) -> Result<Self> {
        let ends = choose_ends(runs);
        let cuts = runs
            .all
            .par_iter()
            .map(|run| find_cuts(run, &ends, store))
            .collect::<Result<_>>()?;
        Ok(Self {
            runs,
            store,
            ends,
            cuts,
        })
    }

    /// Hands `form_rows` each slab's features, by m/z, and the m/z at which the slab ends. Features
    /// that it puts in no row come again with the next slab.
    pub fn link_each(
        &self,
        mut form_rows: impl FnMut(&mut [Feature], f64) -> Vec<Members>,
    ) -> Result<Vec<LinkedSlab>> {
        let progress = progress::bar("linking", self.ends.len() as u64);
        let mut linked = Vec::new();
        let mut features = Vec::new();
        for (slab, &end_mz) in self.ends.iter().enumerate() {
            self.append_features(slab, &mut features)?;
            features.par_sort_unstable_by(Feature::by_mz);
            let rows = form_rows(&mut features, end_mz);
            linked.push(LinkedSlab::new(&features, &rows, self.store)?);
            remove_members(&mut features, &rows);
            progress.inc(1);
        }
        Ok(linked)
    }

    /// Fetches one slab's part of every run, and marks each feature with its run.
    fn append_features(&self, slab: usize, features: &mut Vec<Feature>) -> Result<()> {
        for (index, (run, cuts)) in self.runs.all.iter().zip(&self.cuts).enumerate() {
            let range = cuts[slab] as usize..cuts[slab + 1] as usize;
            let part = self.store.get_range(&run.features, range)?;
            features.extend(part.iter().map(|feature| Feature {
                run: index as u32,
                ..*feature
            }));
        }
        Ok(())
    }
}

fn choose_ends(runs: &Runs) -> Vec<f64> {
    let mut sample: Vec<f64> = runs
        .all
        .iter()
        .flat_map(|run| &run.sampled_mz)
        .copied()
        .collect();
    sample.par_sort_unstable_by(f64::total_cmp);
    let features_per_slab = FEATURES_PER_SLAB.max(FEATURES_PER_READ * runs.all.len());
    let step = features_per_slab / FEATURES_PER_SAMPLED_MZ;
    let mut ends: Vec<f64> = sample.into_iter().skip(step).step_by(step).collect();
    ends.push(f64::INFINITY);
    ends
}

fn find_cuts(run: &Run, ends: &[f64], store: &Store) -> Result<Vec<u32>> {
    let features = store.get(&run.features)?;
    let mut cuts = Vec::with_capacity(ends.len() + 1);
    cuts.push(0);
    for &end in ends {
        cuts.push(features.partition_point(|feature| feature.mz < end) as u32);
    }
    Ok(cuts)
}

/// Leaves the features that are in no row.
fn remove_members(features: &mut Vec<Feature>, rows: &[Members]) {
    let mut is_member = vec![false; features.len()];
    for &member in rows.iter().flatten() {
        is_member[member as usize] = true;
    }
    let mut is_member = is_member.into_iter();
    features.retain(|_| is_member.next() == Some(false));
}

/// The features of one slab, by m/z, each with its position on the scaled axes.
pub struct Slab<'a> {
    pub features: &'a [Feature],
    pub positions: Vec<Position>,
}

impl<'a> Slab<'a> {
    pub fn new(features: &'a [Feature], tolerances: &Tolerances) -> Self {
        let positions = features
            .par_iter()
            .map(|feature| tolerances.position(feature))
            .collect();
        Self {
            features,
            positions,
        }
    }

    pub fn feature(&self, member: u32) -> &'a Feature {
        &self.features[member as usize]
    }

    pub fn position(&self, member: u32) -> &Position {
        &self.positions[member as usize]
    }

    pub fn run(&self, member: u32) -> u32 {
        self.feature(member).run
    }

    /// The member that a row, which is by run, has in this run.
    pub fn member_in_run(&self, row: &[u32], run: u32) -> Option<u32> {
        let found = row.binary_search_by_key(&run, |&member| self.run(member));
        found.ok().map(|index| row[index])
    }
}

/// The rows of one slab, waiting in the store to be written.
pub struct LinkedSlab {
    /// The members of all rows, one row after the other.
    pub members: Stored<Feature>,
    /// How many members each row has.
    pub row_lengths: Stored<u32>,
    /// The lowest m/z of a member, as it was measured.
    pub lowest_mz: f64,
}

impl LinkedSlab {
    fn new(features: &[Feature], rows: &[Members], store: &Store) -> Result<Self> {
        let row_lengths = rows.iter().map(|row| row.len() as u32).collect();
        let members: Vec<Feature> = rows
            .iter()
            .flatten()
            .map(|&member| features[member as usize])
            .collect();
        let lowest_mz = members
            .iter()
            .map(Feature::measured_mz)
            .fold(f64::INFINITY, f64::min);
        Ok(Self {
            row_lengths: store.put(row_lengths)?,
            members: store.put(members)?,
            lowest_mz,
        })
    }
}
