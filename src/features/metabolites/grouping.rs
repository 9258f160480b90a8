//! Gathers a small molecule's co-eluting isotopes behind its monoisotopic hill.
//!
//! Small molecules have no averagine, so an isotope's height has only an upper bound, from the most
//! carbon that the mass allows. The ¹³C isotopes tell the charge. Only a hill that has them is
//! given the isotopes of other elements.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::chem::isotopes::CARBON_STEP;
use crate::features::Settings;
use crate::features::hills::{Hill, Hills, Similarity};
use crate::features::scatter::Scatter;

const MAX_CHARGE: u8 = 3;
const MAX_CARBON_ISOTOPE: u8 = 5;
/// An isotope may be this many standard errors from its place.
const ERROR_FACTOR: f64 = 3.0;
/// Centroids of neighbouring isotopes are off by this much even when averaged.
const SYSTEMATIC_PPM: f64 = 2.5;
/// However large the errors are, an isotope is looked for only this far (40 ppm) from its place.
const MAX_RELATIVE_ERROR: f64 = 40e-6;
/// At unit resolution it is looked for this far in m/z.
const MAX_UNIT_RESOLUTION_ERROR: f64 = 0.3;

/// The heavy isotope of an element other than carbon.
struct HeavyIsotope {
    /// The isotope peak that it belongs to: its added mass in whole daltons.
    isotope: u8,
    /// Its mass minus that of the light isotope, in daltons.
    added_mass: f64,
    /// The most that its peak may be of the monoisotopic one.
    max_ratio: f32,
}

const NITROGEN_15: HeavyIsotope = HeavyIsotope {
    isotope: 1,
    added_mass: 0.997_035,
    max_ratio: 0.04,
};
const SULFUR_34: HeavyIsotope = HeavyIsotope {
    isotope: 2,
    added_mass: 1.995_796,
    max_ratio: 0.2,
};
const CHLORINE_37: HeavyIsotope = HeavyIsotope {
    isotope: 2,
    added_mass: 1.997_050,
    max_ratio: 1.1,
};
const BROMINE_81: HeavyIsotope = HeavyIsotope {
    isotope: 2,
    added_mass: 1.997_953,
    max_ratio: 2.2,
};
const OXYGEN_18: HeavyIsotope = HeavyIsotope {
    isotope: 2,
    added_mass: 2.004_245,
    max_ratio: 0.05,
};
const HEAVY_ISOTOPES: [HeavyIsotope; 5] =
    [NITROGEN_15, SULFUR_34, CHLORINE_37, BROMINE_81, OXYGEN_18];

/// The hills of one ion.
pub struct Group {
    /// None for a hill with no isotopes.
    pub charge: Option<u8>,
    /// The monoisotopic hill, then the ¹³C isotopes in order, then those of other elements.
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
        // The charge and the other isotopes rest on the first ¹³C isotope.
        let first_carbon = group.members.get(1);
        if first_carbon.is_none_or(|member| is_taken[member.hill]) {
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

/// Where an isotope should lie, and how tall it may be.
struct Expectation {
    /// Its distance above the monoisotopic hill, in m/z.
    offset: f64,
    /// What is allowed in m/z on top of the errors of measurement.
    slack: f64,
    /// Its height over the monoisotopic hill's.
    ratios: RangeInclusive<f32>,
}

impl Expectation {
    fn of_heavy(heavy: &HeavyIsotope, charge: u8) -> Self {
        Self {
            offset: heavy.added_mass / f64::from(charge),
            slack: 0.0,
            ratios: 0.0..=heavy.max_ratio,
        }
    }

    /// The successive ¹³C isotopes of an ion, each with its number.
    fn of_carbon(mz: f64, charge: u8) -> impl Iterator<Item = (u8, Self)> {
        /// A molecule has at most about one carbon in every 13 Da, and one in 93 of them is heavy.
        const DALTONS_PER_CARBON: f64 = 13.0;
        const CARBONS_PER_HEAVY: f64 = 93.0;
        /// Allows for the error of a measured ratio.
        const RATIO_MARGIN: f32 = 1.3;
        /// A charge above 1 is believed only if the first isotope is this share of its bound.
        const MIN_SHARE_IF_MULTIPLY_CHARGED: f32 = 0.2;
        /// Unresolved isotopes of other elements pull a peak down by up to this many daltons.
        const FIRST_PULL: f64 = 0.0005;
        const LATER_PULL: f64 = 0.002;
        /// Unresolved oxygen and sulfur also add this ratio to the later peaks.
        const LATER_EXTRA_RATIO: f32 = 0.03;

        let mass = mz * f64::from(charge);
        let heavy_carbons = (mass / DALTONS_PER_CARBON / CARBONS_PER_HEAVY) as f32;
        let min_first_ratio = match charge {
            1 => 0.0,
            _ => MIN_SHARE_IF_MULTIPLY_CHARGED * heavy_carbons,
        };
        let mut max_ratio = RATIO_MARGIN;
        (1..=MAX_CARBON_ISOTOPE).map(move |isotope| {
            // The number of heavy carbons in a molecule follows a Poisson distribution.
            max_ratio *= heavy_carbons / f32::from(isotope);
            let (pull, ratios) = match isotope {
                1 => (FIRST_PULL, min_first_ratio..=max_ratio),
                _ => (LATER_PULL, 0.0..=max_ratio + LATER_EXTRA_RATIO),
            };
            let expectation = Self {
                offset: (f64::from(isotope) * CARBON_STEP - pull / 2.0) / f64::from(charge),
                slack: pull,
                ratios,
            };
            (isotope, expectation)
        })
    }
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
            self.add_carbon_isotopes(hill, charge, &mut group.members);
            if group.members.len() > 1 {
                self.add_heavy_isotopes(hill, charge, &mut group.members);
                group.charge = Some(charge);
                break;
            }
        }
        group
    }

