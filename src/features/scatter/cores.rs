//! Finds the strong traces on which scatter is measured, and how many of them chance would give.
//!
//! A *seed* is one of a scan's tallest centroids. Its *core* is the five centroids that follow it
//! through two scans on either side. The null follows the same seeds, but looks a few m/z aside at
//! every step, where their ions are not.

use rayon::prelude::*;

use crate::chem::mass;
use crate::features::follow::{Direction, Point};
use crate::features::stream::Stream;
use crate::numeric::stats::{median, thin};

/// Seeds are among the tallest so many centroids of so many scans, and at most so many in all.
const TALLEST_CENTROIDS: usize = 96;
const SAMPLED_SCANS: usize = 32;
const MAX_SEEDS: usize = 800;
/// A seed is this many times the floor. In a blank, the weaker ones are often electronic noise,
/// which stays near one m/z for the whole run but wanders ten times as far as an ion.
const STRONG_OVER_FLOOR: f64 = 15.0;
/// Where fewer are so strong, the strongest so many are taken.
const MIN_SEEDS: usize = 60;
/// A core reaches this many scans to either side of its seed.
const REACH: usize = 2;
/// Beyond half a unit of m/z, a centroid is nearer to the next nominal mass.
pub const HALF_NOMINAL_MZ: f64 = 0.5;
/// How far aside the null looks, in m/z. No isotope of charge 1 to 6 lies there.
const NULL_SHIFT: f64 = 5.43;
/// A core counts only at a roughness up to which true cores are this many times the null's.
const MIN_TRUE_PER_CHANCE: usize = 4;
/// A core that is this many times rougher than the median has strayed from its ion.
const MAX_OVER_MEDIAN: f64 = 4.0;
/// No core this smooth has strayed. The median is zero where m/z is rounded.
const ALWAYS_SMOOTH_PPM: f64 = 1.0;

/// The seeds whose cores are smoother than chance makes them.
pub struct Cores {
    pub seeds: Vec<Point>,
    /// How many of the null's cores are as smooth.
    pub by_chance: usize,
    /// The median over the cores of their root mean square step.
    pub roughness_ppm: f64,
}

struct Core {
    seed: Point,
    roughness_ppm: f64,
}

impl Cores {
    /// None if no centroid can be followed.
    pub fn find(stream: &Stream) -> Option<Self> {
        let seeds = seeds(stream);
        let mut cores = follow_all(&seeds, stream, 0.0);
        let null = follow_all(&seeds, stream, NULL_SHIFT);

        cores.truncate(count_clear_of_chance(&cores, &null));
        let roughness_ppm = median(cores.iter().map(|core| core.roughness_ppm))?;
        let limit = (MAX_OVER_MEDIAN * roughness_ppm).max(ALWAYS_SMOOTH_PPM);
        cores.truncate(count_within(&cores, limit));
        Some(Self {
            by_chance: count_within(&null, cores.last()?.roughness_ppm),
            seeds: cores.iter().map(|core| core.seed).collect(),
            roughness_ppm,
        })
    }
}

/// Strong seeds from scans that are spread evenly over the stream.
fn seeds(stream: &Stream) -> Vec<Point> {
    let scans: Vec<usize> = (REACH..stream.len().saturating_sub(REACH)).collect();
    let sampled: Vec<usize> = thin(&scans, SAMPLED_SCANS).copied().collect();
    let mut seeds: Vec<Point> = sampled
        .into_par_iter()
        .flat_map_iter(|scan| seeds_in(stream, scan))
        .collect();
    seeds.sort_by(|a, b| b.over_floor(stream).total_cmp(&a.over_floor(stream)));
    let strong = seeds.partition_point(|seed| seed.over_floor(stream) >= STRONG_OVER_FLOOR);
    seeds.truncate(strong.max(MIN_SEEDS));
    thin(&seeds, MAX_SEEDS).copied().collect()
}

/// A scan's tallest centroids, but none close to a taller one, whose side lobe it may be.
fn seeds_in(stream: &Stream, scan: usize) -> Vec<Point> {
    let intensity = &stream.peaks[scan].intensity;
    let taller_first =
        |a: &usize, b: &usize| intensity[*b].total_cmp(&intensity[*a]).then(a.cmp(b));
    let mut tallest: Vec<usize> = (0..intensity.len()).collect();
    if tallest.len() > TALLEST_CENTROIDS {
        tallest.select_nth_unstable_by(TALLEST_CENTROIDS, taller_first);
        tallest.truncate(TALLEST_CENTROIDS);
    }
    tallest.sort_unstable_by(taller_first);

    let mut seeds: Vec<Point> = Vec::new();
    for index in tallest {
        let point = Point::at(stream, scan, index);
        let is_apart = |taller: &Point| (taller.mz - point.mz).abs() > HALF_NOMINAL_MZ;
        if seeds.iter().all(is_apart) {
            seeds.push(point);
        }
    }
    seeds
}

/// The cores of the seeds that have one, the smoothest first.
fn follow_all(seeds: &[Point], stream: &Stream, shift: f64) -> Vec<Core> {
    let mut cores: Vec<Core> = seeds
        .par_iter()
        .filter_map(|&seed| follow(seed, stream, shift))
        .collect();
    cores.sort_by(|a, b| a.roughness_ppm.total_cmp(&b.roughness_ppm));
    cores
}

/// Looks for each centroid `shift` above the one before.
fn follow(seed: Point, stream: &Stream, shift: f64) -> Option<Core> {
    let mut squares = 0.0;
    for direction in Direction::BOTH {
        let mut point = seed;
        for _ in 0..REACH {
            let target = point.mz + shift;
            point = point.next(stream, direction, target, HALF_NOMINAL_MZ)?;
            squares += mass::ppm(point.mz, target).powi(2);
        }
    }
    let roughness_ppm = (squares / (2 * REACH) as f64).sqrt();
    roughness_ppm.is_finite().then_some(Core {
        seed,
        roughness_ppm,
    })
}

/// How many of the smoothest cores to take, so that they lead the null's by the most.
fn count_clear_of_chance(cores: &[Core], null: &[Core]) -> usize {
    let lead = |count: usize| {
        let by_chance = count_within(null, cores[count - 1].roughness_ppm);
        count.saturating_sub(MIN_TRUE_PER_CHANCE * by_chance)
    };
    (1..=cores.len())
        .max_by_key(|&count| lead(count))
        .unwrap_or(0)
}

fn count_within(sorted: &[Core], roughness_ppm: f64) -> usize {
    sorted.partition_point(|core| core.roughness_ppm <= roughness_ppm)
}
