//! Decides which gaps' peaks are accepted, from the decoys that score as well.
//!
//! Two rates are held. The *q-value* is the false share among the filled cells. The *absent rate*
//! is the share of the gaps without their ion that are filled all the same. Where nearly every gap
//! has its ion, the first alone would let most of the few absent ones be filled.

use super::Settings;
use super::decoys::{Origin, Trial};
use super::evidence::Evidence;
use super::rows::Standing;
use super::score;
use crate::notes::Notes;

/// A look-up that found a peak.
pub struct Finding {
    pub trial: Trial,
    pub evidence: Evidence,
    pub intensity: f32,
    pub rt_apex: f64,
}

/// Look-ups by their origin. Decoys count by their weight.
#[derive(Clone, Copy, Default)]
struct Tally {
    gaps: f64,
    wrong_mz: f64,
    wrong_time: f64,
}

/// The rates if a peak and all better ones are accepted.
struct Rates {
    q_value: f64,
    absent_rate: f64,
}

/// The gaps' peaks that are accepted, each with its q-value.
pub fn accept<'a>(
    findings: &'a [Finding],
    trials: &[Trial],
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<(&'a Finding, f64)> {
    let mut ranked: Vec<(&Finding, f64)> = findings.iter().zip(score::scores(findings)).collect();
    ranked.sort_by(|(_, a), (_, b)| b.total_cmp(a));

    let mut accepted = Vec::new();
    let mut total = Tally::default();
    for standing in Standing::ALL {
        let is_of_standing = |trial: &Trial| trial.standing == standing;
        let mut found: Vec<&Finding> = ranked.iter().map(|&(finding, _)| finding).collect();
        found.retain(|finding| is_of_standing(&finding.trial));
        let made: Vec<&Trial> = trials
            .iter()
            .filter(|trial| is_of_standing(trial))
            .collect();

        for (finding, rates) in found.iter().zip(rates(&found, &made)) {
            if rates.q_value <= settings.fdr && rates.absent_rate <= settings.absent_rate {
                total.add(&finding.trial);
                if finding.trial.origin == Origin::Gap {
                    accepted.push((*finding, rates.q_value));
                }
            }
        }
    }
    notes.measure("decoys_at_wrong_mz", total.wrong_mz as f32);
    notes.measure("decoys_at_wrong_time", total.wrong_time as f32);
    accepted
}

/// For the peaks of one standing, the best first. `made` are all its look-ups.
fn rates(ranked: &[&Finding], made: &[&Trial]) -> Vec<Rates> {
    let gaps = Tally::of(made.iter().copied()).gaps;
    let absent_share = absent_share(gaps, Tally::of(ranked.iter().map(|one| &one.trial)));
    // One decoy is added, as in every q-value.
    let weights = made.iter().filter(|trial| trial.origin != Origin::Gap);
    let one_decoy = weights.map(|trial| trial.weight).reduce(f64::min);
    let one_decoy = one_decoy.unwrap_or(gaps);

    let mut tally = Tally::default();
    let mut rates = Vec::with_capacity(ranked.len());
    for finding in ranked {
        tally.add(&finding.trial);
        // A chance ion may spoil any gap. An isomer is taken only where the ion itself is absent.
        let false_cells = tally.wrong_mz.max(absent_share * tally.wrong_time);
        rates.push(Rates {
            q_value: (false_cells + one_decoy) / tally.gaps,
            absent_rate: tally.wrong_mz.max(tally.wrong_time) / gaps,
        });
    }
    let mut lowest: f64 = 1.0;
    for rates in rates.iter_mut().rev() {
        lowest = lowest.min(rates.q_value);
        rates.q_value = lowest;
    }
    rates
}

/// The share of the gaps whose ion is absent: Storey's estimate, from how often gaps and decoys find
/// no peak at all (J R Stat Soc B 64:479, 2002).
fn absent_share(gaps: f64, with_peak: Tally) -> f64 {
    let empty_gaps = gaps - with_peak.gaps + 1.0;
    let empty_decoys = (gaps - with_peak.wrong_time).max(1.0);
    (empty_gaps / empty_decoys).min(1.0)
}

impl Tally {
    fn of<'a>(trials: impl Iterator<Item = &'a Trial>) -> Self {
        let mut tally = Self::default();
        for trial in trials {
            tally.add(trial);
        }
        tally
    }

    fn add(&mut self, trial: &Trial) {
        match trial.origin {
            Origin::Gap => self.gaps += trial.weight,
            Origin::WrongMz => self.wrong_mz += trial.weight,
            Origin::WrongTime => self.wrong_time += trial.weight,
        }
    }
}
