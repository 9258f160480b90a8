//! Draws plots as SVG, with the plotters library. Lengths are in pixels.

use std::fmt::Write;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::colours::{Colour, FAINT, INK, SCALE};
use super::legend::{self, SWATCH};
use super::mark::Shape;
use super::{BoxPlot, Grid, Mark, Plot, Point, hover, names};
use crate::report::page::Escaped;

type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The room around the data, for the title and legend and for the axes.
const TOP_MARGIN: i32 = 46;
const RIGHT_MARGIN: i32 = 16;
const BOTTOM_MARGIN: i32 = 42;
const LEFT_MARGIN: i32 = 68;

/// Where the title starts: the left end of its line, halfway up.
const TITLE_X: i32 = 8;
const TITLE_Y: i32 = 12;
/// Between a square of colour in the legend and its text.
const SWATCH_GAP: i32 = 4;

const TITLE_FONT_SIZE: u32 = 18;
const AXIS_FONT_SIZE: u32 = 16;
const TICK_FONT_SIZE: u32 = 15;
const LEGEND_FONT_SIZE: u32 = 14;
const LABEL_FONT_SIZE: u32 = 13;

/// More dots than this in one mark are drawn smaller.
const MAX_LARGE_DOTS: usize = 150;
/// Of a box, so that its median shows.
const BOX_OPACITY: f64 = 0.6;

/// One image of several plots, each under the last. `description` is for screen readers.
pub fn stack(description: &str, plots: &[&Plot]) -> String {
    let mut body = String::new();
    let mut width = 0;
    let mut height = 0;
    for plot in plots {
        let elements = elements(plot);
        body += &format!("<g transform=\"translate(0 {height})\">{elements}</g>");
        width = width.max(plot.width);
        height += plot.height;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
         width=\"{width}\" height=\"{height}\" role=\"img\" aria-label=\"{}\">\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{body}</svg>",
        Escaped(description)
    )
}

/// A plot's SVG elements, with no `<svg>` around them.
fn elements(plot: &Plot) -> String {
    let mut document = String::new();
    let size = (plot.width, plot.height);
    let drawing = draw(
        plot,
        &SVGBackend::with_string(&mut document, size).into_drawing_area(),
    );

    let mut elements = match (&plot.grid, &drawing) {
        (Some(grid), Ok(drawing)) => grid_elements(grid, &drawing.area),
        _ => String::new(),
    };
    // The library spells out this default on every element, which doubles a plot's size.
    elements += &inside_root(&document)
        .unwrap_or_default()
        .replace(" opacity=\"1\"", "")
        .replace('\n', "");
    elements + &drawing.map(|drawing| drawing.overlay).unwrap_or_default()
}

fn inside_root(document: &str) -> Option<&str> {
    let (_opening_tag, rest) = document.split_once('>')?;
    let (inside, _) = rest.rsplit_once("</svg>")?;
    Some(inside)
}

/// What is left to add once the library has drawn a plot.
struct Drawing {
    area: PixelArea,
    /// SVG elements that go over all others.
    overlay: String,
}

/// The rectangle between the axes, in pixels from the top left.
pub struct PixelArea {
    pub x: Range<i32>,
    pub y: Range<i32>,
}

/// The same rectangle in the units of the axes.
pub struct Frame {
    pub x: Range<f64>,
    pub y: Range<f64>,
}

/// Where a plot's data have been drawn.
pub struct Placement<'a> {
    pub area: &'a PixelArea,
    pub frame: &'a Frame,
    to_pixel: &'a dyn Fn((f64, f64)) -> (i32, i32),
}

impl Placement<'_> {
    pub fn pixel(&self, point: Point) -> (i32, i32) {
        (self.to_pixel)(self.frame.hold(point))
    }
}

impl Frame {
    fn contains(&self, point: Point) -> bool {
        (self.x.start..=self.x.end).contains(&point.x)
            && (self.y.start..=self.y.end).contains(&point.y)
    }

