//! Tells the spectra that carry reporter ions, the *carriers*, from those that do not.

use super::Settings;
use super::ions;
use crate::chem::labels::Kit;
use crate::measuring::Estimate;
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::spectra::{Peaks, Spectrum};

/// Channels are found in at most this many spectra.
const MAX_SPECTRA: usize = 3000;
/// A *strong* peak has this share of the tallest among the kit's masses. Side lobes and a label's
/// impurities stay below it.
const STRONG_SHARE: f32 = 0.1;
/// The null looks this far above the channels, where no ion of C, H, N and O lies.
const NULL_SHIFT: f64 = 0.3;
/// At unit resolution it looks this many daltons below them.
const UNIT_NULL_SHIFT: f64 = -10.0;
/// A tolerance above this, in m/z, is meant for unit resolution.
const WIDEST_HIGH_RESOLUTION_TOLERANCE: f64 = 0.15;
/// Fewer carriers than this share of the spectra may be other ions of the same composition.
const MIN_CARRIER_SHARE: f64 = 0.05;

/// A run is *full* of reporter ions if this share of its spectra shows several. Half of an SPS-MS3
/// run's spectra have none, and nor has background.
const FULL_SHARE: f64 = 0.15;
const FULL_MIN_SPECTRA: usize = 4;
const FULL_MIN_IONS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Resolution {
    /// Tells a reporter ion from a peptide's own fragments of the same nominal mass.
    High,
    Unit,
}

impl Resolution {
    /// How far from its calculated m/z a reporter ion is looked for. At high resolution this stops
    /// short of the nearest common fragments, such as arginine's at 115.087.
    pub fn search_width(self) -> f64 {
        match self {
            Self::High => 0.015,
            Self::Unit => 0.45,
        }
    }

    /// The strong reporter ions that make a carrier.
    fn min_ions(self) -> usize {
        match self {
            Self::High => 2,
            Self::Unit => 3,
        }
    }

    fn null_shift(self) -> f64 {
        match self {
            Self::High => NULL_SHIFT,
            Self::Unit => UNIT_NULL_SHIFT,
        }
    }
}

/// The carriers among a sample of a run's spectra.
pub struct Carriers<'a> {
    pub resolution: Resolution,
    pub spectra: Vec<&'a Peaks>,
    /// The m/z of their strong peaks near the kit's masses, in rising order.
    pub strong_mz: Vec<f64>,
    /// How many spectra pass for carriers with the kit's masses shifted.
    pub by_chance: usize,
    sampled: usize,
}

impl<'a> Carriers<'a> {
    /// Converters misname analysers, so high resolution is tried whatever the file says.
    pub fn find(spectra: &'a [Spectrum], settings: &Settings) -> Self {
        let at_high = Self::at(Resolution::High, spectra, settings.label);
        let is_coarse = |spectrum: &&Spectrum| {
            let analyser = spectrum.acquisition.analyser;
            analyser.is_some_and(|analyser| !analyser.is_high_resolution())
        };
        let given = settings.given_tolerance();
        let may_be_unit = spectra.iter().filter(is_coarse).count() * 2 > spectra.len()
            || given.is_some_and(|given| given > WIDEST_HIGH_RESOLUTION_TOLERANCE);
        if !may_be_unit {
            return at_high;
        }
        // An ion trap's peaks hit the narrow windows now and then, but mostly miss them.
        let at_unit = Self::at(Resolution::Unit, spectra, settings.label);
        if at_high.are_real() && at_high.strong_mz.len() * 2 > at_unit.strong_mz.len() {
            at_high
        } else {
            at_unit
        }
    }

    pub fn at(resolution: Resolution, spectra: &'a [Spectrum], kit: Kit) -> Self {
        let masses = ions::usual_mz(kit);
        let null_masses = shifted(&masses, resolution.null_shift());
        let mut carriers = Self {
            resolution,
            spectra: Vec::new(),
            strong_mz: Vec::new(),
            by_chance: 0,
            sampled: 0,
        };
        for Spectrum { peaks, .. } in thin(spectra, MAX_SPECTRA) {
            carriers.sampled += 1;
            let strong = strong_peaks_near(peaks, &masses, resolution);
            if strong.len() >= resolution.min_ions() {
                carriers.spectra.push(peaks);
                carriers.strong_mz.extend(strong);
            }
            if strong_peaks_near(peaks, &null_masses, resolution).len() >= resolution.min_ions() {
                carriers.by_chance += 1;
            }
        }
        carriers.strong_mz.sort_unstable_by(f64::total_cmp);
        carriers
    }

