//! Fragment spectra of everything in an isolation window.

mod pattern;
mod phosphate;

use self::pattern::PatternPeak;
use super::detector::{Analyser, MzVariance, Signal};
use super::injection::Injection;
use super::isolation::{Isolation, Precursor};
use super::{NO_MOBILITY, NOISE_FLOOR, Purpose, Settings, reporters};
use crate::chem::fragments::Series;
use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::{self, PROTON};
use crate::numeric::random::Random;
use crate::spectra::Peaks;

const ORBITRAP: Analyser = Analyser::Orbitrap {
    resolving_power: 30_000.0,
};
const ION_TRAP: Analyser = Analyser::IonTrap { peak_width: 0.5 };
/// The standard deviation of an ion trap's error in m/z.
const ION_TRAP_SCATTER: f64 = 0.09;

/// Ions are gathered for longer in MS2, so weaker peaks show.
pub const FRAGMENT_FLOOR: f64 = NOISE_FLOOR / 4.0;
/// Weaker signals are not simulated.
const WEAKEST_SIGNAL: f64 = 0.3 * FRAGMENT_FLOOR;
/// The log-normal deviation of the share of a precursor that turns into fragments.
const YIELD_SPREAD: f64 = 0.5;
/// The isotope peaks of a fragment that are simulated.
const ISOTOPES: i32 = 3;
/// The window cuts off a precursor's heavy isotopes, so each of a fragment's is this much weaker.
const ISOTOPE_TRANSMISSION: f64 = 0.6;

const NOISE_PEAKS: usize = 70;

/// The peaks of the spectrum number `scan`, taken at the time `rt`.
pub fn spectrum(injection: &Injection, isolation: &Isolation, scan: usize, rt: f64) -> Peaks {
    let settings = injection.settings;
    let mut random = injection.random(Purpose::FragmentSpectrum, scan);
    let mut signals = Vec::new();
    for precursor in &isolation.precursors {
        for signal in fragment_signals(precursor, isolation.selection.series(), settings) {
            let error_ppm = injection.mass_error_ppm(rt, signal.mz, NO_MOBILITY);
            signals.push(signal.measured(error_ppm, MzVariance::FRAGMENTS, &mut random));
        }
    }
    for _ in 0..NOISE_PEAKS {
        signals.push(chemical_noise(&mut random));
    }
    if !settings.ms3 {
        signals.extend(reporters::signals(injection, isolation, scan, rt));
    }

    if !settings.low_resolution {
        return ORBITRAP.resolve(signals, FRAGMENT_FLOOR);
    }
    for signal in &mut signals {
        signal.mz += ION_TRAP_SCATTER * random.normal();
    }
    ION_TRAP.resolve(signals, FRAGMENT_FLOOR)
}

/// Shares a precursor's height out among its fragments, and adds their isotopes.
pub fn fragment_signals(precursor: &Precursor, series: Series, settings: &Settings) -> Vec<Signal> {
    let analyte = precursor.ion.analyte;
    // An analyte breaks the same way every time.
    let mut random = settings
        .random(Purpose::FragmentPattern)
        .fork(analyte.molecule.id)
        .fork(analyte.charge.into());
    let pattern = pattern::draw(analyte, series, &mut random);
    let total_weight: f64 = pattern.iter().map(|peak| peak.weight).sum();
    let height_per_weight = precursor.height * random.log_normal(YIELD_SPREAD) / total_weight;
    pattern
        .into_iter()
        .flat_map(|peak| isotope_signals(peak, height_per_weight * peak.weight))
        .filter(|signal| signal.height > WEAKEST_SIGNAL)
        .collect()
}

fn isotope_signals(peak: PatternPeak, monoisotopic_height: f64) -> impl Iterator<Item = Signal> {
    let envelope = averagine(peak.singly_charged_mz);
    (0..ISOTOPES).zip(envelope).map(move |(isotope, share)| {
        let mass = peak.singly_charged_mz - PROTON + f64::from(isotope) * PEPTIDE_STEP;
        let abundance = f64::from(share / envelope[0]);
        let height = monoisotopic_height * abundance * ISOTOPE_TRANSMISSION.powi(isotope);
        Signal::without_mobility(mass::mz(mass, peak.charge), height)
    })
}

/// A noise peak with the mass defect of organic ions, so that it can pass for a fragment.
fn chemical_noise(random: &mut Random) -> Signal {
    /// Nominal masses start here and cover this span, the light ones more densely.
    const LOWEST_MASS: f64 = 110.0;
    const MASS_SPAN: f64 = 1200.0;
    /// A peptide's mass over its nominal mass, and the standard deviation around that in daltons.
    const MASS_PER_NOMINAL: f64 = 1.0005;
    const DEFECT_SCATTER: f64 = 0.035;
    /// Heights are the upper half of a log-normal law of this deviation.
    const HEIGHT_SPREAD: f64 = 0.8;

    let nominal = (LOWEST_MASS + MASS_SPAN * random.unit().powi(2)).round();
    let mz = nominal * MASS_PER_NOMINAL + DEFECT_SCATTER * random.normal();
    let height = FRAGMENT_FLOOR * (HEIGHT_SPREAD * random.normal().abs()).exp();
    Signal::without_mobility(mz, height)
}
