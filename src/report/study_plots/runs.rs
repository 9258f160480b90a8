//! The runs side by side: what each found, and their ion currents.

use super::{Figure, by_column, overlay_runs};
use crate::report::plot::colours::MAIN;
use crate::report::plot::{Bar, Mark, Plot, Point, TIME};
use crate::report::{Overview, RunData, Study};

/// Enough to show a run's shape, and few enough for many runs on one plot.
const POINTS_PER_CURRENT: usize = 100;

/// A column of the table of runs that is drawn.
struct Drawn {
    key: &'static str,
    title: &'static str,
    y_title: &'static str,
    caption: &'static str,
}

const DRAWN: [Drawn; 5] = [
    Drawn {
        key: "protein_groups",
        title: "Protein groups by run",
        y_title: "Protein groups",
        caption: "Those at 1% FDR that have a peptide in the run, without transfers.",
    },
    Drawn {
        key: "peptides",
        title: "Peptides by run",
        y_title: "Peptides",
        caption: "Distinct sequences at 1% FDR, without transfers.",
    },
    Drawn {
        key: "identified_percent",
        title: "Spectra identified",
        y_title: "MS2 spectra (%)",
        caption: "Those whose best match passes 1% FDR.",
    },
    Drawn {
        key: "missed_cleavage_percent",
        title: "Missed cleavages",
        y_title: "PSMs with any (%)",
        caption: "A run with more than the others was digested less well.",
    },
    Drawn {
        key: "features",
        title: "Features by run",
        y_title: "Features",
        caption: "The ions that were found in MS1.",
    },
];

pub fn all(study: &Study, overview: &Overview) -> Vec<Figure> {
    if study.runs.len() < 2 {
        return Vec::new();
    }
    let by_run = DRAWN.iter().filter_map(|one| by_run(study, overview, one));
    by_run.chain(ion_currents(study, overview)).collect()
}

fn by_run(study: &Study, overview: &Overview, drawn: &Drawn) -> Option<Figure> {
    let column = overview.column(drawn.key)?;
    let plot = Plot::new(drawn.title, "", drawn.y_title).counting();
    let decimals = column.measure.decimals;
    Some(Figure {
        plot: by_column::bars(plot, &study.run_columns(), &column.values, decimals)?,
        caption: drawn.caption.into(),
    })
}

/// One run has none to be compared with, so its matches are shown by their number of missed sites.
pub fn missed_cleavages_of_only_run(study: &Study) -> Option<Figure> {
    let [run] = &study.runs[..] else { return None };
    let matches = study.matches_of(run)?;
    let with_any = matches.missed_cleavage_percent()?;
    let counts = matches.by_missed_cleavages;
    let bars = (0..counts.len()).map(|missed| Bar::of_category(missed, counts[missed] as f64));
    let plot = Plot::new("Missed cleavages", "Sites missed", "PSMs")
        .x_categories(["0", "1", "more"].map(String::from).into())
        .with(Mark::bars(bars, MAIN).on_hover(counts.map(|count| format!("{count} PSMs"))));
    let caption = format!("{with_any:.1}% of the PSMs at 1% FDR have one or more.");
    Some(Figure { plot, caption })
}

fn ion_currents(study: &Study, overview: &Overview) -> Option<Figure> {
    let plot = Plot::new("Ion currents", TIME, "Summed MS1 intensity").doubled();
    let caption = "A spray that fails, or a gradient that shifts, stands out from the others.";
    overlay_runs(study, overview, plot, caption, smoothed_current)
}

fn smoothed_current(run: &RunData) -> Option<Vec<Point>> {
    let summary = run.summaries.get("feature-finder")?;
    let pairs = summary.measured.ion_current.as_ref()?.iter();
    let points = pairs.filter_map(|&[time, sum]| Some(Point::new(time?.into(), sum?.into())));
    let points: Vec<Point> = points.collect();
    let mean = |chunk: &[Point]| {
        let count = chunk.len() as f64;
        let x: f64 = chunk.iter().map(|point| point.x).sum();
        let y: f64 = chunk.iter().map(|point| point.y).sum();
        Point::new(x / count, y / count)
    };
    let size = points.len().div_ceil(POINTS_PER_CURRENT);
    (size > 0).then(|| points.chunks(size).map(mean).collect())
}
