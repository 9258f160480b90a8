//! Sums up a wide search: the peaks among the mass shifts of its accepted matches, with their names
//! and residues. `docs/methods/modifications.md` describes the method.
//!
//! Matches are counted into narrow bins as they pass, so memory follows the width of the search's
//! window, and not the number of matches.

mod makeup;
mod naming;
mod peaks;
mod votes;

use std::cmp::Reverse;

use self::naming::Name;
use self::peaks::Histogram;
use crate::confidence::FDR;
use crate::notes::Notes;
use crate::numeric::stats::median;
use crate::tables::mass_shifts::MassShift;
use crate::tables::psms::Psm;

/// A match whose shift is within this many ppm of its mass shows the run's mass error.
const MAX_ERROR_PPM: f64 = 50.0;
/// The error at a match is the median of this many unshifted ones around it, since errors drift.
const MATCHES_PER_ERROR: usize = 25;

/// The mass shifts of the accepted matches so far.
#[derive(Default)]
pub struct MassShifts {
    histogram: Histogram,
}

impl MassShifts {
    /// Counts the accepted ones among the matches of whole runs, each in the order of its spectra.
    pub fn add(&mut self, psms: &[Psm]) {
        for run in psms.chunk_by(|a, b| a.run == b.run) {
            let accepted: Vec<(&Psm, f64)> = run
                .iter()
                .filter(|psm| psm.is_accepted(FDR) && psm.calc_mass > 0.0)
                .filter_map(|psm| Some((psm, psm.mass_shift?)))
                .collect();
            for (&(psm, shift), error_ppm) in accepted.iter().zip(local_errors_ppm(&accepted)) {
                let error = error_ppm * 1e-6 * (psm.calc_mass + shift);
                self.histogram.add(shift - error, psm);
            }
        }
    }

    /// The table's rows.
    pub fn rows(&self, notes: &mut Notes) -> Vec<MassShift> {
        let peaks = self.histogram.peaks();
        let mut named: Vec<_> = peaks.iter().zip(naming::names(&peaks)).collect();
        named.sort_by_key(|(peak, name)| {
            let is_isotope_error = matches!(name, Name::IsotopeError { .. });
            (!peak.is_zero, is_isotope_error, Reverse(peak.matches))
        });
        let rows: Vec<MassShift> = named
            .iter()
            .map(|(peak, name)| MassShift {
                // Adding zero turns -0 into 0.
                mass_shift: (peak.mass * 1e4).round() / 1e4 + 0.0,
                n_psms: peak.matches,
                name: name.text().map(Into::into),
                residues: match name {
                    Name::Unmodified | Name::IsotopeError { .. } => None,
                    _ => peak.votes.likeliest().map(Into::into),
                },
            })
            .collect();
        if peaks.iter().all(|peak| peak.is_zero) {
            notes.warn(
                "no mass shift stands out among the accepted matches. Only a search with a wide \
                 --precursor-tol, such as -150Da..500Da, can find any.",
            );
        }
        notes.count("mass_shift_peaks", rows.len());
        rows
    }
}

/// The mass error of the unshifted matches around each of a run's matches; zero if they are too few.
fn local_errors_ppm(matches: &[(&Psm, f64)]) -> Vec<f64> {
    let ppm = |&(psm, shift): &(&Psm, f64)| shift / psm.calc_mass * 1e6;
    let is_unshifted = |found: &(&Psm, f64)| ppm(found).abs() <= MAX_ERROR_PPM;
    let errors: Vec<f64> = matches
        .iter()
        .filter(|one| is_unshifted(one))
        .map(ppm)
        .collect();
    let Some(last_start) = errors.len().checked_sub(MATCHES_PER_ERROR) else {
        return vec![0.0; matches.len()];
    };
    let mut local_errors = Vec::new();
    let mut unshifted_before = 0usize;
    for found in matches {
        let start = unshifted_before.saturating_sub(MATCHES_PER_ERROR / 2);
        let around = &errors[start.min(last_start)..][..MATCHES_PER_ERROR];
        local_errors.push(median(around.iter().copied()).unwrap_or(0.0));
        unshifted_before += usize::from(is_unshifted(found));
    }
    local_errors
}

#[cfg(test)]
mod tests;
