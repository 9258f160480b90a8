//! The words in which the [graph](super::graph) declares a step. `mzsteps plan` prints them as JSON.

use serde::Serialize;

use crate::report::Content;

/// Memory that every job asks for, before the part that follows its input. A rule of thumb, well
/// above what any program takes on a small run.
const BASE_MEGABYTES: u32 = 1000;
/// Programs gzip an output whose name ends in this.
const GZIP_ENDING: &str = ".gz";

/// Whether there is one of something for each run, or one for the whole study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    Run,
    Study,
}

/// A file that a step writes, in a run's folder or in the study's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct File {
    pub name: &'static str,
    pub scope: Scope,
    /// The name of the file that a later step writes to take this one's place.
    pub draft_of: Option<&'static str>,
    /// What it holds, if the report reads it.
    #[serde(rename = "is_reported", serialize_with = "is_some")]
    pub content: Option<Content>,
    /// Whether a study with `compress` gzips it.
    #[serde(skip)]
    pub is_table: bool,
}

fn is_some<S: serde::Serializer>(content: &Option<Content>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bool(content.is_some())
}

impl File {
    pub const fn new(scope: Scope, name: &'static str) -> Self {
        Self {
            name,
            scope,
            draft_of: None,
            content: None,
            is_table: false,
        }
    }

    pub const fn table(scope: Scope, name: &'static str) -> Self {
        Self {
            is_table: true,
            ..Self::new(scope, name)
        }
    }

    /// Has the report read this file.
    pub const fn reported_as(mut self, content: Content) -> Self {
        self.content = Some(content);
        self
    }

    /// An earlier state of this file, under another name. The report leaves it out.
    pub const fn draft(self, name: &'static str) -> Self {
        Self {
            draft_of: Some(self.name),
            is_table: self.is_table,
            ..Self::new(self.scope, name)
        }
    }

    /// The name that a table has when `compress` is set the other way.
    pub fn twin_name(&self) -> Option<String> {
        self.is_table
            .then(|| match self.name.strip_suffix(GZIP_ENDING) {
                Some(plain) => plain.into(),
                None => format!("{}{GZIP_ENDING}", self.name),
            })
    }

    fn compress(&mut self) {
        // A process makes one plan, whose few names may as well live as long as it does.
        let gzipped = |name| &*format!("{name}{GZIP_ENDING}").leak();
        if self.is_table {
            self.name = gzipped(self.name);
            self.draft_of = self.draft_of.map(gzipped);
        }
    }
}

/// What a step can read. For a step of the whole study, a run's file stands for that of every run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Source {
    /// The run as the instrument measured it.
    Spectra,
    /// The study's FASTA files.
    Fasta,
    /// The study's list of known ions.
    Masses,
    /// Other files of the user's. There may be none.
    Extra { name: Extra },
    /// The study's own `samples.tsv`.
    Sheet,
    /// What an earlier step wrote.
    File(File),
    /// The study's folder, with all that earlier steps wrote in it.
    Results,
}

/// A kind of file that a study may be given. Its name is its key in the params file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Extra {
    /// FASTA files whose proteins are contaminants.
    Contaminants,
    /// The isotopic impurities of a labelling kit.
    Impurities,
    /// Spectra of known compounds.
    Library,
}

impl Extra {
    pub const ALL: [Self; 3] = [Self::Contaminants, Self::Impurities, Self::Library];
}

impl From<Extra> for Source {
    fn from(name: Extra) -> Self {
        Self::Extra { name }
    }
}

impl From<File> for Source {
    fn from(file: File) -> Self {
        Self::File(file)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Input {
    /// The flag that takes it. For an operand, only what the workflows call it.
    pub name: &'static str,
    /// Whether it stands on the command line without a flag.
    pub is_operand: bool,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Output {
    pub flag: &'static str,
    pub file: File,
}

/// What a job on a cluster first asks for: `megabytes`, plus `factor` times the size of `of`.
/// Of several runs' spectra the largest counts, since they are opened one at a time.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Memory {
    pub megabytes: u32,
    pub factor: u32,
    pub of: Option<Source>,
}

/// One use of one program in a study.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Step {
    /// Snakemake's rule. In capitals, Nextflow's process.
    pub name: &'static str,
    pub program: &'static str,
    pub scope: Scope,
    /// Names the step's log and stamp. It is the program's name, unless that has a second step.
    pub label: &'static str,
    /// The step's summary, relative to the folder of its scope.
    pub summary: String,
    /// Whether the report shows that summary.
    pub is_reported: bool,
    /// Flags that follow from the kind of study.
    pub flags: Vec<String>,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    pub cores: u8,
    pub memory: Memory,
    /// Whether the program has `--max-memory`.
    pub takes_budget: bool,
    /// Whether this kind of study has the step at all.
    #[serde(skip)]
    pub is_needed: bool,
    /// See [`Step::inlined`].
    #[serde(skip)]
    pub is_inlined: bool,
}

impl Step {
    /// A step that is given one run's spectra and name, and writes to that run's folder.
    pub fn per_run(name: &'static str, program: &'static str) -> Self {
        Self::new(name, program, Scope::Run).operand("run", Source::Spectra)
    }

