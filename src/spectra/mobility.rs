//! Centroids spectra whose points each have an ion mobility.
//!
//! An instrument with ion mobility records a *frame* at each retention time: a series of *mobility
//! scans*, each a flight-time spectrum of the ions with one mobility. An ion leaves a *cloud* of
//! points over a few flight-time bins and dozens of mobility scans. Points are summed into the
//! cells of a [`Grid`], the grid is smoothed, and every cell climbs to its summit.

mod grid;

use rayon::prelude::*;

use self::grid::{Cloud, Grid};
use super::{Peaks, Spectrum};

/// A frame is raw, and not centroided already, if clouds of at least this many points hold more
/// than [`MIN_RAW_SHARE`] of its intensity. Both are rules of thumb.
const MIN_RAW_CLOUD_POINTS: u32 = 5;
const MIN_RAW_SHARE: f64 = 0.2;

/// One peak per ion, with its mobility.
pub fn centroid_frame(frame: &Peaks) -> Peaks {
    let mut clouds = Grid::by_mz_and_mobility(frame).clouds();
    // In a raw frame a lone point is a stray ion. In one that is centroided already it is a peak.
    if is_raw(&clouds) {
        clouds.retain(|cloud| cloud.points > 1);
    }
    to_peaks(&clouds)
}

/// One peak per m/z, whatever the mobility.
pub fn collapse(frame: &Peaks) -> Peaks {
    let clouds = Grid::by_mz(frame).clouds();
    Peaks {
        mobility: Vec::new(),
        ..to_peaks(&clouds)
    }
}

/// The intensity-weighted mean mobility, if there is any intensity.
pub fn mean(frame: &Peaks) -> Option<f32> {
    let total: f32 = frame.intensity.iter().sum();
    let weighted: f32 = std::iter::zip(&frame.intensity, &frame.mobility)
        .map(|(intensity, mobility)| intensity * mobility)
        .sum();
    Some(weighted / total).filter(|mean| mean.is_finite())
}

/// Some converters write each mobility scan as a spectrum. Those of one time become one frame.
/// The spectra must be in order of time.
pub fn join_scans_into_frames(spectra: &mut Vec<Spectrum>) {
    let has_split_frames = spectra
        .windows(2)
        .any(|pair| are_of_one_frame(&pair[0], &pair[1]));
    if has_split_frames {
        *spectra = spectra.par_chunk_by(are_of_one_frame).map(join).collect();
    }
}

fn are_of_one_frame(a: &Spectrum, b: &Spectrum) -> bool {
    a.rt == b.rt && a.polarity == b.polarity && is_mobility_scan(a) && is_mobility_scan(b)
}

fn is_mobility_scan(spectrum: &Spectrum) -> bool {
    spectrum.mobility.is_some() && spectrum.peaks.mobility.is_empty()
}

/// The centroided frame of these mobility scans, under the first one's id.
fn join(scans: &[Spectrum]) -> Spectrum {
    let mut frame = Peaks::default();
    for scan in scans {
        frame.mz.extend(&scan.peaks.mz);
        frame.intensity.extend(&scan.peaks.intensity);
        frame.mobility.extend(&scan.peaks.mobility);
        // Points with no mobility of their own take their scan's.
        let scan_mobility = scan.mobility.unwrap_or(0.0);
        frame.mobility.resize(frame.mz.len(), scan_mobility);
    }
    Spectrum {
        peaks: centroid_frame(&frame),
        mobility: None,
        ..scans[0].clone()
    }
}

fn is_raw(clouds: &[Cloud]) -> bool {
    let total: f64 = clouds.iter().map(|cloud| cloud.intensity).sum();
    let in_large_clouds: f64 = clouds
        .iter()
        .filter(|cloud| cloud.points >= MIN_RAW_CLOUD_POINTS)
        .map(|cloud| cloud.intensity)
        .sum();
    in_large_clouds > MIN_RAW_SHARE * total
}

fn to_peaks(clouds: &[Cloud]) -> Peaks {
    let mut peaks = Peaks {
        mz: clouds.iter().map(Cloud::mz).collect(),
        intensity: clouds.iter().map(|cloud| cloud.intensity as f32).collect(),
        mobility: clouds.iter().map(Cloud::mobility).collect(),
    };
    peaks.sort();
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    const MOBILITIES: [f32; 2] = [0.90, 0.96];

    /// Two ions at one m/z, each a cloud of 1,000 points with a total intensity of 10,000.
    fn frame_with_two_ions(mz: f64, random: &mut Random) -> Peaks {
        let mut frame = Peaks::default();
        for _ in 0..1000 {
            for mobility in MOBILITIES {
                frame.push(mz * (1.0 + 4e-6 * random.normal()), 10.0);
                let scatter = 0.006 * random.normal() as f32;
                frame.mobility.push(mobility + scatter);
            }
        }
        frame
    }

    #[test]
    fn two_clouds_at_one_mz_are_two_peaks_that_keep_the_intensity() {
        for seed in 0..20 {
            let mut random = Random::new(seed);
            let mz = random.between(300.0, 1500.0);
            let frame = frame_with_two_ions(mz, &mut random);

            let peaks = centroid_frame(&frame);
            let mut strong: Vec<usize> = (0..peaks.len())
                .filter(|&i| peaks.intensity[i] > 9900.0)
                .collect();
            strong.sort_by(|&a, &b| peaks.mobility[a].total_cmp(&peaks.mobility[b]));
            assert_eq!(strong.len(), 2);
            for (i, mobility) in strong.into_iter().zip(MOBILITIES) {
                assert!((peaks.mobility[i] - mobility).abs() < 0.002);
                assert!((peaks.mz[i] / mz - 1.0).abs() < 1e-6);
            }
            assert_eq!(collapse(&frame).intensity, [20_000.0]);
        }
    }
}
