//! What the peptides of one mass shift have that the shift could have taken away.

use std::collections::{BTreeMap, BTreeSet};

use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::chem::unimod::{self, Entry};

/// A modification can be what a shift's peptides lack, if this share of them was given it.
const MIN_CARRYING_SHARE: f64 = 0.75;
/// How far a shift may be from the mass of lost residues, in ppm of the peptide's mass.
const TRUNCATION_PPM: f64 = 25.0;

#[derive(Clone, Default)]
pub struct Makeup {
    peptides: u32,
    /// By Unimod number, the peptides that carry it.
    carrying: BTreeMap<u32, u32>,
    /// The peptides whose shift is the loss of their first or last residues.
    truncated: u32,
}

impl Makeup {
    pub fn add(&mut self, peptide: &Peptide, shift: f64) {
        self.peptides += 1;
        let entries = peptide.shifts.iter().filter_map(|(_, one)| one.entry());
        let numbers: BTreeSet<u32> = entries.map(|entry| entry.number).collect();
        for number in numbers {
            *self.carrying.entry(number).or_default() += 1;
        }
        self.truncated += u32::from(is_truncation(peptide, shift));
    }

    pub fn merge(&mut self, other: &Self) {
        self.peptides += other.peptides;
        self.truncated += other.truncated;
        for (&number, count) in &other.carrying {
            *self.carrying.entry(number).or_default() += count;
        }
    }

    /// The modifications that the search gave to most of the peptides.
    pub fn carried(&self) -> impl Iterator<Item = &'static Entry> {
        let counts = self.carrying.iter();
        counts
            .filter(|&(_, &count)| self.share(count) >= MIN_CARRYING_SHARE)
            .filter_map(|(&number, _)| unimod::by_number(number))
    }

    pub fn truncated_share(&self) -> f64 {
        self.share(self.truncated)
    }

    fn share(&self, count: u32) -> f64 {
        f64::from(count) / f64::from(self.peptides.max(1))
    }
}

/// Whether a shift takes residues off one end. A terminus keeps its modification, as it does a label.
fn is_truncation(peptide: &Peptide, shift: f64) -> bool {
    let mut masses = Vec::new();
    for (site, &letter) in (1..).zip(&peptide.residues) {
        let here = peptide.shifts.iter().filter(|&&(at, _)| at == site);
        let added: f64 = here.map(|(_, one)| one.mass).sum();
        masses.push(mass::residue(letter).unwrap_or(0.0) + added);
    }
    let tolerance = TRUNCATION_PPM * 1e-6 * peptide.mass();
    adds_up_to(masses.iter(), -shift, tolerance)
        || adds_up_to(masses.iter().rev(), -shift, tolerance)
}

/// Whether the first few masses together make the wanted one.
fn adds_up_to<'a>(masses: impl Iterator<Item = &'a f64>, wanted: f64, tolerance: f64) -> bool {
    let mut sum = 0.0;
    for mass in masses {
        sum += mass;
        if (sum - wanted).abs() <= tolerance {
            return true;
        }
    }
    false
}
