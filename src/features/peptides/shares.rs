//! Divides the hills that hold several ions among them.
//!
//! In each scan a hill is the sum of its ions, each an averagine envelope times an elution profile
//! of any shape. The profiles are fitted together by expectation-maximisation (Richardson, J Opt Soc
//! Am 62:55, 1972): a hill is divided in proportion to what each ion expects of it, and each ion's
//! profile is then the sum of its parts.

use rustc_hash::FxHashMap;

use super::patterns::{Graph, Member, Pattern};
use super::signal::Signal;
use super::unclaimed::{MIN_EXCESS, Unclaimed};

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

/// Gives the members whose hills are shared their parts.
pub fn divide(patterns: &mut [Pattern], unclaimed: &Unclaimed, graph: Graph) {
    let mut shared = shared_hills(patterns, unclaimed);
    if shared.is_empty() {
        return;
    }
    let mut sharing: Vec<&mut Pattern> = patterns
        .iter_mut()
        .filter(|pattern| {
            pattern
                .members
                .iter()
                .any(|member| shared.contains_key(&member.hill))
        })
        .collect();
    for pattern in &mut sharing {
        scale_to_ion(pattern);
    }
    for _ in 0..ROUNDS {
        add_up(&sharing, &mut shared, graph);
        for pattern in &mut sharing {
            refit(pattern, &shared, graph);
        }
    }
    add_up(&sharing, &mut shared, graph);
    for pattern in sharing {
        set_parts(pattern, &shared, graph);
    }
}

fn shared_hills(patterns: &[Pattern], unclaimed: &Unclaimed) -> SharedHills {
    let members = patterns.iter().flat_map(|pattern| &pattern.members);
    let mut shared = SharedHills::default();
    for &Member { hill, is_seen, .. } in members {
        let has_rest = unclaimed.has_signal(hill);
        if has_rest || !is_seen || unclaimed.claims(hill) > 1 {
            let expected = Vec::new();
            shared.insert(hill, SharedHill { expected, has_rest });
        }
    }
    shared
}

/// Turns the profile from a share of the top into the intensity of the whole ion.
fn scale_to_ion(pattern: &mut Pattern) {
    let heights: f32 = pattern.members.iter().map(|member| member.height).sum();
    let abundances: f32 = pattern.members.iter().map(|member| member.abundance).sum();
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
        for member in &pattern.members {
            let Some(hill) = shared.get_mut(&member.hill) else {
                continue;
            };
            let scans = graph.hill(member.hill).scans();
            hill.expected.resize(scans.len(), 0.0);
            for (sum, scan) in hill.expected.iter_mut().zip(scans) {
                *sum += member.abundance * pattern.elution().at(scan);
            }
        }
    }
}

/// Sets an ion's profile to what its parts of the hills imply.
fn refit(pattern: &mut Pattern, shared: &SharedHills, graph: Graph) {
    let hills: Vec<_> = pattern
        .members
        .iter()
        .map(|member| {
            (
                member.abundance,
                Signal::of(member.hill, graph.hills),
                shared.get(&member.hill),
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

fn set_parts(pattern: &mut Pattern, shared: &SharedHills, graph: Graph) {
    for member in &mut pattern.members {
        let Some(sharing) = shared.get(&member.hill) else {
            continue;
        };
        let hill = Signal::of(member.hill, graph.hills);
        let levels = (pattern.first_scan..).zip(&pattern.levels);
        let parts = levels.map(|(scan, level)| {
            part(hill, Some(sharing), scan, member.abundance * level).unwrap_or(0.0)
        });
        member.part = Some(parts.collect());
    }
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
