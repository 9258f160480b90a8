//! Gives a run's matches their learned score and their error rates.

use super::{Outcome, Search};
use crate::confidence;
use crate::notes::Notes;

pub fn assess(_search: &Search, outcome: &mut Outcome, notes: &mut Notes) {
    confidence::assess(&mut outcome.psms, notes);
}
