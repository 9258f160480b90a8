//! What is drawn over a plot without the plotting library: slanted names under the x axis, and
//! unseen shapes whose text a browser shows under the pointer.

use super::mark::Shape;
use super::{Mark, Plot, Point};
use crate::report::page::Escaped;

/// In pixels: how near the pointer must come, and the size of the names.
const REACH: i32 = 6;
const NAME_FONT_SIZE: i32 = 11;
const NAME_DROP: i32 = 10;

/// `to_pixels` places a point of the data, and `top` and `bottom` are the ends of the y axis.
pub struct Overlay<'a> {
    pub to_pixels: &'a dyn Fn(Point) -> (i32, i32),
    pub top: i32,
    pub bottom: i32,
}

impl Overlay<'_> {
    pub fn elements(&self, plot: &Plot) -> String {
        let mut elements = String::new();
        for (index, name) in plot.x.slanted_names().iter().enumerate() {
            let (x, _) = (self.to_pixels)(Point::new(index as f64, 0.0));
            let y = self.bottom + NAME_DROP;
            elements += &format!(
                "<text transform=\"translate({x} {y}) rotate(-45)\" text-anchor=\"end\" \
                 font-family=\"sans-serif\" font-size=\"{NAME_FONT_SIZE}\">{}</text>",
                Escaped(name)
            );
        }
        let targets: String = plot.marks.iter().map(|mark| self.targets(mark)).collect();
        if !targets.is_empty() {
            elements += &format!("<g class=\"hover\" fill=\"#0000\">{targets}</g>");
        }
        elements
    }

    fn targets(&self, mark: &Mark) -> String {
        let mut targets = String::new();
        for (index, text) in mark.hover_texts.iter().enumerate() {
            if let Some((name, attributes)) = self.target(&mark.shape, index) {
                let text = Escaped(text);
                targets += &format!("<{name} {attributes}><title>{text}</title></{name}>");
            }
        }
        targets
    }

    /// The name and attributes of the element over a shape's part. A line is all one part.
    fn target(&self, shape: &Shape, index: usize) -> Option<(&'static str, String)> {
        match shape {
            Shape::Dots(points) | Shape::Sticks(points) | Shape::Unseen(points) => {
                let (x, y) = (self.to_pixels)(*points.get(index)?);
                Some(("circle", format!("cx=\"{x}\" cy=\"{y}\" r=\"{REACH}\"")))
            }
            Shape::Bars(bars) => {
                let bar = bars.get(index)?;
                let (left, _) = (self.to_pixels)(Point::new(bar.left, 0.0));
                let (right, _) = (self.to_pixels)(Point::new(bar.right, 0.0));
                let (top, width) = (self.top, (right - left).max(1));
                let height = self.bottom - top;
                let size = format!("width=\"{width}\" height=\"{height}\"");
                Some(("rect", format!("x=\"{left}\" y=\"{top}\" {size}")))
            }
            Shape::Line(points) => {
                let pixels = points.iter().map(|&point| (self.to_pixels)(point));
                let pixels: Vec<String> = pixels.map(|(x, y)| format!("{x},{y}")).collect();
                let stroke = format!("fill=\"none\" stroke=\"#0000\" stroke-width=\"{REACH}\"");
                let points = pixels.join(" ");
                Some(("polyline", format!("points=\"{points}\" {stroke}")))
            }
            Shape::Labels(_) => None,
        }
    }
}
