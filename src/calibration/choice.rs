//! Fits every model, judges each on points that it has not seen, and keeps the best.

use std::fmt::{self, Display};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::outliers::{MIN_FOR_SPREAD, SMALLEST_SD, inliers, spreads};
use super::surface::{Dimension, Grid, Place, Surface, Unit, rounded};
use super::{Point, Settings, neighbours, trend};
use crate::chem::mass::without_error;
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::{Spread, mean_sd, median, thin};

/// Small runs get more folds, so that each fit has nearly all of their points.
const FOLDS_OF_SMALL_RUN: usize = 20;
const FOLDS_OF_LARGE_RUN: usize = 5;
const LARGE_RUN: usize = 2000;
/// With fewer groups, one false match could decide the offset.
pub const MIN_GROUPS: usize = 3;
/// The points that each model needs.
const MIN_POINTS: [usize; 4] = [0, MIN_GROUPS, 20, 50];
/// Enough for a density plot.
const PLOTTED_POINTS: usize = 2000;

/// From the simplest to the most flexible.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    #[default]
    None,
    Offset,
    Trend,
    #[value(alias = "neighbors")]
    Neighbours,
}

impl Model {
    pub const ALL: [Self; 4] = [Self::None, Self::Offset, Self::Trend, Self::Neighbours];

    pub fn name(self) -> &'static str {
        [
            "no change",
            "constant offset",
            "smooth trend",
            "nearest neighbours",
        ][self as usize]
    }
}

/// The calibration of one kind of ion. Figures "after" are of points left out of the fit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    pub model: Model,
    pub unit: Unit,
    pub points: usize,
    pub median_before: Option<f32>,
    pub median_after: Option<f32>,
    pub sd_before: Option<f32>,
    pub sd_after: Option<f32>,
    pub tolerance: Option<Tolerance>,
    /// The models that there were enough points for.
    pub(super) trials: Vec<Trial>,
    pub(super) surface: Surface,
}

/// How a model did on points left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Trial {
    pub model: Model,
    /// The mean negative log likelihood, up to a constant.
    pub loss: f32,
    pub sd: Option<f32>,
}

/// A sample of the points, for plots.
#[derive(Default, Serialize, Deserialize)]
pub struct Errors {
    pub unit: Unit,
    pub rt: Vec<Option<f32>>,
    pub mz: Vec<f32>,
    pub before: Vec<f32>,
    pub after: Vec<f32>,
}

impl Fit {
    /// The error that is taken out at each time; one point if it does not change with time.
    pub fn course(&self) -> Vec<(f64, f64)> {
        let offset = f64::from(self.surface.offset);
        match self
            .surface
            .terms
            .first()
            .filter(|term| term.axes[0].dimension == Dimension::Rt)
        {
            Some(Grid { axes, values }) if axes.len() == 1 => values
                .iter()
                .enumerate()
                .map(|(node, &value)| (axes[0].value(node), offset + f64::from(value)))
                .collect(),
            _ => vec![(0.0, offset)],
        }
    }

    pub(super) fn correct(&self, place: Place) -> f64 {
        match self.unit {
            Unit::Ppm => without_error(place.mz, self.surface.at(&place)),
            Unit::Da => place.mz - self.surface.at(&place).min(place.mz / 2.0),
        }
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (unit, digits) = (self.unit.name(), if self.unit == Unit::Ppm { 2 } else { 3 });
        write!(f, "{}, from {} points", self.model.name(), self.points)?;
        if let Some(median) = self.median_before {
            write!(f, "; median error {median:.digits$} {unit}")?;
        }
        match self.sd_before.zip(self.sd_after) {
            Some((before, after)) => write!(
                f,
                "; spread {before:.digits$} before, {after:.digits$} after"
            ),
            None => Ok(()),
        }
    }
}

/// `floor` is the least tolerance to suggest, and gives the points' unit.
pub(super) fn fit(
    points: &[Point],
    floor: Tolerance,
    wanted: Option<Model>,
    settings: &Settings,
) -> (Fit, Errors) {
    let unit = if matches!(floor, Tolerance::Da(_)) {
        Unit::Da
    } else {
        Unit::Ppm
    };
    let (groups, group_count) = number_groups(points);
    if group_count < MIN_GROUPS {
        return (
            Fit {
                unit,
                points: points.len(),
                ..Fit::default()
            },
            Errors {
                unit,
                ..Errors::default()
            },
        );
    }
    let allowed = |model: &&Model| {
        points.len() >= MIN_POINTS[**model as usize] && wanted.is_none_or(|w| **model <= w)
    };
    let models = &Model::ALL[..Model::ALL.iter().filter(allowed).count()];
    let (residuals, mut whole) = rayon::join(
        || held_out_residuals(points, &groups, models, settings),
        || surfaces(points, models[models.len() - 1], settings),
    );

    let spread = |model: Model| {
        // A constant moves the errors and cannot widen them; only its differences between folds would.
        let judged = if model == Model::Offset {
            Model::None
        } else {
            model
        };
        Spread::of(residuals[judged as usize].iter().copied()).map_or(0.0, |spread| spread.sd)
    };
    let scale = models
        .iter()
        .map(|&model| spread(model))
        .fold(f64::INFINITY, f64::min)
        .max(SMALLEST_SD);
    let losses: Vec<Vec<f64>> = residuals
        .iter()
        .map(|own| group_losses(own, &groups, group_count, scale))
        .collect();
    let loss = |model: Model| losses[model as usize].iter().sum::<f64>() / points.len() as f64;
    let size = |model: Model| {
        median(
            residuals[model as usize]
                .iter()
                .map(|residual| residual.abs()),
        )
    };
    let does_no_harm = |model: &Model| {
        let none = Model::None;
        loss(*model) <= loss(none) && size(*model) <= size(none) && spread(*model) <= spread(none)
    };
    let better = |best: Model, next: Model| {
        if wanted.is_some() || clearly_lower(&losses[next as usize], &losses[best as usize]) {
            next
        } else {
            best
        }
    };
    let model = models
        .iter()
        .copied()
        .filter(does_no_harm)
        .fold(Model::None, better);

    let (before, after) = (&residuals[0], &residuals[model as usize]);
    let trial = |&model: &Model| Trial {
        model,
        loss: rounded(loss(model)),
        sd: Some(rounded(spread(model))),
    };
    let fit = Fit {
        model,
        unit,
        points: points.len(),
        median_before: median(before.iter().copied()).map(rounded),
        median_after: median(after.iter().copied()).map(rounded),
        sd_before: Some(rounded(spread(Model::None))),
        sd_after: Some(rounded(spread(model))),
        tolerance: (group_count >= MIN_FOR_SPREAD)
            .then(|| tolerance(points, after, floor, settings.tolerance_sd)),
        trials: models.iter().map(trial).collect(),
        surface: whole.swap_remove(model as usize),
    };
    let errors = Errors {
        unit,
        rt: thin(points, PLOTTED_POINTS)
            .map(|point| point.place.rt.map(rounded))
            .collect(),
        mz: thin(points, PLOTTED_POINTS)
            .map(|point| point.place.mz as f32)
            .collect(),
        before: thin(before, PLOTTED_POINTS).copied().map(rounded).collect(),
        after: thin(after, PLOTTED_POINTS).copied().map(rounded).collect(),
    };
    (fit, errors)
}

