//! The plots of one run.

use super::plot::{CONTRAST, Cells, INK, MAIN, Plot, Shape, span};
use super::{FeatureDigest, RunData};
use crate::calibration::{Errors, Fit, Model};
use crate::numeric::stats::{Spread, quantile};

pub const TIME: &str = "Time (min)";
pub const MZ: &str = "m/z (Th)";

/// Rows of plots, each under a heading.
pub fn all(run: &RunData) -> Vec<(String, Vec<Plot>)> {
    let current = run
        .summaries
        .get("feature-finder")
        .and_then(|summary| summary.measured.ion_current.as_deref());
    let signal = current
        .map(ion_current)
        .into_iter()
        .chain(run.features.iter().flat_map(features));
    let mut rows = vec![("Signal".to_owned(), signal.collect::<Vec<_>>())];
    if let Some(calibration) = &run.calibration {
        let measured = run
            .summaries
            .get("recalibrate")
            .map(|summary| &summary.measured);
        let negative = calibration.negative_precursor.as_ref();
        for (ions, fit, errors) in [
            (
                "Precursors",
                Some(&calibration.precursor),
                measured.map(|m| &m.precursor_errors),
            ),
            (
                "Negative precursors",
                negative,
                measured.map(|m| &m.negative_precursor_errors),
            ),
            (
                "Fragments",
                Some(&calibration.fragment),
                measured.map(|m| &m.fragment_errors),
            ),
        ] {
            let Some(fit) = fit else { continue };
            let plots = match errors
                .and_then(Option::as_ref)
                .filter(|errors| !errors.before.is_empty())
            {
                Some(errors) => mass_errors(errors),
                None => correction(fit),
            };
            rows.push((format!("{ions}: {fit}"), plots));
        }
    }
    rows.retain(|row| !row.1.is_empty());
    rows
}

fn ion_current(points: &[[Option<f32>; 2]]) -> Plot {
    let points: Vec<_> = points
        .iter()
        .filter_map(|&[rt, sum]| Some((f64::from(rt?), f64::from(sum?))))
        .collect();
    let range = span(points.iter().map(|point| 1.05 * point.1).chain([0.0]));
    Plot::new("Ion current", TIME, "Summed MS1 intensity (counts)")
        .with(Shape::Line(points), MAIN, "")
        .y(range)
}

fn features(digest: &FeatureDigest) -> Vec<Plot> {
    if digest.count == 0 {
        return Vec::new();
    }
    let name = |&charge: &u8| {
        if charge == 0 {
            "unknown".into()
        } else {
            charge.to_string()
        }
    };
    let bar =
        |(place, &count): (usize, &usize)| [place as f64 - 0.4, place as f64 + 0.4, count as f64];
    let charges = Plot::new("Charges", "Charge", "Features")
        .with(
            Shape::Bars(digest.charges.values().enumerate().map(bar).collect()),
            MAIN,
            "",
        )
        .named(0, digest.charges.keys().map(name).collect());
    let label = if digest.at_half_height {
        "Width at half height (s)"
    } else {
        "Width from start to end (s)"
    };
    let widths = digest.median_width.map(|median| {
        Plot::new(
            format!("Peak widths: median {median:.1} s"),
            label,
            "Features",
        )
        .with(Shape::Bars(digest.widths.bars()), MAIN, "")
    });
    [
        Plot::new("Feature map", TIME, MZ).cells(digest.map.clone()),
        charges,
    ]
    .into_iter()
    .chain(widths)
    .collect()
}

/// Against time and m/z, before and after, all on one scale.
fn mass_errors(errors: &Errors) -> Vec<Plot> {
    /// Robust standard deviations that are shown; false matches lie far beyond.
    const SHOWN: f64 = 4.5;
    let wide = |values: &[f32]| {
        values
            .iter()
            .map(|&value| f64::from(value))
            .collect::<Vec<_>>()
    };
    let stages = [
        ("before", wide(&errors.before)),
        ("after", wide(&errors.after)),
    ];
    let bounds = stages
        .iter()
        .filter_map(|stage| Spread::of(stage.1.iter().copied()));
    let ends = bounds.flat_map(|Spread { centre, sd }| [centre - SHOWN * sd, centre + SHOWN * sd]);
    let tails = [0.05, 0.95].map(|share| quantile(stages[0].1.iter().copied(), share));
    let range = span(ends.chain(tails.into_iter().flatten()).chain([0.0]));
    let times: Vec<Option<f32>> = errors.rt.clone();
    let masses: Vec<Option<f32>> = errors.mz.iter().copied().map(Some).collect();

    let mut plots = Vec::new();
    for (name, label, places) in [("time", TIME, times), ("m/z", MZ, masses)] {
        for (stage, values) in stages.iter().filter(|_| places.iter().any(Option::is_some)) {
            let points = places
                .iter()
                .zip(values)
                .filter_map(|(place, &error)| Some((f64::from((*place)?), error)));
            let across = span(points.clone().map(|point| point.0));
            let zero = Shape::Line(vec![(across.start, 0.0), (across.end, 0.0)]);
            let title = format!("Error by {name}, {stage}");
            let plot = Plot::new(
                title,
                label,
                &format!("Mass error ({})", errors.unit.name()),
            );
            plots.push(
                plot.cells(Cells::density(across, range.clone(), points))
                    .with(zero, INK, ""),
            );
        }
    }
    plots
}

/// Where no single errors are known, as after calibration on a database: what was taken out.
fn correction(fit: &Fit) -> Vec<Plot> {
    let points = fit.course();
    if fit.model == Model::None {
        return Vec::new();
    }
    let label = format!("Mass error ({})", fit.unit.name());
    let range = span(points.iter().map(|point| 1.1 * point.1).chain([0.0]));
    let plot = match points[..] {
        [(_, offset)] => Plot::new("Error taken out", "", &label)
            .with(
                Shape::Line(vec![(-0.5, offset), (0.5, offset)]),
                CONTRAST,
                "",
            )
            .named(0, vec!["all ions".into()]),
        _ => Plot::new("Error taken out", TIME, &label).with(Shape::Line(points), CONTRAST, ""),
    };
    vec![plot.y(range)]
}
