//! How far to trust a match: a learned score, then error rates from decoys at every level.
//!
//! A study is read three times, a table at a time: to [`Training::add`] it, to score and
//! [`Tally::add`] it, and to apply the error rates to it.

mod entrapment;
mod evidence;
mod learn;
mod peptides;
mod proteins;
mod ranking;
mod retention;
mod threshold;

pub use entrapment::Entrapment;
pub use evidence::PLAIN_FEATURES;
pub use learn::Training;
pub use peptides::Tally;
pub use proteins::infer_proteins;
pub use threshold::*;

use crate::notes::Notes;
use crate::tables::psms::Psm;

/// The false discovery rate at which results are counted.
pub const FDR: f32 = 0.01;

/// Scores the matches of one run, and gives them their error rates.
pub fn assess(psms: &mut [Psm], notes: &mut Notes) {
    let mut training = Training::new(1);
    training.add(psms);
    training.learn(notes).score(psms);
    let mut tally = Tally::default();
    tally.add(psms);
    tally.finish(notes).apply(psms);
}

/// Four decimals, which keeps tables short and bounds the number of distinct scores.
pub fn round(value: f32) -> f32 {
    (f64::from(value) * 1e4).round() as f32 / 1e4
}
