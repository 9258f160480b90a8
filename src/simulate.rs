//! Seeded LC-MS/MS studies whose truth is known.
//!
//! A [`Sample`] of analytes is made once. Each [`Injection`] gives them a run's own amounts, drift in
//! time and drift in mass, and the instrument then records survey scans and fragment spectra of it.

mod acquisition;
mod fragments;
mod injection;
mod sample;
mod settings;
mod survey;
mod truth;

pub use acquisition::Acquisition;
pub use injection::Injection;
pub use sample::{Sample, random_proteins};
pub use settings::Settings;
pub use truth::{TrueIon, TrueIsolation, feature_table};

/// Peaks below this intensity are not recorded.
const FLOOR: f64 = 1e4;
/// Minutes between survey scans.
const CYCLE: f64 = 1.0 / 60.0;

/// The independent streams of random numbers.
#[derive(Clone, Copy)]
enum Stream {
    Proteins,
    Sample,
    Injection,
    Survey,
    Selection,
    Fragments,
    Pattern,
    Table,
}

impl Settings {
    fn random(&self, stream: Stream) -> crate::numeric::random::Random {
        crate::numeric::random::Random::new(self.seed).fork(stream as u64)
    }
}
