//! Finds the rows that are isotope peaks of others, which a run's feature failed to take in.

use rayon::prelude::*;

use super::Membership;
use super::links::{Link, Linker};
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::tolerance::Tolerance;

/// A heavy isotope in place of the lightest.
struct Substitution {
    name: &'static str,
    mass: f64,
    /// The most that it gives, relative to the lighter peak, for each dalton of the ion: its natural
    /// abundance in a compound as rich in the element as metabolites get, and half as much again.
    max_ratio_per_dalton: f64,
}

const fn substitution(name: &'static str, mass: f64, max_ratio_per_dalton: f64) -> Substitution {
    Substitution {
        name,
        mass,
        max_ratio_per_dalton,
    }
}

const SUBSTITUTIONS: [Substitution; 6] = [
    substitution("13C", CARBON_STEP, 1.3e-3),
    substitution("15N", 0.997_035, 2.5e-4),
    substitution("34S", 1.995_796, 7e-4),
    substitution("37Cl", 1.997_050, 8e-3),
    substitution("81Br", 1.997_953, 1.2e-2),
    substitution("18O", 2.004_245, 1.5e-4),
];

pub struct IsotopePeak {
    lighter: usize,
    heavy_atom: &'static str,
    pub link: Link,
}

/// By rising m/z, and each row at most once.
pub fn find(linker: &Linker, tolerance: Tolerance, shift: f64) -> Vec<IsotopePeak> {
    let peaks_of = |&lighter: &usize| {
        let ion = &linker.ions[lighter];
        let charge = ion.charge.unwrap_or(1);
        SUBSTITUTIONS.iter().filter_map(move |substitution| {
            let mz = ion.mz + (substitution.mass + shift) / f64::from(charge);
            let link = linker.link(lighter, mz, charge, tolerance)?;
            let max_ratio = substitution.max_ratio_per_dalton * ion.mz * f64::from(charge);
            let is_heavier = linker.ions[link.row].mz > ion.mz;
            (is_heavier && link.ratio <= max_ratio).then_some(IsotopePeak {
                lighter,
                heavy_atom: substitution.name,
                link,
            })
        })
    };
    let rows = linker.by_mz.rows.par_iter();
    let mut peaks: Vec<IsotopePeak> = rows.flat_map_iter(peaks_of).collect();
    peaks.sort_by(|a, b| a.link.error_ppm.abs().total_cmp(&b.link.error_ppm.abs()));
    peaks.sort_by_key(|peak| (linker.ions[peak.link.row].mz.to_bits(), peak.link.row));
    peaks.dedup_by_key(|peak| peak.link.row);
    peaks
}

/// Gives each isotope peak the compound and the adduct of its lighter row.
pub fn attach(peaks: &[IsotopePeak], memberships: &mut [Membership]) {
    for peak in peaks {
        let mut membership = memberships[peak.lighter].clone();
        membership.isotope = Some(match membership.isotope {
            Some(earlier) => format!("{earlier} {}", peak.heavy_atom),
            None => peak.heavy_atom.into(),
        });
        memberships[peak.link.row] = membership;
    }
}
