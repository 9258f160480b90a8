//! Modifications that are planted on a share of their sites.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::chem::modification::{Modification, Place};
use crate::chem::peptide::Peptide;
use crate::chem::serde_as_text;
use crate::flags::within;
use crate::numeric::random::Random;

const DEFAULT_SHARE: f64 = 0.1;

/// `Deamidated@N`, or with its share of the sites, `Phospho@STY=0.3`.
#[derive(Clone)]
pub struct Planting {
    modification: Modification,
    share: f64,
}

/// Which of its protein's ends a peptide has.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub starts_protein: bool,
    pub ends_protein: bool,
}

impl Planting {
    /// Gives each free site its chance.
    pub fn apply(&self, peptide: &mut Peptide, position: Position, random: &mut Random) {
        for site in sites(&self.modification, &peptide.residues, position) {
            if random.chance(self.share) && is_free(peptide, site) {
                peptide.shifts.push((site, self.modification.shift));
            }
        }
    }
}

pub fn is_free(peptide: &Peptide, site: usize) -> bool {
    peptide.shifts.iter().all(|&(taken, _)| taken != site)
}

/// Where a modification may sit: 0 is the N-terminus, and 1 the first residue.
pub fn sites(modification: &Modification, residues: &[u8], position: Position) -> Vec<usize> {
    let length = residues.len();
    let mut sites: Vec<usize> = match modification.place {
        Place::Residue => (1..=length).collect(),
        Place::ProteinStart if !position.starts_protein => Vec::new(),
        Place::ProteinEnd if !position.ends_protein => Vec::new(),
        Place::PeptideStart | Place::ProteinStart => vec![0],
        Place::PeptideEnd | Place::ProteinEnd => vec![length + 1],
    };
    sites.retain(|&site| {
        let letter = residues[site.clamp(1, length) - 1];
        modification.residues.contains(letter)
    });
    sites
}

impl FromStr for Planting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (modification, share) = match text.rsplit_once('=') {
            Some((modification, share)) => (modification, within(0.0..=1.0)(share)?),
            None => (text, DEFAULT_SHARE),
        };
        Ok(Self {
            modification: modification.parse()?,
            share,
        })
    }
}

impl Display for Planting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}={}", self.modification, self.share)
    }
}
serde_as_text!(Planting);
