//! The metabolites of a sample: singly charged, and with no formula but a mass and a carbon count.

use super::{Molecule, SampleBuilder};
use crate::chem::isotopes::{Envelope, MAX_ISOTOPES};
use crate::simulate::NOISE_FLOOR;

/// Nominal masses start here and cover this span, the light ones more densely.
const LOWEST_MASS: f64 = 80.0;
const MASS_SPAN: f64 = 800.0;
/// The most by which a mass exceeds its nominal mass, relative to it.
const MAX_MASS_DEFECT: f64 = 8e-4;
const MIN_CARBONS_PER_DALTON: f64 = 0.03;
const MAX_CARBONS_PER_DALTON: f64 = 0.065;
/// One carbon atom in so many is ¹³C, by its natural abundance of 1.07%.
const CARBONS_PER_HEAVY_CARBON: f64 = 93.0;

const TYPICAL_HEIGHT: f64 = 25.0 * NOISE_FLOOR;
/// The log-normal deviation of heights.
const HEIGHT_SPREAD: f64 = 1.6;
const TYPICAL_SIGMA_SECONDS: f64 = 2.5;

impl SampleBuilder<'_> {
    pub(super) fn add_metabolite(&mut self) {
        let random = &mut self.random;
        let nominal = (LOWEST_MASS + MASS_SPAN * random.unit().powi(2)).round();
        let mass = nominal + nominal * random.between(0.0, MAX_MASS_DEFECT);
        let carbons = nominal * random.between(MIN_CARBONS_PER_DALTON, MAX_CARBONS_PER_DALTON);
        let height = TYPICAL_HEIGHT * random.log_normal(HEIGHT_SPREAD);
        let fold_change = self.draw_fold_change();
        let molecule = Molecule {
            id: self.random.bits(),
            peptide: None,
            protein: None,
            protein_amount: 1.0,
            mass,
            envelope: carbon_envelope(carbons),
            fold_change,
        };
        let retention = self.random.unit();
        let elution = self.draw_elution(retention, TYPICAL_SIGMA_SECONDS);
        self.add_analyte(molecule, elution, 1, height);
    }
}

/// The Poisson distribution of the number of ¹³C atoms.
fn carbon_envelope(carbons: f64) -> Envelope {
    let mean = carbons / CARBONS_PER_HEAVY_CARBON;
    let mut envelope = [0.0; MAX_ISOTOPES];
    let mut probability = (-mean).exp();
    for (heavy_atoms, share) in envelope.iter_mut().enumerate() {
        *share = probability as f32;
        probability = probability * mean / (heavy_atoms + 1) as f64;
    }
    envelope
}
