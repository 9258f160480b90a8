//! Sums up a group of hills as one feature.

use super::Found;
use super::hills::{Hill, Hills};
use super::scans::Scans;
use super::signal::{argmax, half_height_bounds, sample};
use crate::tables::features::{Feature, Isotope};

/// One isotope of a feature.
pub struct Part<'a> {
    pub isotope: u8,
    pub hill: &'a Hill,
    /// How much of the hill is this ion's, and not another's at the same m/z.
    pub share: f32,
}

/// The feature's time, intensities and isotopes, over `span`. Its m/z and error are given.
pub fn describe(
    parts: &[Part],
    span: std::ops::Range<usize>,
    (mz, error): (f64, f64),
    charge: Option<u8>,
    hills: &Hills,
    scans: &Scans,
) -> Found {
    let mut summed = vec![0.0; span.len()];
    let isotope = |part: &Part| {
        let inside = part.hill.scans().start.max(span.start)..part.hill.scans().end.min(span.end);
        let (mut area, mut height) = (0.0, 0f32);
        for scan in inside {
            let intensity = part.share * hills.profile(part.hill)[scan - part.hill.first as usize];
            summed[scan - span.start] += intensity;
            area += f64::from(intensity) * scans.duration(scan);
            height = height.max(intensity);
        }
        Isotope {
            isotope: part.isotope,
            mz: part.hill.mz,
            mz_error_ppm: (f64::from(part.hill.error) / part.hill.mz * 1e6) as f32,
            rt_start: scans.times[part.hill.first as usize],
            rt_end: scans.times[part.hill.end as usize - 1],
            intensity: area as f32,
            intensity_apex: height,
            n_scans: part.hill.points,
            ..Isotope::default()
        }
    };
    let isotopes: Vec<Isotope> = parts.iter().map(isotope).collect();
    let top = argmax(
        &isotopes
            .iter()
            .map(|isotope| isotope.intensity)
            .collect::<Vec<_>>(),
    );
    let times = &scans.times[span];
    let (left, right) = half_height_bounds(&summed);
    let feature = Feature {
        mz,
        charge,
        polarity: Some(scans.polarity),
        mass: charge.map(|charge| scans.polarity.neutral_mass(mz, charge)),
        rt_start: times[0],
        rt_apex: sample(times, summit(&summed)),
        rt_end: times[times.len() - 1],
        intensity: isotopes.iter().map(|isotope| isotope.intensity).sum(),
        n_isotopes: Some(parts.len() as u8),
        n_scans: Some(parts[top].hill.points.min(times.len() as u32)),
        mobility: Some(parts[top].hill.mobility).filter(|&mobility| mobility > 0.0),
        faims_cv: scans.faims_cv,
        intensity_apex: Some(summed[argmax(&summed)]),
        intensity_top_area: Some(isotopes[top].intensity),
        intensity_top_apex: Some(isotopes[top].intensity_apex),
        fwhm: Some((sample(times, right) - sample(times, left)) as f32),
        mz_error_ppm: Some((error / mz * 1e6) as f32),
        ..Feature::default()
    };
    Found {
        feature,
        isotopes,
        custom: Vec::new(),
    }
}

/// The centre of what stands above 60% of the top, which noise moves less than the tallest scan.
fn summit(profile: &[f32]) -> f32 {
    let (level, (left, right)) = (0.6 * profile[argmax(profile)], half_height_bounds(profile));
    let (mut moment, mut total) = (0.0, 0.0);
    for (scan, value) in profile
        .iter()
        .enumerate()
        .take(right as usize + 1)
        .skip(left as usize)
    {
        let excess = (value - level).max(0.0);
        (moment, total) = (moment + excess * scan as f32, total + excess);
    }
    if total > 0.0 {
        (moment / total).min(profile.len() as f32 - 1.0)
    } else {
        0.0
    }
}
