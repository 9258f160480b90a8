//! The false discovery rate of identities that are transferred to runs without a spectrum of their
//! own.
//!
//! In an identified row, the members that were identified as its peptide are the *donors*, and each
//! other member is a *candidate* for a transfer. A transfer is false in one of two ways, and each
//! has its decoys:
//!
//! | The transfer is false because | Its decoy |
//! |---|---|
//! | the candidate is another ion | *wrong place*: a feature that is found where the ion is not |
//! | the donors' match was wrong | *wrong peptide*: a candidate in the row of a decoy peptide |
//!
//! Candidates and decoys are only counted, by [`Grade`], so the memory needed does not grow with
//! the study. When all slabs are counted, each grade gets a q-value.

mod donors;
mod grade;
mod tally;
#[cfg(test)]
mod tests;
mod wrong_places;

use rayon::prelude::*;

use self::donors::Donors;
pub use self::grade::Grade;
pub use self::tally::{Tally, Transfers};
use super::identities::Peptides;
use super::interval::Interval;
use super::slabs::{Members, Slab};
use super::tolerances::Tolerances;

/// A member that could take its row's peptide.
struct Candidate {
    member: u32,
    grade: Grade,
}

/// What one identified row adds to the [`Tally`].
pub struct GradedRow {
    candidates: Vec<Candidate>,
    source: Source,
}

/// What a row's donors were identified as.
enum Source {
    Target {
        /// The wrong-place decoys, from all the places that were searched.
        decoys: Vec<Grade>,
        places_searched: usize,
    },
    /// The row's candidates are wrong-peptide decoys.
    Decoy,
}

pub struct Grader<'a> {
    tolerances: &'a Tolerances,
    peptides: &'a Peptides,
    /// The stretch of time that the runs cover, in tolerances.
    times: Interval,
}

impl<'a> Grader<'a> {
    /// `minutes` is the stretch of time that the runs cover.
    pub fn new(tolerances: &'a Tolerances, peptides: &'a Peptides, minutes: Interval) -> Self {
        let times = Interval {
            start: tolerances.scale_rt(minutes.start),
            end: tolerances.scale_rt(minutes.end),
        };
        Self {
            tolerances,
            peptides,
            times,
        }
    }

    /// Grades the candidates and the decoys of every row that may pass its peptide on.
    pub fn grade(&self, slab: &Slab, rows: &[Members]) -> Vec<GradedRow> {
        donors::best_offers(rows, slab)
            .par_iter()
            .map(|offer| {
                self.grade_row(
                    &Donors::new(offer, slab, self.peptides, self.tolerances),
                    slab,
                )
            })
            .collect()
    }

    fn grade_row(&self, donors: &Donors, slab: &Slab) -> GradedRow {
        let mut candidates = Vec::new();
        for &member in donors.row {
            let feature = slab.feature(member);
            if donors.reach(feature) && !donors.include(feature) {
                let cost = donors.cost(slab.position(member), &donors.centre);
                candidates.push(Candidate {
                    member,
                    grade: donors.grade(cost),
                });
            }
        }
        let source = if donors.peptide.is_target() {
            let places = wrong_places::around(&donors.centre, self.times);
            Source::Target {
                decoys: wrong_places::find_decoys(&places, donors, slab),
                places_searched: places.len(),
            }
        } else {
            Source::Decoy
        };
        GradedRow { candidates, source }
    }
}