    /// A step that writes to the study's folder.
    pub fn per_study(name: &'static str, program: &'static str) -> Self {
        Self::new(name, program, Scope::Study)
    }

    fn new(name: &'static str, program: &'static str, scope: Scope) -> Self {
        Self {
            name,
            program,
            scope,
            label: program,
            summary: summary_path(program),
            is_reported: true,
            flags: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            cores: 1,
            memory: Memory {
                megabytes: BASE_MEGABYTES,
                factor: 0,
                of: None,
            },
            takes_budget: false,
            is_needed: true,
            is_inlined: false,
        }
    }

    pub fn only_if(mut self, is_needed: bool) -> Self {
        self.is_needed = is_needed;
        self
    }

    /// Declares `more` of the step only where the condition holds.
    pub fn when(self, condition: bool, more: impl FnOnce(Self) -> Self) -> Self {
        if condition { more(self) } else { self }
    }

    pub fn labelled(mut self, label: &'static str) -> Self {
        self.label = label;
        self.summary = summary_path(label);
        self
    }

    pub fn unreported(mut self) -> Self {
        self.is_reported = false;
        self
    }

    pub fn flag(mut self, name: &str, value: &str) -> Self {
        self.flags.push(format!("--{name}={value}"));
        self
    }

    pub fn switch(mut self, name: &str) -> Self {
        self.flags.push(format!("--{name}"));
        self
    }

    pub fn operand(mut self, name: &'static str, source: impl Into<Source>) -> Self {
        self.inputs.push(Input {
            name,
            is_operand: true,
            source: source.into(),
        });
        self
    }

    pub fn reads(mut self, flag: &'static str, source: impl Into<Source>) -> Self {
        self.inputs.push(Input {
            name: flag,
            is_operand: false,
            source: source.into(),
        });
        self
    }

    pub fn writes(mut self, flag: &'static str, file: File) -> Self {
        self.outputs.push(Output { flag, file });
        self
    }

    pub fn cores(mut self, cores: u8) -> Self {
        self.cores = cores;
        self
    }

    /// Asks for `factor` times the size of `source`, beyond what every job gets.
    pub fn memory(mut self, factor: u32, source: impl Into<Source>) -> Self {
        self.memory.factor = factor;
        self.memory.of = Some(source.into());
        self
    }

    /// Asks for a fixed amount, beyond what every job gets.
    pub fn extra_megabytes(mut self, megabytes: u32) -> Self {
        self.memory.megabytes += megabytes;
        self
    }

    pub fn budgeted(mut self) -> Self {
        self.takes_budget = true;
        self
    }

    /// Marks a step that only saves work between processes. The embedded runner is one process,
    /// so it leaves the step out, and gives its inputs and flags to those that read its output.
    pub fn inlined(mut self) -> Self {
        self.is_inlined = true;
        self
    }

    /// Has the step read and write its tables gzipped.
    pub fn compress_tables(&mut self) {
        let sources = self.inputs.iter_mut().map(|input| &mut input.source);
        for source in sources.chain(&mut self.memory.of) {
            if let Source::File(file) = source {
                file.compress();
            }
        }
        for output in &mut self.outputs {
            output.file.compress();
        }
    }

    pub fn is_writer_of(&self, source: Source) -> bool {
        self.outputs
            .iter()
            .any(|output| Source::File(output.file) == source)
    }

    pub fn is_reader_of(&self, source: Source) -> bool {
        self.inputs.iter().any(|input| input.source == source)
    }
}

fn summary_path(label: &str) -> String {
    format!("summaries/{label}.json")
}
