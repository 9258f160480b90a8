//! What a match's fragments say besides its score: the columns that the learned score draws on.

use super::prepare::PreparedSpectrum;
use super::score::MatchedFragment;
use crate::chem::fragments::{ByTerminus, Fragment, Terminus};
use crate::predict::FragmentPeak;

#[derive(Clone)]
pub struct Evidence {
    /// The bonds whose fragment was found, in either series.
    pub hits: ByTerminus<u8>,
    /// The neutral losses that were found beside them.
    pub loss_hits: u8,
    /// The most fragments found in a row, in one series.
    pub longest_series: u8,
    /// The bonds of which both fragments were found.
    pub paired_hits: u8,
    /// The share of the spectrum's intensity in the fragments.
    pub matched_intensity: f32,
    /// The fragments' mean absolute error.
    pub error_ppm: f32,
    /// How alike the fragments' heights and the expected ones are, from 0 to 1.
    pub pattern_similarity: f32,
    /// What the predicted spectrum is compared with.
    pub peaks: Box<[FragmentPeak]>,
}

impl Evidence {
    /// `residues` are the letters of the peptide whose fragments were `matched`.
    pub fn of(
        matched: &[MatchedFragment],
        loss_hits: usize,
        residues: &[u8],
        spectrum: &PreparedSpectrum,
    ) -> Self {
        let mut found = ByTerminus::<BondSet>::default();
        for MatchedFragment { fragment, .. } in matched {
            found[fragment.terminus].insert(fragment.bond);
        }
        let summed_height: f32 = matched.iter().map(|one| height(one, spectrum)).sum();
        let summed_error: f32 = matched.iter().map(|one| one.error_ppm().abs()).sum();
        Self {
            hits: ByTerminus {
                n: found.n.count(),
                c: found.c.count(),
            },
            loss_hits: loss_hits.try_into().unwrap_or(u8::MAX),
            longest_series: found.n.longest_run().max(found.c.longest_run()),
            paired_hits: found.n.intersection(found.c).count(),
            matched_intensity: summed_height / spectrum.total_intensity,
            error_ppm: summed_error / matched.len() as f32,
            pattern_similarity: pattern_similarity(matched, summed_height, residues, spectrum),
            peaks: matched
                .iter()
                .map(|one| fragment_peak(one, spectrum))
                .collect(),
        }
    }
}

fn fragment_peak(matched: &MatchedFragment, spectrum: &PreparedSpectrum) -> FragmentPeak {
    FragmentPeak {
        ion_type: matched.fragment.ion_type,
        bond: matched.fragment.bond as u8,
        charge: matched.peak.charge,
        intensity: height(matched, spectrum),
    }
}

/// Some of a peptide's bonds, a bit each.
#[derive(Clone, Copy, Default)]
struct BondSet(u128);

impl BondSet {
    fn insert(&mut self, bond: usize) {
        self.0 |= 1 << bond;
    }

    fn count(self) -> u8 {
        self.0.count_ones() as u8
    }

    fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// The most bonds in a row. Each step makes every run one shorter.
    fn longest_run(self) -> u8 {
        let mut bits = self.0;
        let mut steps = 0;
        while bits != 0 {
            bits &= bits << 1;
            steps += 1;
        }
        steps
    }
}

fn height(matched: &MatchedFragment, spectrum: &PreparedSpectrum) -> f32 {
    spectrum.peaks[usize::from(matched.peak.index)].intensity
}

/// The cosine between the square roots of the observed and the expected heights.
fn pattern_similarity(
    matched: &[MatchedFragment],
    summed_height: f32,
    residues: &[u8],
    spectrum: &PreparedSpectrum,
) -> f32 {
    let summed_expected: f32 = (0..residues.len() - 1)
        .map(|bond| {
            expected_height(residues, bond, Terminus::N)
                + expected_height(residues, bond, Terminus::C)
        })
        .sum();
    let cosine: f32 = matched
        .iter()
        .map(|one| {
            let Fragment { bond, terminus, .. } = one.fragment;
            let share = height(one, spectrum) / summed_height;
            (share * expected_height(residues, bond, terminus) / summed_expected).sqrt()
        })
        .sum();
    // Two series can give one side of a bond twice.
    cosine.min(1.0)
}

/// A fragment's rough relative height. The preferences are well known; the factors are rules of thumb.
fn expected_height(residues: &[u8], bond: usize, terminus: Terminus) -> f32 {
    ease_of_breaking(residues[bond], residues[bond + 1])
        * size_factor(residues.len(), bond, terminus)
}

/// Bonds break readily before proline and after bulky or acidic residues, and hardly after proline
/// or glycine.
fn ease_of_breaking(residue_before: u8, residue_after: u8) -> f32 {
    let before = match residue_before {
        b'P' => 0.15,
        b'G' | b'S' => 0.6,
        b'I' | b'L' | b'V' | b'D' | b'E' | b'H' => 1.4,
        _ => 1.0,
    };
    let after = match residue_after {
        b'P' => 4.0,
        b'G' | b'S' => 1.5,
        _ => 1.0,
    };
    before * after
}

/// The first bond rarely breaks, and b1 is all but never seen. Other N-terminal fragments fade as
/// they get longer, and C-terminal ones only past ten residues.
fn size_factor(peptide_length: usize, bond: usize, terminus: Terminus) -> f32 {
    let n_terminal_length = bond + 1;
    let c_terminal_length = peptide_length - n_terminal_length;
    match terminus {
        Terminus::N if bond == 0 => 0.0,
        Terminus::N => 1.6 / n_terminal_length as f32,
        Terminus::C if bond == 0 => 0.15,
        Terminus::C if c_terminal_length <= 10 => 1.0,
        Terminus::C => (10.0 / c_terminal_length as f32).powi(3),
    }
}
