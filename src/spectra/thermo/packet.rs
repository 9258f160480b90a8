//! A scan's packet of peaks, checked against the point count, the total current and the base peak
//! that the file records.
//!
//! A packet has a profile, the instrument's centroids, or both. The centroids are taken where there
//! are any, as a converter's vendor peak picking does. An ion trap's profile comes without them.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use opentfraw::scan_data::{PacketHeader, Profile, ScanDataPacket};
use opentfraw::scan_index::ScanIndexEntry;

use super::bytes::{Bytes, read_range};
use super::{RawFile, refused};
use crate::error::Result;
use crate::spectra::{Analyser, Peaks};

const HEADER_BYTES: u64 = 40;
/// A packet states the sizes of its parts in words of this many bytes.
const WORD_BYTES: u64 = 4;
/// Where the header has the size of a last part, which `opentfraw` does not read.
const LAST_PART_SIZE: usize = 28;
/// The bit of a packet's layout that gives an m/z two words.
const WIDE_MZ: u32 = 1 << 16;
/// The bits of a centroid's descriptor that mark a lock mass or known noise. Instruments may leave
/// such peaks out of the total current and the base peak.
const SET_ASIDE: u32 = 0b11 << 21;

/// The peaks' sum over the recorded current. It is 0.90 to 1.13 in the public files that were
/// tried, since the current is taken before the peaks are final.
const CURRENT_RATIOS: RangeInclusive<f64> = 0.5..=2.0;
/// In those files the base peak is recorded exactly, but for rounding to 32 bits.
const HEIGHT_TOLERANCE: f64 = 0.01;
const MZ_TOLERANCE: f64 = 1e-6;

pub struct Points {
    pub peaks: Peaks,
    pub is_profile: bool,
}

pub fn read(raw: &RawFile, index: usize, buffer: &mut Vec<u8>) -> Result<Points> {
    let entry = &raw.reader.scan_index[index];
    let start = raw.reader.data_addr.saturating_add(entry.offset);
    let end = start.saturating_add(entry.data_size.into());
    read_range(&raw.file, start..end, buffer)?;
    let mut source = Excerpt {
        start,
        bytes: Cursor::new(buffer),
    };
    let number = raw.scan_number(index);
    let unknown = |_| refused("its peaks are stored in an unknown way");
    let mut packet = (raw.reader.read_scan_labels(&mut source, number)).map_err(unknown)?;
    let is_profile = packet.peaks.is_empty()
        && packet.header.profile_size > 0
        && raw.events[index].analyser == Some(Analyser::IonTrap);
    if is_profile {
        packet = raw.reader.read_scan(&mut source, number).map_err(unknown)?;
    }
    check_sizes(&packet, buffer)?;

    let peaks = match &packet.profile {
        Some(profile) => trap_profile(profile),
        None => Peaks {
            mz: packet.peaks.iter().map(|peak| peak.mz).collect(),
            intensity: packet.peaks.iter().map(|peak| peak.abundance).collect(),
            mobility: Vec::new(),
        },
    };
    if !peaks.is_sane() {
        return Err(refused("it holds an impossible value"));
    }
    check_against_index(&peaks, &packet.descriptors, entry)?;
    Ok(Points { peaks, is_profile })
}

/// The parts must fill the packet, and the centroids their part.
fn check_sizes(packet: &ScanDataPacket, bytes: &[u8]) -> Result<()> {
    let header = &packet.header;
    if size_of_parts(header, bytes) != Some(bytes.len() as u64) {
        return Err(refused(
            "its peaks do not take the room that the file records for them",
        ));
    }
    let words_per_peak = if header.layout & WIDE_MZ == 0 { 2 } else { 3 };
    let count = packet.peaks.len();
    let words = header.peak_list_size as usize;
    if words != 0 && words != 1 + words_per_peak * count {
        return Err(refused(format!(
            "it has {count} peaks, which is not the number that the file records"
        )));
    }
    Ok(())
}

