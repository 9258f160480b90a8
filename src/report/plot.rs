//! Plots as SVG text. This is the only module that knows the plotting library.

mod bins;

use std::fmt::Write;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub use self::bins::{Cells, Histogram, span};
use super::page::Escaped;

pub type Colour = RGBColor;
type Point = (f64, f64);
type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub const COLOURS: [Colour; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const MAIN: Colour = COLOURS[0];
pub const CONTRAST: Colour = COLOURS[1];
pub const FAINT: Colour = RGBColor(175, 180, 186);
pub const INK: Colour = RGBColor(40, 44, 52);
/// Steps of viridis, from light to dark, so that the scale also works in grey.
const SCALE: [Colour; 8] = [
    RGBColor(189, 223, 38),
    RGBColor(122, 209, 81),
    RGBColor(53, 183, 121),
    RGBColor(31, 158, 137),
    RGBColor(42, 120, 142),
    RGBColor(53, 95, 141),
    RGBColor(65, 68, 135),
    RGBColor(68, 1, 84),
];

const SIZE: (u32, u32) = (380, 280);
const WIDE: u32 = 640;
/// The left margin, and the heights of the title's line and the legend's.
const LEFT: i32 = 68;
const TITLE_LINE: i32 = 12;
const LEGEND_LINE: i32 = 32;
/// The mean width of a character in the legend.
const CHARACTER: i32 = 7;

pub enum Shape {
    Line(Vec<Point>),
    Dots(Vec<Point>),
    /// Left edge, right edge and height.
    Bars(Vec<[f64; 3]>),
    /// Lines up from zero.
    Sticks(Vec<Point>),
    /// Text above a point.
    Labels(Vec<(Point, String)>),
}

#[derive(Default)]
pub struct Plot {
    title: String,
    labels: [String; 2],
    ranges: [Option<Range<f64>>; 2],
    /// Names for the whole numbers along an axis, where it has only those.
    names: [Option<Vec<String>>; 2],
    marks: Vec<(Shape, Colour, String)>,
    cells: Option<Cells>,
    size: (u32, u32),
}

impl Plot {
    pub fn new(title: impl Into<String>, x: &str, y: &str) -> Self {
        Self {
            title: title.into(),
            labels: [x.into(), y.into()],
            size: SIZE,
            ..Self::default()
        }
    }

    /// `legend` may be empty.
    pub fn with(mut self, shape: Shape, colour: Colour, legend: &str) -> Self {
        self.marks.push((shape, colour, legend.into()));
        self
    }

    pub fn cells(self, cells: Cells) -> Self {
        Self {
            ranges: [Some(cells.x.clone()), Some(cells.y.clone())],
            cells: Some(cells),
            ..self
        }
    }

    pub fn x(mut self, range: Range<f64>) -> Self {
        self.ranges[0] = Some(range);
        self
    }

    pub fn y(mut self, range: Range<f64>) -> Self {
        self.ranges[1] = Some(range);
        self
    }

    /// Makes axis 0 (x) or 1 (y) one of categories, at the whole numbers from 0.
    pub fn named(mut self, axis: usize, names: Vec<String>) -> Self {
        self.ranges[axis] = Some(-0.5..names.len() as f64 - 0.5);
        self.names[axis] = Some(names);
        self
    }

    pub fn wide(self, height: u32) -> Self {
        Self {
            size: (WIDE, height),
            ..self
        }
    }

    pub fn svg(&self) -> String {
        stack(&self.title, [self])
    }

    /// What is inside the `<svg>` element.
    fn content(&self) -> String {
        let mut text = String::new();
        let frame = self.draw(&SVGBackend::with_string(&mut text, self.size).into_drawing_area());
        let inner = text
            .split_once('>')
            .and_then(|(_, rest)| rest.rsplit_once("</svg>"))
            .map_or("", |parts| parts.0);
        let cells = self
            .cells
            .as_ref()
            .zip(frame.ok())
            .map(|(cells, frame)| paths(cells, frame));
        // The library spells out these defaults on every element, which doubles a plot's size.
        cells.unwrap_or_default() + &inner.replace(" opacity=\"1\"", "").replace('\n', "")
    }

    fn range(&self, axis: usize) -> Range<f64> {
        let points = self.marks.iter().flat_map(|mark| match &mark.0 {
            Shape::Line(points) | Shape::Dots(points) => points.clone(),
            Shape::Sticks(points) => points
                .iter()
                .flat_map(|&(x, y)| [(x, 0.0), (x, y)])
                .collect(),
            Shape::Bars(bars) => bars
                .iter()
                .flat_map(|&[left, right, y]| [(left, 0.0), (right, y)])
                .collect(),
            Shape::Labels(_) => Vec::new(),
        });
        let Range { start, end } = span(points.map(|point| [point.0, point.1][axis]));
        let margin = [0.01, 0.06][axis] * (end - start);
        let range = self.ranges[axis]
            .clone()
            .unwrap_or(if start == 0.0 { 0.0 } else { start - margin }..end + margin);
        span([range.start, range.end])
    }

    /// Returns the plotting area in pixels.
    fn draw(&self, root: &DrawingArea<SVGBackend, Shift>) -> Drawn<(Range<i32>, Range<i32>)> {
        let (x, y) = (self.range(0), self.range(1));
        let mut chart = ChartBuilder::on(root)
            .margin_top(LEGEND_LINE + 14)
            .margin_right(16)
            .x_label_area_size(42)
            .y_label_area_size(LEFT)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let ticks = |axis: usize| {
            self.names[axis]
                .as_ref()
                .map_or(7, |names| (names.len() + 1).min(10))
        };
        chart
            .configure_mesh()
            .disable_mesh()
            .axis_style(INK)
            .label_style(font(15))
            .axis_desc_style(font(16))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .x_labels(ticks(0))
            .y_labels(ticks(1))
            .x_label_formatter(&|value| self.tick(0, *value, &x))
            .y_label_formatter(&|value| self.tick(1, *value, &y))
            .draw()?;
        let inside = |point: &&Point| {
            (x.start..=x.end).contains(&point.0) && (y.start..=y.end).contains(&point.1)
        };
        // The library's pixel arithmetic overflows on a point far outside.
        let held = |point: Point| {
            (
                point.0.max(x.start).min(x.end),
                point.1.max(y.start).min(y.end),
            )
        };
        for &(ref shape, colour, _) in &self.marks {
            let line = |points: Vec<Point>, width| {
                PathElement::new(
                    Vec::from_iter(points.into_iter().map(held)),
                    colour.stroke_width(width),
                )
            };
            match shape {
                Shape::Line(points) => {
                    chart.draw_series([line(points.clone(), if colour == FAINT { 1 } else { 2 })])
                }
                Shape::Dots(points) => {
                    let radius =
                        if points.len() > 150 { 1 } else { 2 } + i32::from(colour != FAINT);
                    chart.draw_series(
                        points
                            .iter()
                            .filter(inside)
                            .map(|&at| Circle::new(at, radius, colour.filled())),
                    )
                }
                Shape::Bars(bars) => {
                    chart.draw_series(bars.iter().filter(|bar| bar[2] > 0.0).map(|&[a, b, top]| {
                        Rectangle::new([(a, 0.0), (b, top)].map(held), colour.filled())
                    }))
                }
                Shape::Sticks(points) => chart.draw_series(
                    points
                        .iter()
                        .filter(inside)
                        .map(|&top| line(vec![(top.0, 0.0), top], 1)),
                ),
                Shape::Labels(labels) => chart.draw_series(labels.iter().map(|(at, text)| {
                    Text::new(
                        text.clone(),
                        held(*at),
                        font(13)
                            .color(&colour)
                            .pos(Pos::new(HPos::Center, VPos::Bottom)),
                    )
                })),
            }?;
        }
        self.draw_heading(root)?;
        Ok(chart.plotting_area().get_pixel_range())
    }

    /// The title, and under it the legend or the colour scale, where they hide no data.
    fn draw_heading(&self, root: &DrawingArea<SVGBackend, Shift>) -> Drawn<()> {
        let from_left = |size| font(size).pos(Pos::new(HPos::Left, VPos::Center));
        root.draw(&Text::new(
            self.title.as_str(),
            (8, TITLE_LINE),
            from_left(18),
        ))?;
        let mut entries: Vec<(&[Colour], &str)> = self
            .marks
            .iter()
            .filter(|m| !m.2.is_empty())
            .map(|m| (std::slice::from_ref(&m.1), &*m.2))
            .collect();
        if let Some(Cells { ends, .. }) = &self.cells {
            entries.extend([(&[][..], &*ends[0]), (&SCALE[..], &*ends[1])]);
        }
        let mut left = 12;
        for (colours, text) in entries {
            for colour in colours {
                root.draw(&Rectangle::new(
                    [(left, LEGEND_LINE - 5), (left + 10, LEGEND_LINE + 5)],
                    colour.filled(),
                ))?;
                left += 10;
            }
            root.draw(&Text::new(text, (left + 4, LEGEND_LINE), from_left(14)))?;
            left += CHARACTER * text.chars().count() as i32 + 18;
        }
        Ok(())
    }

    fn tick(&self, axis: usize, value: f64, range: &Range<f64>) -> String {
        /// As much of a name as fits beside an axis.
        const SHOWN: usize = 8;
        match &self.names[axis] {
            Some(names) => {
                let name = names
                    .get(value.round() as usize)
                    .filter(|_| (value - value.round()).abs() < 1e-6);
                name.map_or(String::new(), |name| name.chars().take(SHOWN).collect())
            }
            None if value != 0.0 && range.end >= 1e5 => format!("{:e}", value as f32),
            None => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// One image of several plots, each under the last.
pub fn stack<'a>(description: &str, plots: impl IntoIterator<Item = &'a Plot>) -> String {
    let (mut body, mut width, mut height) = (String::new(), 0, 0);
    for plot in plots {
        body += &format!(
            "<g transform=\"translate(0 {height})\">{}</g>",
            plot.content()
        );
        (width, height) = (width.max(plot.size.0), height + plot.size.1);
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
         height=\"{height}\" role=\"img\" aria-label=\"{}\"><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{body}</svg>",
        Escaped(description)
    )
}

/// One path of thick strokes for each colour: a tenth of the size of a rectangle for each cell.
fn paths(cells: &Cells, (across, down): (Range<i32>, Range<i32>)) -> String {
    let mut strokes = SCALE.map(|_| String::new());
    for (index, shade) in cells
        .shades
        .iter()
        .enumerate()
        .filter_map(|(index, shade)| Some((index, (*shade)?)))
    {
        let step = ((shade * SCALE.len() as f32) as usize).min(SCALE.len() - 1);
        let _ = write!(
            strokes[step],
            "M{} {}.5h1",
            index % cells.columns,
            index / cells.columns
        );
    }
    let path = |(RGBColor(r, g, b), strokes)| {
        format!("<path stroke=\"#{r:02x}{g:02x}{b:02x}\" d=\"{strokes}\"/>")
    };
    let paths: String = SCALE
        .into_iter()
        .zip(strokes)
        .filter(|pair| !pair.1.is_empty())
        .map(path)
        .collect();
    let (width, height) = (
        across.len() as f32 / cells.columns as f32,
        down.len() * cells.columns,
    );
    let height = height as f32 / cells.shades.len() as f32;
    format!(
        "<g shape-rendering=\"crispEdges\" transform=\"matrix({width} 0 0 -{height} {} {})\">{paths}</g>",
        across.start, down.end
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_data_and_any_text_give_a_well_formed_image() {
        let odd = [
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
        for (a, b) in odd.into_iter().flat_map(|a| odd.map(|b| (a, b))) {
            let points = vec![(a, b), (b, a)];
            let plot =
                Plot::new("<b>\"&", "x", "y").with(Shape::Line(points.clone()), MAIN, "</svg>");
            let svg = plot
                .with(Shape::Dots(points), MAIN, "")
                .with(Shape::Bars(vec![[a, b, a]]), MAIN, "")
                .svg();
            let mut reader = quick_xml::Reader::from_str(&svg);
            while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
            assert!(svg.contains("&lt;b&gt;") && svg.matches("</svg>").count() == 1);
        }
    }
}
