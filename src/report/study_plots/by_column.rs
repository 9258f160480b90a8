//! Plots with a named bar, box or dot for each run or sample, coloured by its group.

use super::MAX_DISTINCT_RUNS;
use crate::design::SampleType;
use crate::report::columns::Column;
use crate::report::components::Components;
use crate::report::plot::colours::{Colour, MAIN, PALETTE, SLATE};
use crate::report::plot::{Bar, BoxPlot, Mark, Plot, Point, span_from_zero};

/// Room above the tallest bar, as a factor.
const HEADROOM: f64 = 1.06;

/// What colours the columns.
#[derive(Clone, Copy)]
pub enum Grouping {
    /// The condition, or else the type.
    Condition,
    Type,
    Batch,
}

impl Grouping {
    fn name_of(self, column: &Column) -> String {
        match (self, &column.batch) {
            (Self::Condition, _) => column.group().into(),
            (Self::Type, _) => column.sample_type.name().into(),
            (Self::Batch, Some(batch)) if batch.parse::<u32>().is_ok() => format!("batch {batch}"),
            (Self::Batch, Some(batch)) => batch.to_string(),
            (Self::Batch, None) => "no batch".into(),
        }
    }
}

/// What is drawn for one column.
pub struct Item<T> {
    /// The column's index.
    pub column: usize,
    pub value: T,
    /// What the pointer shows after the column's name.
    pub detail: String,
}

/// Adds a mark for each group. Groups take their colours in the order of all `columns`, and so have
/// the same in every plot. With one group, or more than there are colours, all look alike.
fn add_by_group<T>(
    mut plot: Plot,
    columns: &[&Column],
    grouping: Grouping,
    items: &[Item<T>],
    mark_of: impl Fn(&[&Item<T>], Colour) -> Mark,
) -> Plot {
    let names: Vec<String> = columns.iter().map(|one| grouping.name_of(one)).collect();
    let mut groups: Vec<&String> = Vec::new();
    for name in &names {
        if !groups.contains(&name) {
            groups.push(name);
        }
    }
    let text = |item: &&Item<T>| {
        let name = &columns[item.column].name;
        match groups.len() {
            1 => format!("{name}{}", item.detail),
            _ => format!("{name} ({}){}", names[item.column], item.detail),
        }
    };
    let mut add = |own: Vec<&Item<T>>, colour, legend: Option<&String>| {
        let mut mark = mark_of(&own, colour).on_hover(own.iter().map(text));
        if let Some(legend) = legend {
            mark = mark.legend(legend);
        }
        if !own.is_empty() {
            plot.add(mark);
        }
    };
    if (2..=PALETTE.len()).contains(&groups.len()) {
        // Blanks are background, and should not look like flagged runs.
        let mut colours = PALETTE.into_iter();
        for &group in &groups {
            let is_blank = group == SampleType::Blank.name();
            let colour = if is_blank {
                Some(SLATE)
            } else {
                colours.next()
            };
            let own = items.iter().filter(|item| names[item.column] == *group);
            add(own.collect(), colour.unwrap_or(MAIN), Some(group));
        }
    } else {
        add(items.iter().collect(), MAIN, None);
    }
    plot
}

fn with_names(plot: Plot, columns: &[&Column]) -> Plot {
    plot.x_names(columns.iter().map(|one| one.name.to_string()).collect())
}

/// A bar for each column that has a value. There is no plot of nothing but zeros.
pub fn bars(
    plot: Plot,
    columns: &[&Column],
    values: &[Option<f64>],
    decimals: usize,
) -> Option<Plot> {
    let mut items = Vec::new();
    for (column, &value) in values.iter().enumerate() {
        items.extend(value.map(|value| Item {
            column,
            value,
            detail: format!(": {value:.decimals$}"),
        }));
    }
    bars_of(plot, columns, &items)
}

/// Like [`bars`]. Too many to tell apart are drawn as dots.
pub fn bars_of(plot: Plot, columns: &[&Column], items: &[Item<f64>]) -> Option<Plot> {
    if items.iter().all(|item| item.value == 0.0) {
        return None;
    }
    let range = span_from_zero(items.iter().map(|item| item.value), HEADROOM);
    let plot = with_names(plot, columns).y_range(range);
    let mark_of = |own: &[&Item<f64>], colour| {
        let own = own.iter();
        if columns.len() <= MAX_DISTINCT_RUNS {
            Mark::bars(
                own.map(|one| Bar::of_category(one.column, one.value)),
                colour,
            )
        } else {
            Mark::dots(
                own.map(|one| Point::new(one.column as f64, one.value)),
                colour,
            )
        }
    };
    Some(add_by_group(
        plot,
        columns,
        Grouping::Condition,
        items,
        mark_of,
    ))
}

/// A box for each item's five quantiles.
pub fn boxes(plot: Plot, columns: &[&Column], items: &[Item<[f64; 5]>]) -> Plot {
    let mark_of = |own: &[&Item<[f64; 5]>], colour| {
        let boxes = own.iter().map(|item| BoxPlot {
            category: item.column,
            quantiles: item.value,
        });
        Mark::boxes(boxes, colour)
    };
    let plot = with_names(plot, columns);
    add_by_group(plot, columns, Grouping::Condition, items, mark_of)
}

pub fn dots(plot: Plot, columns: &[&Column], grouping: Grouping, items: &[Item<Point>]) -> Plot {
    let mark_of = |own: &[&Item<Point>], colour| {
        let names = own.iter().map(|item| columns[item.column].name.to_string());
        Mark::dots(own.iter().map(|item| item.value), colour).named(names)
    };
    add_by_group(plot, columns, grouping, items, mark_of)
}

pub fn components(
    title: &str,
    found: &Components,
    columns: &[&Column],
    grouping: Grouping,
) -> Plot {
    let mut items = Vec::new();
    for (place, &column) in found.columns.iter().enumerate() {
        let at = Point::new(found.first.scores[place], found.second.scores[place]);
        items.push(Item {
            column,
            value: at,
            detail: format!(": {:.1}, {:.1}", at.x, at.y),
        });
    }
    let first = format!("Component 1 ({:.0}%)", found.first.explained);
    let second = format!("Component 2 ({:.0}%)", found.second.explained);
    let plot = Plot::new(title, &first, &second).with_room_for_dots();
    dots(plot, columns, grouping, &items)
}

pub fn have_batches(columns: &[&Column]) -> bool {
    columns.iter().any(|one| one.batch != columns[0].batch)
}
