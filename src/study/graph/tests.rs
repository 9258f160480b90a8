use super::*;

fn names(mode: Mode, has_masses: bool) -> Vec<&'static str> {
    let steps = steps(StudyKind {
        mode,
        has_masses,
        ..StudyKind::all()[0]
    });
    steps.iter().map(|step| step.name).collect()
}

#[test]
fn known_masses_take_the_place_of_the_first_search() {
    assert!(names(Mode::Peptide, false).contains(&"first_search"));
    assert!(!names(Mode::Peptide, true).contains(&"first_search"));
    assert!(!names(Mode::Metabolite, false).contains(&"recalibrate"));
    assert!(names(Mode::Metabolite, true).contains(&"recalibrate"));
}

#[test]
fn every_file_is_written_once_and_before_it_is_read() {
    for kind in StudyKind::all() {
        let mut written: Vec<File> = Vec::new();
        for step in steps(kind) {
            let sources = step.inputs.iter().map(|input| input.source);
            for source in sources.chain(step.memory.of) {
                if let Source::File(file) = source {
                    assert!(written.contains(&file), "{kind:?}: {file:?}");
                }
            }
            for output in &step.outputs {
                let file = output.file;
                let is_same = |other: &File| other.scope == file.scope && other.name == file.name;
                assert!(!written.iter().any(is_same), "{kind:?}: {file:?}");
                assert_eq!(file.scope, step.scope, "{file:?}");
                written.push(file);
            }
        }
    }
}

/// The workflows end with the report, and reach every other step through it.
#[test]
fn the_report_comes_last() {
    for kind in StudyKind::all() {
        let steps = steps(kind);
        assert!(steps.last().unwrap().is_reader_of(Source::Results));
    }
}

#[test]
fn no_two_steps_share_a_name_or_a_summary() {
    for kind in StudyKind::all() {
        let steps = declared_steps(kind);
        for (place, step) in steps.iter().enumerate() {
            for earlier in &steps[..place] {
                assert_ne!(step.name, earlier.name);
                assert_ne!(step.summary, earlier.summary);
            }
        }
    }
}

#[test]
fn the_report_reads_final_files_and_no_drafts() {
    let layout = report_layout();
    let names: Vec<&str> = layout.files.iter().map(|(name, _)| *name).collect();
    assert!(names.contains(&"features.tsv") && names.contains(&"protein_quant.tsv"));
    assert!(!names.contains(&"features_raw.tsv") && !names.contains(&"psms_first.tsv"));
    assert_eq!(layout.summaries[0], "summaries/feature-finder.json");
    assert!(!layout.summaries.iter().any(|path| path.contains("first")));
}
