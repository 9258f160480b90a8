//! The flags that name a database and say how it is digested.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use super::job::Job;
use crate::chem::enzyme::Enzyme;
use crate::chem::modification::Modification;
use crate::database::{Database, Rules, Specificity};
use crate::error::{Error, Result};
use crate::files::{fasta, text};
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
    /// trypsin, trypsin/p, lys-c, lys-c/p, lys-n, arg-c, asp-n, glu-c, chymotrypsin, pepsin, lysarginase, cnbr, or a rule such as '[KR]|{P}' [default: trypsin]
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
    /// Most residues [default: 27]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    max_length: Option<u8>,
    /// Do not also try each protein without its first methionine
    #[arg(long, help_heading = "Digestion")]
    keep_initial_methionine: bool,
    /// Such as TMT6plex@K, +229.162932@n-term or none; repeatable [default: Carbamidomethyl@C]
    #[arg(long, value_name = "MOD", allow_hyphen_values = true, value_parser = modification, help_heading = "Digestion")]
    fixed_mod: Vec<Choice>,
    /// Such as Phospho@STY, Gln->pyro-Glu@n-term:Q or none; repeatable [default: Oxidation@M Acetyl@protein-n-term]
    #[arg(long, value_name = "MOD", allow_hyphen_values = true, value_parser = modification, help_heading = "Digestion")]
    variable_mod: Vec<Choice>,
    /// Most variable modifications on one peptide [default: 3]
    #[arg(long, value_name = "N", help_heading = "Digestion")]
    max_variable_mods: Option<u8>,
    /// How the FASTA marks its decoys, if not with rev_, reverse_, decoy_ or xxx_
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new(), help_heading = "Digestion")]
    decoy_prefix: Option<String>,
}

/// A modification, or `none`.
#[derive(Clone, Serialize)]
struct Choice(Option<Modification>);

fn modification(text: &str) -> std::result::Result<Choice, String> {
    if text.eq_ignore_ascii_case("none") {
        Ok(Choice(None))
    } else {
        text.parse().map(Some).map(Choice)
    }
}

impl Digestion {
    /// `base` with what the flags give in its place.
    fn over(&self, base: Rules) -> Rules {
        // Sorted, so that the order of the flags changes nothing.
        let list = |given: &[Choice], base: Vec<Modification>| {
            let mut list: Vec<Modification> = if given.is_empty() {
                base
            } else {
                given.iter().filter_map(|choice| choice.0).collect()
            };
            list.sort_by_key(Modification::to_string);
            list.dedup();
            list
        };
        Rules {
            enzyme: self.enzyme.clone().unwrap_or(base.enzyme),
            specificity: self.specificity.unwrap_or(base.specificity),
            missed_cleavages: self.missed_cleavages.unwrap_or(base.missed_cleavages),
            min_length: self.min_length.unwrap_or(base.min_length),
            max_length: self.max_length.unwrap_or(base.max_length),
            keep_initial_methionine: self.keep_initial_methionine || base.keep_initial_methionine,
            fixed_mod: list(&self.fixed_mod, base.fixed_mod),
            variable_mod: list(&self.variable_mod, base.variable_mod),
            max_variable_mods: self.max_variable_mods.unwrap_or(base.max_variable_mods),
            decoy_prefix: self.decoy_prefix.clone().or(base.decoy_prefix),
        }
    }

    pub fn check(&self) -> Result<()> {
        self.over(Rules::default()).check()
    }

    /// Digests these files, unless an earlier step of this process did.
    pub fn digest(&self, fasta: &[PathBuf], job: &mut Job) -> Result<Arc<Database>> {
        let (paths, rules) = (text::expand_lists(fasta)?, self.over(Rules::default()));
        let database = match job
            .cache
            .database
            .take()
            .filter(|cached| cached.0 == paths && cached.1.rules == rules)
        {
            Some((_, database)) => database,
            None => Arc::new(Database::digest(
                fasta::read_all(&paths, &mut job.notes)?,
                rules,
                self.max_memory,
                &mut job.notes,
            )?),
        };
        job.cache.database = Some((paths, database.clone()));
        database.report(&mut job.notes);
        Ok(database)
    }

    fn check_agrees(&self, saved: &Rules) -> Result<()> {
        let fields = |rules: &Rules| {
            serde_json::to_value(rules)
                .ok()
                .and_then(|value| value.as_object().cloned())
                .unwrap_or_default()
        };
        let (asked, built) = (fields(&self.over(saved.clone())), fields(saved));
        let differences: Vec<String> = asked
            .iter()
            .filter(|(key, value)| built[*key] != **value)
            .map(|(key, value)| format!("--{key} {}, not {value}", built[key]))
            .collect();
        if differences.is_empty() {
            return Ok(());
        }
        Err(Error::usage(
            format!("the database was built with {}", differences.join("; ")),
            "Leave those flags out, or build it again with them.",
        ))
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
        if self.db.is_some() {
            Ok(())
        } else {
            self.digestion.check()
        }
    }
}

impl Job<'_> {
    pub fn database(&mut self, flags: &DatabaseFlags) -> Result<Arc<Database>> {
        let Some(path) = &flags.db else {
            return flags.digestion.digest(&flags.fasta, self);
        };
        let database = Database::open(path, flags.digestion.max_memory)?;
        flags
            .digestion
            .check_agrees(&database.rules)
            .map_err(|error| error.in_file(path))?;
        database.report(&mut self.notes);
        Ok(Arc::new(database))
    }
}
