//! Finds the anchors' fragment ions in their spectra.

use rustc_hash::FxHashMap;

use super::surface::{Place, Unit};
use super::{Point, matches};
use crate::chem::mass;
use crate::chem::peptide::{Peptide, Series};
use crate::notes::Notes;
use crate::numeric::stats::{median, thin};
use crate::spectra::{Peaks, Spectrum};
use crate::tables::psms::Psm;

/// Some 40,000 fragments, which leave nothing to gain from more.
const MAX_SPECTRA: usize = 3000;
/// How far from its place a fragment is looked for in an ion trap, in daltons, and otherwise, in ppm.
const ION_TRAP_REACH: f64 = 0.5;
const REACH_PPM: f64 = 50.0;
/// At high resolution over half of the errors share a window this many ppm wide; in an ion trap a tenth do.
const SHARP_WINDOW: f64 = 40.0;
const SHARP_SHARE: f64 = 0.25;

/// A singly charged fragment that a spectrum should hold.
struct Expected<'a> {
    spectrum: &'a Spectrum,
    mz: f64,
    group: u64,
}

/// The fragments' errors, in the unit that suits the analyser.
pub fn points(anchors: &[&Psm], ms2: &[Spectrum], notes: &mut Notes) -> (Vec<Point>, Unit) {
    let expected = expected(anchors, ms2, notes);
    let wide = |ion: &Expected| {
        Some(mass::ppm(
            tallest(&ion.spectrum.peaks, ion.mz, ION_TRAP_REACH)?.0,
            ion.mz,
        ))
    };
    let sharp = sharp_centre(expected.iter().filter_map(wide).collect());
    let unit = if sharp.is_some() || expected.is_empty() {
        Unit::Ppm
    } else {
        Unit::Da
    };
    let point = |ion: &Expected| {
        let (middle, reach) = match sharp {
            Some(centre) => (ion.mz * (1.0 + centre * 1e-6), ion.mz * REACH_PPM * 1e-6),
            None => (ion.mz, ION_TRAP_REACH),
        };
        let (mz, _) = tallest(&ion.spectrum.peaks, middle, reach)?;
        let place = Place::new(mz, ion.spectrum.rt, None);
        Some(Point {
            place,
            error: unit.error(mz, ion.mz),
            group: ion.group,
            is_rough: false,
        })
    };
    (expected.iter().filter_map(point).collect(), unit)
}

fn expected<'a>(anchors: &[&Psm], ms2: &'a [Spectrum], notes: &mut Notes) -> Vec<Expected<'a>> {
    let by_id: FxHashMap<&str, &Spectrum> = ms2
        .iter()
        .map(|spectrum| (&*spectrum.id, spectrum))
        .collect();
    let (mut expected, mut absent, mut unreadable) = (Vec::new(), 0, 0);
    for psm in thin(anchors, MAX_SPECTRA) {
        match (by_id.get(&*psm.spectrum_id), psm.peptide.parse::<Peptide>()) {
            (None, _) => absent += 1,
            (_, Err(_)) => unreadable += 1,
            (Some(spectrum), Ok(peptide)) => {
                let ladder = peptide.ladder(
                    spectrum
                        .selection
                        .map_or(Series::By, |selection| selection.series),
                );
                let (ions, group) = (
                    ladder.into_iter().flat_map(<[f64; 2]>::from),
                    matches::group(psm),
                );
                expected.extend(ions.map(|mz| Expected {
                    spectrum,
                    mz,
                    group,
                }));
            }
        }
    }
    if absent > 0 {
        notes.warn(format!(
            "{absent} matches name spectra that the run lacks; was the table made from this file?"
        ));
    }
    notes.skip(
        "fragments of matches whose peptide is not ProForma",
        unreadable,
    );
    expected
}

/// The tallest peak within `reach` of an m/z. The nearest would make the errors look too small.
pub fn tallest(peaks: &Peaks, mz: f64, reach: f64) -> Option<(f64, f32)> {
    let first = peaks.mz.partition_point(|&other| other < mz - reach);
    let near = (first..peaks.len())
        .map(|i| (peaks.mz[i], peaks.intensity[i]))
        .take_while(|peak| peak.0 <= mz + reach);
    near.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The middle of the errors, if they crowd as only high resolution makes them.
fn sharp_centre(mut errors: Vec<f64>) -> Option<f64> {
    errors.sort_unstable_by(f64::total_cmp);
    let window = |first: usize| {
        first..errors.partition_point(|&error| error <= errors[first] + SHARP_WINDOW)
    };
    let densest = (0..errors.len())
        .map(window)
        .max_by_key(ExactSizeIterator::len)?;
    let is_sharp = densest.len() as f64 >= SHARP_SHARE * errors.len() as f64;
    median(errors[densest].iter().copied())
        .filter(|centre| is_sharp && centre.abs() < Unit::Ppm.limit())
}
