//! Follows lock masses and known compounds through the MS1 scans, and makes points of them.
//!
//! [`offset`] finds roughly where the ions are. There an ion's peaks are averaged over *stretches*
//! of a few scans, each of which gives one point. The constants, here and in that module, are rules
//! of thumb.

mod offset;
pub mod table;

use rayon::prelude::*;

use self::offset::RoughOffset;
pub use self::table::{KnownMass, read_known_masses};
use super::Settings;
use super::model::MIN_GROUPS;
use super::peaks::tallest_near;
use super::point::{Coordinates, Point, Precision};
use super::verdicts::Support;
use crate::chem::mass;
use crate::numeric::random::mix;
use crate::numeric::stats::{Spread, median, thin};
use crate::spectra::Spectrum;

/// A real ion is in this many scans running, each within `STEADY_PPM` of the last. Noise is not.
const STEADY_SCANS: usize = 3;
const STEADY_PPM: f64 = 15.0;
/// Peaks under this share of the ion's tallest are its noisy tails, or something else.
const MIN_RELATIVE_INTENSITY: f32 = 0.05;
/// An ion that is there all through the run gives at most this many points.
const MAX_STRETCHES: usize = 400;
/// True ions differ by this much across the m/z range, however well the others agree.
const LEAST_SD_BETWEEN_IONS_PPM: f64 = 2.0;
/// How far from the rough offset an ion is followed, which leaves room for drift.
const DRIFT_PPM: f64 = 30.0;
/// The ions this near to the rough offset show how well true ones agree.
const CORE_PPM: f64 = 15.0;
/// Of a longer list, so many ions are enough to find the rough offset, which is the slow part.
const MAX_VOTING_IONS: usize = 1000;
/// A lock mass is in at least this share of the scans of its polarity.
const LOCK_MASS_SHARE: f64 = 0.8;
/// An offset up to this does little harm if it is wrong.
const SMALL_OFFSET_PPM: f64 = 5.0;

/// How sure it is that the peaks are of the listed ions. A list of compounds to name may be mostly
/// absent from a run, and then some other ion beside a listed m/z can beat chance.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// Several ions agree, or a list of lock masses is found all through the run.
    Full,
    /// The offset is used, with a warning.
    Slight,
    /// The offset is large, and rests on an ion or two that come and go while others are absent.
    None,
}

/// The known ions that are in the scans and agree with one another.
pub struct FoundIons {
    pub points: Vec<Point>,
    /// How many ions the points are of.
    pub ions: usize,
    pub support: Support,
    pub trust: Trust,
}

pub fn find(known: &[KnownMass], scans: &[&Spectrum], settings: &Settings) -> FoundIons {
    let could_be_seen = |ion: &&KnownMass| {
        let mut scans = scans.iter();
        scans.any(|scan| may_hold(scan, ion, settings.rt_tol))
    };
    let sought: Vec<&KnownMass> = known.iter().filter(could_be_seen).collect();
    let voters: Vec<&KnownMass> = thin(&sought, MAX_VOTING_IONS).copied().collect();
    let rough = offset::find(&voters, scans, settings);
    let mut points_by_ion: Vec<Vec<Point>> = sought
        .par_iter()
        .map(|ion| follow(ion, scans, rough.ppm, settings))
        .collect();
    points_by_ion.retain(|points| !points.is_empty());
    drop_disagreeing_ions(&mut points_by_ion, rough.ppm, settings.outlier_sd);
    let ions = points_by_ion.len();
    let mut points = points_by_ion.concat();
    if ions < MIN_GROUPS {
        // One or two lock masses cannot be left out in turn, so stretches of time are.
        for (index, point) in points.iter_mut().enumerate() {
            point.group = mix(index as u64);
        }
    }
    FoundIons {
        points,
        ions,
        support: rough.support,
        trust: trust(rough, ions, sought.len(), scans.len()),
    }
}

/// `found` and `sought` count listed ions.
fn trust(rough: RoughOffset, found: usize, sought: usize, scan_count: usize) -> Trust {
    let lasts = rough.support.count as f64 >= LOCK_MASS_SHARE * scan_count as f64;
    if rough.is_confirmed || (lasts && 2 * found >= sought) {
        Trust::Full
    } else if lasts || found == sought || rough.ppm.abs() <= SMALL_OFFSET_PPM {
        Trust::Slight
    } else {
        Trust::None
    }
}

