//! Measures how far a centroid's m/z scatters, which sets the tolerance for following an ion.
//!
//! Most centroids of a real scan are noise or side lobes, so only long strong traces are evidence.
//! A *step* is the difference in m/z between two successive centroids of such a trace. Steps are
//! measured apart for weak and for strong centroids, since weak ones scatter more.

mod cores;
mod steps;

use std::f64::consts::SQRT_2;

use self::cores::{Cores, HALF_NOMINAL_MZ};
use self::steps::{MIN_STEPS, Step};
use super::stream::Stream;
use crate::chem::tolerance::Tolerance;
use crate::measuring::{Estimate, Origin, Prior, Setting, Verdict};
use crate::numeric::stats::median;
use crate::spectra::Analyser;

/// Strong ions step by a few ppm in an Orbitrap or a TOF, and by hundreds in a quadrupole.
const UNIT_RESOLUTION_PPM: f64 = 40.0;
/// A centroid is weak below this many times the floor.
const WEAK_BELOW: f64 = 10.0;
/// A tolerance spans this many standard deviations, and never fewer than the second number, which
/// loses 3 in 1,000 steps between weak centroids.
const TOLERANCE_SDS: f64 = 4.0;
const MIN_TOLERANCE_SDS: f64 = 3.0;
/// The widest tolerance that is usual for an Orbitrap or an FT-ICR, in ppm.
const WIDEST_FOURIER_PPM: f64 = 25.0;

/// What a stream's scatter is the same in at every m/z: ppm at high resolution, and daltons at unit
/// resolution.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Ppm,
    Da,
}

impl Unit {
    /// The size of one unit at an m/z.
    fn in_mz(self, mz: f64) -> f64 {
        match self {
            Self::Ppm => mz * 1e-6,
            Self::Da => 1.0,
        }
    }
}

/// The standard deviation of one centroid's m/z: `√(base² + counting² × floor / intensity)`.
#[derive(Clone, Copy)]
pub struct Scatter {
    unit: Unit,
    /// What remains however strong the centroid is.
    base: f64,
    /// What comes from counting few ions, for a centroid at the floor.
    counting: f64,
    /// Of the step between two weak centroids, that the tolerance spans.
    tolerance_sds: f64,
}

impl Scatter {
    pub(super) const ORBITRAP: Self = Self {
        unit: Unit::Ppm,
        base: 1.0,
        counting: 2.0,
        tolerance_sds: TOLERANCE_SDS,
    };
    const TIME_OF_FLIGHT: Self = Self {
        unit: Unit::Ppm,
        base: 3.5,
        counting: 7.0,
        tolerance_sds: TOLERANCE_SDS,
    };
    const UNIT_RESOLUTION: Self = Self {
        unit: Unit::Da,
        base: 0.05,
        counting: 0.1,
        tolerance_sds: TOLERANCE_SDS,
    };

    /// The scatter of a stream, and the verdict on the tolerance that follows from it.
    pub fn measure(stream: &Stream) -> (Self, Verdict) {
        if let Some((scatter, estimate)) = Self::estimate(stream) {
            // Converters call many a hybrid instrument by its quadrupole or its trap.
            let analyser = stream
                .analyser
                .filter(|stated| stated.is_high_resolution() || scatter.is_unit_resolution());
            let verdict = scatter.decide(analyser, Some(estimate));
            if verdict.origin == Origin::Measured {
                return (scatter, verdict);
            }
            let usual = Self::usual_for(stream.analyser);
            return (usual, usual.decide(stream.analyser, Some(estimate)));
        }
        let usual = Self::usual_for(stream.analyser);
        (usual, usual.decide(stream.analyser, None))
    }

    fn usual_for(analyser: Option<Analyser>) -> Self {
        match analyser {
            Some(Analyser::FourierTransform) | None => Self::ORBITRAP,
            Some(Analyser::TimeOfFlight) => Self::TIME_OF_FLIGHT,
            Some(Analyser::Quadrupole | Analyser::IonTrap) => Self::UNIT_RESOLUTION,
        }
    }

