//! The unit in which a difference of m/z is alike all over the spectrum.

use crate::chem::tolerance::Tolerance;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MzUnit {
    /// For Orbitraps and time-of-flight analysers, whose errors grow with m/z.
    Ppm,
    /// For unit resolution: quadrupoles and ion traps.
    Da,
}

impl MzUnit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Ppm => "ppm",
            Self::Da => "Da",
        }
    }

    pub fn tolerance(self, size: f64) -> Tolerance {
        match self {
            Self::Ppm => Tolerance::Ppm(size),
            Self::Da => Tolerance::Da(size),
        }
    }

    /// A difference in daltons at an m/z, in this unit.
    pub fn express(self, daltons: f64, mz: f64) -> f64 {
        match self {
            Self::Ppm => daltons / mz * 1e6,
            Self::Da => daltons,
        }
    }

    /// No window for the pairs of one ion is narrower, however alike two runs are.
    pub fn narrowest_window(self) -> f64 {
        match self {
            Self::Ppm => 3.0,
            Self::Da => 0.01,
        }
    }
}
