//! Side lobes: the weak false peaks that a Fourier transform leaves beside a very tall one.
//!
//! A lobe rises and falls with its *parent*, and its share of the parent's height falls in
//! proportion to their distance in frequency. How tall lobes are depends on the instrument and its
//! software, so it is measured. A run that shows no more of them than chance gives loses nothing.

use std::ops::Range;

use rayon::prelude::*;

use super::Found;
use super::stream::Stream;
use crate::measuring::{Estimate, Origin, Prior, Setting, Verdict};
use crate::notes::Notes;
use crate::numeric::linear::cosine;
use crate::numeric::stats::quantile;
use crate::prefetch::prefetch;
use crate::spectra::{Analyser, Peaks};

/// The tallest that a lobe can be, as a share of its parent, at the reference distance.
const LOBE_HEIGHT: Setting = Setting {
    name: "side_lobe_height",
    unit: "%",
    evidence: "weak peaks that follow a tall neighbour",
    min_evidence: 6,
};
/// The distance in frequency that is this many ppm at this m/z. An Orbitrap's frequency falls with
/// the root of m/z, so the same distance is more ppm at a higher m/z.
const REFERENCE_PPM: f64 = 100.0;
const REFERENCE_MZ: f64 = 400.0;
/// In reference distances. Real Orbitrap runs have lobes as far out as 6.
const MAX_DISTANCE: f64 = 7.0;
/// Real runs have lobes of up to 3.5% of their parent.
const MAX_SHARE: f64 = 0.04;
/// In percent. Real runs reach about 2; this leaves room for a lower resolving power.
const MAX_HEIGHT: f64 = 6.0;
/// One scan's heights are noisy, so a first look allows this multiple of those two limits.
const ONE_SCAN_MARGIN: f64 = 2.0;
/// The lowest cosine between the profiles of a lobe and its parent.
const MIN_COSINE: f64 = 0.9;
/// The height is this multiple of this quantile of the lobes' heights.
const HEIGHT_MARGIN: f64 = 1.5;
const HEIGHT_QUANTILE: f64 = 0.9;
/// How far a peak's centroids may lie from its m/z. Those of a lobe scatter widely.
const TRACKING_PPM: f64 = 10.0;
/// The null looks for parents this many daltons away. It has the usual mass defect, so that ions
/// are as crowded there, and is no common adduct or loss.
const NULL_SHIFT: f64 = 11.0055;

/// The masses that heavy isotopes add: ²H, ¹³C, ¹⁵N, ¹⁷O, ³³S, ¹⁸O, ³⁴S, ³⁷Cl, ¹³C₂ and ¹³C¹⁵N.
const ISOTOPE_SHIFTS: [f64; 10] = [
    1.006277, 1.003355, 0.997035, 1.004217, 0.999388, 2.004245, 1.995796, 1.997050, 2.006710,
    2.000390,
];
/// How closely a peak of the isotopic fine structure keeps its place.
const FINE_STRUCTURE_PPM: f64 = 3.0;

/// Drops the features that are side lobes.
pub fn remove(features: &mut Vec<Found>, stream: &Stream, notes: &mut Notes) {
    if !may_ring(stream) {
        return;
    }
    let (suspects, null) = find_suspects(features, stream);
    let verdict = measure_height(&suspects, &null, stream);
    let is_measured = verdict.origin == Origin::Measured;
    if is_measured {
        let before = features.len();
        let mut is_lobe = vec![false; before];
        for suspect in &suspects {
            is_lobe[suspect.feature] = suspect.height <= verdict.value;
        }
        let mut is_lobe = is_lobe.into_iter();
        features.retain(|_| is_lobe.next() != Some(true));
        notes.skip("side lobes of tall peaks", before - features.len());
    }
    if is_measured || stream.analyser == Some(Analyser::FourierTransform) {
        notes.verdict(verdict);
    }
}

/// Any stream but a TOF's, which functions and mobilities betray too. Some converters name a
/// hybrid's quadrupole or ion trap in place of its Orbitrap.
fn may_ring(stream: &Stream) -> bool {
    stream.analyser != Some(Analyser::TimeOfFlight)
        && stream.function.is_none()
        && stream.peaks.iter().all(|peaks| peaks.mobility.is_empty())
}

