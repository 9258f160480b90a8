//! Unpacks a frame's points from `analysis.tdf_bin`.
//!
//! A frame is an 8-byte header, which starts with the frame's size in bytes, and then data packed
//! with Zstandard. Unpacked, these are 32-bit words in four *planes*: first the lowest byte of
//! every word, then the next, and so on. The words are the number of scans, the size in words of
//! every scan but the last, and then two words for each point.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;

use super::frame::Frame;
use super::{POINTS_FILE, damaged};
use crate::error::Result;
use crate::spectra::limits::MAX_POINTS;

const HEADER_BYTES: u64 = 8;
const BYTES_PER_WORD: usize = 4;
const WORDS_PER_POINT: usize = 2;

/// The ions counted in one bin of flight time.
pub struct Point {
    pub bin: u32,
    pub count: u32,
}

/// A point as the file has it.
struct StoredPoint {
    /// How many bins it lies after the point before it. A scan's first point counts from bin -1.
    bin_step: u32,
    count: u32,
}

/// The points of one frame, scan after scan.
#[derive(Default)]
pub struct Points {
    stored: Vec<StoredPoint>,
    /// Where each scan's points start, and last where the final scan's end.
    scan_starts: Vec<usize>,
}

impl Points {
    pub fn unpack(frame: &Frame, file: &File) -> Result<Self> {
        Self::read(frame, file).map_err(|error| {
            let id = frame.id;
            damaged(format!(
                "{POINTS_FILE}: frame {id} is damaged or cut short ({error})"
            ))
        })
    }

    /// The points of one mobility scan. A scan that the frame does not have is empty.
    pub fn of_scan(&self, scan: u32) -> impl Iterator<Item = Point> {
        let scan = scan as usize;
        let stored = match self.scan_starts.get(scan..scan + 2) {
            Some(&[start, end]) => &self.stored[start..end],
            _ => &[],
        };
        let mut bin = u32::MAX;
        stored.iter().map(move |&StoredPoint { bin_step, count }| {
            bin = bin.wrapping_add(bin_step);
            Point { bin, count }
        })
    }

    fn read(frame: &Frame, file: &File) -> io::Result<Self> {
        let scan_count = frame.scan_count as usize;
        let point_count = frame.point_count as usize;
        if point_count == 0 || scan_count == 0 {
            return Ok(Self::default());
        }
        let packed = read_packed(frame, file)?;
        let words = Words::decompress(&packed, scan_count + WORDS_PER_POINT * point_count)?;

        let mut scan_starts = vec![0];
        for scan in 1..scan_count {
            let points_in_previous = words.get(scan) as usize / WORDS_PER_POINT;
            scan_starts.push(scan_starts[scan - 1] + points_in_previous);
        }
        scan_starts.push(point_count);
        if !scan_starts.is_sorted() {
            return Err(io::Error::other("its scans overrun it"));
        }
        let stored = (0..point_count)
            .map(|point| scan_count + WORDS_PER_POINT * point)
            .map(|first_word| StoredPoint {
                bin_step: words.get(first_word),
                count: words.get(first_word + 1),
            })
            .collect();
        Ok(Self {
            stored,
            scan_starts,
        })
    }
}

/// The bytes of a frame after its header.
fn read_packed(frame: &Frame, file: &File) -> io::Result<Vec<u8>> {
    let offset = frame.offset as u64;
    let mut size = [0; BYTES_PER_WORD];
    file.read_exact_at(&mut size, offset)?;
    let size = u64::from(u32::from_le_bytes(size));
    if frame.point_count as usize > MAX_POINTS
        || size < HEADER_BYTES
        || offset + size > file.metadata()?.len()
    {
        return Err(io::Error::other("its size is impossible"));
    }
    let mut packed = vec![0; (size - HEADER_BYTES) as usize];
    file.read_exact_at(&mut packed, offset + HEADER_BYTES)?;
    Ok(packed)
}

/// 32-bit words, stored as four planes of bytes.
struct Words {
    planes: Vec<u8>,
    count: usize,
}

impl Words {
    fn decompress(packed: &[u8], count: usize) -> io::Result<Self> {
        let size = BYTES_PER_WORD * count;
        let mut planes = Vec::new();
        // One byte too many is enough to tell that there are more than stated.
        zstd::Decoder::with_buffer(packed)?
            .single_frame()
            .take(size as u64 + 1)
            .read_to_end(&mut planes)?;
        if planes.len() != size {
            let problem = "it does not hold the stated number of points";
            return Err(io::Error::other(problem));
        }
        Ok(Self { planes, count })
    }

    fn get(&self, index: usize) -> u32 {
        let bytes = [0, 1, 2, 3].map(|plane| self.planes[plane * self.count + index]);
        u32::from_le_bytes(bytes)
    }
}
