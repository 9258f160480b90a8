//! Opens a file, unpacking gzip on the way whatever the file is called.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};

/// The first bytes of any gzip file (RFC 1952).
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Real spectra, tables and FASTA files pack less than 30 to 1. A file made to exhaust memory packs
/// about 1,000 to 1.
const MAX_GZIP_RATIO: u64 = 200;
/// So much may be unpacked whatever the ratio.
const GZIP_GRACE_BYTES: u64 = 64 << 20;

/// A file's content, unpacked.
pub type Input = Box<dyn Read + Send>;

pub fn open(path: &Path) -> Result<Input> {
    open_watched(path, |_| ())
}

/// Like [`open`], telling `watch` how many bytes each read takes from the disk.
pub fn open_watched(path: &Path, watch: impl Fn(u64) + Send + 'static) -> Result<Input> {
    open_and_unpack(path, watch).map_err(|error| Error::reading(&error).in_file(path))
}

fn open_and_unpack(path: &Path, watch: impl Fn(u64) + Send + 'static) -> io::Result<Input> {
    let mut file = BufReader::new(WatchedFile {
        file: File::open(path)?,
        bytes_read: 0,
        watch,
    });
    if !file.fill_buf()?.starts_with(&GZIP_MAGIC) {
        return Ok(Box::new(file));
    }
    Ok(Box::new(GzipFile {
        decoder: MultiGzDecoder::new(file),
        bytes_unpacked: 0,
    }))
}

/// Whether the file starts as gzip does. One that cannot be read does not.
pub fn is_gzipped(path: &Path) -> bool {
    let mut start = [0; GZIP_MAGIC.len()];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == GZIP_MAGIC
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
    bytes_read: u64,
    watch: F,
}

impl<F: Fn(u64)> Read for WatchedFile<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.bytes_read += count as u64;
        (self.watch)(count as u64);
        Ok(count)
    }
}

/// Unpacks a file, and fails once it has grown past [`MAX_GZIP_RATIO`].
struct GzipFile<F> {
    decoder: MultiGzDecoder<BufReader<WatchedFile<F>>>,
    bytes_unpacked: u64,
}

impl<F: Fn(u64)> Read for GzipFile<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.bytes_unpacked += count as u64;
        let bytes_packed = self.decoder.get_ref().get_ref().bytes_read;
        if self.bytes_unpacked > GZIP_GRACE_BYTES.max(MAX_GZIP_RATIO * bytes_packed) {
            let problem =
                format!("it unpacks to more than the limit of {MAX_GZIP_RATIO} times its size");
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        Ok(count)
    }
}