/// A feature that follows a much taller neighbour.
#[derive(Clone, Copy)]
struct Suspect {
    /// Its index among the features.
    feature: usize,
    /// Its share of the parent in percent, as it would be at the reference distance.
    height: f64,
    is_heavier: bool,
}

fn measure_height(suspects: &[Suspect], null: &[Suspect], stream: &Stream) -> Verdict {
    let prior = Prior {
        value: 0.0,
        plausible: 0.0..=HEIGHT_MARGIN * MAX_HEIGHT,
        basis: "scans whose side lobes the instrument has removed".into(),
    };
    let estimate = || {
        let evidence = count_on_both_sides(suspects);
        if evidence < LOBE_HEIGHT.min_evidence {
            return None;
        }
        let by_chance = count_on_both_sides(null) as f64;
        // Real neighbours are the tallest suspects, and must not raise the height.
        let true_share = (1.0 - by_chance / evidence as f64).max(0.0);
        let heights = suspects.iter().map(|suspect| suspect.height);
        Some(Estimate {
            value: HEIGHT_MARGIN * quantile(heights, HEIGHT_QUANTILE * true_share)?,
            evidence,
            by_chance,
        })
    };
    Verdict {
        stream: stream.name.clone(),
        ..LOBE_HEIGHT.decide(&prior, estimate())
    }
}

/// Lobes stand on both sides of a peak, whereas a TOF's detector rings only after it. So a suspect
/// counts only if there is another on the opposite side.
fn count_on_both_sides(suspects: &[Suspect]) -> usize {
    let heavier = suspects.iter().filter(|suspect| suspect.is_heavier).count();
    2 * heavier.min(suspects.len() - heavier)
}

/// What decides about a feature. It stands or falls with its tallest isotope.
#[derive(Clone, Copy)]
struct Candidate {
    /// Its index among the features.
    feature: usize,
    apex_scan: usize,
    mz: f64,
    height: f64,
}

impl Candidate {
    fn of(feature: usize, found: &Found, stream: &Stream) -> Option<Self> {
        let isotopes = found.isotopes.iter();
        let top = isotopes.max_by(|a, b| a.intensity_apex.total_cmp(&b.intensity_apex))?;
        Some(Self {
            feature,
            apex_scan: stream.nearest_scan(found.feature.rt_apex),
            mz: top.mz,
            height: top.intensity_apex.into(),
        })
    }

    /// The least height of its parent.
    fn lowest_parent(&self) -> f64 {
        self.height / (ONE_SCAN_MARGIN * MAX_SHARE)
    }
}

/// The suspects, and those of the null. They are sought scan by scan, which keeps each in the cache.
fn find_suspects(features: &[Found], stream: &Stream) -> (Vec<Suspect>, Vec<Suspect>) {
    let numbered = features.par_iter().enumerate();
    let candidates = numbered.filter_map(|(index, found)| Candidate::of(index, found, stream));
    let mut candidates: Vec<Candidate> = candidates.collect();
    candidates.par_sort_unstable_by_key(|candidate| (candidate.apex_scan, candidate.feature));

    let by_scan = candidates.par_chunk_by(|a, b| a.apex_scan == b.apex_scan);
    let suspects = by_scan.map(|candidates| {
        let parents = possible_parents(candidates, stream);
        [0.0, NULL_SHIFT].map(|shift| {
            let judge = |one: &Candidate| suspect(one, features, &parents, stream, shift);
            candidates.iter().filter_map(judge).collect()
        })
    });
    let (real, null): (Vec<Vec<_>>, Vec<Vec<_>>) = suspects.map(Into::into).unzip();
    (real.concat(), null.concat())
}

