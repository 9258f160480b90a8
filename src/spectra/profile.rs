//! Tells profile spectra from centroided ones.
//!
//! A *profile* spectrum samples the signal at closely and evenly spaced m/z values, so that each
//! ion is a *bell* of several points. Files flag which kind a spectrum is, but the flag is often
//! wrong, so the points themselves decide.
//!
//! A *step* is the distance in m/z between two consecutive points, and a point is *even* if its
//! two steps are small and alike. Centroids can be even too: a tall one between its Fourier side
//! lobes, or reporter ions. But they are few among the others, and lobes are too low for a bell.
//! The thresholds are rules of thumb. In the public runs of the tests, over nine tenths of a
//! profile's points with signal are even, and under half of a centroided spectrum's.

use multiversion::multiversion;

use super::Peaks;

/// Profile points are closer than this in m/z, even in an ion trap.
pub const MAX_STEP: f64 = 0.15;
/// Above this step, even spacing could also be the isotopes of a highly charged ion.
const MAX_FINE_STEP: f64 = 0.03;
/// The steps of an even point differ by less than this share.
const STEP_TOLERANCE: f64 = 0.1;
/// Fewer even points than this may be chance.
const MIN_EVEN_POINTS: usize = 3;
/// Coarse steps count only with this many even points, more than an isotope pattern has.
const MIN_EVEN_POINTS_IF_COARSE: usize = 30;
/// The share of even points that settles the matter.
const MIN_EVEN_SHARE: f32 = 2.0 / 3.0;
/// Bells overrule the file's flag with this many even points, more than any reporter ions make.
const MIN_EVEN_POINTS_OF_BELLS: usize = 50;
/// A bell's top has a neighbour of at least this share of its height. Side lobes stay under it.
const MIN_SHOULDER: f32 = 0.25;
/// Points that are judged side by side, each for sums of its own.
const LANES: usize = 32;

/// Sums over the points that have signal and two neighbours.
struct Census {
    points: usize,
    signal: f32,
    even_points: usize,
    even_signal: f32,
    /// Of the even points with fine steps.
    fine_signal: f32,
    /// Of the even points that have a neighbour tall enough for a bell.
    bell_signal: f32,
}

/// The points must be in order of m/z. `is_flagged` is whether the file calls them a profile.
pub fn is_profile(peaks: &Peaks, is_flagged: bool) -> bool {
    let census = take_census(peaks);
    let half_the_signal = 0.5 * census.signal;
    let is_fine = census.even_points >= MIN_EVEN_POINTS && census.fine_signal > half_the_signal;
    let is_coarse =
        census.even_points >= MIN_EVEN_POINTS_IF_COARSE && census.even_signal > half_the_signal;
    if census.even_points as f32 > MIN_EVEN_SHARE * census.points as f32 {
        return is_fine || is_coarse;
    }
    // A writer that leaves out the zeros makes the ends of every bell uneven, and all lone ions.
    let has_bells = census.bell_signal > half_the_signal;
    has_bells
        && (is_flagged || census.even_points >= MIN_EVEN_POINTS_OF_BELLS)
        && (is_fine || is_coarse)
}

