//! The columns of the table of runs: where each value comes from, and when it flags its run.
//!
//! The thresholds are rules of thumb. `docs/report.md` lists them for users.

use crate::calibration::Fit;
use crate::report::attention::{Least, Rule};
use crate::report::quantities::RunQuantities;
use crate::report::{RunData, SECONDS_PER_MINUTE, Study};

/// A figure that describes a run.
pub struct Measure {
    /// Its name in the table for MultiQC.
    pub key: &'static str,
    pub heading: &'static str,
    decimals: usize,
    pub rule: Rule,
    value: fn(&Study, &RunData) -> Option<f64>,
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

pub const MEASURES: [Measure; 15] = [
    Measure {
        key: "ms1_spectra",
        heading: "MS1 spectra",
        decimals: 0,
        rule: A_QUARTER_FEWER,
        value: |_, run| run.count("ms1_spectra"),
    },
    Measure {
        key: "ms2_spectra",
        heading: "MS2 spectra",
        decimals: 0,
        rule: A_QUARTER_FEWER,
        value: |_, run| run.count("ms2_spectra").filter(|&count| count > 0.0),
    },
    Measure {
        key: "features",
        heading: "Features",
        decimals: 0,
        rule: A_QUARTER_FEWER,
        value: |_, run| feature_count(run),
    },
    Measure {
        key: "peak_width_s",
        heading: "Peak width (s)",
        decimals: 1,
        rule: Rule::High(Least::Share(0.3)),
        value: |_, run| run.features.as_ref()?.median_width,
    },
    Measure {
        key: "mapped_percent",
        heading: "MS2 with a feature (%)",
        decimals: 0,
        rule: Rule::Low(Least::Amount(15.0)),
        value: |_, run| mapped_percent(run),
    },
    Measure {
        key: "psms",
        heading: "PSMs at 1%",
        decimals: 0,
        rule: A_QUARTER_FEWER,
        value: |study, run| Some(study.matches_of(run)?.psms as f64),
    },
    Measure {
        key: "peptides",
        heading: "Peptides at 1%",
        decimals: 0,
        rule: A_QUARTER_FEWER,
        value: |study, run| Some(study.matches_of(run)?.peptides() as f64),
    },
    Measure {
        key: "transfers",
        heading: "Transfers",
        decimals: 0,
        rule: Rule::Never,
        value: |_, run| transfer_count(run),
    },
    Measure {
        key: "error_ppm_before",
        heading: "Error before (ppm)",
        decimals: 2,
        // An instrument that is this far off is due for calibration, whatever was corrected here.
        rule: Rule::Beyond(10.0),
        value: |_, run| precursor_fit(run)?.median_before.map(f64::from),
    },
    Measure {
        key: "error_ppm_after",
        heading: "Error after (ppm)",
        decimals: 2,
        rule: Rule::Beyond(2.0),
        value: |_, run| precursor_fit(run)?.median_after.map(f64::from),
    },
    Measure {
        key: "sd_ppm_before",
        heading: "Spread before (ppm)",
        decimals: 2,
        rule: Rule::Never,
        value: |_, run| precursor_fit(run)?.sd_before.map(f64::from),
    },
    Measure {
        key: "sd_ppm_after",
        heading: "Spread after (ppm)",
        decimals: 2,
        rule: Rule::High(Least::Share(1.0)),
        value: |_, run| precursor_fit(run)?.sd_after.map(f64::from),
    },
    Measure {
        key: "alignment_residual_s",
        heading: "Alignment residual (s)",
        decimals: 1,
        rule: Rule::High(Least::Share(1.5)),
        value: |_, run| alignment_residual_seconds(run),
    },
    Measure {
        key: "missing_percent",
        heading: "Missing ions (%)",
        decimals: 0,
        rule: Rule::High(Least::Amount(15.0)),
        value: |study, run| Some(ion_quantities(study, run)?.missing_percent),
    },
    Measure {
        key: "correlation",
        heading: "Correlation with others",
        decimals: 3,
        rule: Rule::Low(Least::Amount(0.1)),
        value: |study, run| ion_quantities(study, run)?.correlation_with_others,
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
    let columns = &study.ion_quantities.as_ref()?.runs;
    columns.iter().find(|found| found.column.name == run.name)
}
