//! Opens a file, unpacking gzip on the way whatever the file is called.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::MultiGzDecoder;

use super::bgzf;
use crate::error::{Error, Result};

/// Inflating slows down near the end of its input, so it is given much at a time.
const BUFFER_BYTES: usize = 1 << 16;
/// The first bytes of any gzip file (RFC 1952).
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Real spectra, tables and FASTA files pack less than 30 to 1. A file made to exhaust memory packs
/// about 1,000 to 1.
const MAX_GZIP_RATIO: u64 = 200;
/// So much may be unpacked whatever the ratio.
const GZIP_GRACE_BYTES: u64 = 64 << 20;

/// A file's content, unpacked.
pub type Input = Box<dyn Read + Send>;

/// Who unpacks a file that is gzipped in [blocks](bgzf).
#[derive(Clone, Copy)]
pub(super) enum Unpacking {
    OnAllThreads,
    /// For a file that threads take turns to read, each while the others parse.
    OnThisThread,
}

pub fn open(path: &Path) -> Result<Input> {
    open_watched(path, |_| ())
}

/// Like [`open`], for a caller that leaves the other threads idle while it reads.
pub fn open_on_all_threads(path: &Path) -> Result<Input> {
    open_and_unpack(path, |_| (), Unpacking::OnAllThreads)
        .map_err(|error| Error::reading(&error).in_file(path))
}

/// Like [`open`], telling `watch` how many bytes each read takes from the disk.
pub fn open_watched(path: &Path, watch: impl Fn(u64) + Send + 'static) -> Result<Input> {
    open_and_unpack(path, watch, Unpacking::OnThisThread)
        .map_err(|error| Error::reading(&error).in_file(path))
}

fn open_and_unpack(
    path: &Path,
    watch: impl Fn(u64) + Send + 'static,
    unpacking: Unpacking,
) -> io::Result<Input> {
    let bytes_read = Arc::new(AtomicU64::new(0));
    let watched = WatchedFile {
        file: File::open(path)?,
        bytes_read: Arc::clone(&bytes_read),
        watch,
    };
    let mut file = BufReader::with_capacity(BUFFER_BYTES, watched);
    let start = file.fill_buf()?;
    let decoder: Input = if bgzf::block_size(start).is_some() {
        Box::new(bgzf::Reader::new(Box::new(file), unpacking))
    } else if start.starts_with(&GZIP_MAGIC) {
        Box::new(MultiGzDecoder::new(file))
    } else {
        return Ok(Box::new(file));
    };
    Ok(Box::new(GzipFile {
        decoder,
        bytes_packed: bytes_read,
        bytes_unpacked: 0,
    }))
}

/// Whether the file starts as gzip does. One that cannot be read does not.
pub fn is_gzipped(path: &Path) -> bool {
    let mut start = [0; GZIP_MAGIC.len()];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == GZIP_MAGIC
}

/// The size of the file's content. Only gzip in blocks, as we write it, states that: any other file
/// counts with its own size, and one that cannot be read with 0.
pub fn content_size(path: &Path) -> u64 {
    // To open a pipe would disturb its reader.
    let Some(metadata) = path.metadata().ok().filter(|found| found.is_file()) else {
        return 0;
    };
    let stated = File::open(path).ok().as_ref().and_then(bgzf::stated_size);
    stated.unwrap_or(metadata.len())
}

/// The path with `.gz` added.
pub fn gzipped_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".gz");
    name.into()
}

/// The file of this name or, if there is none, its gzipped form.
pub fn plain_or_gzipped(path: &Path) -> Option<PathBuf> {
    [path.to_owned(), gzipped_path(path)]
        .into_iter()
        .find(|path| path.is_file())
}

/// The file's name without `.gz` and without whichever of `endings` it has, in any letter case.
pub fn stem(path: &Path, endings: &[&str]) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    let name = name.to_string_lossy();
    let unpacked = strip_ending(&name, ".gz").unwrap_or(&name);
    let stem = endings
        .iter()
        .find_map(|ending| strip_ending(unpacked, ending));
    stem.unwrap_or(unpacked).to_owned()
}

/// `None` if the name has another ending, or is nothing but this one.
fn strip_ending<'a>(name: &'a str, ending: &str) -> Option<&'a str> {
    let stem_length = name.len().checked_sub(ending.len())?;
    let (stem, found) = name.split_at_checked(stem_length)?;
    (!stem.is_empty() && found.eq_ignore_ascii_case(ending)).then_some(stem)
}

/// A file that counts and reports what is read from it.
struct WatchedFile<F> {
    file: File,
    bytes_read: Arc<AtomicU64>,
    watch: F,
}

impl<F: Fn(u64)> Read for WatchedFile<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.bytes_read.fetch_add(count as u64, Ordering::Relaxed);
        (self.watch)(count as u64);
        Ok(count)
    }
}

/// Unpacks a file, and fails once it has grown past [`MAX_GZIP_RATIO`].
struct GzipFile {
    decoder: Input,
    bytes_packed: Arc<AtomicU64>,
    bytes_unpacked: u64,
}

impl Read for GzipFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.bytes_unpacked += count as u64;
        let bytes_packed = self.bytes_packed.load(Ordering::Relaxed);
        if self.bytes_unpacked > GZIP_GRACE_BYTES.max(MAX_GZIP_RATIO * bytes_packed) {
            let problem =
                format!("it unpacks to more than the limit of {MAX_GZIP_RATIO} times its size");
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        Ok(count)
    }
}
