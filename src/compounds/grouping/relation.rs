//! The ways in which one ion of a compound can lie from another.

use std::sync::LazyLock;

use crate::chem::adduct::Adduct;
use crate::chem::isotopes::CARBON_STEP;
use crate::compounds::ion::Ion;

/// A heavy isotope in place of the lightest.
pub struct Substitution {
    pub name: &'static str,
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

static SUBSTITUTIONS: [Substitution; 6] = [
    substitution("13C", CARBON_STEP, 1.3e-3),
    substitution("15N", 0.997_035, 2.5e-4),
    substitution("34S", 1.995_796, 7e-4),
    substitution("37Cl", 1.997_050, 8e-3),
    substitution("81Br", 1.997_953, 1.2e-2),
    substitution("18O", 2.004_245, 1.5e-4),
];

/// For compounds that hardly make `[M+H]+` or `[M-H]-`, as sugars and many lipids: a chief, and
/// another ion that shows it.
const WITHOUT_USUAL_ION: [(&str, &str); 6] = [
    ("[M+Na]+", "[M+K]+"),
    ("[M+Na]+", "[2M+Na]+"),
    ("[M+NH4]+", "[M+Na]+"),
    ("[M+NH4]+", "[M+K]+"),
    ("[M+HCOO]-", "[M+Cl]-"),
    ("[M+CH3COO]-", "[M+Cl]-"),
];

pub static RELATIONS: LazyLock<Vec<Relation>> = LazyLock::new(|| {
    let mut relations: Vec<Relation> = SUBSTITUTIONS.iter().map(Relation::Isotope).collect();
    for chief in Adduct::leading() {
        for other in Adduct::common() {
            let is_sought = match chief.is_usual() {
                true => other.polarity == chief.polarity && other != chief,
                false => WITHOUT_USUAL_ION.contains(&(&chief.name, &other.name)),
            };
            if is_sought {
                relations.push(Relation::Adducts { chief, other });
            }
        }
    }
    relations
});

pub enum Relation {
    Isotope(&'static Substitution),
    Adducts {
        chief: &'static Adduct,
        other: &'static Adduct,
    },
}

/// What the second ion of a relation must be like.
pub struct Expected {
    pub mz: f64,
    pub charge: u8,
    /// Its intensity over the first one's.
    pub max_ratio: f64,
}

impl Relation {
    /// `None` if this ion cannot be the relation's first.
    pub fn expected_beside(&self, ion: &Ion) -> Option<Expected> {
        match self {
            Self::Isotope(substitution) => {
                let charge = ion.charge.unwrap_or(1);
                Some(Expected {
                    mz: ion.mz + substitution.mass / f64::from(charge),
                    charge,
                    max_ratio: substitution.max_ratio_per_dalton * ion.mz * f64::from(charge),
                })
            }
            Self::Adducts { chief, other } => {
                let fits =
                    ion.polarity == Some(chief.polarity) && ion.may_have_charge(chief.charge);
                fits.then(|| Expected {
                    mz: other.mz(chief.mass(ion.mz)),
                    charge: other.charge,
                    max_ratio: f64::INFINITY,
                })
            }
        }
    }
}
