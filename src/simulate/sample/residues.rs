//! The twenty amino acids as the simulator knows them, and random sequences of them.

use std::ops::Range;

use crate::files::fasta::Protein;
use crate::numeric::random::Random;
use crate::simulate::{Purpose, Settings};

const PROTEIN_LENGTHS: Range<usize> = 150..750;
/// Few enough that much of the database is not in the sample.
const IONS_PER_PROTEIN: usize = 6;
const MIN_PROTEINS: usize = 50;

struct Residue {
    letter: u8,
    /// Its share of human proteins.
    percent: f64,
    /// How it holds a peptide on a reversed-phase column, in arbitrary units.
    hydrophobicity: f64,
}

const fn residue(letter: u8, percent: f64, hydrophobicity: f64) -> Residue {
    Residue {
        letter,
        percent,
        hydrophobicity,
    }
}

const RESIDUES: [Residue; 20] = [
    residue(b'A', 7.0, 1.1),
    residue(b'C', 2.3, 0.1),
    residue(b'D', 4.7, -0.2),
    residue(b'E', 7.1, 0.3),
    residue(b'F', 3.7, 11.3),
    residue(b'G', 6.6, -0.4),
    residue(b'H', 2.6, -3.0),
    residue(b'I', 4.3, 7.9),
    residue(b'K', 5.7, -3.5),
    residue(b'L', 10.0, 9.4),
    residue(b'M', 2.1, 6.6),
    residue(b'N', 3.6, -1.4),
    residue(b'P', 6.3, 1.9),
    residue(b'Q', 4.8, -0.5),
    residue(b'R', 5.6, -2.6),
    residue(b'S', 8.3, -0.3),
    residue(b'T', 5.4, 0.5),
    residue(b'V', 6.0, 4.9),
    residue(b'W', 1.2, 13.1),
    residue(b'Y', 2.7, 5.4),
];

/// Proteins of random sequence, enough for the sample and as many again that are not in it.
pub fn random_proteins(settings: &Settings) -> Vec<Protein> {
    let mut random = settings.random(Purpose::Proteins);
    let count = (settings.ion_count() / IONS_PER_PROTEIN).max(MIN_PROTEINS);
    let mut proteins = Vec::new();
    for number in 1..=count {
        let length = PROTEIN_LENGTHS.start + random.below(PROTEIN_LENGTHS.len());
        let mut sequence = vec![b'M'];
        sequence.extend(random_sequence(length - 1, &mut random));
        proteins.push(Protein {
            accession: format!("SIM{number:05}"),
            sequence,
        });
    }
    proteins
}

/// Residues drawn as often as they occur in human proteins.
pub fn random_sequence(length: usize, random: &mut Random) -> Vec<u8> {
    (0..length).map(|_| random_residue(random)).collect()
}

fn random_residue(random: &mut Random) -> u8 {
    let mut rest = random.between(0.0, 100.0);
    for residue in &RESIDUES {
        rest -= residue.percent;
        if rest < 0.0 {
            return residue.letter;
        }
    }
    // Whatever rounding leaves over goes to the commonest.
    b'L'
}

/// The sum over a peptide's residues.
pub fn hydrophobicity(sequence: &[u8]) -> f64 {
    RESIDUES
        .iter()
        .map(|residue| residue.hydrophobicity * count_of(&[residue.letter], sequence))
        .sum()
}

/// How many of a sequence's residues are among `letters`.
pub fn count_of(letters: &[u8], sequence: &[u8]) -> f64 {
    let found = sequence.iter().filter(|letter| letters.contains(letter));
    found.count() as f64
}
