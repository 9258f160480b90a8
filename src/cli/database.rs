//! The flags that name a database and say how it is digested.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::job::Job;
use crate::chem::enzyme::Enzyme;
use crate::chem::labels::Channel;
use crate::chem::modification::Modification;
use crate::database::{Database, Overrides, Rules, Specificity};
use crate::error::Result;
use crate::files::fasta;
use crate::files::paths;
use crate::flags;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct DatabaseFlags {
    /// Proteins, plain or gzipped; repeat the flag for each file
    #[arg(long, value_name = "FILE", conflicts_with = "db")]
    fasta: Vec<PathBuf>,
    /// A database from db-build
    #[arg(long, value_name = "FILE")]
    db: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    digestion: Digestion,
}

/// Each is optional so that a saved database can tell a contradiction from a default.
#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Digestion {
    /// A budget for memory. It changes time, never results
    #[arg(long, default_value = "2G", value_name = "SIZE", value_parser = flags::memory)]
    max_memory: usize,
    /// trypsin, trypsin/p, lys-c, lys-c/p, lys-n, arg-c, asp-n, glu-c, chymotrypsin, pepsin, lysarginase, cnbr, a PSI-MS name or accession, a rule such as '[KR]|{P}', or several joined by + [default: trypsin]
    #[arg(long, help_heading = "Digestion")]
    enzyme: Option<Enzyme>,
    /// Whether both, one or none of a peptide's ends must be the enzyme's [default: full]
    #[arg(long, help_heading = "Digestion")]
    specificity: Option<Specificity>,
    /// Cleavage sites allowed inside a peptide [default: 2]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    missed_cleavages: Option<u8>,
    /// Fewest residues [default: 7]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    min_length: Option<u8>,
    /// Most residues [default: 40]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    max_length: Option<u8>,
    /// Do not also try each protein without its first methionine
    #[arg(long, help_heading = "Digestion")]
    keep_initial_methionine: bool,
    /// Such as TMT6plex@K, +229.162932@n-term or none; repeatable [default: Carbamidomethyl@C]
    #[arg(long, value_name = "MOD", allow_hyphen_values = true, value_parser = parse_mod_or_none, help_heading = "Digestion")]
    fixed_mod: Vec<ModOrNone>,
    /// Such as Phospho@STY, Oxidation@M:max=1, Gln->pyro-Glu@n-term:Q or none; repeatable [default: Oxidation@M Acetyl@protein-n-term]
    #[arg(long, value_name = "MOD", allow_hyphen_values = true, value_parser = parse_mod_or_none, help_heading = "Digestion")]
    variable_mod: Vec<ModOrNone>,
    /// Most variable modifications on one peptide [default: 3]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    max_variable_mods: Option<u8>,
    /// Search each peptide with all of these labels, such as 'SILAC light' or 'SILAC heavy=Label:13C(6)@K,Label:13C(6)@R'; repeat the flag for each channel
    #[arg(long, value_name = "LABEL", help_heading = "Digestion")]
    channel: Vec<Channel>,
    /// What the FASTA's decoys start with, if their accessions have no word such as rev, decoy or xxx
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new(), help_heading = "Digestion")]
    decoy_prefix: Option<String>,
}

/// One value of `--fixed-mod` or `--variable-mod`: a modification, or the word `none`.
#[derive(Clone, Serialize)]
struct ModOrNone(Option<Modification>);

fn parse_mod_or_none(text: &str) -> std::result::Result<ModOrNone, String> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(ModOrNone(None));
    }
    Ok(ModOrNone(Some(text.parse()?)))
}

/// The modifications that a repeated flag names, or `None` if the flag was not given.
fn stated_mods(values: &[ModOrNone]) -> Option<Vec<Modification>> {
    if values.is_empty() {
        return None;
    }
    Some(
        values
            .iter()
            .filter_map(|&ModOrNone(value)| value)
            .collect(),
    )
}

impl Digestion {
    pub fn check(&self) -> Result<()> {
        self.rules().check()
    }

    /// Digests these files, unless an earlier step of this process did.
    pub fn digest(&self, fasta: &[PathBuf], job: &mut Job) -> Result<Arc<Database>> {
        let paths = paths::expand_lists(fasta)?;
        let rules = self.rules();
        // Taken out, so that a database of no use here is freed before the next is made.
        let cached = job.cache.database.take();
        let usable = cached.filter(|(files, database)| *files == paths && database.rules == rules);
        let database = match usable {
            Some((_, database)) => database,
            None => {
                let proteins = fasta::read_all(&paths, &mut job.notes)?;
                let database = Database::digest(proteins, rules, self.max_memory, &mut job.notes)?;
                Arc::new(database)
            }
        };
        job.cache.database = Some((paths, database.clone()));
        database.report(&mut job.notes);
        Ok(database)
    }

    /// Opens a saved database, which these flags must not contradict.
    fn open(&self, path: &Path, job: &mut Job) -> Result<Arc<Database>> {
        let database = Database::open(path, self.max_memory)?;
        self.overrides()
            .check_agree_with(&database.rules)
            .map_err(|error| error.in_file(path))?;
        database.report(&mut job.notes);
        Ok(Arc::new(database))
    }

    /// The rules for a new digestion: these flags, and the defaults for the rest.
    fn rules(&self) -> Rules {
        self.overrides().apply_to(Rules::default())
    }

    fn overrides(&self) -> Overrides {
        Overrides {
            enzyme: self.enzyme.clone(),
            specificity: self.specificity,
            missed_cleavages: self.missed_cleavages,
            min_length: self.min_length,
            max_length: self.max_length,
            // A switch that is left out states nothing.
            keep_initial_methionine: self.keep_initial_methionine.then_some(true),
            fixed_mod: stated_mods(&self.fixed_mod),
            variable_mod: stated_mods(&self.variable_mod),
            max_variable_mods: self.max_variable_mods,
            channel: (!self.channel.is_empty()).then(|| self.channel.clone()),
            decoy_prefix: self.decoy_prefix.clone(),
        }
    }
}

impl DatabaseFlags {
    pub fn is_given(&self) -> bool {
        self.db.is_some() || !self.fasta.is_empty()
    }

    pub fn inputs(&self) -> Vec<&PathBuf> {
        self.fasta.iter().chain(&self.db).collect()
    }

    pub fn check(&self) -> Result<()> {
        match self.db {
            // The flags are compared with a saved database's own rules once it is open.
            Some(_) => Ok(()),
            None => self.digestion.check(),
        }
    }
}

impl Job<'_> {
    /// The database that the flags name: a saved one, or else one digested from FASTA files.
    pub fn database(&mut self, flags: &DatabaseFlags) -> Result<Arc<Database>> {
        match &flags.db {
            Some(path) => flags.digestion.open(path, self),
            None => flags.digestion.digest(&flags.fasta, self),
        }
    }
}
