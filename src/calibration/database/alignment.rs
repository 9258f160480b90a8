//! Finds the error that lays a run's masses on a comb, and the model that the evidence supports.
//!
//! A model is judged by its log odds on masses left out. The trend here is a path through steps of
//! time, plus a straight line in m/z.

use std::ops::Range;

use super::comb::{Comb, Histogram};
use super::evidence::{Evidence, SearchSpace};
use super::{ObservedMass, tilt};
use crate::calibration::fit::Trial;
use crate::calibration::point::Unit;
use crate::calibration::surface::{Grid, Surface, rounded};
use crate::calibration::{Fit, Model, Settings};
use crate::numeric::stats::median;

/// Half-widths of the teeth in bins, for instruments with a scatter of about 0.6, 1, 2 and 3.5 ppm.
const TOOTH_HALF_WIDTHS: [usize; 4] = [1, 2, 4, 8];
/// What it costs, in log odds, for the error to move by a bin from one step to the next.
const COSTS_OF_MOVING: [f32; 4] = [0.25, 1.0, 4.0, IMMOVABLE];
const IMMOVABLE: f32 = f32::INFINITY;
/// The log odds by which a model must beat chance, its rivals and a simpler model: 20,000 to 1.
const DECISIVE: f32 = 10.0;

/// Tries every model on combs of every sharpness, and keeps the simplest that no other beats
/// decisively. `plausible` are the errors in ppm that other evidence leaves open.
pub fn align(
    observed: &[ObservedMass],
    expected: &Histogram,
    plausible: Option<Range<f64>>,
    requested: Option<Model>,
    settings: &Settings,
) -> Fit {
    let space = SearchSpace::new(observed, plausible, settings);
    let combs = expected.combs(&TOOTH_HALF_WIDTHS);
    let evidence = gather(observed, &combs, &space);
    let level = Candidate::best(Model::Trend, &evidence);
    // Each slope takes a search of its own, which need not look far if the error is clear already.
    let space_of_tilts = if level.is_decisive() {
        level
            .evidence
            .best_path(level.cost_of_moving)
            .surroundings()
    } else {
        space.clone()
    };
    let tilt = tilt::find(observed, |untilted| {
        Candidate::best(Model::Trend, &gather(untilted, &combs, &space_of_tilts)).log_odds
    });
    let untilted_evidence = gather(&tilt::remove(observed, &tilt), &combs, &space);

    let uncorrected = Candidate::best(Model::None, &evidence);
    let offset = Candidate::best(Model::Offset, &evidence);
    let trend = Candidate::best(Model::Trend, &untilted_evidence);
    if !offset.is_decisive() && !trend.is_decisive() {
        return Fit::unmeasured(Unit::Ppm, observed.len());
    }
    let model = choose(&uncorrected, [&offset, &trend], requested);

    // An offset too is that of the typical ion, which the trend knows best.
    let error_by_step = trend.evidence.best_path(trend.cost_of_moving).errors_ppm();
    let errors = observed.iter().map(|ion| error_by_step[space.step_of(ion)]);
    let median_error = median(errors).unwrap_or(0.0);
    let surface = match model {
        Model::None => Surface::default(),
        Model::Offset => Surface::constant(median_error),
        Model::Trend | Model::Neighbours => {
            trend_surface(median_error, &error_by_step, &space, tilt)
        }
    };
    let candidates = [uncorrected, offset, trend];
    Fit {
        model,
        points: observed.len(),
        median_before: Some(rounded(median_error)),
        trials: candidates
            .iter()
            .map(|candidate| candidate.trial(observed.len()))
            .collect(),
        surface,
        ..Fit::default()
    }
}

/// A quick measure of how well the masses fit: with one offset, on the bluntest comb.
pub fn log_odds_of_best_offset(
    observed: &[ObservedMass],
    expected: &Histogram,
    settings: &Settings,
) -> f32 {
    let space = SearchSpace::new(observed, None, settings);
    let [.., bluntest] = TOOTH_HALF_WIDTHS;
    let combs = expected.combs(&[bluntest]);
    Candidate::best(Model::Offset, &gather(observed, &combs, &space)).log_odds
}

/// The evidence from each of the combs.
fn gather<'a>(
    observed: &[ObservedMass],
    combs: &[Comb],
    space: &'a SearchSpace,
) -> Vec<Evidence<'a>> {
    combs
        .iter()
        .map(|comb| Evidence::gather(observed, comb, space))
        .collect()
}

/// A model must beat chance decisively. So it must a simpler model, unless a model was asked for.
fn choose(
    uncorrected: &Candidate,
    simplest_first: [&Candidate; 2],
    requested: Option<Model>,
) -> Model {
    let margin = if requested.is_some() { 0.0 } else { DECISIVE };
    let mut best = uncorrected;
    for candidate in simplest_first {
        let threshold = DECISIVE.max(best.log_odds + margin);
        if candidate.model.is_allowed(requested) && candidate.log_odds > threshold {
            best = candidate;
        }
    }
    best.model
}

fn trend_surface(offset: f64, error_by_step: &[f64], space: &SearchSpace, tilt: Grid) -> Surface {
    let mut surface = Surface::constant(offset);
    if let Some(axis) = space.time_axis {
        let drift = error_by_step.iter().map(|error| error - offset);
        surface.terms.push(Grid::new(vec![axis], drift));
    }
    surface.terms.push(tilt);
    surface
}

/// A model, with the comb and the cost of moving that suit it best.
struct Candidate<'a> {
    model: Model,
    /// On masses left out.
    log_odds: f32,
    evidence: &'a Evidence<'a>,
    cost_of_moving: f32,
}

impl<'a> Candidate<'a> {
    fn best(model: Model, evidence_by_comb: &'a [Evidence<'a>]) -> Self {
        let costs: &[f32] = match model {
            Model::None | Model::Offset => &[IMMOVABLE],
            Model::Trend | Model::Neighbours => &COSTS_OF_MOVING,
        };
        let mut candidates = Vec::new();
        for evidence in evidence_by_comb {
            for &cost_of_moving in costs {
                let log_odds = match model {
                    Model::None => evidence.log_odds_of_no_error(),
                    _ => evidence.held_out_log_odds(cost_of_moving),
                };
                candidates.push(Self {
                    model,
                    log_odds,
                    evidence,
                    cost_of_moving,
                });
            }
        }
        candidates
            .into_iter()
            .max_by(|a, b| a.log_odds.total_cmp(&b.log_odds))
            .expect("there is a comb")
    }

    /// Whether it beats both chance and every quite different error.
    fn is_decisive(&self) -> bool {
        self.log_odds >= DECISIVE && self.evidence.best_path(self.cost_of_moving).lead() >= DECISIVE
    }

    fn trial(&self, masses: usize) -> Trial {
        Trial {
            model: self.model,
            loss: rounded(-f64::from(self.log_odds) / masses as f64),
            sd: None,
        }
    }
}