    /// Stops at the first that is missing.
    fn add_carbon_isotopes(&self, monoisotopic: &Hill, charge: u8, members: &mut Vec<Member>) {
        for (isotope, expectation) in Expectation::of_carbon(monoisotopic.mz, charge) {
            match self.find(monoisotopic, &expectation) {
                Some(hill) => members.push(Member { isotope, hill }),
                None => break,
            }
        }
    }

    fn add_heavy_isotopes(&self, monoisotopic: &Hill, charge: u8, members: &mut Vec<Member>) {
        for heavy in &HEAVY_ISOTOPES {
            if let Some(hill) = self.find(monoisotopic, &Expectation::of_heavy(heavy, charge)) {
                let isotope = heavy.isotope;
                members.push(Member { isotope, hill });
            }
        }
    }

    /// Of the hills that meet the expectation, the one that co-elutes best.
    fn find(&self, monoisotopic: &Hill, expectation: &Expectation) -> Option<usize> {
        let target = monoisotopic.mz + expectation.offset;
        let max_distance = if self.is_unit_resolution {
            MAX_UNIT_RESOLUTION_ERROR
        } else {
            expectation.slack + MAX_RELATIVE_ERROR * target
        };
        let mz = |index: usize| self.hills.all[index].mz;
        let start = self
            .by_mz
            .partition_point(|&index| mz(index) < target - max_distance);
        let (best, _) = self.by_mz[start..]
            .iter()
            .take_while(|&&index| mz(index) <= target + max_distance)
            .filter_map(|&index| {
                let cosine = self.cosine_if_fits(monoisotopic, &self.hills.all[index], expectation);
                Some((index, cosine?))
            })
            .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(best)
    }

    /// The cosine of the two profiles, if `other` has the place, the shape and the height expected.
    fn cosine_if_fits(
        &self,
        monoisotopic: &Hill,
        other: &Hill,
        expectation: &Expectation,
    ) -> Option<f32> {
        let target = monoisotopic.mz + expectation.offset;
        let error = f64::from(
            monoisotopic
                .cautious_mz_error
                .hypot(other.cautious_mz_error),
        );
        let tolerance = expectation.slack + ERROR_FACTOR * error + SYSTEMATIC_PPM * 1e-6 * target;
        let is_in_place = (other.mz - target).abs() <= tolerance
            && monoisotopic.scans().contains(&(other.apex_scan as usize))
            && monoisotopic.same_mobility(other, self.settings.mobility_tol);
        if !is_in_place {
            return None;
        }
        Similarity::between(monoisotopic, other, self.hills)
            .filter(|similarity| expectation.ratios.contains(&similarity.height_ratio))
            .map(|similarity| similarity.cosine)
            .filter(|&cosine| f64::from(cosine) >= self.settings.min_cosine)
    }
}
