//! Lock masses and known compounds: their table, and their peaks in the MS1 scans.

use std::path::Path;

use rayon::prelude::*;

use super::choice::MIN_GROUPS;
use super::fragments::tallest;
use super::surface::Place;
use super::{Point, Settings};
use crate::chem::mass::{self, Polarity};
use crate::error::{Error, Result};
use crate::files::text;
use crate::numeric::random::mix;
use crate::numeric::stats::{Spread, median};
use crate::spectra::Spectrum;
use crate::tables::read::Sheet;
use crate::tables::{Row, Text, row};

/// A real ion is in this many scans running, each within `STEADY_PPM` of the last. Noise is not.
const STEADY_SCANS: usize = 3;
const STEADY_PPM: f64 = 15.0;
/// Peaks under this share of the ion's tallest are its noisy tails, or something else.
const MIN_HEIGHT: f32 = 0.05;
/// An ion that is there all through the run gives at most this many points.
const MAX_STRETCHES: usize = 400;
/// True ions differ by this many ppm across the m/z range, however well the others agree.
const LEAST_DISAGREEMENT: f64 = 2.0;

row! {
    /// An ion whose m/z is known: a lock mass, or a compound that the sample holds.
    KnownMass in "known masses" requires [mz] {
        /// The ion's exact m/z.
        mz or "exact_mz": f64,
        /// When it elutes; empty to look all through the run.
        rt or "retention_time": Option<f64>,
        /// `+` or `-`; empty for either.
        polarity: Option<Polarity>,
        /// For the reader of the table.
        name: Option<Text>,
    }
}

pub fn read_known_masses(path: &Path) -> Result<Vec<KnownMass>> {
    parse(&text::read(path)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<Vec<KnownMass>> {
    let mut sheet = Sheet::of::<KnownMass>(text)?;
    sheet.typed = true;
    let positions = sheet.positions::<KnownMass>();
    let known = sheet.map(|record| match KnownMass::read(record, &positions)? {
        ion if ion.mz >= 1.0 && ion.rt.is_none_or(|rt| rt >= 0.0) => Ok(ion),
        _ => Err(record.fault(
            "m/z or time is out of range",
            "m/z must be at least 1, and time in minutes from 0.",
        )),
    })?;
    if known.is_empty() {
        return Err(Error::malformed(
            "the table lists no masses",
            "Write one ion's m/z a row, under the header `mz`.",
        ));
    }
    Ok(known)
}

/// The errors of the ions that are found and agree with one another, and the number of those ions.
pub(super) fn points(
    known: &[KnownMass],
    scans: &[&Spectrum],
    settings: &Settings,
) -> (Vec<Point>, usize) {
    let mut ions: Vec<Vec<Point>> = known
        .par_iter()
        .map(|ion| follow(ion, scans, settings))
        .collect();
    ions.retain(|points| !points.is_empty());
    // Each ion has one vote here, or a wrong one that is in every scan would outweigh the rest.
    let typical =
        |points: &Vec<Point>| median(points.iter().map(|point| point.error)).unwrap_or(0.0);
    if let Some(Spread { centre, sd }) = Spread::of(ions.iter().map(typical)) {
        ions.retain(|points| {
            (typical(points) - centre).abs() <= settings.outlier_sd * sd.max(LEAST_DISAGREEMENT)
        });
    }
    let mut points = ions.concat();
    if ions.len() < MIN_GROUPS {
        // One or two lock masses cannot be left out in turn, so stretches of time are.
        (0..)
            .zip(&mut points)
            .for_each(|(index, point)| point.group = mix(index));
    }
    (points, ions.len())
}

/// An ion's intensity-weighted error in each stretch of the run where it is seen.
fn follow(ion: &KnownMass, scans: &[&Spectrum], settings: &Settings) -> Vec<Point> {
    let fits = |scan: &&&Spectrum| {
        ion.polarity
            .zip(scan.polarity)
            .is_none_or(|(listed, scanned)| listed == scanned)
            && ion
                .rt
                .is_none_or(|rt| (scan.time() - rt).abs() <= settings.rt_tol)
    };
    let mut fitting: Vec<&Spectrum> = scans.iter().filter(fits).copied().collect();
    // Scans at one FAIMS voltage follow one another; an ion may pass at no other.
    fitting.sort_by(|a, b| {
        a.faims_cv
            .unwrap_or(0.0)
            .total_cmp(&b.faims_cv.unwrap_or(0.0))
    });
    let peak = |scan: &&Spectrum| {
        let (mz, height) = tallest(&scan.peaks, ion.mz, ion.mz * settings.max_error * 1e-6)?;
        Some((scan.time(), mass::ppm(mz, ion.mz), height))
    };
    let peaks: Vec<Option<(f64, f64, f32)>> = fitting.iter().map(peak).collect();
    let runs = peaks.chunk_by(|a, b| {
        a.zip(*b)
            .is_some_and(|(a, b)| (a.1 - b.1).abs() <= STEADY_PPM)
    });
    let mut steady: Vec<_> = runs
        .filter(|run| run.len() >= STEADY_SCANS)
        .flatten()
        .flatten()
        .collect();
    let top = steady.iter().map(|peak| peak.2).fold(0.0, f32::max);
    steady.retain(|peak| peak.2 >= MIN_HEIGHT * top);
    steady.sort_by(|a, b| a.0.total_cmp(&b.0));

    let point = |stretch: &[&(f64, f64, f32)]| {
        let total: f64 = stretch.iter().map(|peak| f64::from(peak.2)).sum();
        let error = stretch
            .iter()
            .map(|peak| peak.1 * f64::from(peak.2))
            .sum::<f64>()
            / total;
        let place = Place::new(ion.mz, Some(stretch[stretch.len() / 2].0), None);
        Point {
            place,
            error,
            group: mix(ion.mz.to_bits()),
            is_rough: false,
        }
    };
    steady
        .chunks(steady.len().div_ceil(MAX_STRETCHES).max(STEADY_SCANS))
        .map(point)
        .collect()
}
