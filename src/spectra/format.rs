//! Tells a run's format from its content, and says what to do with the formats that are not read.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};
use crate::files::input;

/// A format that runs are read from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Mzml,
    #[cfg(feature = "mzmlb")]
    Mzmlb,
    Mzxml,
    Mgf,
    /// A Thermo `.raw` file.
    Thermo,
    /// A timsTOF `.d` folder.
    Bruker,
}

/// How much of a file's start, after gzip is undone, is searched for signs of its format.
const BYTES_INSPECTED: u64 = 1 << 16;

// The first bytes of some kinds of file, without their zero bytes.
const THERMO_RAW: &[u8] = b"\x01\xa1F";
const HDF5: &[u8] = b"\x89HDF";
const ZIP: &[u8] = b"PK\x03\x04";
const BZIP2: &[u8] = b"BZh";
const XZ: &[u8] = b"\xfd7z";
const ZSTANDARD: &[u8] = b"\x28\xb5\x2f\xfd";
const UTF16_LITTLE_ENDIAN: &[u8] = b"\xff\xfe";
const UTF16_BIG_ENDIAN: &[u8] = b"\xfe\xff";

const CONVERT: &str =
    "Convert it to mzML with ProteoWizard: msconvert FILE --mzML --filter \"peakPicking vendor\"";

impl Format {
    /// The format of the run at `path`, or an error that says how to get one that is read.
    pub fn of(path: &Path) -> Result<Self> {
        let format = if path.is_dir() {
            Self::of_folder(path)
        } else if is_pipe(path) {
            // A pipe cannot be looked into and then read again.
            Ok(Self::Mzml)
        } else {
            Self::of_file(path, first_bytes(path)?)
        };
        format.map_err(|error| error.in_file(path))
    }

    fn of_folder(path: &Path) -> Result<Self> {
        if path.join("analysis.tdf").exists() {
            Ok(Self::Bruker)
        } else if has_extension(path, &["d", "raw"]) {
            let problem = "this is a vendor raw folder, and not a timsTOF one with analysis.tdf";
            refuse(problem, CONVERT)
        } else {
            refuse("this is a folder, not a run", "Name the runs in it.")
        }
    }

    fn of_file(path: &Path, mut start: Vec<u8>) -> Result<Self> {
        if start.is_empty() {
            // MGF has no header, so an empty file is a valid one with no spectra.
            if has_extension(path, &["mgf"]) {
                return Ok(Self::Mgf);
            }
            return refuse("the file is empty", "Copy or convert it again.");
        }
        // Without its zero bytes, UTF-16 text can be searched like any other.
        start.retain(|&byte| byte != 0);
        let text = String::from_utf8_lossy(&start).to_lowercase();
        let starts_with = |signs: &[&[u8]]| signs.iter().any(|sign| start.starts_with(sign));
        let contains = |words: &[&str]| words.iter().any(|word| text.contains(word));

        if starts_with(&[THERMO_RAW, HDF5]) && input::is_gzipped(path) {
            refuse(
                "this kind of run cannot be read inside gzip",
                "Unpack it first.",
            )
        } else if starts_with(&[THERMO_RAW]) {
            Ok(Self::Thermo)
        } else if starts_with(&[HDF5]) {
            Self::of_hdf5()
        } else if starts_with(&[ZIP, BZIP2, XZ, ZSTANDARD]) {
            let problem = "this file is packed with something other than gzip";
            refuse(problem, "Unpack it first.")
        } else if contains(&["<mzdata"]) {
            refuse("this is mzData, not mzML", CONVERT)
        } else if contains(&["begin ions"]) {
            Ok(Self::Mgf)
        } else if starts_with(&[UTF16_LITTLE_ENDIAN, UTF16_BIG_ENDIAN]) {
            let cure = "Save it as UTF-8, or convert it again.";
            refuse("the file is in UTF-16", cure)
        } else if contains(&["<mzxml"]) {
            Ok(Self::Mzxml)
        } else if contains(&["<mzml", "<indexedmzml", "<!doctype mzml"]) {
            Ok(Self::Mzml)
        } else if has_extension(path, &["raw", "wiff", "wiff2", "lcd", "baf"]) {
            refuse(
                "this is a vendor raw file that is not read, or a damaged one",
                CONVERT,
            )
        } else {
            let cure = "Give an mzML, mzXML, MGF or Thermo raw file, or a timsTOF .d folder.";
            refuse("this is not mzML or any other format of runs", cure)
        }
    }

    #[cfg(feature = "mzmlb")]
    fn of_hdf5() -> Result<Self> {
        Ok(Self::Mzmlb)
    }

    #[cfg(not(feature = "mzmlb"))]
    fn of_hdf5() -> Result<Self> {
        let problem = "this is an HDF5 file, such as mzMLb, and this build of mzsteps lacks HDF5";
        let cure = "For mzMLb, use the container or the conda package, or build with \
                    `--features mzmlb`. Or convert it to mzML with msconvert.";
        refuse(problem, cure)
    }
}

fn refuse(problem: &str, cure: &str) -> Result<Format> {
    Err(Error::malformed(problem, cure))
}

/// Whether something that is not a folder is not a plain file either.
fn is_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file())
}

/// Damage after the first bytes is left to the format's reader, which can say where it is.
fn first_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    let mut source = input::open(path)?.take(BYTES_INSPECTED);
    match source.read_to_end(&mut start) {
        Err(error) if start.is_empty() => Err(Error::reading(&error).in_file(path)),
        _ => Ok(start),
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let Some(found) = path.extension() else {
        return false;
    };
    extensions
        .iter()
        .any(|extension| found.eq_ignore_ascii_case(extension))
}
