//! Finds the features of an ion's forms.

use super::ion::{Ion, Peak};
use super::scans::{Scans, same_mobility};
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::tables::features::Feature;

/// A feature's m/z is a mean of many centroids, so it gets this share of their tolerance.
const TOLERANCE_SHARE: f64 = 0.5;
/// How far apart two forms' apexes may lie, in peak widths, without and with deuterium between them.
const MAX_APEX_GAP: f64 = 0.5;
pub const MAX_DEUTERIUM_SHIFT: f64 = 1.0;
/// No peak is taken to be narrower than this many scans.
const MIN_WIDTH_SCANS: f64 = 3.0;
/// A peak is about this many times as long as it is wide at half height.
const LENGTH_IN_WIDTHS: f64 = 2.5;
/// A peak without a feature is followed over one missing scan, and for this many scans each way.
const MAX_MISSING_SCANS: usize = 1;
const MAX_SCANS_FOLLOWED: usize = 30;

/// A feature with a charge, in a stream that resolves isotopes.
pub struct Located<'a> {
    pub feature: &'a Feature,
    pub stream: usize,
    pub charge: u8,
    /// As the spectra have it.
    pub mz: f64,
    pub peak: Peak,
}

pub struct Features<'a> {
    /// In order of m/z.
    pub all: Vec<Located<'a>>,
    pub streams: &'a [Scans<'a>],
}

impl<'a> Features<'a> {
    pub fn new(features: &'a [Feature], streams: &'a [Scans<'a>]) -> Self {
        let located = features.iter().filter_map(|one| locate(one, streams));
        let mut all: Vec<Located> = located.collect();
        all.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        Self { all, streams }
    }

    /// The tallest feature of one form, among those whose peak fits.
    pub fn of_form(
        &self,
        ion: &Ion,
        channel: usize,
        fits: impl Fn(&Peak) -> bool,
    ) -> Option<usize> {
        let mz = ion.forms[channel].mz;
        let tolerance = TOLERANCE_SHARE * self.streams[ion.stream].tolerance.at(mz);
        let first = self.all.partition_point(|other| other.mz < mz - tolerance);
        let near =
            (first..self.all.len()).take_while(|&place| self.all[place].mz <= mz + tolerance);
        let is_form = |&place: &usize| {
            let other = &self.all[place];
            other.charge == ion.charge
                && other.stream == ion.stream
                && same_mobility(other.feature.mobility, ion.mobility)
                && fits(&other.peak)
        };
        near.filter(is_form)
            .max_by(|&a, &b| self.intensity(a).total_cmp(&self.intensity(b)))
    }

    pub fn intensity(&self, place: usize) -> f32 {
        self.all[place].feature.intensity
    }

    /// Gives the anchor's partners the features that elute with it.
    pub fn add_partners(&self, ion: &mut Ion) {
        for channel in (0..ion.forms.len()).filter(|&channel| channel != ion.anchor) {
            let is_shifted = ion.forms[channel].deuteriums != ion.forms[ion.anchor].deuteriums;
            let widths = if is_shifted {
                MAX_DEUTERIUM_SHIFT
            } else {
                MAX_APEX_GAP
            };
            let elutes_with = |other: &Peak| {
                (other.apex - ion.peak.apex).abs() <= widths * other.width.max(ion.peak.width)
            };
            ion.forms[channel].feature = self.of_form(ion, channel, elutes_with);
        }
    }

    /// The channel with the tallest of an ion's features, and that feature's place.
    pub fn tallest(&self, ion: &Ion) -> Option<(usize, usize)> {
        let forms = ion.forms.iter().enumerate();
        let found = forms.filter_map(|(channel, form)| Some((channel, form.feature?)));
        found.max_by(|&(_, a), &(_, b)| self.intensity(a).total_cmp(&self.intensity(b)))
    }
}

fn locate<'a>(feature: &'a Feature, streams: &[Scans]) -> Option<Located<'a>> {
    let stream = Scans::place_of(streams, feature.polarity, feature.faims_cv)?;
    let scans = &streams[stream];
    let charge = feature.charge?;
    let mz = feature.mz_raw.unwrap_or(feature.mz);
    let peak = if feature.rt_start < feature.rt_end {
        let width = feature.fwhm.map(f64::from);
        peak_of(
            scans,
            feature.rt_start,
            feature.rt_apex,
            feature.rt_end,
            width,
        )
    } else {
        follow_peak(scans, mz, charge, feature.mobility, feature.rt_apex)?
    };
    Some(Located {
        feature,
        stream,
        charge,
        mz,
        peak,
    })
}

fn peak_of(scans: &Scans, start: f64, apex: f64, end: f64, width: Option<f64>) -> Peak {
    let width = width.unwrap_or((end - start) / LENGTH_IN_WIDTHS);
    Peak {
        start,
        apex,
        end,
        width: width.max(MIN_WIDTH_SCANS * scans.interval(apex)),
    }
}

/// The stretch around a time in which the scans show either of an ion's first two isotopes.
pub fn follow_peak(
    scans: &Scans,
    mz: f64,
    charge: u8,
    mobility: Option<f32>,
    time: f64,
) -> Option<Peak> {
    let tolerance = scans.tolerance.at(mz);
    let isotopes = [mz, mz + PEPTIDE_STEP / f64::from(charge)];
    let signal = |scan: usize| -> f64 {
        let of_isotope = |mz: &f64| scans.signal(scan, mz - tolerance, mz + tolerance, mobility);
        isotopes.iter().map(of_isotope).sum()
    };
    let nearest = scans.stream.nearest_scan(time);
    let mut seen = seen_along((0..=nearest).rev(), signal);
    seen.reverse();
    seen.extend(seen_along(nearest + 1..scans.stream.len(), signal));

    let &(apex, _) = seen.iter().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let (first, _) = seen[0];
    let (last, _) = seen[seen.len() - 1];
    let times = &scans.stream.times;
    Some(peak_of(scans, times[first], times[apex], times[last], None))
}

/// The scans that have signal, each with it, up to the first long gap.
fn seen_along(
    scans: impl Iterator<Item = usize>,
    signal: impl Fn(usize) -> f64,
) -> Vec<(usize, f64)> {
    let mut seen = Vec::new();
    let mut missing = 0;
    for scan in scans.take(MAX_SCANS_FOLLOWED) {
        let height = signal(scan);
        if height > 0.0 {
            seen.push((scan, height));
            missing = 0;
        } else if missing == MAX_MISSING_SCANS {
            break;
        } else {
            missing += 1;
        }
    }
    seen
}
