//! The steps of a study and the files between them, each declared once.
//!
//! The embedded runner executes these steps, Snakemake makes its rules from them, Nextflow wires
//! and sizes its modules by them, and the report learns from them which files to read.
//! Cores and memory are first requests for a cluster: rules of thumb above the measured costs.

#[cfg(test)]
mod tests;

use super::step::{Extra, File, Scope, Source, Step};
use crate::chem::labels::Kit;
use crate::features::Mode;
use crate::report::{Content, Layout};

/// The folder, inside the study's, that has a folder for each run.
pub const RUNS_FOLDER: &str = "runs";
/// The study's own list of its runs, which every runner writes from the plan.
pub const SHEET: &str = "samples.tsv";
/// Its list of the runs that it went on without, if there are any.
pub const FAILED_RUNS: &str = "failed_runs.tsv";

const FEATURES: File = File::table(Scope::Run, "features.tsv").reported_as(Content::Features);
const RAW_FEATURES: File = FEATURES.draft("features_raw.tsv");
const PRECURSORS: File = File::table(Scope::Run, "precursors.tsv").reported_as(Content::Precursors);
const MGF: File = File::new(Scope::Run, "spectra.mgf");
const ANNOTATIONS: File = File::table(Scope::Run, "annotations.tsv");
const CALIBRATION: File = File::new(Scope::Run, "calibration.json").reported_as(Content::Json);
const RUN_PSMS: File = File::table(Scope::Run, "psms.tsv").reported_as(Content::Psms);
const FIRST_PSMS: File = RUN_PSMS.draft("psms_first.tsv");
const REPORTERS: File = File::table(Scope::Run, "reporters.tsv");
const PAIRS: File = File::table(Scope::Run, "pairs.tsv");
const FILLED: File = File::table(Scope::Run, "filled.tsv");

const DATABASE: File = File::new(Scope::Study, "peptides.db");
const PSMS: File = File::table(Scope::Study, "psms.tsv").reported_as(Content::Psms);
const PEPTIDES: File = File::table(Scope::Study, "peptides.tsv").reported_as(Content::Peptides);
const PROTEINS: File = File::table(Scope::Study, "proteins.tsv").reported_as(Content::Proteins);
const MASS_SHIFTS: File =
    File::table(Scope::Study, "mass_shifts.tsv").reported_as(Content::MassShifts);
const CONSENSUS: File = File::table(Scope::Study, "consensus.tsv").reported_as(Content::Consensus);
const MEMBERS: File = File::table(Scope::Study, "members.tsv").reported_as(Content::Members);
const PROTEIN_QUANT: File =
    File::table(Scope::Study, "protein_quant.tsv").reported_as(Content::ProteinQuant);
const PEPTIDE_QUANT: File = File::table(Scope::Study, "peptide_quant.tsv");
const SITES: File = File::table(Scope::Study, "sites.tsv");
const METABOLITES: File =
    File::table(Scope::Study, "metabolites.tsv").reported_as(Content::Metabolites);
const REPORT: File = File::new(Scope::Study, "report.html");
/// MultiQC finds it by this name, so it is never gzipped.
const MULTIQC: File = File::new(Scope::Study, "mzsteps_mqc.tsv");

/// How the samples that share a run are told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Labelling {
    None,
    /// By reporter ions: TMT and iTRAQ.
    Isobaric,
    /// By their masses: SILAC and dimethyl.
    Mass,
}

impl Labelling {
    pub fn of(kit: Option<Kit>) -> Self {
        match kit {
            None => Self::None,
            Some(kit) if kit.is_isobaric() => Self::Isobaric,
            Some(_) => Self::Mass,
        }
    }
}

/// All that decides which steps a study has.
#[derive(Clone, Copy, Debug)]
pub struct StudyKind {
    pub mode: Mode,
    pub labelling: Labelling,
    /// Whether there is a list of known ions.
    pub has_masses: bool,
    /// Whether there are spectra of known compounds.
    pub has_library: bool,
    /// Whether the search takes precursors far from their peptide's mass.
    pub is_wide: bool,
    pub fills_gaps: bool,
}

