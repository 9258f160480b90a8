//! Fits every model to a set of points, and keeps the simplest that no other clearly beats.

use super::cross_validation::{self, Grouping, HeldOut};
use super::fit::Trial;
use super::model::{MIN_GROUPS, fit_surfaces};
use super::outliers::MIN_FOR_SPREAD;
use super::point::{IonKind, Point};
use super::surface::rounded;
use super::{ErrorSample, Fit, Model, Settings, tolerance};

/// A fit, with a sample of its points for the report.
pub struct Chosen {
    pub fit: Fit,
    pub errors: ErrorSample,
}

impl Chosen {
    /// Puts the fit to a test. One that fails it has no errors worth plotting.
    pub fn judged(self, judge: impl FnOnce(Fit) -> Fit) -> Self {
        let fit = judge(self.fit);
        let errors = if fit.is_measured() {
            self.errors
        } else {
            ErrorSample::empty(fit.unit)
        };
        Self { fit, errors }
    }
}

/// Judges the models on points left out, and gives the best as fitted to all the points.
pub fn best_fit(points: &[Point], kind: IonKind, settings: &Settings) -> Chosen {
    let unit = kind.unit();
    let groups = Grouping::of(points);
    if groups.count < MIN_GROUPS {
        return Chosen {
            fit: Fit::unmeasured(unit, points.len()),
            errors: ErrorSample::empty(unit),
        };
    }
    let requested = match kind {
        IonKind::Precursor => settings.model,
        IonKind::HighResolutionFragment | IonKind::IonTrapFragment => settings.fragment_model,
    };
    let most_flexible = most_flexible_model(points.len(), requested);
    let candidates = cross_validation::judge(points, &groups, most_flexible, settings);
    let uncorrected = &candidates[Model::None as usize];
    let best = choose(&candidates, requested);
    let mut surfaces = fit_surfaces(points, best.model, None, settings);
    let tolerance = if groups.count >= MIN_FOR_SPREAD {
        Some(tolerance::suggest(
            points,
            &best.residuals,
            kind,
            settings.tolerance_sd,
        ))
    } else {
        None
    };
    Chosen {
        fit: Fit {
            model: best.model,
            unit,
            points: points.len(),
            median_before: uncorrected.median().map(rounded),
            median_after: best.median().map(rounded),
            sd_before: Some(rounded(uncorrected.sd)),
            sd_after: Some(rounded(best.sd)),
            tolerance,
            trials: candidates.iter().map(trial).collect(),
            surface: surfaces.swap_remove(best.model as usize),
        },
        errors: ErrorSample::sample(unit, points, &best.residuals),
    }
}

/// The last model that is allowed and that there are enough points for.
fn most_flexible_model(points: usize, requested: Option<Model>) -> Model {
    Model::ALL
        .into_iter()
        .rfind(|model| points >= model.min_points() && model.is_allowed(requested))
        .unwrap_or(Model::None)
}

/// Goes from the simplest model to the most flexible. One replaces the best so far if it is clearly
/// better, or was asked for; but never if it is worse than no change.
fn choose(candidates: &[HeldOut], requested: Option<Model>) -> &HeldOut {
    let uncorrected = &candidates[Model::None as usize];
    let mut best = uncorrected;
    for candidate in &candidates[Model::Offset as usize..] {
        let is_preferred = requested.is_some() || candidate.is_clearly_better_than(best);
        if is_preferred && candidate.is_no_worse_than(uncorrected) {
            best = candidate;
        }
    }
    best
}

fn trial(held_out: &HeldOut) -> Trial {
    Trial {
        model: held_out.model,
        loss: rounded(held_out.mean_loss()),
        sd: Some(rounded(held_out.sd)),
    }
}
