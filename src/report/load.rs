//! Reads a study's files on all threads, and puts what they say together.

mod part;

use std::path::Path;

use rayon::prelude::*;

use self::part::Part;
use super::sources::Source;
use super::{Layout, Quantities, Study, columns};
use crate::error::{Error, Result};
use crate::tables::Text;

/// What a file is about, and no other file of the same content may be.
enum Claim {
    Nothing,
    Runs(Vec<Text>),
    Study,
}

/// Fails with the problems of all files, not only the first.
pub fn study(sources: &[Source], layout: &Layout) -> Result<Study> {
    let parts: Vec<Result<Part>> = sources.par_iter().map(Part::read).collect();

    let mut study = Study::default();
    let mut problems = Vec::new();
    for (source, part) in sources.iter().zip(parts) {
        match part {
            Ok(part) => {
                let claim = add_part(&mut study, part, source, layout);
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
    Ok(study)
}

fn add_part(study: &mut Study, part: Part, source: &Source, layout: &Layout) -> Claim {
    match part {
        Part::Nothing => Claim::Nothing,
        Part::Samples(design) => {
            study.set_design(design);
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
        Part::PeptideQValues(q_values) => {
            study.peptide_q_values = Some(q_values);
            Claim::Study
        }
        Part::ProteinQValues(q_values) => {
            study.protein_q_values = Some(q_values);
            Claim::Study
        }
        Part::MassShifts(shifts) => {
            study.mass_shifts = shifts;
            Claim::Study
        }
        Part::IonIntensities(table) => {
            let columns = columns::of_runs(study, &table.runs);
            study.ion_quantities = Some(Quantities::of(&table, &columns));
            Claim::Study
        }
        Part::ProteinIntensities(table) => {
            let columns = columns::of_samples(study, &table.runs);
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
