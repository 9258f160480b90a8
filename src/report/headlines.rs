//! The few numbers that say what a study found.

use super::Study;
use crate::design::Design;

pub struct Headline {
    pub count: usize,
    /// What is counted, in the plural.
    pub subject: &'static str,
    /// Whether a study that has none of these has failed.
    is_result: bool,
}

/// Those that the study has the tables or summaries for.
pub fn of(study: &Study) -> Vec<Headline> {
    let matches = &study.identifications;
    let psms = (!matches.runs.is_empty()).then(|| matches.q_values.accepted());
    let peptides = study.peptide_q_values.as_ref().map(|q| q.accepted());
    let design = study.design.as_ref().filter(|design| design.is_by_sample());
    let samples = design.map(Design::columns).map(|columns| columns.len());
    let counted = |program: &str, what: &str| {
        let count = study.summary(program)?.counts.get(what)?;
        Some(*count as usize)
    };
    let rows_of = |table: &Option<super::Quantities>| {
        let table = table.as_ref().filter(|table| !table.is_sample)?;
        Some(table.row_count)
    };
    let ions = counted("consensus-binner", "rows").or(rows_of(&study.ion_quantities));
    let proteins =
        counted("protein-quant", "protein_groups").or(rows_of(&study.protein_quantities));

    let candidates = [
        (
            Some(study.runs.len()).filter(|&runs| runs > 0),
            "runs",
            false,
        ),
        (samples, "samples", false),
        (ions, "ions", true),
        (psms, "PSMs at 1% FDR", true),
        (peptides, "peptides at 1% FDR", false),
        (proteins, "protein groups quantified", true),
    ];
    let mut headlines = Vec::new();
    for (count, subject, is_result) in candidates {
        headlines.extend(count.map(|count| Headline {
            count,
            subject,
            is_result,
        }));
    }
    headlines
}

/// What the study has none of, though it should.
pub fn first_lack(headlines: &[Headline]) -> Option<&'static str> {
    let mut lacking = headlines
        .iter()
        .filter(|one| one.is_result && one.count == 0);
    lacking.next().map(|one| one.subject)
}
