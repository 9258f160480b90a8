//! Gathers a small molecule's co-eluting isotopes behind its monoisotopic hill.
//!
//! The ¹³C isotopes tell the charge. Chlorine, bromine and sulfur add *rungs* two daltons apart,
//! which may be taller than the monoisotopic hill. Each rung has ¹³C isotopes of its own.

use rayon::prelude::*;

use super::isotopes::{Expectation, least_second_rung};
use crate::features::Settings;
use crate::features::hills::{Hill, Hills, Similarity};
use crate::features::scatter::Scatter;

const MAX_CHARGE: u8 = 3;
/// Ten bromines have eight rungs above 1% of their tallest.
const MAX_RUNGS: u8 = 8;
/// An isotope may be this many standard errors from its place.
const ERROR_FACTOR: f64 = 3.0;
/// Centroids of neighbouring isotopes are off by this much even when averaged.
const SYSTEMATIC_PPM: f64 = 2.5;
/// However large the errors are, an isotope is looked for only this far (40 ppm) from its place.
const MAX_RELATIVE_ERROR: f64 = 40e-6;
/// At unit resolution it is looked for this far in m/z.
const MAX_UNIT_RESOLUTION_ERROR: f64 = 0.3;

/// The hills of one ion.
pub struct Group {
    /// None for a hill with no isotopes.
    pub charge: Option<u8>,
    /// The monoisotopic hill, then the isotope that tells the charge, then the others.
    pub members: Vec<Member>,
}

pub struct Member {
    /// 0 for the monoisotopic peak.
    pub isotope: u8,
    pub hill: usize,
}

impl Group {
    fn lone(hill: usize) -> Self {
        Self {
            charge: None,
            members: vec![Member { isotope: 0, hill }],
        }
    }

    /// Unresolved isotopes are one hill, which is added once.
    fn add(&mut self, isotope: u8, hill: usize) {
        if self.members.iter().all(|member| member.hill != hill) {
            self.members.push(Member { isotope, hill });
        }
    }

    pub fn monoisotopic_hill(&self) -> usize {
        self.members[0].hill
    }
}

/// Puts every hill into exactly one group. The groups are in order of m/z.
pub fn group_isotopes(hills: &Hills, scatter: Scatter, settings: &Settings) -> Vec<Group> {
    let mut by_mz: Vec<usize> = (0..hills.all.len()).collect();
    // Positive numbers order as their bits do.
    by_mz.par_sort_by_key(|&hill| hills.all[hill].mz.to_bits());
    if settings.metabolites.no_isotope_grouping {
        return by_mz.into_iter().map(Group::lone).collect();
    }
    let finder = IsotopeFinder {
        hills,
        settings,
        by_mz: &by_mz,
        is_unit_resolution: scatter.is_unit_resolution(),
    };
    let proposals = by_mz.par_iter().map(|&hill| finder.propose(hill)).collect();
    settle(proposals, hills.all.len())
}

/// Gives each hill to the first proposal that wants it. The proposals go from light to heavy, so a
/// hill is taken as an isotope before it could take others.
fn settle(proposals: Vec<Group>, n_hills: usize) -> Vec<Group> {
    let mut is_taken = vec![false; n_hills];
    let mut groups = Vec::new();
    for mut group in proposals {
        if is_taken[group.monoisotopic_hill()] {
            continue;
        }
        // The charge and the other isotopes rest on the first isotope.
        let first = group.members.get(1);
        if first.is_none_or(|member| is_taken[member.hill]) {
            group.charge = None;
            group.members.truncate(1);
        }
        group.members.retain(|member| {
            let was_free = !is_taken[member.hill];
            is_taken[member.hill] = true;
            was_free
        });
        groups.push(group);
    }
    groups
}

/// A hill that meets an expectation.
struct Match {
    hill: usize,
    similarity: Similarity,
}

struct IsotopeFinder<'a> {
    hills: &'a Hills,
    settings: &'a Settings,
    /// The indices of the hills in order of m/z.
    by_mz: &'a [usize],
    /// Then the isotopes of one nominal mass are one peak, and only charge 1 can be told.
    is_unit_resolution: bool,
}

