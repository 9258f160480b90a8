//! The table of protein quantities.
//!
//! iBAQ: Schwanhäusser et al., Nature 473:337, 2011.

use std::ops::RangeInclusive;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use memchr::memmem;
use rustc_hash::FxHashSet;

use super::groups::Rule;
use super::profile::{accessions, count_sequences, folded};
use super::{Profile, Quantities};
use crate::chem::enzyme::Enzyme;
use crate::design::SampleType;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::quantities::{Amount, Quantified};

/// The lengths of the peptides that iBAQ counts.
const OBSERVABLE_LENGTHS: RangeInclusive<usize> = 6..=30;

/// What the accepted matches say of a group.
#[derive(Clone, Default)]
struct Support<'a> {
    /// The accepted sequences that it holds, shared or not, with I and L folded.
    sequences: Vec<&'a [u8]>,
    n_psms: u32,
}

/// An accepted group, and what its row is made of.
struct Group<'a> {
    row: &'a ProteinGroup,
    /// Indices of profiles.
    profiles: Vec<usize>,
    support: Support<'a>,
}

/// Of the rows that were written, which any thread may add to.
#[derive(Default)]
struct Counts {
    rows: AtomicUsize,
    /// Those whose first protein is in no FASTA file.
    unknown: AtomicUsize,
    /// Quantities with no ratio to their row's others.
    unconnected: AtomicUsize,
}

