//! The peptides of a sample: a tryptic digest of the proteins, and others that no database holds.

use std::ops::RangeInclusive;

use super::labels::add_tags;
use super::residues::{count_of, hydrophobicity, random_sequence};
use super::{Molecule, SampleBuilder};
use crate::chem::enzyme::Enzyme;
use crate::chem::modification::Shift;
use crate::chem::peptide::Peptide;
use crate::chem::{isotopes, mass};
use crate::files::fasta::Protein;
use crate::numeric::random::{Random, hash};
use crate::simulate::planting::{Position, is_free};
use crate::simulate::{NOISE_FLOOR, Purpose, Settings};
use crate::tables::Text;

const LENGTHS: RangeInclusive<usize> = 7..=27;
/// The chance that a fully cleaved peptide of a typical protein is seen.
const DETECTION_CHANCE: f64 = 0.3;
/// The factor on that chance for 0, 1 and 2 missed cleavages.
const MISSED_CLEAVAGE_FACTORS: [f64; 3] = [1.0, 0.2, 0.03];
/// If each protein has to give more ions than this, the chance rises in proportion.
const USUAL_IONS_PER_PROTEIN: f64 = 8.0;

/// Log-normal deviations: of amounts between proteins, and of heights between a protein's peptides.
const AMOUNT_SPREAD: f64 = 1.1;
const IONISATION_SPREAD: f64 = 1.0;
const TYPICAL_HEIGHT: f64 = 22.0 * NOISE_FLOOR;
const TYPICAL_SIGMA_SECONDS: f64 = 4.0;
/// No peptide is exactly averagine, so its envelope is that of a mass this far off, log-normally.
const COMPOSITION_SPREAD: f64 = 0.06;

/// For a peptide that starts its protein.
const ACETYLATION_CHANCE: f64 = 0.7;
/// For a peptide's first methionine.
const OXIDATION_CHANCE: f64 = 0.2;

/// The chance that a peptide is seen at a second charge, and that ion's height relative to the first.
const SECOND_CHARGE_CHANCE: f64 = 0.2;
const SECOND_CHARGE_HEIGHT: f64 = 0.3;
/// Below this mass the second charge is one less than the main one, and otherwise one more.
const LIGHT_PEPTIDE_MASS: f64 = 1100.0;

/// What a peptide takes over from its protein.
struct Origin {
    /// `None` for a protein that is in no database.
    accession: Option<Text>,
    /// Relative to a typical protein.
    amount: f64,
    fold_change: f64,
}

impl SampleBuilder<'_> {
    /// Takes tryptic peptides from proteins in random order, until the sample has `wanted` analytes.
    /// Abundant proteins show more of theirs.
    pub(super) fn add_digest(&mut self, proteins: &[Protein], wanted: usize) {
        let trypsin: Enzyme = "trypsin".parse().expect("trypsin is known");
        let ions_per_protein = wanted as f64 / proteins.len().max(1) as f64;
        let demand = (ions_per_protein / USUAL_IONS_PER_PROTEIN).max(1.0);
        let mut shuffled: Vec<&Protein> = proteins.iter().collect();
        self.random.shuffle(&mut shuffled);

        for protein in shuffled {
            let origin = self.draw_origin(Some(protein.accession.as_str().into()));
            let chance = (DETECTION_CHANCE * origin.amount.sqrt() * demand).min(1.0);
            let bounds = peptide_bounds(&protein.sequence, &trypsin);
            for (missed, factor) in MISSED_CLEAVAGE_FACTORS.into_iter().enumerate() {
                for (&start, &end) in bounds.iter().zip(bounds.iter().skip(missed + 1)) {
                    let residues = &protein.sequence[start..end];
                    let is_seen = self.random.chance(factor * chance);
                    if is_seen && self.analytes.len() < wanted && is_measurable(residues) {
                        let position = Position {
                            starts_protein: start == 0,
                            ends_protein: end == protein.sequence.len(),
                        };
                        self.add_peptide(residues, position, &origin);
                    }
                }
            }
        }
    }

    /// A random sequence that ends as a tryptic peptide does.
    pub(super) fn add_unknown_peptide(&mut self) {
        // From 8 to 24 residues, most often about 16.
        let length = 8 + self.random.below(8) + self.random.below(10);
        let mut residues = random_sequence(length - 1, &mut self.random);
        residues.push(b"KR"[self.random.below(2)]);
        let origin = self.draw_origin(None);
        self.add_peptide(&residues, Position::default(), &origin);
    }

    fn draw_origin(&mut self, accession: Option<Text>) -> Origin {
        Origin {
            accession,
            amount: self.random.log_normal(AMOUNT_SPREAD),
            fold_change: self.draw_fold_change(),
        }
    }

    /// Adds a peptide at one or two charges, unless the sample has its sequence already.
    fn add_peptide(&mut self, residues: &[u8], position: Position, origin: &Origin) {
        let id = hash(residues.iter().copied().map(mass::fold_leucine));
        if !self.peptide_ids.insert(id) {
            return;
        }
        let random = &mut self.random;
        let modifications = Modifications::draw(residues, position, random);
        let mut peptide = with_plantings(residues, position, id, self.settings);
        modifications.add_to(&mut peptide);
        if let Some(kit) = self.settings.isobaric_kit() {
            add_tags(&mut peptide, kit);
        }
        peptide.shifts.sort_by_key(|&(site, _)| site);
        let mass = peptide.mass();
        let retention = draw_retention(residues, &modifications, random);
        let height = TYPICAL_HEIGHT * origin.amount * random.log_normal(IONISATION_SPREAD);
        let apparent_mass = mass * random.log_normal(COMPOSITION_SPREAD);
        let sulfur_atoms = count_of(b"CM", residues);
        let main_charge = draw_main_charge(residues, mass, random);
        let has_second_charge = random.chance(SECOND_CHARGE_CHANCE);
        let elution = self.draw_elution(retention, TYPICAL_SIGMA_SECONDS);

        let molecule = Molecule {
            id,
            peptide: Some(peptide),
            protein: origin.accession.clone(),
            protein_amount: origin.amount,
            mass,
            envelope: isotopes::envelope(apparent_mass, Some(sulfur_atoms)),
            fold_change: origin.fold_change,
        };
        self.add_analyte(molecule.clone(), elution, main_charge, height);
        if has_second_charge {
            let charge = if mass < LIGHT_PEPTIDE_MASS {
                main_charge - 1
            } else {
                main_charge + 1
            };
            self.add_analyte(molecule, elution, charge, height * SECOND_CHARGE_HEIGHT);
        }
    }
}

