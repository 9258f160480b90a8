//! Survey scans: isotope peaks among noise and background ions, at a finite resolution.

use super::injection::{Injection, Ion};
use super::{FLOOR, Stream};
use crate::features::Mode;
use crate::numeric::random::Random;
use crate::spectra::Peaks;

const NOISE_PEAKS: usize = 600;
/// Ions of the solvent, present all through the run.
const BACKGROUND_IONS: usize = 60;
/// The chance that a recorded peak is lost all the same.
const DROPOUT: f64 = 0.02;

/// m/z, height and mobility.
pub type Signal = (f64, f64, f64);

pub fn scan(injection: &Injection, cycle: usize, rt: f64, ions: &[&Ion]) -> Peaks {
    let (settings, mut random) = (injection.settings, injection.random(Stream::Survey, cycle));
    let (low, high) = if settings.mode == Mode::Peptide {
        (300.0, 1600.0)
    } else {
        (70.0, 1000.0)
    };
    let stray = |random: &mut Random| {
        (
            low + (high - low) * random.unit().powf(1.5),
            if settings.mobility {
                random.between(0.6, 1.6)
            } else {
                0.0
            },
        )
    };
    let mut signals: Vec<Signal> = Vec::new();
    for ion in ions {
        let (height, error) = (
            ion.height_at(rt),
            injection.mass_error(rt, ion.analyte.mz, ion.mobility),
        );
        for (isotope, &share) in ion
            .analyte
            .envelope
            .iter()
            .enumerate()
            .filter(|&(_, &share)| height * f64::from(share) > 0.4 * FLOOR)
        {
            let (mz, height) = Injection::measure(
                ion.isotope_mz(isotope),
                height * f64::from(share),
                error,
                &mut random,
            );
            signals.push((mz, height, ion.mobility));
        }
    }
    let mut solvent = settings.random(Stream::Survey);
    for _ in 0..BACKGROUND_IONS {
        let ((mz, mobility), height) = (stray(&mut solvent), 4.0 * FLOOR * solvent.log_normal(1.0));
        let (mz, height) = Injection::measure(
            mz,
            height,
            injection.mass_error(rt, mz, mobility),
            &mut random,
        );
        signals.push((mz, height, mobility));
    }
    for _ in 0..NOISE_PEAKS {
        let (mz, mobility) = stray(&mut random);
        signals.push((mz, FLOOR * (0.5 * random.normal().abs()).exp(), mobility));
    }
    if settings.mobility {
        return frame(&signals, &mut random);
    }
    // An Orbitrap at a resolving power of 120,000 at m/z 200 parts peaks that are a width apart.
    let mut peaks = resolve(signals, |mz| mz / (120_000.0 * (200.0 / mz).sqrt()), FLOOR);
    peaks
        .intensity
        .iter_mut()
        .filter(|height| random.chance(DROPOUT) && f64::from(**height) < 5.0 * FLOOR)
        .for_each(|height| *height = 0.0);
    peaks.drop_empty();
    peaks
}

/// Merges signals that are closer than a peak's width, and keeps those above the floor.
pub fn resolve(mut signals: Vec<Signal>, width: impl Fn(f64) -> f64, floor: f64) -> Peaks {
    signals.sort_by(|a, b| a.0.total_cmp(&b.0));
    signals.dedup_by(|next, kept| {
        let close = next.0 - kept.0 < width(kept.0);
        if close {
            kept.1 += next.1;
            kept.0 += (next.0 - kept.0) * next.1 / kept.1;
        }
        close
    });
    let mut peaks = Peaks::default();
    signals
        .iter()
        .filter(|signal| signal.1 >= floor)
        .for_each(|signal| peaks.push(signal.0, signal.1 as f32));
    peaks
}

/// Spreads each signal over mobility scans, stored scan by scan as a timsTOF does.
fn frame(signals: &[Signal], random: &mut Random) -> Peaks {
    const SHARES: [f64; 7] = [0.04, 0.11, 0.21, 0.28, 0.21, 0.11, 0.04];
    let mut points: Vec<Signal> = Vec::new();
    for &(mz, height, mobility) in signals.iter().filter(|signal| signal.1 >= FLOOR) {
        let centre = mobility * random.log_normal(0.001);
        let point = |(step, share): (i32, f64)| {
            (
                mz * (1.0 + 1e-6 * random.normal()),
                height * share,
                centre * (1.0 + 0.005 * f64::from(step)),
            )
        };
        points.extend((-3..).zip(SHARES).map(point));
    }
    points.sort_by(|a, b| b.2.total_cmp(&a.2));
    Peaks {
        mz: points.iter().map(|point| point.0).collect(),
        intensity: points.iter().map(|point| point.1 as f32).collect(),
        mobility: points.iter().map(|point| point.2 as f32).collect(),
    }
}
