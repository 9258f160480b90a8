//! Finds the anchors' fragments in their spectra, and makes points of them.
//!
//! The errors themselves tell which analyser measured the fragments. The constants are rules of
//! thumb.

use rustc_hash::FxHashMap;

use super::matches;
use super::peaks::tallest_near;
use super::point::{Coordinates, IonKind, Point, Precision, Unit};
use crate::chem::fragments::Series;
use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::notes::Notes;
use crate::numeric::stats::{median, thin};
use crate::spectra::Spectrum;
use crate::tables::psms::Psm;

/// Some 40,000 fragments, which leave nothing to gain from more.
const MAX_SPECTRA: usize = 3000;
/// How far from where it is expected a fragment is looked for.
const ION_TRAP_TOLERANCE_DA: f64 = 0.5;
const HIGH_RESOLUTION_TOLERANCE_PPM: f64 = 50.0;
/// At high resolution over half of the errors share a window this wide; in an ion trap a tenth do.
const CROWDED_WINDOW_PPM: f64 = 40.0;
/// The share of the errors in that window from which the resolution counts as high.
const CROWDED_SHARE: f64 = 0.25;

/// The fragments that were found, with errors in the unit of their kind.
pub struct FoundFragments {
    pub points: Vec<Point>,
    pub kind: IonKind,
}

/// Looks for the fragments as in an ion trap. If their errors then crowd, the resolution is high,
/// and they are looked for closely around the crowd.
pub fn find(anchors: &[&Psm], ms2: &[Spectrum], notes: &mut Notes) -> FoundFragments {
    let expected = expected_fragments(anchors, ms2, notes);
    let analyser = Analyser::infer(&expected);
    FoundFragments {
        points: expected
            .iter()
            .filter_map(|fragment| fragment.point(analyser))
            .collect(),
        kind: analyser.ion_kind(),
    }
}

/// The m/z of every singly charged fragment of a peptide.
pub fn fragment_mzs(peptide: &Peptide, series: Series) -> impl Iterator<Item = f64> + use<> {
    let bonds = peptide.bonds(series).into_iter();
    bonds.flat_map(|bond| [bond.n_terminal.mz, bond.c_terminal.mz])
}

/// A singly charged fragment that a spectrum should hold.
struct ExpectedFragment<'a> {
    spectrum: &'a Spectrum,
    mz: f64,
    group: u64,
}

impl ExpectedFragment<'_> {
    /// The m/z of the peak that is taken for this fragment.
    fn observed_mz(&self, analyser: Analyser) -> Option<f64> {
        let peaks = &self.spectrum.peaks;
        let peak = match analyser {
            Analyser::IonTrap => tallest_near(peaks, self.mz, ION_TRAP_TOLERANCE_DA),
            Analyser::HighResolution { offset_ppm } => {
                let shifted_mz = self.mz * (1.0 + offset_ppm * 1e-6);
                let tolerance = self.mz * HIGH_RESOLUTION_TOLERANCE_PPM * 1e-6;
                tallest_near(peaks, shifted_mz, tolerance)
            }
        };
        peak.map(|peak| peak.mz)
    }

    fn point(&self, analyser: Analyser) -> Option<Point> {
        let observed_mz = self.observed_mz(analyser)?;
        Some(Point {
            coordinates: Coordinates::new(observed_mz, self.spectrum.rt, None),
            error: analyser.ion_kind().unit().error(observed_mz, self.mz),
            group: self.group,
            precision: Precision::Fine,
        })
    }
}

fn expected_fragments<'a>(
    anchors: &[&Psm],
    ms2: &'a [Spectrum],
    notes: &mut Notes,
) -> Vec<ExpectedFragment<'a>> {
    let by_id: FxHashMap<&str, &Spectrum> = ms2
        .iter()
        .map(|spectrum| (&*spectrum.id, spectrum))
        .collect();
    let mut expected = Vec::new();
    let mut absent = 0;
    let mut unreadable = 0;
    for psm in thin(anchors, MAX_SPECTRA) {
        let Some(&spectrum) = by_id.get(&*psm.spectrum_id) else {
            absent += 1;
            continue;
        };
        let Ok(peptide) = psm.peptide.parse::<Peptide>() else {
            unreadable += 1;
            continue;
        };
        let series = spectrum
            .selection
            .map_or(Series::By, |selection| selection.series());
        let group = matches::group(psm);
        for mz in fragment_mzs(&peptide, series) {
            expected.push(ExpectedFragment {
                spectrum,
                mz,
                group,
            });
        }
    }
    if absent > 0 {
        notes.warn(format!(
            "{absent} matches name spectra that the run lacks; was the table made from this file?"
        ));
    }
    notes.skip(
        "fragments of matches whose peptide is not ProForma",
        unreadable,
    );
    expected
}

/// What measured the fragments.
#[derive(Clone, Copy)]
enum Analyser {
    /// With the error around which its fragments crowd.
    HighResolution {
        offset_ppm: f64,
    },
    IonTrap,
}

impl Analyser {
    fn infer(expected: &[ExpectedFragment]) -> Self {
        if expected.is_empty() {
            return Self::HighResolution { offset_ppm: 0.0 };
        }
        let errors = expected.iter().filter_map(|fragment| {
            let observed_mz = fragment.observed_mz(Self::IonTrap)?;
            Some(mass::ppm(observed_mz, fragment.mz))
        });
        match centre_of_crowd(errors.collect()) {
            Some(offset_ppm) => Self::HighResolution { offset_ppm },
            None => Self::IonTrap,
        }
    }

    fn ion_kind(self) -> IonKind {
        match self {
            Self::HighResolution { .. } => IonKind::HighResolutionFragment,
            Self::IonTrap => IonKind::IonTrapFragment,
        }
    }
}

/// The middle of the errors in ppm, if they crowd as only high resolution makes them.
fn centre_of_crowd(mut errors: Vec<f64>) -> Option<f64> {
    errors.sort_unstable_by(f64::total_cmp);
    let fullest_window = (0..errors.len())
        .map(|first| {
            let highest = errors[first] + CROWDED_WINDOW_PPM;
            first..errors.partition_point(|&error| error <= highest)
        })
        .max_by_key(ExactSizeIterator::len)?;
    if (fullest_window.len() as f64) < CROWDED_SHARE * errors.len() as f64 {
        return None;
    }
    let centre = median(errors[fullest_window].iter().copied())?;
    (centre.abs() < Unit::Ppm.largest_error()).then_some(centre)
}