    /// Their share of the spectra.
    pub fn share(&self) -> f64 {
        self.spectra.len() as f64 / self.sampled.max(1) as f64
    }

    /// A value that rests on them.
    pub fn estimate(&self, value: f64) -> Estimate {
        Estimate {
            value,
            evidence: self.spectra.len(),
            by_chance: self.by_chance as f64,
        }
    }

    pub fn are_real(&self) -> bool {
        self.share() >= MIN_CARRIER_SHARE && self.estimate(0.0).beats_chance()
    }

    /// The strong peaks within `tolerance` of an m/z.
    pub fn strong_near(&self, mz: f64, tolerance: f64) -> &[f64] {
        let start = self.strong_mz.partition_point(|&x| x < mz - tolerance);
        let end = self.strong_mz.partition_point(|&x| x <= mz + tolerance);
        &self.strong_mz[start..end]
    }

    /// How many of them have a peak of any height within `tolerance` of an m/z.
    pub fn with_peak(&self, mz: f64, tolerance: f64) -> usize {
        let has_peak = |peaks: &&&Peaks| peaks.tallest_near(mz, tolerance).is_some();
        self.spectra.iter().filter(has_peak).count()
    }

    /// The sum of their peaks' heights at an m/z.
    pub fn signal(&self, mz: f64, tolerance: f64) -> f64 {
        let spectra = self.spectra.iter();
        let found = spectra.filter_map(|peaks| peaks.tallest_near(mz, tolerance));
        found.map(|(_, height)| f64::from(height)).sum()
    }
}

fn shifted(masses: &[f64], shift: f64) -> Vec<f64> {
    masses.iter().map(|mz| mz + shift).collect()
}

/// The m/z of a spectrum's strong peaks near any of these masses, which are in rising order.
fn strong_peaks_near(peaks: &Peaks, masses: &[f64], resolution: Resolution) -> Vec<f64> {
    let width = resolution.search_width();
    let region = peaks.between(masses[0] - 0.5, masses[masses.len() - 1] + 0.5);
    let tallest = region.clone().map(|(_, height)| height).fold(0.0, f32::max);
    let mut strong = Vec::new();
    for (mz, height) in region {
        if height > STRONG_SHARE * tallest && masses.iter().any(|mass| (mz - mass).abs() <= width) {
            strong.push(mz);
        }
    }
    strong
}

/// The chemistry whose reporter ions fill these spectra, if any does. Their points may be raw:
/// unsorted, or a profile.
pub fn filling_chemistry<'a>(
    spectra: impl Iterator<Item = &'a Peaks> + Clone,
) -> Option<&'static str> {
    let total = spectra.clone().count();
    let chemistries = [("TMT", Kit::Tmt18), ("iTRAQ", Kit::Itraq8)];
    let (name, _) = chemistries.into_iter().find(|&(_, kit)| {
        let showing = |masses: &[f64]| {
            let shows = |peaks: &&Peaks| nominal_masses_seen(peaks, masses) >= FULL_MIN_IONS;
            spectra.clone().filter(shows).count()
        };
        let masses = ions::usual_mz(kit);
        let evidence = showing(&masses);
        let estimate = || Estimate {
            value: 0.0,
            evidence,
            by_chance: showing(&shifted(&masses, NULL_SHIFT)) as f64,
        };
        evidence >= FULL_MIN_SPECTRA
            && evidence as f64 >= FULL_SHARE * total as f64
            && estimate().beats_chance()
    })?;
    Some(name)
}

/// At how many nominal masses a spectrum has a strong peak near one of these masses.
fn nominal_masses_seen(points: &Peaks, masses: &[f64]) -> usize {
    let region = masses[0] - 0.5..=masses[masses.len() - 1] + 0.5;
    let mut peaks = Peaks::default();
    for (mz, height) in points.iter().filter(|(mz, _)| region.contains(mz)) {
        peaks.push(mz, height);
    }
    peaks.sort();
    let mut strong = strong_peaks_near(&peaks, masses, Resolution::High);
    strong.dedup_by_key(|mz| mz.round());
    strong.len()
}

/// Warns if a run that is taken as label-free is full of reporter ions.
pub fn warn_if_labelled(fragment_sample: &[Peaks], notes: &mut Notes) {
    if let Some(chemistry) = filling_chemistry(fragment_sample.iter()) {
        notes.warn(format!(
            "the run is full of {chemistry} reporter ions, but no such label is named, so its \
             quantities mix all its samples. Name the labels in the sample sheet's `label` column"
        ));
    }
}
