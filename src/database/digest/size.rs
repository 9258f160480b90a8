//! How many entries a digestion gives, and how to take it in parts: samples, and *slabs* of mass.

use std::ops::Range;

use rayon::prelude::*;

use super::{Digester, PROTEINS_PER_TASK};
use crate::database::entry::{Entry, MAX_MASS};

/// The size is estimated from proteins with about this many residues in all. A rule of thumb.
const RESIDUES_TO_ESTIMATE_FROM: usize = 40_000;
/// A sample has at least this many proteins, if there are so many. A rule of thumb.
const FEWEST_SAMPLED_PROTEINS: usize = 50;
/// A sample aims at this many times the peptides asked for, since some entries will be modified,
/// repeats or decoys.
const OVERSAMPLING: f64 = 2.0;
/// Keeps a digestion that gives nothing from dividing by zero.
const FEWEST_ENTRIES_PER_RESIDUE: f64 = 1e-3;

/// The size of a digestion, repeats included.
#[derive(Default)]
pub struct Size {
    pub entries: f64,
    /// Decoys included.
    pub forms: f64,
}

impl Digester<'_> {
    /// Digests a sample of the proteins, and scales up by the number of residues.
    pub fn estimate_size(&self) -> Size {
        let sampled: Vec<usize> = self.spaced_proteins(RESIDUES_TO_ESTIMATE_FROM).collect();
        let sizes: Vec<Size> = sampled
            .par_iter()
            .map(|&protein| self.size_of(protein))
            .collect();
        // The proteome's length counts a mark after each protein, so the sample's does too.
        let sampled_residues: usize = sampled
            .iter()
            .map(|&protein| self.proteome.span(protein).len() + 1)
            .sum();
        let scale = self.proteome.residues.len() as f64 / sampled_residues.max(1) as f64;
        Size {
            entries: scale * sizes.iter().map(|size| size.entries).sum::<f64>(),
            forms: scale * sizes.iter().map(|size| size.forms).sum::<f64>(),
        }
    }

    fn size_of(&self, protein: usize) -> Size {
        let mut size = Size::default();
        self.for_each_entry(protein, any_mass, |entry, sites| {
            let placements = self.forms.count_placements(entry.composition, sites);
            let forms_per_placement = if entry.has_decoy() { 2.0 } else { 1.0 };
            size.entries += 1.0;
            size.forms += placements * forms_per_placement;
        });
        size
    }

    /// The entries of enough proteins to give about `count` peptides.
    pub fn sample(&self, count: usize) -> Vec<Entry> {
        let per_residue = self.estimate_size().entries / self.proteome.residues.len() as f64;
        let residues = OVERSAMPLING * count as f64 / per_residue.max(FEWEST_ENTRIES_PER_RESIDUE);
        self.entries_of(self.spaced_proteins(residues as usize + 1), any_mass)
    }

    /// Evenly spaced proteins that hold about this many residues in all.
    fn spaced_proteins(&self, residues: usize) -> impl IndexedParallelIterator<Item = usize> {
        let longest_step = (self.proteome.protein_count() / FEWEST_SAMPLED_PROTEINS).max(1);
        let step = (self.proteome.residues.len() / residues).clamp(1, longest_step);
        self.all_proteins().step_by(step)
    }

    /// Ranges of mass that each hold at most `capacity` wanted entries, or else one dalton's worth.
    pub fn slabs(&self, wanted: impl Fn(f64) -> bool + Sync, capacity: usize) -> Vec<Range<f64>> {
        let mut slabs = Vec::new();
        let mut slab_start = 0;
        let mut held = 0;
        for (mass, count) in self.entries_per_dalton(wanted).into_iter().enumerate() {
            if held > 0 && held + count > capacity {
                slabs.push(slab_start as f64..mass as f64);
                slab_start = mass;
                held = 0;
            }
            held += count;
        }
        if held > 0 {
            slabs.push(slab_start as f64..MAX_MASS as f64);
        }
        slabs
    }

    /// A histogram of the wanted entries' masses.
    fn entries_per_dalton(&self, wanted: impl Fn(f64) -> bool + Sync) -> Vec<usize> {
        let empty = || vec![0; MAX_MASS];
        self.all_proteins()
            // Long tasks, since each has a histogram of its own to clear and to add up.
            .with_min_len(4 * PROTEINS_PER_TASK)
            .fold(empty, |mut counts, protein| {
                self.for_each_entry(protein, &wanted, |entry, _| {
                    counts[entry.mass() as usize] += 1;
                });
                counts
            })
            .reduce(empty, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
    }
}

fn any_mass(_: f64) -> bool {
    true
}
