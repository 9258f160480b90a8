//! The peptides that a search looks through, in order of mass, in blocks that fit a memory budget.
//!
//! [`Rules`] say how the proteins of a [`Proteome`] are cut and modified. An [`Entry`] is a distinct
//! peptide in one channel, with a *composition* of variable modifications, which fixes its mass. Each [`Placement`] of
//! those modifications makes a [`Form`], and so does its decoy. Only entries are stored: their forms
//! are listed when a search reaches them.

mod cleavage;
mod digest;
mod entry;
mod forms;
mod origins;
mod own_decoys;
mod proteome;
mod rules;
mod saved;

use std::path::{Path, PathBuf};

pub use entry::Entry;
pub use forms::{Form, Forms, Placement, UNITS};
pub use origins::Origin;
pub use proteome::Proteome;
pub use rules::{MAX_LENGTH, Overrides, Rules, Specificity};

use self::digest::Digester;
use self::rules::Chemistry;
use crate::chem::peptide::Peptide;
use crate::error::{Error, Result};
use crate::files::fasta::Protein;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;
use crate::numeric::stats::thin;

/// More modified peptides than this take one core about a day merely to list and sort.
const MAX_FORMS: f64 = 1e11;
/// Allows for the error of a number of entries that was estimated from a sample. A rule of thumb.
const ESTIMATE_MARGIN: f64 = 1.2;

/// Proteins and the peptides that they give.
pub struct Database {
    pub rules: Rules,
    pub proteome: Proteome,
    pub forms: Forms,
    /// The number of forms, decoys included, as estimated from a sample of the proteins.
    pub size: f64,
    source: Source,
    /// The most entries to hold at once.
    block_capacity: usize,
}

/// Where the entries come from.
enum Source {
    /// They all fit in memory.
    Held(Vec<Entry>),
    /// The proteins are digested again for each block.
    Proteins,
    /// They are read from this file, a block at a time.
    Saved(PathBuf),
}

/// How many entries a budget in bytes allows. Half of it is left to the spectra, and entries are
/// copied once as they are gathered.
fn block_capacity(budget: usize) -> usize {
    budget / 4 / size_of::<Entry>()
}

impl Database {
    /// Digests the proteins now if their peptides fit in `budget` bytes, and otherwise on demand.
    pub fn digest(
        proteins: Vec<Protein>,
        rules: Rules,
        budget: usize,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut proteome = Proteome::new(proteins, rules.decoy_prefix.as_deref(), notes)?;
        if let Some(flaw) = own_decoys::flaw(&proteome, &rules)? {
            notes.warn(format!("{flaw}; they are left out and new ones made"));
            proteome.drop_decoys();
        }
        rules.warn_of_stacked_groups(notes);
        let forms = Forms::new(&rules)?;
        let digester = Digester::new(&proteome, &rules, &forms);

        let size = digester.estimate_size();
        if size.forms > MAX_FORMS {
            return Err(too_large(&format!(
                "the database would hold about {:.1e} modified peptides, past the limit of \
                {MAX_FORMS:.0e}",
                size.forms
            )));
        }
        let block_capacity = block_capacity(budget);
        let source = if ESTIMATE_MARGIN * size.entries < block_capacity as f64 {
            Source::Held(digester.entries(|_| true))
        } else {
            Source::Proteins
        };
        Ok(Self {
            rules,
            proteome,
            forms,
            size: size.forms,
            source,
            block_capacity,
        })
    }

    /// Opens a database that [`Database::save`] wrote. Its entries stay on disk if they do not fit in
    /// `budget` bytes.
    pub fn open(path: &Path, budget: usize) -> Result<Self> {
        saved::open(path, block_capacity(budget)).map_err(|error| error.in_file(path))
    }

    /// Whether all entries are in memory, so that a search needs none for them.
    pub fn is_held(&self) -> bool {
        matches!(self.source, Source::Held(_))
    }

    pub fn save(&self, sink: Sink) -> Filled {
        saved::write(self, sink)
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
                for slab in digester.slabs(&wanted, self.block_capacity) {
                    visit(&digester.entries(|mass| slab.contains(&mass) && wanted(mass)))?;
                }
                Ok(())
            }
        }
    }

    /// Up to `count` target peptides with their fixed modifications, from all over the proteome.
    pub fn sample(&self, count: usize) -> Result<Vec<Peptide>> {
        let mut entries = self.digester().sample(count);
        entries.retain(Entry::is_plain_target);
        let forms = thin(&entries, count).map(|entry| entry.form(Placement::NONE, false));
        Ok(forms.map(|form| self.peptide(form)).collect())
    }

    /// Spells out a form's residues and modifications.
    pub fn peptide(&self, form: Form) -> Peptide {
        self.forms.peptide(form, &self.proteome)
    }

    /// Notes the rules and the size, for the summary.
    pub fn report(&self, notes: &mut Notes) {
        let decoys = if self.proteome.has_decoys {
            "from the FASTA"
        } else {
            "generated"
        };
        // A database of today's chemistry gave its warnings when it was built.
        if self.rules.chemistry == Chemistry::Additive {
            self.rules.warn_of_stacked_groups(notes);
        }
        notes.measure("digestion", &self.rules);
        notes.measure("decoys", decoys);
        notes.count("proteins", self.proteome.protein_count());
        notes.count("peptide_forms_estimated", self.size as usize);
    }

    fn digester(&self) -> Digester<'_> {
        Digester::new(&self.proteome, &self.rules, &self.forms)
    }
}

/// The error for a database or a search that is past a limit, with the ways to narrow it.
pub fn too_large(problem: &str) -> Error {
    let cure = "Narrow it: fewer --variable-mod or --max-variable-mods, a stricter --specificity, \
        a shorter --max-length, a narrower --precursor-tol, or fewer proteins.";
    Error::malformed(problem, cure)
}

#[cfg(test)]
pub mod tests;
