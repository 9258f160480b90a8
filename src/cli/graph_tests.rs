//! Holds the step graph against the programs' own flags.

use super::{STEPS, step};
use crate::study::graph::{StudyKind, steps};

#[test]
fn every_program_is_a_step_of_some_study() {
    let declared: Vec<_> = StudyKind::all().into_iter().flat_map(steps).collect();
    for entry in STEPS {
        let is_declared = declared.iter().any(|step| step.program == entry.name);
        assert!(is_declared, "{}", entry.name);
    }
}

#[test]
fn the_graph_names_only_flags_that_its_programs_have() {
    for declared in StudyKind::all().into_iter().flat_map(steps) {
        let command = (step(declared.program).command)();
        let has_flag = |flag: &str| {
            let mut arguments = command.get_arguments();
            arguments.any(|argument| argument.get_long() == Some(flag))
        };
        for input in declared.inputs.iter().filter(|input| !input.is_operand) {
            assert!(has_flag(input.name), "{}: {}", declared.name, input.name);
        }
        for output in &declared.outputs {
            assert!(has_flag(output.flag), "{}: {}", declared.name, output.flag);
        }
        if declared.takes_budget {
            assert!(has_flag("max-memory"), "{}", declared.name);
        }
    }
}
