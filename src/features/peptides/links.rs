//! Links each centroid to the nearest one in the next scan or, failing that, across a gap.
//!
//! A centroid has at most one link forward and one back, so following the links gives the traces.

use rayon::prelude::*;

use super::matching::{Matcher, gather_indices};
use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::stream::Stream;
use crate::features::trace::Centroid;
use crate::prefetch::prefetch;

/// A sample of traces is those that start in at most this many scans.
const SAMPLED_SCANS: usize = 60;

/// Where a trace goes on: how many scans ahead, and at which centroid of that scan. Every centroid
/// of a stream has one, so the two numbers share four bytes.
#[derive(Clone, Copy, PartialEq)]
struct Link(u32);

impl Link {
    const NONE: Self = Self(0);
    /// The other four bits count up to 15 scans, which is why `--max-gap` ends at 14.
    const INDEX_BITS: u32 = 28;

    fn new(scans_ahead: usize, index: u32) -> Self {
        Self((scans_ahead as u32) << Self::INDEX_BITS | index)
    }

    fn scans_ahead(self) -> usize {
        (self.0 >> Self::INDEX_BITS) as usize
    }

    fn index(self) -> usize {
        (self.0 % (1 << Self::INDEX_BITS)) as usize
    }
}

/// The links of a stream. Both tables are indexed by scan and then by centroid.
pub struct Links {
    next: Vec<Vec<Link>>,
    has_previous: Vec<Vec<bool>>,
}

impl Links {
    /// Links neighbouring scans first, and then what is still free across ever longer gaps.
    pub fn new(stream: &Stream, tolerance: Tolerance, settings: &Settings) -> Self {
        let (next, has_previous) = stream
            .peaks
            .par_iter()
            .map(|peaks| (vec![Link::NONE; peaks.len()], vec![false; peaks.len()]))
            .unzip();
        let mut links = Self { next, has_previous };
        let farthest = (usize::from(settings.max_gap) + 1).min(stream.len());
        for scans_ahead in 1..=farthest {
            links.link_ahead(scans_ahead, stream, tolerance, settings.mobility_tol);
        }
        links
    }

    /// Links the free centroids of every scan to those of the scan that is `scans_ahead` later.
    fn link_ahead(
        &mut self,
        scans_ahead: usize,
        stream: &Stream,
        tolerance: Tolerance,
        mobility_percent: f64,
    ) {
        let scan_pairs = self
            .next
            .par_iter_mut()
            .zip(&mut self.has_previous[scans_ahead..])
            .enumerate();
        scan_pairs.for_each_init(
            || Matcher::new(tolerance, mobility_percent),
            |matcher, (scan, (next, has_previous))| {
                matcher.offer_earlier(next.iter().map(|&link| link == Link::NONE));
                matcher.offer_later(has_previous.iter().map(|&linked| !linked));
                for pair in matcher.pairs(stream.peaks[scan], stream.peaks[scan + scans_ahead]) {
                    next[pair.earlier as usize] = Link::new(scans_ahead, pair.later);
                    has_previous[pair.later as usize] = true;
                }
            },
        );
    }

    /// Brings a scan's centroids and links into the cache, if the stream has that scan.
    pub fn prefetch(&self, stream: &Stream, scan: usize) {
        if let Some(peaks) = stream.peaks.get(scan) {
            prefetch(&peaks.mz);
            prefetch(&peaks.intensity);
            prefetch(&self.next[scan]);
        }
    }

    /// Visits the traces of two or more centroids that start in a scan, the shortest first. The
    /// processor then foresees the end of each loop over a trace, which is much of the loop's cost.
    pub fn for_each_trace(&self, stream: &Stream, scan: usize, mut visit: impl FnMut(&[Centroid])) {
        let centroids = self.next[scan].iter().zip(&self.has_previous[scan]);
        // `&` does not branch, as `&&` would.
        let are_starts =
            centroids.map(|(&next, &has_previous)| !has_previous & (next != Link::NONE));
        let mut starts = Vec::new();
        gather_indices(&mut starts, are_starts);

        let mut trace = Vec::new();
        for index in self.by_length(scan, starts) {
            self.follow(stream, scan, index, &mut trace);
            visit(&trace);
        }
    }

