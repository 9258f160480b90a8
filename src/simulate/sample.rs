//! What is in the vial: ions with their masses, elution times and amounts.

use rustc_hash::FxHashSet;

use super::{FLOOR, Settings, Stream};
use crate::chem::enzyme::Enzyme;
use crate::chem::isotopes::{self, Envelope, MAX_ISOTOPES};
use crate::chem::mass::{self, PROTON, Polarity};
use crate::chem::modification::Shift;
use crate::chem::peptide::Peptide;
use crate::features::Mode;
use crate::files::fasta::Protein;
use crate::numeric::random::{Random, hash};
use crate::tables::Text;

/// Each residue, its share of human proteins in percent, and how it holds a peptide on the column.
const RESIDUES: [(u8, f64, f64); 20] = [
    (b'A', 7.0, 1.1),
    (b'C', 2.3, 0.1),
    (b'D', 4.7, -0.2),
    (b'E', 7.1, 0.3),
    (b'F', 3.7, 11.3),
    (b'G', 6.6, -0.4),
    (b'H', 2.6, -3.0),
    (b'I', 4.3, 7.9),
    (b'K', 5.7, -3.5),
    (b'L', 10.0, 9.4),
    (b'M', 2.1, 6.6),
    (b'N', 3.6, -1.4),
    (b'P', 6.3, 1.9),
    (b'Q', 4.8, -0.5),
    (b'R', 5.6, -2.6),
    (b'S', 8.3, -0.3),
    (b'T', 5.4, 0.5),
    (b'V', 6.0, 4.9),
    (b'W', 1.2, 13.1),
    (b'Y', 2.7, 5.4),
];

#[derive(Clone)]
pub struct Analyte {
    pub peptide: Option<Peptide>,
    /// `None` for what is in no database.
    pub protein: Option<Text>,
    pub mass: f64,
    pub mz: f64,
    pub charge: u8,
    pub envelope: Envelope,
    pub rt: f64,
    /// The peak's Gaussian width and the time constant of its tail, in minutes.
    pub sigma: f64,
    pub tail: f64,
    pub mobility: f64,
    /// Height of the summed isotopes in condition A, and the factor for condition B.
    pub height: f64,
    pub fold_change: f64,
    /// The same for all charges of one molecule.
    pub molecule: u64,
}

pub struct Sample {
    pub analytes: Vec<Analyte>,
}

/// Proteins of random sequence, enough for the sample and as many again that are not in it.
pub fn random_proteins(settings: &Settings) -> Vec<Protein> {
    let mut random = settings.random(Stream::Proteins);
    let protein = |number: usize| {
        let length = 150 + random.below(600);
        let sequence = [b'M']
            .into_iter()
            .chain((1..length).map(|_| random_residue(&mut random)))
            .collect();
        Protein {
            accession: format!("SIM{number:05}"),
            sequence,
        }
    };
    (1..=(settings.ion_count() / 6).max(50))
        .map(protein)
        .collect()
}

fn random_residue(random: &mut Random) -> u8 {
    let mut rest = random.between(0.0, 100.0);
    let drawn = RESIDUES.iter().find(|residue| {
        rest -= residue.1;
        rest < 0.0
    });
    drawn.map_or(b'L', |residue| residue.0)
}

struct Maker<'a> {
    settings: &'a Settings,
    random: Random,
    analytes: Vec<Analyte>,
    /// Sequences in use, with I and L folded, so that no ion is made twice.
    used: FxHashSet<u64>,
}

impl Sample {
    pub fn new(proteins: &[Protein], settings: &Settings) -> Self {
        let mut maker = Maker {
            settings,
            random: settings.random(Stream::Sample),
            analytes: Vec::new(),
            used: FxHashSet::default(),
        };
        let twins = settings.isomers * if settings.mobility { 2.0 } else { 1.0 };
        let plain = (settings.ion_count() as f64 * (1.0 - twins)) as usize;
        if settings.mode == Mode::Peptide {
            // Isomers are in no database either.
            maker.digest(
                proteins,
                plain.min((settings.ion_count() as f64 * (1.0 - settings.unknown)) as usize),
            );
        }
        while maker.analytes.len() < plain {
            if settings.mode == Mode::Peptide {
                maker.add_unknown_peptide()
            } else {
                maker.add_metabolite()
            }
        }
        while plain > 0 && maker.analytes.len() < settings.ion_count() {
            maker.add_twin(plain);
        }
        Self {
            analytes: maker.analytes,
        }
    }
}

