//! Links each centroid to the nearest one in the next scan or, failing that, across a gap.

use rayon::prelude::*;

use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::hills::Point;
use crate::features::scans::{Scans, mobility_gap};
use crate::spectra::Peaks;

/// A link holds the number of scans ahead above the index of the centroid there. Zero is no link.
const INDEX_BITS: u32 = 28;

pub struct Links {
    next: Vec<Vec<u32>>,
    has_previous: Vec<Vec<bool>>,
}

impl Links {
    pub fn new(scans: &Scans, tolerance: Tolerance, settings: &Settings) -> Self {
        let (next, has_previous) = scans
            .peaks
            .par_iter()
            .map(|peaks| (vec![0; peaks.len()], vec![false; peaks.len()]))
            .unzip();
        let mut links = Self { next, has_previous };
        for ahead in 1..=(usize::from(settings.max_gap) + 1).min(scans.len()) {
            let pairs = links
                .next
                .par_iter_mut()
                .zip(&mut links.has_previous[ahead..])
                .enumerate();
            pairs.for_each_init(Matcher::default, |matcher, (scan, (next, has_previous))| {
                keep_where(&mut matcher.earlier, next, |&link| link == 0);
                keep_where(&mut matcher.later, has_previous, |&linked| !linked);
                for (from, to) in matcher.pairs(
                    scans.peaks[scan],
                    scans.peaks[scan + ahead],
                    tolerance,
                    settings.mobility_tol / 100.0,
                ) {
                    next[from as usize] = (ahead as u32) << INDEX_BITS | to;
                    has_previous[to as usize] = true;
                }
            });
        }
        links
    }

    /// Visits the traces of two or more centroids that start in a scan.
    pub fn for_each_trace(&self, scans: &Scans, first: usize, mut visit: impl FnMut(&[Point])) {
        let mut trace = Vec::new();
        for start in (0..self.next[first].len())
            .filter(|&i| !self.has_previous[first][i] & (self.next[first][i] != 0))
        {
            trace.clear();
            let (mut scan, mut index) = (first, start);
            loop {
                trace.push(Point::of(scans, scan, index));
                match self.next[scan][index] {
                    0 => break,
                    link => {
                        (scan, index) = (
                            scan + (link >> INDEX_BITS) as usize,
                            (link % (1 << INDEX_BITS)) as usize,
                        )
                    }
                }
            }
            visit(&trace);
        }
    }

    /// The traces that start in some sixty scans spread over the run.
    pub fn sample(&self, scans: &Scans) -> impl ParallelIterator<Item = Vec<Point>> {
        (0..scans.len())
            .into_par_iter()
            .step_by(scans.len().div_ceil(60))
            .flat_map_iter(|scan| {
                let mut traces = Vec::new();
                self.for_each_trace(scans, scan, |trace| traces.push(trace.to_vec()));
                traces
            })
    }
}

/// The indices of the values that pass, gathered without a branch to mispredict.
fn keep_where<T>(indices: &mut Vec<u32>, values: &[T], passes: impl Fn(&T) -> bool) {
    indices.resize(values.len(), 0);
    let mut kept = 0;
    for (index, value) in values.iter().enumerate() {
        indices[kept] = index as u32;
        kept += usize::from(passes(value));
    }
    indices.truncate(kept);
}

/// Pairs the free centroids of two scans.
#[derive(Default)]
struct Matcher {
    earlier: Vec<u32>,
    later: Vec<u32>,
    later_mz: Vec<f64>,
    /// For each later centroid, the distance and index of the nearest earlier one that chose it.
    suitors: Vec<(f32, u32)>,
}

impl Matcher {
    fn pairs(
        &mut self,
        earlier: &Peaks,
        later: &Peaks,
        tolerance: Tolerance,
        mobility_tol: f64,
    ) -> impl Iterator<Item = (u32, u32)> {
        const STRIDE: usize = 4;
        self.later_mz.clear();
        self.later_mz.extend(
            self.later
                .iter()
                .map(|&j| later.mz[j as usize])
                .chain([f64::INFINITY; STRIDE]),
        );
        self.suitors.clear();
        self.suitors.resize(self.later.len(), (f32::INFINITY, 0));
        let mut from = 0;
        for &i in &self.earlier {
            let mz = earlier.mz[i as usize];
            let reach = tolerance.at(mz);
            // Counting a few at once spares the branch that a plain merge gets wrong every other time.
            loop {
                let passed = self.later_mz[from..from + STRIDE]
                    .iter()
                    .filter(|&&other| other < mz - reach)
                    .count();
                from += passed;
                if passed < STRIDE {
                    break;
                }
            }
            let mut best = (f32::INFINITY, 0);
            for k in (from..).take_while(|&k| self.later_mz[k] <= mz + reach) {
                let apart =
                    mobility_gap(earlier, i as usize, later, self.later[k] as usize) / mobility_tol;
                let distance = (((self.later_mz[k] - mz) / reach).powi(2) + apart * apart) as f32;
                if apart <= 1.0 && distance < best.0 {
                    best = (distance, k);
                }
            }
            if best.0.is_finite() && best.0 < self.suitors[best.1].0 {
                self.suitors[best.1] = (best.0, i);
            }
        }
        self.suitors
            .iter()
            .zip(&self.later)
            .filter(|(suitor, _)| suitor.0.is_finite())
            .map(|(suitor, &j)| (suitor.1, j))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::mass::Polarity;
    use crate::spectra::Spectrum;
    use crate::testing::settings;

    fn traces(centroids: &[&[f64]], tolerance: &str, flags: &str) -> Vec<Vec<(u32, f64)>> {
        let spectrum = |mz: &&[f64]| Spectrum {
            peaks: Peaks {
                mz: mz.to_vec(),
                intensity: vec![1.0; mz.len()],
                mobility: vec![],
            },
            ..Spectrum::default()
        };
        let spectra: Vec<Spectrum> = centroids.iter().map(spectrum).collect();
        let scans = Scans::split(&spectra, Polarity::Positive).remove(0);
        let links = Links::new(&scans, tolerance.parse().unwrap(), &settings(flags));
        links
            .sample(&scans)
            .map(|trace| trace.iter().map(|point| (point.scan, point.mz)).collect())
            .collect()
    }

    #[test]
    fn the_worked_example_has_two_links() {
        let found = traces(
            &[&[10.0, 20.0, 30.0], &[10.2, 40.1], &[40.0, 50.0, 60.0]],
            "0.5Da",
            "",
        );
        assert_eq!(found, [[(0, 10.0), (1, 10.2)], [(1, 40.1), (2, 40.0)]]);
    }

    #[test]
    fn a_gap_is_bridged_only_when_allowed() {
        let centroids: [&[f64]; 3] = [&[10.0, 20.0, 30.0], &[10.2, 20.0], &[10.0, 30.0, 40.0]];
        let bridged = traces(&centroids, "0.5Da", "--max-gap 2");
        assert_eq!(
            bridged,
            [
                vec![(0, 10.0), (1, 10.2), (2, 10.0)],
                vec![(0, 20.0), (1, 20.0)],
                vec![(0, 30.0), (2, 30.0)]
            ]
        );
        assert_eq!(traces(&centroids, "0.5Da", "--max-gap 0"), bridged[..2]);
    }

    #[test]
    fn the_nearer_of_two_suitors_wins() {
        assert_eq!(
            traces(&[&[9.8, 10.1], &[10.0]], "0.5Da", ""),
            [[(0, 10.1), (1, 10.0)]]
        );
    }
}
