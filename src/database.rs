//! The peptides that a search looks through, in order of mass, in blocks that fit a memory budget.

mod digest;
mod forms;
mod origins;
mod proteome;
mod rules;
mod saved;

use std::path::{Path, PathBuf};

pub use digest::Entry;
pub use forms::{Form, Forms, Placement, UNITS};
pub use origins::Origin;
pub use proteome::Proteome;
pub use rules::{MAX_LENGTH, Rules, Specificity};

use self::digest::Digester;
use crate::chem::peptide::Peptide;
use crate::error::{Error, Result};
use crate::files::fasta::Protein;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;

/// More modified peptides than this take one core about a day merely to list and sort.
const MAX_FORMS: f64 = 1e11;

pub struct Database {
    pub rules: Rules,
    pub proteome: Proteome,
    pub forms: Forms,
    /// Estimated from a sample of the proteins: modified peptides with their decoys.
    pub size: f64,
    source: Source,
    /// The most entries to hold at once.
    room: usize,
}

enum Source {
    Held(Vec<Entry>),
    /// Digested again for each block.
    Proteins,
    Saved(PathBuf),
}

/// Half of the budget is left to the spectra, and entries are copied once as they are gathered.
fn room(budget: usize) -> usize {
    budget / 4 / size_of::<Entry>()
}

impl Database {
    pub fn digest(
        proteins: Vec<Protein>,
        rules: Rules,
        budget: usize,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (proteome, forms) = (
            Proteome::new(proteins, rules.decoy_prefix.as_deref(), notes)?,
            Forms::new(&rules)?,
        );
        let mut database = Self {
            rules,
            proteome,
            forms,
            size: 0.0,
            source: Source::Proteins,
            room: room(budget),
        };
        let (entries, size) = database.digester().estimate();
        if size > MAX_FORMS {
            return Err(too_large(&format!(
                "the database would hold about {size:.1e} modified peptides, past the limit of {MAX_FORMS:.0e}"
            )));
        }
        database.size = size;
        if 1.2 * entries < database.room as f64 {
            database.source = Source::Held(database.digester().entries(|_| true));
        }
        Ok(database)
    }

    pub fn open(path: &Path, budget: usize) -> Result<Self> {
        saved::open(path, room(budget)).map_err(|error| error.in_file(path))
    }

    pub fn save(&self, sink: Sink) -> Filled {
        saved::write(self, sink)
    }

    fn digester(&self) -> Digester<'_> {
        Digester::new(&self.proteome, &self.rules, &self.forms)
    }

    /// Visits the entries in order, a block at a time. Those of a mass that is not `wanted` may be
    /// left out.
    pub fn for_each_block<E: From<Error>>(
        &self,
        wanted: impl Fn(f64) -> bool + Sync,
        mut visit: impl FnMut(&[Entry]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        match &self.source {
            Source::Held(entries) => visit(entries),
            Source::Saved(path) => saved::for_each_block(path, self, visit),
            Source::Proteins => {
                let digester = self.digester();
                let mut slabs = digester.slabs(&wanted, self.room).into_iter();
                slabs.try_for_each(|slab| {
                    visit(&digester.entries(|mass| slab.contains(&mass) && wanted(mass)))
                })
            }
        }
    }

    /// Up to `count` target peptides with their fixed modifications, from all over the proteome.
    pub fn sample(&self, count: usize) -> Result<Vec<Peptide>> {
        let entries = self.digester().sample(count);
        let plain: Vec<&Entry> = entries
            .iter()
            .filter(|entry| entry.composition == 0 && !entry.is_decoy())
            .collect();
        Ok(crate::numeric::stats::thin(&plain, count)
            .map(|entry| self.peptide(entry.form(Placement::NONE, false)))
            .collect())
    }

    pub fn peptide(&self, form: Form) -> Peptide {
        self.forms.peptide(form, &self.proteome)
    }

    pub fn report(&self, notes: &mut Notes) {
        notes.measure("digestion", &self.rules);
        notes.measure(
            "decoys",
            if self.proteome.has_decoys {
                "from the FASTA"
            } else {
                "generated"
            },
        );
        notes.count("proteins", self.proteome.accessions.len());
        notes.count("peptide_forms_estimated", self.size as usize);
    }
}

pub fn too_large(problem: &str) -> Error {
    let cure = "Narrow it: fewer --variable-mod or --max-variable-mods, a stricter --specificity, a shorter --max-length, \
        a narrower --precursor-tol, or fewer proteins.";
    Error::malformed(problem, cure)
}

#[cfg(test)]
pub mod tests;