    /// The nearest coordinates in the frame. The library's pixel arithmetic overflows on a point
    /// far outside, and `f64::clamp` would let NaN through.
    fn hold(&self, point: Point) -> (f64, f64) {
        let x = point.x.max(self.x.start).min(self.x.end);
        let y = point.y.max(self.y.start).min(self.y.end);
        (x, y)
    }
}

/// Draws everything but the grid and the overlay.
fn draw(plot: &Plot, canvas: &Canvas) -> Drawn<Drawing> {
    let bottom_margin = BOTTOM_MARGIN.max(names::height_below(&plot.x));
    let left_margin = LEFT_MARGIN.max(names::width_beside(&plot.y));
    let legend = legend::entries(plot);
    let frame = Frame {
        x: plot.shown_x(),
        y: plot.shown_y(),
    };
    let mut chart = ChartBuilder::on(canvas)
        .margin_top(TOP_MARGIN + legend::extra_height(&legend))
        .margin_right(RIGHT_MARGIN)
        .x_label_area_size(bottom_margin)
        .y_label_area_size(left_margin)
        .build_cartesian_2d(frame.x.clone(), frame.y.clone())?;

    draw_axes(plot, &frame, &mut chart)?;
    for mark in &plot.marks {
        draw_mark(mark, &frame, &mut chart)?;
    }
    let title_font = left_aligned_font(TITLE_FONT_SIZE);
    canvas.draw(&Text::new(&*plot.title, (TITLE_X, TITLE_Y), title_font))?;
    for entry in &legend {
        draw_legend_entry(entry, canvas)?;
    }

    let (x, y) = chart.plotting_area().get_pixel_range();
    let area = PixelArea { x, y };
    let placement = Placement {
        area: &area,
        frame: &frame,
        to_pixel: &|point| chart.backend_coord(&point),
    };
    let overlay = names::elements(plot, &placement) + &hover::elements(plot, &placement);
    Ok(Drawing { area, overlay })
}

fn draw_axes(plot: &Plot, frame: &Frame, chart: &mut Chart) -> Drawn<()> {
    chart
        .configure_mesh()
        .disable_mesh()
        .axis_style(INK)
        .label_style(font(TICK_FONT_SIZE))
        .axis_desc_style(font(AXIS_FONT_SIZE))
        .x_desc(&plot.x.title)
        .y_desc(&plot.y.title)
        .x_labels(plot.x.max_ticks(&frame.x))
        .y_labels(plot.y.max_ticks(&frame.y))
        .x_label_formatter(&|&value| plot.x.tick_text(value, &frame.x))
        .y_label_formatter(&|&value| plot.y.tick_text(value, &frame.y))
        .draw()
}

/// Dots and sticks outside the frame are left out; other shapes are held inside it.
fn draw_mark(mark: &Mark, frame: &Frame, chart: &mut Chart) -> Drawn<()> {
    let colour = mark.colour;
    let area = chart.plotting_area();
    match &mark.shape {
        Shape::Line(points) => {
            let width = if colour == FAINT { 1 } else { 2 };
            let path: Vec<_> = points.iter().map(|&point| frame.hold(point)).collect();
            area.draw(&PathElement::new(path, colour.stroke_width(width)))?;
        }
        Shape::Dots(points) => {
            let radius = dot_radius(points.len(), colour);
            for point in points.iter().filter(|&&point| frame.contains(point)) {
                area.draw(&Circle::new((point.x, point.y), radius, colour.filled()))?;
            }
        }
        Shape::Bars(bars) => {
            for bar in bars.iter().filter(|bar| bar.height > 0.0) {
                let foot = frame.hold(Point::new(bar.left, 0.0));
                let top = frame.hold(Point::new(bar.right, bar.height));
                area.draw(&Rectangle::new([foot, top], colour.filled()))?;
            }
        }
        Shape::Boxes(boxes) => {
            for one in boxes {
                draw_box(one, colour, frame, chart)?;
            }
        }
        Shape::Sticks(tops) => {
            for &top in tops.iter().filter(|&&top| frame.contains(top)) {
                let path = [frame.hold(Point::new(top.x, 0.0)), frame.hold(top)];
                area.draw(&PathElement::new(path, colour.stroke_width(1)))?;
            }
        }
        Shape::Unseen(_) => {}
        Shape::Labels(labels) => {
            let above = Pos::new(HPos::Center, VPos::Bottom);
            for label in labels {
                let font = font(LABEL_FONT_SIZE).color(&colour).pos(above);
                area.draw(&Text::new(&*label.text, frame.hold(label.at), font))?;
            }
        }
    }
    Ok(())
}

