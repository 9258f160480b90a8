//! What the neutral losses of a peptide's modifications add to its score.

use super::{FOUND_BONUS, MatchedFragment, Scorer, bonds};
use crate::chem::fragments::{Bond, Fragmentation, OwnLoss};

/// Taken off a fragment that is found after a loss. Such fragments are rarer than intact ones, and
/// nothing is taken off for those that are missing. A rule of thumb.
const OWN_LOSS_PENALTY: f32 = 1.0;

impl Scorer {
    /// Adds the fragments with own losses to those of the peptide last scored, and gives the gain
    /// in log odds. They get only the peaks that intact fragments have left.
    pub fn add_own_losses(
        &mut self,
        residue_masses: &[i64],
        losses: &[OwnLoss],
        fragmentation: Fragmentation,
        precursor_charge: u8,
    ) -> f32 {
        self.claim_matched_peaks();
        let mut total_gain = 0.0;
        for intact in bonds(residue_masses, fragmentation).flat_map(Bond::fragments) {
            for fragment in intact.after_own_losses(losses) {
                let fragment = fragment.with_mz(fragment.mz as f32);
                let Some(found) = self.find(fragment.mz, precursor_charge) else {
                    continue;
                };
                let gain = found.log_odds + FOUND_BONUS[fragment.terminus] - OWN_LOSS_PENALTY;
                if gain > 0.0 {
                    total_gain += gain;
                    let peak = found.peak;
                    self.is_claimed[usize::from(peak.index)] = true;
                    self.matched.push(MatchedFragment { fragment, peak });
                }
            }
        }
        self.release_matched_peaks();
        total_gain
    }
}
