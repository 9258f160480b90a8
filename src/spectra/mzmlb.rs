//! Reads mzMLb: an HDF5 file with the text of an mzML file in one dataset, and its arrays in others.
//!
//! The text goes through the mzML reader, so it is described and checked in the same way. mzdata's
//! own reader is not used: in 0.68 it gives predicted arrays undecoded, ends in silence at a fault,
//! and does not build with an HDF5 after 1.12.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Mutex;

use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{self as hdf5, Dataset};
use rustc_hash::FxHashMap;

use super::mzml::external::{Place, Store};
use super::mzml::xml::Parsed;
use super::{Run, Want, mzml};
use crate::error::{Error, Result, excerpt};
use crate::files::input::Input;
use crate::progress;

const TEXT_DATASET: &str = "mzML";

/// For each dataset. HDF5 unpacks a whole chunk, of up to 8 MB, for every array that is not cached.
const CHUNK_CACHE_BYTES: usize = 64 << 20;
// HDF5's own defaults.
const CHUNK_CACHE_SLOTS: usize = 521;
const CHUNK_CACHE_PREEMPTION: f64 = 0.75;

pub fn read(path: &Path, want: Want) -> Result<Run> {
    let file = open(path)?;
    let text = text(&file)?;
    let store = Datasets {
        file,
        opened: Mutex::default(),
    };
    mzml::read_some(text, Some(Box::new(store)), want, &|_| true)
}

pub fn start_time(path: &Path) -> Result<Option<f64>> {
    mzml::start_time(text(&open(path)?)?)
}

fn damaged(problem: impl Display) -> Error {
    Error::malformed(problem, "Copy it again, or convert the run to mzML.")
}

fn open(path: &Path) -> Result<hdf5::File> {
    // Opened here first, so that an unreadable file is not reported as a damaged one.
    File::open(path).map_err(|error| Error::reading(&error))?;
    let mut options = hdf5::File::with_options();
    options
        .fapl()
        // The file systems of many clusters have no locks.
        .file_locking(false)
        .chunk_cache(CHUNK_CACHE_SLOTS, CHUNK_CACHE_BYTES, CHUNK_CACHE_PREEMPTION);
    let file = options.open(path);
    file.map_err(|error| damaged(format!("this HDF5 file is cut short or damaged ({error})")))
}

fn text(file: &hdf5::File) -> Result<Input> {
    let dataset = file.dataset(TEXT_DATASET).map_err(|_| {
        damaged("this HDF5 file has no dataset `mzML`, so it is damaged, or is mz5 or the like")
    })?;
    let kind = dataset.dtype().and_then(|kind| kind.to_descriptor());
    Ok(Box::new(Text {
        is_signed: matches!(kind, Ok(TypeDescriptor::Integer(_))),
        position: 0,
        bar: progress::bar("reading", dataset.size() as u64),
        dataset,
    }))
}

/// The dataset of text, as a stream.
struct Text {
    dataset: Dataset,
    /// Writers store C's `char`, whose negative values HDF5 would turn into unsigned zeros.
    is_signed: bool,
    position: usize,
    bar: indicatif::ProgressBar,
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let end = self.dataset.size().min(self.position + buffer.len());
        if end <= self.position {
            return Ok(0);
        }
        let range = self.position..end;
        let bytes = if self.is_signed {
            let bytes = self.dataset.read_slice_1d::<i8, _>(range);
            bytes.map(|bytes| bytes.mapv(i8::cast_unsigned))
        } else {
            self.dataset.read_slice_1d::<u8, _>(range)
        };
        let bytes = bytes.map_err(|error| {
            let problem =
                format!("its text is damaged, or packed with a filter other than zlib ({error})");
            io::Error::new(io::ErrorKind::InvalidData, problem)
        })?;
        for (slot, &byte) in buffer.iter_mut().zip(&bytes) {
            *slot = byte;
        }
        self.position = end;
        self.bar.inc(bytes.len() as u64);
        Ok(bytes.len())
    }
}

/// The datasets of arrays. They stay open, since each has its cache.
struct Datasets {
    file: hdf5::File,
    opened: Mutex<FxHashMap<String, Dataset>>,
}

impl Datasets {
    fn get(&self, name: &str) -> hdf5::Result<Dataset> {
        let mut opened = self.opened.lock().expect("no reader panics");
        if !opened.contains_key(name) {
            opened.insert(name.into(), self.file.dataset(name)?);
        }
        Ok(opened[name].clone())
    }
}

impl Store for Datasets {
    fn read(&self, place: Place) -> Parsed<Vec<f64>> {
        let name = excerpt(place.dataset);
        let unreadable = |error| format!("cannot be read from the dataset {name} ({error})");
        let dataset = self.get(place.dataset).map_err(unreadable)?;
        let end = place.offset.saturating_add(place.length);
        if end > dataset.size() {
            return Err(format!("lies beyond the end of the dataset {name}"));
        }
        let values = dataset.read_slice_1d::<f64, _>(place.offset..end);
        Ok(values.map_err(unreadable)?.to_vec())
    }
}
