//! Features of two runs that may be the same ion.

use std::cmp::Reverse;

use crate::chem::tolerance::Tolerance;
use crate::consensus::feature::Feature;
use crate::consensus::mz_unit::MzUnit;

/// This many shared identifications show that two runs belong together, however they scatter.
pub const ENOUGH_IDENTIFIED: usize = 10;
/// An m/z that this many features of a run share is background, and says nothing about time.
const MAX_PARTNERS: usize = 32;
/// Mobilities of one ion differ by less than this share, even between calibrations.
const MOBILITY_TOLERANCE: f64 = 0.05;

/// A feature of the run that is being aligned, and its partner in the reference.
#[derive(Clone, Copy)]
pub struct Pair {
    /// The feature's index in its list.
    pub feature: usize,
    /// The partner's index in the reference's list.
    pub partner: usize,
    /// The feature's time.
    pub rt: f64,
    /// The feature's m/z.
    pub mz: f64,
    /// What must be added to the feature's time to get its partner's.
    pub shift: f64,
    /// How far the feature's m/z lies above its partner's, in daltons.
    pub mz_difference: f64,
    /// The log of the feature's mobility over its partner's.
    pub log_mobility_ratio: Option<f64>,
    /// Whether both were identified as one peptide.
    pub identified: bool,
}

impl Pair {
    /// Gives `None` if kind, mobility or peptide show that they are different ions.
    fn new(
        index: usize,
        feature: &Feature,
        partner_index: usize,
        partner: &Feature,
    ) -> Option<Self> {
        if !feature.kind().suits(partner.kind()) {
            return None;
        }
        let mobilities = feature.known_mobility().zip(partner.known_mobility());
        let log_mobility_ratio = mobilities.map(|(own, other)| f64::from(own / other).ln());
        if log_mobility_ratio.is_some_and(|ratio| ratio.abs() >= MOBILITY_TOLERANCE) {
            return None;
        }
        let identified = match (feature.target_peptide(), partner.target_peptide()) {
            (Some(own), Some(other)) if own != other => return None,
            (Some(_), Some(_)) => true,
            _ => false,
        };
        Some(Self {
            feature: index,
            partner: partner_index,
            rt: feature.rt,
            mz: feature.mz,
            shift: partner.rt - feature.rt,
            mz_difference: feature.mz - partner.mz,
            log_mobility_ratio,
            identified,
        })
    }

    pub fn mz_error(&self, unit: MzUnit) -> f64 {
        unit.express(self.mz_difference, self.mz)
    }

    pub fn partner_rt(&self) -> f64 {
        self.rt + self.shift
    }
}

/// At most `most` features, in their order: the identified ones, and then the most intense.
pub fn landmarks(features: &[Feature], most: usize) -> Vec<Feature> {
    let mut chosen: Vec<usize> = (0..features.len()).collect();
    if chosen.len() > most {
        chosen.select_nth_unstable_by_key(most, |&index| {
            let feature = &features[index];
            let is_identified = feature.target_peptide().is_some();
            // Positive floats sort as their bits do.
            Reverse((is_identified, feature.intensity.to_bits(), index))
        });
        chosen.truncate(most);
        chosen.sort_unstable();
    }
    chosen.into_iter().map(|index| features[index]).collect()
}

/// All pairs within the tolerance, in the order of `features`. Both lists are by m/z.
pub fn find(features: &[Feature], reference: &[Feature], tolerance: Tolerance) -> Vec<Pair> {
    let mut pairs = Vec::new();
    let mut first = 0;
    for (index, feature) in features.iter().enumerate() {
        let low = feature.mz - tolerance.at(feature.mz);
        let high = feature.mz + tolerance.at(feature.mz);
        first += reference[first..]
            .iter()
            .take_while(|other| other.mz < low)
            .count();
        let partners = reference[first..]
            .iter()
            .take(MAX_PARTNERS)
            .take_while(|other| other.mz <= high)
            .count();
        if partners == MAX_PARTNERS {
            continue;
        }
        for (partner_index, partner) in (first..).zip(&reference[first..first + partners]) {
            pairs.extend(Pair::new(index, feature, partner_index, partner));
        }
    }
    pairs
}

/// Identified pairs, and then the closest of those within `window` of the shift that is expected at
/// their time, using each feature and each partner once. They keep their order.
pub fn closest(pairs: &[Pair], expected_shift: impl Fn(f64) -> f64, window: f64) -> Vec<Pair> {
    one_to_one(pairs, expected_shift, window, |pair| pair.identified)
}

/// As [`closest`], but an identification counts for nothing.
pub fn closest_in_time(
    pairs: &[Pair],
    expected_shift: impl Fn(f64) -> f64,
    window: f64,
) -> Vec<Pair> {
    one_to_one(pairs, expected_shift, window, |_| false)
}

fn one_to_one(
    pairs: &[Pair],
    expected_shift: impl Fn(f64) -> f64,
    window: f64,
    is_certain: impl Fn(&Pair) -> bool,
) -> Vec<Pair> {
    let mut candidates: Vec<(usize, f64)> = Vec::new();
    for (index, pair) in pairs.iter().enumerate() {
        let distance = (pair.shift - expected_shift(pair.rt)).abs();
        if is_certain(pair) || distance <= window {
            candidates.push((index, distance));
        }
    }
    candidates.sort_unstable_by_key(|&(index, distance)| {
        (
            Reverse(is_certain(&pairs[index])),
            distance.to_bits(),
            index,
        )
    });

    let mut feature_is_taken = vec![false; index_bound(pairs)];
    let mut partner_is_taken = feature_is_taken.clone();
    let mut is_kept = vec![false; pairs.len()];
    for (index, _) in candidates {
        let pair = &pairs[index];
        if !feature_is_taken[pair.feature] && !partner_is_taken[pair.partner] {
            feature_is_taken[pair.feature] = true;
            partner_is_taken[pair.partner] = true;
            is_kept[index] = true;
        }
    }
    pairs
        .iter()
        .zip(is_kept)
        .filter(|&(_, is_kept)| is_kept)
        .map(|(pair, _)| *pair)
        .collect()
}

/// The pairs whose feature and partner are each in at most `most` pairs.
pub fn uncrowded(pairs: &[Pair], most: usize) -> Vec<Pair> {
    let mut pairs_of_feature = vec![0; index_bound(pairs)];
    let mut pairs_of_partner = pairs_of_feature.clone();
    for pair in pairs {
        pairs_of_feature[pair.feature] += 1;
        pairs_of_partner[pair.partner] += 1;
    }
    let mut kept = pairs.to_vec();
    kept.retain(|pair| pairs_of_feature[pair.feature].max(pairs_of_partner[pair.partner]) <= most);
    kept
}

/// One more than the highest index of a feature or a partner.
pub fn index_bound(pairs: &[Pair]) -> usize {
    pairs
        .iter()
        .map(|pair| pair.feature.max(pair.partner) + 1)
        .max()
        .unwrap_or(0)
}
