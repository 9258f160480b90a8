//! Writes the names of runs and samples along the axes and beside dots. Lengths are in pixels.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::axis::Axis;
use super::mark::Shape;
use super::svg::Placement;
use super::{Plot, Point};
use crate::report::page::Escaped;
use crate::report::words::told_apart;

const FONT_SIZE: i32 = 11;
const CHARACTER_WIDTH: i32 = 7;
/// The room that a name takes along an axis.
const SPACING: usize = 12;
/// Between a name and its axis or its dot.
const GAP: i32 = 5;
/// Between a name and any other dot, so that it is plain whose it is.
const CLEARANCE: i32 = 14;
const TICK: i32 = 3;
/// As many characters as fit into a plot's margin.
const MAX_LENGTH: usize = 13;
/// Among more dots than this, names would hide the picture.
const MAX_NAMED_DOTS: usize = 20;

/// The room that an axis's names take, if they are level.
pub fn width_beside(axis: &Axis) -> i32 {
    let names = told_apart(axis.names(), MAX_LENGTH);
    2 * GAP + names.iter().map(|name| width_of(name)).max().unwrap_or(0)
}

/// The same if they are slanted.
pub fn height_below(axis: &Axis) -> i32 {
    GAP + (f64::from(width_beside(axis)) * FRAC_1_SQRT_2) as i32
}

fn width_of(name: &str) -> i32 {
    CHARACTER_WIDTH * name.chars().count() as i32
}

pub fn elements(plot: &Plot, placement: &Placement) -> String {
    let area = &placement.area;
    let mut texts = String::new();
    for (index, name) in spaced(&plot.x, area.x.len()) {
        let (x, _) = placement.pixel(Point::new(index as f64, 0.0));
        let y = area.y.end + 2 * GAP;
        let place = format!("transform=\"translate({} {y}) rotate(-45)\"", x + GAP / 2);
        texts += &text(&place, &name);
        let foot = area.y.end;
        texts += &format!("<path d=\"M{x}.5 {foot}v{TICK}\" stroke=\"#000\"/>");
    }
    for (index, name) in spaced(&plot.y, area.y.len()) {
        let (_, y) = placement.pixel(Point::new(0.0, index as f64));
        texts += &level_text("end", area.x.start - GAP, y, &name);
    }
    texts += &beside_dots(plot, placement);
    if texts.is_empty() {
        return texts;
    }
    format!(
        "<g text-anchor=\"end\" font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\">{texts}</g>"
    )
}

fn text(place: &str, name: &str) -> String {
    format!("<text {place}>{}</text>", Escaped(name))
}

/// `anchor` says which end of the name is at `x`.
fn level_text(anchor: &str, x: i32, middle: i32, name: &str) -> String {
    let baseline = middle + FONT_SIZE / 3;
    let place = format!("x=\"{x}\" y=\"{baseline}\" text-anchor=\"{anchor}\"");
    text(&place, name)
}

/// As many evenly spaced names as fit on an axis of this length, each with its index.
fn spaced(axis: &Axis, length: usize) -> impl Iterator<Item = (usize, String)> {
    let names = told_apart(axis.names(), MAX_LENGTH);
    let step = match SPACING * names.len() {
        needed if needed <= length => 1,
        // Where not all fit, wider gaps show that some are left out.
        needed => (2 * needed).div_ceil(length.max(1)),
    };
    names.into_iter().enumerate().step_by(step)
}

/// The room that a name or a dot takes.
struct Room {
    x: Range<i32>,
    middle: i32,
}

impl Room {
    fn overlaps(&self, other: &Self) -> bool {
        let shares_x = self.x.start < other.x.end && other.x.start < self.x.end;
        shares_x && (self.middle - other.middle).abs() < FONT_SIZE
    }
}

/// Each name stands right or left of its dot, wherever it covers nothing. Else it is left out.
fn beside_dots(plot: &Plot, placement: &Placement) -> String {
    let mut dots = Vec::new();
    let mut names = Vec::new();
    for mark in &plot.marks {
        if let Shape::Dots(points) = &mark.shape {
            for (&point, name) in points.iter().zip(&mark.dot_names) {
                dots.push(placement.pixel(point));
                names.push(name.clone());
            }
        }
    }
    if dots.len() > MAX_NAMED_DOTS {
        return String::new();
    }
    let room_of_dot = |&(x, middle): &(i32, i32)| Room {
        x: x - CLEARANCE..x + CLEARANCE,
        middle,
    };
    let mut taken: Vec<Room> = dots.iter().map(room_of_dot).collect();
    let mut texts = String::new();
    for (index, name) in told_apart(&names, MAX_LENGTH).into_iter().enumerate() {
        let (x, middle) = dots[index];
        let width = width_of(&name);
        let right = x + GAP..x + GAP + width;
        let left = x - GAP - width..x - GAP;
        let is_free = |room: &Room| {
            let is_inside = room.x.start > placement.area.x.start && room.x.end < plot.width as i32;
            let mut others = taken
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != index);
            is_inside && !others.any(|(_, other)| other.overlaps(room))
        };
        let sides = [right, left].map(|x| Room { x, middle });
        let Some(room) = sides.into_iter().find(is_free) else {
            continue;
        };
        texts += &if room.x.start > x {
            level_text("start", room.x.start, middle, &name)
        } else {
            level_text("end", room.x.end, middle, &name)
        };
        taken.push(room);
    }
    texts
}
