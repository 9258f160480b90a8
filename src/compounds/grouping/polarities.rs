//! Joins a compound's positive ions with its negative ones.
//!
//! The two polarities may have been run on different gradients, where the same time means nothing.
//! So pairs of one neutral mass count only if they co-elute far more often than at shifted times.

use super::Membership;
use crate::chem::adduct::Adduct;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::compounds::ion::{Ions, Sorted};
use crate::compounds::profile::Profiles;
use crate::measuring::Estimate;
use crate::notes::Notes;
use crate::numeric::stats::median;

/// Each polarity has a time axis of its own. They may lie this many peak widths apart.
const MAX_OFFSET_WIDTHS: f64 = 3.0;
/// The fewest pairs that this offset is measured from.
const MIN_PAIRS_FOR_OFFSET: usize = 20;
/// In peak widths: how far apart a pair's apexes may be, beyond the offset.
const COELUTION_WIDTHS: f64 = 0.75;
/// In peak widths.
const NULL_SHIFTS: [f64; 4] = [-12.0, -8.0, 8.0, 12.0];

/// The chief rows of two compounds of one mass.
struct Pair {
    positive: usize,
    negative: usize,
    /// The negative row's time minus the positive one's.
    delay: f64,
}

/// `by_mz` holds the rows that may be linked.
pub fn join(
    memberships: &mut [Membership],
    ions: &Ions,
    profiles: &Profiles,
    by_mz: &Sorted,
    tolerance: Tolerance,
    notes: &mut Notes,
) {
    let mut pairs = pairs_of_one_mass(memberships, ions, profiles, by_mz, tolerance);
    if pairs.is_empty() {
        return;
    }
    let width = ions.usual_width;
    let mut delays: Vec<f64> = pairs.iter().map(|pair| pair.delay).collect();
    delays.retain(|delay| delay.abs() <= MAX_OFFSET_WIDTHS * width);
    let is_measurable = delays.len() >= MIN_PAIRS_FOR_OFFSET;
    let offset = median(delays).filter(|_| is_measurable).unwrap_or(0.0);

    let distance = |pair: &Pair, shift: f64| ((pair.delay - offset) / width - shift).abs();
    let count_at = |shift: f64| {
        let coelutes = |pair: &&Pair| distance(pair, shift) <= COELUTION_WIDTHS;
        pairs.iter().filter(coelutes).count()
    };
    let by_chance: usize = NULL_SHIFTS.map(count_at).iter().sum();
    let estimate = Estimate {
        value: offset,
        evidence: count_at(0.0),
        by_chance: by_chance as f64 / NULL_SHIFTS.len() as f64,
    };
    if !estimate.beats_chance() {
        notes.warn(
            "positive and negative ions of one mass co-elute little more often than by chance, so \
             the polarities are grouped apart",
        );
        return;
    }

    pairs.retain(|pair| distance(pair, 0.0) <= COELUTION_WIDTHS);
    pairs.sort_by(|a, b| distance(a, 0.0).total_cmp(&distance(b, 0.0)));
    let joined = merge(&pairs, memberships);
    notes.count("compounds_in_both_polarities", joined);
}

/// Their profiles agree too, where samples were measured in both polarities.
fn pairs_of_one_mass(
    memberships: &[Membership],
    ions: &Ions,
    profiles: &Profiles,
    by_mz: &Sorted,
    tolerance: Tolerance,
) -> Vec<Pair> {
    let chiefs = |polarity: Polarity| {
        by_mz.rows.iter().filter_map(move |&row| {
            let ion = &ions[row];
            let adduct = memberships[row].adduct.unwrap_or(Adduct::usual(polarity));
            let is_chief = memberships[row].chief == row && ion.may_have_charge(adduct.charge);
            (is_chief && ion.polarity == Some(polarity)).then(|| (adduct.mass(ion.mz), row))
        })
    };
    let negatives = Sorted::new(chiefs(Polarity::Negative));
    let mut pairs = Vec::new();
    for (mass, positive) in chiefs(Polarity::Positive) {
        for negative in negatives.near(mass, tolerance.at(mass)) {
            let agreement = || profiles.agreement(ions, positive, negative);
            if !profiles.spans_polarities || agreement().is_some() {
                pairs.push(Pair {
                    positive,
                    negative,
                    delay: ions[negative].rt - ions[positive].rt,
                });
            }
        }
    }
    pairs
}

/// Makes one compound of each pair whose rows no earlier pair has, and returns their number.
fn merge(pairs: &[Pair], memberships: &mut [Membership]) -> usize {
    let mut joint_chief: Vec<Option<usize>> = vec![None; memberships.len()];
    let mut joined = 0;
    for pair in pairs {
        if joint_chief[pair.positive].is_none() && joint_chief[pair.negative].is_none() {
            joint_chief[pair.positive] = Some(pair.positive);
            joint_chief[pair.negative] = Some(pair.positive);
            joined += 1;
        }
    }
    for membership in memberships {
        let Some(chief) = joint_chief[membership.chief] else {
            continue;
        };
        let polarity = match chief == membership.chief {
            true => Polarity::Positive,
            false => Polarity::Negative,
        };
        membership.chief = chief;
        membership.adduct.get_or_insert(Adduct::usual(polarity));
    }
    joined
}
