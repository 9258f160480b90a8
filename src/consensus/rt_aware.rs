//! The `rt-aware` method: for each polarity, aligns the runs, sets the tolerances and links.

use serde::Serialize;

use super::align::{self, Aligned, Outcome, Plan};
use super::fractions::Fraction;
use super::identities::Peptides;
use super::link;
use super::polarities::{self, Part};
use super::runs::Runs;
use super::settings::Settings;
use super::slabs::{LinkedSlab, Slab, Slabs};
use super::tolerances::{Limits, Sizes, Tolerances};
use super::transfer::{Grader, Tally};
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::measuring::Verdict;
use crate::memory::store::Store;
use crate::notes::Notes;

pub struct Linker<'a> {
    pub peptides: &'a Peptides,
    pub settings: &'a Settings,
    pub store: &'a Store,
}

/// The aligned runs of one polarity, ready to be linked.
struct AlignedPart {
    part: Part,
    aligned: Aligned,
    limits: Limits,
}

impl Linker<'_> {
    /// Gives the slabs by their lowest m/z. Candidate transfers and their decoys are counted in
    /// `tally`.
    pub fn align_and_link(
        &self,
        runs: Runs,
        tally: &mut Tally,
        notes: &mut Notes,
    ) -> Result<Vec<LinkedSlab>> {
        let parts = self.align(runs, notes)?;
        report(&parts, notes);

        let mut slabs = Vec::new();
        for AlignedPart { part, limits, .. } in &parts {
            let tolerances = Tolerances::new(limits, self.settings);
            slabs.extend(self.link(&part.runs, &tolerances, tally)?);
        }
        slabs.sort_by(|a, b| a.lowest_mz.total_cmp(&b.lowest_mz));
        Ok(slabs)
    }

    /// The first part is the one that the summary's plain keys describe: the commoner polarity,
    /// unless the reference that was asked for has none of it.
    fn align(&self, runs: Runs, notes: &mut Notes) -> Result<Vec<AlignedPart>> {
        let wanted = match &self.settings.reference {
            Some(name) => Some(align::find_named(&runs, name)?),
            None => None,
        };
        let mut parts = polarities::split(runs, self.store, notes)?;
        let lacks = |part: &Part, run: usize| {
            part.polarity.is_some() && part.runs.all[run].features.is_empty()
        };
        parts.sort_by_key(|part| wanted.is_some_and(|run| lacks(part, run)));

        let mut done = Vec::new();
        let mut last_plan = None;
        for mut part in parts {
            let root = wanted.filter(|&run| !lacks(&part, run));
            let plan = Plan::new(&part.runs, root, last_plan.as_ref(), self.store)?;
            let aligned = align::align_runs(&mut part.runs, &plan, self.settings, self.store)?;
            last_plan = Some(plan);
            done.push(AlignedPart {
                limits: Limits::decide(&aligned.observed, self.settings),
                part,
                aligned,
            });
        }
        Ok(done)
    }

    fn link(
        &self,
        runs: &Runs,
        tolerances: &Tolerances,
        tally: &mut Tally,
    ) -> Result<Vec<LinkedSlab>> {
        let grader = Grader::new(tolerances, self.peptides, runs.typical_times());
        Slabs::new(runs, self.store)?.link_each(|features, end_mz| {
            let slab = Slab::new(features, tolerances);
            let mut rows = link::link(&slab, tolerances);
            // A row within a tolerance of the slab's end may have members beyond it, so it waits.
            let last_safe_mz = tolerances.scale_mz(end_mz) - 1.0;
            rows.retain(|row| {
                row.iter()
                    .all(|&member| slab.position(member).mz <= last_safe_mz)
            });
            if !self.settings.no_transfer {
                let graded = grader.grade(&slab, &rows);
                tally.enter(graded, features);
            }
            rows
        })
    }
}

/// One run's entry in the summary.
#[derive(Serialize)]
struct RunEntry<'a> {
    run: &'a str,
    #[serde(flatten)]
    outcome: &'a Outcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    polarity: Option<Polarity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fraction: Option<u32>,
    /// A blank that is not aligned is no fault.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    is_blank: bool,
}

/// One polarity's entry in the summary of a study that has both.
#[derive(Serialize)]
struct PolarityEntry<'a> {
    polarity: Option<Polarity>,
    reference: &'a str,
    #[serde(flatten)]
    sizes: Sizes,
    /// Of the runs that have features of it.
    alignment: Vec<RunEntry<'a>>,
}

fn report(parts: &[AlignedPart], notes: &mut Notes) {
    let first = &parts[0];
    let alignment: Vec<RunEntry> = (0..first.part.runs.all.len())
        .map(|run| main_part_of(run, parts).run_entry(run))
        .collect();
    let sizes = first.limits.sizes();
    notes.measure("reference", &first.aligned.reference);
    notes.measure("alignment", alignment);
    notes.measure("mz_tol", sizes.mz_tol);
    notes.measure("rt_tol", sizes.rt_tol);
    notes.measure("mobility_tol", sizes.mobility_tol);
    if parts.len() > 1 {
        let entries: Vec<PolarityEntry> = parts.iter().map(AlignedPart::entry).collect();
        notes.measure("polarities", entries);
    }
    for part in parts {
        part.report_verdicts(notes);
    }
}

/// The part that has most of the run's features; of equals, the first.
fn main_part_of(run: usize, parts: &[AlignedPart]) -> &AlignedPart {
    let most = parts.iter().rev().max_by_key(|part| part.features_of(run));
    most.expect("a study has a part")
}

impl AlignedPart {
    fn features_of(&self, run: usize) -> usize {
        self.part.runs.all[run].features.len()
    }

    fn run_entry(&self, run: usize) -> RunEntry<'_> {
        let role = self.part.runs.all[run].role;
        RunEntry {
            run: &self.part.runs.all[run].name,
            outcome: &self.aligned.outcomes[run],
            polarity: self.part.polarity.filter(|_| self.features_of(run) > 0),
            fraction: role.fraction.map(Fraction::number),
            is_blank: role.is_blank,
        }
    }

    fn entry(&self) -> PolarityEntry<'_> {
        let runs = (0..self.part.runs.all.len()).filter(|&run| self.features_of(run) > 0);
        PolarityEntry {
            polarity: self.part.polarity,
            reference: &self.aligned.reference,
            sizes: self.limits.sizes(),
            alignment: runs.map(|run| self.run_entry(run)).collect(),
        }
    }

    fn report_verdicts(&self, notes: &mut Notes) {
        let stream = self.part.polarity.map(polarities::name);
        let outcomes = self.aligned.outcomes.iter();
        let of_runs = outcomes.flat_map(|outcome| outcome.verdicts.clone());
        for verdict in of_runs.chain(self.limits.verdicts()) {
            notes.verdict(Verdict {
                stream: stream.map(String::from),
                ..verdict
            });
        }

        let Sizes { mz_tol, rt_tol, .. } = self.limits.sizes();
        let ions = stream.map_or(String::new(), |polarity| format!(" {polarity} ions"));
        notes.info(format!("linking{ions} within {mz_tol} and {rt_tol} min"));
    }
}
