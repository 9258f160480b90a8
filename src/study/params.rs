//! The params file: a few keys for the study, then a section of long flags for each program.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{Command, ValueEnum};
use serde_json::Value;

use super::step::{Extra, Step};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::features::Mode;
use crate::files::paths;
use crate::files::text;

/// The keys that are no program's name.
const STUDY_KEYS: [&str; 11] = [
    "samples",
    "run-dir",
    "fasta",
    "contaminants",
    "masses",
    "library",
    "impurities",
    "keep-going",
    "compress",
    "mode",
    "output",
];
/// The keys of the study that may also stand in the section of a program that reads their file.
const FILES_IN_SECTIONS: [(&str, &str); 5] = [
    ("metabolite-quant", "masses"),
    ("recalibrate", "masses"),
    ("library-search", "library"),
    ("reporter-quant", "impurities"),
    ("protein-quant", "contaminants"),
];

/// One program's flags, each with its values as the file gives them.
pub type Section = BTreeMap<String, Vec<String>>;

#[derive(Debug, Default, PartialEq)]
pub struct Params {
    pub samples: Option<PathBuf>,
    /// Where the runs that the sheet names are, if not beside it.
    pub run_dir: Option<PathBuf>,
    pub fasta: Vec<PathBuf>,
    pub masses: Option<PathBuf>,
    pub extras: BTreeMap<Extra, Vec<PathBuf>>,
    /// Set by `gap-filler: false`.
    pub no_gap_filler: bool,
    /// Whether damaged runs are left out, so that the study finishes.
    pub keep_going: bool,
    /// Whether the tables are gzipped.
    pub compress: bool,
    pub mode: Option<Mode>,
    pub output: Option<PathBuf>,
    /// Bytes for every step that takes a budget, whatever its section says. No key sets this.
    pub max_memory: Option<usize>,
    /// By program.
    pub sections: BTreeMap<String, Section>,
}

impl Params {
    /// Paths in it are taken as relative to `origin`, which is the file itself unless it is a copy.
    pub fn read(path: &Path, origin: &Path, programs: &[Command]) -> Result<Self> {
        let names: Vec<&str> = programs.iter().map(Command::get_name).collect();
        Self::parse(&text::read(path)?, origin, &names).map_err(|error| error.in_file(origin))
    }

    pub fn extra(&self, extra: Extra) -> &[PathBuf] {
        self.extras.get(&extra).map_or(&[], Vec::as_slice)
    }

    /// A flag's values, if its program's section has it.
    pub fn flag(&self, program: &str, flag: &str) -> Option<&[String]> {
        Some(self.sections.get(program)?.get(flag)?)
    }

    pub fn set_flag(&mut self, program: &str, flag: &str, values: Vec<String>) {
        let section = self.sections.entry(program.into()).or_default();
        section.insert(flag.into(), values);
    }

    /// Takes a flag out of a program's section, and returns its last value.
    pub fn take_flag(&mut self, program: &str, flag: &str) -> Option<String> {
        self.sections.get_mut(program)?.remove(flag)?.pop()
    }

    /// Writes `max_memory` into the sections of the steps that take a budget.
    pub fn apply_budget(&mut self, steps: &[Step]) {
        let Some(bytes) = self.max_memory else {
            return;
        };
        for step in steps.iter().filter(|step| step.takes_budget) {
            self.set_flag(step.program, "max-memory", vec![bytes.to_string()]);
        }
    }

    fn parse(text: &str, origin: &Path, programs: &[&str]) -> Result<Self> {
        let document = parse_yaml(&text::with_plain_spaces(text))?;
        let mut params = Self::default();
        let mut problems = Vec::new();
        for (key, value) in entries(&document, "the file")? {
            problems.extend(params.set(&key, value, origin, programs).err());
        }
        Error::all(problems)?;
        Ok(params)
    }

    fn set(&mut self, key: &str, value: &Value, origin: &Path, programs: &[&str]) -> Result<()> {
        let path = |named: String| paths::path_named_in(origin, &named);
        let files =
            || -> Result<Vec<PathBuf>> { Ok(values(value, key)?.into_iter().map(path).collect()) };
        match key {
            "run-dir" => self.run_dir = one_value(value, key)?.map(path),
            "masses" => self.masses = one_value(value, key)?.map(path),
            "contaminants" => self.set_extra(Extra::Contaminants, files()?),
            "library" => self.set_extra(Extra::Library, files()?),
            "impurities" => {
                let file = one_value(value, key)?.map(path);
                self.set_extra(Extra::Impurities, Vec::from_iter(file));
            }
            "gap-filler" if !value.is_object() && !value.is_null() => {
                self.no_gap_filler = !super::sections::switch(key, &values(value, key)?)?;
            }
            "keep-going" | "compress" if value.is_null() => {}
            "keep-going" => self.keep_going = super::sections::switch(key, &values(value, key)?)?,
            "compress" => self.compress = super::sections::switch(key, &values(value, key)?)?,
            "samples" => self.samples = one_value(value, key)?.map(path),
            "output" => self.output = one_value(value, key)?.map(path),
            "fasta" => self.fasta = files()?,
            "mode" => self.mode = one_value(value, key)?.map(parse_mode).transpose()?,
            program if programs.contains(&program) => {
                for (flag, value) in entries(value, program)? {
                    if FILES_IN_SECTIONS.contains(&(program, &flag)) {
                        self.set(&flag, value, origin, programs)?;
                    } else if !value.is_null() {
                        self.set_flag(program, &flag, values(value, &flag)?);
                    }
                }
            }
            _ => {
                let known = STUDY_KEYS.iter().chain(programs).copied();
                return Err(Error::usage(
                    format!("unknown key {}", excerpt(key)),
                    suggestion(key, known),
                ));
            }
        }
        Ok(())
    }

