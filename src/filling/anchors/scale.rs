//! Puts a peak that was looked up on the scale of the consensus table's cells.

use crate::filling::ion::Ion;
use crate::filling::look_up::Peak;
use crate::filling::trend::Trend;

const ANCHORS_PER_KNOT: usize = 200;
/// A Gaussian's area over its height times its width at half height.
const GAUSSIAN_AREA: f32 = 1.0645;

/// What `consensus-binner --intensity` may have put in the cells.
#[derive(Clone, Copy, Default)]
enum Measure {
    #[default]
    Area,
    Height,
    TopArea,
    TopHeight,
}

#[derive(Default)]
pub struct Scale {
    measure: Measure,
    /// The logarithm of a cell over the measure of its peak, by the peak's strength. A strong
    /// feature has more isotopes and longer tails than are looked up.
    log_factor: Trend,
}

impl Measure {
    const ALL: [Self; 4] = [Self::Area, Self::Height, Self::TopArea, Self::TopHeight];

    fn of(self, peak: &Peak) -> f64 {
        let tallest = |values: &[f32]| values.iter().copied().fold(0.0, f32::max);
        f64::from(match self {
            Self::Area => peak.areas.iter().sum(),
            Self::Height => peak.heights.iter().sum(),
            Self::TopArea => tallest(&peak.areas),
            Self::TopHeight => tallest(&peak.heights),
        })
    }
}

impl Scale {
    /// Takes the measure that comes closest to the cells of peaks that were also detected.
    pub fn fit<'a>(anchors: impl Iterator<Item = (&'a Peak, f32)> + Clone) -> Self {
        let log_ratios = |measure: Measure| {
            anchors.clone().map(move |(peak, cell)| {
                let log_ratio = (f64::from(cell) / measure.of(peak)).ln();
                (peak.log_strength(), log_ratio)
            })
        };
        let misfit = |measure: Measure| {
            let sizes = log_ratios(measure).map(|(_, log_ratio)| log_ratio.abs());
            sizes.map(|size| size.min(1.0)).sum::<f64>()
        };
        let best = Measure::ALL
            .into_iter()
            .min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
        let measure = best.unwrap_or_default();
        Self {
            measure,
            log_factor: Trend::through(log_ratios(measure).collect(), ANCHORS_PER_KNOT),
        }
    }

    pub fn intensity_of(&self, peak: &Peak) -> f32 {
        let factor = self.log_factor.at(peak.log_strength()).exp();
        ((factor * self.measure.of(peak)) as f32).min(f32::MAX)
    }

    /// The height of the tallest isotope of a feature whose cell is `intensity`.
    pub fn height_of(&self, ion: &Ion, intensity: f32) -> f32 {
        let all_isotopes: f32 = ion.pattern().iter().sum();
        let area_per_height = GAUSSIAN_AREA * ion.width as f32;
        match self.measure {
            Measure::Area => intensity / (all_isotopes * area_per_height),
            Measure::Height => intensity / all_isotopes,
            Measure::TopArea => intensity / area_per_height,
            Measure::TopHeight => intensity,
        }
    }
}
