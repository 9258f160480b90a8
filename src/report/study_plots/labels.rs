//! How well a study's labelling worked: the channels' sums, and the share of sites with a tag.

use rustc_hash::FxHashMap;

use super::by_column::{self, Item};
use super::{Figure, Topic};
use crate::chem::labels::{Kit, Label};
use crate::design::Design;
use crate::numeric::stats::{mean_sd, median};
use crate::report::columns::Column;
use crate::report::label_efficiency::{LabelEfficiency, Sites, VariableTag};
use crate::report::plot::colours::INK;
use crate::report::plot::{Mark, Plot, category_range};
use crate::report::{RunData, Study};
use crate::tables::Text;

pub fn topic(study: &Study) -> Topic {
    let kit = study.design.as_ref().and_then(|design| design.kit());
    let figures = [
        channel_sums(study),
        efficiency(study, "N-termini", |counts| counts.n_termini),
        efficiency(study, "Lysines", |counts| counts.lysines),
    ];
    let mut topic = Topic::new("Labels", figures.into_iter().flatten().collect());
    if VariableTag::of(study).is_none() {
        topic.note = kit.map(how_to_measure_efficiency);
    }
    topic
}

fn how_to_measure_efficiency(kit: Kit) -> String {
    let (runs, tag) = match kit.tag() {
        Some(tag) => ("a run", tag),
        None if kit == Kit::Dimethyl => ("the light sample alone", "Dimethyl"),
        None => {
            return "The label's incorporation cannot be told from a mixture. To measure it, run \
                    the heavy sample alone: its light channel's sum is what was not labelled."
                .into();
        }
    };
    format!(
        "Label efficiency is not known, since the search saw only labelled peptides. To measure \
         it, search {runs} with {tag}@K and {tag}@n-term under variable-mod, and not \
         fixed-mod, in the db-build section of the params."
    )
}

/// One sample under one label, over the runs that hold it.
struct Channel {
    label: Text,
    column: Column,
    sum: f64,
    /// In each run, as a percentage of that run's mean channel.
    percents: Vec<f64>,
}

/// A run's sum for one label.
struct RunSum {
    label: Text,
    column: Column,
    sum: f64,
}

/// What `reporter-quant` or `pair-quant` summed. A kit may have labels that the study does not use.
fn sums_of(study: &Study, run: &RunData) -> Vec<RunSum> {
    let mut summaries = run.summaries.values();
    let measured: Option<Vec<(Text, f64)>> = summaries.find_map(|one| one.measured("channel_sums"));
    let mut sums = Vec::new();
    for (label, sum) in measured.unwrap_or_default() {
        let column = match &study.design {
            Some(design) => column_of(design, &run.name, &label),
            None => Some(Column::named(&format!("{} {label}", run.name).into())),
        };
        sums.extend(column.map(|column| RunSum { label, column, sum }));
    }
    sums
}

fn column_of(design: &Design, run: &Text, label: &str) -> Option<Column> {
    let label: Label = label.parse().ok()?;
    let mut entries = design.entries().iter();
    let entry = entries.find(|entry| entry.label == Some(label) && entry.run == *run)?;
    Some(Column::of_sample(design.column_of(entry), entry))
}

fn channels(study: &Study) -> Vec<Channel> {
    let mut channels: Vec<Channel> = Vec::new();
    let mut indices = FxHashMap::default();
    for run in &study.runs {
        let sums = sums_of(study, run);
        let of_samples = sums.iter().filter(|one| !one.column.is_blank());
        let (mean, _) = mean_sd(of_samples.map(|one| one.sum));
        for RunSum { label, column, sum } in sums {
            let key = (label.clone(), column.name.clone());
            let index = *indices.entry(key).or_insert_with(|| {
                channels.push(Channel {
                    label,
                    column,
                    sum: 0.0,
                    percents: Vec::new(),
                });
                channels.len() - 1
            });
            channels[index].sum += sum;
            if mean > 0.0 {
                channels[index].percents.push(100.0 * sum / mean);
            }
        }
    }
    channels
}

fn channel_sums(study: &Study) -> Option<Figure> {
    let channels = channels(study);
    let mut items = Vec::new();
    for (column, channel) in channels.iter().enumerate() {
        let Channel { label, sum, .. } = channel;
        items.extend(median(channel.percents.iter().copied()).map(|value| Item {
            column,
            value,
            detail: format!(", {label}: {value:.0}%, a sum of {sum:.2e}"),
        }));
    }
    let columns: Vec<&Column> = channels.iter().map(|channel| &channel.column).collect();
    let plot = Plot::new("Channel sums", "", "Of the mean channel (%)");
    let even = Mark::horizontal(&category_range(columns.len()), 100.0, INK);
    Some(Figure {
        plot: by_column::bars_of(plot, &columns, &items)?.with(even),
        caption: "Each label's summed signal before normalising, against its run's mean. Samples \
                  that were mixed equally reach the line."
            .into(),
    })
}

fn efficiency(study: &Study, kind: &str, sites: fn(LabelEfficiency) -> Sites) -> Option<Figure> {
    let runs = study.runs.iter();
    let percents: Vec<_> = runs
        .map(|run| sites(run.label_efficiency?).percent())
        .collect();
    let lowest = percents.iter().flatten().copied().reduce(f64::min)?;
    let which = match percents.len() {
        1 => "",
        _ => " in the lowest run",
    };
    let plot = Plot::new(format!("Label efficiency: {kind}"), "", "With the tag (%)");
    Some(Figure {
        plot: by_column::bars(plot, &study.run_columns(), &percents, 1)?,
        caption: format!("{lowest:.1}%{which}, among the PSMs at 1% FDR."),
    })
}
