//! Chooses an assay's kind of trend, by the errors of QC runs that were left out of its fit.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::trend::{Model, QcLevel, inner_errors, left_out_errors};
use super::{Evidence, OfAssay, list_runs};
use crate::compounds::settings::{Method, Settings};
use crate::notes::Notes;
use crate::numeric::stats::{mean_sd, median};

/// From full trust in a batch's median, to batches that differ by about 15%.
const SPREADS: [f64; 4] = [f64::INFINITY, 0.5, 0.25, 0.15];
/// From a straight line to a curve that follows every second QC run.
const BENDINGS: [f64; 3] = [1000.0, 10.0, 0.3];
/// A more flexible kind of trend must take this share off the error to be worth it.
const MIN_GAIN: f64 = 0.03;
/// A QC run with this many times the usual error did not measure the same pool.
const ODD_RUN_FACTOR: f64 = 4.0;
/// No QC run is odd for an error of less than about 10%.
const LEAST_ODD_ERROR: f64 = 0.1;

pub(super) fn choose(
    correction: &OfAssay,
    evidence: &Evidence,
    settings: &Settings,
    notes: &mut Notes,
) -> Model {
    let subject = evidence.subject;
    let rows = evidence.rows.iter();
    let rows: Vec<Vec<QcLevel>> = rows.map(|cells| correction.qc_levels(cells)).collect();
    if rows.is_empty() {
        let message = "the QC runs have no rows in common, so nothing is corrected";
        subject.warn(message, notes);
        return Model::None;
    }

    let mut best = (Model::None, f64::INFINITY);
    let mut errors_by_name = BTreeMap::new();
    let models = candidates(evidence, settings.correction, notes);
    for of_kind in models.chunk_by(|a, b| a.name() == b.name()) {
        let tried = of_kind
            .iter()
            .map(|&model| (model, mean_error(&rows, model)));
        let (model, error) = tried.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(best);
        errors_by_name.insert(model.name(), error as f32);
        if error < (1.0 - MIN_GAIN) * best.1 {
            best = (model, error);
        }
    }
    let (model, error) = best;
    notes.measure(&subject.key("left_out_errors"), errors_by_name);
    notes.info(format!(
        "{}correction of batches and drift: {}; left-out QC runs are {:.1}% off",
        subject.words,
        model.name().replace('_', " "),
        100.0 * error
    ));
    warn_of_batches_without_qcs(evidence, notes);
    warn_of_odd_runs(&rows, evidence, notes);
    model
}

/// From the simplest to the most flexible.
fn candidates(evidence: &Evidence, method: Method, notes: &mut Notes) -> Vec<Model> {
    let mut runs = evidence.assay.runs.iter().map(|&run| &evidence.runs[run]);
    let has_order = runs.all(|run| run.is_blank() || run.order.is_some());
    if !has_order && matches!(method, Method::Auto | Method::Curve) {
        let message = "the order of injection is not known for every run, so drift within a batch \
                       is not corrected; give `order` in the sample sheet";
        evidence.subject.warn(message, notes);
    }
    let curves = BENDINGS.map(|bending| Model::Curve { bending });
    let medians = SPREADS.map(|spread| Model::BatchMedians { spread });
    match (method, has_order) {
        (Method::None, _) => vec![Model::None],
        (Method::BatchMedians, _) | (Method::Curve, false) => medians.to_vec(),
        (Method::Curve, true) => curves.to_vec(),
        (Method::Auto, false) => [&[Model::None][..], &medians].concat(),
        (Method::Auto, true) => [&[Model::None][..], &medians, &curves].concat(),
    }
}

/// The mean size of the left-out errors. They are natural logarithms, and so nearly shares.
fn mean_error(rows: &[Vec<QcLevel>], model: Model) -> f64 {
    let mean = |values: Vec<f64>| mean_sd(values.iter().map(|value| value.abs())).0;
    let of_rows = rows.par_iter().map(|qcs| mean(inner_errors(qcs, model)));
    mean(of_rows.collect())
}

fn warn_of_batches_without_qcs(evidence: &Evidence, notes: &mut Notes) {
    let Evidence { assay, runs, .. } = evidence;
    let qcs = assay.runs.iter().filter(|&&run| runs[run].is_qc());
    let covered: BTreeSet<usize> = qcs.map(|&run| runs[run].batch).collect();
    let mut uncovered = assay.runs.clone();
    uncovered.retain(|&run| !runs[run].is_blank() && !covered.contains(&runs[run].batch));
    if !uncovered.is_empty() {
        let names = list_runs(&uncovered, runs);
        let message =
            format!("no QC run shares a batch with {names}, so their batch is not corrected");
        evidence.subject.warn(&message, notes);
    }
}

fn warn_of_odd_runs(rows: &[Vec<QcLevel>], evidence: &Evidence, notes: &mut Notes) {
    let mut errors_by_run: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for qcs in rows {
        for (qc, error) in qcs.iter().zip(left_out_errors(qcs, Model::PLAIN_MEDIANS)) {
            errors_by_run.entry(qc.run).or_default().push(error.abs());
        }
    }
    let mut typical_errors = BTreeMap::new();
    for (run, errors) in errors_by_run {
        typical_errors.insert(run, median(errors).unwrap_or(0.0));
    }
    let usual = median(typical_errors.values().copied()).unwrap_or(0.0);
    typical_errors.retain(|_, error| *error > (ODD_RUN_FACTOR * usual).max(LEAST_ODD_ERROR));
    if !typical_errors.is_empty() {
        let names = list_runs(&Vec::from_iter(typical_errors.into_keys()), evidence.runs);
        let message = format!(
            "the QC runs {names} are unlike the others, which makes rows look unsteady; if they \
             failed or are no pool, give them another type"
        );
        evidence.subject.warn(&message, notes);
    }
}
