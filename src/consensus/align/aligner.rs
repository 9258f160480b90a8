//! Aligns runs to one reference.

use super::agreement::Agreement;
use super::outcome::Outcome;
use super::pairs;
use super::search::{self, Alignment};
use crate::consensus::feature::Feature;
use crate::consensus::interval::Interval;
use crate::consensus::runs::Run;
use crate::consensus::tolerances::Scatter;
use crate::error::Result;
use crate::memory::store::Store;
use crate::numeric::stats::median;
use crate::tables::Text;

/// The landmarks of a run: some 60 to a knot of the curve, if most are shared.
pub const LANDMARKS: usize = 6000;

/// How much a run should have in common with the one that it is aligned to.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    /// Two samples, or the same fraction of two. It is a fault if they share little.
    Expected,
    /// A blank, or the next fraction, may well share nothing.
    Possible,
}

/// The reference run, ready to have others aligned to it.
pub struct Aligner {
    reference_name: Text,
    /// By m/z.
    reference_features: Vec<Feature>,
    reference_landmarks: Vec<Feature>,
    /// Of a typical peak at half height, in minutes.
    peak_width: f64,
    /// Under `--no-align` the runs' differences are measured, for the tolerances, but left in.
    measure_only: bool,
}

impl Aligner {
    pub fn to(reference: &Run, measure_only: bool, store: &Store) -> Result<Self> {
        let features = store.get(&reference.features)?.into_owned();
        Ok(Self::new(reference.name.clone(), features, measure_only))
    }

    pub fn new(name: Text, features: Vec<Feature>, measure_only: bool) -> Self {
        Self {
            peak_width: peak_width(&features),
            measure_only,
            reference_name: name,
            reference_landmarks: pairs::landmarks(&features, LANDMARKS),
            reference_features: features,
        }
    }

    pub fn align_run(&self, run: &mut Run, overlap: Overlap, store: &Store) -> Result<Outcome> {
        store.update(&mut run.features, |features| {
            let outcome = self.align(&run.name, features, overlap);
            run.times = Interval::covering(features.iter().map(|feature| feature.rt));
            outcome
        })
    }

    /// Changes nothing unless an alignment is found that beats chance.
    pub fn align(&self, name: &str, features: &mut [Feature], overlap: Overlap) -> Outcome {
        let landmarks = pairs::landmarks(features, LANDMARKS);
        let found = search::align(&landmarks, &self.reference_landmarks, self.peak_width);
        match found {
            None if self.measure_only => Outcome::default(),
            None => Outcome::of_failure(name, &self.reference_name, overlap),
            Some(alignment) if self.measure_only => Outcome::left_as_it_is(&alignment),
            Some(alignment) => {
                alignment.warp.apply(features);
                let scatter = self.scatter(features, &alignment);
                Outcome::of_success(name, &alignment, scatter, overlap)
            }
        }
    }

    /// Weak features scatter more than landmarks do, so as many of the aligned features are
    /// measured as still beat chance.
    fn scatter(&self, features: &[Feature], alignment: &Alignment) -> Scatter {
        let reference = &self.reference_features;
        let all = features.len().max(reference.len());
        for count in search::ever_fewer(all).take_while(|&count| count > alignment.landmarks) {
            let own = pairs::landmarks(features, count);
            let others = pairs::landmarks(reference, count);
            if let Some(agreement) = Agreement::measure(&own, &others, alignment.window) {
                return Scatter {
                    of_strong_only: count < all,
                    ..agreement.scatter
                };
            }
        }
        Scatter {
            of_strong_only: alignment.landmarks < all,
            ..alignment.agreement.scatter
        }
    }
}

/// Of a typical peak at half height, in minutes.
pub fn peak_width(features: &[Feature]) -> f64 {
    median(features.iter().map(|feature| f64::from(feature.width))).unwrap_or(0.0)
}
