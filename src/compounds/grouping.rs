//! Groups the rows that are ions of one compound.
//!
//! Two rows are *linked* if their m/z differ as two ions of a compound do, they co-elute, and their
//! profiles agree. Isotope peaks join their lighter row. The other links compete, and each compound
//! is built around its *chief* row. Last, compounds of the two polarities are joined.

mod adducts;
mod isotopes;
mod links;
mod polarities;
mod tolerance;

use self::links::Linker;
use super::Settings;
use super::ion::Ions;
use super::profile::Profiles;
use crate::chem::adduct::Adduct;
use crate::chem::tolerance::Tolerance;
use crate::notes::Notes;

/// In daltons. With all mass differences moved this far either way, every pair is one of chance.
const NULL_SHIFTS: [f64; 2] = [0.015, -0.015];
/// Beyond this share of chance pairs, the user is warned.
const MAX_CHANCE_SHARE: f64 = 0.1;

/// A row's place in its compound.
#[derive(Clone)]
pub struct Membership {
    /// The compound's chief row.
    pub chief: usize,
    /// Whether the compound has no other row.
    pub is_alone: bool,
    pub adduct: Option<&'static Adduct>,
    /// The heavy atoms of an isotope peak.
    pub isotope: Option<String>,
}

pub fn group(
    ions: &Ions,
    profiles: &Profiles,
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Membership> {
    let linker = Linker::new(ions, profiles);
    let tolerance = tolerance::decide(&linker, settings, notes);
    let mut memberships = group_within_polarities(&linker, tolerance, 0.0);
    let pairs = count_pairs(&memberships);
    let by_chance = NULL_SHIFTS.map(|shift| {
        let shifted = group_within_polarities(&linker, tolerance, shift);
        count_pairs(&shifted)
    });
    note_chance(pairs, by_chance, notes);

    polarities::join(&mut memberships, &linker, settings.mass_tol, notes);
    for row in 0..ions.len() {
        let chief = memberships[row].chief;
        if chief != row {
            memberships[row].is_alone = false;
            memberships[chief].is_alone = false;
        }
    }
    memberships
}

/// `shift` is added to every mass difference.
fn group_within_polarities(linker: &Linker, tolerance: Tolerance, shift: f64) -> Vec<Membership> {
    let alone = |row| Membership {
        chief: row,
        is_alone: true,
        adduct: None,
        isotope: None,
    };
    let mut memberships: Vec<Membership> = (0..linker.ions.len()).map(alone).collect();
    let isotope_peaks = isotopes::find(linker, tolerance, shift);
    let mut is_taken = vec![false; memberships.len()];
    for peak in &isotope_peaks {
        is_taken[peak.link.row] = true;
    }
    let hypotheses = adducts::hypotheses(linker, tolerance, shift);
    adducts::settle(hypotheses, linker.ions, is_taken, &mut memberships);
    isotopes::attach(&isotope_peaks, &mut memberships);
    memberships
}

/// Every row but a chief makes a pair with its chief.
fn count_pairs(memberships: &[Membership]) -> usize {
    let rows = memberships.iter().enumerate();
    rows.filter(|(row, member)| member.chief != *row).count()
}

fn note_chance(pairs: usize, by_chance: [usize; 2], notes: &mut Notes) {
    notes.count("pairs", pairs);
    notes.measure("pairs_at_shifted_masses", by_chance);
    let [up, down] = by_chance;
    let share = (up + down) as f64 / (2 * pairs.max(1)) as f64;
    if pairs > 0 && share > MAX_CHANCE_SHARE {
        notes.warn(format!(
            "chance alone would group {:.0}% as many ions into compounds; try a narrower --mz-tol",
            100.0 * share
        ));
    }
}
