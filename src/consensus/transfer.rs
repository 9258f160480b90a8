//! The false discovery rate of identities that are transferred to runs without a spectrum of their own.
//!
//! A transfer is false if the feature is another ion, or if the donors' match was wrong. Decoys of the
//! first kind look for the ion where it is not; those of the second are transfers from decoy
//! peptides. Transfers are counted by grade, so the memory needed does not grow with the study.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::identities::{Identities, vote};
use super::link::Cluster;
use super::metric::{Metric, Spot};
use super::point::Point;
use super::runs::span;
use crate::notes::Notes;
use crate::numeric::stats::isotonic;

/// A grade is a step of the donors' doubt, from 1 down to 1e-8, and a step of the cost of the match.
const DOUBT_STEPS: usize = 32;
const STEPS_PER_DECADE: f64 = 4.0;
const COST_STEPS: usize = 96;
const STEPS_PER_COST: f64 = 4.0;
const GRADES: usize = DOUBT_STEPS * COST_STEPS;
/// Where decoys are sought, in tolerances from the row: clear of the peak, yet among like neighbours.
const DECOY_SHIFTS: [f64; 8] = [-9.0, -7.0, -5.0, -3.0, 3.0, 5.0, 7.0, 9.0];
/// Decoys are counted in these parts of one, which any number of shifts divides evenly.
const PARTS: u64 = 840;
/// Rows of one peptide that are this close in m/z are of one charge.
const SAME_ION_MZ: f64 = 0.1;

/// Transfers and their decoys, by grade.
pub struct Tally {
    targets: Vec<u64>,
    /// In [`PARTS`].
    wrong_place: Vec<u64>,
    wrong_peptide: Vec<u64>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            targets: vec![0; GRADES],
            wrong_place: vec![0; GRADES],
            wrong_peptide: vec![0; GRADES],
        }
    }
}

/// The q-value of each grade that is accepted.
pub struct Transfers(Vec<Option<f32>>);

impl Transfers {
    pub fn q_value(&self, point: &Point) -> Option<f32> {
        self.0[usize::from(point.grade).checked_sub(1)?]
    }
}

/// One identified row's transfers, each a member with its grade, and the grades of its decoys.
struct Graded {
    from_decoy: bool,
    transfers: Vec<(u32, usize)>,
    decoys: Vec<usize>,
    shifts: u64,
}

pub struct Grader<'a> {
    pub metric: &'a Metric,
    pub identities: &'a Identities,
    /// The stretch of time that the runs cover, in tolerances.
    pub span: (f64, f64),
}

/// The row of an ion, and the surest of the members that were identified as it.
struct Home<'a> {
    row: &'a [u32],
    best: Point,
}

/// For each identified ion, its best-supported row. Its other rows are mostly isomers that were
/// isolated along with it, so they pass nothing on.
fn homes<'a>(rows: &'a [Vec<u32>], points: &[Point]) -> Vec<Home<'a>> {
    let home = |row: &'a Vec<u32>| {
        Some(Home {
            row,
            best: vote(row.iter().map(|&member| &points[member as usize]))?,
        })
    };
    let ion = |home: &Home| {
        (
            home.best.peptide,
            home.best.charge,
            home.best.faims_cv.to_bits(),
        )
    };
    let mut homes: Vec<Home> = rows
        .par_iter()
        .filter_map(home)
        .filter(|home| home.best.support > 0.0)
        .collect();
    homes.sort_by(|a, b| {
        ion(a)
            .cmp(&ion(b))
            .then(b.best.support.total_cmp(&a.best.support))
    });
    // Without a charge, the rows of a peptide's several charges differ only in m/z.
    homes.dedup_by(|a, b| ion(a) == ion(b) && (a.best.mz - b.best.mz).abs() < SAME_ION_MZ);
    homes
}

impl Grader<'_> {
    /// Grades the members that could take their row's peptide, and counts them and their decoys.
    pub fn grade(
        &self,
        points: &mut [Point],
        spots: &[Spot],
        rows: &[Vec<u32>],
        tally: &mut Tally,
    ) {
        let graded: Vec<Graded> = homes(rows, points)
            .par_iter()
            .map(|home| self.grade_row(home, points, spots))
            .collect();
        for Graded {
            from_decoy,
            transfers,
            decoys,
            shifts,
        } in graded
        {
            for (member, grade) in transfers {
                if from_decoy {
                    tally.wrong_peptide[grade] += 1;
                } else {
                    tally.targets[grade] += 1;
                    points[member as usize].grade = grade as u16 + 1;
                }
            }
            decoys
                .into_iter()
                .for_each(|grade| tally.wrong_place[grade] += PARTS / shifts);
        }
    }

    fn grade_row(&self, &Home { row, best }: &Home, points: &[Point], spots: &[Spot]) -> Graded {
        let point = |member: &u32| &points[*member as usize];
        let (donors, takers): (Vec<u32>, Vec<u32>) = row
            .iter()
            .partition(|member| point(member).peptide == best.peptide);
        let cluster = Cluster::of(&donors, points, spots);
        let centre = cluster.centre();
        // Wrong matches repeat from run to run, so more donors lessen the doubt only in proportion.
        let doubt =
            f64::from(best.doubt) * self.identities.suspicion(best.peptide) / donors.len() as f64;
        let doubt_step = ((-doubt.log10() * STEPS_PER_DECADE) as usize).min(DOUBT_STEPS - 1);
        let grade = |cost: f64| {
            doubt_step * COST_STEPS + ((cost * STEPS_PER_COST) as usize).min(COST_STEPS - 1)
        };
        let cost = |spot: &Spot, centre: &Spot| self.metric.cost(spot, centre, donors.len());
        let transfers = takers
            .iter()
            .map(|&taker| (taker, grade(cost(&spots[taker as usize], &centre))))
            .collect();
        let from_decoy = best.target().is_none();
        let places = if from_decoy {
            Vec::new()
        } else {
            wrong_places(&centre, self.span)
        };

        // For each run and shift, the best feature there, if it beats the run's member of the row.
        let to_beat = |run: u32| match row.binary_search_by_key(&run, |member| point(member).run) {
            Ok(place) if point(&row[place]).peptide == best.peptide => f64::NEG_INFINITY,
            Ok(place) => cost(&spots[row[place] as usize], &centre),
            Err(_) => f64::INFINITY,
        };
        let mut rivals: FxHashMap<(u32, usize), f64> = FxHashMap::default();
        let (low, high) = span(places.iter().map(|place| place.mz));
        let first = spots.partition_point(|spot| spot.mz < low - 1.0);
        let band = spots[first..]
            .iter()
            .zip(&points[first..])
            .take_while(|(spot, _)| spot.mz <= high + 1.0);
        for (spot, other) in band.filter(|(_, other)| other.kind().suits(cluster.kind)) {
            for (shift, decoy) in places
                .iter()
                .enumerate()
                .filter(|(_, decoy)| spot.is_near(decoy, 1.0))
            {
                let cost = cost(spot, decoy);
                if cost < to_beat(other.run) {
                    rivals
                        .entry((other.run, shift))
                        .and_modify(|least| *least = least.min(cost))
                        .or_insert(cost);
                }
            }
        }
        Graded {
            from_decoy,
            transfers,
            decoys: rivals.into_values().map(grade).collect(),
            shifts: places.len() as u64,
        }
    }
}

