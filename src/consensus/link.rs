//! Groups aligned features into rows that hold at most one feature of each run.
//!
//! Gaps in m/z and time cut the features into islands, most of which are plainly one ion. In the
//! others each run in turn is taken out and its features are given to the likeliest rows that the
//! other runs form, until nothing moves. Rows that are close and share no run are then joined.

mod cluster;
mod grid;

use rayon::prelude::*;

pub use self::cluster::Cluster;
use self::grid::Grid;
use super::metric::{Metric, Spot};
use super::point::Point;

/// Hardly anything moves after the third pass over the runs.
const MAX_SWEEPS: usize = 5;
/// The log odds that an identification adds for a row of its peptide, and takes from a row of another.
const IDENTITY_ODDS: f64 = 4.0;

/// Rows of indices into `points`, which are by m/z. A row's members are by run.
pub fn link(points: &[Point], spots: &[Spot], metric: &Metric) -> Vec<Vec<u32>> {
    let linker = Linker {
        points,
        spots,
        metric,
    };
    let spot = |member: &u32| &spots[*member as usize];
    let mut members: Vec<u32> = (0..points.len() as u32).collect();
    let bands = members.par_chunk_by_mut(|a, b| spot(b).mz - spot(a).mz <= 1.0);
    let islands = bands.flat_map(|band| {
        band.sort_unstable_by(|a, b| spot(a).rt.total_cmp(&spot(b).rt).then(a.cmp(b)));
        band.par_chunk_by_mut(|a, b| spot(b).rt - spot(a).rt <= metric.reach)
    });
    islands
        .flat_map_iter(|island| linker.rows_of(island))
        .collect()
}

struct Linker<'a> {
    points: &'a [Point],
    spots: &'a [Spot],
    metric: &'a Metric,
}

