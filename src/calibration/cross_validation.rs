//! Judges models on points that they were not fitted to.
//!
//! The points of one peptide or compound form a *group*. The groups are dealt into *folds*, and
//! each fold is corrected by a fit to all the others. The error that a point is then left with is
//! its *held-out residual*.

use rayon::prelude::*;

use super::model::fit_surfaces;
use super::outliers::SMALLEST_SD;
use super::point::Point;
use super::surface::Surface;
use super::{Model, Settings};
use crate::numeric::stats::{CAUCHY_WIDTH, Spread, mean_sd, median};

/// Small runs get more folds, so that each fit has nearly all of their points. Rules of thumb.
const FOLDS_OF_SMALL_RUN: usize = 20;
const FOLDS_OF_LARGE_RUN: usize = 5;
const POINTS_OF_LARGE_RUN: usize = 2000;

/// The points' groups, numbered from 0.
pub struct Grouping {
    of_point: Vec<usize>,
    pub count: usize,
}

impl Grouping {
    pub fn of(points: &[Point]) -> Self {
        let mut keys: Vec<u64> = points.iter().map(|point| point.group).collect();
        keys.sort_unstable();
        keys.dedup();
        let number = |point: &Point| keys.partition_point(|&key| key < point.group);
        Self {
            of_point: points.iter().map(number).collect(),
            count: keys.len(),
        }
    }
}

/// How a model did on points left out.
pub struct HeldOut {
    pub model: Model,
    /// One for each point.
    pub residuals: Vec<f64>,
    /// Their robust standard deviation.
    pub sd: f64,
    /// The summed loss of each group.
    group_losses: Vec<f64>,
}

impl HeldOut {
    pub fn median(&self) -> Option<f64> {
        median(self.residuals.iter().copied())
    }

    pub fn mean_loss(&self) -> f64 {
        self.group_losses.iter().sum::<f64>() / self.residuals.len() as f64
    }

    /// Whether its loss, its median absolute residual and its spread are all at most the other's.
    pub fn is_no_worse_than(&self, other: &Self) -> bool {
        self.mean_loss() <= other.mean_loss()
            && self.median_absolute() <= other.median_absolute()
            && self.sd <= other.sd
    }

    /// Whether its mean gain in loss over the groups exceeds the standard error of that mean.
    pub fn is_clearly_better_than(&self, other: &Self) -> bool {
        let losses = self.group_losses.iter().zip(&other.group_losses);
        let (mean_gain, sd) = mean_sd(losses.map(|(own, other)| other - own));
        let standard_error = sd / ((self.group_losses.len() - 1) as f64).sqrt();
        mean_gain > standard_error
    }

    fn median_absolute(&self) -> Option<f64> {
        median(self.residuals.iter().map(|residual| residual.abs()))
    }
}

/// Judges every model up to `most_flexible`, in the order of [`Model::ALL`].
pub fn judge(
    points: &[Point],
    groups: &Grouping,
    most_flexible: Model,
    settings: &Settings,
) -> Vec<HeldOut> {
    let folds = Folds::fit(points, groups, most_flexible, settings);
    let mut judged: Vec<HeldOut> = Vec::new();
    for model in Model::ALL
        .into_iter()
        .filter(|&model| model <= most_flexible)
    {
        let residuals = folds.residuals(model, points, groups);
        let sd = match model {
            // A constant moves the errors and cannot widen them; only its differences between
            // folds would.
            Model::Offset => judged[Model::None as usize].sd,
            _ => Spread::of(residuals.iter().copied()).unwrap_or_default().sd,
        };
        judged.push(HeldOut {
            model,
            residuals,
            sd,
            group_losses: Vec::new(),
        });
    }
    // Losses can be compared only on one scale, which is that of the best model.
    let narrowest = judged
        .iter()
        .map(|held_out| held_out.sd)
        .fold(f64::INFINITY, f64::min);
    for held_out in &mut judged {
        held_out.group_losses =
            group_losses(&held_out.residuals, groups, narrowest.max(SMALLEST_SD));
    }
    judged
}

/// For each fold, the surface of each model as fitted without that fold.
struct Folds {
    surfaces: Vec<Vec<Surface>>,
}

impl Folds {
    fn fit(points: &[Point], groups: &Grouping, most_flexible: Model, settings: &Settings) -> Self {
        let folds = if points.len() < POINTS_OF_LARGE_RUN {
            FOLDS_OF_SMALL_RUN
        } else {
            FOLDS_OF_LARGE_RUN
        };
        let surfaces = (0..folds)
            .into_par_iter()
            .map(|fold| {
                let mut own = Vec::new();
                let mut others = Vec::with_capacity(points.len());
                for (&point, group) in points.iter().zip(&groups.of_point) {
                    match group % folds == fold {
                        true => own.push(point),
                        false => others.push(point),
                    }
                }
                fit_surfaces(&others, most_flexible, Some(&own), settings)
            })
            .collect();
        Self { surfaces }
    }

    fn residuals(&self, model: Model, points: &[Point], groups: &Grouping) -> Vec<f64> {
        points
            .par_iter()
            .zip(&groups.of_point)
            .map(|(point, group)| {
                let fold = group % self.surfaces.len();
                point.error - self.surfaces[fold][model as usize].at(&point.coordinates)
            })
            .collect()
    }
}

/// Each group's summed Cauchy loss: squared for small errors, and nearly flat for false matches.
fn group_losses(residuals: &[f64], groups: &Grouping, sd: f64) -> Vec<f64> {
    let mut losses = vec![0.0; groups.count];
    for (residual, &group) in residuals.iter().zip(&groups.of_point) {
        losses[group] += (residual / (CAUCHY_WIDTH * sd)).powi(2).ln_1p();
    }
    losses
}
