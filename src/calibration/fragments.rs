//! Finds the anchors' fragments in their spectra, and makes points of them.
//!
//! The spectra themselves tell which ion series they hold, and the errors tell at what resolution
//! they were measured. The constants, here and in the modules below, are rules of thumb.

mod annotated;
mod resolution;

use rayon::prelude::*;

use self::annotated::Annotated;
use self::resolution::Resolution;
use super::point::{IonKind, Point};
use super::streams::Stream;
use super::verdicts::Support;
use crate::chem::fragments::Series;
use crate::chem::peptide::Peptide;
use crate::numeric::stats::thin;
use crate::spectra::Spectrum;
use crate::tables::psms::Psm;

/// Some 40,000 fragments, which leave nothing to gain from more.
const MAX_SPECTRA: usize = 3000;

/// An anchor with its spectrum.
pub struct Anchor<'a> {
    pub psm: &'a Psm,
    pub spectrum: &'a Spectrum,
}

/// The fragments that were found, with errors in the unit of their kind.
pub struct FoundFragments {
    pub points: Vec<Point>,
    pub kind: IonKind,
    pub support: Support,
    /// Whether the stream holds both ion-trap and high-resolution spectra.
    pub is_mixed: bool,
    /// How many anchors were passed over since their peptide is not ProForma.
    pub unreadable: usize,
}

/// Looks for the fragments of a stream's anchors as in an ion trap. If their errors then crowd, the
/// resolution is high, and they are looked for closely around the crowd.
pub fn find(anchors: &[&Anchor], stream: &Stream) -> FoundFragments {
    let sample: Vec<&Anchor> = thin(anchors, MAX_SPECTRA).copied().collect();
    let spectra: Vec<Annotated> = sample
        .par_iter()
        .filter_map(|anchor| Annotated::new(anchor))
        .collect();
    let holds_ion_trap_spectra = stream.holds_ion_trap_spectra();
    let resolution = Resolution::infer(&spectra, holds_ion_trap_spectra);
    let hides_ion_trap = holds_ion_trap_spectra && resolution != Resolution::IonTrap;
    FoundFragments {
        points: spectra
            .par_iter()
            .flat_map_iter(|spectrum| spectrum.points(resolution))
            .collect(),
        kind: resolution.ion_kind(),
        support: annotated::support(&spectra.iter().collect::<Vec<_>>(), resolution),
        is_mixed: hides_ion_trap || resolution::is_mixed(&spectra),
        unreadable: sample.len() - spectra.len(),
    }
}

/// The m/z of every singly charged fragment of a peptide.
pub fn fragment_mzs(peptide: &Peptide, series: Series) -> impl Iterator<Item = f64> + use<> {
    let bonds = peptide.bonds(series).into_iter();
    bonds.flat_map(|bond| [bond.n_terminal.mz, bond.c_terminal.mz])
}