/// No branch depends on the points, since among centroids none could be predicted.
#[multiversion(targets("x86_64+avx2"))]
fn take_census(peaks: &Peaks) -> Census {
    let mut points = [0u32; LANES];
    let mut even_points = [0u32; LANES];
    let mut signal = [0.0; LANES];
    let mut even_signal = [0.0; LANES];
    let mut fine_signal = [0.0; LANES];
    let mut bell_signal = [0.0; LANES];
    let inner_points = peaks.len().saturating_sub(2);
    for start in (0..inner_points).step_by(LANES) {
        let count = LANES.min(inner_points - start);
        let mz = &peaks.mz[start..][..count + 2];
        let heights = &peaks.intensity[start..][..count + 2];
        for lane in 0..count {
            let height = heights[lane + 1];
            let left_step = mz[lane + 1] - mz[lane];
            let right_step = mz[lane + 2] - mz[lane + 1];
            let are_alike = (left_step - right_step).abs() < STEP_TOLERANCE * left_step;
            let is_even = (left_step < MAX_STEP) & are_alike & (height > 0.0);
            let is_fine = left_step < MAX_FINE_STEP;
            let is_bell = heights[lane].max(heights[lane + 2]) >= MIN_SHOULDER * height;
            let height_if = |counts: bool| if counts { height } else { 0.0 };
            points[lane] += u32::from(height > 0.0);
            even_points[lane] += u32::from(is_even);
            signal[lane] += height;
            even_signal[lane] += height_if(is_even);
            fine_signal[lane] += height_if(is_even & is_fine);
            bell_signal[lane] += height_if(is_even & is_bell);
        }
    }
    Census {
        points: points.iter().sum::<u32>() as usize,
        signal: signal.iter().sum(),
        even_points: even_points.iter().sum::<u32>() as usize,
        even_signal: even_signal.iter().sum(),
        fine_signal: fine_signal.iter().sum(),
        bell_signal: bell_signal.iter().sum(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn weak_centroids(count: usize) -> Peaks {
        let mut random = Random::new(1);
        let mut peaks = Peaks::default();
        for _ in 0..count {
            peaks.push(
                random.between(100.0, 900.0),
                random.between(1.0, 9.0) as f32,
            );
        }
        peaks
    }

    fn add_evenly_spaced(peaks: &mut Peaks, first_mz: f64, step: f64, heights: &[f32]) {
        for (place, &height) in heights.iter().enumerate() {
            peaks.push(first_mz + step * place as f64, height);
        }
        peaks.sort();
    }

    #[test]
    fn tall_centroids_between_side_lobes_are_no_profile_whatever_the_flag() {
        let mut peaks = weak_centroids(200);
        for ion in 0..30 {
            let lobed = [40.0, 200.0, 1e4, 200.0, 40.0];
            add_evenly_spaced(&mut peaks, 200.0 + f64::from(ion), 0.004, &lobed);
        }
        assert!(!is_profile(&peaks, false));
        assert!(!is_profile(&peaks, true));
    }

    #[test]
    fn reporter_ions_among_fragments_are_no_profile() {
        let mut peaks = weak_centroids(40);
        for nominal in 127..135 {
            let cluster = [400.0, 1000.0, 900.0, 500.0];
            add_evenly_spaced(&mut peaks, f64::from(nominal), 0.003, &cluster);
        }
        assert!(!is_profile(&peaks, false));
    }

    #[test]
    fn the_isotopes_of_a_highly_charged_ion_are_no_profile() {
        let mut peaks = Peaks::default();
        add_evenly_spaced(&mut peaks, 900.0, 1.0 / 12.0, &[100.0; 15]);
        assert!(!is_profile(&peaks, false));
    }

    #[test]
    fn bells_among_lone_ions_are_a_profile_though_it_lacks_its_zeros_and_its_flag() {
        let bell = [60.0, 500.0, 1000.0, 500.0, 60.0];
        let mut peaks = weak_centroids(300);
        add_evenly_spaced(&mut peaks, 150.0, 0.005, &bell);
        add_evenly_spaced(&mut peaks, 151.0, 0.005, &bell);
        assert!(is_profile(&peaks, true));
        for ion in 0..20 {
            add_evenly_spaced(&mut peaks, 200.0 + f64::from(ion), 0.005, &bell);
        }
        assert!(is_profile(&peaks, false));
    }

    #[test]
    fn short_coarse_bells_between_zeros_are_a_profile() {
        let mut peaks = Peaks::default();
        for ion in 0..20 {
            let first_mz = 200.0 + f64::from(ion);
            add_evenly_spaced(&mut peaks, first_mz, 0.06, &[0.0, 5.0, 9.0, 0.0]);
        }
        assert!(is_profile(&peaks, false));
    }
}
