//! Predicts how tall a peptide's fragments are, and when it elutes. `docs/methods/prediction.md`
//! describes the method, and `training/` makes the weights.
//!
//! Two small networks read a peptide one bond at a time. One gives its [`retention_index`]. The other
//! gives its fragments' *amplitudes*, the square roots of their intensities, which an [`Adaptation`]
//! fits to the run at hand.
//!
//! Nothing here goes beyond sums in a fixed order, products, quotients and square roots, which every
//! processor rounds alike.

mod adaptation;
mod agreement;
mod fragments;
mod inputs;
mod network;
mod retention;
#[cfg(test)]
mod tests;

pub use adaptation::Adaptation;
pub use agreement::Agreement;
pub use fragments::{FragmentPeak, Pattern, Precursor};
pub use retention::retention_index;
