//! The rows of (ion, place, amount) that every source of quantities is turned into.

use crate::chem::mass::fold_leucine;
use crate::tables::Text;
use crate::tables::quantities::{Amount, Provenance};

/// What was measured. A consensus table from elsewhere may give its proteins alone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ion {
    pub peptide: Option<Text>,
    pub sequence: Option<Text>,
    /// Separated by `;`.
    pub proteins: Text,
    pub charge: Option<u8>,
}

impl Ion {
    /// Its residues with I and L made one; empty if they are not known.
    pub fn folded_sequence(&self) -> Vec<u8> {
        folded(self.sequence.as_deref().unwrap_or_default())
    }

    /// The same for all profiles of an ion.
    pub fn key(&self) -> (Option<&str>, Option<u8>, &str) {
        (self.peptide.as_deref(), self.charge, &self.proteins)
    }
}

/// One measurement of an ion in several places.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile<Amounts = Vec<Amount>> {
    pub ion: Ion,
    /// By rising place. As a profile is read, its places are the entries of the layout.
    pub amounts: Amounts,
    /// Whether much of the signal may be another ion's.
    pub is_impure: bool,
    /// The share of MS2 reporter ions that other ions are thought to have given; otherwise 0.
    pub interference: f32,
}

impl<Amounts> Profile<Amounts> {
    /// The same measurement with other amounts, or with its own in another form.
    pub fn with<Other>(&self, amounts: Other) -> Profile<Other> {
        Profile {
            ion: self.ion.clone(),
            amounts,
            is_impure: self.is_impure,
            interference: self.interference,
        }
    }
}

/// One amount for each place, in order: the sum of those that it has, over `divisor` of them.
fn merge_by_place(mut amounts: Vec<Amount>, divisor: fn(&[Amount]) -> usize) -> Vec<Amount> {
    amounts.sort_by_key(|amount| amount.place());
    let mut merged = Vec::new();
    for same in amounts.chunk_by(|a, b| a.place() == b.place()) {
        let sum: f64 = same.iter().map(|amount| amount.value()).sum();
        let intensity = sum / divisor(same) as f64;
        merged.push(Amount::new(same[0].place(), intensity, most_direct(same)));
    }
    merged
}

pub fn sum_by_place(amounts: Vec<Amount>) -> Vec<Amount> {
    merge_by_place(amounts, |_| 1)
}

pub fn mean_by_place(amounts: Vec<Amount>) -> Vec<Amount> {
    merge_by_place(amounts, <[Amount]>::len)
}

fn most_direct(amounts: &[Amount]) -> Provenance {
    let provenances = amounts.iter().map(|amount| amount.provenance());
    provenances.max().unwrap_or(Provenance::Detected)
}

pub fn accessions(proteins: &str) -> impl Iterator<Item = &str> + Clone {
    proteins.split(';').map(str::trim)
}

/// The residues with I and L made one, since no spectrum tells them apart.
pub fn folded(residues: impl AsRef<[u8]>) -> Vec<u8> {
    let letters = residues.as_ref().iter();
    letters.map(|&letter| fold_leucine(letter)).collect()
}

/// The distinct sequences among the ions.
pub fn count_sequences<'a>(ions: impl Iterator<Item = &'a Ion>) -> usize {
    let named = ions.filter_map(|ion| ion.sequence.as_deref().or(ion.peptide.as_deref()));
    let mut sequences: Vec<Vec<u8>> = named.map(folded).collect();
    sequences.sort_unstable();
    sequences.dedup();
    sequences.len()
}

#[cfg(test)]
impl Profile {
    /// From places and their intensities.
    pub fn of(cells: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let amount = |(place, intensity)| Amount::new(place, intensity, Provenance::Detected);
        Self {
            amounts: cells.into_iter().map(amount).collect(),
            ..Self::default()
        }
    }
}
