//! Joins rows that are *parts* of one ion, as when its apex jumps between the two humps of a peak.

use super::cluster::Cluster;
use super::grid::Grid;
use crate::consensus::slabs::{Members, Slab};
use crate::consensus::tolerances::Tolerances;

struct Part {
    /// By run. Empty once another part has taken them.
    members: Members,
    cluster: Cluster,
    /// The index of the part that took its members.
    joined_to: Option<usize>,
}

/// The indices of two parts that may be joined.
struct Candidate {
    cost: f64,
    first: usize,
    second: usize,
}

/// Joins, nearest first, rows that no run has both of and whose peaks overlap or are one peptide.
pub fn join_parts(rows: Vec<Members>, slab: &Slab, tolerances: &Tolerances) -> Vec<Members> {
    let mut parts: Vec<Part> = rows.into_iter().map(|row| Part::new(row, slab)).collect();
    for candidate in candidates(&parts, slab, tolerances) {
        // Either part may have grown, or been taken by another, since the candidates were listed.
        let first = holder_of(candidate.first, &parts);
        let second = holder_of(candidate.second, &parts);
        if first != second && parts[first].may_join(&parts[second], slab, tolerances) {
            let taken = std::mem::take(&mut parts[second].members);
            parts[second].joined_to = Some(first);
            parts[first].absorb(taken, slab);
        }
    }
    parts
        .into_iter()
        .filter(|part| part.joined_to.is_none())
        .map(|part| part.members)
        .collect()
}

/// The cheapest first.
fn candidates(parts: &[Part], slab: &Slab, tolerances: &Tolerances) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let mut earlier_parts = Grid::new(tolerances.max_rt_stretch);
    for (second, part) in parts.iter().enumerate() {
        let centre = part.cluster.centre();
        earlier_parts.visit_near(&centre, |first| {
            if parts[first].may_join(part, slab, tolerances) {
                let cost = tolerances.cost(&parts[first].cluster.centre(), &centre, 1);
                candidates.push(Candidate {
                    cost,
                    first,
                    second,
                });
            }
        });
        earlier_parts.insert(second, &centre);
    }
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates
}

/// The part that now holds the members that this one began with.
fn holder_of(mut index: usize, parts: &[Part]) -> usize {
    while let Some(next) = parts[index].joined_to {
        index = next;
    }
    index
}

impl Part {
    fn new(members: Members, slab: &Slab) -> Self {
        Self {
            cluster: Cluster::of(&members, slab),
            members,
            joined_to: None,
        }
    }

    fn absorb(&mut self, members: Members, slab: &Slab) {
        self.members.extend(members);
        self.members.sort_by_key(|&member| slab.run(member));
        self.cluster = Cluster::of(&self.members, slab);
    }

    fn may_join(&self, other: &Self, slab: &Slab, tolerances: &Tolerances) -> bool {
        self.cluster.kind.suits(other.cluster.kind)
            && self.cluster.fractions.touches(&other.cluster.fractions)
            && are_close(&self.cluster, &other.cluster, tolerances)
            && share_no_run(&self.members, &other.members, slab)
    }
}

/// The time tolerance is stretched for one peptide, and as far as peaks overlap unless they are
/// two.
fn are_close(a: &Cluster, b: &Cluster, tolerances: &Tolerances) -> bool {
    let centre_a = a.centre();
    let centre_b = b.centre();
    let rt_stretch = match (a.peptide(), b.peptide()) {
        (Some(peptide_a), Some(peptide_b)) if peptide_a == peptide_b => tolerances.max_rt_stretch,
        (Some(_), Some(_)) => 1.0,
        _ => (centre_a.width + centre_b.width).clamp(1.0, tolerances.max_rt_stretch),
    };
    centre_a.is_near(&centre_b, rt_stretch)
}

fn share_no_run(a: &[u32], b: &[u32], slab: &Slab) -> bool {
    let (shorter, longer) = if a.len() < b.len() { (a, b) } else { (b, a) };
    shorter
        .iter()
        .all(|&member| slab.member_in_run(longer, slab.run(member)).is_none())
}
