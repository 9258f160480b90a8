//! Reads runs from mzML, MGF or a timsTOF folder, and writes spectra as mzML or MGF.
//!
//! A *run* is one injection's file. A *spectrum* is one scan of it: an MS1 spectrum surveys the
//! intact ions, and an MS2 spectrum holds the fragments of a *precursor*, an ion that was isolated
//! and broken up. A *peak*, or *centroid*, is one ion's m/z and intensity in a spectrum.
//!
//! Each format's reader passes its spectra through [`screening`], so a step gets the same sorted,
//! centroided peaks whatever the format.

mod acquisition;
mod bruker;
mod centroid;
mod format;
mod functions;
mod limits;
pub mod mgf;
mod mobility;
pub mod mzml;
mod peaks;
mod profile;
mod run;
mod screening;
mod spectrum;

use std::path::Path;

pub use acquisition::{Acquisition, Analyser};
pub use format::Format;
pub use peaks::Peaks;
pub use run::{Run, Want};
pub use spectrum::{Activation, Selection, Spectrum};

use crate::error::Result;
use crate::files::input;

/// Reads the wanted spectra of the run at `path`, in whichever format it is.
pub fn read(path: &Path, want: Want) -> Result<Run> {
    let run = match Format::of(path)? {
        Format::Mzml => mzml::read(mzml::open(path)?, want),
        Format::Mgf => mgf::read(input::open(path)?, want),
        Format::Bruker => bruker::read(path, want),
    };
    let mut run = run.map_err(|error| error.in_file(path))?;
    run.finish();
    Ok(run)
}

/// The default name of the run in a file.
pub fn run_name(path: &Path) -> String {
    input::stem(path, &[".mzML", ".d", ".mgf"])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lose_their_endings_and_nothing_else() {
        for (path, name) in [
            ("x/a.b.mzML.gz", "a.b"),
            ("a.MZML", "a"),
            ("a.d/", "a"),
            ("a.mgf", "a"),
            ("a.x", "a.x"),
        ] {
            assert_eq!(run_name(Path::new(path)), name);
        }
    }
}
