//! The few numbers that say what a study found.

use std::fmt::{self, Display};

use super::words::grouped;
use super::{Quantities, Study};
use crate::numeric::stats::median;

pub struct Headline {
    pub figure: String,
    pub subject: &'static str,
}

impl Headline {
    fn of_count(count: Option<usize>, one: &'static str, many: &'static str) -> Option<Self> {
        count.map(|count| Self {
            figure: grouped(count),
            subject: if count == 1 { one } else { many },
        })
    }

    fn of_percent(percent: Option<f64>, subject: &'static str) -> Option<Self> {
        percent.map(|percent| Self {
            figure: format!("{percent:.1}%"),
            subject,
        })
    }
}

impl Display for Headline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.figure, self.subject)
    }
}

/// Those that the study has the tables or summaries for.
pub fn of(study: &Study) -> Vec<Headline> {
    let count = Headline::of_count;
    let runs = Some(study.runs.len()).filter(|&runs| runs > 0);
    let design = study.design.as_ref().filter(|design| design.is_by_sample());
    let samples = design.map(|design| design.columns().len());
    let peptides = study.peptides.as_ref().map(|all| all.q_values.accepted());
    let of_metabolites = |what| counted(study, "metabolite-quant", what);
    let named = of_metabolites("rows_named").filter(|&named| named > 0);
    let qc_cv = study.metabolites.as_ref().and_then(|all| all.median_qc_cv);

    let headlines = [
        count(runs, "run", "runs"),
        count(samples, "sample", "samples"),
        count(psms(study), "PSM at 1% FDR", "PSMs at 1% FDR"),
        count(peptides, "peptide at 1% FDR", "peptides at 1% FDR"),
        count(
            protein_groups(study),
            "protein group quantified",
            "protein groups quantified",
        ),
        Headline::of_percent(protein_cv(study), "median CV within conditions"),
        count(ions(study).filter(|_| psms(study).is_none()), "ion", "ions"),
        count(usable_ions(study), "ion fit to use", "ions fit to use"),
        count(of_metabolites("compounds"), "compound", "compounds"),
        count(named, "ion named", "ions named"),
        Headline::of_percent(qc_cv, "median CV in the QC runs"),
    ];
    headlines.into_iter().flatten().collect()
}

/// The first result that the study has none of.
pub fn lack(study: &Study) -> Option<&'static str> {
    let results = [
        (psms(study), "PSMs at 1% FDR"),
        (protein_groups(study), "quantified proteins"),
        // Reporter ions give quantities without any ion of MS1.
        (
            ions(study).filter(|_| protein_groups(study).is_none()),
            "ions",
        ),
        (usable_ions(study), "ions that are fit to use"),
    ];
    let (_, lacking) = results.into_iter().find(|&(count, _)| count == Some(0))?;
    Some(lacking)
}

fn counted(study: &Study, program: &str, what: &str) -> Option<usize> {
    let count = study.summary(program)?.counts.get(what)?;
    Some(*count as usize)
}

fn rows_of(table: Option<&Quantities>) -> Option<usize> {
    Some(table.filter(|table| !table.is_sample)?.row_count)
}

fn psms(study: &Study) -> Option<usize> {
    let matches = &study.identifications;
    matches.has_table.then(|| matches.q_values.accepted())
}

fn protein_groups(study: &Study) -> Option<usize> {
    counted(study, "protein-quant", "protein_groups").or(rows_of(study.protein_quantities.as_ref()))
}

fn ions(study: &Study) -> Option<usize> {
    counted(study, "consensus-binner", "rows").or(rows_of(study.ion_quantities.as_ref()))
}

fn usable_ions(study: &Study) -> Option<usize> {
    let table = study.metabolites.as_ref().map(|all| &all.quantities);
    counted(study, "metabolite-quant", "rows_unflagged").or(rows_of(table))
}

/// Without conditions there is no telling which samples should agree.
fn protein_cv(study: &Study) -> Option<f64> {
    let table = study.protein_quantities.as_ref();
    let table = table.filter(|table| table.has_conditions())?;
    median(table.cvs.iter().copied())
}
