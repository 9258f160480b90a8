//! What the instrument isolates when it aims at an ion, the *target*.
//!
//! Like a real one it may pick the wrong isotope or fail to tell the charge, and its window lets the
//! target's neighbours through too.

use super::detector::{MzVariance, Signal};
use super::injection::Injection;
use super::ion::ElutingIon;
use super::{NOISE_FLOOR, Purpose};
use crate::numeric::random::Random;
use crate::spectra::{Activation, Selection};

/// Half the width of the isolation window, in m/z.
pub const HALF_WINDOW: f64 = 1.0;
/// An ion whose monoisotopic m/z is further than this from the window's middle is not looked at.
const NEIGHBOUR_DISTANCE: f64 = 6.0;
/// How far an isolated ion's mobility may be from the target's, relative to it.
const MOBILITY_TOLERANCE: f64 = 0.02;
/// An ion with less than this in the window gives no fragments.
const WEAKEST_PRECURSOR: f64 = 0.1 * NOISE_FLOOR;

/// The chance of picking too heavy an isotope of a target of this mass. It is in proportion to mass.
const WRONG_ISOTOPE_CHANCE: f64 = 0.12;
const WRONG_ISOTOPE_MASS: f64 = 1500.0;
const UNKNOWN_CHARGE_CHANCE: f64 = 0.03;

pub struct Isolation<'a> {
    pub target: &'a ElutingIon<'a>,
    /// What the instrument reports.
    pub selection: Selection,
    /// What is really in the window.
    pub precursors: Vec<Precursor<'a>>,
}

/// An ion inside an isolation window.
pub struct Precursor<'a> {
    pub ion: &'a ElutingIon<'a>,
    /// Of those of its isotopes that are inside.
    pub height: f64,
}

impl<'a> Isolation<'a> {
    /// Aims at `target`, one of the `eluting` ions, for the spectrum number `scan` at the time `rt`.
    pub fn new(
        injection: &Injection,
        target: &'a ElutingIon,
        eluting: &[&'a ElutingIon],
        scan: usize,
        rt: f64,
    ) -> Self {
        let mut random = injection.random(Purpose::Selection, scan);
        let selection = select(injection, target, rt, &mut random);
        let mut precursors = Vec::new();
        for &ion in eluting {
            let is_near = (ion.analyte.mz - selection.mz).abs() < NEIGHBOUR_DISTANCE;
            if is_near && drifts_with(target, ion) {
                let height = ion.height_at(rt) * share_in_window(ion, selection.mz);
                if height > WEAKEST_PRECURSOR {
                    precursors.push(Precursor { ion, height });
                }
            }
        }
        Self {
            target,
            selection,
            precursors,
        }
    }
}

fn select(injection: &Injection, target: &ElutingIon, rt: f64, random: &mut Random) -> Selection {
    let picked = Signal {
        mz: target.isotope_mz(pick_isotope(target, random)),
        height: target.top_isotope_height_at(rt),
        mobility: target.mobility,
    };
    let error_ppm = injection.mass_error_ppm(rt, target.analyte.mz, target.mobility);
    let mz = picked.measured(error_ppm, MzVariance::SURVEY, random).mz;
    let charge = if random.chance(UNKNOWN_CHARGE_CHANCE) {
        None
    } else {
        Some(target.analyte.charge)
    };
    let activation = if injection.settings.etd {
        Activation::Etd
    } else if injection.settings.ms3 {
        Activation::Cid
    } else {
        Activation::Hcd
    };
    Selection {
        mz,
        charge,
        window: Some((mz - HALF_WINDOW, mz + HALF_WINDOW)),
        activation: Some(activation),
    }
}

/// Mostly the monoisotopic peak, 0. Each mistake moves the pick up by one, twice at most.
fn pick_isotope(target: &ElutingIon, random: &mut Random) -> usize {
    let mistake_chance = WRONG_ISOTOPE_CHANCE * target.analyte.molecule.mass / WRONG_ISOTOPE_MASS;
    let mut isotope = 0;
    while isotope < 2 && random.chance(mistake_chance) {
        isotope += 1;
    }
    isotope
}

/// Whether mobility fails to separate an ion from the target, as it always does in a study without it.
pub fn drifts_with(target: &ElutingIon, ion: &ElutingIon) -> bool {
    (ion.mobility - target.mobility).abs() <= MOBILITY_TOLERANCE * target.mobility
}

fn share_in_window(ion: &ElutingIon, middle: f64) -> f64 {
    ion.isotope_shares()
        .enumerate()
        .filter(|&(isotope, _)| (ion.isotope_mz(isotope) - middle).abs() <= HALF_WINDOW)
        .map(|(_, share)| share)
        .sum()
}