    /// Sets an estimate against what is usual for the analyser, in this scatter's unit.
    fn decide(self, analyser: Option<Analyser>, estimate: Option<Estimate>) -> Verdict {
        /// The m/z at which a range in ppm is put into daltons.
        const TYPICAL_MZ: f64 = 500.0;

        let (unit, low, high) = match (analyser, self.unit) {
            (Some(Analyser::FourierTransform), _) => (Unit::Ppm, 2.0, WIDEST_FOURIER_PPM),
            (Some(Analyser::TimeOfFlight), _) | (None, Unit::Ppm) => (Unit::Ppm, 2.0, 100.0),
            _ => (Unit::Da, 0.1, HALF_NOMINAL_MZ),
        };
        let basis = match (analyser, self.unit) {
            (Some(analyser), _) => format!("{} scans", analyser.name()),
            (None, Unit::Ppm) => "high resolution".into(),
            (None, Unit::Da) => "unit resolution".into(),
        };
        let scale = unit.in_mz(TYPICAL_MZ) / self.unit.in_mz(TYPICAL_MZ);
        let (setting, value) = as_setting(self.tolerance());
        let prior = Prior {
            value,
            plausible: low * scale..=high * scale,
            basis,
        };
        setting.decide(&prior, estimate)
    }

    /// The scatter that the strong traces show, and its tolerance with the evidence for it.
    fn estimate(stream: &Stream) -> Option<(Self, Estimate)> {
        let cores = Cores::find(stream)?;
        let is_coarse = cores.roughness_ppm > UNIT_RESOLUTION_PPM || is_rounded_coarsely(&cores);
        let unit = if is_coarse { Unit::Da } else { Unit::Ppm };
        let steps = steps::along(&cores, stream, unit);
        let mut scatter = Self::of_steps(&steps, unit)?;
        if stream.analyser == Some(Analyser::FourierTransform) && unit == Unit::Ppm {
            // A wider tolerance reaches the next resolved peak, so the prior gets a say.
            let sds_that_fit = WIDEST_FOURIER_PPM / scatter.weak_step_sd();
            if sds_that_fit >= MIN_TOLERANCE_SDS {
                scatter.tolerance_sds = sds_that_fit.min(TOLERANCE_SDS);
            }
        }
        let (_, value) = as_setting(scatter.tolerance());
        let estimate = Estimate {
            value,
            evidence: cores.seeds.len(),
            by_chance: cores.by_chance as f64,
        };
        Some((scatter, estimate))
    }

    /// `steps` have the weakest first.
    fn of_steps(steps: &[Step], unit: Unit) -> Option<Self> {
        /// Unit-resolution m/z is often rounded to 0.1, which alone gives this standard deviation.
        const MIN_BASE_DA: f64 = 0.03;

        if unit == Unit::Ppm
            && let Some(bin_ppm) = steps::bin_width_ppm(steps)
        {
            return Some(Self::of_bins(bin_ppm));
        }
        let weak = &steps[..steps.partition_point(|step| step.over_floor < WEAK_BELOW)];
        let strong = Variance::of(&steps[steps.len() / 2..])?;
        let mut scatter = if weak.len() >= MIN_STEPS {
            Self::through(Variance::of(weak)?, strong, unit)
        } else {
            Self::of_strong(strong, unit)
        };
        if unit == Unit::Da {
            scatter.base = scatter.base.max(MIN_BASE_DA);
        }
        Some(scatter)
    }

    /// The straight line of variance against floor / intensity through two measurements.
    fn through(weak: Variance, strong: Variance, unit: Unit) -> Self {
        /// Two measurements at nearly one intensity must not give a steep line.
        const MIN_WEAKNESS_DIFFERENCE: f64 = 0.05;
        /// The base keeps this share of the strong centroids' variance, whatever the line says.
        const MIN_BASE_SHARE: f64 = 0.25;

        let difference = (weak.weakness - strong.weakness).max(MIN_WEAKNESS_DIFFERENCE);
        let slope = ((weak.value - strong.value) / difference).max(0.0);
        let intercept = strong.value - slope * strong.weakness;
        Self {
            unit,
            base: intercept.max(MIN_BASE_SHARE * strong.value).sqrt(),
            counting: slope.sqrt(),
            tolerance_sds: TOLERANCE_SDS,
        }
    }