/// Each ion has one vote here, or a wrong one that is in every scan would outweigh the rest.
fn drop_disagreeing_ions(points_by_ion: &mut Vec<Vec<Point>>, offset_ppm: f64, outlier_sd: f64) {
    let median_error =
        |points: &[Point]| median(points.iter().map(|point| point.error)).unwrap_or(0.0);
    let errors = points_by_ion.iter().map(|points| median_error(points));
    let core = errors.filter(|error| (error - offset_ppm).abs() <= CORE_PPM);
    let Some(spread) = Spread::of(core) else {
        return;
    };
    let tolerance = outlier_sd * spread.sd.max(LEAST_SD_BETWEEN_IONS_PPM);
    points_by_ion.retain(|points| (median_error(points) - spread.centre).abs() <= tolerance);
}

/// The peak that is taken for a known ion in one scan.
#[derive(Clone, Copy)]
struct IonPeak {
    rt: f64,
    error_ppm: f64,
    intensity: f32,
}

/// A point for each stretch of the run in which the ion is seen.
fn follow(
    ion: &KnownMass,
    scans: &[&Spectrum],
    offset_ppm: f64,
    settings: &Settings,
) -> Vec<Point> {
    let scans = scans_to_search(ion, scans, settings.rt_tol);
    let tolerance_ppm = DRIFT_PPM.min(settings.max_error);
    let mut peaks = steady_peaks(&scans, |scan| {
        peak_in(scan, ion.mz, offset_ppm, tolerance_ppm)
    });
    let tallest = peaks.iter().map(|peak| peak.intensity).fold(0.0, f32::max);
    peaks.retain(|peak| peak.intensity >= MIN_RELATIVE_INTENSITY * tallest);
    peaks.sort_by(|a, b| a.rt.total_cmp(&b.rt));

    let stretch_length = peaks.len().div_ceil(MAX_STRETCHES).max(STEADY_SCANS);
    peaks
        .chunks(stretch_length)
        .map(|stretch| average(stretch, ion.mz))
        .collect()
}

/// The scans of the ion's polarity and time. Those at one FAIMS voltage follow one another, since
/// the ion may pass at no other.
fn scans_to_search<'a>(ion: &KnownMass, scans: &[&'a Spectrum], rt_tol: f64) -> Vec<&'a Spectrum> {
    let mut scans: Vec<&Spectrum> = scans
        .iter()
        .copied()
        .filter(|scan| may_hold(scan, ion, rt_tol))
        .collect();
    let voltage = |scan: &Spectrum| scan.faims_cv.unwrap_or(0.0);
    scans.sort_by(|a, b| voltage(a).total_cmp(&voltage(b)));
    scans
}

fn may_hold(scan: &Spectrum, ion: &KnownMass, rt_tol: f64) -> bool {
    let polarity_fits = match (ion.polarity, scan.polarity) {
        (Some(listed), Some(scanned)) => listed == scanned,
        _ => true,
    };
    polarity_fits && ion.rt.is_none_or(|rt| (scan.time() - rt).abs() <= rt_tol)
}

/// The tallest peak near an m/z that is `offset_ppm` off.
fn peak_in(scan: &Spectrum, mz: f64, offset_ppm: f64, tolerance_ppm: f64) -> Option<IonPeak> {
    let shifted_mz = mz * (1.0 + offset_ppm * 1e-6);
    let peak = tallest_near(&scan.peaks, shifted_mz, mz * tolerance_ppm * 1e-6)?;
    Some(IonPeak {
        rt: scan.time(),
        error_ppm: mass::ppm(peak.mz, mz),
        intensity: peak.intensity,
    })
}

/// Of the peak that `pick` takes from each scan, those that last for [`STEADY_SCANS`] scans running.
fn steady_peaks(scans: &[&Spectrum], pick: impl Fn(&Spectrum) -> Option<IonPeak>) -> Vec<IonPeak> {
    let peak_by_scan: Vec<Option<IonPeak>> = scans.iter().map(|scan| pick(scan)).collect();
    let traces = peak_by_scan.chunk_by(|earlier, later| match (earlier, later) {
        (Some(earlier), Some(later)) => (earlier.error_ppm - later.error_ppm).abs() <= STEADY_PPM,
        _ => false,
    });
    let mut steady = Vec::new();
    for trace in traces.filter(|trace| trace.len() >= STEADY_SCANS) {
        steady.extend(trace.iter().flatten());
    }
    steady
}

/// The intensity-weighted error of a stretch, at the time of its middle scan.
fn average(stretch: &[IonPeak], mz: f64) -> Point {
    let weight = |peak: &IonPeak| f64::from(peak.intensity);
    let total_weight: f64 = stretch.iter().map(weight).sum();
    let weighted_sum: f64 = stretch
        .iter()
        .map(|peak| peak.error_ppm * weight(peak))
        .sum();
    let middle = stretch[stretch.len() / 2];
    Point {
        coordinates: Coordinates::new(mz, Some(middle.rt), None),
        error: weighted_sum / total_weight,
        group: mix(mz.to_bits()),
        precision: Precision::Fine,
    }
}
