//! What a spectrum shows at the fragments of some bonds of one isomer.

use std::ops::Range;

use crate::chem::fragments::{Fragment, IonType, Loss, OwnLoss, Terminus};
use crate::search::form_masses::FormMasses;
use crate::search::queries::Query;
use crate::search::score::{Scorer, bonds};

/// The number of [`Clues::features`].
pub const FEATURES: usize = 7;

/// Their names, each with the weight that it has in `match_score`.
pub const SCORE_WEIGHTS: [(&str, f64); FEATURES] = [
    ("n_terminal_hits", -0.25),
    ("c_terminal_hits", 0.55),
    ("log_odds", 1.0),
    ("squared_errors", 0.0),
    ("own_loss_hits", -1.0),
    ("own_loss_log_odds", 1.0),
    ("water_loss_log_odds", 0.0),
];

/// Sums over fragments. Log odds are those of the peaks that were hit.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    n_terminal_hits: f32,
    c_terminal_hits: f32,
    log_odds: f32,
    /// Each as a share of its tolerance.
    squared_errors: f32,
    own_loss_hits: f32,
    own_loss_log_odds: f32,
    /// A fragment less phosphoric acid weighs what the unmodified one does less water, so either
    /// isomer must be able to explain such a peak.
    water_loss_log_odds: f32,
}

impl Clues {
    pub fn of(scorer: &Scorer, query: &Query, isomer: &FormMasses, wanted: Range<usize>) -> Self {
        let mut clues = Self::default();
        for bond in bonds(&isomer.residues, query.fragmentation()) {
            if wanted.contains(&bond.index) {
                for fragment in bond.fragments() {
                    clues.add_intact(scorer, query, fragment);
                    clues.add_losses(scorer, query, fragment, &isomer.losses);
                }
            }
        }
        clues
    }

    fn add_intact(&mut self, scorer: &Scorer, query: &Query, fragment: Fragment) {
        let mz = fragment.mz as f32;
        let Some(found) = scorer.find(mz, query.charge) else {
            return;
        };
        match fragment.terminus {
            Terminus::N => self.n_terminal_hits += 1.0,
            Terminus::C => self.c_terminal_hits += 1.0,
        }
        self.log_odds += found.log_odds;
        self.squared_errors += ((found.peak.mz - mz) / found.peak.tolerance).powi(2);
    }

    fn add_losses(&mut self, scorer: &Scorer, query: &Query, intact: Fragment, losses: &[OwnLoss]) {
        let find = |mz: f64| scorer.find(mz as f32, query.charge);
        for fragment in intact.after_own_losses(losses) {
            if let Some(found) = find(fragment.mz) {
                self.own_loss_hits += 1.0;
                self.own_loss_log_odds += found.log_odds;
            }
        }
        if matches!(intact.ion_type, IonType::B | IonType::Y)
            && let Some(found) = find(intact.mz - Loss::Water.mass())
        {
            self.water_loss_log_odds += found.log_odds;
        }
    }

    /// In the order of [`SCORE_WEIGHTS`].
    pub fn features(&self) -> [f64; FEATURES] {
        let features = [
            self.n_terminal_hits,
            self.c_terminal_hits,
            self.log_odds,
            self.squared_errors,
            self.own_loss_hits,
            self.own_loss_log_odds,
            self.water_loss_log_odds,
        ];
        features.map(f64::from)
    }
}