impl IsotopeFinder<'_> {
    /// The group that a hill would lead if it were monoisotopic. High charges are tried first, since
    /// some of their isotopes lie where those of a lower charge would.
    fn propose(&self, index: usize) -> Group {
        let hill = &self.hills.all[index];
        let mut group = Group::lone(index);
        let max_charge = if self.is_unit_resolution {
            1
        } else {
            MAX_CHARGE
        };
        for charge in (1..=max_charge).rev() {
            self.add_carbon_isotopes(hill, 0, charge, &mut group);
            if group.members.len() > 1 {
                self.add_minor_isotopes(hill, 0, charge, &mut group);
                let first_rung = Expectation::of_first_rung(hill.mz, charge);
                self.add_rungs(hill, first_rung, charge, &mut group);
                group.charge = Some(charge);
                return group;
            }
        }
        // A halogen's rung can show where the ¹³C isotope is under the floor.
        if !self.is_unit_resolution {
            self.add_rungs(hill, Expectation::of_halogen(hill.mz), 1, &mut group);
            group.charge = (group.members.len() > 1).then_some(1);
        }
        group
    }

    /// Adds the ¹³C isotopes of `light`, which is isotope `number`. Stops at the first that is missing.
    fn add_carbon_isotopes(&self, light: &Hill, number: u8, charge: u8, group: &mut Group) {
        for (added, expectation) in Expectation::of_carbon(light.mz, number, charge) {
            match self.find(light, &expectation) {
                Some(found) => group.add(number + added, found.hill),
                None => break,
            }
        }
    }

    fn add_minor_isotopes(&self, light: &Hill, number: u8, charge: u8, group: &mut Group) {
        for (added, expectation) in Expectation::of_minor(light.mz, charge) {
            if let Some(found) = self.find(light, &expectation) {
                group.add(number + added, found.hill);
            }
        }
    }

    /// Adds the rungs above a monoisotopic hill, and the isotopes of each.
    fn add_rungs(&self, monoisotopic: &Hill, first: Expectation, charge: u8, group: &mut Group) {
        for (found, rung) in self.climb(monoisotopic, first, charge).iter().zip(1..) {
            let hill = &self.hills.all[found.hill];
            group.add(2 * rung, found.hill);
            self.add_carbon_isotopes(hill, 2 * rung, charge, group);
            self.add_minor_isotopes(hill, 2 * rung, charge, group);
        }
    }

    /// The rungs up to the first that is missing. None if no atoms could give their heights.
    fn climb(&self, monoisotopic: &Hill, first: Expectation, charge: u8) -> Vec<Match> {
        let mut rungs = Vec::new();
        let mut below = monoisotopic;
        let mut expectation = first;
        for rung in 1..=MAX_RUNGS {
            let Some(found) = self.find(below, &expectation) else {
                break;
            };
            below = &self.hills.all[found.hill];
            expectation = Expectation::of_rung_after(rung, found.similarity.height_ratio, charge);
            rungs.push(found);
        }
        let ratio = |rung: usize| {
            rungs
                .get(rung)
                .map_or(0.0, |found| found.similarity.height_ratio)
        };
        if ratio(1) < least_second_rung(ratio(0)) {
            rungs.clear();
        }
        rungs
    }

    /// Of the hills that meet the expectation, the one that co-elutes best.
    fn find(&self, light: &Hill, expectation: &Expectation) -> Option<Match> {
        let target = light.mz + expectation.offset;
        let max_distance = if self.is_unit_resolution {
            MAX_UNIT_RESOLUTION_ERROR
        } else {
            expectation.slack + MAX_RELATIVE_ERROR * target
        };
        let mz = |index: usize| self.hills.all[index].mz;
        let start = self
            .by_mz
            .partition_point(|&index| mz(index) < target - max_distance);
        self.by_mz[start..]
            .iter()
            .take_while(|&&index| mz(index) <= target + max_distance)
            .filter_map(|&hill| {
                let similarity =
                    self.similarity_if_fits(light, &self.hills.all[hill], expectation)?;
                Some(Match { hill, similarity })
            })
            .max_by(|a, b| a.similarity.cosine.total_cmp(&b.similarity.cosine))
    }

    /// None unless `heavy` has the place, the shape and the height expected.
    fn similarity_if_fits(
        &self,
        light: &Hill,
        heavy: &Hill,
        expectation: &Expectation,
    ) -> Option<Similarity> {
        let target = light.mz + expectation.offset;
        let error = f64::from(light.cautious_mz_error.hypot(heavy.cautious_mz_error));
        let tolerance = expectation.slack + ERROR_FACTOR * error + SYSTEMATIC_PPM * 1e-6 * target;
        let is_in_place = (heavy.mz - target).abs() <= tolerance
            && light.scans().contains(&(heavy.apex_scan as usize))
            && light.same_mobility(heavy, self.settings.mobility_tol);
        if !is_in_place {
            return None;
        }
        let min_cosine = self.settings.min_cosine.max(expectation.min_cosine);
        Similarity::between(light, heavy, self.hills)
            .filter(|similarity| expectation.ratios.contains(&similarity.height_ratio))
            .filter(|similarity| f64::from(similarity.cosine) >= min_cosine)
    }
}
