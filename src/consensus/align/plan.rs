//! Decides which run is aligned to which.
//!
//! The runs of each fraction are aligned to a reference of their own. One of these references, the
//! *root*, keeps its axes, and the others are aligned outward from it, each to its neighbour's. A
//! study without fractions has the root alone.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::reference;
use crate::consensus::fractions::{Fraction, are_near};
use crate::consensus::runs::Runs;
use crate::error::Result;
use crate::memory::store::Store;

/// Runs are given by their indices.
pub struct Plan {
    pub root: usize,
    /// The reference of each fraction that has features, in the order of the fractions.
    pub references: Vec<usize>,
}

/// A fraction's reference, and the one that it is aligned to.
#[derive(Debug, PartialEq)]
pub struct Step {
    pub run: usize,
    /// `None` for the root, and after a gap in the fractions' numbers.
    pub neighbour: Option<usize>,
}

impl Plan {
    /// `wanted` is the root if it is given. `earlier` is the plan of the other polarity, which is
    /// followed as far as its runs are strong in this one too.
    pub fn new(
        runs: &Runs,
        wanted: Option<usize>,
        earlier: Option<&Self>,
        store: &Store,
    ) -> Result<Self> {
        let mut by_fraction: BTreeMap<Option<Fraction>, Vec<usize>> = BTreeMap::new();
        for (index, run) in runs.all.iter().enumerate() {
            if !run.features.is_empty() || wanted == Some(index) {
                let members = by_fraction.entry(run.role.fraction).or_default();
                members.push(index);
            }
        }
        let preferred = earlier.map_or(&[][..], |plan| &plan.references);
        let references: Vec<usize> = by_fraction
            .par_iter()
            .map(|(_, members)| match wanted {
                Some(run) if members.contains(&run) => Ok(run),
                _ => reference::choose(members, runs, preferred, store),
            })
            .collect::<Result<_>>()?;

        let earlier_root = earlier.map(|plan| plan.root);
        let root = wanted
            .or(earlier_root.filter(|run| references.contains(run)))
            .or_else(|| reference::strongest(&references, runs));
        Ok(match root {
            Some(root) => Self { root, references },
            // No run has a feature, so any will do.
            None => Self {
                root: 0,
                references: vec![0],
            },
        })
    }

    /// The root first, and each other reference after the one that it is aligned to.
    pub fn steps(&self, runs: &Runs) -> Vec<Step> {
        let fraction = |run: usize| runs.all[run].role.fraction;
        let step = |run: usize, before: usize| Step {
            run,
            neighbour: are_near(fraction(run), fraction(before)).then_some(before),
        };
        let root_place = self
            .references
            .partition_point(|&run| fraction(run) < fraction(self.root));
        let upward = self.references[root_place..].windows(2);
        let downward = self.references[..=root_place].windows(2).rev();

        let mut steps = vec![Step {
            run: self.root,
            neighbour: None,
        }];
        steps.extend(upward.map(|pair| step(pair[1], pair[0])));
        steps.extend(downward.map(|pair| step(pair[0], pair[1])));
        steps
    }
}
