//! Picks the matches to fit a model on, by how many decoys are among them.
//!
//! This is no error rate: unlike a q-value it counts no extra decoy, so it still picks matches in a
//! run that is too small for a list at 1% FDR.

/// One decoy to 49 targets, which is 2% of a list. A rule of thumb.
const CONFIDENT_DECOYS_PER_TARGET: f64 = 1.0 / 49.0;

/// The length of the longest head of a ranked list that has at most `decoys_per_target`.
///
/// `is_decoy` has the label of each match, best match first. The head's decoys count in its length.
pub fn leading_matches(is_decoy: impl IntoIterator<Item = bool>, decoys_per_target: f64) -> usize {
    let mut targets = 0;
    let mut decoys = 0;
    let mut leading = 0;
    for is_decoy in is_decoy {
        if is_decoy {
            decoys += 1;
        } else {
            targets += 1;
        }
        // A quotient is rounded as the limit was, so a list exactly at the limit passes. A product
        // can fall short: 49 * (1 / 49) is less than 1.
        if decoys as f64 / targets as f64 <= decoys_per_target {
            leading = targets + decoys;
        }
    }
    leading
}

/// The lowest score down to which at most 2% of the matches are decoys; infinite if there is none.
///
/// Each match is given as its score and whether it is a decoy.
pub fn confident_score(matches: impl Iterator<Item = (f32, bool)>) -> f32 {
    let mut ranked: Vec<(f32, bool)> = matches.collect();
    // Among equal scores decoys come first, so that a tie cannot lower the threshold.
    ranked.sort_unstable_by(|(score_a, is_decoy_a), (score_b, is_decoy_b)| {
        score_b.total_cmp(score_a).then(is_decoy_b.cmp(is_decoy_a))
    });
    let labels = ranked.iter().map(|&(_, is_decoy)| is_decoy);
    let leading = leading_matches(labels, CONFIDENT_DECOYS_PER_TARGET);
    match ranked[..leading].last() {
        Some(&(score, _)) => score,
        None => f32::INFINITY,
    }
}

#[cfg(test)]
mod tests {
    use std::iter::repeat_n;

    use super::*;

    fn decoys_then_targets(decoys: usize, targets: usize) -> impl Iterator<Item = bool> {
        repeat_n(true, decoys).chain(repeat_n(false, targets))
    }

    #[test]
    fn a_list_exactly_at_the_limit_passes_and_one_target_fewer_does_not() {
        for targets_per_decoy in [5, 10, 20, 49, 100] {
            let limit = 1.0 / targets_per_decoy as f64;
            for decoys in 1..100 {
                let targets = decoys * targets_per_decoy;
                let at_limit = decoys_then_targets(decoys, targets);
                assert_eq!(leading_matches(at_limit, limit), decoys + targets);
                let one_short = decoys_then_targets(decoys, targets - 1);
                assert_eq!(leading_matches(one_short, limit), 0);
            }
        }
    }

    #[test]
    fn the_head_reaches_past_a_stretch_with_too_many_decoys() {
        let labels = "TDTTTDDD".chars().map(|label| label == 'D');
        assert_eq!(leading_matches(labels, 0.25), 5);
    }

    #[test]
    fn a_target_that_ties_with_a_decoy_is_not_confident() {
        let matches = [(2.0, false), (3.0, false), (2.0, true)];
        assert_eq!(confident_score(matches.into_iter()), 3.0);
        assert_eq!(confident_score([(2.0, true)].into_iter()), f32::INFINITY);
    }
}
