//! The command line of one step, for one run or for the study.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use super::stamps::STAMPS_FOLDER;
use crate::study::graph::SHEET;
use crate::study::plan::{Plan, PlannedRun};
use crate::study::step::{Scope, Source, Step};

pub struct Call<'a> {
    pub plan: &'a Plan,
    pub step: &'a Step,
    /// `None` for a step of the whole study.
    pub run: Option<&'a PlannedRun>,
}

#[derive(Default)]
struct CommandLine {
    flags: Vec<OsString>,
    operands: Vec<OsString>,
}

impl CommandLine {
    /// As one word, so that a value may start with a hyphen.
    fn push_flag(&mut self, name: &str, value: impl AsRef<OsStr>) {
        let mut word = OsString::from(format!("--{name}="));
        word.push(value);
        self.flags.push(word);
    }
}

impl Call<'_> {
    /// The words after the program's name.
    pub fn arguments(&self) -> Vec<OsString> {
        let folder = self.folder();
        let mut line = CommandLine::default();
        self.push_inputs_and_flags(self.step, &mut line);
        if let Some(run) = self.run {
            line.push_flag("run-name", &*run.name);
        }
        for output in &self.step.outputs {
            line.push_flag(output.flag, folder.join(output.file.name));
        }
        line.push_flag("summary", folder.join(&self.step.summary));
        [line.flags, vec!["--".into()], line.operands].concat()
    }

    pub fn stamp_path(&self) -> PathBuf {
        self.folder().join(STAMPS_FOLDER).join(self.step.label)
    }

    /// An inlined step's flags come first, so that those of its reader win.
    fn push_inputs_and_flags(&self, step: &Step, line: &mut CommandLine) {
        for input in &step.inputs {
            let mut steps = self.plan.steps.iter();
            let writer = steps.find(|other| other.is_writer_of(input.source));
            if let Some(inlined) = writer.filter(|writer| writer.is_inlined) {
                self.push_inputs_and_flags(inlined, line);
                continue;
            }
            for path in self.paths_of(input.source) {
                if input.is_operand {
                    line.operands.push(path.into());
                } else {
                    line.push_flag(input.name, path);
                }
            }
        }
        let from_params = &self.plan.flags[step.program];
        let flags = step.flags.iter().chain(from_params);
        line.flags.extend(flags.map(OsString::from));
    }

    fn folder(&self) -> PathBuf {
        match self.run {
            Some(run) => self.plan.folder_of(run),
            None => self.plan.output.clone(),
        }
    }

    fn paths_of(&self, source: Source) -> Vec<PathBuf> {
        let plan = self.plan;
        let runs = match self.run {
            Some(run) => std::slice::from_ref(run),
            None => &plan.runs,
        };
        match source {
            Source::Spectra => runs.iter().map(|run| run.file.clone()).collect(),
            Source::Fasta => plan.fasta.clone(),
            Source::Masses => plan.masses.iter().cloned().collect(),
            Source::Extra { name } => plan.extras[&name].clone(),
            Source::Sheet => vec![plan.output.join(SHEET)],
            Source::Results => vec![plan.output.clone()],
            Source::File(file) => match file.scope {
                Scope::Study => vec![plan.output.join(file.name)],
                Scope::Run => runs
                    .iter()
                    .map(|run| plan.folder_of(run).join(file.name))
                    .collect(),
            },
        }
    }
}
