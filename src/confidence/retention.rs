//! How far a match lies from the time at which its peptide should elute.
//!
//! Two linear models are fitted to a run's best matches, the *anchors*. One expects a hydrophobicity
//! at each time, which holds even in a narrow slice of a gradient. The other predicts the time from
//! this column's own coefficients, which takes many peptides and a whole gradient. A peptide is judged
//! by models that were fitted without its fold.

use super::folds::{CompositionKey, FOLDS};
use crate::chem::mass;
use crate::numeric::linear::{LeastSquares, dot};
use crate::numeric::stats::{Spread, interpolate, thin};
use crate::tables::psms::Psm;

/// With fewer anchors that have a time, there is no model. A rule of thumb.
const FEWEST_ANCHORS: usize = 20;
/// The time axis bends at about this many of the anchors' times. A rule of thumb.
const KNOTS: usize = 40;
/// The pull of the term of each residue, and of the modifications, towards zero, in peptides. A rule
/// of thumb.
const RIDGE: f64 = 10.0;
/// Keeps a perfect fit from dividing by zero.
const LEAST_SD: f64 = 1e-3;

const LETTERS: usize = 26;

/// Reversed-phase retention coefficients at pH 2 (Guo et al., J Chromatogr 359:499, 1986), A to Z.
const RETENTION_COEFFICIENTS: [f64; LETTERS] = [
    2.0, 0.0, 0.8, 0.2, 1.1, 8.1, -0.2, -2.1, 7.75, 7.75, -2.1, 7.75, 5.5, -0.6, 0.0, 2.0, 0.0,
    -0.6, -0.2, 0.6, 0.8, 5.0, 8.8, 0.0, 4.5, 0.0,
];
/// Brings a peptide's sum of coefficients to about the size of its other terms.
const HYDROPHOBICITY_SCALE: f64 = 10.0;

/// The numbers that describe a peptide, at the places that the constants below name.
type Terms = [f64; TERMS];

const CONSTANT: usize = 0;
const HYDROPHOBICITY: usize = 1;
const LOG_LENGTH: usize = 2;
const VARIABLE_MODS: usize = 3;
/// From here on, the count of each letter from A to Z.
const LETTER_COUNTS: usize = 4;
const TERMS: usize = LETTER_COUNTS + LETTERS;

fn terms(psm: &Psm) -> Terms {
    let mut terms = [0.0; TERMS];
    terms[CONSTANT] = 1.0;
    terms[LOG_LENGTH] = (psm.sequence.len() as f64).ln_1p();
    terms[VARIABLE_MODS] = f64::from(psm.n_variable_mods);
    for residue in psm.sequence.bytes().filter(u8::is_ascii_uppercase) {
        let letter = usize::from(mass::fold_leucine(residue) - b'A');
        terms[HYDROPHOBICITY] += RETENTION_COEFFICIENTS[letter] / HYDROPHOBICITY_SCALE;
        terms[LETTER_COUNTS + letter] += 1.0;
    }
    terms
}

/// Turns a time into the logit of its rank among the anchors, which straightens any gradient.
struct TimeAxis {
    /// Retention times with their logits.
    knots: Vec<(f64, f64)>,
}

impl TimeAxis {
    fn through(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        let knot_times: Vec<f64> = thin(&times, KNOTS).chain(times.last()).copied().collect();
        let mut knots = Vec::new();
        for (rank, &rt) in knot_times.iter().enumerate() {
            let earlier = rank as f64 + 0.5;
            let later = knot_times.len() as f64 - earlier;
            knots.push((rt, (earlier / later).ln()));
        }
        Self { knots }
    }

    fn straighten(&self, rt: f64) -> f64 {
        interpolate(&self.knots, rt)
    }
}

/// A peptide, and when it was seen.
struct Observation {
    fold: usize,
    terms: Terms,
    /// On the [`TimeAxis`].
    time: f64,
}

