//! The plots of one run: its signal, and then its mass errors.

mod mass_errors;

use super::digest::{UNKNOWN_CHARGE, WidthMeasure};
use super::plot::colours::MAIN;
use super::plot::{Bar, MZ, Mark, Plot, Point, TIME, span_from_zero};
use super::{FeatureDigest, RunData};

/// The axis of the ion current ends at this multiple of its highest point.
const ION_CURRENT_HEADROOM: f64 = 1.05;

/// Plots that stand together under a heading.
pub struct Group {
    pub heading: String,
    pub plots: Vec<Plot>,
}

/// The groups for which the run has any plot.
pub fn all(run: &RunData) -> Vec<Group> {
    let mut groups = vec![signal(run)];
    groups.extend(mass_errors::groups(run));
    groups.retain(|group| !group.plots.is_empty());
    groups
}

fn signal(run: &RunData) -> Group {
    let mut plots = Vec::new();
    plots.extend(ion_current(run));
    if let Some(features) = &run.features
        && features.count > 0
    {
        plots.push(Plot::new("Feature map", TIME, MZ).grid(features.map.clone()));
        plots.push(charges(features));
        plots.extend(peak_widths(features));
    }
    Group {
        heading: "Signal".into(),
        plots,
    }
}

fn ion_current(run: &RunData) -> Option<Plot> {
    let summary = run.summaries.get("feature-finder")?;
    let scans = summary.measured.ion_current.as_ref()?;
    let points: Vec<Point> = scans
        .iter()
        .filter_map(|&[time, intensity]| Some(Point::new(time?.into(), intensity?.into())))
        .collect();
    if points.is_empty() {
        return None;
    }
    let intensities = span_from_zero(points.iter().map(|point| point.y), ION_CURRENT_HEADROOM);
    let plot = Plot::new("Ion current", TIME, "Summed MS1 intensity (counts)")
        .y_range(intensities)
        .with(Mark::line(points, MAIN));
    Some(plot)
}

fn charges(features: &FeatureDigest) -> Plot {
    let mut names = Vec::new();
    let mut bars = Vec::new();
    let mut counts = Vec::new();
    for (index, (&charge, &count)) in features.counts_by_charge.iter().enumerate() {
        names.push(match charge {
            UNKNOWN_CHARGE => "unknown".to_owned(),
            known => known.to_string(),
        });
        counts.push(count.to_string());
        bars.push(Bar::of_category(index, count as f64));
    }
    Plot::new("Charges", "Charge", "Features")
        .x_categories(names)
        .with(Mark::bars(bars, MAIN).on_hover(counts))
}

fn peak_widths(features: &FeatureDigest) -> Option<Plot> {
    let title = format!("Peak widths: median {:.1} s", features.median_width?);
    let x_title = match features.width_measure {
        WidthMeasure::AtHalfHeight => "Width at half height (s)",
        WidthMeasure::StartToEnd => "Width from start to end (s)",
    };
    Some(Plot::new(title, x_title, "Features").with(Mark::histogram(&features.widths, MAIN)))
}
