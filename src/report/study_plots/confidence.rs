//! How far the identifications can be trusted: scores, q-values and entrapment.

use serde::Deserialize;

use super::Figure;
use crate::confidence::FDR;
use crate::report::plot::colours::{CONTRAST, FAINT, INK, MAIN};
use crate::report::plot::{Bar, Histogram, Mark, Plot, Point, category_range, span};
use crate::report::words::grouped;
use crate::report::{Identifications, Study};

const FDR_PERCENT: f64 = 100.0 * FDR as f64;
/// A curve's counts are shown under the pointer at every half percent.
const HOVER_STEP: usize = 5;
const ENTRAPMENT_BAR_HALF_WIDTH: f64 = 0.3;

/// The histograms of the targets' and the decoys' scores.
pub fn scores(matches: &Identifications) -> Option<Figure> {
    let targets = &matches.target_scores;
    let decoys = &matches.decoy_scores;
    if targets.is_empty() && decoys.is_empty() {
        return None;
    }
    let all_scores = targets.scores().chain(decoys.scores());
    let range = span(all_scores.map(|score| score.value));
    let targets = Histogram::weighted(range.clone(), targets.scores());
    let decoys = Histogram::weighted(range, decoys.scores());

    let plot = Plot::new("Target and decoy scores", "Score", "Matches")
        .counting()
        .with(Mark::histogram(&targets, MAIN).legend("targets"))
        .with(Mark::line(decoys.outline(), CONTRAST).legend("decoys"));
    let caption =
        "The decoys should trace the targets' low-scoring hump, which is false matches.".into();
    Some(Figure { plot, caption })
}

/// How many PSMs, peptides and protein groups are accepted at each q-value. In a large study their
/// numbers are far apart, so each has a plot of its own.
pub fn accepted(study: &Study) -> Vec<Figure> {
    let matches = &study.identifications;
    let psm_q_values = (!matches.runs.is_empty()).then_some(&matches.q_values);
    let levels = [
        ("PSMs", psm_q_values),
        ("Peptides", study.peptides.as_ref().map(|all| &all.q_values)),
        (
            "Protein groups",
            study.proteins.as_ref().map(|all| &all.q_values),
        ),
    ];
    let mut figures = Vec::new();
    for (level, q_values) in levels {
        let Some(q_values) = q_values else { continue };
        let curve = q_values.curve();
        let highest = curve.iter().map(|point| point.y).fold(0.0, f64::max);
        if highest == 0.0 {
            continue;
        }
        let text = |point: &Point| format!("{} at {:.1}%", grouped(point.y as usize), point.x);
        let stops: Vec<Point> = curve.iter().step_by(HOVER_STEP).copied().collect();
        let texts: Vec<String> = stops.iter().map(text).collect();
        let threshold = [0.0, highest].map(|y| Point::new(FDR_PERCENT, y));
        let plot = Plot::new(format!("{level} by q-value"), "q-value (%)", "Targets")
            .counting()
            .with(Mark::line(threshold, FAINT))
            .with(Mark::line(curve, MAIN))
            .with(Mark::unseen(stops).on_hover(texts));
        let caption = format!("{} at 1%.", grouped(q_values.accepted()));
        figures.push(Figure { plot, caption });
    }
    figures
}

/// An entry in the summary of `fdr-filter --entrapment`.
#[derive(Deserialize)]
struct Entrapment {
    level: String,
    accepted: usize,
    /// Those of the accepted that are from proteins which cannot be in the sample.
    entrapped: usize,
    false_share: Option<f64>,
}

/// The false share that entrapment estimates at each level, beside the nominal 1%.
pub fn entrapment(study: &Study) -> Option<Figure> {
    let levels: Vec<Entrapment> = study.summary("fdr-filter")?.measured("entrapment")?;
    let mut names = Vec::new();
    let mut bars = Vec::new();
    let mut counts = Vec::new();
    for (index, found) in levels.iter().enumerate() {
        let name = found
            .level
            .replace("protein_groups", "proteins")
            .replace("psms", "PSMs");
        let percent = 100.0 * found.false_share.unwrap_or(0.0);
        bars.push(Bar::around(
            index as f64,
            ENTRAPMENT_BAR_HALF_WIDTH,
            percent,
        ));
        counts.push(format!("{} of {} {name}", found.entrapped, found.accepted));
        names.push(name);
    }
    let nominal = Mark::horizontal(&category_range(levels.len()), FDR_PERCENT, INK);

    let plot = Plot::new("Entrapment", "Level", "False identifications (%)")
        .x_categories(names)
        .with(
            Mark::bars(bars, MAIN)
                .legend("estimated")
                .on_hover(counts.clone()),
        )
        .with(nominal.legend("nominal"));
    let caption = format!(
        "Entrapped: {}. A handful of hits gives only a rough estimate.",
        counts.join(", ")
    );
    Some(Figure { plot, caption })
}
