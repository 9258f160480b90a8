//! Divides the hills that hold several ions among them.
//!
//! In each scan a hill is the sum of its ions, each an averagine envelope times an elution profile
//! of any shape. The profiles are fitted together by expectation-maximisation (Richardson, J Opt Soc
//! Am 62:55, 1972): a hill is divided in proportion to what each ion expects of it, and each ion's
//! profile is then the sum of its parts.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::growth::Step;
use super::patterns::{Graph, Pattern};
use super::signal::Signal;
use super::unclaimed::{MIN_EXCESS, Unclaimed};
use crate::numeric::disjoint_sets::DisjointSets;

const PATTERNS_PER_TASK: usize = 128;
/// The profiles start close to the fit, and further rounds hardly change them.
const ROUNDS: usize = 2;
/// Where a hill is this many times what its ions expect, they take no more than they expect.
const MAX_OVER_EXPECTED: f32 = 1.0 + MIN_EXCESS;

/// A hill that is not one ion's alone.
struct SharedHill {
    /// What its ions expect of it in each of its scans, together.
    expected: Vec<f32>,
    /// Whether it also holds something that no pattern explains.
    has_rest: bool,
}

type SharedHills = FxHashMap<u32, SharedHill>;

/// Gives the isotopes whose hills are shared their parts.
pub fn divide(patterns: &mut [Pattern], unclaimed: &Unclaimed, graph: Graph) {
    let has_shared_hill = |pattern: &&mut Pattern| {
        let mut steps = pattern.trail.steps.iter();
        steps.any(|step| is_shared(step, unclaimed))
    };
    let sharing: Vec<&mut Pattern> = patterns.iter_mut().filter(has_shared_hill).collect();
    let tasks = into_tasks(sharing, unclaimed);
    tasks
        .into_par_iter()
        .for_each(|mut sharing| divide_among(&mut sharing, unclaimed, graph));
}

fn is_shared(step: &Step, unclaimed: &Unclaimed) -> bool {
    !step.is_seen || unclaimed.claims(step.hill) > 1 || unclaimed.has_signal(step.hill)
}

/// Puts patterns that have a hill in common into one task.
fn into_tasks<'p>(
    patterns: Vec<&'p mut Pattern>,
    unclaimed: &Unclaimed,
) -> Vec<Vec<&'p mut Pattern>> {
    let mut groups = DisjointSets::new(patterns.len());
    let mut first_claimants = FxHashMap::default();
    for (number, pattern) in (0..).zip(&patterns) {
        let hills = pattern.trail.steps.iter().map(|step| step.hill);
        for hill in hills.filter(|&hill| unclaimed.claims(hill) > 1) {
            groups.join(number, *first_claimants.entry(hill).or_insert(number));
        }
    }
    let mut tasks = Vec::new();
    tasks.resize_with(patterns.len().div_ceil(PATTERNS_PER_TASK), Vec::new);
    for (number, pattern) in (0..).zip(patterns) {
        tasks[groups.root(number) as usize / PATTERNS_PER_TASK].push(pattern);
    }
    tasks
}

fn divide_among(patterns: &mut [&mut Pattern], unclaimed: &Unclaimed, graph: Graph) {
    let mut shared = shared_hills(patterns, unclaimed);
    for pattern in &mut *patterns {
        scale_to_ion(pattern);
    }
    for _ in 0..ROUNDS {
        add_up(patterns, &mut shared, graph);
        for pattern in &mut *patterns {
            refit(pattern, &shared, graph);
        }
    }
    add_up(patterns, &mut shared, graph);
    for pattern in patterns {
        pattern.parts = parts(pattern, &shared, graph);
    }
}

fn shared_hills(patterns: &[&mut Pattern], unclaimed: &Unclaimed) -> SharedHills {
    let steps = patterns.iter().flat_map(|pattern| &pattern.trail.steps);
    let mut shared = SharedHills::default();
    for step in steps.filter(|step| is_shared(step, unclaimed)) {
        let hill = SharedHill {
            expected: Vec::new(),
            has_rest: unclaimed.has_signal(step.hill),
        };
        shared.insert(step.hill, hill);
    }
    shared
}

/// Turns the profile from a share of the top into the intensity of the whole ion.
fn scale_to_ion(pattern: &mut Pattern) {
    let trail = &pattern.trail;
    let heights: f32 = trail.steps.iter().map(|step| step.height).sum();
    let abundances: f32 = trail.steps.iter().map(|step| trail.abundance(step)).sum();
    for level in &mut pattern.levels {
        *level *= heights / abundances;
    }
}

/// Works out what the ions together expect of each shared hill.
fn add_up(patterns: &[&mut Pattern], shared: &mut SharedHills, graph: Graph) {
    for hill in shared.values_mut() {
        hill.expected.clear();
    }
    for pattern in patterns {
        for step in &pattern.trail.steps {
            let Some(hill) = shared.get_mut(&step.hill) else {
                continue;
            };
            let abundance = pattern.trail.abundance(step);
            let scans = graph.hill(step.hill).scans();
            hill.expected.resize(scans.len(), 0.0);
            for (sum, scan) in hill.expected.iter_mut().zip(scans) {
                *sum += abundance * pattern.level_at(scan);
            }
        }
    }
}

/// Sets an ion's profile to what its parts of the hills imply.
fn refit(pattern: &mut Pattern, shared: &SharedHills, graph: Graph) {
    let hills: Vec<_> = (pattern.trail.steps.iter())
        .map(|step| {
            (
                pattern.trail.abundance(step),
                Signal::of(step.hill, graph.hills),
                shared.get(&step.hill),
            )
        })
        .collect();
    for (scan, level) in (pattern.first_scan..).zip(&mut pattern.levels) {
        let mut parts = 0.0;
        let mut abundances = 0.0;
        for &(abundance, hill, sharing) in &hills {
            if let Some(part) = part(hill, sharing, scan, abundance * *level) {
                parts += part;
                abundances += abundance;
            }
        }
        if abundances > 0.0 {
            *level = parts / abundances;
        }
    }
}

fn parts(pattern: &Pattern, shared: &SharedHills, graph: Graph) -> Vec<Option<Vec<f32>>> {
    let part_of = |step: &Step| {
        let sharing = Some(shared.get(&step.hill)?);
        let hill = Signal::of(step.hill, graph.hills);
        let abundance = pattern.trail.abundance(step);
        let levels = pattern.scans().zip(&pattern.levels);
        let parts = levels.map(|(scan, level)| part(hill, sharing, scan, abundance * level));
        Some(parts.map(Option::unwrap_or_default).collect())
    };
    pattern.trail.steps.iter().map(part_of).collect()
}

/// The part of a hill in one scan that goes to an ion which expects `own`. None outside the hill.
#[inline]
fn part(hill: Signal, sharing: Option<&SharedHill>, scan: usize, own: f32) -> Option<f32> {
    let intensity = hill.get(scan)?;
    let Some(sharing) = sharing else {
        return Some(intensity);
    };
    let expected = sharing.expected[scan - hill.first_scan];
    if own == 0.0 || (sharing.has_rest && intensity > MAX_OVER_EXPECTED * expected) {
        return Some(own);
    }
    Some(intensity * (own / expected))
}
