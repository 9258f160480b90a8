//! Survey scans: the isotope peaks of the eluting ions, among background ions and noise.

use std::ops::Range;

use super::detector::{Analyser, MzVariance, Signal};
use super::injection::Injection;
use super::ion::ElutingIon;
use super::{NO_MOBILITY, NOISE_FLOOR, Purpose, Settings};
use crate::features::Mode;
use crate::numeric::random::Random;
use crate::spectra::Peaks;

const ORBITRAP: Analyser = Analyser::Orbitrap {
    resolving_power: 120_000.0,
};
/// Weaker signals are not simulated, since noise would hardly ever lift them over the floor.
pub const WEAKEST_SIGNAL: f64 = 0.4 * NOISE_FLOOR;

/// Ions of the solvent, present all through every run, and the log-normal law of their heights.
const BACKGROUND_IONS: usize = 60;
const BACKGROUND_HEIGHT: f64 = 4.0 * NOISE_FLOOR;
const BACKGROUND_SPREAD: f64 = 1.0;
/// The same for *faint* ions, so near the floor that noise lifts each over it in some scans only.
/// They give the many short traces of a real scan.
const FAINT_HEIGHT: f64 = 0.85 * NOISE_FLOOR;
const FAINT_SPREAD: f64 = 0.25;
/// Peaks that are new in every scan. Their heights are the upper half of a log-normal law.
const NOISE_PEAKS: usize = 300;
const NOISE_SPREAD: f64 = 0.5;

/// Where background ions and noise lie.
const PEPTIDE_MZ_RANGE: Range<f64> = 300.0..1600.0;
const METABOLITE_MZ_RANGE: Range<f64> = 70.0..1000.0;
const MOBILITY_RANGE: Range<f64> = 0.6..1.6;
/// A uniform draw is raised to this power, which crowds them towards low m/z.
const LOW_MZ_BIAS: f64 = 1.5;

/// The chance that a weak peak is lost although it is over the floor, and what counts as weak.
const DROPOUT_CHANCE: f64 = 0.02;
const DROPOUT_HEIGHT: f64 = 5.0 * NOISE_FLOOR;

/// A signal's share in each of the mobility scans that it is spread over.
const MOBILITY_PROFILE: [f64; 7] = [0.04, 0.11, 0.21, 0.28, 0.21, 0.11, 0.04];
/// Relative to the signal's own values: the step between those scans, the standard deviation of
/// their middle, and that of m/z from one to the next.
const MOBILITY_STEP: f64 = 0.005;
const MOBILITY_SCATTER: f64 = 0.001;
const MZ_SCATTER: f64 = 1e-6;

/// The survey scan of a cycle, taken at the time `rt`.
pub fn scan(injection: &Injection, cycle: usize, rt: f64, eluting: &[&ElutingIon]) -> Peaks {
    let settings = injection.settings;
    let mut random = injection.random(Purpose::Survey, cycle);
    let mut signals = Vec::new();
    for ion in eluting {
        let error_ppm = injection.mass_error_ppm(rt, ion.analyte.mz, ion.mobility);
        for isotope in isotope_signals(ion, rt) {
            signals.push(isotope.measured(error_ppm, MzVariance::SURVEY, &mut random));
        }
    }
    for background in background_signals(settings) {
        let error_ppm = injection.mass_error_ppm(rt, background.mz, background.mobility);
        signals.push(background.measured(error_ppm, MzVariance::SURVEY, &mut random));
    }
    for _ in 0..NOISE_PEAKS {
        signals.push(stray_signal(settings, &mut random, draw_noise_height));
    }

    if settings.mobility {
        return mobility_frame(&signals, &mut random);
    }
    let mut peaks = analyser(settings).resolve(signals, NOISE_FLOOR);
    drop_some_weak_peaks(&mut peaks, &mut random);
    peaks
}

pub fn analyser(settings: &Settings) -> Analyser {
    match settings.resolution_ppm() {
        Some(peak_width_ppm) => Analyser::TimeOfFlight { peak_width_ppm },
        None => ORBITRAP,
    }
}

fn isotope_signals(ion: &ElutingIon, rt: f64) -> impl Iterator<Item = Signal> {
    let total = ion.height_at(rt);
    ion.isotope_shares()
        .map(move |share| total * share)
        .enumerate()
        .filter(|&(_, height)| height > WEAKEST_SIGNAL)
        .map(|(isotope, height)| Signal {
            mz: ion.isotope_mz(isotope),
            height,
            mobility: ion.mobility,
        })
}

/// The same at every call, since they depend on the study's seed alone.
fn background_signals(settings: &Settings) -> impl Iterator<Item = Signal> {
    let mut random = settings.random(Purpose::Survey);
    (0..BACKGROUND_IONS + settings.faint_ion_count()).map(move |index| {
        if index < BACKGROUND_IONS {
            stray_signal(settings, &mut random, draw_background_height)
        } else {
            stray_signal(settings, &mut random, draw_faint_height)
        }
    })
}

fn draw_faint_height(random: &mut Random) -> f64 {
    FAINT_HEIGHT * random.log_normal(FAINT_SPREAD)
}

fn draw_background_height(random: &mut Random) -> f64 {
    BACKGROUND_HEIGHT * random.log_normal(BACKGROUND_SPREAD)
}

fn draw_noise_height(random: &mut Random) -> f64 {
    NOISE_FLOOR * (NOISE_SPREAD * random.normal().abs()).exp()
}

/// A signal that belongs to no analyte, anywhere in the scan's range.
fn stray_signal(
    settings: &Settings,
    random: &mut Random,
    draw_height: fn(&mut Random) -> f64,
) -> Signal {
    let range = match settings.mode {
        Mode::Peptide => PEPTIDE_MZ_RANGE,
        Mode::Metabolite => METABOLITE_MZ_RANGE,
    };
    let mz = range.start + (range.end - range.start) * random.unit().powf(LOW_MZ_BIAS);
    let mobility = if settings.mobility {
        random.between(MOBILITY_RANGE.start, MOBILITY_RANGE.end)
    } else {
        NO_MOBILITY
    };
    Signal {
        mz,
        height: draw_height(random),
        mobility,
    }
}

fn drop_some_weak_peaks(peaks: &mut Peaks, random: &mut Random) {
    for height in &mut peaks.intensity {
        if random.chance(DROPOUT_CHANCE) && f64::from(*height) < DROPOUT_HEIGHT {
            *height = 0.0;
        }
    }
    peaks.drop_empty();
}

/// Spreads each signal over mobility scans, stored scan by scan as a timsTOF does.
fn mobility_frame(signals: &[Signal], random: &mut Random) -> Peaks {
    let first_step = -(MOBILITY_PROFILE.len() as i32 / 2);
    let mut points = Vec::new();
    for signal in signals.iter().filter(|signal| signal.height >= NOISE_FLOOR) {
        let middle = signal.mobility * random.log_normal(MOBILITY_SCATTER);
        for (step, share) in (first_step..).zip(MOBILITY_PROFILE) {
            points.push(Signal {
                mz: signal.mz * (1.0 + MZ_SCATTER * random.normal()),
                height: signal.height * share,
                mobility: middle * (1.0 + MOBILITY_STEP * f64::from(step)),
            });
        }
    }
    points.sort_by(|a, b| b.mobility.total_cmp(&a.mobility));
    Peaks {
        mz: points.iter().map(|point| point.mz).collect(),
        intensity: points.iter().map(|point| point.height as f32).collect(),
        mobility: points.iter().map(|point| point.mobility as f32).collect(),
    }
}
