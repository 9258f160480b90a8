//! Centroids frames whose points each have an ion mobility.
//!
//! An ion leaves a cloud of points over a few flight-time bins and dozens of mobility scans. Points
//! are summed into the cells of a grid, the grid is smoothed, and every cell climbs to its summit.

use rayon::prelude::*;

use super::{Peaks, Spectrum};

/// A cell's width in √(m/z), in which flight time is linear: 13 ppm at m/z 600, half a peak's width.
const ROOT_MZ_CELL: f64 = 1.6e-4;
/// A cell's height in ln(mobility): a third of a peak's width at a resolving power of 40.
const LOG_MOBILITY_CELL: f32 = 0.008;
/// A cell's key is its column times this, plus its row.
const ROWS: u64 = 1 << 12;

/// Intensity-weighted sums over points.
#[derive(Clone, Copy, Default)]
struct Cloud {
    intensity: f64,
    mz: f64,
    mobility: f64,
    points: u32,
}

impl Cloud {
    fn absorb(&mut self, other: &Self) {
        self.intensity += other.intensity;
        self.mz += other.mz;
        self.mobility += other.mobility;
        self.points += other.points;
    }
}

/// One peak per ion, with its mobility.
pub fn centroid_frame(frame: &Peaks) -> Peaks {
    let row = |mobility: f32| {
        ((mobility.ln() / LOG_MOBILITY_CELL + (ROWS / 2) as f32) as u64).clamp(1, ROWS - 2)
    };
    let mut clouds = climb(&fill_cells(frame, row));
    // In raw frames a lone point is a stray ion; in frames that are centroided already it is a peak.
    let sum = |least: u32| {
        clouds
            .iter()
            .filter(|cloud| cloud.points >= least)
            .map(|cloud| cloud.intensity)
            .sum::<f64>()
    };
    if sum(5) > 0.2 * sum(1) {
        clouds.retain(|cloud| cloud.points > 1);
    }
    to_peaks(&clouds)
}

/// One peak per m/z, whatever the mobility.
pub fn collapse(frame: &Peaks) -> Peaks {
    Peaks {
        mobility: Vec::new(),
        ..to_peaks(&climb(&fill_cells(frame, |_| 1)))
    }
}

pub fn mean(frame: &Peaks) -> Option<f32> {
    let total: f32 = frame.intensity.iter().sum();
    let weighted: f32 = frame
        .intensity
        .iter()
        .zip(&frame.mobility)
        .map(|(i, m)| i * m)
        .sum();
    Some(weighted / total).filter(|mean| mean.is_finite())
}

/// Some converters write each mobility scan as a spectrum. Those of one time become one frame.
pub fn join_scans_into_frames(spectra: &mut Vec<Spectrum>) {
    let same_frame = |a: &Spectrum, b: &Spectrum| {
        a.rt == b.rt && a.polarity == b.polarity && is_scan(a) && is_scan(b)
    };
    if !spectra
        .windows(2)
        .any(|pair| same_frame(&pair[0], &pair[1]))
    {
        return;
    }
    let join = |scans: &[Spectrum]| {
        let mut frame = Peaks::default();
        for scan in scans {
            frame.mz.extend(&scan.peaks.mz);
            frame.intensity.extend(&scan.peaks.intensity);
            frame.mobility.extend(&scan.peaks.mobility);
            frame
                .mobility
                .resize(frame.mz.len(), scan.mobility.unwrap_or(0.0));
        }
        Spectrum {
            peaks: centroid_frame(&frame),
            mobility: None,
            ..scans[0].clone()
        }
    };
    *spectra = spectra.par_chunk_by(same_frame).map(join).collect();
}

fn is_scan(spectrum: &Spectrum) -> bool {
    spectrum.mobility.is_some() && spectrum.peaks.mobility.is_empty()
}

