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
/// Successive scans of one precursor differ in mobility by at most this share, even with empty
/// ones left out between them. It is about a peak's width at a resolving power of 30.
const MAX_SCAN_DISTANCE: f32 = 0.03;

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
    a.rt == b.rt
        && a.polarity == b.polarity
        && a.faims_cv == b.faims_cv
        && a.acquisition.function == b.acquisition.function
        && is_mobility_scan(a)
        && is_mobility_scan(b)
}

/// Those converters spread one precursor's fragments over dozens of MS2 spectra, none of which has
/// enough of them to be matched. Successive ones of one frame and precursor become one spectrum.
pub fn sum_scans_of_each_precursor(ms2: &mut Vec<Spectrum>) {
    let has_split_spectra = ms2
        .windows(2)
        .any(|pair| are_of_one_precursor(&pair[0], &pair[1]));
    if has_split_spectra {
        *ms2 = ms2.par_chunk_by(are_of_one_precursor).map(sum).collect();
    }
}

/// Two ions of one m/z may be fragmented in one frame, at mobilities that lie apart.
fn are_of_one_precursor(a: &Spectrum, b: &Spectrum) -> bool {
    let (Some(first), Some(second)) = (a.mobility, b.mobility) else {
        return false;
    };
    a.rt.is_some()
        && are_of_one_frame(a, b)
        && a.selection == b.selection
        && (first / second - 1.0).abs() <= MAX_SCAN_DISTANCE
}

/// The sum of a precursor's scans, under the first one's id.
fn sum(scans: &[Spectrum]) -> Spectrum {
    let [first, .., last] = scans else {
        return scans[0].clone();
    };
    Spectrum {
        peaks: collapse(&points_of(scans)),
        // Not weighted, so that it is the same for a step that does not decode the peaks.
        mobility: first
            .mobility
            .zip(last.mobility)
            .map(|(a, b)| (a + b) / 2.0),
        ..first.clone()
    }
}

fn is_mobility_scan(spectrum: &Spectrum) -> bool {
    spectrum.mobility.is_some() && spectrum.peaks.mobility.is_empty()
}

/// The centroided frame of these mobility scans, under the first one's id.
fn join(scans: &[Spectrum]) -> Spectrum {
    Spectrum {
        peaks: centroid_frame(&points_of(scans)),
        mobility: None,
        ..scans[0].clone()
    }
}

fn points_of(scans: &[Spectrum]) -> Peaks {
    let mut frame = Peaks::default();
    for scan in scans {
        frame.mz.extend(&scan.peaks.mz);
        frame.intensity.extend(&scan.peaks.intensity);
        frame.mobility.extend(&scan.peaks.mobility);
        // Points with no mobility of their own take their scan's.
        let scan_mobility = scan.mobility.unwrap_or(0.0);
        frame.mobility.resize(frame.mz.len(), scan_mobility);
    }
    frame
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
    use crate::spectra::Selection;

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

    fn mobility_scan(rt: f64, precursor_mz: f64, mobility: f32) -> Spectrum {
        let mut scan = Spectrum {
            id: format!("{rt} {mobility}").into(),
            rt: Some(rt),
            mobility: Some(mobility),
            selection: Some(Selection {
                mz: precursor_mz,
                charge: Some(2),
                window: None,
                activation: None,
            }),
            ..Spectrum::default()
        };
        scan.peaks.push(300.0, 10.0);
        scan
    }

    #[test]
    fn scans_are_summed_within_a_frame_a_precursor_and_a_stretch_of_mobility() {
        let mut ms2 = vec![
            mobility_scan(1.0, 500.0, 1.02),
            mobility_scan(1.0, 500.0, 1.01),
            mobility_scan(1.0, 500.0, 1.0),
            mobility_scan(1.0, 500.0, 0.8),
            mobility_scan(1.0, 600.0, 0.79),
            mobility_scan(2.0, 600.0, 0.78),
        ];
        sum_scans_of_each_precursor(&mut ms2);
        let heights: Vec<&[f32]> = ms2.iter().map(|ms2| &ms2.peaks.intensity[..]).collect();
        assert_eq!(heights, [[30.0], [10.0], [10.0], [10.0]]);
        assert_eq!(&*ms2[0].id, "1 1.02");
        assert_eq!(ms2[0].mobility, Some(1.01));
    }
}
