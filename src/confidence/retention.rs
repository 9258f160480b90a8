//! How far a match lies from the time at which its peptide should elute.

use super::evidence::composition_key;
use crate::numeric::linear::{LeastSquares, dot};
use crate::numeric::stats::{Spread, interpolate, thin};
use crate::tables::psms::Psm;

const FOLDS: u64 = 4;
const FEWEST_ANCHORS: usize = 20;
/// The pull of each residue's own term towards zero, in peptides.
const RIDGE: f64 = 10.0;

/// Reversed-phase retention coefficients at pH 2 (Guo et al., J Chromatogr 359:499, 1986), A to Z.
const HYDROPHOBICITY: [f64; 26] = [
    2.0, 0.0, 0.8, 0.2, 1.1, 8.1, -0.2, -2.1, 7.75, 7.75, -2.1, 7.75, 5.5, -0.6, 0.0, 2.0, 0.0,
    -0.6, -0.2, 0.6, 0.8, 5.0, 8.8, 0.0, 4.5, 0.0,
];

/// A constant, the hydrophobicity, the log length, the variable modifications, and a count per letter.
const TERMS: usize = 4 + 26;

/// Two models, each fitted without the fold of the peptide that it judges. One expects a
/// hydrophobicity at each time, which holds even in a narrow slice of a gradient. The other learns
/// this column's own coefficients, which takes many peptides and a whole gradient.
pub struct Retention {
    /// From time to the logit of its rank among the anchors, which straightens any gradient.
    axis: Vec<(f64, f64)>,
    folds: Vec<[Vec<f64>; 2]>,
    sd: [f64; 2],
}

fn terms(psm: &Psm) -> [f64; TERMS] {
    let mut terms = [0.0; TERMS];
    for letter in psm
        .sequence
        .bytes()
        .filter(u8::is_ascii_uppercase)
        .map(|letter| usize::from(crate::chem::mass::fold(letter) - b'A'))
    {
        terms[1] += HYDROPHOBICITY[letter] / 10.0;
        terms[4 + letter] += 1.0;
    }
    (terms[0], terms[2], terms[3]) = (
        1.0,
        (psm.sequence.len() as f64).ln_1p(),
        psm.n_variable_mods.into(),
    );
    terms
}

impl Retention {
    pub fn fit(anchors: &[&Psm]) -> Option<Self> {
        let mut times: Vec<f64> = anchors.iter().filter_map(|psm| psm.rt).collect();
        if times.len() < FEWEST_ANCHORS {
            return None;
        }
        times.sort_by(f64::total_cmp);
        let knots: Vec<f64> = thin(&times, 40).chain(times.last()).copied().collect();
        let logit =
            |rank: usize| ((rank as f64 + 0.5) / (knots.len() as f64 - rank as f64 - 0.5)).ln();
        let axis: Vec<(f64, f64)> = knots
            .iter()
            .enumerate()
            .map(|(rank, &rt)| (rt, logit(rank)))
            .collect();

        let points: Vec<_> = anchors
            .iter()
            .filter_map(|psm| {
                Some((
                    composition_key(&psm.sequence) % FOLDS,
                    terms(psm),
                    interpolate(&axis, psm.rt?),
                ))
            })
            .collect();
        let fit = |fold: u64| {
            let (mut expected, mut learned) = (LeastSquares::new(3), LeastSquares::new(TERMS));
            for (_, terms, time) in points.iter().filter(|point| point.0 != fold) {
                expected.add(&[1.0, *time, terms[2]], terms[1], 1.0);
                learned.add(terms, *time, 1.0);
            }
            (3..TERMS).for_each(|term| learned.prior(term, 0.0, RIDGE));
            [expected.solve(), learned.solve()]
        };
        let mut retention = Self {
            axis,
            folds: (0..FOLDS).map(fit).collect(),
            sd: [1.0; 2],
        };
        let residuals: Vec<[f64; 2]> = points
            .iter()
            .map(|(fold, terms, time)| retention.residuals(*fold, terms, *time))
            .collect();
        retention.sd = [0, 1].map(|model| {
            Spread::of(residuals.iter().map(|pair| pair[model]))
                .map_or(1.0, |spread| spread.sd.max(1e-3))
        });
        Some(retention)
    }

    fn residuals(&self, fold: u64, terms: &[f64; TERMS], time: f64) -> [f64; 2] {
        let [expected, learned] = &self.folds[fold as usize];
        [
            terms[1] - dot(expected, &[1.0, time, terms[2]]),
            time - dot(learned, terms),
        ]
    }

    /// Both models' residuals in standard deviations.
    pub fn deviations(&self, psm: &Psm, key: u64) -> [Option<f64>; 2] {
        let residuals = psm
            .rt
            .map(|rt| self.residuals(key % FOLDS, &terms(psm), interpolate(&self.axis, rt)));
        [0, 1].map(|model| residuals.map(|residuals| residuals[model] / self.sd[model]))
    }
}
