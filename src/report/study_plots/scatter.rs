//! Plots with a named dot or bar for each run or sample.

use super::MAX_DISTINCT_RUNS;
use crate::report::columns::Column;
use crate::report::components::Components;
use crate::report::plot::colours::{FAINT, MAIN, PALETTE};
use crate::report::plot::{Bar, Mark, Plot, Point, span_from_zero};

/// Room above the tallest bar, as a factor.
const HEADROOM: f64 = 1.06;

/// A bar for each name that has a value. Of many, a dot.
pub fn by_name(plot: Plot, values: &[(&str, Option<f64>)], decimals: usize) -> Option<Plot> {
    let mut points = Vec::new();
    let mut texts = Vec::new();
    for (index, &(name, value)) in values.iter().enumerate() {
        if let Some(value) = value {
            points.push(Point::new(index as f64, value));
            texts.push(format!("{name}: {value:.decimals$}"));
        }
    }
    if points.is_empty() {
        return None;
    }
    let range = span_from_zero(points.iter().map(|point| point.y), HEADROOM);
    let mark = if values.len() <= MAX_DISTINCT_RUNS {
        let bar = |point: &Point| Bar::of_category(point.x as usize, point.y);
        Mark::bars(points.iter().map(bar), MAIN)
    } else {
        Mark::dots(points, MAIN)
    };
    let names = values.iter().map(|(name, _)| name.to_string()).collect();
    Some(
        plot.x_names(names)
            .y_range(range)
            .with(mark.on_hover(texts)),
    )
}

/// A column's place in a plot.
pub struct Dot<'a> {
    pub column: &'a Column,
    pub at: Point,
    /// What the pointer shows after the column's name.
    pub detail: String,
}

/// Each group gets a colour, for as long as there are colours.
pub fn by_group(mut plot: Plot, dots: &[Dot], group_of: fn(&Column) -> &str) -> Plot {
    let mut groups: Vec<&str> = Vec::new();
    for dot in dots {
        if !groups.contains(&group_of(dot.column)) {
            groups.push(group_of(dot.column));
        }
    }
    for (index, &group) in groups.iter().enumerate() {
        let own = dots.iter().filter(|dot| group_of(dot.column) == group);
        let text = |dot: &Dot| format!("{} ({group}){}", dot.column.name, dot.detail);
        let colour = PALETTE.get(index).copied();
        let mut mark = Mark::dots(own.clone().map(|dot| dot.at), colour.unwrap_or(FAINT));
        if groups.len() > 1 && colour.is_some() {
            mark = mark.legend(group);
        }
        plot = plot.with(mark.on_hover(own.map(text)));
    }
    plot
}

pub fn components(
    title: &str,
    found: &Components,
    columns: &[Column],
    group_of: fn(&Column) -> &str,
) -> Plot {
    let mut dots = Vec::new();
    for (place, &column) in found.columns.iter().enumerate() {
        dots.push(Dot {
            column: &columns[column],
            at: Point::new(found.first.scores[place], found.second.scores[place]),
            detail: String::new(),
        });
    }
    let first = format!("Component 1 ({:.0}%)", found.first.explained);
    let second = format!("Component 2 ({:.0}%)", found.second.explained);
    by_group(Plot::new(title, &first, &second), &dots, group_of)
}

pub fn batch_of(column: &Column) -> &str {
    column.batch.as_deref().unwrap_or("no batch")
}
