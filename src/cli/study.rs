//! The commands that make up a study, and the files that pass between them.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::job::{Cache, Files};
use super::plan::{Plan, matches};
use super::step;
use crate::error::Result;
use crate::features::Mode;
use crate::files::output::check_clashes;
use crate::pipeline::samples::Sample;
use crate::pipeline::stamps::Stamp;

/// One call of one program.
pub struct Step {
    program: &'static str,
    /// Names its summary and its stamp.
    label: &'static str,
    folder: PathBuf,
    flags: Vec<OsString>,
    inputs: Vec<OsString>,
}

impl Step {
    fn new(plan: &Plan, program: &'static str, folder: &Path) -> Self {
        Self {
            program,
            label: program,
            folder: folder.into(),
            flags: plan.flags[program].iter().map(OsString::from).collect(),
            inputs: Vec::new(),
        }
    }

    fn flag(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.flags.push(
            [
                OsStr::new("--"),
                name.as_ref(),
                "=".as_ref(),
                value.as_ref(),
            ]
            .into_iter()
            .collect(),
        );
        self
    }

    /// A flag that names a file in the step's folder.
    fn file(self, name: &str, file: &str) -> Self {
        let path = self.folder.join(file);
        self.flag(name, path)
    }

    fn on(mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        self.inputs.extend(inputs.into_iter().map(OsString::from));
        self
    }

    fn arguments(&self) -> Vec<OsString> {
        let summary = self.folder.join(format!("summaries/{}.json", self.label));
        [
            &["--summary".into(), summary.into()],
            &self.flags[..],
            &["--".into()],
            &self.inputs,
        ]
        .concat()
    }

    fn files(&self) -> Result<Files> {
        (step(self.program).files)(&matches(self.program, &self.arguments())?)
    }

    /// Runs the program, unless its outputs stand. Says whether it ran.
    pub fn perform(&self, cache: &mut Cache) -> Result<bool> {
        let (arguments, Files { inputs, outputs }) = (self.arguments(), self.files()?);
        let (files, place) = (
            [inputs, outputs].concat(),
            self.folder.join(".stamps").join(self.label),
        );
        // The report reads the whole folder, which no list of inputs describes.
        if self.program != "qc-report"
            && Stamp::of(&arguments, &files).is_some_and(|stamp| stamp.is_at(&place))
        {
            return Ok(false);
        }
        (step(self.program).perform)(&matches(self.program, &arguments)?, cache)?;
        Stamp::of(&arguments, &files)
            .map_or(Ok(()), |stamp| stamp.write(&place))
            .map(|()| true)
    }
}

fn folder_of(plan: &Plan, run: &Sample) -> PathBuf {
    plan.output.join("runs").join(&*run.name)
}

pub fn per_run(plan: &Plan, run: &Sample) -> Vec<Step> {
    let folder = folder_of(plan, run);
    let new = |program| {
        Step::new(plan, program, &folder)
            .flag("run-name", &*run.name)
            .on([run.file.clone()])
    };
    let calibrates = plan.mode == Mode::Peptide || plan.masses.is_some();
    let raw = if calibrates {
        "features_raw.tsv"
    } else {
        "features.tsv"
    };
    let find = |mode| new("feature-finder").flag("mode", mode).file("output", raw);
    let map = new("ms2-mapper")
        .file("features", raw)
        .file("output", "precursors.tsv");
    let calibrate = new("recalibrate")
        .file("features", raw)
        .file("features-out", "features.tsv")
        .file("output", "calibration.json");
    let calibrate = match &plan.masses {
        Some(masses) => calibrate.flag("masses", masses),
        None => calibrate.file("psms", "psms_first.tsv"),
    };
    if plan.mode == Mode::Metabolite {
        return [find("metabolite"), map.file("mgf", "spectra.mgf")]
            .into_iter()
            .chain(calibrates.then_some(calibrate))
            .collect();
    }
    let search = || {
        let mut search = plan
            .fasta
            .iter()
            .fold(new("db-search"), |step, path| step.flag("fasta", path));
        search
            .flags
            .splice(0..0, plan.flags["db-build"].iter().map(OsString::from));
        search.file("precursors", "precursors.tsv")
    };
    let first = plan.masses.is_none().then(|| Step {
        label: "db-search-first",
        ..search().file("output", "psms_first.tsv")
    });
    let second = search()
        .file("calibration", "calibration.json")
        .file("output", "psms.tsv");
    [find("peptide"), map]
        .into_iter()
        .chain(first)
        .chain([calibrate, second])
        .collect()
}

pub fn per_study(plan: &Plan) -> Vec<Step> {
    let new = |program| Step::new(plan, program, &plan.output);
    let of_runs = |file: &'static str| {
        plan.runs
            .iter()
            .map(move |run| folder_of(plan, run).join(file))
    };
    let link = new("consensus-binner")
        .on(of_runs("features.tsv"))
        .file("members", "members.tsv")
        .file("output", "consensus.tsv");
    let mut steps = match plan.mode {
        Mode::Metabolite => vec![link],
        Mode::Peptide => vec![
            new("fdr-filter")
                .on(of_runs("psms.tsv"))
                .file("peptides", "peptides.tsv")
                .file("proteins", "proteins.tsv")
                .file("output", "psms.tsv"),
            link.file("psms", "psms.tsv"),
            new("protein-quant")
                .on([plan.output.join("consensus.tsv")])
                .file("proteins", "proteins.tsv")
                .file("output", "protein_quant.tsv"),
        ],
    };
    steps.push(
        new("qc-report")
            .on([plan.output.clone()])
            .file("multiqc", "mzsteps_mqc.tsv")
            .file("output", "report.html"),
    );
    steps
}

/// Refuses a plan whose flags contradict one another, or that would write over one of its inputs.
pub fn check(plan: &Plan, descriptions: &[PathBuf]) -> Result<()> {
    let mut outputs = vec![plan.output.join("samples.tsv")];
    for step in plan
        .runs
        .iter()
        .flat_map(|run| per_run(plan, run))
        .chain(per_study(plan))
    {
        outputs.extend(step.files()?.outputs);
    }
    let inputs = plan
        .runs
        .iter()
        .map(|run| &run.file)
        .chain(&plan.fasta)
        .chain(&plan.masses)
        .chain(descriptions);
    check_clashes(&inputs.collect::<Vec<_>>(), &outputs)
}

/// Digests the database into the cache, as the first search would.
pub fn digest(plan: &Plan, job: &mut super::job::Job) -> Result<()> {
    let Some(search) = per_run(plan, &plan.runs[0])
        .into_iter()
        .find(|step| step.program == "db-search")
    else {
        return Ok(());
    };
    job.database(&super::parsed(&matches(
        search.program,
        &search.arguments(),
    )?)?)
    .map(drop)
}