/// The centroids that are tall enough for one of the candidates of a scan. They are few, and far
/// quicker to search than the whole scan.
fn possible_parents(candidates: &[Candidate], stream: &Stream) -> Peaks {
    let heights = candidates.iter().map(Candidate::lowest_parent);
    let lowest = heights.fold(f64::INFINITY, f64::min);
    let peaks = stream.peaks[candidates[0].apex_scan];
    prefetch(&peaks.mz);
    let mut parents = Peaks::default();
    for (mz, intensity) in peaks.iter() {
        if f64::from(intensity) >= lowest {
            parents.push(mz, intensity);
        }
    }
    parents
}

/// Judges a feature by the parents that lie `shift` daltons above it.
fn suspect(
    top: &Candidate,
    features: &[Found],
    parents: &Peaks,
    stream: &Stream,
    shift: f64,
) -> Option<Suspect> {
    let place = top.mz + shift;
    let reference_ppm = REFERENCE_PPM * (place / REFERENCE_MZ).sqrt();
    let (parent_mz, parent_height) = tallest_near(parents, place, MAX_DISTANCE * reference_ppm)?;
    let ppm = (place / parent_mz - 1.0).abs() * 1e6;
    let height_of = |share: f64| 100.0 * share * ppm / reference_ppm;
    let apex_height = height_of(top.height / parent_height);
    if parent_height < top.lowest_parent() || apex_height > ONE_SCAN_MARGIN * MAX_HEIGHT {
        return None;
    }

    let found = &features[top.feature];
    let first = stream.nearest_scan(found.feature.rt_start);
    let last = stream.nearest_scan(found.feature.rt_end);
    let tracking_ppm = TRACKING_PPM.min(ppm / 2.0);
    let share = steady_share(top.mz, parent_mz, tracking_ppm, first..last + 1, stream)?;
    let height = height_of(share);
    let charge = found.feature.charge.unwrap_or(1);
    let is_suspect = share <= MAX_SHARE
        && height <= MAX_HEIGHT
        && !is_fine_structure(top.mz, charge, parent_height, stream.peaks[top.apex_scan]);
    is_suspect.then_some(Suspect {
        feature: top.feature,
        height,
        is_heavier: place > parent_mz,
    })
}

/// A peak's share of its parent's intensity over some scans. None unless the two keep in step.
fn steady_share(
    mz: f64,
    parent_mz: f64,
    ppm: f64,
    scans: Range<usize>,
    stream: &Stream,
) -> Option<f64> {
    let mut pairs = Vec::new();
    for peaks in &stream.peaks[scans] {
        if let Some((_, own)) = tallest_near(peaks, mz, ppm) {
            let parent = tallest_near(peaks, parent_mz, ppm).map_or(0.0, |(_, height)| height);
            pairs.push((own, parent));
        }
    }
    if pairs.len() < 2 || cosine(pairs.iter().copied()) < MIN_COSINE {
        return None;
    }
    let product: f64 = pairs.iter().map(|(own, parent)| own * parent).sum();
    let parent_squares: f64 = pairs.iter().map(|(_, parent)| parent * parent).sum();
    Some(product / parent_squares)
}

/// Whether a peak is a rare isotope of an ion, and its tall neighbour a common one. The ion's
/// lighter peak is then no less than half as tall as the neighbour, as with two bromines.
fn is_fine_structure(mz: f64, charge: u8, neighbour_height: f64, peaks: &Peaks) -> bool {
    ISOTOPE_SHIFTS.iter().any(|shift| {
        let lighter = tallest_near(peaks, mz - shift / f64::from(charge), FINE_STRUCTURE_PPM);
        lighter.is_some_and(|(_, height)| 2.0 * height >= neighbour_height)
    })
}

