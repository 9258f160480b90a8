//! How well a study's labelling worked: the channels' sums, and the share of sites with a tag.

use super::by_column::{self, Item};
use super::{Figure, Topic};
use crate::chem::labels::{Kit, Label};
use crate::design::Entry;
use crate::numeric::stats::median;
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

/// What `reporter-quant` or `pair-quant` summed for each label.
fn sums_of(run: &RunData) -> Vec<(Text, f64)> {
    let mut summaries = run.summaries.values();
    let sums = summaries.find_map(|summary| summary.measured("channel_sums"));
    sums.unwrap_or_default()
}

/// The design's entry for a run's label. A kit may have labels that the study does not use.
fn entry_of<'a>(entries: &[&'a Entry], label: &str) -> Option<&'a Entry> {
    let label: Label = label.parse().ok()?;
    entries.iter().copied().find(|one| one.label == Some(label))
}

fn channels(study: &Study) -> Vec<Channel> {
    let mut channels: Vec<Channel> = Vec::new();
    for run in &study.runs {
        let mut sums = Vec::new();
        let entries = study.design.iter().flat_map(|design| design.entries());
        let entries: Vec<&Entry> = entries.filter(|entry| entry.run == run.name).collect();
        for (label, sum) in sums_of(run) {
            let column = match entry_of(&entries, &label) {
                Some(entry) => Column::of_sample(entry.sample.as_ref().unwrap_or(&label), entry),
                None if entries.is_empty() => {
                    Column::named(&format!("{} {label}", run.name).into())
                }
                None => continue,
            };
            sums.push((label, column, sum));
        }
        let mean = sums.iter().map(|(_, _, sum)| sum).sum::<f64>() / sums.len() as f64;
        for (label, column, sum) in sums {
            let is_same = |own: &Channel| own.label == label && own.column.name == column.name;
            let index = channels.iter().position(is_same).unwrap_or(channels.len());
            if index == channels.len() {
                channels.push(Channel {
                    label,
                    column,
                    sum: 0.0,
                    percents: Vec::new(),
                });
            }
            channels[index].sum += sum;
            channels[index]
                .percents
                .extend((mean > 0.0).then(|| 100.0 * sum / mean));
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
    let plot = Plot::new(format!("Label efficiency: {kind}"), "", "With the tag (%)");
    Some(Figure {
        plot: by_column::bars(plot, &study.run_columns(), &percents, 1)?,
        caption: format!("Among the PSMs at 1% FDR. The lowest run has {lowest:.1}%."),
    })
}
