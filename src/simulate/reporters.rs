//! The reporter ions of isobaric labels, in MS2 spectra or in MS3 spectra of their fragments.
//!
//! For MS3, *synchronous precursor selection* isolates several fragments at once, each in a *notch*.

use super::detector::{Analyser, MzVariance, Signal};
use super::fragments::{FRAGMENT_FLOOR, fragment_signals};
use super::injection::Injection;
use super::isolation::{HALF_WINDOW, Isolation, Precursor};
use super::{NO_MOBILITY, Purpose};
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::Kit;
use crate::numeric::random::Random;
use crate::spectra::{Activation, Peaks, Selection};

/// The cations C₈H₁₆N⁺ and C₆H₁₃N₂⁺, of light atoms only.
const LIGHTEST_TMT: f64 = 126.127_726;
const LIGHTEST_ITRAQ: f64 = 113.107_325;
/// ¹⁵N less ¹⁴N.
const NITROGEN_STEP: f64 = 0.997_034_9;
/// The ¹³C and ¹⁵N atoms of the reporters of the 6-plex TMT kit and of the 8-plex iTRAQ kit.
const TMT6_ATOMS: [(u8, u8); 6] = [(0, 0), (0, 1), (2, 0), (2, 1), (4, 0), (4, 1)];
const ITRAQ_ATOMS: [(u8, u8); 8] = [
    (0, 0),
    (1, 0),
    (1, 1),
    (2, 1),
    (3, 1),
    (3, 2),
    (4, 2),
    (6, 2),
];

/// A reporter's height over its precursor's, where all specimens hold the same.
const REPORTER_YIELD: f64 = 0.2;
/// The variance of a reporter's log height: of a strong one, and what one at the floor has besides.
const STRONG_VARIANCE: f64 = 0.0009;
const WEAK_VARIANCE: f64 = 0.06;

const NOTCHES: usize = 10;
const LOWEST_NOTCH_MZ: f64 = 400.0;
/// Ions are gathered for longer for MS3, which makes up for the fragments outside the notches.
const MS3_GAIN: f64 = 2.0;
const MS3_ANALYSER: Analyser = Analyser::Orbitrap {
    resolving_power: 50_000.0,
};

/// In the order of the kit's labels.
fn reporter_mzs(kit: Kit) -> Vec<f64> {
    let (lightest, atoms) = match kit {
        Kit::Itraq4 => (LIGHTEST_ITRAQ, ITRAQ_ATOMS[1..5].to_vec()),
        Kit::Itraq8 => (LIGHTEST_ITRAQ, ITRAQ_ATOMS.to_vec()),
        Kit::Tmt6 => (LIGHTEST_TMT, TMT6_ATOMS.to_vec()),
        _ => {
            let places = 0..kit.labels().len() as u8;
            let atoms = places.map(|place| (place / 2, place % 2));
            (LIGHTEST_TMT, atoms.collect())
        }
    };
    let mz = |(carbons, nitrogens): (u8, u8)| {
        lightest + f64::from(carbons) * CARBON_STEP + f64::from(nitrogens) * NITROGEN_STEP
    };
    atoms.into_iter().map(mz).collect()
}

/// The measured reporters of all that was isolated. There are none without an isobaric kit.
pub fn signals(injection: &Injection, isolation: &Isolation, scan: usize, rt: f64) -> Vec<Signal> {
    let Some(kit) = injection.settings.isobaric_kit() else {
        return Vec::new();
    };
    let mut random = injection.random(Purpose::Reporters, scan);
    let mixture = &injection.mixture;
    let mut signals = Vec::new();
    for (specimen, mz) in mixture.specimens.iter().zip(reporter_mzs(kit)) {
        let mut height = 0.0;
        for precursor in &isolation.precursors {
            let analyte = precursor.ion.analyte;
            let level = specimen.contribution(&analyte.molecule) / mixture.level_of(analyte);
            height += REPORTER_YIELD * precursor.height * level;
        }
        if height > 0.0 {
            let error_ppm = injection.mass_error_ppm(rt, mz, NO_MOBILITY);
            let signal = Signal::without_mobility(mz, height);
            signals.push(measured(signal, error_ppm, &mut random));
        }
    }
    signals
}

/// Reporters are counted together, so their heights scatter less than those of separate scans.
fn measured(signal: Signal, error_ppm: f64, random: &mut Random) -> Signal {
    let weakness = (FRAGMENT_FLOOR / signal.height).min(1.0);
    let spread = (STRONG_VARIANCE + WEAK_VARIANCE * weakness).sqrt();
    Signal {
        height: signal.height * random.log_normal(spread),
        ..signal.measured(error_ppm, MzVariance::FRAGMENTS, random)
    }
}

/// The tallest peaks of an MS2 spectrum that lie apart from its precursor and from one another.
pub fn notches(fragments: &Peaks, precursor: &Selection) -> Vec<Selection> {
    let mut peaks: Vec<(f64, f32)> = fragments.iter().collect();
    peaks.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let mut notches: Vec<Selection> = Vec::new();
    for (mz, _) in peaks {
        let is_apart = |taken: &Selection| (taken.mz - mz).abs() > 2.0 * HALF_WINDOW;
        let is_free = is_apart(precursor) && notches.iter().all(is_apart);
        if mz >= LOWEST_NOTCH_MZ && is_free && notches.len() < NOTCHES {
            notches.push(Selection {
                mz,
                charge: None,
                window: Some((mz - HALF_WINDOW, mz + HALF_WINDOW)),
                activation: Some(Activation::Hcd),
            });
        }
    }
    notches
}

/// What is left of each isolated ion once only its fragments in the notches are kept.
pub fn through_notches<'a>(
    injection: &Injection,
    isolation: &Isolation<'a>,
    notches: &[Selection],
) -> Isolation<'a> {
    let is_kept = |signal: &&Signal| {
        let mut distances = notches.iter().map(|notch| (notch.mz - signal.mz).abs());
        distances.any(|distance| distance <= HALF_WINDOW)
    };
    let mut precursors = Vec::new();
    for precursor in &isolation.precursors {
        let series = isolation.selection.series();
        let fragments = fragment_signals(precursor, series, injection.settings);
        let kept: f64 = fragments.iter().filter(is_kept).map(|s| s.height).sum();
        if kept > 0.0 {
            precursors.push(Precursor {
                ion: precursor.ion,
                height: MS3_GAIN * kept,
            });
        }
    }
    Isolation {
        precursors,
        ..*isolation
    }
}

/// The peaks of an MS3 spectrum, which holds nothing but reporters.
pub fn ms3_spectrum(injection: &Injection, kept: &Isolation, scan: usize, rt: f64) -> Peaks {
    MS3_ANALYSER.resolve(signals(injection, kept, scan, rt), FRAGMENT_FLOOR)
}
