//! Sums up the hills of one ion as a feature and its isotopes.

use std::ops::Range;

use super::Found;
use super::hills::{Hill, Hills, MzEstimate};
use super::profile::{self, HalfHeight, apex_position, argmax, time_at};
use super::stream::Stream;
use crate::tables::features::{Feature, Isotope};

/// A hill as one isotope of an ion.
pub struct IsotopeHill<'a> {
    /// 0 for the monoisotopic peak.
    pub isotope: u8,
    pub hill: &'a Hill,
    /// The ion's intensity in each of the feature's scans, if the hill holds other ions too.
    pub part: Option<&'a [f32]>,
    /// Its area over that under its profile, which does not show what is under the floor.
    pub area_factor: f64,
}

/// What grouping has settled about a feature.
pub struct Outline<'a> {
    pub isotopes: &'a [IsotopeHill<'a>],
    /// The scans that the feature covers. What its hills hold outside them is not counted.
    pub scans: Range<usize>,
    pub monoisotopic: MzEstimate,
    pub charge: Option<u8>,
}

/// Works out a feature's times and intensities from the sum of its isotopes' profiles.
pub fn describe(outline: &Outline, hills: &Hills, stream: &Stream) -> Found {
    let mut summed = vec![0.0; outline.scans.len()];
    let isotopes: Vec<Isotope> = outline
        .isotopes
        .iter()
        .map(|member| add_isotope(member, &outline.scans, hills, stream, &mut summed))
        .collect();

    let areas: Vec<f32> = isotopes.iter().map(|isotope| isotope.intensity).collect();
    let top = argmax(&areas);
    let top_hill = outline.isotopes[top].hill;
    let times = &stream.times[outline.scans.clone()];
    let half_height = HalfHeight::of(&summed);
    let fwhm = time_at(times, half_height.right) - time_at(times, half_height.left);
    let upper_half = half_height.left as usize..half_height.right as usize + 1;
    let height = profile::height(&summed);
    let mz = outline.monoisotopic.mz;
    let polarity = stream.polarity;
    let feature = Feature {
        mz,
        charge: outline.charge,
        polarity: Some(polarity),
        mass: outline.charge.map(|z| polarity.neutral_mass(mz, z)),
        rt_start: times[0],
        rt_apex: time_at(times, apex_position(&summed, upper_half, height)),
        rt_end: times[times.len() - 1],
        intensity: areas.iter().sum(),
        n_isotopes: Some(isotopes.len() as u8),
        n_scans: Some(top_hill.n_centroids.min(times.len() as u32)),
        mobility: Some(top_hill.mobility).filter(|&mobility| mobility > 0.0),
        faims_cv: stream.faims_cv,
        intensity_apex: Some(height),
        intensity_top_area: Some(isotopes[top].intensity),
        intensity_top_apex: Some(isotopes[top].intensity_apex),
        fwhm: Some(fwhm as f32),
        mz_error_ppm: Some(outline.monoisotopic.error_ppm()),
        ..Feature::default()
    };
    Found {
        feature,
        isotopes,
        custom: Vec::new(),
    }
}

/// Adds the ion's share of a hill to `summed`, which is its profile over `scans`, and returns the
/// isotope's row.
fn add_isotope(
    member: &IsotopeHill,
    scans: &Range<usize>,
    hills: &Hills,
    stream: &Stream,
    summed: &mut [f32],
) -> Isotope {
    let hill = member.hill;
    let (own_scans, profile) = match member.part {
        Some(part) => (scans.clone(), part),
        None => (hill.scans(), hills.profile(hill)),
    };
    let mut area = 0.0;
    let mut height = 0f32;
    for scan in own_scans.start.max(scans.start)..own_scans.end.min(scans.end) {
        let intensity = profile[scan - own_scans.start];
        summed[scan - scans.start] += intensity;
        area += f64::from(intensity) * stream.duration(scan);
        height = height.max(intensity);
    }
    let estimate = MzEstimate {
        mz: hill.mz,
        error: hill.mz_error.into(),
    };
    Isotope {
        isotope: member.isotope,
        mz: hill.mz,
        mz_error_ppm: estimate.error_ppm(),
        rt_start: stream.times[hill.scans().start],
        rt_end: stream.times[hill.scans().end - 1],
        intensity: (area * member.area_factor) as f32,
        intensity_apex: height,
        n_scans: hill.n_centroids,
        ..Isotope::default()
    }
}