/// The row's place shifted in time, wrapped around so that it lies where the runs have features. If
/// the runs are too short for that, it is shifted in m/z.
fn wrong_places(centre: &Spot, (start, end): (f64, f64)) -> Vec<Spot> {
    let wrapped = DECOY_SHIFTS
        .iter()
        .map(|shift| start + (centre.rt + shift - start).rem_euclid(end - start));
    let clear = wrapped.filter(|rt| (rt - centre.rt).abs() > 2.0);
    let places: Vec<Spot> = clear.map(|rt| Spot { rt, ..*centre }).collect();
    if 2 * places.len() >= DECOY_SHIFTS.len() {
        return places;
    }
    DECOY_SHIFTS
        .iter()
        .map(|shift| Spot {
            mz: centre.mz + shift,
            ..*centre
        })
        .collect()
}

impl Tally {
    /// Ranks the grades by their chance of being false in either way, and estimates the false share
    /// down the ranking from the decoys.
    pub fn q_values(&self, fdr: f32, notes: &mut Notes) -> Transfers {
        let wrong_place = |grade: usize| self.wrong_place[grade] as f64 / PARTS as f64;
        let by_cost = isotonic((0..COST_STEPS).map(|step| {
            let grades = (step..GRADES).step_by(COST_STEPS);
            let targets = 1.0 + grades.clone().map(|grade| self.targets[grade]).sum::<u64>() as f64;
            (grades.map(wrong_place).sum::<f64>() / targets, targets)
        }));
        let risk = |grade: usize| {
            by_cost[grade % COST_STEPS]
                + 10f64.powf(-((grade / COST_STEPS) as f64) / STEPS_PER_DECADE)
        };
        let mut ranking: Vec<(f64, usize)> =
            (0..GRADES).map(|grade| (risk(grade), grade)).collect();
        ranking.sort_by(|a, b| a.0.total_cmp(&b.0));

        // One decoy is added, as in every q-value; it is one of as many draws as there are shifts.
        let (mut decoys, mut targets) = (1.0 / DECOY_SHIFTS.len() as f64, 0.0);
        let mut rates = vec![0.0; GRADES];
        for &(_, grade) in &ranking {
            decoys += wrong_place(grade) + self.wrong_peptide[grade] as f64;
            targets += self.targets[grade] as f64;
            rates[grade] = (decoys / targets) as f32;
        }
        let (mut q_values, mut lowest) = (vec![None; GRADES], 1f32);
        for &(_, grade) in ranking.iter().rev() {
            lowest = lowest.min(rates[grade]);
            q_values[grade] = Some(lowest).filter(|&q| q <= fdr);
        }
        self.report(&q_values, fdr, notes);
        Transfers(q_values)
    }

    fn report(&self, q_values: &[Option<f32>], fdr: f32, notes: &mut Notes) {
        let accepted = |counts: &[u64]| {
            counts
                .iter()
                .zip(q_values)
                .filter_map(|(n, q)| q.and(Some(n)))
                .sum::<u64>()
        };
        let (candidates, transfers) = (self.targets.iter().sum::<u64>(), accepted(&self.targets));
        if candidates == 0 {
            return;
        }
        notes.count("transfer_candidates", candidates as usize);
        notes.count("transfers", transfers as usize);
        notes.measure(
            "decoy_transfers_wrong_place",
            accepted(&self.wrong_place) as f32 / PARTS as f32,
        );
        notes.measure(
            "decoy_transfers_wrong_peptide",
            accepted(&self.wrong_peptide),
        );
        let percent = fdr * 100.0;
        if transfers == 0 {
            notes.warn(format!(
                "none of {candidates} possible transfers passes {percent}% FDR; see --transfer-fdr"
            ));
        } else {
            notes.info(format!(
                "{transfers} of {candidates} possible transfers pass {percent}% FDR"
            ));
        }
    }
}
