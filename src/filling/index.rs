//! A stream's centroids, arranged so that those of one m/z in a stretch of scans lie together.
//!
//! The scans are cut into *blocks*, and each block's centroids are dealt into *bins* of m/z.

use std::ops::Range;

use rayon::prelude::*;

use crate::features::Stream;
use crate::spectra::Peaks;

/// About the length of an elution peak with its surroundings.
const SCANS_PER_BLOCK: usize = 32;
const CENTROIDS_PER_BIN: usize = 2;

/// An `f32` holds an m/z to within 0.06 ppm.
#[derive(Clone, Copy, Default)]
pub struct Centroid {
    pub mz: f32,
    pub intensity: f32,
    /// Zero in a run without mobility.
    pub mobility: f32,
    pub scan: u32,
}

pub struct Index {
    blocks: Vec<Block>,
}

struct Block {
    bins: Bins,
    /// Where each bin starts in `centroids`, and where the last one ends.
    starts: Vec<u32>,
    centroids: Vec<Centroid>,
}

/// Bins of equal width.
struct Bins {
    lowest_mz: f32,
    per_mz: f32,
    count: usize,
}

impl Index {
    pub fn new(stream: &Stream) -> Self {
        let blocks = stream.peaks.par_chunks(SCANS_PER_BLOCK).enumerate();
        let blocks = blocks.map(|(block, scans)| Block::new(scans, block * SCANS_PER_BLOCK));
        Self {
            blocks: blocks.collect(),
        }
    }

    /// Calls `visit` with each centroid of these scans that lies within `tolerance` of `mz`.
    pub fn visit(
        &self,
        mz: f64,
        tolerance: f64,
        scans: &Range<usize>,
        mut visit: impl FnMut(&Centroid),
    ) {
        let low = (mz - tolerance) as f32;
        let high = (mz + tolerance) as f32;
        let blocks = scans.start / SCANS_PER_BLOCK..scans.end.div_ceil(SCANS_PER_BLOCK);
        for block in &self.blocks[blocks] {
            let start = block.starts[block.bins.of(low)] as usize;
            let end = block.starts[block.bins.of(high) + 1] as usize;
            for centroid in &block.centroids[start..end] {
                let is_near = (low..=high).contains(&centroid.mz);
                if is_near && scans.contains(&(centroid.scan as usize)) {
                    visit(centroid);
                }
            }
        }
    }
}

impl Block {
    /// A counting sort.
    fn new(scans: &[&Peaks], first_scan: usize) -> Self {
        let bins = Bins::covering(scans);
        let mut starts = vec![0; bins.count + 1];
        for peaks in scans {
            for &mz in &peaks.mz {
                starts[bins.of(mz as f32) + 1] += 1;
            }
        }
        for bin in 0..bins.count {
            starts[bin + 1] += starts[bin];
        }

        let mut next_free = starts.clone();
        let mut centroids = vec![Centroid::default(); starts[bins.count] as usize];
        for (peaks, scan) in scans.iter().zip(first_scan as u32..) {
            for (position, (mz, intensity)) in peaks.iter().enumerate() {
                let free = &mut next_free[bins.of(mz as f32)];
                centroids[*free as usize] = Centroid {
                    mz: mz as f32,
                    intensity,
                    mobility: peaks.mobility.get(position).copied().unwrap_or(0.0),
                    scan,
                };
                *free += 1;
            }
        }
        Self {
            bins,
            starts,
            centroids,
        }
    }
}

impl Bins {
    fn covering(scans: &[&Peaks]) -> Self {
        let ends = scans
            .iter()
            .flat_map(|peaks| [peaks.mz.first(), peaks.mz.last()]);
        let ends = ends.flatten().map(|&mz| mz as f32);
        let lowest_mz = ends.clone().reduce(f32::min).unwrap_or(0.0);
        let highest_mz = ends.reduce(f32::max).unwrap_or(0.0);
        let centroids: usize = scans.iter().map(|peaks| peaks.len()).sum();
        let count = centroids / CENTROIDS_PER_BIN + 1;
        Self {
            lowest_mz,
            per_mz: count as f32 / (highest_mz - lowest_mz).max(1.0),
            count,
        }
    }

    /// An m/z beyond either end counts for the bin at that end.
    fn of(&self, mz: f32) -> usize {
        (((mz - self.lowest_mz) * self.per_mz) as usize).min(self.count - 1)
    }
}