impl Linker<'_> {
    fn run(&self, member: u32) -> u32 {
        self.points[member as usize].run
    }

    fn member(&self, member: u32) -> (&Point, &Spot) {
        (&self.points[member as usize], &self.spots[member as usize])
    }

    fn rows_of(&self, island: &mut [u32]) -> Vec<Vec<u32>> {
        island.sort_unstable_by_key(|&member| (self.run(member), member));
        if self.is_one_ion(island) {
            return vec![island.to_vec()];
        }
        let (mut clusters, mut homes) = (Vec::new(), vec![None; island.len()]);
        for _ in 0..MAX_SWEEPS {
            if !self.sweep(island, &mut homes, &mut clusters) {
                break;
            }
        }
        let mut rows = vec![Vec::new(); clusters.len()];
        island
            .iter()
            .zip(homes.into_iter().flatten())
            .for_each(|(&member, home)| rows[home].push(member));
        rows.retain(|row| !row.is_empty());
        self.join_parts(rows)
    }

    fn is_one_ion(&self, island: &[u32]) -> bool {
        island
            .windows(2)
            .all(|pair| self.run(pair[0]) != self.run(pair[1]))
            && {
                let cluster = Cluster::of(island, self.points, self.spots);
                let centre = cluster.centre();
                // Half the tolerance in time, so that no two members are further apart than all of it.
                let mut members = island.iter().map(|&member| self.member(member));
                members.all(|(point, spot)| {
                    point.kind().suits(cluster.kind) && spot.is_near(&centre, 0.5)
                })
            }
    }

    /// Places each run's features anew, and says whether any changed its row.
    fn sweep(
        &self,
        island: &[u32],
        homes: &mut [Option<usize>],
        clusters: &mut Vec<Cluster>,
    ) -> bool {
        let mut grid = Grid::new(1.0);
        clusters
            .iter()
            .enumerate()
            .filter(|entry| entry.1.size > 0)
            .for_each(|(i, c)| grid.insert(i, &c.centre()));
        let (mut moved, mut offers, mut rest) = (false, Vec::new(), homes);
        // The last run that each cluster took a feature from.
        let mut served = vec![None; clusters.len()];
        for members in island.chunk_by(|&a, &b| self.run(a) == self.run(b)) {
            let homes = rest
                .split_off_mut(..members.len())
                .expect("every member has a place for its home");
            let (run, before) = (Some(self.run(members[0])), homes.to_vec());
            for (&member, home) in members.iter().zip(homes.iter_mut()) {
                let (point, spot) = self.member(member);
                home.take()
                    .into_iter()
                    .for_each(|home| clusters[home].change(point, spot, -1));
            }
            for (place, &member) in members.iter().enumerate() {
                let offer = |home: usize| {
                    offers.extend(self.cost(member, &clusters[home]).map(|c| (c, place, home)))
                };
                grid.visit(self.member(member).1, offer);
            }
            offers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
            for (_, place, home) in offers.drain(..) {
                if homes[place].is_none() && served[home] != run {
                    (homes[place], served[home]) = (Some(home), run);
                }
            }
            for ((&member, home), before) in members.iter().zip(homes).zip(before) {
                let (point, spot) = self.member(member);
                let own = before.filter(|&old| clusters[old].size == 0);
                let home = *home.get_or_insert_with(|| {
                    own.unwrap_or_else(|| {
                        grid.insert(clusters.len(), spot);
                        clusters.push(Cluster::empty(point.kind()));
                        served.push(run);
                        clusters.len() - 1
                    })
                });
                clusters[home].change(point, spot, 1);
                moved |= before != Some(home);
            }
        }
        moved
    }

    /// The cost of adding a feature to a cluster, if it may be added. An ion that many runs have is
    /// the likelier to be in this one too.
    fn cost(&self, member: u32, cluster: &Cluster) -> Option<f64> {
        let (point, spot) = self.member(member);
        let centre =
            (cluster.size > 0 && point.kind().suits(cluster.kind)).then(|| cluster.centre())?;
        spot.is_near(&centre, 1.0).then(|| {
            let agree = point.target().zip(cluster.peptide()).map(|(a, b)| a == b);
            let identity = agree.map_or(
                0.0,
                |agree| if agree { -IDENTITY_ODDS } else { IDENTITY_ODDS },
            );
            self.metric.cost(spot, &centre, cluster.size) - (cluster.size as f64).ln() + identity
        })
    }

    /// Joins, nearest first, rows that no run has both of and whose peaks overlap or are one peptide.
    fn join_parts(&self, mut rows: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
        let mut clusters: Vec<Cluster> = rows
            .iter()
            .map(|row| Cluster::of(row, self.points, self.spots))
            .collect();
        let (mut grid, mut offers) = (Grid::new(self.metric.reach), Vec::new());
        for (b, cluster) in clusters.iter().enumerate() {
            let centre = cluster.centre();
            grid.visit(&centre, |a| {
                if self.may_join(&clusters[a], cluster) && self.share_no_run(&rows[a], &rows[b]) {
                    offers.push((self.metric.cost(&clusters[a].centre(), &centre, 1), a, b));
                }
            });
            grid.insert(b, &centre);
        }
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut joined_to: Vec<usize> = (0..rows.len()).collect();
        for (_, a, b) in offers {
            let [a, b] = [a, b].map(|mut row| {
                while joined_to[row] != row {
                    row = joined_to[row];
                }
                row
            });
            if a != b
                && self.may_join(&clusters[a], &clusters[b])
                && self.share_no_run(&rows[a], &rows[b])
            {
                let moved = std::mem::take(&mut rows[b]);
                rows[a].extend(moved);
                rows[a].sort_by_key(|&member| self.run(member));
                (clusters[a], joined_to[b]) = (Cluster::of(&rows[a], self.points, self.spots), a);
            }
        }
        rows.retain(|row| !row.is_empty());
        rows
    }

    fn may_join(&self, a: &Cluster, b: &Cluster) -> bool {
        let (first, second) = (a.centre(), b.centre());
        let stretch = match a.peptide().zip(b.peptide()) {
            Some((a, b)) if a == b => self.metric.reach,
            Some(_) => 1.0,
            None => (first.width + second.width).clamp(1.0, self.metric.reach),
        };
        a.kind.suits(b.kind) && first.is_near(&second, stretch)
    }

    fn share_no_run(&self, a: &[u32], b: &[u32]) -> bool {
        let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
        few.iter().all(|&member| {
            many.binary_search_by_key(&self.run(member), |&other| self.run(other))
                .is_err()
        })
    }
}
