//! The index of a group's spectra: from a fragment's m/z to its weight in every lane.
//!
//! The m/z axis is cut into *bins*. A peak gives its weight to every bin that its tolerance
//! touches, so the index finds every fragment that the exact score finds, and a few more. Weights
//! and masses are whole numbers, which gives the same sums on every processor.

use std::array;
use std::hint::select_unpredictable;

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
            weights: array::from_fn(add),
        }
    }
}

/// A peak's weight in one bin.
#[derive(Clone, Copy, Default)]
struct Mark {
    bin: u16,
    steps: u8,
}

pub struct Index {
    /// Few bins hold a peak, so only those have a row of their own in `rows`.
    row_of_bin: Box<[u16; BINS]>,
    /// Those past `used_rows` are zeros.
    rows: Vec<Row>,
    used_rows: usize,
    tolerance: Tolerance,
    /// A bin is 2^`bin_shift` [`UNITS`] wide.
    bin_shift: u32,
    /// Room for the marks of one spectrum.
    marks: Vec<Mark>,
}

impl Index {
    pub fn new(tolerance: Tolerance) -> Self {
        let bin_width = tolerance.at(TYPICAL_FRAGMENT_MZ).max(MIN_BIN_WIDTH);
        let row_of_bin = vec![EMPTY_ROW; BINS];
        Self {
            row_of_bin: row_of_bin.try_into().expect("the length is right"),
            rows: vec![Row::default()],
            used_rows: 1,
            tolerance,
            bin_shift: (bin_width * UNITS).log2() as u32,
            marks: Vec::new(),
        }
    }

    /// Takes all peaks out, and leaves only the empty row.
    pub fn clear(&mut self) {
        self.row_of_bin.fill(EMPTY_ROW);
        self.rows[..self.used_rows].fill(Row::default());
        self.used_rows = 1;
    }

    /// Enters a spectrum's peaks in a lane. Where peaks share a bin, the greater weight counts.
    ///
    /// A wide query also gets their complements, through which shifted fragments count.
    pub fn add(&mut self, lane: usize, spectrum: &PreparedSpectrum, query: &Query) {
        self.add_peaks(lane, spectrum.singly_charged(self.tolerance), query.charge);
        self.add_peaks(
            lane,
            spectrum.multiply_charged(self.tolerance),
            query.charge,
        );
        if query.is_wide {
            let peaks = spectrum.reduced_peaks(self.tolerance);
            let complements = peaks.filter_map(|peak| shifted::complement(peak, query));
            self.add_peaks(lane, complements, query.charge);
        }
    }

    /// With a small database this is most of a sweep, so it takes no branch that is hard to predict.
    fn add_peaks(&mut self, lane: usize, peaks: impl Iterator<Item = ReducedPeak>, charge: u8) {
        let count = self.mark(peaks, charge);
        let most_rows = (self.used_rows + count).min(BINS);
        if self.rows.len() < most_rows {
            self.rows.resize(most_rows, Row::default());
        }
        let rows = &mut self.rows[..];
        let mut used_rows = self.used_rows;
        for mark in &self.marks[..count] {
            let row = &mut self.row_of_bin[usize::from(mark.bin)];
            let is_new = *row == EMPTY_ROW;
            *row = select_unpredictable(is_new, used_rows as u16, *row);
            used_rows += usize::from(is_new);
            let weight = &mut rows[usize::from(*row)].weights[lane];
            *weight = mark.steps.max(*weight);
        }
        self.used_rows = used_rows;
    }

    /// Writes a mark for each bin of each peak that a precursor of this charge has, and counts them.
    #[inline(always)]
    fn mark(&mut self, peaks: impl Iterator<Item = ReducedPeak>, charge: u8) -> usize {
        /// So many marks are written for any peak. Those that it lacks are overwritten by the next.
        const USUAL_BINS: usize = 4;

        let bins_per_dalton = (UNITS / (1u64 << self.bin_shift) as f64) as f32;
        let mut count = 0;
        for peak in peaks {
            // Rounded up, so that every peak counts for at least one step.
            let steps = (peak.weight * STEPS_PER_LOG_ODDS + 1.0) as u8;
            let first = ((peak.mz - peak.tolerance) * bins_per_dalton) as u16;
            let last = ((peak.mz + peak.tolerance) * bins_per_dalton) as u16;
            let end = last.saturating_add(1).min(OVERFLOW_BIN as u16);
            let is_tried = peak.min_precursor_charge <= charge;
            let bins = usize::from(end.saturating_sub(first)) * usize::from(is_tried);

            let room = count + bins + USUAL_BINS;
            if self.marks.len() < room {
                self.marks.resize(2 * room, Mark::default());
            }
            let mark_at = |place: usize| Mark {
                bin: first.wrapping_add(place as u16),
                steps,
            };
            let marks = &mut self.marks[count..room];
            marks[..USUAL_BINS].copy_from_slice(&array::from_fn::<_, USUAL_BINS, _>(mark_at));
            for (place, mark) in marks[..bins].iter_mut().enumerate().skip(USUAL_BINS) {
                *mark = mark_at(place);
            }
            count += bins;
        }
        count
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
        array::from_fn(|lane| {
            u16::from(n_terminal.weights[lane]) + u16::from(c_terminal.weights[lane])
        })
    }

    #[inline(always)]
    fn row_at(&self, mz: i64) -> &Row {
        let bin = ((mz >> self.bin_shift) as usize).min(OVERFLOW_BIN);
        &self.rows[usize::from(self.row_of_bin[bin])]
    }
}
