//! Gathers a small molecule's co-eluting isotopes behind its monoisotopic peak.

use rayon::prelude::*;

use crate::chem::isotopes::CARBON_STEP;
use crate::features::Settings;
use crate::features::hills::{Hill, Hills};

const MAX_CHARGE: u8 = 3;
/// Centroids of neighbouring isotopes are off by this much even when averaged.
const SYSTEMATIC_PPM: f64 = 2.5;

/// Heavy isotopes beside carbon's: nominal step, exact step, and the most that they can reach of
/// the first peak.
const HETERO: [(u8, f64, f32); 5] = [
    (1, 0.997_035, 0.04), // ¹⁵N
    (2, 1.995_796, 0.2),  // ³⁴S
    (2, 1.997_050, 1.1),  // ³⁷Cl
    (2, 1.997_953, 2.2),  // ⁸¹Br
    (2, 2.004_245, 0.05), // ¹⁸O
];

pub struct Group {
    pub charge: Option<u8>,
    /// Isotope number and hill, the monoisotopic one first.
    pub members: Vec<(u8, usize)>,
}

pub fn group(hills: &Hills, settings: &Settings) -> Vec<Group> {
    let mut by_mz: Vec<usize> = (0..hills.hills.len()).collect();
    by_mz.par_sort_by_key(|&hill| hills.hills[hill].mz.to_bits());
    let grouper = Grouper {
        hills,
        settings,
        by_mz,
    };
    let candidates: Vec<Group> = grouper
        .by_mz
        .par_iter()
        .map(|&hill| grouper.isotopes_of(hill))
        .collect();
    // From light to heavy, so that a peak is claimed before it could claim others.
    let mut taken = vec![false; hills.hills.len()];
    let mut groups = Vec::new();
    for mut group in candidates {
        if !taken[group.members[0].1] {
            let carbon_is_free = group.members.get(1).is_some_and(|member| !taken[member.1]);
            group.members.retain(|&(isotope, hill)| {
                (isotope == 0 || carbon_is_free) && !std::mem::replace(&mut taken[hill], true)
            });
            groups.push(Group {
                charge: group.charge.filter(|_| carbon_is_free),
                ..group
            });
        }
    }
    groups
}

struct Grouper<'a> {
    hills: &'a Hills,
    settings: &'a Settings,
    by_mz: Vec<usize>,
}

impl Grouper<'_> {
    fn isotopes_of(&self, first: usize) -> Group {
        let hill = &self.hills.hills[first];
        for charge in (1..=MAX_CHARGE)
            .rev()
            .filter(|_| !self.settings.metabolites.no_isotope_grouping)
        {
            // A molecule has at most one carbon in every 13 Da, and one in 93 of them is heavy.
            let carbons = (hill.mz * f64::from(charge) / 13.0 / 93.0) as f32;
            let mut members = vec![(0, first)];
            let mut most = 1.3;
            for isotope in 1..=5 {
                most *= carbons / f32::from(isotope);
                // Unresolved oxygen and sulfur add to the later peaks, and pull them down.
                let (extra, pull) = if isotope > 1 {
                    (0.03, 0.002)
                } else {
                    (0.0, 0.0005)
                };
                let least = if isotope == 1 && charge > 1 {
                    0.2 * carbons
                } else {
                    0.0
                };
                let step = (f64::from(isotope) * CARBON_STEP - pull / 2.0) / f64::from(charge);
                let Some(next) = self.partner(hill, step, pull, least..=most + extra) else {
                    break;
                };
                members.push((isotope, next));
            }
            if members.len() > 1 {
                for (isotope, step, most) in HETERO {
                    members.extend(
                        self.partner(hill, step / f64::from(charge), 0.0, 0.0..=most)
                            .map(|found| (isotope, found)),
                    );
                }
                return Group {
                    charge: Some(charge),
                    members,
                };
            }
        }
        Group {
            charge: None,
            members: vec![(0, first)],
        }
    }

    /// The best co-eluting hill `step` above this one, with its height in the given range of ratios.
    fn partner(
        &self,
        hill: &Hill,
        step: f64,
        slack: f64,
        ratios: std::ops::RangeInclusive<f32>,
    ) -> Option<usize> {
        let target = hill.mz + step;
        let reach = |other: &Hill| {
            slack + 3.0 * f64::from(hill.doubt.hypot(other.doubt)) + SYSTEMATIC_PPM * 1e-6 * target
        };
        let widest = slack + 40e-6 * target;
        let from = self
            .by_mz
            .partition_point(|&other| self.hills.hills[other].mz < target - widest);
        let near = self.by_mz[from..]
            .iter()
            .map(|&index| (index, &self.hills.hills[index]))
            .take_while(|(_, other)| other.mz <= target + widest);
        let fits = near.filter(|(_, other)| {
            (other.mz - target).abs() <= reach(other)
                && hill.scans().contains(&(other.apex as usize))
                && hill.same_mobility(other, self.settings.mobility_tol)
        });
        let scored =
            fits.filter_map(|(index, other)| Some((index, self.hills.compare(hill, other)?)));
        let alike = scored.filter(|(_, (cosine, ratio))| {
            f64::from(*cosine) >= self.settings.min_cosine && ratios.contains(ratio)
        });
        alike
            .max_by(|a, b| a.1.0.total_cmp(&b.1.0))
            .map(|best| best.0)
    }
}
