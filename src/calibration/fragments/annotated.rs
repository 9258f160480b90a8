//! An anchor's spectrum, with the fragments of the ion series that it shows.
//!
//! A file may mark no activation, and EThcD and EAD give b, y, c and z ions in any proportion. So
//! each series is looked for among the spectrum's *tall* peaks, which chance seldom hits.

use rayon::prelude::*;

use super::resolution::Resolution;
use super::{Anchor, fragment_mzs};
use crate::calibration::matches;
use crate::calibration::peaks::{self, Peak};
use crate::calibration::point::{Coordinates, Point, Precision};
use crate::calibration::verdicts::Support;
use crate::chem::fragments::Series;
use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::spectra::Spectrum;

/// So many of a spectrum's peaks are tall. By chance they lie at one or two fragments of a series.
const TALL_PEAKS: usize = 40;
/// A spectrum shows a series that has this many tall peaks, and this share of the other series'.
const MIN_HITS_OF_SERIES: usize = 5;
const MIN_SHARE_OF_OTHER_SERIES: f64 = 0.5;
/// The null looks this many daltons beside each fragment: where peptide masses cluster too, but at
/// no isotope and no common loss.
const NULL_SHIFT: f64 = 11.0 * peaks::CLUSTER_SPACING;

pub struct Annotated<'a> {
    spectrum: &'a Spectrum,
    /// The intensity from which a peak is tall.
    tall_from: f32,
    /// The true m/z of the singly charged fragments.
    mzs: Vec<f64>,
    group: u64,
}

impl<'a> Annotated<'a> {
    /// Needs a peptide in ProForma.
    pub fn new(anchor: &Anchor<'a>) -> Option<Self> {
        let peptide: Peptide = anchor.psm.peptide.parse().ok()?;
        let mut annotated = Self {
            spectrum: anchor.spectrum,
            tall_from: peaks::lowest_of_tallest(&anchor.spectrum.peaks, TALL_PEAKS),
            mzs: Vec::new(),
            group: matches::group(anchor.psm),
        };
        annotated.mzs = annotated.shown_fragments(&peptide);
        Some(annotated)
    }

    /// Those of each series that the spectrum shows. If it shows neither, the file's mark decides.
    fn shown_fragments(&self, peptide: &Peptide) -> Vec<f64> {
        let candidates = [Series::By, Series::Cz].map(|series| {
            let mzs: Vec<f64> = fragment_mzs(peptide, series).collect();
            let hits = self.tall_hits(&mzs, 0.0, Resolution::IonTrap);
            SeriesHits { mzs, hits }
        });
        let [by, cz] = &candidates;
        let most_hits = by.hits.max(cz.hits);
        if most_hits < MIN_HITS_OF_SERIES {
            let selection = self.spectrum.selection;
            let marked = selection.map_or(Series::By, |selection| selection.series());
            return fragment_mzs(peptide, marked).collect();
        }
        let enough = (MIN_SHARE_OF_OTHER_SERIES * most_hits as f64).ceil() as usize;
        candidates
            .into_iter()
            .filter(|series| series.hits >= enough.max(MIN_HITS_OF_SERIES))
            .flat_map(|series| series.mzs)
            .collect()
    }

    /// How many of some m/z, moved by `shift` daltons, have a tall peak.
    fn tall_hits(&self, mzs: &[f64], shift: f64, resolution: Resolution) -> usize {
        mzs.iter()
            .filter_map(|mz| resolution.peak_for(&self.spectrum.peaks, mz + shift))
            .filter(|peak| peak.intensity >= self.tall_from)
            .count()
    }

    /// Each fragment's true m/z with the peak that is taken for it, if there is one.
    fn found(&self, resolution: Resolution) -> impl Iterator<Item = (f64, Peak)> {
        let peaks = &self.spectrum.peaks;
        self.mzs
            .iter()
            .filter_map(move |&mz| Some((mz, resolution.peak_for(peaks, mz)?)))
    }

    /// The errors in ppm of the fragments, as they are found in an ion trap's wide window.
    pub fn rough_errors(&self) -> impl Iterator<Item = f64> {
        self.found(Resolution::IonTrap)
            .map(|(mz, peak)| mass::ppm(peak.mz, mz))
    }

    /// Those of the [`Self::rough_errors`] whose peak is tall.
    pub fn rough_errors_of_tall_peaks(&self) -> impl Iterator<Item = f64> {
        self.found(Resolution::IonTrap)
            .filter(|(_, peak)| peak.intensity >= self.tall_from)
            .map(|(mz, peak)| mass::ppm(peak.mz, mz))
    }

    pub fn points(&self, resolution: Resolution) -> impl Iterator<Item = Point> {
        let unit = resolution.ion_kind().unit();
        self.found(resolution).map(move |(mz, peak)| Point {
            coordinates: Coordinates::new(peak.mz, self.spectrum.rt, None),
            error: unit.error(peak.mz, mz),
            group: self.group,
            precision: Precision::Fine,
        })
    }
}

/// The fragments of one series, and how many of them have a tall peak.
struct SeriesHits {
    mzs: Vec<f64>,
    hits: usize,
}

/// The tall peaks at the fragments, against those at shifted m/z.
pub fn support(spectra: &[&Annotated], resolution: Resolution) -> Support {
    let hits_at = |shift: f64| -> usize {
        spectra
            .par_iter()
            .map(|spectrum| spectrum.tall_hits(&spectrum.mzs, shift, resolution))
            .sum()
    };
    Support {
        what: "tall fragments",
        count: hits_at(0.0),
        by_chance: hits_at(NULL_SHIFT) as f64,
    }
}
