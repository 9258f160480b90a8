//! Gives the features of a crowded island to rows, one run at a time.
//!
//! A *sweep* goes once through the runs. The first starts with no rows, and each later one lets a
//! run choose again now that the rows hold all the other runs.

use super::cluster::Cluster;
use super::grid::Grid;
use crate::consensus::slabs::{Members, Slab};
use crate::consensus::tolerances::Tolerances;

/// Hardly anything moves after the third sweep.
const MAX_SWEEPS: usize = 5;
/// The log odds that an identification adds for a row of its peptide, and takes from a row of
/// another.
const IDENTITY_LOG_ODDS: f64 = 4.0;

/// Which cluster a feature is in.
struct Placement {
    member: u32,
    cluster: Option<usize>,
    /// The one that it was in before this sweep.
    previous: Option<usize>,
}

/// A cluster that one of a run's features could enter.
struct Candidate {
    cost: f64,
    /// An index into the run's placements.
    placement: usize,
    cluster: usize,
}

/// The island is by run, and so are the members of each row.
pub fn assign_to_rows(island: &[u32], slab: &Slab, tolerances: &Tolerances) -> Vec<Members> {
    let mut clusters = Vec::new();
    let mut placements: Vec<Placement> = island
        .iter()
        .map(|&member| Placement {
            member,
            cluster: None,
            previous: None,
        })
        .collect();
    for _ in 0..MAX_SWEEPS {
        let mut sweep = Sweep::new(&mut clusters, slab, tolerances);
        for of_run in placements.chunk_by_mut(|a, b| slab.run(a.member) == slab.run(b.member)) {
            sweep.take_out(of_run);
            sweep.choose_clusters(of_run);
            sweep.put_back(of_run);
        }
        if placements
            .iter()
            .all(|placement| placement.cluster == placement.previous)
        {
            break;
        }
    }

    let mut rows = vec![Members::new(); clusters.len()];
    for placement in placements {
        let cluster = placement.cluster.expect("a sweep places every feature");
        rows[cluster].push(placement.member);
    }
    rows.retain(|row| !row.is_empty());
    rows
}

struct Sweep<'a> {
    slab: &'a Slab<'a>,
    tolerances: &'a Tolerances,
    /// A cluster that loses all its members stays, so that the others keep their indices.
    clusters: &'a mut Vec<Cluster>,
    grid: Grid,
    /// For each cluster, the last run whose feature chose it.
    chosen_by: Vec<Option<u32>>,
    /// Empty between runs; kept for its allocation.
    candidates: Vec<Candidate>,
}

impl<'a> Sweep<'a> {
    fn new(clusters: &'a mut Vec<Cluster>, slab: &'a Slab, tolerances: &'a Tolerances) -> Self {
        let mut grid = Grid::new(1.0);
        for (index, cluster) in clusters.iter().enumerate() {
            if !cluster.is_empty() {
                grid.insert(index, &cluster.centre());
            }
        }
        Self {
            slab,
            tolerances,
            chosen_by: vec![None; clusters.len()],
            clusters,
            grid,
            candidates: Vec::new(),
        }
    }

    /// Takes one run's features out of their clusters.
    fn take_out(&mut self, of_run: &mut [Placement]) {
        for placement in of_run {
            placement.previous = placement.cluster.take();
            if let Some(cluster) = placement.previous {
                self.clusters[cluster].remove(placement.member, self.slab);
            }
        }
    }

    /// Pairs the run's features with clusters, one to one and the cheapest pair first.
    fn choose_clusters(&mut self, of_run: &mut [Placement]) {
        for (placement, &Placement { member, .. }) in of_run.iter().enumerate() {
            self.grid.visit_near(self.slab.position(member), |cluster| {
                let cost = entry_cost(member, &self.clusters[cluster], self.slab, self.tolerances);
                if let Some(cost) = cost {
                    self.candidates.push(Candidate {
                        cost,
                        placement,
                        cluster,
                    });
                }
            });
        }
        self.candidates.sort_unstable_by(|a, b| {
            a.cost
                .total_cmp(&b.cost)
                .then(a.placement.cmp(&b.placement))
                .then(a.cluster.cmp(&b.cluster))
        });

        let run = self.slab.run(of_run[0].member);
        for candidate in self.candidates.drain(..) {
            let placement = &mut of_run[candidate.placement];
            let chosen_by = &mut self.chosen_by[candidate.cluster];
            if placement.cluster.is_none() && *chosen_by != Some(run) {
                placement.cluster = Some(candidate.cluster);
                *chosen_by = Some(run);
            }
        }
    }

    /// Adds the run's features to the clusters that they chose. Each of the others gets one to
    /// itself.
    fn put_back(&mut self, of_run: &mut [Placement]) {
        for placement in of_run {
            let cluster = match (placement.cluster, placement.previous) {
                (Some(chosen), _) => chosen,
                // It was alone before, so this does not count as a move.
                (None, Some(previous)) if self.clusters[previous].is_empty() => previous,
                (None, _) => self.start_cluster(placement.member),
            };
            self.clusters[cluster].add(placement.member, self.slab);
            placement.cluster = Some(cluster);
        }
    }

    /// Gives the index of a new, empty cluster at the feature's position.
    fn start_cluster(&mut self, member: u32) -> usize {
        let index = self.clusters.len();
        self.clusters
            .push(Cluster::empty(self.slab.feature(member).kind()));
        self.chosen_by.push(None);
        self.grid.insert(index, self.slab.position(member));
        index
    }
}

/// The cost of adding a feature to a cluster, if it may be added.
fn entry_cost(member: u32, cluster: &Cluster, slab: &Slab, tolerances: &Tolerances) -> Option<f64> {
    let feature = slab.feature(member);
    if cluster.is_empty() || !feature.kind().suits(cluster.kind) {
        return None;
    }
    if !cluster.fractions.is_near(feature.fraction) {
        return None;
    }
    let position = slab.position(member);
    let centre = cluster.centre();
    if !position.is_near(&centre, 1.0) {
        return None;
    }
    let identity_cost = match (feature.peptide(), cluster.peptide()) {
        (Some(own), Some(theirs)) if own == theirs => -IDENTITY_LOG_ODDS,
        (Some(_), Some(_)) => IDENTITY_LOG_ODDS,
        _ => 0.0,
    };
    // An ion that many runs have is the likelier to be in this one too.
    let log_prior = (cluster.size as f64).ln();
    Some(tolerances.cost(position, &centre, cluster.size) - log_prior + identity_cost)
}