/// The occupied cells, by key.
fn fill_cells(frame: &Peaks, row: impl Fn(f32) -> u64) -> Vec<(u64, Cloud)> {
    const INDEX_BITS: u32 = 28;
    let real = (0..frame.len()).filter(|&i| frame.intensity[i] > 0.0 && frame.mz[i] >= 1.0);
    let key = |i: usize| (frame.mz[i].sqrt() / ROOT_MZ_CELL) as u64 * ROWS + row(frame.mobility[i]);
    let mut order: Vec<u64> = real.map(|i| key(i) << INDEX_BITS | i as u64).collect();
    order.sort_unstable();
    let sum = |points: &[u64]| {
        let mut cloud = Cloud::default();
        for i in points
            .iter()
            .map(|point| (point % (1 << INDEX_BITS)) as usize)
        {
            let intensity = f64::from(frame.intensity[i]);
            cloud.absorb(&Cloud {
                intensity,
                mz: intensity * frame.mz[i],
                mobility: intensity * f64::from(frame.mobility[i]),
                points: 1,
            });
        }
        (points[0] >> INDEX_BITS, cloud)
    };
    order
        .chunk_by(|a, b| a >> INDEX_BITS == b >> INDEX_BITS)
        .map(sum)
        .collect()
}

/// Visits each cell with every cell in the 3 by 3 square around it, and a binomial weight.
fn for_each_neighbour(cells: &[(u64, Cloud)], mut visit: impl FnMut(usize, usize, f64)) {
    let mut cursors = [0; 3];
    for (cell, &(key, _)) in cells.iter().enumerate() {
        for (cursor, centre) in cursors.iter_mut().zip([key - ROWS, key, key + ROWS]) {
            *cursor += cells[*cursor..]
                .iter()
                .take_while(|other| other.0 + 1 < centre)
                .count();
            for other in (*cursor..cells.len()).take_while(|&other| cells[other].0 <= centre + 1) {
                let weight =
                    (1 + u8::from(centre == key)) * (1 + u8::from(cells[other].0 == centre));
                visit(cell, other, f64::from(weight));
            }
        }
    }
}

/// The sum of the cells under each summit.
fn climb(cells: &[(u64, Cloud)]) -> Vec<Cloud> {
    let mut smooth = vec![0.0; cells.len()];
    for_each_neighbour(cells, |cell, other, weight| {
        smooth[cell] += weight * cells[other].1.intensity
    });
    let mut uphill: Vec<usize> = (0..cells.len()).collect();
    for_each_neighbour(cells, |cell, other, _| {
        if (smooth[other], other) > (smooth[uphill[cell]], uphill[cell]) {
            uphill[cell] = other;
        }
    });
    let mut clouds = vec![Cloud::default(); cells.len()];
    for (mut summit, (_, cloud)) in cells.iter().enumerate() {
        while uphill[summit] != summit {
            summit = uphill[summit];
        }
        clouds[summit].absorb(cloud);
    }
    clouds.retain(|cloud| cloud.points > 0);
    clouds
}

fn to_peaks(clouds: &[Cloud]) -> Peaks {
    let mut peaks = Peaks {
        mz: clouds
            .iter()
            .map(|cloud| cloud.mz / cloud.intensity)
            .collect(),
        intensity: clouds.iter().map(|cloud| cloud.intensity as f32).collect(),
        mobility: clouds
            .iter()
            .map(|cloud| (cloud.mobility / cloud.intensity) as f32)
            .collect(),
    };
    peaks.sort();
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn two_clouds_at_one_mz_are_two_peaks_that_keep_the_intensity() {
        for seed in 0..20 {
            let mut random = Random::new(seed);
            let (mz, mut frame) = (random.between(300.0, 1500.0), Peaks::default());
            for i in 0..2000 {
                frame.push(mz * (1.0 + 4e-6 * random.normal()), 10.0);
                frame
                    .mobility
                    .push([0.90, 0.96][i % 2] + 0.006 * random.normal() as f32);
            }
            let peaks = centroid_frame(&frame);
            let mut big: Vec<usize> = (0..peaks.len())
                .filter(|&i| peaks.intensity[i] > 9900.0)
                .collect();
            big.sort_by(|&a, &b| peaks.mobility[a].total_cmp(&peaks.mobility[b]));
            assert_eq!(big.len(), 2);
            assert!(
                (peaks.mobility[big[0]] - 0.90).abs() < 0.002
                    && (peaks.mobility[big[1]] - 0.96).abs() < 0.002
            );
            assert!(big.iter().all(|&i| (peaks.mz[i] / mz - 1.0).abs() < 1e-6));
            assert_eq!(collapse(&frame).intensity, [20_000.0]);
        }
    }
}