fn draw_box(one: &BoxPlot, colour: Colour, frame: &Frame, chart: &Chart) -> Drawn<()> {
    let [lowest, lower, median, upper, highest] = one.quantiles;
    let Range { start, end } = one.sides();
    let centre = one.category as f64;
    let at = |x, y| frame.hold(Point::new(x, y));
    let area = chart.plotting_area();
    let whiskers = [at(centre, lowest), at(centre, highest)];
    area.draw(&PathElement::new(whiskers, FAINT))?;
    let corners = [at(start, lower), at(end, upper)];
    area.draw(&Rectangle::new(corners, colour.mix(BOX_OPACITY).filled()))?;
    let middle = [at(start, median), at(end, median)];
    area.draw(&PathElement::new(middle, INK.stroke_width(2)))
}

fn dot_radius(dots: usize, colour: Colour) -> i32 {
    let radius = if dots > MAX_LARGE_DOTS { 2 } else { 3 };
    if colour == FAINT { radius - 1 } else { radius }
}

fn draw_legend_entry(entry: &legend::Entry, canvas: &Canvas) -> Drawn<()> {
    let mut left = entry.left;
    for colour in &entry.colours {
        let top_left = (left, entry.middle - SWATCH / 2);
        let bottom_right = (left + SWATCH, entry.middle + SWATCH / 2);
        canvas.draw(&Rectangle::new([top_left, bottom_right], colour.filled()))?;
        left += SWATCH;
    }
    let font = left_aligned_font(LEGEND_FONT_SIZE);
    let start = (left + SWATCH_GAP, entry.middle);
    canvas.draw(&Text::new(&*entry.text, start, font))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

fn left_aligned_font(size: u32) -> TextStyle<'static> {
    font(size).pos(Pos::new(HPos::Left, VPos::Center))
}

/// A grid as one path for each colour, in which a cell is a stroke one unit long and one thick.
/// That takes a tenth of the text of a rectangle for each cell.
fn grid_elements(grid: &Grid, area: &PixelArea) -> String {
    let mut strokes_by_colour = SCALE.map(|_| String::new());
    for (cell, shade) in grid.shades.iter().enumerate() {
        let Some(shade) = shade else { continue };
        let colour = ((shade * SCALE.len() as f32) as usize).min(SCALE.len() - 1);
        let column = cell % grid.columns;
        let row = cell / grid.columns;
        write!(strokes_by_colour[colour], "M{column} {row}.5h1").expect("a string takes any text");
    }

    let mut paths = String::new();
    for (RGBColor(r, g, b), strokes) in SCALE.into_iter().zip(strokes_by_colour) {
        if !strokes.is_empty() {
            paths += &format!("<path stroke=\"#{r:02x}{g:02x}{b:02x}\" d=\"{strokes}\"/>");
        }
    }

    // The matrix scales cells to pixels, and counts rows up from the area's bottom left.
    let cell_width = area.x.len() as f32 / grid.columns as f32;
    let cell_height = (area.y.len() * grid.columns) as f32 / grid.shades.len() as f32;
    format!(
        "<g shape-rendering=\"crispEdges\" \
         transform=\"matrix({cell_width} 0 0 -{cell_height} {} {})\">{paths}</g>",
        area.x.start, area.y.end
    )
}