impl Observation {
    /// `None` for a match with no time.
    fn of(psm: &Psm, key: CompositionKey, axis: &TimeAxis) -> Option<Self> {
        let time = axis.straighten(psm.rt?);
        Some(Self {
            fold: key.fold(),
            terms: terms(psm),
            time,
        })
    }

    /// What the hydrophobicity is predicted from.
    fn hydrophobicity_terms(&self) -> [f64; HYDROPHOBICITY_TERMS] {
        [1.0, self.time, self.terms[LOG_LENGTH]]
    }
}

const HYDROPHOBICITY_TERMS: usize = 3;

/// How far a peptide lies from what each of the two models expects.
#[derive(Clone, Copy)]
pub struct Deviations {
    pub hydrophobicity: f64,
    pub time: f64,
}

/// The coefficients of the two models that judge one fold.
struct FoldModels {
    hydrophobicity: Vec<f64>,
    time: Vec<f64>,
}

impl FoldModels {
    fn fit_without(fold: usize, observations: &[Observation]) -> Self {
        let mut hydrophobicity = LeastSquares::new(HYDROPHOBICITY_TERMS);
        let mut time = LeastSquares::new(TERMS);
        for seen in observations.iter().filter(|seen| seen.fold != fold) {
            let predictors = seen.hydrophobicity_terms();
            hydrophobicity.add(&predictors, seen.terms[HYDROPHOBICITY], 1.0);
            time.add(&seen.terms, seen.time, 1.0);
        }
        for term in VARIABLE_MODS..TERMS {
            time.prior(term, 0.0, RIDGE);
        }
        Self {
            hydrophobicity: hydrophobicity.solve(),
            time: time.solve(),
        }
    }

    fn residuals(&self, seen: &Observation) -> Deviations {
        let expected_hydrophobicity = dot(&self.hydrophobicity, &seen.hydrophobicity_terms());
        let expected_time = dot(&self.time, &seen.terms);
        Deviations {
            hydrophobicity: seen.terms[HYDROPHOBICITY] - expected_hydrophobicity,
            time: seen.time - expected_time,
        }
    }
}

/// How peptides elute in one run.
pub struct Retention {
    axis: TimeAxis,
    models_by_fold: Vec<FoldModels>,
    /// The standard deviations of the anchors' residuals.
    sd: Deviations,
}

impl Retention {
    /// `None` if too few anchors have a time.
    pub fn fit(anchors: &[&Psm]) -> Option<Self> {
        let times: Vec<f64> = anchors.iter().filter_map(|psm| psm.rt).collect();
        if times.len() < FEWEST_ANCHORS {
            return None;
        }
        let axis = TimeAxis::through(times);
        let observations: Vec<Observation> = anchors
            .iter()
            .filter_map(|psm| Observation::of(psm, CompositionKey::of(&psm.sequence), &axis))
            .collect();
        let models_by_fold: Vec<FoldModels> = (0..FOLDS)
            .map(|fold| FoldModels::fit_without(fold, &observations))
            .collect();
        let residuals: Vec<Deviations> = observations
            .iter()
            .map(|seen| models_by_fold[seen.fold].residuals(seen))
            .collect();
        let sd = Deviations {
            hydrophobicity: robust_sd(residuals.iter().map(|residual| residual.hydrophobicity)),
            time: robust_sd(residuals.iter().map(|residual| residual.time)),
        };
        Some(Self {
            axis,
            models_by_fold,
            sd,
        })
    }

    /// Both models' residuals in standard deviations, or `None` for a match with no time.
    pub fn deviations(&self, psm: &Psm, key: CompositionKey) -> Option<Deviations> {
        let seen = Observation::of(psm, key, &self.axis)?;
        let residuals = self.models_by_fold[seen.fold].residuals(&seen);
        Some(Deviations {
            hydrophobicity: residuals.hydrophobicity / self.sd.hydrophobicity,
            time: residuals.time / self.sd.time,
        })
    }
}

fn robust_sd(residuals: impl Iterator<Item = f64>) -> f64 {
    match Spread::of(residuals) {
        Some(spread) => spread.sd.max(LEAST_SD),
        None => 1.0,
    }
}
