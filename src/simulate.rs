//! Seeded LC-MS/MS studies whose truth is known.
//!
//! A *sample* of *analytes*, each a molecule at one charge, is made once. Each *injection* gives them
//! one run's own amounts, drift in time and error in mass. The *acquisition* then records that run in
//! *cycles*: a *survey scan* (MS1), and a fragment spectrum (MS2) of each of its tallest ions.
//! What is injected is a *mixture* of one or more *specimens*, or a fraction of it.
//!
//! Unless its comment gives a source, every constant of this module is a rule of thumb, meant to make
//! a run look real. Only the weak peaks of survey scans were set by real runs.
//!
//! A seed's output depends on the order in which random numbers are drawn.

mod acquisition;
mod detector;
mod fractions;
mod fragments;
mod injection;
mod ion;
mod isolation;
mod mixture;
mod overlap;
mod planting;
mod reporters;
mod sample;
mod settings;
mod sheet;
mod study;
mod survey;
mod truth;

pub use settings::Settings;
pub use study::write_study;
#[cfg(test)]
pub use truth::{TrueIon, TrueIsolation};

use crate::numeric::random::Random;

/// The intensity below which a survey scan records nothing, and the unit of all other heights.
const NOISE_FLOOR: f64 = 1e4;
/// Stands for the mobility of everything in a study without ion mobility.
const NO_MOBILITY: f64 = 0.0;

/// What random numbers are drawn for. Each purpose has a sequence of its own, so that drawing more
/// for one changes no other. A variant's position is part of its seed.
#[derive(Clone, Copy)]
enum Purpose {
    Proteins,
    Sample,
    Injection,
    Survey,
    Selection,
    FragmentSpectrum,
    FragmentPattern,
    FeatureTable,
    Mixing,
    Plex,
    Fractions,
    Planting,
    Reporters,
}

impl Settings {
    fn random(&self, purpose: Purpose) -> Random {
        Random::new(self.seed).fork(purpose as u64)
    }
}
