//! Finds the pairs of rows that go together, at or near the m/z of a relation.

use rayon::prelude::*;

use super::judge::DECOY_SHIFTS;
use super::relation::RELATIONS;
use crate::chem::tolerance::Tolerance;
use crate::compounds::ion::{Ion, Ions, Sorted};
use crate::compounds::profile::{Agreement, Profiles};

/// Half of the true pairs have apexes within about this share of a peak's width.
const USUAL_DELAY_WIDTHS: f64 = 0.1;
/// Most rows are weak, and so are most partners by chance. Each factor of e in the weaker row's
/// intensity counts for this much.
const WEIGHT_OF_LEVEL: f64 = 0.5;

/// Two rows that co-elute and agree.
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// An index into [`RELATIONS`].
    pub relation: usize,
    /// How far `to` lies above the m/z that the relation gives, in daltons.
    deviation: f64,
    /// The greater of the two m/z, which has the greater error.
    mz: f64,
    /// What time, profile and intensity say for it, as the natural logarithm of odds.
    pub support: f64,
}

impl Link {
    /// Its error as a share of the tolerance, if the relation's mass difference is moved by `shift`.
    pub fn error(&self, shift: f64, tolerance: Tolerance) -> Option<f64> {
        let error = (self.deviation - shift) / tolerance.at(self.mz);
        (error.abs() <= 1.0).then_some(error)
    }
}

/// All that lie within the tolerance, of a relation itself or of any decoy of it.
pub fn find(ions: &Ions, profiles: &Profiles, by_mz: &Sorted, tolerance: Tolerance) -> Vec<Link> {
    let farthest_shift = DECOY_SHIFTS.into_iter().fold(0.0, f64::max);
    let links_from = |&from: &usize| {
        let first = &ions[from];
        let mut links = Vec::new();
        for (index, relation) in RELATIONS.iter().enumerate() {
            let Some(expected) = relation.expected_beside(first) else {
                continue;
            };
            let mz = expected.mz.max(first.mz);
            for to in by_mz.near(expected.mz, farthest_shift + tolerance.at(mz)) {
                let second = &ions[to];
                if second.coelutes_with(first)
                    && to != from
                    && second.assay == first.assay
                    && second.may_have_charge(expected.charge)
                    && let Some(agreement) = profiles.agreement(ions, from, to)
                    && agreement.ratio <= expected.max_ratio
                {
                    links.push(Link {
                        from,
                        to,
                        relation: index,
                        deviation: second.mz - expected.mz,
                        mz,
                        support: support(first, second, &agreement),
                    });
                }
            }
        }
        links
    };
    by_mz.rows.par_iter().flat_map_iter(links_from).collect()
}

fn support(first: &Ion, second: &Ion, agreement: &Agreement) -> f64 {
    let delay = first.delay_in_widths(second) / USUAL_DELAY_WIDTHS;
    let of_time = -delay.powi(2).ln_1p();
    let of_level = WEIGHT_OF_LEVEL * first.level.min(second.level).max(f64::MIN_POSITIVE).ln();
    of_time + of_level + agreement.support
}
