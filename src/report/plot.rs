//! Describes a plot, and gives it as SVG text.
//!
//! A plot has two axes, any number of *marks* (a line, a set of dots, a set of bars) and at most
//! one grid of coloured cells behind them.

mod axis;
mod bins;
pub mod colours;
mod mark;
mod overlay;
mod svg;

use std::ops::Range;

use self::axis::Axis;
pub use self::axis::{span, span_from_zero};
pub use self::bins::{Grid, Histogram, Weighted};
pub use self::mark::{Bar, Label, Mark, Point};
pub use self::svg::stack;

/// The titles of axes that many plots have.
pub const TIME: &str = "Time (min)";
pub const MZ: &str = "m/z (Th)";

/// Sizes in pixels. A wide plot is a panel of a close-up.
const WIDTH: u32 = 380;
const HEIGHT: u32 = 280;
const WIDE_WIDTH: u32 = 640;

/// The room around the data, as a share of their range, on an axis whose range is not given.
const X_MARGIN: f64 = 0.01;
const Y_MARGIN: f64 = 0.06;

pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    /// Later marks are drawn over earlier ones.
    marks: Vec<Mark>,
    grid: Option<Grid>,
    width: u32,
    height: u32,
}

impl Plot {
    pub fn new(title: impl Into<String>, x_title: &str, y_title: &str) -> Self {
        Self {
            title: title.into(),
            x: Axis::new(x_title),
            y: Axis::new(y_title),
            marks: Vec::new(),
            grid: None,
            width: WIDTH,
            height: HEIGHT,
        }
    }

    pub fn with(mut self, mark: Mark) -> Self {
        self.marks.push(mark);
        self
    }

    /// Fills the plot with a grid, whose ranges the axes take.
    pub fn grid(mut self, grid: Grid) -> Self {
        self.x.range = Some(grid.x.clone());
        self.y.range = Some(grid.y.clone());
        self.grid = Some(grid);
        self
    }

    pub fn x_range(mut self, range: Range<f64>) -> Self {
        self.x.range = Some(range);
        self
    }

    pub fn y_range(mut self, range: Range<f64>) -> Self {
        self.y.range = Some(range);
        self
    }

    /// Makes the x axis one of categories, which stand at the whole numbers from 0.
    pub fn x_categories(mut self, names: Vec<String>) -> Self {
        self.x.set_categories(names);
        self
    }

    /// The same for runs or samples, whose names are too long to stand side by side.
    pub fn x_names(mut self, names: Vec<String>) -> Self {
        self.x.set_slanted_names(names);
        self
    }

    pub fn y_categories(mut self, names: Vec<String>) -> Self {
        self.y.set_categories(names);
        self
    }

    pub fn wide(mut self, height: u32) -> Self {
        self.width = WIDE_WIDTH;
        self.height = height;
        self
    }

    pub fn svg(&self) -> String {
        stack(&self.title, &[self])
    }

    fn shown_x(&self) -> Range<f64> {
        let values = self.extent().map(|point| point.x);
        self.x.shown_range(values, X_MARGIN)
    }

    fn shown_y(&self) -> Range<f64> {
        let values = self.extent().map(|point| point.y);
        self.y.shown_range(values, Y_MARGIN)
    }

    fn extent(&self) -> impl Iterator<Item = Point> {
        self.marks.iter().flat_map(Mark::extent)
    }
}

/// The range of an axis of this many categories.
pub fn category_range(count: usize) -> Range<f64> {
    -0.5..count as f64 - 0.5
}

#[cfg(test)]
mod tests {
    use quick_xml::events::Event;

    use super::colours::MAIN;
    use super::*;

    fn assert_well_formed(svg: &str) {
        let mut reader = quick_xml::Reader::from_str(svg);
        while reader.read_event().unwrap() != Event::Eof {}
    }

    #[test]
    fn any_data_and_any_text_give_a_well_formed_image() {
        let awkward = [
            0.0,
            -0.0,
            1e-300,
            5.0,
            5.0 + 1e-15,
            -1e38,
            1e308,
            f64::NAN,
            f64::INFINITY,
        ];
        for a in awkward {
            for b in awkward {
                let points = [Point::new(a, b), Point::new(b, a)];
                let bar = Bar {
                    left: a,
                    right: b,
                    height: a,
                };
                let svg = Plot::new("<b>\"&", "x", "y")
                    .with(Mark::line(points, MAIN).legend("</svg>"))
                    .with(Mark::dots(points, MAIN).on_hover(["</svg>".into()]))
                    .with(Mark::bars([bar], MAIN))
                    .svg();

                assert_well_formed(&svg);
                assert!(svg.contains("&lt;b&gt;"));
                assert_eq!(svg.matches("</svg>").count(), 1);
            }
        }
    }
}
