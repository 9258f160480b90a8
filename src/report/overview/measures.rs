//! The columns of the table of runs: where each value comes from, and when it flags its run.
//!
//! The thresholds are rules of thumb. `docs/report.md` lists them for users.

use crate::calibration::Fit;
use crate::design::Design;
use crate::report::attention::{Least, Rule};
use crate::report::quantities::RunQuantities;
use crate::report::{RunData, SECONDS_PER_MINUTE, Study};

/// A figure that describes a run.
pub struct Measure {
    /// Its name in the table for MultiQC.
    pub key: &'static str,
    pub heading: &'static str,
    pub decimals: usize,
    pub rule: Rule,
    pub shown: Shown,
    /// Whether it follows `flags` in the table for MultiQC, whose first columns keep their places.
    pub is_after_flags: bool,
    value: fn(&Study, &RunData) -> Option<f64>,
}

/// When the page's table has room for a measure.
#[derive(Clone, Copy)]
pub enum Shown {
    Always,
    UnlessZero,
    IfFlagged,
}

impl Measure {
    pub fn of(&self, study: &Study, run: &RunData) -> Option<f64> {
        (self.value)(study, run).filter(|value| value.is_finite())
    }

    pub fn show(&self, value: f64) -> String {
        let scale = 10f64.powi(self.decimals as i32);
        // Adding zero turns -0.00 into 0.00.
        let rounded = (value * scale).round() / scale + 0.0;
        format!("{rounded:.*}", self.decimals)
    }
}

/// Replicate injections differ by a tenth or so in what they find.
const A_QUARTER_FEWER: Rule = Rule::Low(Least::Share(0.25));

/// Good labelling reaches 99%. A rule of thumb.
const MIN_LABELLED_PERCENT: f64 = 95.0;

/// What a measure has unless it says otherwise.
const USUAL: Measure = Measure {
    key: "",
    heading: "",
    decimals: 0,
    rule: Rule::Never,
    shown: Shown::Always,
    is_after_flags: false,
    value: |_, _| None,
};

pub const MEASURES: [Measure; 20] = [
    Measure {
        key: "ms1_spectra",
        heading: "MS1 spectra",
        rule: A_QUARTER_FEWER,
        value: |_, run| run.count("ms1_spectra"),
        ..USUAL
    },
    Measure {
        key: "ms2_spectra",
        heading: "MS2 spectra",
        rule: A_QUARTER_FEWER,
        value: |_, run| run.count("ms2_spectra").filter(|&count| count > 0.0),
        ..USUAL
    },
    Measure {
        key: "features",
        heading: "Features",
        rule: A_QUARTER_FEWER,
        value: |_, run| feature_count(run),
        ..USUAL
    },
    Measure {
        key: "peak_width_s",
        heading: "Peak width (s)",
        decimals: 1,
        rule: Rule::High(Least::Share(0.3)),
        value: |_, run| run.features.as_ref()?.median_width,
        ..USUAL
    },
    Measure {
        key: "mapped_percent",
        heading: "MS2 with a feature (%)",
        shown: Shown::IfFlagged,
        rule: Rule::Low(Least::Amount(15.0)),
        value: |_, run| mapped_percent(run),
        ..USUAL
    },
    Measure {
        key: "identified_percent",
        heading: "MS2 identified (%)",
        is_after_flags: true,
        value: |study, run| {
            Some(100.0 * study.matches_of(run)?.spectra as f64 / run.count("ms2_spectra")?)
        },
        ..USUAL
    },
    Measure {
        key: "psms",
        heading: "PSMs at 1%",
        rule: A_QUARTER_FEWER,
        value: |study, run| Some(study.matches_of(run)?.psms as f64),
        ..USUAL
    },
    Measure {
        key: "peptides",
        heading: "Peptides at 1%",
        rule: A_QUARTER_FEWER,
        value: |study, run| Some(study.matches_of(run)?.peptides() as f64),
        ..USUAL
    },
    Measure {
        key: "protein_groups",
        heading: "Proteins at 1%",
        shown: Shown::UnlessZero,
        is_after_flags: true,
        value: protein_groups,
        ..USUAL
    },
    Measure {
        key: "missed_cleavage_percent",
        heading: "Missed cleavages (%)",
        rule: Rule::High(Least::Amount(10.0)),
        is_after_flags: true,
        value: |study, run| study.matches_of(run)?.missed_cleavage_percent(),
        ..USUAL
    },
    Measure {
        key: "contaminant_percent",
        heading: "Contaminants (%)",
        decimals: 1,
        rule: Rule::High(Least::Amount(10.0)),
        is_after_flags: true,
        value: contaminant_percent,
        ..USUAL
    },
    Measure {
        key: "labelled_percent",
        heading: "Sites labelled (%)",
        decimals: 1,
        rule: Rule::Below(MIN_LABELLED_PERCENT),
        is_after_flags: true,
        value: |_, run| run.label_efficiency?.all_sites().percent(),
        ..USUAL
    },
    Measure {
        key: "transfers",
        shown: Shown::UnlessZero,
        heading: "Transfers",
        value: |_, run| transfer_count(run),
        ..USUAL
    },
    Measure {
        key: "error_ppm_before",
        heading: "Error before (ppm)",
        decimals: 2,
        // An instrument that is this far off is due for calibration, whatever was corrected here.
        rule: Rule::Beyond(10.0),
        value: |_, run| precursor_fit(run)?.median_before.map(f64::from),
        ..USUAL
    },
    Measure {
        key: "error_ppm_after",
        heading: "Error after (ppm)",
        shown: Shown::IfFlagged,
        decimals: 2,
        rule: Rule::Beyond(2.0),
        value: |_, run| precursor_fit(run)?.median_after.map(f64::from),
        ..USUAL
    },
    Measure {
        key: "sd_ppm_before",
        heading: "Spread before (ppm)",
        shown: Shown::IfFlagged,
        decimals: 2,
        value: |_, run| precursor_fit(run)?.sd_before.map(f64::from),
        ..USUAL
    },
    Measure {
        key: "sd_ppm_after",
        heading: "Spread after (ppm)",
        decimals: 2,
        rule: Rule::High(Least::Share(1.0)),
        value: |_, run| precursor_fit(run)?.sd_after.map(f64::from),
        ..USUAL
    },
    Measure {
        key: "alignment_residual_s",
        heading: "Alignment residual (s)",
        decimals: 1,
        rule: Rule::High(Least::Share(1.5)),
        value: |_, run| alignment_residual_seconds(run),
        ..USUAL
    },
    Measure {
        key: "missing_percent",
        heading: "Missing ions (%)",
        shown: Shown::UnlessZero,
        rule: Rule::High(Least::Amount(15.0)),
        value: |study, run| Some(ion_quantities(study, run)?.missing_percent),
        ..USUAL
    },
    Measure {
        key: "correlation",
        heading: "Correlation with others",
        decimals: 3,
        rule: Rule::Low(Least::Amount(0.1)),
        value: |study, run| ion_quantities(study, run)?.correlation_with_others,
        ..USUAL
    },
];

