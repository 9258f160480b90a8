//! How far a match lies from the time at which its peptide should elute.
//!
//! A peptide's *hydrophobicity* is its predicted retention index. Two models adapt that to a run's
//! best matches, the *anchors*. One expects a hydrophobicity at each time, which holds even in a
//! narrow slice of a gradient. The other predicts the time, with this column's own correction for
//! each residue, which takes many peptides and a whole gradient.

mod regression;
#[cfg(test)]
mod tests;

use self::regression::{Observation, Regression};
use super::folds::CompositionKey;
use crate::chem::mass;
use crate::numeric::stats::{interpolate, quantile, thin};
use crate::tables::psms::Psm;

/// With fewer anchors that have a time, there is no model. A rule of thumb.
const FEWEST_ANCHORS: usize = 20;
/// The time axis bends at about this many of the anchors' times. A rule of thumb.
const KNOTS: usize = 40;
/// Each model's line may bend at these quantiles of the anchors.
const BENDS: [f64; 4] = [0.2, 0.4, 0.6, 0.8];

const LETTERS: usize = 26;

/// Reversed-phase retention coefficients at pH 2 (Guo et al., J Chromatogr 359:499, 1986), A to Z.
/// Their sum stands in where a table has no retention index.
const RETENTION_COEFFICIENTS: [f64; LETTERS] = [
    2.0, 0.0, 0.8, 0.2, 1.1, 8.1, -0.2, -2.1, 7.75, 7.75, -2.1, 7.75, 5.5, -0.6, 0.0, 2.0, 0.0,
    -0.6, -0.2, 0.6, 0.8, 5.0, 8.8, 0.0, 4.5, 0.0,
];
/// These bring a sum of coefficients, and an index, to about the size of the other terms.
const COEFFICIENT_SCALE: f64 = 10.0;
const INDEX_SCALE: f64 = 20.0;

/// The residues whose effect depends most on the pH, the labels and the alkylation. With a term for
/// every residue, the first model would explain the hydrophobicity without the time.
const SENSITIVE_RESIDUES: [&[u8]; 5] = [b"K", b"R", b"H", b"DE", b"C"];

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

/// Where a run's hydrophobicities come from.
#[derive(Clone, Copy)]
enum Scale {
    Index,
    Coefficients,
}

/// A peptide, and when it was seen.
struct Elution {
    fold: usize,
    /// On the [`TimeAxis`].
    time: f64,
    hydrophobicity: f64,
    log_length: f64,
    variable_mods: f64,
    /// From A to Z, with I as L.
    letter_counts: [f64; LETTERS],
}

impl Elution {
    /// `None` for a match with no time, or without the index that its run's others have.
    fn of(psm: &Psm, key: CompositionKey, axis: &TimeAxis, scale: Scale) -> Option<Self> {
        let mut letter_counts = [0.0; LETTERS];
        let mut summed_coefficients = 0.0;
        for residue in psm.sequence.bytes().filter(u8::is_ascii_uppercase) {
            let letter = usize::from(mass::fold_leucine(residue) - b'A');
            letter_counts[letter] += 1.0;
            summed_coefficients += RETENTION_COEFFICIENTS[letter];
        }
        Some(Self {
            fold: key.fold(),
            time: axis.straighten(psm.rt?),
            hydrophobicity: match scale {
                Scale::Index => f64::from(psm.retention_index?) / INDEX_SCALE,
                Scale::Coefficients => summed_coefficients / COEFFICIENT_SCALE,
            },
            log_length: (psm.sequence.len() as f64).ln_1p(),
            variable_mods: psm.n_variable_mods.into(),
            letter_counts,
        })
    }

    fn hydrophobicity_from_time(&self, bends: &Bends) -> Observation<HYDROPHOBICITY_TERMS> {
        let counts = SENSITIVE_RESIDUES.map(|residues| {
            let letters = residues.iter().map(|residue| usize::from(residue - b'A'));
            letters.map(|letter| self.letter_counts[letter]).sum()
        });
        self.along(self.time, bends, &counts, self.hydrophobicity)
    }

