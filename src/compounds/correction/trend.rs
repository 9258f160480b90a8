//! One row's way through the batches and the sequence of injections, as its QC runs show it.

use crate::numeric::spline::{Knots, NormalEquations, Penalties};
use crate::numeric::stats::{CAUCHY_WIDTH, MAD_TO_SD, mean_sd, median};

/// A batch with fewer QC runs gets their median for a curve.
const MIN_QC_RUNS_FOR_CURVE: usize = 3;
const MIN_QC_RUNS_TO_SPARE_ENDS: usize = 5;
const MAX_KNOTS: usize = 20;
/// Keeps a curve level across a stretch without QC runs.
const SLOPE_PENALTY: f64 = 0.02;
/// How often a curve is fitted, each time with less weight on the QC runs far from the last.
const ROBUST_ROUNDS: usize = 3;
/// No QC run is an outlier for an error of less than about 3%.
const LEAST_SD: f64 = 0.03;
/// QC runs are left out one by one, or beyond this many in this many interleaved sets.
const MAX_FOLDS: usize = 7;

/// A kind of trend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    None,
    /// A batch's median is trusted less the more the row's QC runs scatter within the batches.
    /// `spread` is how far batches are taken to lie from the centre; if infinite, it is trusted fully.
    BatchMedians {
        spread: f64,
    },
    /// A penalised spline in each batch. The higher the penalty, the nearer to a straight line.
    Curve {
        bending: f64,
    },
}

impl Model {
    pub const PLAIN_MEDIANS: Self = Self::BatchMedians {
        spread: f64::INFINITY,
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::BatchMedians { .. } => "batch_medians",
            Self::Curve { .. } => "curve",
        }
    }
}

/// When a run was injected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub batch: usize,
    pub order: u32,
}

/// A row in one QC run.
#[derive(Clone, Copy)]
pub struct QcLevel {
    pub run: usize,
    pub place: Place,
    /// The natural logarithm of its intensity.
    pub level: f64,
}

pub struct Trend {
    /// The median of all QC runs, to which every batch is brought.
    centre: f64,
    /// By rising batch. One that is missing here is left as it is.
    batches: Vec<(usize, Shape)>,
}

enum Shape {
    Level(f64),
    /// Level beyond the first and the last QC run.
    Curve(Knots, Vec<f64>),
}

impl Trend {
    /// `qcs` are sorted by place.
    pub fn fit(qcs: &[QcLevel], model: Model) -> Self {
        let centre = median_level(qcs);
        let scatter = variance_within_batches(qcs);
        let mut batches = Vec::new();
        for of_batch in by_batch(qcs) {
            let median = median_level(of_batch);
            let shape = match model {
                Model::None => break,
                Model::BatchMedians { spread } => {
                    let uncertainty = scatter / of_batch.len() as f64;
                    let trust = 1.0 / (1.0 + uncertainty / spread.powi(2));
                    Shape::Level(centre + trust * (median - centre))
                }
                Model::Curve { bending } => {
                    fit_curve(of_batch, bending).unwrap_or(Shape::Level(median))
                }
            };
            batches.push((of_batch[0].place.batch, shape));
        }
        Self { centre, batches }
    }

    /// How far the trend lies above its centre.
    pub fn excess_at(&self, place: Place) -> f64 {
        let batches = &self.batches;
        let Ok(index) = batches.binary_search_by_key(&place.batch, |(batch, _)| *batch) else {
            return 0.0;
        };
        let level = match &batches[index] {
            (_, Shape::Level(level)) => *level,
            (_, Shape::Curve(knots, heights)) => {
                knots.locate(place.order.into()).interpolate(heights)
            }
        };
        level - self.centre
    }
}

/// For each QC run, how far it lies above a trend that was fitted without it.
pub fn left_out_errors(qcs: &[QcLevel], model: Model) -> Vec<f64> {
    let folds = qcs.len().min(MAX_FOLDS);
    let mut errors = vec![0.0; qcs.len()];
    for fold in 0..folds {
        let (left_out, kept): (Vec<usize>, Vec<usize>) =
            (0..qcs.len()).partition(|index| index % folds == fold);
        let kept: Vec<QcLevel> = kept.into_iter().map(|index| qcs[index]).collect();
        let trend = Trend::fit(&kept, model);
        for index in left_out {
            let qc = qcs[index];
            errors[index] = qc.level - trend.centre - trend.excess_at(qc.place);
        }
    }
    errors
}

