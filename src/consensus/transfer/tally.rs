//! Counts candidates and decoys by grade, and turns the counts into q-values.

use super::grade::{COST_STEPS, Grade, PLACINGS};
use super::{GradedRow, Source, wrong_places};
use crate::consensus::feature::Feature;
use crate::notes::Notes;
use crate::numeric::stats::isotonic;

/// A wrong-place decoy counts as one over the number of places searched. It is counted in these
/// parts of one, which any number up to eight divides, so that the sum is exact in any order.
const PARTS_PER_DECOY: u64 = 840;

#[derive(Clone, Copy, Default)]
struct Counts {
    /// In rows of target peptides.
    candidates: u64,
    /// In [`PARTS_PER_DECOY`].
    wrong_place_parts: u64,
    wrong_peptide: u64,
}

impl Counts {
    fn wrong_place(&self) -> f64 {
        self.wrong_place_parts as f64 / PARTS_PER_DECOY as f64
    }
}

/// The candidates and decoys of the study so far.
pub struct Tally {
    by_grade: Vec<Counts>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            by_grade: vec![Counts::default(); Grade::COUNT],
        }
    }
}

/// The transfers that are accepted.
pub struct Transfers {
    /// By grade; `None` for a grade that fails.
    q_values: Vec<Option<f32>>,
}

impl Transfers {
    /// The q-value of a feature's transfer, if it is a candidate and is accepted.
    pub fn q_value(&self, feature: &Feature) -> Option<f32> {
        self.q_values[feature.transfer_grade?.index()]
    }
}

impl Tally {
    /// Counts the rows of one slab, and marks the candidates for a target peptide with their grade.
    pub fn enter(&mut self, rows: Vec<GradedRow>, features: &mut [Feature]) {
        for row in rows {
            match row.source {
                Source::Target {
                    decoys,
                    places_searched,
                } => {
                    for candidate in row.candidates {
                        self.by_grade[candidate.grade.index()].candidates += 1;
                        features[candidate.member as usize].transfer_grade = Some(candidate.grade);
                    }
                    let parts = PARTS_PER_DECOY / places_searched as u64;
                    for grade in decoys {
                        self.by_grade[grade.index()].wrong_place_parts += parts;
                    }
                }
                Source::Decoy => {
                    for candidate in row.candidates {
                        self.by_grade[candidate.grade.index()].wrong_peptide += 1;
                    }
                }
            }
        }
    }

    /// Ranks the grades by their chance of being false in either way, estimates the false share
    /// down the ranking from the decoys, and accepts the grades whose q-value is at most `fdr`.
    pub fn accept(&self, fdr: f32, notes: &mut Notes) -> Transfers {
        let ranking = self.rank_grades();
        let rates = self.false_discovery_rates(&ranking);
        // A grade's q-value is the lowest rate of any threshold that lets it in.
        let mut q_values = vec![None; Grade::COUNT];
        let mut q_value = 1f32;
        for (grade, rate) in ranking.iter().zip(rates).rev() {
            q_value = q_value.min(rate);
            if q_value <= fdr {
                q_values[grade.index()] = Some(q_value);
            }
        }
        let transfers = Transfers { q_values };
        self.report(&transfers, fdr, notes);
        transfers
    }

    /// The safest first.
    fn rank_grades(&self) -> Vec<Grade> {
        let wrong_place_rates = self.wrong_place_rates();
        let mut risks: Vec<(Grade, f64)> = Grade::all()
            .map(|grade| {
                (
                    grade,
                    wrong_place_rates[grade.placing()] + grade.error_probability(),
                )
            })
            .collect();
        risks.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        risks.into_iter().map(|(grade, _)| grade).collect()
    }

    /// For each placing, the wrong-place decoys per candidate, made to rise with the cost.
    fn wrong_place_rates(&self) -> Vec<f64> {
        let mut decoys = [0.0; PLACINGS];
        // One more than were counted, so that a step without any has a rate too.
        let mut candidates = [1.0; PLACINGS];
        for (grade, counts) in Grade::all().zip(&self.by_grade) {
            decoys[grade.placing()] += counts.wrong_place();
            candidates[grade.placing()] += counts.candidates as f64;
        }
        let rates: Vec<(f64, f64)> = (0..PLACINGS)
            .map(|placing| (decoys[placing] / candidates[placing], candidates[placing]))
            .collect();
        rates
            .chunks(COST_STEPS)
            .flat_map(|of_reach| isotonic(of_reach.iter().copied()))
            .collect()
    }

    /// For each place in the ranking, the false transfers per candidate down to it.
    ///
    /// One wrong match makes a transfer in every other run, so wrong-peptide decoys come in a few
    /// large lumps, and by luck there may be none. The donors' own error probabilities say how many
    /// to expect, and the greater of the two numbers is taken.
    fn false_discovery_rates(&self, ranking: &[Grade]) -> Vec<f32> {
        // One decoy is added, as in every q-value; it is one of as many draws as there are shifts.
        let mut wrong_place = 1.0 / wrong_places::SHIFTS.len() as f64;
        let mut wrong_peptide_decoys = 0.0;
        let mut wrong_peptide_expected = 0.0;
        let mut candidates = 0.0;
        let mut rates = Vec::with_capacity(ranking.len());
        for grade in ranking {
            let counts = &self.by_grade[grade.index()];
            wrong_place += counts.wrong_place();
            wrong_peptide_decoys += counts.wrong_peptide as f64;
            wrong_peptide_expected += counts.candidates as f64 * grade.error_probability();
            candidates += counts.candidates as f64;
            let wrong_peptide = f64::max(wrong_peptide_decoys, wrong_peptide_expected);
            rates.push(((wrong_place + wrong_peptide) / candidates) as f32);
        }
        rates
    }

    fn total_accepted(&self, transfers: &Transfers) -> Counts {
        let mut total = Counts::default();
        for (counts, q_value) in self.by_grade.iter().zip(&transfers.q_values) {
            if q_value.is_some() {
                total.candidates += counts.candidates;
                total.wrong_place_parts += counts.wrong_place_parts;
                total.wrong_peptide += counts.wrong_peptide;
            }
        }
        total
    }

    fn report(&self, transfers: &Transfers, fdr: f32, notes: &mut Notes) {
        let candidates: u64 = self.by_grade.iter().map(|counts| counts.candidates).sum();
        if candidates == 0 {
            return;
        }
        let accepted = self.total_accepted(transfers);
        let passed = accepted.candidates;
        let wrong_place = accepted.wrong_place_parts as f32 / PARTS_PER_DECOY as f32;
        notes.count("transfer_candidates", candidates as usize);
        notes.count("transfers", passed as usize);
        notes.measure("decoy_transfers_wrong_place", wrong_place);
        notes.measure("decoy_transfers_wrong_peptide", accepted.wrong_peptide);
        let percent = fdr * 100.0;
        if passed == 0 {
            notes.warn(format!(
                "none of {candidates} possible transfers passes {percent}% FDR; see --transfer-fdr"
            ));
        } else {
            notes.info(format!(
                "{passed} of {candidates} possible transfers pass {percent}% FDR"
            ));
        }
    }
}