impl Quantities<'_> {
    /// Writes a row for every accepted group that has enough ions of its own.
    pub fn write_proteins(&self, sink: Sink, notes: &mut Notes) -> Filled {
        let assigned = self.groups.assign(&self.profiles.all, notes);
        let parts = self
            .groups
            .accepted
            .iter()
            .zip(assigned)
            .zip(self.support());
        let groups = parts.map(|((row, profiles), support)| Group {
            row,
            profiles,
            support,
        });
        let counts = Counts::default();
        self.write_table(
            sink,
            &Vec::from_iter(groups),
            |group| &group.profiles,
            |group, profiles| self.quantify_group(group.row, profiles, &group.support, &counts),
        )?;
        self.report_proteins(counts, notes);
        Ok(())
    }

    /// One for each accepted group.
    fn support(&self) -> Vec<Support<'_>> {
        let accepts = self.peptide_rule();
        let mut support = vec![Support::default(); self.groups.accepted.len()];
        for (residues, sequence) in &self.matches.sequences {
            if let Some(group) = self.groups.owner(&sequence.proteins) {
                support[group].n_psms = support[group].n_psms.saturating_add(sequence.n_psms);
            }
            if sequence.n_psms > 0 && accepts(sequence.q_value, &sequence.proteins) {
                for group in self.groups.holding(&sequence.proteins) {
                    support[group].sequences.push(residues);
                }
            }
        }
        support
    }

    /// Gives `None` if no column has enough of the profiles.
    fn quantify_group(
        &self,
        group: &ProteinGroup,
        profiles: &[&Profile],
        support: &Support,
        counts: &Counts,
    ) -> Option<Quantified<ProteinQuantity>> {
        let fit = self
            .rollup
            .quantities(profiles, self.settings.min_ratios as usize);
        if fit.amounts.is_empty() {
            return None;
        }
        let first = accessions(&group.proteins).next();
        let first = first.and_then(|accession| self.catalogue.get(accession));
        let theoretical =
            first.map(|first| count_observable(&first.sequence, &self.settings.enzyme));
        let row = ProteinQuantity {
            protein_group: group.protein_group,
            proteins: group.proteins.clone(),
            n_ions: self.count_ions(profiles) as u32,
            genes: self.catalogue.genes(&group.proteins),
            description: first.and_then(|first| first.header.description().map(Into::into)),
            n_peptides: match group.n_peptides {
                0 => count_sequences(profiles.iter().map(|profile| &profile.ion)) as u32,
                count => count,
            },
            n_psms: (!self.matches.sequences.is_empty()).then_some(support.n_psms),
            coverage: first.map(|first| coverage(&first.sequence, support, profiles)),
            n_theoretical_peptides: theoretical,
            ibaq: theoretical.and_then(|count| self.ibaq(&fit.amounts, count)),
            q_value: group.q_value,
            accepted_by: Some(self.groups.rule.name().into()),
            is_contaminant: self.catalogue.has_contaminant(&group.proteins),
            is_impure: self.rollup.is_impure(profiles),
        };
        counts.rows.fetch_add(1, Relaxed);
        counts.unknown.fetch_add(first.is_none().into(), Relaxed);
        counts.unconnected.fetch_add(fit.unconnected, Relaxed);
        let amounts = fit.amounts;
        Some(Quantified { row, amounts })
    }

    fn count_ions(&self, profiles: &[&Profile]) -> usize {
        if self.rollup.is_by_run {
            return profiles.len();
        }
        let ions: FxHashSet<_> = profiles.iter().map(|profile| profile.ion.key()).collect();
        ions.len()
    }

    fn ibaq(&self, amounts: &[Amount], theoretical_peptides: u32) -> Option<f32> {
        let types = &self.rollup.column_types;
        let of_samples = amounts
            .iter()
            .filter(|amount| types[amount.place()] != SampleType::Blank);
        let sum: f64 = of_samples.clone().map(|amount| amount.value()).sum();
        let divisor = of_samples.count() as f64 * f64::from(theoretical_peptides);
        (divisor > 0.0).then(|| (sum / divisor) as f32)
    }

    fn report_proteins(&self, counts: Counts, notes: &mut Notes) {
        let rows = counts.rows.into_inner();
        notes.count("protein_groups", rows);
        notes.measure("proteins_accepted_by", self.groups.rule.name());
        notes.skip(
            "accepted protein groups with too few ions of their own",
            self.groups.accepted.len() - rows,
        );
        notes.skip(
            "protein quantities with no ratio to the group's others",
            counts.unconnected.into_inner(),
        );
        let unknown = counts.unknown.into_inner();
        if unknown > 0 && !self.catalogue.is_empty() {
            notes.warn(format!(
                "{unknown} protein groups are in no --fasta file; give those of the search"
            ));
        }

        let columns = self.rollup.columns.len();
        if self.groups.accepted.is_empty() {
            notes.warn("no protein group is accepted, so none is quantified");
        } else if self.profiles.all.is_empty()
            && self.rollup.is_by_run
            && self.matches.forms.is_empty()
        {
            notes.warn("no consensus row has a protein; was consensus-binner given --psms?");
        } else if self.profiles.all.is_empty() {
            notes.warn("no accepted match has an intensity");
        } else if rows == 0 {
            notes.warn("no protein group both passes --protein-fdr and has ions of its own");
        } else {
            let kind = if self.rollup.is_by_run {
                "runs"
            } else {
                "samples"
            };
            notes.info(format!("{rows} protein groups in {columns} {kind}"));
        }
        let is_normalised = !self.settings.no_normalise && columns > 1;
        if self.groups.rule == Rule::FewProteins && is_normalised && rows > 0 {
            notes.warn(
                "with so few proteins, normalising also removes true changes of the main one; \
                 --no-normalise keeps them",
            );
        }
    }
}

/// The share of a protein's residues that lie in its accepted or its quantified peptides.
fn coverage(protein: &[u8], support: &Support, profiles: &[&Profile]) -> f32 {
    let protein = folded(protein);
    let quantified = profiles
        .iter()
        .filter_map(|profile| profile.ion.sequence.as_deref());
    let mut sequences: FxHashSet<Vec<u8>> = quantified.map(folded).collect();
    sequences.extend(support.sequences.iter().map(|sequence| sequence.to_vec()));
    let mut is_covered = vec![false; protein.len()];
    for sequence in &sequences {
        for start in memmem::find_iter(&protein, sequence) {
            is_covered[start..start + sequence.len()].fill(true);
        }
    }
    is_covered.iter().filter(|&&covered| covered).count() as f32 / protein.len() as f32
}

/// How many peptides of a length that can be seen the enzyme makes, if it misses no site.
fn count_observable(protein: &[u8], enzyme: &Enzyme) -> u32 {
    let chains = protein.split(|&letter| letter == b'*');
    let peptides = chains.flat_map(|chain| chain.chunk_by(|&a, &b| !enzyme.cuts(a, b)));
    let observable = peptides.filter(|peptide| OBSERVABLE_LENGTHS.contains(&peptide.len()));
    observable.count() as u32
}