/// Like [`left_out_errors`], but without the first and the last QC run of a batch that has enough
/// others. To leave those out asks a curve to extrapolate, which no sample between them does.
pub fn inner_errors(qcs: &[QcLevel], model: Model) -> Vec<f64> {
    let errors = left_out_errors(qcs, model);
    let mut inner = Vec::new();
    let mut start = 0;
    for of_batch in by_batch(qcs) {
        let end = start + of_batch.len();
        let margin = usize::from(of_batch.len() >= MIN_QC_RUNS_TO_SPARE_ENDS);
        inner.extend(&errors[start + margin..end - margin]);
        start = end;
    }
    inner
}

fn by_batch(qcs: &[QcLevel]) -> impl Iterator<Item = &[QcLevel]> {
    qcs.chunk_by(|a, b| a.place.batch == b.place.batch)
}

/// 0 if no batch has two QC runs.
fn variance_within_batches(qcs: &[QcLevel]) -> f64 {
    let mut squares = 0.0;
    let mut freedom = 0;
    for of_batch in by_batch(qcs) {
        let (_, sd) = mean_sd(of_batch.iter().map(|qc| qc.level));
        squares += sd.powi(2) * of_batch.len() as f64;
        freedom += of_batch.len() - 1;
    }
    squares / freedom.max(1) as f64
}

fn median_level(qcs: &[QcLevel]) -> f64 {
    median(qcs.iter().map(|qc| qc.level)).unwrap_or(0.0)
}

fn fit_curve(qcs: &[QcLevel], bending: f64) -> Option<Shape> {
    let knots = Knots {
        from: qcs.first()?.place.order.into(),
        to: qcs.last()?.place.order.into(),
        count: qcs.len().min(MAX_KNOTS),
    };
    if qcs.len() < MIN_QC_RUNS_FOR_CURVE || knots.from == knots.to {
        return None;
    }
    let penalties = Penalties {
        bending,
        slope: SLOPE_PENALTY,
        ridge: 0.0,
    };
    let position = |qc: &QcLevel| knots.locate(qc.place.order.into());
    let mut heights = vec![median_level(qcs); knots.count];
    for _ in 0..ROBUST_ROUNDS {
        let error = |qc: &QcLevel| qc.level - position(qc).interpolate(&heights);
        let sd = MAD_TO_SD * median(qcs.iter().map(|qc| error(qc).abs()))?;
        let width = CAUCHY_WIDTH * sd.max(LEAST_SD);
        let mut equations = NormalEquations::new(&knots);
        for qc in qcs {
            let weight = 1.0 / (1.0 + (error(qc) / width).powi(2));
            equations.add(position(qc), qc.level, weight);
        }
        heights = equations.solve(penalties)?.heights;
    }
    Some(Shape::Curve(knots, heights))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    const CURVE: Model = Model::Curve { bending: 30.0 };

    fn qcs(levels: impl Iterator<Item = f64>) -> Vec<QcLevel> {
        let qc = |(level, order)| QcLevel {
            run: 0,
            place: Place { batch: 0, order },
            level,
        };
        levels.zip(0..).map(qc).collect()
    }

    #[test]
    fn a_left_out_run_has_no_say_in_its_own_error() {
        let mut random = Random::new(1);
        for count in 3..30 {
            let before = qcs((0..count).map(|_| random.normal()));
            let moved = random.below(count);
            let mut after = before.clone();
            after[moved].level += 1.0;
            for model in [Model::None, Model::BatchMedians { spread: 0.2 }, CURVE] {
                let error = |qcs| left_out_errors(qcs, model)[moved];
                assert!((error(&after) - error(&before) - 1.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn one_bad_run_does_not_bend_the_curve() {
        let mut sloping = qcs((0..9).map(|order| 0.1 * f64::from(order)));
        sloping[4].level -= 3.0;
        let trend = Trend::fit(&sloping, CURVE);
        let level = trend.centre + trend.excess_at(sloping[4].place);
        assert!((level - 0.4).abs() < 0.02, "{level}");
    }
}