/// Each point's group as a number from 0, and the number of groups.
fn number_groups(points: &[Point]) -> (Vec<usize>, usize) {
    let mut keys: Vec<u64> = points.iter().map(|point| point.group).collect();
    keys.sort_unstable();
    keys.dedup();
    (
        points
            .iter()
            .map(|point| keys.partition_point(|&key| key < point.group))
            .collect(),
        keys.len(),
    )
}

/// The surface of every model up to `last`. Each builds on the one before.
fn surfaces(points: &[Point], last: Model, settings: &Settings) -> Vec<Surface> {
    let errors: Vec<f64> = points.iter().map(|point| point.error).collect();
    let offset = median(
        inliers(points, &errors, settings.outlier_sd)
            .iter()
            .map(|inlier| inlier.0.error),
    );
    let mut surfaces = vec![Surface::default(), Surface::level(offset.unwrap_or(0.0))];
    if last >= Model::Trend {
        let (trend, kept) = trend::fit(points, settings.outlier_sd);
        let refined =
            (last == Model::Neighbours).then(|| neighbours::refine(&trend, &kept, settings));
        surfaces.extend([trend].into_iter().chain(refined));
    }
    surfaces.truncate(last as usize + 1);
    surfaces
}

/// For each model, every point's error after a fit that did not see the point's group.
fn held_out_residuals(
    points: &[Point],
    groups: &[usize],
    models: &[Model],
    settings: &Settings,
) -> Vec<Vec<f64>> {
    let folds = if points.len() < LARGE_RUN {
        FOLDS_OF_SMALL_RUN
    } else {
        FOLDS_OF_LARGE_RUN
    };
    let without = |fold: usize| {
        let rest: Vec<Point> = points
            .iter()
            .zip(groups)
            .filter(|p| p.1 % folds != fold)
            .map(|p| *p.0)
            .collect();
        surfaces(&rest, models[models.len() - 1], settings)
    };
    let fitted: Vec<Vec<Surface>> = (0..folds).into_par_iter().map(without).collect();
    let residuals = |model: usize| {
        points
            .par_iter()
            .zip(groups)
            .map(|(p, group)| p.error - fitted[group % folds][model].at(&p.place))
            .collect()
    };
    (0..models.len()).map(residuals).collect()
}

/// Each group's summed Cauchy loss: squared for small errors, and nearly flat for false matches.
fn group_losses(residuals: &[f64], groups: &[usize], count: usize, sd: f64) -> Vec<f64> {
    /// The width at which this loss is 95% as efficient as least squares on normal errors.
    const WIDTH: f64 = 2.385;
    let mut losses = vec![0.0; count];
    residuals
        .iter()
        .zip(groups)
        .for_each(|(error, &group)| losses[group] += (error / (WIDTH * sd)).powi(2).ln_1p());
    losses
}

/// Whether the gain over the groups exceeds its standard error.
fn clearly_lower(losses: &[f64], others: &[f64]) -> bool {
    let (gain, sd) = mean_sd(others.iter().zip(losses).map(|(other, loss)| other - loss));
    gain > sd / ((losses.len() - 1) as f64).sqrt()
}

/// Wide enough for the rougher kind of point, and for what is left of the offset.
fn tolerance(points: &[Point], residuals: &[f64], floor: Tolerance, sds: f64) -> Tolerance {
    /// An ion trap's window must not reach the next isotope.
    const WIDEST_DA: f64 = 0.6;
    let [fine, rough] =
        spreads(points, residuals).map(|spread| spread.centre.abs() + sds * spread.sd);
    match floor {
        Tolerance::Ppm(least) => {
            Tolerance::rounded_ppm(fine.max(rough).clamp(least, Unit::Ppm.limit()))
        }
        Tolerance::Da(least) => {
            Tolerance::Da((fine.max(rough).clamp(least, WIDEST_DA) * 100.0).round() / 100.0)
        }
    }
}