    fn time_from_hydrophobicity(&self, bends: &Bends) -> Observation<TIME_TERMS> {
        self.along(self.hydrophobicity, bends, &self.letter_counts, self.time)
    }

    /// With the terms that both models have, and then the model's own `counts` of residues.
    fn along<const TERMS: usize>(
        &self,
        x: f64,
        bends: &Bends,
        counts: &[f64],
        value: f64,
    ) -> Observation<TERMS> {
        let mut terms = [0.0; TERMS];
        terms[..FREE_TERMS].copy_from_slice(&[1.0, x, self.log_length]);
        for (term, bend) in terms[FREE_TERMS..].iter_mut().zip(bends) {
            *term = (x - bend).max(0.0);
        }
        terms[COMMON_TERMS - 1] = self.variable_mods;
        terms[COMMON_TERMS..].copy_from_slice(counts);
        Observation {
            fold: self.fold,
            terms,
            value,
        }
    }
}

/// The leading terms of each model, which no ridge holds back.
const FREE_TERMS: usize = 3;
/// Those that both models have: a bent line, the length and the modifications.
const COMMON_TERMS: usize = FREE_TERMS + BENDS.len() + 1;
const HYDROPHOBICITY_TERMS: usize = COMMON_TERMS + SENSITIVE_RESIDUES.len();
const TIME_TERMS: usize = COMMON_TERMS + LETTERS;

type Bends = [f64; BENDS.len()];

fn bends_of(values: impl Iterator<Item = f64> + Clone) -> Bends {
    BENDS.map(|share| quantile(values.clone(), share).unwrap_or_default())
}

/// How far a peptide lies from what each of the two models expects, in standard deviations.
#[derive(Clone, Copy)]
pub struct Deviations {
    pub hydrophobicity: f64,
    pub time: f64,
}

/// How peptides elute in one run.
pub struct Retention {
    axis: TimeAxis,
    scale: Scale,
    time_bends: Bends,
    hydrophobicity_bends: Bends,
    hydrophobicity: Regression,
    time: Regression,
}

impl Retention {
    /// `None` if too few anchors have a time.
    pub fn fit(anchors: &[&Psm]) -> Option<Self> {
        let times: Vec<f64> = anchors.iter().filter_map(|psm| psm.rt).collect();
        if times.len() < FEWEST_ANCHORS {
            return None;
        }
        let axis = TimeAxis::through(times);
        let scale = match anchors.iter().all(|psm| psm.retention_index.is_some()) {
            true => Scale::Index,
            false => Scale::Coefficients,
        };
        let elutions: Vec<Elution> = anchors
            .iter()
            .filter_map(|psm| Elution::of(psm, CompositionKey::of(&psm.sequence), &axis, scale))
            .collect();
        let time_bends = bends_of(elutions.iter().map(|seen| seen.time));
        let hydrophobicity_bends = bends_of(elutions.iter().map(|seen| seen.hydrophobicity));
        let of_hydrophobicity = elutions
            .iter()
            .map(|seen| seen.hydrophobicity_from_time(&time_bends));
        let of_time = elutions
            .iter()
            .map(|seen| seen.time_from_hydrophobicity(&hydrophobicity_bends));
        Some(Self {
            hydrophobicity: Regression::fit(&Vec::from_iter(of_hydrophobicity), FREE_TERMS),
            time: Regression::fit(&Vec::from_iter(of_time), FREE_TERMS),
            axis,
            scale,
            time_bends,
            hydrophobicity_bends,
        })
    }

    /// `None` for a match with no time.
    pub fn deviations(&self, psm: &Psm, key: CompositionKey) -> Option<Deviations> {
        let seen = Elution::of(psm, key, &self.axis, self.scale)?;
        let hydrophobicity = seen.hydrophobicity_from_time(&self.time_bends);
        let time = seen.time_from_hydrophobicity(&self.hydrophobicity_bends);
        Some(Deviations {
            hydrophobicity: self.hydrophobicity.deviation(&hydrophobicity),
            time: self.time.deviation(&time),
        })
    }
}
