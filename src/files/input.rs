//! Opens a file, unpacking gzip on the way whatever the file is called.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};

/// Real spectra, tables and FASTA files pack less than 30 to 1. A file made to exhaust memory packs
/// about 1,000 to 1.
const MAX_GZIP_RATIO: u64 = 200;
/// The ratio is not judged on less than this.
const GZIP_GRACE: u64 = 64 << 20;

pub type Input = Box<dyn Read + Send>;

pub fn open(path: &Path) -> Result<Input> {
    open_watched(path, |_| ())
}

/// Like [`open`], telling `watch` how many bytes each read takes from the disk.
pub fn open_watched(path: &Path, watch: impl Fn(u64) + Send + 'static) -> Result<Input> {
    let open = || -> io::Result<Input> {
        let mut file = BufReader::new(Watched {
            file: File::open(path)?,
            taken: 0,
            watch,
        });
        Ok(match file.fill_buf()? {
            [0x1f, 0x8b, ..] => Box::new(Unpacked {
                decoder: MultiGzDecoder::new(file),
                given: 0,
            }),
            _ => Box::new(file),
        })
    };
    open().map_err(|error| Error::reading(&error).in_file(path))
}

/// The file's name without `.gz` and without whichever of `endings` it has, in any letter case.
pub fn stem(path: &Path, endings: &[&str]) -> String {
    let strip = |name: &str, ending: &str| {
        let cut = name
            .len()
            .checked_sub(ending.len())
            .filter(|&cut| cut > 0)?;
        name.get(cut..)?
            .eq_ignore_ascii_case(ending)
            .then(|| name[..cut].to_owned())
    };
    let name = path
        .file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned();
    let name = strip(&name, ".gz").unwrap_or(name);
    endings
        .iter()
        .find_map(|ending| strip(&name, ending))
        .unwrap_or(name)
}

struct Watched<F> {
    file: File,
    taken: u64,
    watch: F,
}

impl<F: Fn(u64)> Read for Watched<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.taken += count as u64;
        (self.watch)(count as u64);
        Ok(count)
    }
}

struct Unpacked<F> {
    decoder: MultiGzDecoder<BufReader<Watched<F>>>,
    given: u64,
}

impl<F: Fn(u64)> Read for Unpacked<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.given += count as u64;
        if self.given > GZIP_GRACE.max(MAX_GZIP_RATIO * self.decoder.get_ref().get_ref().taken) {
            let problem =
                format!("it unpacks to more than the limit of {MAX_GZIP_RATIO} times its size");
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        Ok(count)
    }
}