    /// Sorts the traces that start at these centroids of a scan. They are followed side by side, so
    /// that their links are fetched from memory together, and are then in the cache.
    fn by_length(&self, first_scan: usize, starts: Vec<u32>) -> Vec<usize> {
        let mut ended = Vec::with_capacity(starts.len());
        let starts = starts.into_iter().map(|start| start as usize);
        let mut heads: Vec<_> = starts.map(|start| (start, first_scan, start)).collect();
        let mut links = Vec::with_capacity(heads.len());
        while !heads.is_empty() {
            links.extend(heads.iter().map(|&(_, scan, index)| self.next[scan][index]));
            let mut links = links.drain(..);
            heads.retain_mut(|(start, scan, index)| {
                let link = links.next().expect("each head has a link");
                *scan += link.scans_ahead();
                *index = link.index();
                if link == Link::NONE {
                    ended.push(*start);
                }
                link != Link::NONE
            });
        }
        ended
    }

    /// Writes to `trace` a centroid and all that its links lead to.
    fn follow(
        &self,
        stream: &Stream,
        mut scan: usize,
        mut index: usize,
        trace: &mut Vec<Centroid>,
    ) {
        trace.clear();
        loop {
            let link = self.next[scan][index];
            trace.push(Centroid::of(stream, scan, index));
            if link == Link::NONE {
                return;
            }
            scan += link.scans_ahead();
            index = link.index();
        }
    }

    /// The traces that start in some scans spread evenly over the stream.
    pub fn sample_traces(&self, stream: &Stream) -> impl ParallelIterator<Item = Vec<Centroid>> {
        (0..stream.len())
            .into_par_iter()
            .step_by(stream.len().div_ceil(SAMPLED_SCANS))
            .flat_map_iter(|scan| {
                let mut traces = Vec::new();
                self.for_each_trace(stream, scan, |trace| traces.push(trace.to_vec()));
                traces
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::mass::Polarity;
    use crate::spectra::{Peaks, Spectrum};
    use crate::testing::settings;

    fn spectrum(mz: &[f64]) -> Spectrum {
        Spectrum {
            peaks: Peaks {
                mz: mz.to_vec(),
                intensity: vec![1.0; mz.len()],
                mobility: Vec::new(),
            },
            ..Spectrum::default()
        }
    }

    /// The scan and m/z of each centroid of each trace, at a tolerance of 0.5 Da.
    fn traces(scans: &[&[f64]], flags: &str) -> Vec<Vec<(u32, f64)>> {
        let spectra: Vec<Spectrum> = scans.iter().map(|mz| spectrum(mz)).collect();
        let stream = Stream::split(&spectra, Polarity::Positive).remove(0);
        let links = Links::new(&stream, Tolerance::Da(0.5), &settings(flags));
        links
            .sample_traces(&stream)
            .map(|trace| trace.iter().map(|c| (c.scan, c.mz)).collect())
            .collect()
    }

    #[test]
    fn only_centroids_within_the_tolerance_are_linked() {
        let scans: [&[f64]; 3] = [&[10.0, 20.0, 30.0], &[10.2, 40.1], &[40.0, 50.0, 60.0]];
        assert_eq!(
            traces(&scans, ""),
            [[(0, 10.0), (1, 10.2)], [(1, 40.1), (2, 40.0)]]
        );
    }

    #[test]
    fn a_gap_is_bridged_only_when_allowed() {
        let scans: [&[f64]; 3] = [&[10.0, 20.0, 30.0], &[10.2, 20.0], &[10.0, 30.0, 40.0]];
        let bridged = traces(&scans, "--max-gap 2");
        assert_eq!(
            bridged,
            [
                vec![(0, 20.0), (1, 20.0)],
                vec![(0, 30.0), (2, 30.0)],
                vec![(0, 10.0), (1, 10.2), (2, 10.0)]
            ]
        );
        let unbridged = [bridged[0].clone(), bridged[2].clone()];
        assert_eq!(traces(&scans, "--max-gap 0"), unbridged);
    }

    #[test]
    fn the_nearer_of_two_centroids_gets_the_link() {
        assert_eq!(
            traces(&[&[9.8, 10.1], &[10.0]], ""),
            [[(0, 10.1), (1, 10.0)]]
        );
    }
}