/// The m/z and intensity of the tallest centroid within some ppm of an m/z.
fn tallest_near(peaks: &Peaks, mz: f64, ppm: f64) -> Option<(f64, f64)> {
    let (mz, height) = peaks.tallest_near(mz, mz * ppm * 1e-6)?;
    Some((mz, height.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::mass::Polarity;
    use crate::spectra::{Acquisition, Spectrum};
    use crate::tables::features::{Feature, Isotope};

    const PARENTS: [f64; 4] = [200.1, 300.15, 400.2, 500.25];
    const TALL: f32 = 1e7;

    /// An elution peak. Its apex is a scan's number, which is also that scan's time.
    #[derive(Clone, Copy)]
    struct Ion {
        mz: f64,
        height: f32,
        apex: f64,
    }

    fn beside(parent: f64, ppm: f64, share: f32) -> Ion {
        Ion {
            mz: parent * (1.0 + ppm * 1e-6),
            height: share * TALL,
            apex: 15.0,
        }
    }

    /// Each parent with a lobe of 1% at each of these distances.
    fn ringing(ppms: &[f64]) -> Vec<Ion> {
        let mut ions = Vec::new();
        for parent in PARENTS {
            ions.push(beside(parent, 0.0, 1.0));
            ions.extend(ppms.iter().map(|&ppm| beside(parent, ppm, 0.01)));
        }
        ions
    }

    fn scan(time: f64, ions: &[Ion], analyser: Option<Analyser>) -> Spectrum {
        let mut peaks = Peaks::default();
        for ion in ions {
            let shape = (-0.5 * ((time - ion.apex) / 3.0).powi(2)).exp();
            peaks.push(ion.mz, ion.height * shape as f32);
        }
        peaks.sort();
        Spectrum {
            rt: Some(time),
            acquisition: analyser.map(Acquisition::by).unwrap_or_default(),
            peaks,
            ..Spectrum::default()
        }
    }

    fn found(ion: &Ion) -> Found {
        Found {
            feature: Feature {
                mz: ion.mz,
                rt_start: ion.apex - 7.0,
                rt_apex: ion.apex,
                rt_end: ion.apex + 7.0,
                ..Feature::default()
            },
            isotopes: vec![Isotope {
                mz: ion.mz,
                intensity_apex: ion.height,
                ..Isotope::default()
            }],
            custom: Vec::new(),
        }
    }

    /// The m/z of the ions that stay.
    fn kept(ions: &[Ion], analyser: Option<Analyser>) -> Vec<f64> {
        let scans: Vec<Spectrum> = (0..30)
            .map(|time| scan(time.into(), ions, analyser))
            .collect();
        let stream = Stream::split(&scans, Polarity::Positive).remove(0);
        let mut features = ions.iter().map(found).collect();
        remove(&mut features, &stream, &mut Notes::default());
        features.iter().map(|found| found.feature.mz).collect()
    }

    #[test]
    fn lobes_go_and_their_parents_stay() {
        let ions = ringing(&[-35.0, 40.0]);
        assert_eq!(kept(&ions, Some(Analyser::FourierTransform)), PARENTS);
        assert_eq!(kept(&ions, Some(Analyser::Quadrupole)), PARENTS);
        assert_eq!(kept(&ions, None), PARENTS);
    }

    #[test]
    fn real_neighbours_stay() {
        let elutes_later = Ion {
            apex: 18.0,
            ..beside(PARENTS[0], 70.0, 0.002)
        };
        let too_tall = beside(PARENTS[1], 70.0, 0.1);
        let too_tall_so_far_out = beside(PARENTS[2], 300.0, 0.01);
        let carbon_13 = beside(PARENTS[3] + 1.003355, 0.0, 0.3);
        let nitrogen_15 = beside(PARENTS[3] + 0.997035, 0.0, 0.004);
        let real = [
            elutes_later,
            too_tall,
            too_tall_so_far_out,
            carbon_13,
            nitrogen_15,
        ];
        let ions = [&ringing(&[-45.0, -30.0, 30.0, 45.0])[..], &real].concat();

        let kept = kept(&ions, Some(Analyser::FourierTransform));

        assert_eq!(kept[PARENTS.len()..], real.map(|ion| ion.mz));
    }

    #[test]
    fn a_tof_has_no_lobes() {
        let both_sides = ringing(&[-35.0, 40.0]);
        let one_side = ringing(&[40.0, 80.0]);
        let stated = kept(&both_sides, Some(Analyser::TimeOfFlight));
        assert_eq!(stated.len(), both_sides.len());
        assert_eq!(kept(&one_side, None).len(), one_side.len());
    }
}
