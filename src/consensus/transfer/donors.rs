//! Which rows pass their peptide on, and what their identified members say of the ion.

use rayon::prelude::*;

use super::grade::{ErrorStep, Grade, Reach};
use crate::consensus::feature::{Feature, IonKind};
use crate::consensus::fractions::{Fraction, are_near};
use crate::consensus::identification::{Claim, PeptideId, vote};
use crate::consensus::identities::Peptides;
use crate::consensus::link::Cluster;
use crate::consensus::slabs::{Members, Slab};
use crate::consensus::tolerances::{Position, Tolerances};

/// Rows of one peptide that are this close in m/z are of one charge.
const SAME_CHARGE_MZ: f64 = 0.1;

/// A row's offer of its peptide to the runs of one fraction, or to all in a study without any.
pub struct Offer<'a> {
    members: &'a [u32],
    fraction: Option<Fraction>,
    /// The surest claim of the donors in that fraction and its neighbours, with the support of all.
    winner: Claim<'a>,
    /// The support from that fraction alone.
    own_support: f32,
}

/// For each identified ion and fraction, the offer of its best-supported row. Its other rows are
/// mostly isomers that were isolated along with it, so they pass nothing on. Nor does a row that
/// has only stray matches.
pub fn best_offers<'a>(rows: &'a [Members], slab: &Slab<'a>) -> Vec<Offer<'a>> {
    let mut offers: Vec<Offer> = rows
        .par_iter()
        .flat_map_iter(|members| offers_of(members, slab))
        .filter(|offer| offer.support() > 0.0)
        .collect();
    offers.sort_by(|a, b| {
        a.ion()
            .cmp(&b.ion())
            .then(b.own_support.total_cmp(&a.own_support))
            .then(b.support().total_cmp(&a.support()))
    });
    offers.dedup_by(|a, b| a.is_same_ion(b));
    offers
}

/// The row's peptide is offered to each fraction that has a donor, and to its neighbours.
fn offers_of<'a>(members: &'a [u32], slab: &Slab<'a>) -> Vec<Offer<'a>> {
    let features = members.iter().map(|&member| slab.feature(member));
    let Some(winner) = vote(features.clone()) else {
        return Vec::new();
    };
    let donors = features.filter(|feature| feature.peptide() == winner.feature.peptide());
    let mut reached: Vec<Option<Fraction>> = donors
        .clone()
        .filter_map(|donor| donor.fraction)
        .flat_map(Fraction::with_neighbours)
        .map(Some)
        .collect();
    if reached.is_empty() {
        reached.push(None);
    }
    reached.sort_unstable();
    reached.dedup();

    let offer_to = |fraction| {
        let near = donors
            .clone()
            .filter(|donor| are_near(donor.fraction, fraction));
        let own = donors.clone().filter(|donor| donor.fraction == fraction);
        Some(Offer {
            members,
            fraction,
            winner: vote(near)?,
            own_support: vote(own).map_or(0.0, |claim| claim.identification.support),
        })
    };
    reached.into_iter().filter_map(offer_to).collect()
}

impl Offer<'_> {
    fn support(&self) -> f32 {
        self.winner.identification.support
    }

    /// A key that rival offers share: peptide, charge, FAIMS voltage and fraction.
    fn ion(&self) -> impl Ord + use<> {
        let Claim {
            feature,
            identification,
        } = self.winner;
        (
            identification.peptide,
            feature.charge,
            feature.faims_cv.to_bits(),
            self.fraction,
        )
    }

    fn is_same_ion(&self, other: &Self) -> bool {
        // Without a charge, the rows of a peptide's several charges differ only in m/z.
        let mz_gap = (self.winner.feature.mz - other.winner.feature.mz).abs();
        self.ion() == other.ion() && mz_gap < SAME_CHARGE_MZ
    }
}

/// The members of a row that were identified as its peptide, in or next to the fraction that it is
/// offered to.
pub struct Donors<'a> {
    /// All members of the row, by run.
    pub row: &'a [u32],
    pub peptide: PeptideId,
    /// The mean of their positions.
    pub centre: Position,
    pub kind: IonKind,
    fraction: Option<Fraction>,
    reach: Reach,
    count: usize,
    error_step: ErrorStep,
    tolerances: &'a Tolerances,
}

impl<'a> Donors<'a> {
    pub fn new(
        offer: &Offer<'a>,
        slab: &Slab,
        peptides: &Peptides,
        tolerances: &'a Tolerances,
    ) -> Self {
        let surest = offer.winner.identification;
        let mut donors = offer.members.to_vec();
        donors.retain(|&member| {
            let feature = slab.feature(member);
            feature.peptide() == Some(surest.peptide) && are_near(feature.fraction, offer.fraction)
        });
        let reach = if offer.own_support > 0.0 {
            Reach::SameFraction
        } else {
            Reach::NextFraction
        };
        let cluster = Cluster::of(&donors, slab);
        // Wrong matches repeat from run to run, so more donors lessen the chance only in
        // proportion.
        let error_probability = f64::from(surest.error_probability)
            * peptides.lone_peptide_factor(surest.peptide)
            / donors.len() as f64;
        Self {
            row: offer.members,
            peptide: surest.peptide,
            centre: cluster.centre(),
            kind: cluster.kind,
            fraction: offer.fraction,
            reach,
            count: donors.len(),
            error_step: ErrorStep::of(error_probability),
            tolerances,
        }
    }

    /// Whether the feature is of the fraction that their peptide is offered to.
    pub fn reach(&self, feature: &Feature) -> bool {
        feature.fraction == self.fraction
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
        Grade::new(self.reach, self.error_step, cost)
    }
}
