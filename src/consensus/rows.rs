//! A finished row: its members, its peptide, and the lines that it gives in the two tables.

use super::feature::Feature;
use super::fractions::{self, Fraction};
use super::identification::{PeptideId, vote};
use super::identities::Peptides;
use super::settings::Combine;
use super::transfer::Transfers;
use crate::tables::Text;
use crate::tables::consensus::{Consensus, Evidence, Member, Wide};

pub struct Row {
    /// The mean of the members' m/z values as they were measured.
    pub mz: f64,
    /// The mean of their aligned times.
    pub rt: f64,
    /// Never a decoy.
    pub peptide: Option<PeptideId>,
    /// By run, then by m/z.
    pub members: Vec<Feature>,
}

/// Makes rows of features that were linked together. The peptide with the most support takes the
/// accepted transfers. What is left forms a row for each other peptide, and one without any.
/// Each is cut where a fraction is missing in it.
pub fn split_by_peptide(linked: &[Feature], transfers: &Transfers) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut add_rows = |peptide, members: Vec<Feature>| {
        let pieces = fractions::split_at_gaps(members, |member| member.fraction);
        rows.extend(pieces.map(|piece| Row::new(peptide, piece)));
    };
    let mut rest = linked.to_vec();
    rest.sort_by_key(|feature| feature.run);
    while let Some(peptide) = best_target(&rest) {
        let members = rest.extract_if(.., |feature| {
            feature.peptide() == Some(peptide) || transfers.q_value(feature).is_some()
        });
        add_rows(Some(peptide), members.collect());
    }
    if !rest.is_empty() {
        add_rows(None, rest);
    }
    rows
}

/// Where a decoy has won the row, no transfer was accepted, and each target keeps only its own.
fn best_target(features: &[Feature]) -> Option<PeptideId> {
    let targets = features.iter().filter(|one| one.target_peptide().is_some());
    vote(targets)?.feature.peptide()
}

impl Row {
    fn new(peptide: Option<PeptideId>, members: Vec<Feature>) -> Self {
        let count = members.len() as f64;
        Self {
            mz: members.iter().map(Feature::measured_mz).sum::<f64>() / count,
            rt: members.iter().map(|member| member.rt).sum::<f64>() / count,
            peptide,
            members,
        }
    }

    /// How many runs have a member.
    pub fn run_count(&self) -> usize {
        self.members_by_run().count()
    }

    /// Its line in the consensus table.
    pub fn consensus_line(&self, id: u32, peptides: &Peptides, rule: Combine) -> Wide<Consensus> {
        let cells: Vec<(u32, f32)> = self
            .members_by_run()
            .map(|of_run| (of_run[0].run, combined_intensity(of_run, rule)))
            .collect();
        let peptide = self.peptide.map(|peptide| peptides.get(peptide));
        let fractions = self.members.iter().filter_map(|member| member.fraction);
        let row = Consensus {
            consensus_id: id,
            mz: self.mz,
            rt: self.rt,
            charge: self.unanimous(Feature::known_charge),
            polarity: self.unanimous(|member| member.polarity),
            n_runs: cells.len() as u32,
            peptide: peptide.map(|peptide| peptide.proforma.clone()),
            sequence: peptide.map(|peptide| peptide.sequence.clone()),
            proteins: peptide.map(|peptide| peptide.proteins.clone()),
            mobility: self.mean(Feature::known_mobility),
            faims_cv: self.unanimous(Feature::known_faims_cv),
            fwhm: self.mean(|member| Some(member.width).filter(|_| member.measured_width > 0.0)),
            first_fraction: fractions.clone().min().map(Fraction::number),
            last_fraction: fractions.max().map(Fraction::number),
        };
        Wide { row, cells }
    }

    /// Its lines in the members table.
    pub fn member_lines(
        &self,
        id: u32,
        runs: &[Text],
        transfers: &Transfers,
    ) -> impl Iterator<Item = Member> {
        self.members.iter().map(move |member| Member {
            consensus_id: id,
            run: runs[member.run as usize].clone(),
            feature_id: member.id,
            rt_aligned: member.rt,
            evidence: self.evidence(member),
            transfer_q_value: transfers.q_value(member),
            run_mz: Some(member.measured_mz()),
            run_rt: Some(member.measured_rt()),
            run_fwhm: Some(member.measured_width).filter(|&width| width > 0.0),
            run_mobility: Some(member.measured_mobility).filter(|&mobility| mobility > 0.0),
            fraction: member.fraction.map(Fraction::number),
        })
    }

    /// Why a member has the row's peptide.
    pub fn evidence(&self, member: &Feature) -> Evidence {
        if self.peptide.is_none() {
            Evidence::Unidentified
        } else if member.peptide() == self.peptide {
            Evidence::Identified
        } else {
            Evidence::Transferred
        }
    }

    /// Only `mz-only` gives a row several members of one run.
    fn members_by_run(&self) -> impl Iterator<Item = &[Feature]> {
        self.members.chunk_by(|a, b| a.run == b.run)
    }

    /// The value that all members who have one agree on.
    fn unanimous<T: PartialEq>(&self, value: impl Fn(&Feature) -> Option<T>) -> Option<T> {
        let mut values = self.members.iter().filter_map(value);
        let first = values.next()?;
        values.all(|other| other == first).then_some(first)
    }

    /// Of the members that have the value.
    fn mean(&self, value: impl Fn(&Feature) -> Option<f32> + Clone) -> Option<f32> {
        let known = self.members.iter().filter_map(value);
        let count = known.clone().count();
        if count == 0 {
            return None;
        }
        let sum: f64 = known.map(f64::from).sum();
        Some((sum / count as f64) as f32)
    }
}

/// One intensity for a run's members of a row.
fn combined_intensity(members: &[Feature], rule: Combine) -> f32 {
    let intensities = members.iter().map(|member| f64::from(member.intensity));
    let combined = match rule {
        Combine::Sum => intensities.sum(),
        Combine::Max => intensities.fold(0.0, f64::max),
        Combine::Mean => intensities.sum::<f64>() / members.len() as f64,
        Combine::Last => f64::from(members[members.len() - 1].intensity),
    };
    // A sum may overflow, and a table holds no infinity.
    (combined as f32).min(f32::MAX)
}
