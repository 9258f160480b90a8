//! The run's detected features, whose signal a look-up must not take.

use rayon::prelude::*;

use super::anchors::Anchoring;
use super::ion::Ion;
use super::rows::{Row, Standing};
use super::traces::Place;

/// Peaks have tails, so a neighbour's is taken to be this many times as wide as it is.
const TAIL_ALLOWANCE: f64 = 1.5;
/// Two rows are of one ion if their times differ by less than this share of a peak's width.
const TWIN_WIDTHS: f64 = 0.5;
/// A neighbour's peak lies this share of the tolerance from an isotope at most, if it is to matter.
const SAME_PEAK_TOLERANCES: f64 = 1.5;

#[derive(Default)]
pub struct Neighbours {
    features: Vec<Neighbour>,
    /// Of all their isotopes, by m/z.
    peaks: Vec<IsotopePeak>,
}

struct Neighbour {
    /// The feature as it was detected.
    ion: Ion,
    /// Where its row would be looked up.
    row_rt: f64,
}

struct IsotopePeak {
    mz: f64,
    height: f32,
    feature: u32,
}

impl Neighbours {
    pub fn new(rows: &[&Row], anchoring: &Anchoring) -> Self {
        let mut features = Vec::new();
        let mut peaks = Vec::new();
        for row in rows {
            let Some(own) = &row.own else { continue };
            let ion = anchoring.ion_as_detected(row, own);
            let tallest = anchoring.height_of(&ion, own.intensity);
            for (share, isotope) in ion.pattern().into_iter().zip(0..) {
                if share > 0.0 {
                    peaks.push(IsotopePeak {
                        mz: ion.mz_of(isotope),
                        height: share * tallest,
                        feature: features.len() as u32,
                    });
                }
            }
            let row_rt = anchoring.own_time(row.rt);
            features.push(Neighbour { ion, row_rt });
        }
        peaks.par_sort_by(|a, b| a.mz.total_cmp(&b.mz));
        Self { features, peaks }
    }

    /// The intensity that neighbours of `ion` are expected to have at a place and a time.
    pub fn intensity_at(&self, place: &Place, rt: f64, ion: &Ion) -> f32 {
        let reach = SAME_PEAK_TOLERANCES * place.tolerance;
        let first = self
            .peaks
            .partition_point(|peak| peak.mz < place.mz - reach);
        let near = self.peaks[first..].iter();
        let mut intensity = 0.0;
        for peak in near.take_while(|peak| peak.mz <= place.mz + reach) {
            let neighbour = &self.features[peak.feature as usize];
            let share = bell(rt - neighbour.ion.rt, TAIL_ALLOWANCE * neighbour.ion.width);
            let is_there =
                share > 0.0 && place.admits_mobility(neighbour.ion.mobility.unwrap_or(0.0));
            if is_there && !neighbour.yields_to(ion, reach) {
                intensity += share * peak.height;
            }
        }
        intensity
    }
}

impl Neighbour {
    /// Whether it is `ion` itself, left in a lesser row: by a transfer that failed, or by an apex
    /// that lay too far off for linking.
    fn yields_to(&self, ion: &Ion, mz_tolerance: f64) -> bool {
        let own = &self.ion;
        let has_charge = own.charge.is_none() || ion.charge.is_none() || own.charge == ion.charge;
        let is_lesser = own.standing != Standing::Identified
            && (own.standing, own.n_runs) < (ion.standing, ion.n_runs);
        let is_twin = (self.row_rt - ion.rt).abs() < TWIN_WIDTHS * ion.width;
        has_charge && (own.mz - ion.mz).abs() <= mz_tolerance && is_lesser && is_twin
    }
}

/// A Gaussian of height 1 and this width at half height. It is cut off after two widths.
pub fn bell(offset: f64, width: f64) -> f32 {
    let widths = (offset / width) as f32;
    if widths.abs() > 2.0 {
        return 0.0;
    }
    (-4.0 * widths * widths).exp2()
}