    /// Where no trace gets down to the floor, the two parts keep their usual proportion.
    fn of_strong(strong: Variance, unit: Unit) -> Self {
        let base = strong.value.sqrt();
        Self {
            unit,
            base,
            counting: Self::ORBITRAP.counting / Self::ORBITRAP.base * base,
            tolerance_sds: TOLERANCE_SDS,
        }
    }

    /// Rounding to a bin alone gives a standard deviation of 1/√12 of it, or nearly a third.
    fn of_bins(bin_ppm: f64) -> Self {
        let sd = bin_ppm / 3.0;
        Self {
            unit: Unit::Ppm,
            base: sd,
            counting: sd,
            tolerance_sds: TOLERANCE_SDS,
        }
    }

    /// Whether ions of one nominal mass cannot be told apart, as in a quadrupole or an ion trap.
    pub fn is_unit_resolution(self) -> bool {
        self.unit == Unit::Da
    }

    /// The standard deviation in m/z of a centroid that is `over_floor` times the floor.
    pub fn sd(self, mz: f64, over_floor: f64) -> f64 {
        self.unit.in_mz(mz) * self.sd_in_units(over_floor)
    }

    fn sd_in_units(self, over_floor: f64) -> f64 {
        (self.base.powi(2) + self.counting.powi(2) / over_floor).sqrt()
    }

    /// The standard deviation of the step between two weak centroids.
    fn weak_step_sd(self) -> f64 {
        const WEAK_OVER_FLOOR: f64 = 2.0;
        SQRT_2 * self.sd_in_units(WEAK_OVER_FLOOR)
    }

    /// Wide enough for nearly every step between two weak centroids.
    pub fn tolerance(self) -> Tolerance {
        /// No two ions are resolved at these distances, so a tighter tolerance gains nothing.
        const MIN_PPM: f64 = 5.0;
        const MIN_DA: f64 = 0.3;

        let width = self.tolerance_sds * self.weak_step_sd();
        match self.unit {
            Unit::Ppm => Tolerance::rounded_ppm(width.max(MIN_PPM)),
            Unit::Da => {
                let da = width.clamp(MIN_DA, HALF_NOMINAL_MZ);
                Tolerance::Da((da * 100.0).round() / 100.0)
            }
        }
    }
}

/// The verdict on a tolerance from a flag or a preset.
pub fn given(tolerance: Tolerance) -> Verdict {
    let (setting, value) = as_setting(tolerance);
    setting.given(value)
}

/// The setting in a tolerance's unit, and the tolerance's number.
fn as_setting(tolerance: Tolerance) -> (Setting, f64) {
    let (unit, value) = match tolerance {
        Tolerance::Ppm(ppm) => ("ppm", ppm),
        Tolerance::Da(da) => ("Da", da),
    };
    let setting = Setting {
        name: "mz_tol",
        unit,
        evidence: "strong traces",
        min_evidence: 15,
    };
    (setting, value)
}

/// Whether m/z was written in steps of 0.05 or more, so that most steps are nothing at all.
fn is_rounded_coarsely(cores: &Cores) -> bool {
    const GRID: f64 = 0.05;
    /// The rounding of a 32-bit m/z of 2,000.
    const SLACK: f64 = 1.3e-4;

    let is_on_grid = |mz: f64| (mz - GRID * (mz / GRID).round()).abs() < SLACK;
    cores.seeds.iter().all(|seed| is_on_grid(seed.mz))
}

/// The variance of one centroid's m/z, among centroids of similar intensity.
#[derive(Clone, Copy)]
struct Variance {
    value: f64,
    /// The median of floor / intensity.
    weakness: f64,
}

impl Variance {
    fn of(steps: &[Step]) -> Option<Self> {
        /// The median size of a normal deviate, in standard deviations.
        const MEDIAN_SIZE: f64 = 0.6745;

        let step_sd = median(steps.iter().map(|step| step.size))? / MEDIAN_SIZE;
        Some(Self {
            // A step holds the errors of two centroids.
            value: step_sd.powi(2) / 2.0,
            weakness: median(steps.iter().map(|step| 1.0 / step.over_floor))?,
        })
    }
}