fn feature_count(run: &RunData) -> Option<f64> {
    match &run.features {
        Some(features) => Some(features.count as f64),
        None => run.count("features"),
    }
}

/// A summary is preferred, since the precursors table lacks the spectra that have no candidate ion.
fn mapped_percent(run: &RunData) -> Option<f64> {
    if let Some(with_feature) = run.count("spectra_with_feature")
        && let Some(spectra) = run.count("ms2_spectra")
    {
        return Some(100.0 * with_feature / spectra);
    }
    let counts = run.mapping?;
    Some(100.0 * counts.with_feature as f64 / counts.spectra as f64)
}

fn protein_groups(study: &Study, run: &RunData) -> Option<f64> {
    let matches = study.matches_of(run)?;
    Some(matches.protein_groups(study.peptides.as_ref()?, study.proteins.as_ref()?) as f64)
}

/// Only where proteins are quantified by run.
fn contaminant_percent(study: &Study, run: &RunData) -> Option<f64> {
    let table = study.protein_quantities.as_ref()?;
    let is_by_sample = study.design.as_ref().is_some_and(Design::is_by_sample);
    if is_by_sample || !table.has_contaminants() {
        return None;
    }
    Some(table.of_run(&run.name)?.contaminant_percent)
}

/// A run with no identities at all, as of metabolites, has no count rather than one of zero.
fn transfer_count(run: &RunData) -> Option<f64> {
    let counts = run.evidence?;
    if counts.identified + counts.transferred == 0 {
        return None;
    }
    Some(counts.transferred as f64)
}

fn precursor_fit(run: &RunData) -> Option<&Fit> {
    Some(&run.calibration.as_ref()?.precursor)
}

fn alignment_residual_seconds(run: &RunData) -> Option<f64> {
    let residual = run.alignment.as_ref()?.residual_after;
    // The reference has a residual of zero, which says nothing of it.
    let minutes = residual.filter(|&minutes| minutes > 0.0)?;
    Some(SECONDS_PER_MINUTE * minutes)
}

fn ion_quantities<'a>(study: &'a Study, run: &RunData) -> Option<&'a RunQuantities> {
    study.ion_quantities.as_ref()?.of_run(&run.name)
}