impl StudyKind {
    /// Between them, these have every step and every file.
    pub fn all() -> Vec<Self> {
        let studies = [
            (Mode::Peptide, Labelling::None),
            (Mode::Peptide, Labelling::Isobaric),
            (Mode::Peptide, Labelling::Mass),
            (Mode::Metabolite, Labelling::None),
        ];
        let mut kinds = Vec::new();
        for (mode, labelling) in studies {
            for has_masses in [false, true] {
                for has_options in [true, false] {
                    kinds.push(Self {
                        mode,
                        labelling,
                        has_masses,
                        has_library: has_options && mode == Mode::Metabolite,
                        is_wide: has_options,
                        fills_gaps: has_options,
                    });
                }
            }
        }
        kinds
    }
}

/// The steps that this kind of study needs, each after those whose files it reads.
pub fn steps(kind: StudyKind) -> Vec<Step> {
    let mut steps = declared_steps(kind);
    steps.retain(|step| step.is_needed);
    steps
}

fn declared_steps(kind: StudyKind) -> Vec<Step> {
    let has_peptides = kind.mode == Mode::Peptide;
    let mode = match kind.mode {
        Mode::Peptide => "peptide",
        Mode::Metabolite => "metabolite",
    };
    let calibrates_on_matches = has_peptides && !kind.has_masses;
    let calibrates = calibrates_on_matches || kind.has_masses;
    let has_reporters = kind.labelling == Labelling::Isobaric;
    let has_pairs = kind.labelling == Labelling::Mass;
    // Labelled samples are compared within a run, where a missing label is measured already.
    let fills_gaps = kind.fills_gaps && kind.labelling == Labelling::None;
    let measured_features = if calibrates { RAW_FEATURES } else { FEATURES };

    vec![
        Step::per_run("feature_finder", "feature-finder")
            .flag("mode", mode)
            .writes("output", measured_features)
            .cores(4)
            .memory(3, Source::Spectra),
        Step::per_run("ms2_mapper", "ms2-mapper")
            .reads("features", measured_features)
            .writes("output", PRECURSORS)
            .when(!has_peptides, |step| step.writes("mgf", MGF))
            .cores(2)
            .memory(3, Source::Spectra),
        // The libraries are streamed, so its memory follows only the run.
        Step::per_run("library_search", "library-search")
            .only_if(kind.has_library)
            .reads("library", Extra::Library)
            .reads("precursors", PRECURSORS)
            .writes("output", ANNOTATIONS)
            .cores(4)
            .memory(3, Source::Spectra),
        Step::per_study("db_build", "db-build")
            .only_if(has_peptides)
            .inlined()
            .reads("fasta", Source::Fasta)
            .writes("output", DATABASE)
            .cores(4)
            .memory(10, Source::Fasta)
            .budgeted(),
        Step::per_run("first_search", "db-search")
            .only_if(calibrates_on_matches)
            .labelled("db-search-first")
            .switch("quick")
            .unreported()
            .reads("db", DATABASE)
            .reads("precursors", PRECURSORS)
            .writes("output", FIRST_PSMS)
            .cores(8)
            .memory(3, Source::Spectra)
            .budgeted(),
        Step::per_run("recalibrate", "recalibrate")
            .only_if(calibrates)
            .reads("features", RAW_FEATURES)
            .when(calibrates_on_matches, |step| step.reads("psms", FIRST_PSMS))
            .when(kind.has_masses, |step| step.reads("masses", Source::Masses))
            .writes("output", CALIBRATION)
            .writes("features-out", FEATURES)
            .cores(2)
            .memory(3, Source::Spectra),
        Step::per_run("second_search", "db-search")
            .only_if(has_peptides)
            .reads("db", DATABASE)
            .reads("precursors", PRECURSORS)
            .reads("calibration", CALIBRATION)
            .writes("output", RUN_PSMS)
            .cores(8)
            .memory(3, Source::Spectra)
            .budgeted(),
        Step::per_run("reporter_quant", "reporter-quant")
            .only_if(has_reporters)
            .reads("psms", RUN_PSMS)
            .reads("impurities", Extra::Impurities)
            .writes("output", REPORTERS)
            .cores(2)
            .memory(3, Source::Spectra),
        Step::per_run("pair_quant", "pair-quant")
            .only_if(has_pairs)
            .reads("features", FEATURES)
            .reads("psms", RUN_PSMS)
            .writes("output", PAIRS)
            .cores(2)
            .memory(3, Source::Spectra),
        Step::per_study("fdr_filter", "fdr-filter")
            .only_if(has_peptides)
            .operand("psms", RUN_PSMS)
            .writes("output", PSMS)
            .writes("peptides", PEPTIDES)
            .writes("proteins", PROTEINS)
            .when(kind.is_wide, |step| step.writes("mass-shifts", MASS_SHIFTS))
            .cores(4)
            .memory(2, RUN_PSMS)
            .budgeted(),
        // Features that do not fit its budget wait on disk, so its memory follows no input.
        Step::per_study("consensus_binner", "consensus-binner")
            .operand("features", FEATURES)
            .when(has_peptides, |step| step.reads("psms", PSMS))
            .reads("samples", Source::Sheet)
            .writes("output", CONSENSUS)
            .writes("members", MEMBERS)
            .cores(8)
            .extra_megabytes(1000)
            .budgeted(),
        Step::per_run("gap_filler", "gap-filler")
            .only_if(fills_gaps)
            .flag("mode", mode)
            .reads("consensus", CONSENSUS)
            .reads("members", MEMBERS)
            .writes("output", FILLED)
            .cores(2)
            .memory(4, Source::Spectra),
        Step::per_study("protein_quant", "protein-quant")
            .only_if(has_peptides)
            .operand("consensus", CONSENSUS)
            .reads("proteins", PROTEINS)
            .reads("samples", Source::Sheet)
            .reads("members", MEMBERS)
            .reads("peptides", PEPTIDES)
            .reads("psms", PSMS)
            .reads("fasta", Source::Fasta)
            .reads("contaminants", Extra::Contaminants)
            .when(has_reporters, |step| step.reads("reporters", REPORTERS))
            .when(has_pairs, |step| step.reads("pairs", PAIRS))
            .when(fills_gaps, |step| step.reads("filled", FILLED))
            .writes("output", PROTEIN_QUANT)
            .writes("peptides-out", PEPTIDE_QUANT)
            .writes("sites-out", SITES)
            .cores(4)
            .memory(3, CONSENSUS)
            // With labels every accepted match is held, and has amounts of its own.
            .when(has_reporters || has_pairs, |step| step.memory(8, PSMS))
            .budgeted(),
        // Intensities that do not fit its budget wait on disk.
        Step::per_study("metabolite_quant", "metabolite-quant")
            .only_if(!has_peptides)
            .operand("consensus", CONSENSUS)
            .reads("samples", Source::Sheet)
            .when(fills_gaps, |step| step.reads("filled", FILLED))
            .when(kind.has_masses, |step| step.reads("masses", Source::Masses))
            .when(kind.has_library, |step| {
                step.reads("members", MEMBERS)
                    .reads("annotations", ANNOTATIONS)
            })
            .writes("output", METABOLITES)
            .cores(4)
            .extra_megabytes(1000)
            .budgeted(),
        // It opens one run for close-ups.
        Step::per_study("qc_report", "qc-report")
            .unreported()
            .operand("results", Source::Results)
            .writes("output", REPORT)
            .writes("multiqc", MULTIQC)
            .cores(4)
            .memory(3, Source::Spectra)
            .budgeted(),
    ]
}

/// Where the report finds a study's files. It is given only a folder, so this covers every kind.
pub fn report_layout() -> Layout {
    let mut layout = Layout {
        sheet: SHEET,
        runs_folder: RUNS_FOLDER,
        files: vec![(FAILED_RUNS, Content::FailedRuns)],
        summaries: Vec::new(),
        uses: Vec::new(),
    };
    for kind in StudyKind::all() {
        for step in steps(kind) {
            let names = step.outputs.iter().map(|output| output.file.name.into());
            for name in names.chain([step.summary]) {
                let used = (name, kind.mode);
                if !layout.uses.contains(&used) {
                    layout.uses.push(used);
                }
            }
        }
    }
    for step in StudyKind::all().into_iter().flat_map(declared_steps) {
        for output in &step.outputs {
            if let Some(content) = output.file.content
                && !layout.files.contains(&(output.file.name, content))
            {
                layout.files.push((output.file.name, content));
            }
        }
        if step.is_reported && !layout.summaries.contains(&step.summary) {
            layout.summaries.push(step.summary);
        }
    }
    layout
}