fn size_of_parts(header: &PacketHeader, bytes: &[u8]) -> Option<u64> {
    let parts = [
        header.profile_size,
        header.peak_list_size,
        header.descriptor_list_size,
        header.unknown_stream_size,
        header.triplet_stream_size,
        Bytes(bytes.get(LAST_PART_SIZE..)?).u32()?,
    ];
    Some(HEADER_BYTES + WORD_BYTES * parts.into_iter().map(u64::from).sum::<u64>())
}

/// A trap's bins are even in m/z, and the first lies one step above the profile's start.
fn trap_profile(profile: &Profile) -> Peaks {
    let mut peaks = Peaks::default();
    for chunk in &profile.chunks {
        for (bin, &height) in (u64::from(chunk.first_bin) + 1..).zip(&chunk.signal) {
            peaks.push(profile.first_value + bin as f64 * profile.step, height);
        }
    }
    peaks
}

/// Sums over the peaks of a scan.
#[derive(Default)]
struct Totals {
    current: f64,
    /// Of the peaks that are not [`SET_ASIDE`].
    plain_current: f64,
    tallest_plain: f64,
    has_base_peak: bool,
}

impl Totals {
    fn of(peaks: &Peaks, descriptors: &[u32], entry: &ScanIndexEntry) -> Self {
        let is_close = |a: f64, b: f64, tolerance: f64| (a - b).abs() <= tolerance * b;
        let mut totals = Self::default();
        for (place, (mz, height)) in peaks.iter().enumerate() {
            let height = f64::from(height);
            totals.current += height;
            let descriptor = descriptors.get(place).copied().unwrap_or_default();
            if descriptor & SET_ASIDE == 0 {
                totals.plain_current += height;
                totals.tallest_plain = totals.tallest_plain.max(height);
            }
            totals.has_base_peak |= is_close(mz, entry.base_mz, MZ_TOLERANCE)
                && is_close(height, entry.base_intensity, HEIGHT_TOLERANCE);
        }
        totals
    }
}

/// An Orbitrap removes spikes of electronic noise after it has noted the base peak. So that peak
/// may be absent, if the current lacks it too.
fn check_against_index(peaks: &Peaks, descriptors: &[u32], entry: &ScanIndexEntry) -> Result<()> {
    let totals = Totals::of(peaks, descriptors, entry);
    let recorded = entry.total_current;
    let mut expected = recorded;
    if !totals.has_base_peak {
        expected -= entry.base_intensity;
    }
    let is_enough = totals.current >= CURRENT_RATIOS.start() * expected;
    let is_not_too_much = totals.plain_current <= CURRENT_RATIOS.end() * recorded;
    if !(is_enough && is_not_too_much) {
        return Err(refused(format!(
            "its peaks sum to {:.3e}, but the file records a total current of {recorded:.3e}",
            totals.current
        )));
    }
    let is_tallest = totals.tallest_plain <= (1.0 + HEIGHT_TOLERANCE) * entry.base_intensity;
    let is_removed = totals.plain_current <= recorded - entry.base_intensity / 2.0;
    if !(is_tallest && (totals.has_base_peak || is_removed)) {
        return Err(refused(format!(
            "its tallest peak is not the base peak that the file records, at m/z {:.4}",
            entry.base_mz
        )));
    }
    Ok(())
}

/// One packet in memory, at its place in the file. `opentfraw` can then read nothing beyond it.
struct Excerpt<'a> {
    start: u64,
    bytes: Cursor<&'a [u8]>,
}

impl Read for Excerpt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }

    #[inline]
    fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.bytes.read_exact(buffer)
    }
}

impl Seek for Excerpt<'_> {
    fn seek(&mut self, mut to: SeekFrom) -> io::Result<u64> {
        if let SeekFrom::Start(place) = &mut to {
            *place = (place.checked_sub(self.start)).ok_or(io::ErrorKind::InvalidInput)?;
        }
        Ok(self.start.saturating_add(self.bytes.seek(to)?))
    }
}
