//! The params file: a few keys for the study, then a section of long flags for each program.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_norway::Value;

use crate::error::{Error, Result, excerpt, suggestion};
use crate::features::Mode;
use crate::files::text;

const KEYS: [&str; 4] = ["samples", "fasta", "mode", "output"];

/// A flag's values; none for a switch that is on.
pub type Section = BTreeMap<String, Vec<String>>;

#[derive(Debug, Default, PartialEq)]
pub struct Params {
    pub samples: Option<PathBuf>,
    pub fasta: Vec<PathBuf>,
    pub mode: Option<Mode>,
    pub output: Option<PathBuf>,
    /// By program. A switch that is off has the one value `false`.
    pub sections: BTreeMap<String, Section>,
}

impl Params {
    /// Paths in it are taken as relative to `origin`, which is the file itself unless it is a copy.
    pub fn read(path: &Path, origin: &Path, programs: &[&str]) -> Result<Self> {
        Self::parse(&text::read(path)?, origin, programs).map_err(|error| error.in_file(origin))
    }

    fn parse(text: &str, origin: &Path, programs: &[&str]) -> Result<Self> {
        let invalid = |error| {
            Error::malformed(
                error,
                "It should be YAML: `key: value` lines, with sections indented by spaces.",
            )
        };
        let document: Value =
            serde_norway::from_str(&text.replace('\u{a0}', " ")).map_err(invalid)?;
        let (mut params, mut problems) = (Self::default(), Vec::new());
        for (key, value) in entries(&document, "the file")? {
            problems.extend(params.set(&key, value, origin, programs).err());
        }
        Error::all(problems).map(|()| params)
    }

    fn set(&mut self, key: &str, value: &Value, origin: &Path, programs: &[&str]) -> Result<()> {
        let path = |named: String| text::path_named_in(origin, &named);
        let one = || match &mut scalars(value, key)?[..] {
            [] => Ok(None),
            [only] => Ok(Some(std::mem::take(only))),
            _ => Err(Error::usage(
                format!("`{key}` has several values"),
                "Give one.",
            )),
        };
        match key {
            "samples" => self.samples = one()?.map(path),
            "output" => self.output = one()?.map(path),
            "fasta" => self.fasta = scalars(value, key)?.into_iter().map(path).collect(),
            "mode" => {
                let unknown = |mode: &str| {
                    Error::usage(
                        format!("unknown mode {}", excerpt(mode)),
                        suggestion(mode, ["peptide", "metabolite"]),
                    )
                };
                self.mode = one()?
                    .map(|mode| clap::ValueEnum::from_str(&mode, true).map_err(|_| unknown(&mode)))
                    .transpose()?;
            }
            _ if programs.contains(&key) => {
                let mut section = Section::new();
                for (flag, value) in entries(value, key)?
                    .into_iter()
                    .filter(|entry| !entry.1.is_null())
                {
                    section.insert(flag.clone(), scalars(value, &flag)?);
                }
                self.sections.insert(key.into(), section);
            }
            _ => {
                return Err(Error::usage(
                    format!("unknown key {}", excerpt(key)),
                    suggestion(key, KEYS.iter().chain(programs).copied()),
                ));
            }
        }
        Ok(())
    }
}

/// The keys of a mapping, spelt as flags are, with their values.
fn entries<'a>(value: &'a Value, what: &str) -> Result<BTreeMap<String, &'a Value>> {
    let mut entries = BTreeMap::new();
    let Value::Mapping(mapping) = value else {
        return if value.is_null() {
            Ok(entries)
        } else {
            Err(Error::malformed(
                format!("{what} does not hold `key: value` lines"),
                "Put a space after each colon.",
            ))
        };
    };
    for (key, value) in mapping {
        let key = scalars(key, what)?
            .concat()
            .trim_start_matches('-')
            .to_lowercase()
            .replace('_', "-");
        if entries.insert(key.clone(), value).is_some() {
            return Err(Error::usage(
                format!("{what} has `{key}` twice"),
                "Keep one.",
            ));
        }
    }
    Ok(entries)
}

fn scalars(value: &Value, key: &str) -> Result<Vec<String>> {
    let scalar = |value: &Value| match value {
        Value::Bool(flag) => Ok(flag.to_string()),
        Value::Number(number) => Ok(number.to_string()),
        Value::String(text) => Ok(text.trim().into()),
        _ => Err(Error::usage(
            format!("`{key}` holds something other than a value or a list of values"),
            "Check the indentation, and quote values that hold brackets.",
        )),
    };
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Sequence(items) => items.iter().map(scalar).collect(),
        _ => Ok(vec![scalar(value)?]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const TEXT: &str = "Samples: s.tsv\nfasta: a.fasta\nmode: Peptide\ndb_build:\n  Variable_Mod: [Oxidation@M, +1.5@K]\n  min-length: 6\n";

    fn parse(text: &str) -> Result<Params> {
        Params::parse(text, Path::new("study/params.yaml"), &["db-build"])
    }

    #[test]
    fn paths_are_relative_to_the_file_and_keys_are_spelt_as_flags() {
        let params = parse(TEXT).unwrap();
        assert_eq!(
            (params.samples, params.fasta),
            (Some("study/s.tsv".into()), vec!["study/a.fasta".into()])
        );
        assert_eq!(
            params.sections["db-build"]["variable-mod"],
            ["Oxidation@M", "+1.5@K"]
        );
        assert_eq!(params.sections["db-build"]["min-length"], ["6"]);
    }

    #[test]
    fn every_misspelt_key_gets_a_suggestion() {
        let message = parse("sample: s.tsv\ndb-biuld: {}\n")
            .unwrap_err()
            .to_string();
        assert!(
            message.contains("`samples`") && message.contains("`db-build`"),
            "{message}"
        );
    }

    #[test]
    fn altered_bytes_are_refused_or_name_known_programs() {
        for bytes in altered(TEXT.as_bytes()) {
            assert!(
                parse(&String::from_utf8_lossy(&bytes))
                    .unwrap_or_default()
                    .sections
                    .keys()
                    .all(|key| key == "db-build")
            );
        }
    }
}
