//! What the other spectra of a precursor say about a match.
//!
//! An MS1 feature is often in the isolation window of several spectra, and it is one peptide. The
//! matches that give it another sequence are a match's *rivals*.

use crate::tables::psms::Psm;

/// Both are zero for a match without rivals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rivalry {
    /// How far the best rival's `match_score` lies above the best of the match's own sequence.
    pub lead: f32,
    /// The rivals for each match of the own sequence.
    pub ratio: f32,
}

/// A match that has a feature.
struct Claim {
    feature: u32,
    peptide: u32,
    score: f32,
    /// Among the run's matches.
    index: u32,
}

/// One for each of a run's matches. `peptides` has the number of each one's peptide.
pub fn rivalries(psms: &[Psm], peptides: &[u32]) -> Vec<Rivalry> {
    let mut claims = Vec::with_capacity(psms.len());
    for ((index, psm), &peptide) in (0..).zip(psms).zip(peptides) {
        if let (Some(feature), Some(score)) = (psm.feature_id, psm.match_score) {
            claims.push(Claim {
                feature,
                peptide,
                score,
                index,
            });
        }
    }
    claims.sort_unstable_by_key(|claim| u64::from(claim.feature) << 32 | u64::from(claim.peptide));

    let mut rivalries = vec![Rivalry::default(); psms.len()];
    for all in claims.chunk_by(|a, b| a.feature == b.feature) {
        let best_of_all = best_score(all);
        for own in all.chunk_by(|a, b| a.peptide == b.peptide) {
            let rivalry = Rivalry {
                lead: best_of_all - best_score(own),
                ratio: (all.len() - own.len()) as f32 / own.len() as f32,
            };
            for claim in own {
                rivalries[claim.index as usize] = rivalry;
            }
        }
    }
    rivalries
}

fn best_score(claims: &[Claim]) -> f32 {
    let scores = claims.iter().map(|claim| claim.score);
    scores.fold(f32::MIN, f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::confidence::tally::Tally;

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
        let found = rivalries(&psms, &Tally::default().number_peptides(&psms));
        let expected = [(0.0, 0.5), (0.0, 0.5), (18.0, 2.0), (0.0, 0.0), (0.0, 0.0)];
        assert_eq!(found, expected.map(|(lead, ratio)| Rivalry { lead, ratio }));
    }
}
