//! Reads a study's files on all threads, and puts what they say together.

mod part;

use std::path::Path;

use rayon::prelude::*;

use self::part::Part;
pub use self::part::SAMPLE_BYTES;
use super::label_efficiency::VariableTag;
use super::metabolites::Metabolites;
use super::quantities::Intensities;
use super::sources::Source;
use super::{Content, Layout, Quantities, Study, columns, needs};
use crate::error::{Error, Result};
use crate::memory::{self, Limit};
use crate::tables::Text;

/// What a file is about, and no other file of the same content may be.
enum Claim {
    Nothing,
    Runs(Vec<Text>),
    Study,
}

/// The consensus table, which is kept if a metabolites table follows.
struct Consensus {
    is_wanted: bool,
    table: Option<Intensities>,
}

/// In a results folder the sheet says what the study is. Pooled results of other runs were left by
/// an earlier study, and are passed over.
pub fn study(mut sources: Vec<Source>, layout: &Layout, limit: &Limit) -> Result<Study> {
    let study = of_all(&sources, layout, limit)?;
    if !study.has_unlisted_runs() || !sources.iter().any(|source| source.is_pooled) {
        return Ok(study);
    }
    sources.retain(|source| !source.is_pooled);
    for source in &mut sources {
        source.is_superseded = false;
    }
    let mut of_runs = of_all(&sources, layout, limit)?;
    of_runs.has_stale_tables = true;
    let were_to_blame = !of_runs.has_unlisted_runs();
    Ok(if were_to_blame { of_runs } else { study })
}

/// Fails with the problems of all files, not only the first.
fn of_all(sources: &[Source], layout: &Layout, limit: &Limit) -> Result<Study> {
    let read =
        |batch: &[Source]| -> Vec<Result<Part>> { batch.par_iter().map(Part::read).collect() };
    let batches = memory::batches(sources, limit.batch_bytes(), needs::for_reading);
    let parts = batches.into_iter().flat_map(read);

    let mut study = Study::default();
    let mut consensus = Consensus {
        is_wanted: sources
            .iter()
            .any(|one| one.content == Content::Metabolites),
        table: None,
    };
    let mut problems = Vec::new();
    for (source, part) in sources.iter().zip(parts) {
        match part {
            Ok(part) => {
                let claim = add_part(&mut study, part, source, layout, &mut consensus);
                problems.extend(record_claim(&mut study, claim, source));
            }
            Err(error) => problems.push(error),
        }
    }
    Error::all(problems)?;

    // For close-ups, a run's own table is far shorter to read again than the study's.
    for source in sources.iter().filter(|source| source.is_superseded) {
        let key = (folder_name(&source.path), source.content);
        study.files.insert(key, source.path.clone());
    }
    add_label_efficiency(&mut study, sources)?;
    drop_calibrations_on_peptides(&mut study);
    Ok(study)
}

/// Few searches allow it, so the matches are read a second time for those.
fn add_label_efficiency(study: &mut Study, sources: &[Source]) -> Result<()> {
    let Some(tag) = VariableTag::of(study) else {
        return Ok(());
    };
    for source in sources {
        if source.content == Content::Psms && !source.is_superseded {
            for (run, efficiency) in tag.count(&source.path)? {
                study.run_mut(&run).label_efficiency = Some(efficiency);
            }
        }
    }
    Ok(())
}

/// Among metabolites, those were left by an earlier study of the same runs.
fn drop_calibrations_on_peptides(study: &mut Study) {
    if !study.is_of_metabolites() {
        return;
    }
    for run in &mut study.runs {
        let stale = run.calibration.take_if(|found| found.reference != "masses");
        if stale.is_some() {
            run.summaries.remove("recalibrate");
        }
    }
}

fn add_part(
    study: &mut Study,
    part: Part,
    source: &Source,
    layout: &Layout,
    consensus: &mut Consensus,
) -> Claim {
    match part {
        Part::Nothing => Claim::Nothing,
        Part::Samples(design) => {
            study.set_design(design);
            Claim::Nothing
        }
        Part::FailedRuns(mut failed) => {
            // One that is in the sheet has been mended since.
            failed.retain(|row| study.index_of(&row.run).is_none());
            study.failed_runs.extend(failed);
            Claim::Nothing
        }
        Part::Features { run, digest } => {
            study.run_mut(&run).features = Some(digest);
            Claim::Runs(vec![run])
        }
        Part::Mapping { run, counts } => {
            study.run_mut(&run).mapping = Some(counts);
            Claim::Nothing
        }
        Part::Matches(matches) => {
            let runs: Vec<Text> = matches.runs.keys().cloned().collect();
            for run in &runs {
                study.run_mut(run);
            }
            study.identifications.merge(matches);
            Claim::Runs(runs)
        }
        Part::Calibration(calibration) => {
            let run = Text::from(&*calibration.run);
            study.run_mut(&run).calibration = Some(calibration);
            Claim::Runs(vec![run])
        }
        Part::Summary(summary) => {
            let step = layout.step_of(&summary.program).or(source.step);
            study.add_summary(summary, step);
            Claim::Nothing
        }
        Part::Evidence(by_run) => {
            for (run, counts) in by_run {
                study.run_mut(&run).evidence = Some(counts);
            }
            Claim::Nothing
        }
        Part::Peptides(peptides) => {
            study.peptides = Some(peptides);
            Claim::Study
        }
        Part::Proteins(proteins) => {
            study.proteins = Some(proteins);
            Claim::Study
        }
        Part::MassShifts(shifts) => {
            study.mass_shifts = shifts;
            Claim::Study
        }
        Part::IonIntensities(mut table) => {
            let columns = columns::of_runs(study, &mut table);
            if consensus.is_wanted {
                study.ion_quantities = Some(Quantities::in_brief(&table, &columns));
                consensus.table = Some(table);
            } else {
                study.ion_quantities = Some(Quantities::of(&table, &columns));
            }
            Claim::Study
        }
        Part::Metabolites(rows, mut table) => {
            let columns = columns::of_runs(study, &mut table);
            let detected = consensus.table.as_ref();
            study.metabolites = Some(Metabolites::of(&rows, table, &columns, detected));
            Claim::Study
        }
        Part::ProteinIntensities(mut table) => {
            let columns = columns::of_samples(study, &mut table);
            study.protein_quantities = Some(Quantities::of(&table, &columns));
            Claim::Study
        }
    }
}

/// Notes the file under all that it claims. Returns a problem for each claim that was taken.
fn record_claim(study: &mut Study, claim: Claim, source: &Source) -> Vec<Error> {
    let names = match claim {
        Claim::Nothing => Vec::new(),
        Claim::Runs(runs) => runs,
        // The study's own files are kept under the empty name.
        Claim::Study => vec![Text::default()],
    };
    let mut problems = Vec::new();
    for name in names {
        let key = (name.clone(), source.content);
        if let Some(earlier) = study.files.insert(key, source.path.clone()) {
            problems.push(said_twice(&name, &earlier).in_file(&source.path));
        }
    }
    problems
}

fn said_twice(name: &str, earlier: &Path) -> Error {
    let subject = match name {
        "" => "the study".to_owned(),
        run => format!("run `{run}`"),
    };
    Error::malformed(
        format!("it says the same of {subject} as {}", earlier.display()),
        "Give only one of them.",
    )
}

/// The name of the folder that a file is in.
fn folder_name(path: &Path) -> Text {
    let name = path.parent().and_then(Path::file_name).unwrap_or_default();
    name.to_string_lossy().into()
}