/// The offsets at which peptides start and end: the protein's two ends, and the cleavage sites.
fn peptide_bounds(sequence: &[u8], enzyme: &Enzyme) -> Vec<usize> {
    let mut bounds = vec![0];
    bounds.extend((1..sequence.len()).filter(|&i| enzyme.cuts(sequence[i - 1], sequence[i])));
    bounds.push(sequence.len());
    bounds
}

fn is_measurable(residues: &[u8]) -> bool {
    let has_mass = |&letter: &u8| mass::residue(letter).is_some();
    LENGTHS.contains(&residues.len()) && residues.iter().all(has_mass)
}

/// The peptide of this `id`, with the modifications that are planted on it.
fn with_plantings(residues: &[u8], position: Position, id: u64, settings: &Settings) -> Peptide {
    let mut random = settings.random(Purpose::Planting).fork(id);
    let mut peptide = Peptide {
        residues: residues.to_vec(),
        shifts: Vec::new(),
    };
    for planting in &settings.plant {
        planting.apply(&mut peptide, position, &mut random);
    }
    peptide
}

/// A peptide's variable modifications.
struct Modifications {
    is_acetylated: bool,
    /// The index of the oxidised methionine.
    oxidised: Option<usize>,
}

impl Modifications {
    fn draw(residues: &[u8], position: Position, random: &mut Random) -> Self {
        let is_acetylated = position.starts_protein && random.chance(ACETYLATION_CHANCE);
        let first_methionine = residues.iter().position(|&letter| letter == b'M');
        Self {
            is_acetylated,
            oxidised: first_methionine.filter(|_| random.chance(OXIDATION_CHANCE)),
        }
    }

    /// Every cysteine is alkylated besides. A site that is taken already stays as it is.
    fn add_to(&self, peptide: &mut Peptide) {
        let shift = |name: &str| name.parse::<Shift>().expect("the name is known");
        let mut shifts = Vec::new();
        if self.is_acetylated {
            shifts.push((0, shift("Acetyl")));
        }
        for (index, &letter) in peptide.residues.iter().enumerate() {
            let site = index + 1;
            if letter == b'C' {
                shifts.push((site, shift("Carbamidomethyl")));
            } else if self.oxidised == Some(index) {
                shifts.push((site, shift("Oxidation")));
            }
        }
        shifts.retain(|&(site, _)| is_free(peptide, site));
        peptide.shifts.extend(shifts);
    }
}

/// From 0 to 1 along the gradient: a logistic function of the peptide's hydrophobicity.
fn draw_retention(residues: &[u8], modifications: &Modifications, random: &mut Random) -> f64 {
    /// What oxidation takes off a methionine's hydrophobicity.
    const OXIDATION_LOSS: f64 = 6.0;
    /// The standard deviation of the effects of sequence, which no sum over residues predicts.
    const SEQUENCE_EFFECTS: f64 = 6.0;
    /// The hydrophobicity that elutes in the middle of the gradient.
    const MIDPOINT: f64 = 33.0;
    const LOGISTIC_SCALE: f64 = 12.0;

    let mut hydrophobicity = hydrophobicity(residues);
    if modifications.oxidised.is_some() {
        hydrophobicity -= OXIDATION_LOSS;
    }
    hydrophobicity += SEQUENCE_EFFECTS * random.normal();
    let log_odds = (hydrophobicity - MIDPOINT) / LOGISTIC_SCALE;
    1.0 / (1.0 + (-log_odds).exp())
}

/// From 2 to 5: a proton for the N-terminus, about one for each basic residue, and more for size.
fn draw_main_charge(residues: &[u8], mass: f64, random: &mut Random) -> u8 {
    const MASS_PER_EXTRA_PROTON: f64 = 4000.0;
    /// Charges repel, so a small peptide cannot hold many.
    const MIN_MASS_PER_PROTON: f64 = 330.0;

    let on_basic_residues = count_of(b"KRH", residues) * random.between(0.6, 1.2);
    let protons = 1.0 + on_basic_residues + mass / MASS_PER_EXTRA_PROTON;
    protons.min(mass / MIN_MASS_PER_PROTON).clamp(2.0, 5.0) as u8
}
