//! How far to trust a match: a learned score, then error rates from decoys at every level.
//!
//! A *match* (PSM) pairs a spectrum with a peptide. That is either a *target*, from the database, or
//! a *decoy*, which is known to be wrong. A wrong match is as likely to be one as the other, so the
//! decoys above a score count the wrong targets there.
//!
//! [`assess`] judges the matches of one run. [`pool`] judges those of a whole study, and goes on to
//! peptides and protein groups.

mod entrapment;
mod evidence;
mod folds;
mod learn;
mod peptides;
mod pooling;
mod proteins;
mod ranking;
mod retention;
mod rivals;
mod tally;
mod threshold;

pub use evidence::{PLAIN_FEATURES, plain_score};
pub use folds::{CompositionKey, FOLDS};
pub use pooling::{PoolOutputs, PoolSettings, pool};
pub use threshold::{confident_score, leading_matches};

use self::evidence::Example;
use self::learn::{Learner, Model, Training};
use self::tally::Tally;
use crate::notes::Notes;
use crate::tables::psms::Psm;

/// The false discovery rate at which results are counted, as is the custom of the field.
pub const FDR: f32 = 0.01;

/// Scores the matches of one run, and gives them their error rates.
pub fn assess(psms: &mut [Psm], notes: &mut Notes) {
    assess_by(psms, notes, |psms, examples, notes| {
        let mut training = Training::for_tables(1);
        training.add(psms, examples);
        training.learn(Learner::Linear, notes)
    });
}

/// As [`assess`], but by the score that needs no learning.
pub fn assess_plainly(psms: &mut [Psm], notes: &mut Notes) {
    notes.measure("score", "plain");
    assess_by(psms, notes, |_, _, _| Model::Plain);
}

fn assess_by(
    psms: &mut [Psm],
    notes: &mut Notes,
    model: fn(&[Psm], &[Example], &mut Notes) -> Model,
) {
    let mut tally = Tally::default();
    let examples = evidence::examples(psms, &tally.number_peptides(psms));
    let scores = model(psms, &examples, notes).score(&examples);
    tally.add(&scores);
    tally.rank(notes).set_error_rates(psms, &scores);
}

/// Rounds to four decimals, which keeps tables short and bounds the number of distinct scores.
pub fn round(value: f32) -> f32 {
    (f64::from(value) * 1e4).round() as f32 / 1e4
}
