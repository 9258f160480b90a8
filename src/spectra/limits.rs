//! Bounds on what a run can hold, which every format's reader shares. They are round numbers, far
//! outside what instruments measure.

use std::ops::RangeInclusive;

/// No instrument measures an m/z, a time in minutes or a mobility near this.
pub const MAX_COORDINATE: f64 = 1e6;

/// No ion is lighter than a proton. Files write an m/z of 0 where they have none.
pub const MIN_MZ: f64 = 1.0;

/// Leaves room to sum intensities in an `f32`, which ends at 3.4e38.
pub const MAX_INTENSITY: f32 = 1e25;

/// A precursor's charge, without its sign. Any other counts as unknown.
pub const CHARGES: RangeInclusive<u8> = 1..=100;

/// The longest array. The densest real spectra, whole mobility frames, have two million points.
pub const MAX_POINTS: usize = 10_000_000;
