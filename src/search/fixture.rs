//! Small databases and searches for the tests of this module.

use super::queries::Query;
use super::{Search, Settings};
use crate::chem::fragments::{Bond, Series};
use crate::chem::peptide::Peptide;
use crate::database::tests::random_proteins;
use crate::database::{Database, Rules};
use crate::files::fasta::Protein;
use crate::flags;
use crate::notes::Notes;
use crate::spectra::{Activation, Spectrum};

/// Owns what a [`Search`] borrows.
pub struct Fixture {
    pub database: Database,
    pub settings: Settings,
    pub ms2: Vec<Spectrum>,
}

impl Fixture {
    /// With the default settings and no spectra.
    pub fn new(database: Database) -> Self {
        Self {
            database,
            settings: flags::defaults(),
            ms2: Vec::new(),
        }
    }

    /// Sets the two tolerances as their flags would.
    pub fn give_tolerances(&mut self, precursor: &str, fragment: &str) {
        self.settings.precursor_tol = precursor.parse().unwrap();
        self.settings.fragment_tol = fragment.parse().unwrap();
    }

    pub fn search(&self) -> Search<'_> {
        Search {
            run: "run".into(),
            ms2: &self.ms2,
            precursors: None,
            calibrated: None,
            database: &self.database,
            settings: &self.settings,
        }
    }
}

/// Some hundreds of forms of up to 14 residues, held within `budget` bytes.
pub fn random_database(budget: usize) -> Database {
    let proteins = random_proteins(12, b"ACDEFGHKLMNPQRSTVWY", 2);
    let rules = Rules {
        max_length: 14,
        ..Rules::default()
    };
    Database::digest(proteins, rules, budget, &mut Notes::default()).unwrap()
}

/// A database in which each of these tryptic peptides is a protein.
pub fn database_of(peptides: &[&str]) -> Database {
    let proteins = peptides
        .iter()
        .map(|&peptide| Protein {
            accession: peptide.into(),
            sequence: peptide.into(),
        })
        .collect();
    Database::digest(proteins, Rules::default(), 1 << 30, &mut Notes::default()).unwrap()
}

/// The m/z of a peptide's singly charged fragments, in order.
pub fn fragment_mzs(peptide: &Peptide, series: Series) -> Vec<f64> {
    let fragments = peptide.bonds(series).into_iter().flat_map(Bond::fragments);
    let mut mzs: Vec<f64> = fragments.map(|fragment| fragment.mz).collect();
    mzs.sort_by(f64::total_cmp);
    mzs
}

/// A doubly charged query of the first spectrum, open to `half_width` daltons either way.
pub fn query_around(mass: f64, half_width: f64) -> Query {
    Query {
        spectrum: 0,
        ion: 0,
        charge: 2,
        isotope_error: 0,
        activation: Activation::Cid,
        mass,
        isolated_share: 0.0,
        min_mass: mass - half_width,
        max_mass: mass + half_width,
        is_wide: false,
    }
}
