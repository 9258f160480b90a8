//! The index of a group's spectra: from a fragment's m/z to its weight in every lane.
//!
//! The m/z axis is cut into *bins*. A peak gives its weight to every bin that its tolerance
//! touches, so the index finds every fragment that the exact score finds, and a few more. Weights
//! and masses are whole numbers, which gives the same sums on every processor.

use super::LANES;
use crate::chem::fragments::FragmentModel;
use crate::chem::tolerance::Tolerance;
use crate::database::UNITS;
use crate::search::prepare::{PreparedSpectrum, ReducedPeak};
use crate::search::queries::Query;
use crate::search::shifted;

const BINS: usize = 1 << 16;
/// The bin of every fragment that is heavier than the bins reach. It stays empty.
const OVERFLOW_BIN: usize = BINS - 1;
/// In daltons. At this width the bins reach m/z 2,048, and still fit the core's cache.
const MIN_BIN_WIDTH: f64 = 1.0 / 32.0;
/// The m/z at which a tolerance in ppm sets the width of the bins.
const TYPICAL_FRAGMENT_MZ: f64 = 700.0;
/// The row of zeros that all bins without a peak share.
const EMPTY_ROW: u16 = 0;
/// Weights are log odds in steps of a half, so that a series of twenty strong ions fits a byte.
const STEPS_PER_LOG_ODDS: f32 = 2.0;

/// A weight for each lane.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Row {
    weights: [u8; LANES],
}

impl Row {
    #[inline(always)]
    fn saturating_add(self, other: &Self) -> Self {
        let add = |lane: usize| self.weights[lane].saturating_add(other.weights[lane]);
        Self {
            weights: std::array::from_fn(add),
        }
    }
}

pub struct Index {
    /// Few bins hold a peak, so only those have a row of their own in `rows`.
    row_of_bin: Box<[u16; BINS]>,
    rows: Vec<Row>,
    tolerance: Tolerance,
    /// A bin is 2^`bin_shift` [`UNITS`] wide.
    bin_shift: u32,
}

impl Index {
    pub fn new(tolerance: Tolerance) -> Self {
        let bin_width = tolerance.at(TYPICAL_FRAGMENT_MZ).max(MIN_BIN_WIDTH);
        let row_of_bin = vec![EMPTY_ROW; BINS];
        Self {
            row_of_bin: row_of_bin.try_into().expect("the length is right"),
            rows: vec![Row::default()],
            tolerance,
            bin_shift: (bin_width * UNITS).log2() as u32,
        }
    }

    /// Takes all peaks out, and leaves only the empty row.
    pub fn clear(&mut self) {
        self.row_of_bin.fill(EMPTY_ROW);
        self.rows.truncate(1);
    }

    /// Enters a spectrum's peaks in a lane. Where peaks share a bin, the greater weight counts.
    ///
    /// A wide query also gets their complements, through which shifted fragments count.
    pub fn add(&mut self, lane: usize, spectrum: &PreparedSpectrum, query: &Query) {
        let bins_per_dalton = (UNITS / (1u64 << self.bin_shift) as f64) as f32;
        spectrum.for_each_reduced_peak(self.tolerance, |peak| {
            if peak.min_precursor_charge <= query.charge {
                self.add_peak(lane, &peak, bins_per_dalton);
            }
        });
        if query.is_wide {
            spectrum.for_each_reduced_peak(self.tolerance, |peak| {
                if let Some(complement) = shifted::complement(peak, query) {
                    self.add_peak(lane, &complement, bins_per_dalton);
                }
            });
        }
    }

    #[inline(always)]
    fn add_peak(&mut self, lane: usize, peak: &ReducedPeak, bins_per_dalton: f32) {
        // Rounded up, so that every peak counts for at least one step.
        let steps = (peak.weight * STEPS_PER_LOG_ODDS + 1.0) as u8;
        let first_bin = ((peak.mz - peak.tolerance) * bins_per_dalton) as usize;
        let last_bin = ((peak.mz + peak.tolerance) * bins_per_dalton) as usize;
        for bin in first_bin..(last_bin + 1).min(OVERFLOW_BIN) {
            if self.row_of_bin[bin] == EMPTY_ROW {
                self.row_of_bin[bin] = self.rows.len() as u16;
                self.rows.push(Row::default());
            }
            let row = &mut self.rows[usize::from(self.row_of_bin[bin])];
            row.weights[lane] = row.weights[lane].max(steps);
        }
    }

    /// A peptide's score in each lane: the summed weights of its fragments.
    ///
    /// The masses are in [`UNITS`], and `total` is their sum. Each terminus's fragments are summed
    /// in a byte, and so count for at most 255 steps.
    #[inline(always)]
    pub fn scores(
        &self,
        model: FragmentModel<i64>,
        residue_masses: &[i64],
        total: i64,
    ) -> [u16; LANES] {
        let mut n_terminal = Row::default();
        let mut c_terminal = Row::default();
        for bond in model.bonds(residue_masses.iter().copied(), total) {
            n_terminal = n_terminal.saturating_add(self.row_at(bond.n_terminal.mz));
            c_terminal = c_terminal.saturating_add(self.row_at(bond.c_terminal.mz));
        }
        std::array::from_fn(|lane| {
            u16::from(n_terminal.weights[lane]) + u16::from(c_terminal.weights[lane])
        })
    }

    #[inline(always)]
    fn row_at(&self, mz: i64) -> &Row {
        let bin = ((mz >> self.bin_shift) as usize).min(OVERFLOW_BIN);
        &self.rows[usize::from(self.row_of_bin[bin])]
    }
}
