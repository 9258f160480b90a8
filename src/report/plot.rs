//! Describes a plot, and gives it as SVG text.
//!
//! A plot has two axes, any number of *marks* (a line, a set of dots, a set of bars) and at most
//! one grid of coloured cells behind them.

mod axis;
mod bins;
pub mod colours;
mod hover;
mod legend;
mod mark;
mod names;
mod svg;

use std::ops::Range;

use self::axis::Axis;
pub use self::axis::{span, span_from_zero};
pub use self::bins::{Grid, Histogram, Weighted};
pub use self::legend::MAX_ENTRY_LENGTH;
pub use self::mark::{Bar, BoxPlot, Label, Mark, Point};
pub use self::svg::stack;

/// The titles of axes that many plots have.
pub const TIME: &str = "Time (min)";
pub const MZ: &str = "m/z (Th)";

/// Sizes in pixels. A wide plot is a panel of a close-up.
const WIDTH: u32 = 380;
const HEIGHT: u32 = 280;
const WIDE_WIDTH: u32 = 640;
/// Of plots that take two and four places on the page, with the gaps between those.
const HALF_WIDTH: u32 = 774;
const FULL_WIDTH: u32 = 1562;
/// The most names that a plot of one place and of two has room for.
const MAX_NAMES_IN_QUARTER: usize = 24;
const MAX_NAMES_IN_HALF: usize = 56;

/// The room around the data, as a share of their range, on an axis whose range is not given.
const X_MARGIN: f64 = 0.01;
const Y_MARGIN: f64 = 0.06;

/// How much of the page's width a plot takes.
pub enum Breadth {
    Quarter,
    Half,
    Full,
}

pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    /// Later marks are drawn over earlier ones.
    marks: Vec<Mark>,
    grid: Option<Grid>,
    /// What the pointer shows for each cell of a matrix.
    cell_values: Vec<Option<f64>>,
    x_margin: f64,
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
            cell_values: Vec::new(),
            x_margin: X_MARGIN,
            width: WIDTH,
            height: HEIGHT,
        }
    }

    pub fn with(mut self, mark: Mark) -> Self {
        self.add(mark);
        self
    }

    pub fn add(&mut self, mark: Mark) {
        self.marks.push(mark);
    }

    /// Keeps the outermost dots off the ends of the x axis.
    pub fn with_room_for_dots(mut self) -> Self {
        self.x_margin = Y_MARGIN;
        self
    }

    /// Makes the y axis one of counts, which has no ticks between whole numbers.
    pub fn counting(mut self) -> Self {
        self.y.is_of_counts = true;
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

    /// The same for runs or samples, whose names are too long to stand side by side. The plot grows
    /// with their number.
    pub fn x_names(mut self, names: Vec<String>) -> Self {
        if names.len() > MAX_NAMES_IN_HALF {
            self.width = FULL_WIDTH;
        } else if names.len() > MAX_NAMES_IN_QUARTER {
            self.width = HALF_WIDTH;
        }
        self.x.set_names(names);
        self
    }

    /// Makes the plot's grid a matrix of each name against each. `values` are in the grid's order.
    pub fn matrix(mut self, names: Vec<String>, values: Vec<Option<f64>>) -> Self {
        self.x.set_names(names.clone());
        self.y.set_names(names);
        self.cell_values = values;
        self
    }

    /// Gives the plot two places on the page.
    pub fn doubled(mut self) -> Self {
        self.width = HALF_WIDTH;
        self
    }

    pub fn breadth(&self) -> Breadth {
        match self.width {
            FULL_WIDTH => Breadth::Full,
            HALF_WIDTH => Breadth::Half,
            _ => Breadth::Quarter,
        }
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
        self.x.shown_range(values, self.x_margin)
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
                    .with(Mark::dots(points, MAIN).named(["</svg>".into()]))
                    .with(Mark::bars([bar], MAIN))
                    .svg();

                assert_well_formed(&svg);
                assert!(svg.contains("&lt;b&gt;"));
                assert_eq!(svg.matches("</svg>").count(), 1);
            }
        }
    }
}
