//! Groups the rows that are ions of one compound.
//!
//! Two rows are *linked* if their m/z differ as two ions of a compound do, they co-elute, their
//! profiles agree, and chance seldom gives so good a fit. Isotope peaks join their lighter row. The
//! other links compete, and each compound is built around its *chief* row. Last, compounds of the
//! two polarities are joined.

mod adducts;
mod isotopes;
mod judge;
mod links;
mod polarities;
mod relation;
mod tolerance;

use self::judge::Judge;
use self::links::Link;
use super::Settings;
use super::ion::Ions;
use super::profile::Profiles;
use crate::chem::adduct::Adduct;
use crate::notes::Notes;
use crate::tables::metabolites::Flag;

/// In daltons. The finished method is tried with all mass differences moved by these, where every
/// pair is one of chance. The judge has not seen them.
const CHECK_SHIFTS: [f64; 2] = [0.015, -0.015];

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
    let by_mz = ions.by_mz(|row| profiles.has(row) && ions[row].flag != Some(Flag::Artefact));
    let widest = settings.mz_tol.given().unwrap_or(tolerance::WIDEST);
    let candidates = links::find(ions, profiles, &by_mz, widest);
    let tolerance = tolerance::decide(&candidates, settings, notes);
    let judge = Judge::new(&candidates, tolerance, settings.group_fdr, ions.len());

    let mut memberships = assemble(&judge.accepted(0.0), ions);
    let by_chance = CHECK_SHIFTS.map(|shift| count_pairs(&assemble(&judge.accepted(shift), ions)));
    notes.count("pairs", count_pairs(&memberships));
    notes.measure("pairs_at_shifted_masses", by_chance);

    let mass_tol = settings.mass_tol;
    polarities::join(&mut memberships, ions, profiles, &by_mz, mass_tol, notes);
    for row in 0..ions.len() {
        let chief = memberships[row].chief;
        if chief != row {
            memberships[row].is_alone = false;
            memberships[chief].is_alone = false;
        }
    }
    memberships
}

/// `links` are sorted from the best down.
fn assemble(links: &[&Link], ions: &Ions) -> Vec<Membership> {
    let alone = |row| Membership {
        chief: row,
        is_alone: true,
        adduct: None,
        isotope: None,
    };
    let mut memberships: Vec<Membership> = (0..ions.len()).map(alone).collect();
    let isotope_peaks = isotopes::choose(links, ions);
    let mut is_taken = vec![false; ions.len()];
    for peak in &isotope_peaks {
        is_taken[peak.row] = true;
    }
    adducts::settle(links, ions, is_taken, &mut memberships);
    isotopes::attach(&isotope_peaks, &mut memberships);
    memberships
}

/// Every row but a chief makes a pair with its chief.
fn count_pairs(memberships: &[Membership]) -> usize {
    let rows = memberships.iter().enumerate();
    rows.filter(|(row, member)| member.chief != *row).count()
}
