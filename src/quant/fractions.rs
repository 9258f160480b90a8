//! Sums the fractions of a label-free study by sample.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::profile::{mean_by_place, sum_by_place};
use super::{Layout, Profile};
use crate::tables::quantities::Amount;

/// From profiles by run to one profile by column for each ion. An ion that lies in several
/// fractions may have several rows, and how it spreads over them differs between samples, so only
/// its sums can be compared.
pub fn sum_by_sample(mut profiles: Vec<Profile>, layout: &Layout) -> Vec<Profile> {
    profiles.par_sort_by(|a, b| a.ion.key().cmp(&b.ion.key()));
    let is_one_ion =
        |a: &Profile, b: &Profile| a.ion.peptide.is_some() && a.ion.key() == b.ion.key();
    profiles
        .par_chunk_by_mut(is_one_ion)
        .map(|rows| sum_rows(rows, layout))
        .collect()
}

/// Takes the rows' amounts.
fn sum_rows(rows: &mut [Profile], layout: &Layout) -> Profile {
    let amounts = rows
        .iter_mut()
        .flat_map(|row| std::mem::take(&mut row.amounts));
    let mut by_fraction: BTreeMap<u32, Vec<Amount>> = BTreeMap::new();
    for amount in sum_by_place(amounts.collect()) {
        let run = amount.place();
        let of_fraction = by_fraction.entry(layout.fraction_of(run)).or_default();
        of_fraction.push(amount.moved_to(layout.column_of_entry[run]));
    }
    // Runs that repeat a sample's fraction are averaged.
    let averaged = by_fraction.into_values().flat_map(mean_by_place);
    Profile {
        amounts: sum_by_place(averaged.collect()),
        ..rows[0].clone()
    }
}
