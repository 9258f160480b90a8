//! Reads each form's isotopes from the scans, and takes out what lighter forms put there.
//!
//! A peptide's envelope is several daltons long, so at a small gap a lighter form's *tail* of late
//! isotopes lies on a heavier form's first ones.

use std::ops::Range;

use super::ion::Ion;
use super::scans::Scans;
use crate::chem::isotopes::{Envelope, PEPTIDE_STEP};
use crate::numeric::stats::median;

/// Isotopes are read up to the last that has this share of the tallest.
const MIN_ISOTOPE_SHARE: f32 = 0.2;
/// A tail below this share of its ion is ignored.
const MIN_TAIL_SHARE: f32 = 0.0005;
/// A tail is calculated for an average composition, and may be this much taller.
const TAIL_UNCERTAINTY: f64 = 0.5;

/// One isotope's height in each scan of a stretch, or zero.
pub type Trace = Vec<f64>;

#[derive(Clone, Default)]
pub struct Traces {
    /// From the monoisotopic peak up. All forms of an ion have as many.
    pub isotopes: Vec<Trace>,
    /// One step below the monoisotopic peak, where the form itself has next to nothing.
    pub preceding: Trace,
}

impl Traces {
    /// The sum of the isotopes in each scan.
    pub fn profile(&self) -> Trace {
        let sum_at = |scan: usize| self.isotopes.iter().map(|trace| trace[scan]).sum();
        (0..self.preceding.len()).map(sum_at).collect()
    }

    /// The whole ion's height in each scan, from the isotopes that are seen.
    fn whole(&self, envelope: &Envelope) -> Trace {
        let whole_at = |scan: usize| {
            let isotopes = self.isotopes.iter().zip(envelope);
            let estimates = isotopes.map(|(trace, &share)| trace[scan] / f64::from(share));
            median(estimates.filter(|&estimate| estimate > 0.0)).unwrap_or(0.0)
        };
        (0..self.preceding.len()).map(whole_at).collect()
    }
}

/// A lighter form's isotope that lies on another's.
struct Tail<'a> {
    mz: f64,
    share: f64,
    whole: &'a Trace,
}

/// The traces of each channel's form.
pub fn read(ion: &Ion, envelope: &Envelope, scans: &Scans, stretch: &Range<usize>) -> Vec<Traces> {
    let mut by_mass: Vec<usize> = (0..ion.forms.len()).collect();
    by_mass.sort_by(|&a, &b| ion.forms[a].mz.total_cmp(&ion.forms[b].mz));
    let gaps = by_mass.windows(2).map(|pair| ion.steps(pair[0], pair[1]));
    let isotope_count = gaps.fold(main_isotopes(envelope), isize::min);
    let step = PEPTIDE_STEP / f64::from(ion.charge);

    let mut all = vec![Traces::default(); ion.forms.len()];
    let mut lighter: Vec<(usize, Trace)> = Vec::new();
    for channel in by_mass {
        let read_isotope = |isotope: isize| {
            let mut tails = Vec::new();
            for (other, whole) in &lighter {
                let late = ion.steps(*other, channel) + isotope;
                if let Some(&share) = envelope
                    .get(late as usize)
                    .filter(|&&share| share >= MIN_TAIL_SHARE)
                {
                    let mz = ion.forms[*other].mz + late as f64 * step;
                    let share = f64::from(share);
                    tails.push(Tail { mz, share, whole });
                }
            }
            let mz = ion.forms[channel].mz + isotope as f64 * step;
            read_trace(mz, &tails, ion.mobility, scans, stretch)
        };
        all[channel] = Traces {
            isotopes: (0..isotope_count).map(read_isotope).collect(),
            preceding: read_isotope(-1),
        };
        lighter.push((channel, all[channel].whole(envelope)));
    }
    all
}

/// At least two, since one peak has no charge.
fn main_isotopes(envelope: &Envelope) -> isize {
    let tallest = envelope.iter().copied().fold(0.0, f32::max);
    let last = envelope
        .iter()
        .rposition(|&share| share >= MIN_ISOTOPE_SHARE * tallest);
    last.map_or(0, |last| last as isize + 1).max(2)
}

/// Sums all from an isotope to the tails on it, so that it does not matter whether they are resolved.
fn read_trace(
    mz: f64,
    tails: &[Tail],
    mobility: Option<f32>,
    scans: &Scans,
    stretch: &Range<usize>,
) -> Trace {
    let tolerance = scans.tolerance.at(mz);
    let low = tails.iter().map(|tail| tail.mz).fold(mz, f64::min) - tolerance;
    let high = tails.iter().map(|tail| tail.mz).fold(mz, f64::max) + tolerance;
    let own_height = |(place, scan): (usize, usize)| {
        let of_others: f64 = tails
            .iter()
            .map(|tail| tail.share * tail.whole[place])
            .sum();
        let rest = scans.signal(scan, low, high, mobility) - of_others;
        if rest > TAIL_UNCERTAINTY * of_others {
            rest
        } else {
            0.0
        }
    };
    stretch.clone().enumerate().map(own_height).collect()
}
