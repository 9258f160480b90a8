//! What the other spectra of a precursor say about a match.
//!
//! An MS1 feature is often in the isolation window of several spectra, and it is one peptide. The
//! matches that give it another sequence are a match's *rivals*.

use rustc_hash::FxHashMap;

use super::tally::PeptideKey;
use crate::tables::psms::Psm;

/// Some matches of one feature.
#[derive(Clone, Copy)]
struct Support {
    matches: u32,
    best_score: f32,
}

impl Default for Support {
    fn default() -> Self {
        Self {
            matches: 0,
            best_score: f32::MIN,
        }
    }
}

impl Support {
    fn add(&mut self, match_score: f32) {
        self.matches += 1;
        self.best_score = self.best_score.max(match_score);
    }
}

/// Both are zero for a match without rivals.
#[derive(Debug, Default, PartialEq)]
pub struct Rivalry {
    /// How far the best rival's `match_score` lies above the best of the match's own sequence.
    pub lead: f32,
    /// The rivals for each match of the own sequence.
    pub ratio: f32,
}

/// The matches of one run, by their feature.
#[derive(Default)]
pub struct Rivals {
    by_feature: FxHashMap<u32, Support>,
    by_sequence: FxHashMap<(u32, PeptideKey), Support>,
}

impl Rivals {
    pub fn among(psms: &[Psm]) -> Self {
        let mut rivals = Self::default();
        for psm in psms {
            if let (Some(feature), Some(score)) = (psm.feature_id, psm.match_score) {
                rivals.by_feature.entry(feature).or_default().add(score);
                let key = (feature, PeptideKey::of(psm));
                rivals.by_sequence.entry(key).or_default().add(score);
            }
        }
        rivals
    }

    /// `None` for a match without a feature.
    pub fn of(&self, psm: &Psm) -> Option<Rivalry> {
        let feature = psm.feature_id?;
        let all = self.by_feature.get(&feature)?;
        let own = self.by_sequence.get(&(feature, PeptideKey::of(psm)))?;
        Some(Rivalry {
            lead: all.best_score - own.best_score,
            ratio: (all.matches - own.matches) as f32 / own.matches as f32,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rivals_are_other_sequences_for_the_same_feature() {
        let matches = [
            (Some(1), "PEPTIDEK", 30.0),
            (Some(1), "PEPTLDEK", 5.0),
            (Some(1), "EPPTIDEK", 12.0),
            (Some(2), "EPPTIDEK", 50.0),
            (None, "PEPTIDEK", 70.0),
        ];
        let psms = matches.map(|(feature_id, sequence, score)| Psm {
            feature_id,
            sequence: sequence.into(),
            match_score: Some(score),
            ..Psm::default()
        });
        let rivals = Rivals::among(&psms);
        let rivalry = |lead, ratio| Some(Rivalry { lead, ratio });
        assert_eq!(rivals.of(&psms[1]), rivalry(0.0, 0.5));
        assert_eq!(rivals.of(&psms[2]), rivalry(18.0, 2.0));
        assert_eq!(rivals.of(&psms[3]), rivalry(0.0, 0.0));
        assert_eq!(rivals.of(&psms[4]), None);
    }
}
