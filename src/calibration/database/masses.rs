//! The masses that a database leads one to expect in a run.

use std::ops::Range;

use super::comb::Histogram;
use crate::chem::peptide::Peptide;
use crate::database::{Database, Entry, Placement};
use crate::error::{Error, Result};

/// Above this, formulas lie closer than any instrument can tell apart.
const PRECURSOR_MASSES: Range<f64> = 500.0..2500.0;
/// Fragments' formulas are few and common, so a sample of this many peptides has them all.
const SAMPLED_PEPTIDES: usize = 100_000;

/// What a calibration needs of a database.
pub struct DatabaseMasses {
    /// The peptides' neutral masses.
    pub(super) precursors: Histogram,
    /// Peptides to make fragments of, once the run's ion series is known.
    pub(super) sample: Vec<Peptide>,
}

impl DatabaseMasses {
    /// Counts every target without variable modifications: precursors' formulas are too many to
    /// sample.
    pub fn of(database: &Database) -> Result<Self> {
        let mut masses = Self::new(database.sample(SAMPLED_PEPTIDES)?);
        database.for_each_block(
            |mass| PRECURSOR_MASSES.contains(&mass),
            |entries: &[Entry]| {
                for entry in entries.iter().filter(|entry| is_counted(entry)) {
                    masses.add_precursor(entry.mass(), missed_cleavages(entry, database));
                }
                Ok::<_, Error>(())
            },
        )?;
        Ok(masses)
    }

    /// With no precursors yet.
    pub(in crate::calibration) fn new(sample: Vec<Peptide>) -> Self {
        Self {
            precursors: Histogram::new(PRECURSOR_MASSES),
            sample,
        }
    }

    /// Weighs a peptide roughly by how often a digest shows its like. Counted alike, the many that
    /// are never seen would drown the teeth of those that are.
    pub(in crate::calibration) fn add_precursor(&mut self, mass: f64, missed_cleavages: usize) {
        let weight = match missed_cleavages {
            0 => 8,
            1 => 1,
            _ => 0,
        };
        self.precursors.add(mass, weight);
    }
}

fn is_counted(entry: &Entry) -> bool {
    let is_unmodified = entry.composition == 0;
    is_unmodified && !entry.is_decoy() && PRECURSOR_MASSES.contains(&entry.mass())
}

fn missed_cleavages(entry: &Entry, database: &Database) -> usize {
    let peptide = database.peptide(entry.form(Placement::NONE, false));
    let bonds = peptide.residues.windows(2);
    bonds
        .filter(|bond| database.rules.enzyme.cuts(bond[0], bond[1]))
        .count()
}
