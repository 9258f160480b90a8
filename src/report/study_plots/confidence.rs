//! How far the identifications can be trusted: scores, q-values and entrapment.

use serde::Deserialize;

use super::Figure;
use crate::confidence::FDR;
use crate::report::plot::colours::{CONTRAST, FAINT, GREEN, INK, MAIN};
use crate::report::plot::{Bar, Histogram, Mark, Plot, Point, category_range, span};
use crate::report::{Identifications, Study};

const FDR_PERCENT: f64 = 100.0 * FDR as f64;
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
        .with(Mark::bars(targets.bars(), MAIN).legend("targets"))
        .with(Mark::line(decoys.outline(), CONTRAST).legend("decoys"));
    let caption =
        "The decoys should trace the targets' low-scoring hump, which is false matches.".into();
    Some(Figure { plot, caption })
}

/// How many PSMs, peptides and protein groups are accepted at each q-value.
pub fn accepted(study: &Study) -> Option<Figure> {
    let matches = &study.identifications;
    let psm_q_values = if matches.runs.is_empty() {
        None
    } else {
        Some(&matches.q_values)
    };
    let levels = [
        ("PSMs", psm_q_values, MAIN),
        ("peptides", study.peptide_q_values.as_ref(), CONTRAST),
        ("protein groups", study.protein_q_values.as_ref(), GREEN),
    ];

    let mut plot = Plot::new("Identifications", "q-value (%)", "Targets");
    let mut counts = Vec::new();
    let mut highest = 1.0;
    for (level, q_values, colour) in levels {
        let Some(q_values) = q_values else { continue };
        let curve = q_values.curve();
        if let Some(at_fdr) = curve.iter().rfind(|point| point.x as f32 <= 100.0 * FDR) {
            counts.push(format!("{} {level}", at_fdr.y));
        }
        highest = curve.iter().map(|point| point.y).fold(highest, f64::max);
        plot = plot.with(Mark::line(curve, colour).legend(level));
    }
    if counts.is_empty() {
        return None;
    }
    let threshold = [0.0, highest].map(|y| Point::new(FDR_PERCENT, y));
    Some(Figure {
        plot: plot.with(Mark::line(threshold, FAINT)),
        caption: format!("At 1%: {}.", counts.join(", ")),
    })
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
        .with(Mark::bars(bars, MAIN).legend("estimated"))
        .with(nominal.legend("nominal"));
    let caption = format!(
        "Entrapped: {}. A handful of hits gives only a rough estimate.",
        counts.join(", ")
    );
    Some(Figure { plot, caption })
}