impl Maker<'_> {
    fn fold_change(&mut self) -> f64 {
        if self.random.chance(self.settings.absent) {
            0.0
        } else if self.random.chance(self.settings.changed) {
            [0.25, 0.5, 2.0, 4.0][self.random.below(4)]
        } else {
            1.0
        }
    }

    /// Takes tryptic peptides from proteins in random order. Abundant proteins show more of theirs.
    fn digest(&mut self, proteins: &[Protein], ions: usize) {
        let trypsin: Enzyme = "trypsin".parse().expect("trypsin is known");
        let mut order: Vec<&Protein> = proteins.iter().collect();
        self.random.shuffle(&mut order);
        let plenty = ions as f64 / proteins.len().max(1) as f64 / 8.0;
        for protein in order {
            let (sequence, name) = (&protein.sequence, Text::from(&*protein.accession));
            let (amount, fold_change) = (self.random.log_normal(1.1), self.fold_change());
            let inner = (1..sequence.len()).filter(|&i| trypsin.cuts(sequence[i - 1], sequence[i]));
            let cuts: Vec<usize> = [0]
                .into_iter()
                .chain(inner)
                .chain([sequence.len()])
                .collect();
            for (missed, odds) in [(0, 1.0), (1, 0.2), (2, 0.03)] {
                for ends in cuts.windows(missed + 2) {
                    let residues = &sequence[ends[0]..ends[missed + 1]];
                    let seen = self
                        .random
                        .chance(odds * (0.3 * amount.sqrt() * plenty.max(1.0)).min(1.0));
                    if seen
                        && self.analytes.len() < ions
                        && (7..=27).contains(&residues.len())
                        && residues.iter().all(|&r| mass::residue(r).is_some())
                    {
                        self.add_peptide(
                            residues,
                            ends[0] == 0,
                            Some(name.clone()),
                            amount,
                            fold_change,
                        );
                    }
                }
            }
        }
    }

    fn add_unknown_peptide(&mut self) {
        let length = 8 + self.random.below(8) + self.random.below(10);
        let mut residues: Vec<u8> = (1..length)
            .map(|_| random_residue(&mut self.random))
            .collect();
        residues.push(b"KR"[self.random.below(2)]);
        let (amount, fold_change) = (self.random.log_normal(1.1), self.fold_change());
        self.add_peptide(&residues, false, None, amount, fold_change);
    }

    fn add_peptide(
        &mut self,
        residues: &[u8],
        starts_protein: bool,
        protein: Option<Text>,
        amount: f64,
        fold_change: f64,
    ) {
        let molecule = hash(residues.iter().map(|&residue| mass::fold(residue)));
        if !self.used.insert(molecule) {
            return;
        }
        let shift = |name: &str| name.parse::<Shift>().expect("the name is known");
        let mut shifts = Vec::from_iter(
            (starts_protein && self.random.chance(0.7)).then(|| (0, shift("Acetyl"))),
        );
        let oxidised = residues
            .iter()
            .position(|&residue| residue == b'M')
            .filter(|_| self.random.chance(0.2));
        for (i, &residue) in residues.iter().enumerate() {
            shifts.extend(
                (residue == b'C')
                    .then(|| (i + 1, shift("Carbamidomethyl")))
                    .or((oxidised == Some(i)).then(|| (i + 1, shift("Oxidation")))),
            );
        }
        let peptide = Peptide {
            residues: residues.to_vec(),
            shifts,
        };
        let count = |letters: &[u8]| {
            residues
                .iter()
                .filter(|residue| letters.contains(residue))
                .count() as f64
        };
        let stickiness: f64 = RESIDUES
            .iter()
            .map(|&(letter, _, hold)| hold * count(&[letter]))
            .sum::<f64>()
            - if oxidised.is_some() { 6.0 } else { 0.0 };
        // Sequence effects that no sum over residues predicts.
        let place = 1.0 / (1.0 + (-(stickiness + 6.0 * self.random.normal() - 33.0) / 12.0).exp());
        let (mass, height) = (
            peptide.mass(),
            22.0 * FLOOR * amount * self.random.log_normal(1.0),
        );
        let envelope = isotopes::envelope(mass * self.random.log_normal(0.06), Some(count(b"CM")));
        let usual = (1.0 + count(b"KRH") * self.random.between(0.6, 1.2) + mass / 4000.0)
            .min(mass / 330.0)
            .clamp(2.0, 5.0) as u8;
        let second =
            self.random
                .chance(0.2)
                .then_some(if mass < 1100.0 { usual - 1 } else { usual + 1 });
        let base = self.eluting(
            place,
            4.0,
            Analyte {
                peptide: Some(peptide),
                protein,
                mass,
                envelope,
                height,
                fold_change,
                molecule,
                ..BLANK
            },
        );
        for (charge, share) in [(usual, 1.0)]
            .into_iter()
            .chain(second.map(|charge| (charge, 0.3)))
        {
            self.push(Analyte {
                charge,
                height: height * share,
                ..base.clone()
            });
        }
    }

    fn add_metabolite(&mut self) {
        let nominal = (80.0 + 800.0 * self.random.unit().powi(2)).round();
        let mass = nominal + nominal * self.random.between(0.0, 8e-4);
        let heavy_carbons = nominal * self.random.between(0.03, 0.065) / 93.0;
        let mut envelope = [0.0; MAX_ISOTOPES];
        let mut share = (-heavy_carbons).exp();
        for (isotope, peak) in (1..).zip(&mut envelope) {
            (*peak, share) = (share as f32, share * heavy_carbons / f64::from(isotope));
        }
        let (height, fold_change, molecule) = (
            25.0 * FLOOR * self.random.log_normal(1.6),
            self.fold_change(),
            self.random.bits(),
        );
        let place = self.random.unit();
        let analyte = self.eluting(
            place,
            2.5,
            Analyte {
                mass,
                charge: 1,
                envelope,
                height,
                fold_change,
                molecule,
                ..BLANK
            },
        );
        self.push(analyte);
    }

    /// An ion at another's m/z that elutes just beside it or, with mobility, at the very same time.
    fn add_twin(&mut self, originals: usize) {
        let mut twin = self.analytes[self.random.below(originals)].clone();
        let side = if self.random.chance(0.5) { 1.0 } else { -1.0 };
        if self.settings.mobility && self.random.chance(0.5) {
            twin.mobility *= 1.0 + side * self.random.between(0.05, 0.1);
        } else {
            twin.rt += side * twin.sigma * self.random.between(3.0, 12.0);
            twin.protein = None;
            twin.molecule = self.random.bits();
            if let Some(peptide) = &mut twin.peptide {
                let inner = 0..peptide.residues.len() - 1;
                let mut order: Vec<usize> = (0..peptide.residues.len()).collect();
                self.random.shuffle(&mut order[inner]);
                peptide.residues = order.iter().map(|&from| peptide.residues[from]).collect();
                peptide.shifts.iter_mut().for_each(|(site, _)| {
                    *site = order
                        .iter()
                        .position(|from| from + 1 == *site)
                        .map_or(0, |to| to + 1)
                });
                peptide.shifts.sort_by_key(|shift| shift.0);
            }
        }
        twin.height *= self.random.log_normal(0.7);
        self.analytes.push(twin);
    }

    fn eluting(&mut self, place: f64, sigma_seconds: f64, analyte: Analyte) -> Analyte {
        let sigma = sigma_seconds / 60.0 * self.random.log_normal(0.2);
        Analyte {
            rt: self.settings.minutes * (0.03 + 0.94 * place),
            sigma,
            tail: sigma * self.random.between(0.0, 0.8),
            ..analyte
        }
    }

    fn push(&mut self, analyte: Analyte) {
        let charge = f64::from(analyte.charge);
        let mz = analyte.mass / charge
            + if self.settings.polarity == Polarity::Positive {
                PROTON
            } else {
                -PROTON
            };
        let mobility =
            (0.5 + mz / 1500.0) * (2.0 / charge).powf(0.25) * self.random.log_normal(0.04);
        self.analytes.push(Analyte {
            mz,
            mobility,
            ..analyte
        });
    }
}

const BLANK: Analyte = Analyte {
    peptide: None,
    protein: None,
    mass: 0.0,
    mz: 0.0,
    charge: 0,
    envelope: [0.0; MAX_ISOTOPES],
    rt: 0.0,
    sigma: 0.0,
    tail: 0.0,
    mobility: 0.0,
    height: 0.0,
    fold_change: 1.0,
    molecule: 0,
};
