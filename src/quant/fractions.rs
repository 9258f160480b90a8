//! Sums the fractions of a label-free study by sample.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Layout;
use super::profile::{mean_by_place, sum_by_place};
use super::profiles::{Profiles, StoredProfile};
use crate::error::Result;
use crate::tables::quantities::Amount;

/// From profiles by run to one profile by column for each ion. An ion that lies in several
/// fractions may have several rows, and how it spreads over them differs between samples, so only
/// its sums can be compared.
pub fn sum_by_sample(profiles: &mut Profiles, layout: &Layout) -> Result<()> {
    profiles
        .all
        .par_sort_by(|a, b| a.ion.key().cmp(&b.ion.key()));
    let is_one_ion = |a: &StoredProfile, b: &StoredProfile| {
        a.ion.peptide.is_some() && a.ion.key() == b.ion.key()
    };
    let sum = |rows: &[StoredProfile]| {
        let mut amounts = Vec::new();
        for row in rows {
            amounts.extend_from_slice(&profiles.amounts(row)?);
        }
        Ok(rows[0].with(profiles.store.put(sum_runs(amounts, layout))?))
    };
    let sums: Result<_> = profiles.all.par_chunk_by(is_one_ion).map(sum).collect();
    profiles.all = sums?;
    Ok(())
}

/// From the amounts of an ion's rows by run, to its amounts by column.
fn sum_runs(amounts: Vec<Amount>, layout: &Layout) -> Vec<Amount> {
    let mut by_fraction: BTreeMap<u32, Vec<Amount>> = BTreeMap::new();
    for amount in sum_by_place(amounts) {
        let run = amount.place();
        let of_fraction = by_fraction.entry(layout.fraction_of(run)).or_default();
        of_fraction.push(amount.moved_to(layout.column_of_entry[run]));
    }
    // Runs that repeat a sample's fraction are averaged.
    let averaged = by_fraction.into_values().flat_map(mean_by_place);
    sum_by_place(averaged.collect())
}
