//! Measures how much was injected in each run: the median quotient of its rows and the QC runs'.
//!
//! This is probabilistic quotient normalisation. It takes most compounds to be alike in all samples.

use std::collections::BTreeMap;

use super::{Evidence, OfAssay, list_runs};
use crate::notes::Notes;
use crate::numeric::stats::median;

/// The fewest quotients that a run's loading may rest on.
const MIN_ROWS: usize = 10;
/// A run that is further than this factor from the QC runs is more likely a failed injection.
const MAX_USUAL_FACTOR: f64 = 10.0;

pub(super) fn measure(correction: &mut OfAssay, evidence: &Evidence, notes: &mut Notes) {
    // A dilute run keeps only the luckiest of its weak rows, so the stronger half is used.
    let count = evidence.rows.len();
    let weak_count = (count / 2).min(count.saturating_sub(2 * MIN_ROWS));
    let mut quotients = vec![Vec::new(); evidence.runs.len()];
    for cells in &evidence.rows[weak_count..] {
        let qcs = correction.qc_levels(cells);
        let reference = median(qcs.iter().map(|qc| qc.level)).unwrap_or(0.0);
        for &(run, intensity) in cells {
            quotients[run as usize].push(f64::from(intensity).ln() - reference);
        }
    }

    let mut factors = BTreeMap::new();
    let mut unmeasured = Vec::new();
    let mut unusual = Vec::new();
    for &index in &evidence.assay.runs {
        let run = &evidence.runs[index];
        if run.is_blank() {
            continue;
        }
        let own = &quotients[index];
        let Some(loading) = median(own.iter().copied()).filter(|_| own.len() >= MIN_ROWS) else {
            unmeasured.push(index);
            continue;
        };
        if loading.abs() > MAX_USUAL_FACTOR.ln() {
            unusual.push(index);
        }
        correction.runs[index].loading = loading;
        factors.insert(&run.name, loading.exp() as f32);
    }

    let subject = evidence.subject;
    if !factors.is_empty() {
        notes.measure(&subject.key("loading"), factors);
    }
    if !unmeasured.is_empty() {
        let names = list_runs(&unmeasured, evidence.runs);
        let message = format!("too few rows are shared with the QC runs to scale {names}");
        subject.warn(&message, notes);
    }
    if !unusual.is_empty() {
        let names = list_runs(&unusual, evidence.runs);
        let message = format!(
            "the loading of {names} is over {MAX_USUAL_FACTOR} times off the QC runs', and was \
             corrected; look for a failed injection or a blank"
        );
        subject.warn(&message, notes);
    }
}
