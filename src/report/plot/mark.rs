//! What is drawn in a plot, in the units of its axes.

use std::ops::Range;

use super::Histogram;
use super::colours::{Colour, INK};

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

#[derive(Clone, Copy)]
pub struct Bar {
    pub left: f64,
    pub right: f64,
    pub height: f64,
}

impl Bar {
    /// Half the width of a category's bar, which leaves a gap to its neighbours.
    const HALF_WIDTH: f64 = 0.4;

    /// The bar of the category with this index.
    pub fn of_category(index: usize, height: f64) -> Self {
        Self::around(index as f64, Self::HALF_WIDTH, height)
    }

    pub fn around(centre: f64, half_width: f64, height: f64) -> Self {
        Self {
            left: centre - half_width,
            right: centre + half_width,
            height,
        }
    }
}

/// A category's distribution: a box from its second quantile to its fourth, a line across at the
/// third, and whiskers to the first and the last.
#[derive(Clone, Copy)]
pub struct BoxPlot {
    pub category: usize,
    pub quantiles: [f64; 5],
}

impl BoxPlot {
    pub(super) fn sides(&self) -> Range<f64> {
        let bar = Bar::of_category(self.category, 0.0);
        bar.left..bar.right
    }
}

/// Text above a point.
pub struct Label {
    pub at: Point,
    pub text: String,
}

pub(super) enum Shape {
    Line(Vec<Point>),
    Dots(Vec<Point>),
    Bars(Vec<Bar>),
    Boxes(Vec<BoxPlot>),
    Sticks(Vec<Point>),
    Labels(Vec<Label>),
    /// Places that only have a text for the pointer.
    Unseen(Vec<Point>),
}

/// Shapes of one kind and one colour.
pub struct Mark {
    pub(super) shape: Shape,
    pub(super) colour: Colour,
    pub(super) legend: Option<String>,
    /// What the pointer shows: one text for each dot or bar, or one for a whole line.
    pub(super) hover_texts: Vec<String>,
    /// Written beside the dots where there is room.
    pub(super) dot_names: Vec<String>,
}

impl Mark {
    fn new(shape: Shape, colour: Colour) -> Self {
        Self {
            shape,
            colour,
            legend: None,
            hover_texts: Vec::new(),
            dot_names: Vec::new(),
        }
    }

    pub fn line(points: impl IntoIterator<Item = Point>, colour: Colour) -> Self {
        Self::new(Shape::Line(Vec::from_iter(points)), colour)
    }

    pub fn horizontal(x: &Range<f64>, y: f64, colour: Colour) -> Self {
        Self::line([Point::new(x.start, y), Point::new(x.end, y)], colour)
    }

    pub fn dots(points: impl IntoIterator<Item = Point>, colour: Colour) -> Self {
        Self::new(Shape::Dots(Vec::from_iter(points)), colour)
    }

    pub fn bars(bars: impl IntoIterator<Item = Bar>, colour: Colour) -> Self {
        Self::new(Shape::Bars(Vec::from_iter(bars)), colour)
    }

    /// Bars that tell the pointer their ranges and counts.
    pub fn histogram(histogram: &Histogram, colour: Colour) -> Self {
        let text = |bar: Bar| {
            let decimals = (1.0 - (bar.right - bar.left).log10().floor()).clamp(0.0, 6.0) as usize;
            let Bar {
                left,
                right,
                height,
            } = bar;
            format!("{left:.decimals$} to {right:.decimals$}: {height}")
        };
        Self::bars(histogram.bars(), colour).on_hover(histogram.bars().map(text))
    }

    pub fn boxes(boxes: impl IntoIterator<Item = BoxPlot>, colour: Colour) -> Self {
        Self::new(Shape::Boxes(Vec::from_iter(boxes)), colour)
    }

    /// A line from zero up to each point, as for the peaks of a spectrum.
    pub fn sticks(tops: impl IntoIterator<Item = Point>, colour: Colour) -> Self {
        Self::new(Shape::Sticks(Vec::from_iter(tops)), colour)
    }

    pub fn unseen(points: Vec<Point>) -> Self {
        Self::new(Shape::Unseen(points), INK)
    }

    pub fn labels(labels: Vec<Label>, colour: Colour) -> Self {
        Self::new(Shape::Labels(labels), colour)
    }

    /// Gives the mark an entry in the legend.
    pub fn legend(mut self, text: impl Into<String>) -> Self {
        self.legend = Some(text.into());
        self
    }

    pub fn on_hover(mut self, texts: impl IntoIterator<Item = String>) -> Self {
        self.hover_texts = Vec::from_iter(texts);
        self
    }

    pub fn named(mut self, names: impl IntoIterator<Item = String>) -> Self {
        self.dot_names = Vec::from_iter(names);
        self
    }

    /// The points that the axes must span to show the mark.
    pub(super) fn extent(&self) -> Vec<Point> {
        match &self.shape {
            Shape::Line(points) | Shape::Dots(points) => points.clone(),
            Shape::Sticks(tops) => tops
                .iter()
                .flat_map(|&top| [Point::new(top.x, 0.0), top])
                .collect(),
            Shape::Bars(bars) => bars
                .iter()
                .flat_map(|bar| [Point::new(bar.left, 0.0), Point::new(bar.right, bar.height)])
                .collect(),
            Shape::Boxes(boxes) => boxes
                .iter()
                .flat_map(|one| one.quantiles.map(|y| Point::new(one.category as f64, y)))
                .collect(),
            Shape::Labels(_) | Shape::Unseen(_) => Vec::new(),
        }
    }
}
