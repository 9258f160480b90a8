//! Puts every run on the reference run's axes of time, m/z and mobility.
//!
//! A run's *landmarks* are its identified and its most intense features. A *pair* is a landmark of
//! the run and one of the reference that may be the same ion, and its *shift* is the time between
//! them. The pairs that do seem to be one ion, because their shift is like their neighbours', are
//! *anchors*.

mod agreement;
mod aligner;
mod anchors;
mod outcome;
mod pairs;
mod plan;
mod reference;
mod ridge;
mod search;
mod spline;
mod stretch;
#[cfg(test)]
mod tests;
mod warp;

use indicatif::ProgressBar;
use rayon::prelude::*;

use self::aligner::{Aligner, LANDMARKS, Overlap};
pub use self::outcome::Outcome;
pub use self::plan::Plan;
use self::plan::Step;
pub use self::reference::find_named;
use super::runs::{Run, Runs};
use super::settings::Settings;
use super::tolerances::{Observed, Scatter};
use crate::error::Result;
use crate::memory::store::Store;
use crate::progress;
use crate::tables::Text;

/// What aligning the runs of one polarity showed.
pub struct Aligned {
    /// The run whose axes the others were put on.
    pub reference: Text,
    /// One for each run.
    pub outcomes: Vec<Outcome>,
    pub observed: Observed,
}

/// Aligns the runs in place: first the fractions' references to one another, and then all other
/// runs to their fraction's reference.
pub fn align_runs(
    runs: &mut Runs,
    plan: &Plan,
    settings: &Settings,
    store: &Store,
) -> Result<Aligned> {
    let mut outcomes: Vec<Outcome> = runs.all.iter().map(|_| Outcome::default()).collect();
    let work = Work {
        measure_only: settings.no_align,
        store,
        progress: progress::bar("aligning", runs.with_features().count() as u64),
    };
    for step in plan.steps(runs) {
        outcomes[step.run] = work.align_reference(&step, runs)?;
    }
    group_by_fraction(runs, &mut outcomes, plan)
        .into_par_iter()
        .try_for_each(|group| work.align_group(group))?;

    Ok(Aligned {
        reference: runs.all[plan.root].name.clone(),
        observed: observe(runs, &outcomes, plan, store)?,
        outcomes,
    })
}

/// The runs of one fraction that have features.
struct Group<'a> {
    reference: &'a Run,
    others: Vec<(&'a mut Run, &'a mut Outcome)>,
}

fn group_by_fraction<'a>(
    runs: &'a mut Runs,
    outcomes: &'a mut [Outcome],
    plan: &Plan,
) -> Vec<Group<'a>> {
    let mut groups = Vec::new();
    let mut others = Vec::new();
    for (index, (run, outcome)) in runs.all.iter_mut().zip(outcomes).enumerate() {
        if plan.references.contains(&index) {
            groups.push(Group {
                reference: run,
                others: Vec::new(),
            });
        } else if !run.features.is_empty() {
            others.push((run, outcome));
        }
    }
    for group in &mut groups {
        let fraction = group.reference.role.fraction;
        let own = others.extract_if(.., |(run, _)| run.role.fraction == fraction);
        group.others = own.collect();
    }
    groups
}

struct Work<'a> {
    /// Under `--no-align` the runs' differences are measured, for the tolerances, but left in.
    measure_only: bool,
    store: &'a Store,
    progress: ProgressBar,
}

impl Work<'_> {
    /// A reference that shares too little with its neighbour keeps its axes, as the root does.
    fn align_reference(&self, step: &Step, runs: &mut Runs) -> Result<Outcome> {
        self.progress.inc(1);
        let run = &runs.all[step.run];
        if run.features.is_empty() {
            return Ok(Outcome::default());
        }
        let unmoved = Outcome {
            aligned: !self.measure_only,
            ..Outcome::of_reference(run.times, run.features.len().min(LANDMARKS))
        };
        let Some(neighbour) = step.neighbour else {
            return Ok(unmoved);
        };
        let aligner = Aligner::to(&runs.all[neighbour], self.measure_only, self.store)?;
        let mut outcome =
            aligner.align_run(&mut runs.all[step.run], Overlap::Possible, self.store)?;
        let Some(scatter) = &mut outcome.scatter else {
            let verdicts = outcome.verdicts;
            return Ok(Outcome {
                verdicts,
                ..unmoved
            });
        };
        // That two fractions share only strong features says nothing against the weak ones.
        scatter.of_strong_only = false;
        if runs.all[neighbour].role.is_blank {
            outcome.scatter = None;
        }
        Ok(outcome)
    }

    fn align_group(&self, group: Group) -> Result<()> {
        if group.others.is_empty() {
            return Ok(());
        }
        let aligner = Aligner::to(group.reference, self.measure_only, self.store)?;
        group.others.into_par_iter().try_for_each(|(run, outcome)| {
            let overlap = if run.role.is_blank {
                Overlap::Possible
            } else {
                Overlap::Expected
            };
            *outcome = aligner.align_run(run, overlap, self.store)?;
            self.progress.inc(1);
            Ok(())
        })
    }
}

/// What the tolerances are measured from. Blanks are left out: the little that they share with a
/// sample is background. Neighbouring fractions share little too, and are aligned less well for it,
/// so they count only where no two runs of one fraction agree.
fn observe(runs: &Runs, outcomes: &[Outcome], plan: &Plan, store: &Store) -> Result<Observed> {
    let mut within_fractions: Vec<Scatter> = Vec::new();
    let mut between_fractions: Vec<Scatter> = Vec::new();
    let mut has_replicates = false;
    for (index, (run, outcome)) in runs.all.iter().zip(outcomes).enumerate() {
        if run.role.is_blank || run.features.is_empty() {
            continue;
        }
        if plan.references.contains(&index) {
            between_fractions.extend(outcome.scatter);
        } else {
            within_fractions.extend(outcome.scatter);
            has_replicates = true;
        }
    }
    let scatters = if within_fractions.is_empty() {
        between_fractions
    } else {
        within_fractions
    };
    let root = &runs.all[plan.root];
    let features = store.get(&root.features)?;
    Ok(Observed {
        peak_width: aligner::peak_width(&features),
        minutes: root.times.length(),
        has_mobility: features.iter().any(|own| own.known_mobility().is_some()),
        has_several_runs: has_replicates || !scatters.is_empty(),
        scatters,
    })
}
