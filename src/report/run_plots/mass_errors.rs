//! The mass errors of a run's precursors and fragments, before and after calibration.

use std::ops::Range;

use super::Group;
use crate::calibration::{ErrorSample, Fit, Model, Unit};
use crate::numeric::stats::{Spread, quantile};
use crate::report::RunData;
use crate::report::plot::colours::{CONTRAST, INK};
use crate::report::plot::{
    Grid, MZ, Mark, Plot, Point, TIME, category_range, span, span_from_zero,
};
use crate::report::summary::Measured;

/// Robust standard deviations that are shown; false matches lie far beyond.
const SHOWN_SDS: f64 = 4.5;
/// The errors before calibration are also shown at least between these quantiles.
const SHOWN_QUANTILES: [f64; 2] = [0.05, 0.95];
/// The axis of a correction ends at this multiple of its largest value.
const CORRECTION_HEADROOM: f64 = 1.1;

/// A group of plots for each kind of ion that the run's calibration has a fit for.
pub fn groups(run: &RunData) -> Vec<Group> {
    let Some(calibration) = &run.calibration else {
        return Vec::new();
    };
    let summary = run.summaries.get("recalibrate");
    let measured = match summary {
        Some(summary) => &summary.measured,
        None => &Measured::default(),
    };
    let mut groups = Vec::new();
    let errors = measured.precursor_errors.as_ref();
    groups.push(group("Precursors", &calibration.precursor, errors));
    if let Some(fit) = &calibration.negative_precursor {
        let errors = measured.negative_precursor_errors.as_ref();
        groups.push(group("Negative precursors", fit, errors));
    }
    if calibration.fragment_by_analyser.is_empty() {
        let errors = measured.fragment_errors.as_ref();
        groups.push(group("Fragments", &calibration.fragment, errors));
    }
    let samples: Vec<ErrorSample> = summary
        .and_then(|summary| summary.measured("fragment_errors_by_analyser"))
        .unwrap_or_default();
    for (index, of_analyser) in calibration.fragment_by_analyser.iter().enumerate() {
        let ions = format!("Fragments of the {} scans", of_analyser.name());
        groups.push(group(&ions, &of_analyser.fit, samples.get(index)));
    }
    groups
}

/// Where no single errors are known, as after calibration on a database, the correction is shown.
fn group(ions: &str, fit: &Fit, errors: Option<&ErrorSample>) -> Group {
    let plots = match errors {
        Some(errors) if !errors.before.is_empty() => error_maps(errors),
        _ if fit.model == Model::None => Vec::new(),
        _ => vec![correction(fit)],
    };
    Group {
        heading: format!("{ions}: {fit}"),
        plots,
    }
}

/// What errors are plotted against.
struct Coordinate {
    name: &'static str,
    axis_title: &'static str,
    /// For each error.
    values: Vec<Option<f32>>,
}

/// The errors by time and by m/z, before and after, all on one scale.
fn error_maps(errors: &ErrorSample) -> Vec<Plot> {
    let time = Coordinate {
        name: "time",
        axis_title: TIME,
        values: errors.rt.clone(),
    };
    let mz = Coordinate {
        name: "m/z",
        axis_title: MZ,
        values: errors.mz.iter().copied().map(Some).collect(),
    };
    let scale = shown_errors(errors);

    let mut plots = Vec::new();
    for coordinate in [time, mz] {
        if coordinate.values.iter().all(Option::is_none) {
            continue;
        }
        for (stage, stage_errors) in [("before", &errors.before), ("after", &errors.after)] {
            let title = format!("Error by {}, {stage}", coordinate.name);
            let points = known_points(&coordinate.values, stage_errors);
            let x_range = span(points.iter().map(|point| point.x));
            let plot = Plot::new(title, coordinate.axis_title, &error_title(errors.unit))
                .with(Mark::horizontal(&x_range, 0.0, INK))
                .grid(Grid::density(x_range, scale.clone(), &points));
            plots.push(plot);
        }
    }
    plots
}

fn known_points(coordinates: &[Option<f32>], errors: &[f32]) -> Vec<Point> {
    coordinates
        .iter()
        .zip(errors)
        .filter_map(|(&x, &error)| Some(Point::new(x?.into(), error.into())))
        .collect()
}

/// A range that holds zero and the bulk of the errors, both before and after.
fn shown_errors(errors: &ErrorSample) -> Range<f64> {
    let mut ends = Vec::new();
    for stage_errors in [&errors.before, &errors.after] {
        if let Some(Spread { centre, sd }) = Spread::of(as_f64(stage_errors)) {
            ends.push(centre - SHOWN_SDS * sd);
            ends.push(centre + SHOWN_SDS * sd);
        }
    }
    for share in SHOWN_QUANTILES {
        ends.extend(quantile(as_f64(&errors.before), share));
    }
    ends.push(0.0);
    span(ends)
}

fn as_f64(values: &[f32]) -> impl Iterator<Item = f64> {
    values.iter().copied().map(f64::from)
}

/// The error that the fit takes out: over time, or one offset for all ions.
fn correction(fit: &Fit) -> Plot {
    const TITLE: &str = "Error taken out";
    let course: Vec<Point> = fit
        .error_over_time()
        .into_iter()
        .map(|(time, error)| Point::new(time, error))
        .collect();
    let y_range = span_from_zero(course.iter().map(|point| point.y), CORRECTION_HEADROOM);
    let y_title = error_title(fit.unit);
    let plot = match course[..] {
        [offset] => Plot::new(TITLE, "", &y_title)
            .x_categories(vec!["all ions".into()])
            .with(Mark::horizontal(&category_range(1), offset.y, CONTRAST)),
        _ => Plot::new(TITLE, TIME, &y_title).with(Mark::line(course, CONTRAST)),
    };
    plot.y_range(y_range)
}

fn error_title(unit: Unit) -> String {
    format!("Mass error ({})", unit.name())
}
