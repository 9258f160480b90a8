//! An analyte's fragmentation *pattern*: which fragments it gives, and how much of each.

use super::phosphate::LabilePhosphates;
use crate::chem::fragments::Series;
use crate::chem::fragments::{Bond, Fragment, Loss, Terminus};
use crate::chem::mass::PROTON;
use crate::chem::peptide::Peptide;
use crate::numeric::random::Random;
use crate::simulate::sample::Analyte;

const METABOLITE_FRAGMENTS: usize = 12;
/// The m/z of those fragments over the precursor's.
const MIN_METABOLITE_FRAGMENT: f64 = 0.2;
const MAX_METABOLITE_FRAGMENT: f64 = 0.98;

/// Log-normal deviations of weights: between a metabolite's fragments, a peptide's bonds, the two
/// fragments of a bond, and internal fragments.
const METABOLITE_SPREAD: f64 = 1.2;
const BOND_SPREAD: f64 = 0.9;
const FRAGMENT_SPREAD: f64 = 0.7;
const INTERNAL_SPREAD: f64 = 1.0;

/// How much more readily collisions break the bond before a proline.
const PROLINE_EFFECT: f64 = 4.0;
/// A fragment above this m/z, of a precursor of at least this charge, may be doubly charged.
const DOUBLE_CHARGE_MZ: f64 = 700.0;
const DOUBLE_CHARGE_PRECURSOR: u8 = 3;
const DOUBLE_CHARGE_CHANCE: f64 = 0.5;
/// The chance that a b or y ion is also seen less water or ammonia, and that peak's relative weight.
const LOSS_CHANCE: f64 = 0.25;
const LOSS_WEIGHT: f64 = 0.3;
const INTERNAL_WEIGHT: f64 = 0.5;

/// The monoisotopic peak of a fragment.
#[derive(Clone, Copy)]
pub struct PatternPeak {
    /// The m/z that it would have at charge 1.
    pub singly_charged_mz: f64,
    pub charge: u8,
    /// Its height relative to the pattern's other peaks.
    pub weight: f64,
}

impl PatternPeak {
    fn singly_charged(mz: f64, weight: f64) -> Self {
        Self {
            singly_charged_mz: mz,
            charge: 1,
            weight,
        }
    }
}

pub fn draw(analyte: &Analyte, series: Series, random: &mut Random) -> Vec<PatternPeak> {
    let Some(peptide) = &analyte.molecule.peptide else {
        return metabolite_fragments(analyte.mz, random);
    };
    let mut pattern = terminal_fragments(peptide, analyte.charge, series, random);
    pattern.extend(internal_fragments(peptide, random));
    pattern
}

fn metabolite_fragments(precursor_mz: f64, random: &mut Random) -> Vec<PatternPeak> {
    let mut pattern = Vec::new();
    for _ in 0..METABOLITE_FRAGMENTS {
        let mz = precursor_mz * random.between(MIN_METABOLITE_FRAGMENT, MAX_METABOLITE_FRAGMENT);
        let weight = random.log_normal(METABOLITE_SPREAD);
        pattern.push(PatternPeak::singly_charged(mz, weight));
    }
    pattern
}

/// The two fragments of every bond, some of them with a neutral loss beside them.
fn terminal_fragments(
    peptide: &Peptide,
    precursor_charge: u8,
    series: Series,
    random: &mut Random,
) -> Vec<PatternPeak> {
    let mut pattern = Vec::new();
    let phosphates = LabilePhosphates::of(peptide, series);
    pattern.extend(phosphates.precursor_loss(peptide.mass(), precursor_charge, random));
    for bond in peptide.bonds(series) {
        if phosphates.silence_bond(random) {
            continue;
        }
        let fragility = proline_effect(peptide, &bond, series) * random.log_normal(BOND_SPREAD);
        for fragment in bond.fragments() {
            let typical = typical_weight(&fragment, peptide.residues.len());
            let weight = fragility * typical * random.log_normal(FRAGMENT_SPREAD);
            let mut peak = PatternPeak {
                singly_charged_mz: fragment.mz,
                charge: draw_charge(&fragment, precursor_charge, random),
                weight,
            };
            pattern.extend(phosphates.split_off_loss(&fragment, &mut peak, random));
            pattern.push(peak);
            if series == Series::By && random.chance(LOSS_CHANCE) {
                let mz = fragment.mz - draw_loss(random).mass();
                pattern.push(PatternPeak::singly_charged(mz, LOSS_WEIGHT * peak.weight));
            }
        }
    }
    pattern
}

/// Electron transfer parts nothing before a proline, whose ring still holds the two sides together.
fn proline_effect(peptide: &Peptide, bond: &Bond, series: Series) -> f64 {
    match (peptide.residues[bond.index + 1], series) {
        (b'P', Series::By) => PROLINE_EFFECT,
        (b'P', Series::Cz) => 0.0,
        _ => 1.0,
    }
}

/// N-terminal fragments fade with their length, and the first is never seen. C-terminal ones are
/// strongest from the middle of the peptide.
fn typical_weight(fragment: &Fragment, peptide_length: usize) -> f64 {
    const N_TERMINAL_WEIGHT: f64 = 0.8;
    const N_TERMINAL_DECAY: f64 = 3.0;
    const C_TERMINAL_LEAST_WEIGHT: f64 = 0.15;

    // From 0 at the N-terminus to 1 at the C-terminus.
    let position = (fragment.bond + 1) as f64 / peptide_length as f64;
    match fragment.terminus {
        Terminus::N if fragment.length == 1 => 0.0,
        Terminus::N => N_TERMINAL_WEIGHT * (-N_TERMINAL_DECAY * position).exp(),
        Terminus::C => C_TERMINAL_LEAST_WEIGHT + 4.0 * position * (1.0 - position),
    }
}

fn draw_charge(fragment: &Fragment, precursor_charge: u8, random: &mut Random) -> u8 {
    let may_be_double =
        precursor_charge >= DOUBLE_CHARGE_PRECURSOR && fragment.mz > DOUBLE_CHARGE_MZ;
    if may_be_double && random.chance(DOUBLE_CHARGE_CHANCE) {
        2
    } else {
        1
    }
}

fn draw_loss(random: &mut Random) -> Loss {
    if random.chance(0.5) {
        Loss::Water
    } else {
        Loss::Ammonia
    }
}

/// Pieces of two or three residues with neither terminus, which no search looks for.
fn internal_fragments(peptide: &Peptide, random: &mut Random) -> Vec<PatternPeak> {
    const LONGEST: usize = 3;

    let masses = peptide.residue_masses();
    let inner = &masses[1..masses.len() - 1];
    let mut pattern = Vec::new();
    for _ in 0..masses.len() / 2 {
        let start = random.below(inner.len() - LONGEST + 1);
        let length = 2 + random.below(LONGEST - 1);
        let mz = inner[start..start + length].iter().sum::<f64>() + PROTON;
        let weight = INTERNAL_WEIGHT * random.log_normal(INTERNAL_SPREAD);
        pattern.push(PatternPeak::singly_charged(mz, weight));
    }
    pattern
}
