//! The masses that a database leads one to expect in a run.

use std::ops::Range;

use super::comb::Histogram;
use crate::chem::peptide::Peptide;
use crate::database::{Database, Entry, Placement};
use crate::error::{Error, Result};

/// Above this, formulas lie closer than any instrument can tell apart.
const PRECURSOR_MASSES: Range<f64> = 500.0..2500.0;
/// Fragments' formulas are few and common, so a sample has them all.
const FRAGMENTED_PEPTIDES: usize = 100_000;
/// By missed cleavages: roughly how often a digest shows such a peptide. Counted alike, the many
/// that are never seen would drown the teeth of those that are.
const WEIGHTS: [u8; 2] = [8, 1];

pub struct DatabaseMasses {
    pub(super) precursors: Histogram,
    pub(super) sample: Vec<Peptide>,
}

impl DatabaseMasses {
    /// Counts every target without variable modifications: precursors' formulas are too many to sample.
    pub fn of(database: &Database) -> Result<Self> {
        let mut masses = Self::new(database.sample(FRAGMENTED_PEPTIDES)?);
        let is_plain = |entry: &&Entry| entry.composition == 0 && !entry.is_decoy();
        let count = |entries: &[Entry]| {
            for entry in entries
                .iter()
                .filter(is_plain)
                .filter(|entry| PRECURSOR_MASSES.contains(&entry.mass()))
            {
                let peptide = database.peptide(entry.form(Placement::NONE, false));
                let missed = peptide
                    .residues
                    .windows(2)
                    .filter(|pair| database.rules.enzyme.cuts(pair[0], pair[1]));
                masses.add(entry.mass(), missed.count());
            }
            Ok::<_, Error>(())
        };
        database.for_each_block(|mass| PRECURSOR_MASSES.contains(&mass), count)?;
        Ok(masses)
    }

    pub(in crate::calibration) fn new(sample: Vec<Peptide>) -> Self {
        Self {
            precursors: Histogram::new(PRECURSOR_MASSES),
            sample,
        }
    }

    pub(in crate::calibration) fn add(&mut self, mass: f64, missed_cleavages: usize) {
        self.precursors
            .add(mass, WEIGHTS.get(missed_cleavages).copied().unwrap_or(0));
    }
}
