//! The first bytes of a raw file: when it was made, and a checksum.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use libdeflater::Adler32;

use super::bytes::{file_size, read_range};
use super::refused;
use crate::error::{Error, Result};
use crate::spectra::timestamp;

const CREATION_TIME: Range<u64> = 40..48;
pub const CHECKSUM: Range<usize> = 148..152;
/// The checksum covers no more of the file than this.
const BYTES_SUMMED: u64 = 10 << 20;

// Windows counts time in tenths of a microsecond since 1601.
const TICKS_PER_MILLISECOND: u64 = 10_000;
const MILLISECONDS_FROM_1601_TO_1970: i64 = 11_644_473_600_000;

/// When the run began, by the instrument's clock, which is taken as UTC as ThermoRawFileParser does.
pub fn start_time(path: &Path) -> Result<Option<f64>> {
    let file = File::open(path).map_err(|error| Error::reading(&error))?;
    let mut bytes = Vec::new();
    read_range(&file, CREATION_TIME, &mut bytes)?;
    let ticks = u64::from_le_bytes(bytes.try_into().expect("the range has eight bytes"));
    let milliseconds = (ticks / TICKS_PER_MILLISECOND) as i64 - MILLISECONDS_FROM_1601_TO_1970;
    Ok(timestamp::from_milliseconds(milliseconds))
}

pub fn verify_checksum(file: &File) -> Result<()> {
    let mut start = Vec::new();
    read_range(file, 0..file_size(file)?.min(BYTES_SUMMED), &mut start)?;
    match start.get(CHECKSUM) {
        Some(stated) if stated == checksum(&start) => Ok(()),
        _ => Err(refused(
            "this Thermo raw file fails its checksum, so it is cut short, damaged or still being written",
        )),
    }
}

/// Adler-32 from a seed of 0, with zeros in the checksum's own place.
pub fn checksum(start: &[u8]) -> [u8; 4] {
    let mut sum = Adler32::with_initial(0);
    sum.update(&start[..CHECKSUM.start]);
    sum.update(&[0; 4]);
    sum.update(&start[CHECKSUM.end..]);
    sum.sum().to_le_bytes()
}