    /// An empty list changes nothing.
    pub fn set_extra(&mut self, extra: Extra, files: Vec<PathBuf>) {
        if !files.is_empty() {
            self.extras.insert(extra, files);
        }
    }
}

fn parse_yaml(text: &str) -> Result<Value> {
    // Folders and prefixes may be called `007`, `2024_01`, `n` or `off`, and must stay text.
    let options = serde_saphyr::options! {
        leading_zero_numbers_as_strings: true,
        allow_numeric_underscores: false,
        lowercase_radix_prefixes_only: true,
        strict_booleans: true,
        with_snippet: false,
    };
    serde_saphyr::from_str_with_options(text, options).map_err(|error| {
        let problem = error.render_with_formatter(&serde_saphyr::UserMessageFormatter);
        let cure = "It should be YAML: `key: value` lines, with sections indented by spaces.";
        Error::malformed(problem, cure)
    })
}

fn parse_mode(text: String) -> Result<Mode> {
    let ignore_case = true;
    Mode::from_str(&text, ignore_case).map_err(|_| {
        Error::usage(
            format!("unknown mode {}", excerpt(&text)),
            suggestion(&text, ["peptide", "metabolite"]),
        )
    })
}

/// The keys of a mapping, spelt as flags are, with their values. `what` names it in messages.
fn entries<'a>(value: &'a Value, what: &str) -> Result<BTreeMap<String, &'a Value>> {
    let mapping = match value {
        Value::Object(mapping) => mapping,
        Value::Null => return Ok(BTreeMap::new()),
        _ => {
            return Err(Error::malformed(
                format!("{what} does not hold `key: value` lines"),
                "Put a space after each colon.",
            ));
        }
    };
    let mut entries = BTreeMap::new();
    for (written, value) in mapping {
        let key = written
            .trim()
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

fn one_value(value: &Value, key: &str) -> Result<Option<String>> {
    let mut values = values(value, key)?;
    if values.len() > 1 {
        return Err(Error::usage(
            format!("`{key}` has several values"),
            "Give one.",
        ));
    }
    Ok(values.pop())
}

/// A key's value or list of values, as text.
fn values(value: &Value, key: &str) -> Result<Vec<String>> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Array(items) => items.iter().map(|item| scalar(item, key)).collect(),
        _ => Ok(vec![scalar(value, key)?]),
    }
}

fn scalar(value: &Value, key: &str) -> Result<String> {
    match value {
        Value::Bool(switch) => Ok(switch.to_string()),
        Value::Number(number) => Ok(number.to_string()),
        Value::String(text) => Ok(text.trim().into()),
        _ => Err(Error::usage(
            format!("`{key}` holds something other than a value or a list of values"),
            "Check the indentation, and quote values that hold brackets.",
        )),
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
        assert_eq!(params.samples, Some("study/s.tsv".into()));
        assert_eq!(params.fasta, [Path::new("study/a.fasta")]);
        assert_eq!(
            params.sections["db-build"]["variable-mod"],
            ["Oxidation@M", "+1.5@K"]
        );
        assert_eq!(params.sections["db-build"]["min-length"], ["6"]);
    }

    #[test]
    fn names_that_look_like_numbers_or_switches_stay_text() {
        for name in ["007", "2024_01", "2024-01-31", "n", "off", "12:30", "17"] {
            let params = parse(&format!("output: {name}")).unwrap();
            assert_eq!(params.output, Some(Path::new("study").join(name)));
        }
    }

    #[test]
    fn a_file_of_comments_sets_nothing_and_a_fault_names_its_line() {
        assert_eq!(parse("# to do\n").unwrap(), Params::default());
        assert_eq!(parse("").unwrap(), Params::default());
        for text in [
            "mode: peptide\nmode: peptide\n",
            "mode: peptide\nfasta: [a\n",
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains("line "), "{message}");
        }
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
            if let Ok(params) = parse(&String::from_utf8_lossy(&bytes)) {
                assert!(params.sections.keys().all(|key| key == "db-build"));
            }
        }
    }
}
