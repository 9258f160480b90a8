//! The files that an export reads, and where it writes.

use std::path::{Path, PathBuf};

use crate::error::{Error, Kind, Result};
use crate::files::input::{gzipped_path, plain_or_gzipped};
use crate::files::output::check_clashes;

pub const CONSENSUS: &str = "consensus.tsv";
pub const SAMPLES: &str = "samples.tsv";
pub const MEMBERS: &str = "members.tsv";
pub const PROTEINS: &str = "proteins.tsv";
pub const PSMS: &str = "psms.tsv";
pub const PROTEIN_QUANT: &str = "protein_quant.tsv";
pub const PEPTIDE_QUANT: &str = "peptide_quant.tsv";
pub const METABOLITES: &str = "metabolites.tsv";
const TABLES: [&str; 8] = [
    CONSENSUS,
    SAMPLES,
    MEMBERS,
    PROTEINS,
    PSMS,
    PROTEIN_QUANT,
    PEPTIDE_QUANT,
    METABOLITES,
];

pub struct Folders<'a> {
    /// As `mzsteps run` wrote it.
    pub results: &'a Path,
    pub output: &'a Path,
}

impl Folders<'_> {
    /// A file among the results, which must be there.
    pub(super) fn input(&self, name: impl AsRef<Path>) -> Result<PathBuf> {
        let path = self.results.join(name);
        plain_or_gzipped(&path).ok_or_else(|| {
            let cure = "Give a folder that `mzsteps run` wrote: in peptide mode for MSstats and \
                        mzIdentML, in metabolite mode for GNPS.";
            Error::new(Kind::Unreadable, "no such file", cure).in_file(&path)
        })
    }

    /// A file among the results, if it is there.
    pub(super) fn optional(&self, name: impl AsRef<Path>) -> Option<PathBuf> {
        plain_or_gzipped(&self.results.join(name))
    }

    /// A file in the output folder, which must not be a link to one of the study's tables.
    pub(super) fn destination(&self, name: &str) -> Result<PathBuf> {
        let tables = TABLES.map(|name| self.results.join(name));
        let tables = tables.map(|plain| [gzipped_path(&plain), plain]).concat();
        let path = self.output.join(name);
        check_clashes(&tables, &[&path])?;
        Ok(path)
    }
}
