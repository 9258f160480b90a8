//! Which rows pass their peptide on, and what their identified members say of the ion.

use rayon::prelude::*;

use super::grade::{ErrorStep, Grade};
use crate::consensus::feature::{Feature, IonKind};
use crate::consensus::identification::{Claim, PeptideId, vote};
use crate::consensus::identities::Peptides;
use crate::consensus::link::Cluster;
use crate::consensus::slabs::{Members, Slab};
use crate::consensus::tolerances::{Position, Tolerances};

/// Rows of one peptide that are this close in m/z are of one charge.
const SAME_CHARGE_MZ: f64 = 0.1;

/// A row, and the claim that won the vote among its members.
pub struct IdentifiedRow<'a> {
    members: &'a [u32],
    winner: Claim<'a>,
}

/// For each identified ion, its best-supported row. Its other rows are mostly isomers that were
/// isolated along with it, so they pass nothing on. Nor does a row that has only stray matches.
pub fn best_row_of_each_ion<'a>(rows: &'a [Members], slab: &Slab<'a>) -> Vec<IdentifiedRow<'a>> {
    let mut identified: Vec<IdentifiedRow> = rows
        .par_iter()
        .filter_map(|members| IdentifiedRow::new(members, slab))
        .filter(|row| row.support() > 0.0)
        .collect();
    identified.sort_by(|a, b| {
        a.ion()
            .cmp(&b.ion())
            .then(b.support().total_cmp(&a.support()))
    });
    identified.dedup_by(|a, b| a.is_same_ion(b));
    identified
}

impl<'a> IdentifiedRow<'a> {
    fn new(members: &'a [u32], slab: &Slab<'a>) -> Option<Self> {
        let winner = vote(members.iter().map(|&member| slab.feature(member)))?;
        Some(Self { members, winner })
    }

    fn support(&self) -> f32 {
        self.winner.identification.support
    }

    /// A key that the rows of one ion share: peptide, charge and FAIMS voltage.
    fn ion(&self) -> impl Ord + use<> {
        let Claim {
            feature,
            identification,
        } = self.winner;
        (
            identification.peptide,
            feature.charge,
            feature.faims_cv.to_bits(),
        )
    }

    fn is_same_ion(&self, other: &Self) -> bool {
        // Without a charge, the rows of a peptide's several charges differ only in m/z.
        let mz_gap = (self.winner.feature.mz - other.winner.feature.mz).abs();
        self.ion() == other.ion() && mz_gap < SAME_CHARGE_MZ
    }
}

/// The members of a row that were identified as its peptide.
pub struct Donors<'a> {
    /// All members of the row, by run.
    pub row: &'a [u32],
    pub peptide: PeptideId,
    /// The mean of their positions.
    pub centre: Position,
    pub kind: IonKind,
    count: usize,
    error_step: ErrorStep,
    tolerances: &'a Tolerances,
}

impl<'a> Donors<'a> {
    pub fn new(
        row: &IdentifiedRow<'a>,
        slab: &Slab,
        peptides: &Peptides,
        tolerances: &'a Tolerances,
    ) -> Self {
        let surest = row.winner.identification;
        let mut donors = row.members.to_vec();
        donors.retain(|&member| slab.feature(member).peptide() == Some(surest.peptide));
        let cluster = Cluster::of(&donors, slab);
        // Wrong matches repeat from run to run, so more donors lessen the chance only in
        // proportion.
        let error_probability = f64::from(surest.error_probability)
            * peptides.lone_peptide_factor(surest.peptide)
            / donors.len() as f64;
        Self {
            row: row.members,
            peptide: surest.peptide,
            centre: cluster.centre(),
            kind: cluster.kind,
            count: donors.len(),
            error_step: ErrorStep::of(error_probability),
            tolerances,
        }
    }

    /// Whether a member of the row is one of them.
    pub fn include(&self, member: &Feature) -> bool {
        member.peptide() == Some(self.peptide)
    }

    /// The cost of taking a feature at `position` for their ion, if that is `expected` somewhere.
    pub fn cost(&self, position: &Position, expected: &Position) -> f64 {
        self.tolerances.cost(position, expected, self.count)
    }

    /// The grade of a transfer from them at this cost.
    pub fn grade(&self, cost: f64) -> Grade {
        Grade::new(self.error_step, cost)
    }
}
