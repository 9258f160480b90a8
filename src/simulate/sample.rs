//! What is in the vial: analytes with their masses, elution times and amounts.
//!
//! Most are *originals*, made independently. The rest are *twins*: each has an original's m/z, and
//! differs from it only a little, in time or in mobility.

mod labels;
mod metabolites;
mod peptides;
mod residues;
mod twins;

use rustc_hash::FxHashSet;

use self::labels::Form;
pub use self::residues::random_proteins;
use super::{Purpose, Settings};
use crate::chem::isotopes::Envelope;
use crate::chem::mass::{PROTON, Polarity};
use crate::chem::peptide::Peptide;
use crate::features::Mode;
use crate::files::fasta::Protein;
use crate::numeric::random::Random;
use crate::tables::Text;

/// The factors by which a changed molecule may be up or down in condition B.
const FOLD_CHANGES: [f64; 4] = [0.25, 0.5, 2.0, 4.0];
/// Where in the gradient the first analyte may elute, and how much of it they all cover.
const ELUTION_START: f64 = 0.03;
const ELUTION_SPAN: f64 = 0.94;
/// The log-normal deviation of peak widths between molecules.
const WIDTH_SPREAD: f64 = 0.2;
/// The longest tail, in units of a peak's `sigma`.
const MAX_TAILING: f64 = 0.8;
/// The same two in a crowd, where a peak may also lean the other way, by this much at most.
const CROWDED_WIDTH_SPREAD: f64 = 0.4;
const CROWDED_MAX_TAILING: f64 = 1.6;
const CROWDED_MAX_FRONTING: f64 = 0.3;
/// The log-normal deviation of mobility from its trend with m/z and charge.
const MOBILITY_SPREAD: f64 = 0.04;

pub struct Sample {
    pub analytes: Vec<Analyte>,
}

/// A molecule at one charge, as it is in every run.
#[derive(Clone)]
pub struct Analyte {
    pub molecule: Molecule,
    pub elution: Elution,
    pub charge: u8,
    /// Monoisotopic.
    pub mz: f64,
    pub mobility: f64,
    /// Of the summed isotopes at the apex, in condition A.
    pub height: f64,
    /// `None` without SILAC or dimethyl labels.
    pub form: Option<Form>,
}

#[derive(Clone)]
pub struct Molecule {
    /// Seeds what its charges have in common, such as their shift in time from run to run.
    pub id: u64,
    /// `None` for a metabolite.
    pub peptide: Option<Peptide>,
    /// `None` for what is in no database.
    pub protein: Option<Text>,
    /// In condition A, relative to a typical protein. It is 1 for a metabolite.
    pub protein_amount: f64,
    pub mass: f64,
    pub envelope: Envelope,
    /// Its amount in condition B over that in condition A.
    pub fold_change: f64,
}

/// The place and the shape of an elution peak, in minutes.
#[derive(Clone, Copy)]
pub struct Elution {
    /// The apex, before any run's drift.
    pub rt: f64,
    /// The Gaussian width.
    pub sigma: f64,
    /// The time constant of the tail, which is negative for a peak that fronts.
    pub tail: f64,
}

impl Sample {
    pub fn new(proteins: &[Protein], settings: &Settings) -> Self {
        let total = settings.ion_count();
        let originals = all_but(twin_share(settings), total);
        let mut builder = SampleBuilder::new(settings);
        if settings.mode == Mode::Peptide {
            // Isomers are in no database either, so they count towards the unknown share.
            let known = originals.min(all_but(settings.unknown, total));
            builder.add_digest(proteins, known);
        }
        while builder.analytes.len() < originals {
            match settings.mode {
                Mode::Peptide => builder.add_unknown_peptide(),
                Mode::Metabolite => builder.add_metabolite(),
            }
        }
        while originals > 0 && builder.analytes.len() < total {
            builder.add_twin(originals);
        }
        let analytes = match settings.label {
            Some(kit) if !kit.is_isobaric() => {
                labels::in_all_forms(&builder.analytes, kit, &settings.labels())
            }
            _ => builder.analytes,
        };
        Self { analytes }
    }
}

/// With ion mobility there are as many twins again, which differ in mobility alone.
fn twin_share(settings: &Settings) -> f64 {
    if settings.mobility {
        settings.isomers * 2.0
    } else {
        settings.isomers
    }
}

fn all_but(share: f64, total: usize) -> usize {
    (total as f64 * (1.0 - share)) as usize
}

/// A sample in the making. Each submodule adds one kind of analyte to it.
struct SampleBuilder<'a> {
    settings: &'a Settings,
    random: Random,
    analytes: Vec<Analyte>,
    /// The [`Molecule::id`]s of the peptides so far, so that none is made twice.
    peptide_ids: FxHashSet<u64>,
}

impl<'a> SampleBuilder<'a> {
    fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            random: settings.random(Purpose::Sample),
            analytes: Vec::new(),
            peptide_ids: FxHashSet::default(),
        }
    }

    fn draw_fold_change(&mut self) -> f64 {
        if self.random.chance(self.settings.absent) {
            0.0
        } else if self.random.chance(self.settings.changed) {
            FOLD_CHANGES[self.random.below(FOLD_CHANGES.len())]
        } else {
            1.0
        }
    }

    /// `retention` runs from 0 for what elutes first to 1 for what elutes last.
    fn draw_elution(&mut self, retention: f64, typical_sigma_seconds: f64) -> Elution {
        let rt = self.settings.minutes * (ELUTION_START + ELUTION_SPAN * retention);
        let (spread, least_tailing, most_tailing) = if self.settings.crowded {
            (
                CROWDED_WIDTH_SPREAD,
                -CROWDED_MAX_FRONTING,
                CROWDED_MAX_TAILING,
            )
        } else {
            (WIDTH_SPREAD, 0.0, MAX_TAILING)
        };
        let sigma = typical_sigma_seconds / 60.0 * self.random.log_normal(spread);
        let tail = sigma * self.random.between(least_tailing, most_tailing);
        Elution { rt, sigma, tail }
    }

    fn add_analyte(&mut self, molecule: Molecule, elution: Elution, charge: u8, height: f64) {
        let per_charge = molecule.mass / f64::from(charge);
        let mz = match self.settings.polarity {
            Polarity::Positive => per_charge + PROTON,
            Polarity::Negative => per_charge - PROTON,
        };
        let mobility = typical_mobility(mz, charge) * self.random.log_normal(MOBILITY_SPREAD);
        self.analytes.push(Analyte {
            molecule,
            elution,
            charge,
            mz,
            mobility,
            height,
            form: None,
        });
    }
}

/// As 1/K0: a line that rises with m/z for charge 2, and lies a little lower for each further charge.
fn typical_mobility(mz: f64, charge: u8) -> f64 {
    const INTERCEPT: f64 = 0.5;
    const MZ_PER_UNIT: f64 = 1500.0;
    const CHARGE_EXPONENT: f64 = 0.25;

    let at_charge_two = INTERCEPT + mz / MZ_PER_UNIT;
    at_charge_two * (2.0 / f64::from(charge)).powf(CHARGE_EXPONENT)
}
