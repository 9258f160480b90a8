//! The quick comparison of every form with every query of its mass.
//!
//! Thirty-two queries of neighbouring mass make a *group*, in which each has a *lane*. The group
//! shares one index from a fragment's m/z to a row of 32 peak weights. A form is thus scored in all
//! lanes at once, by adding up one row for each of its fragments. The best forms of each query, its
//! *hits*, go on its shortlist.

mod coverage;
mod index;
mod sweeper;

use rayon::prelude::*;

use self::coverage::Coverage;
use self::sweeper::Sweeper;
use super::Search;
use super::prepare::PreparedSpectrum;
use super::queries::Query;
use crate::chem::tolerance::Tolerance;
use crate::database::{Database, Entry, Form, too_large};
use crate::error::{Error, Result};
use crate::progress;

/// The queries in a group: a byte for each fills one AVX2 register.
const LANES: usize = 32;
/// A task makes an index of its own, which should serve more than one group.
const MIN_GROUPS_PER_TASK: usize = 2;
/// Few enough that all threads finish at about the same time.
const MAX_GROUPS_PER_TASK: usize = 32;

/// More comparisons of a form with a group than this take one core about a day.
const MAX_COMPARISONS: f64 = 2e12;
/// About what a residue weighs, in daltons.
const RESIDUE_MASS: f64 = 120.0;

/// A form on a shortlist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The summed weights of the peaks that its fragments fall on, in the index's steps.
    pub score: u16,
    pub form: Form,
    /// Its entry's mass, by which its isomers are known.
    pub mass: f32,
}

impl Hit {
    /// Whether two hits differ only in where their modifications sit.
    fn is_isomer_of(&self, other: &Self) -> bool {
        self.form.span() == other.form.span()
            && self.form.reversed == other.form.reversed
            && self.mass == other.mass
    }
}

/// What the sweep found for one query.
#[derive(Debug, Default, PartialEq)]
pub struct Shortlist {
    /// Best first. Of equals, the one that was found first comes first. No two are isomers.
    pub hits: Vec<Hit>,
    /// The number of forms that fitted the query's mass.
    pub forms_compared: u64,
}

impl Shortlist {
    /// Puts a hit in its place, and drops the last one if there are `top_n` already.
    ///
    /// Of isomers only the best stays, or they would crowd out the peptide's rivals.
    fn insert(&mut self, hit: Hit, top_n: usize) {
        let is_modified = hit.form.placement.iter().next().is_some();
        if is_modified && let Some(isomer) = self.hits.iter().position(|h| h.is_isomer_of(&hit)) {
            if self.hits[isomer].score >= hit.score {
                return;
            }
            self.hits.remove(isomer);
        }
        self.hits.truncate(top_n - 1);
        self.hits.reserve_exact(top_n - self.hits.len());
        let as_good = self.hits.iter().filter(|other| other.score >= hit.score);
        self.hits.insert(as_good.count(), hit);
    }
}

/// A query of a group, with the shortlist that is filled for it.
struct Lane<'a> {
    query: &'a Query,
    shortlist: &'a mut Shortlist,
}

/// The shortlist of each query, in their order.
pub fn shortlist(
    search: &Search,
    queries: &[Query],
    spectra: &[PreparedSpectrum],
    tolerance: Tolerance,
) -> Result<Vec<Shortlist>> {
    let mut shortlists: Vec<Shortlist> = queries.iter().map(|_| Shortlist::default()).collect();
    let mut lanes = lanes(queries, &mut shortlists);
    let mut groups = group(&mut lanes);
    check_size(&groups, search.database)?;

    let coverage = Coverage::of(queries);
    let progress = progress::bar("searching", groups.len() as u64);
    let sweep_block = |block: &[Entry]| {
        groups
            .par_iter_mut()
            .with_min_len(MIN_GROUPS_PER_TASK)
            .with_max_len(MAX_GROUPS_PER_TASK)
            .for_each_init(
                || Sweeper::new(search, tolerance),
                |sweeper, group| {
                    sweeper.sweep(group, block, spectra);
                    // A group meets every block, and counts as done in one of them.
                    if spans(block, group[0].query.max_mass) {
                        progress.inc(1);
                    }
                },
            );
        Ok::<_, Error>(())
    };
    search
        .database
        .for_each_block(|mass| coverage.contains(mass), sweep_block)?;
    Ok(shortlists)
}

fn lanes<'a>(queries: &'a [Query], shortlists: &'a mut [Shortlist]) -> Vec<Lane<'a>> {
    queries
        .iter()
        .zip(shortlists)
        .map(|(query, shortlist)| Lane { query, shortlist })
        .collect()
}

/// Groups lanes of the same ion series and of neighbouring mass.
fn group<'a, 'q>(lanes: &'a mut [Lane<'q>]) -> Vec<&'a mut [Lane<'q>]> {
    lanes.par_sort_by(|a, b| {
        let by_series = a.query.fragmentation().cmp(&b.query.fragmentation());
        by_series.then(a.query.min_mass.total_cmp(&b.query.min_mass))
    });
    lanes
        .chunk_by_mut(|a, b| a.query.fragmentation() == b.query.fragmentation())
        .flat_map(|of_one_series| of_one_series.chunks_mut(LANES))
        .collect()
}

/// Whether a mass lies between those of a block's first and last entry.
fn spans(block: &[Entry], mass: f64) -> bool {
    match (block.first(), block.last()) {
        (Some(first), Some(last)) => (first.mass()..=last.mass()).contains(&mass),
        _ => false,
    }
}

/// Refuses a search that would run for days. Forms are taken to spread evenly over their masses.
fn check_size(groups: &[&mut [Lane]], database: &Database) -> Result<()> {
    let lengths = database.rules.max_length - database.rules.min_length + 1;
    let mass_range = RESIDUE_MASS * f64::from(lengths);
    let summed_widths: f64 = groups
        .iter()
        .map(|group| group[0].query.window_width().min(mass_range))
        .sum();
    let forms = database.size;
    let comparisons = forms * summed_widths / mass_range;
    if comparisons > MAX_COMPARISONS {
        return Err(too_large(&format!(
            "comparing about {forms:.1e} modified peptides with these spectra takes \
             {comparisons:.1e} steps, past the limit of {MAX_COMPARISONS:.0e}"
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
