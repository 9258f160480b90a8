//! Reads runs from mzML, mzMLb, mzXML, MGF, Thermo raw files or timsTOF folders, and writes spectra
//! as mzML or MGF.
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
#[cfg(feature = "mzmlb")]
mod mzmlb;
mod mzxml;
mod peaks;
mod profile;
mod run;
mod screening;
mod spectrum;
mod thermo;
mod timestamp;

use std::path::Path;

pub use acquisition::{Acquisition, Analyser};
pub use format::Format;
pub use peaks::Peaks;
pub use run::{Run, Want};
pub use spectrum::{Activation, SECONDS_PER_MINUTE, Selection, Spectrum};

use crate::error::Result;
use crate::files::input;

/// Reads the wanted spectra of the run at `path`, in whichever format it is.
pub fn read(path: &Path, want: Want) -> Result<Run> {
    read_some(path, want, &|_| true)
}

/// Tells from a spectrum without its peaks whether those are needed.
pub type NeedsPeaks<'a> = &'a (dyn Fn(&Spectrum) -> bool + Sync);

/// Like [`read`], but a spectrum whose peaks are not needed may come without them.
pub fn read_some(path: &Path, want: Want, needs_peaks: NeedsPeaks) -> Result<Run> {
    let run = match Format::of(path)? {
        Format::Mzml => mzml::read_some(mzml::open(path)?, None, want, needs_peaks),
        #[cfg(feature = "mzmlb")]
        Format::Mzmlb => mzmlb::read(path, want),
        Format::Mzxml => mzxml::read(mzml::open(path)?, want),
        Format::Thermo => thermo::read(path, want),
        Format::Mgf => mgf::read(input::open(path)?, want),
        Format::Bruker => bruker::read(path, want),
    };
    let mut run = run.map_err(|error| error.in_file(path))?;
    run.finish();
    Ok(run)
}

/// When the run at `path` began, in seconds since 1970, if its file says. Only the head is read.
pub fn start_time(path: &Path) -> Result<Option<f64>> {
    let time = match Format::of(path)? {
        Format::Mzml => mzml::start_time(input::open(path)?),
        #[cfg(feature = "mzmlb")]
        Format::Mzmlb => mzmlb::start_time(path),
        Format::Mzxml | Format::Mgf => Ok(None),
        Format::Thermo => thermo::start_time(path),
        Format::Bruker => bruker::start_time(path),
    };
    time.map_err(|error| error.in_file(path))
}

/// The default name of the run in a file.
pub fn run_name(path: &Path) -> String {
    input::stem(path, &[".mzML", ".mzMLb", ".mzXML", ".raw", ".d", ".mgf"])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::real_data;

    #[test]
    #[ignore = "needs MZSTEPS_TEST_DATA"]
    fn real_runs_tell_when_they_began() {
        for (name, expected) in [
            ("formats/mzdata_small.mzML.gz", Some(1_121_885_062.0)),
            ("formats/thermo_raw/small.RAW", Some(1_121_870_662.377)),
            ("ion_mobility/diaPASEF.d", Some(1_566_664_022.345)),
            ("ion_mobility/timsrust_simulated_test.d", None),
            ("formats/trfp_really_small.mgf", None),
        ] {
            assert_eq!(start_time(&real_data(name)).unwrap(), expected, "{name}");
        }
    }

    #[test]
    fn names_lose_their_endings_and_nothing_else() {
        for (path, name) in [
            ("x/a.b.mzML.gz", "a.b"),
            ("a.MZML", "a"),
            ("a.d/", "a"),
            ("a.mgf", "a"),
            ("a.RAW", "a"),
            ("a.mzXML.gz", "a"),
            ("a.mzMLb", "a"),
            ("a.x", "a.x"),
        ] {
            assert_eq!(run_name(Path::new(path)), name);
        }
    }
}
