//! The unseen shapes over a plot, whose text the page's script shows under the pointer.

use serde_json::json;

use super::mark::Shape;
use super::svg::Placement;
use super::{Mark, Plot, Point};
use crate::report::page::Escaped;

/// How near the pointer must come, in pixels.
const REACH: i32 = 6;

pub fn elements(plot: &Plot, placement: &Placement) -> String {
    let mut elements = frame(plot, placement);
    for mark in &plot.marks {
        elements += &targets(mark, placement);
    }
    format!("<g class=\"hover\" fill=\"#0000\">{elements}</g>")
}

/// A rectangle between the axes, which tells the script their ranges, or the cells of a matrix.
fn frame(plot: &Plot, placement: &Placement) -> String {
    let data = if !plot.cell_values.is_empty() {
        json!({ "names": plot.x.names(), "cells": plot.cell_values })
    } else if plot.x.is_of_numbers() {
        let (x, y) = (&placement.frame.x, &placement.frame.y);
        json!({ "x": [plot.x.title, x.start, x.end], "y": [plot.y.title, y.start, y.end] })
    } else {
        return String::new();
    };
    let (x, y) = (&placement.area.x, &placement.area.y);
    format!(
        "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" data-frame=\"{}\"/>",
        x.start,
        y.start,
        x.len(),
        y.len(),
        Escaped(&data.to_string())
    )
}

fn targets(mark: &Mark, placement: &Placement) -> String {
    let mut targets = String::new();
    for (index, text) in mark.hover_texts.iter().enumerate() {
        if let Some((name, attributes)) = target(&mark.shape, index, placement) {
            let text = Escaped(text);
            targets += &format!("<{name} {attributes}><title>{text}</title></{name}>");
        }
    }
    targets
}

/// The name and attributes of the element over a shape's part. A line is all one part.
fn target(shape: &Shape, index: usize, placement: &Placement) -> Option<(&'static str, String)> {
    match shape {
        Shape::Dots(points) | Shape::Sticks(points) | Shape::Unseen(points) => {
            let (x, y) = placement.pixel(*points.get(index)?);
            Some(("circle", format!("cx=\"{x}\" cy=\"{y}\" r=\"{REACH}\"")))
        }
        Shape::Bars(bars) => {
            let bar = bars.get(index)?;
            Some(("rect", strip(bar.left, bar.right, placement)))
        }
        Shape::Boxes(boxes) => {
            let sides = boxes.get(index)?.sides();
            Some(("rect", strip(sides.start, sides.end, placement)))
        }
        Shape::Line(points) => {
            let pixels = points.iter().map(|&point| placement.pixel(point));
            let pixels: Vec<String> = pixels.map(|(x, y)| format!("{x},{y}")).collect();
            let stroke = format!("fill=\"none\" stroke=\"#0000\" stroke-width=\"{REACH}\"");
            let points = pixels.join(" ");
            Some(("polyline", format!("points=\"{points}\" {stroke}")))
        }
        Shape::Labels(_) => None,
    }
}

/// The attributes of a rectangle as high as the plot.
fn strip(left: f64, right: f64, placement: &Placement) -> String {
    let (left, _) = placement.pixel(Point::new(left, 0.0));
    let (right, _) = placement.pixel(Point::new(right, 0.0));
    let width = (right - left).max(1);
    let top = placement.area.y.start;
    let height = placement.area.y.len();
    format!("x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\"")
}
