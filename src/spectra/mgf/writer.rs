//! Writes one spectrum as an MGF entry.

use std::io::{self, Write};

use crate::chem::mass::Polarity;
use crate::spectra::Peaks;
use crate::spectra::spectrum::{SECONDS_PER_MINUTE, without_control_characters};
use crate::tables::Cell;

/// About the length of a peak's line, to size the buffer.
const BYTES_PER_PEAK: usize = 24;

/// The lines above an entry's peaks.
pub struct Heading<'a> {
    pub title: &'a str,
    pub scan: u32,
    /// The precursor's m/z.
    pub mz: f64,
    pub charge: Option<u8>,
    /// Gives the charge its sign.
    pub polarity: Option<Polarity>,
    /// In minutes.
    pub rt: Option<f64>,
    /// The feature that the precursor belongs to.
    pub feature_id: Option<u32>,
}

/// One entry, from `BEGIN IONS` to the blank line after `END IONS`.
pub fn format(heading: &Heading, peaks: &Peaks) -> io::Result<Vec<u8>> {
    let mut out = Vec::with_capacity(BYTES_PER_PEAK * peaks.len());
    writeln!(out, "BEGIN IONS")?;
    writeln!(out, "TITLE={}", without_control_characters(heading.title))?;
    if let Some(id) = heading.feature_id {
        writeln!(out, "FEATURE_ID={id}")?;
    }
    writeln!(out, "PEPMASS={:.6}", heading.mz)?;
    writeln!(out, "SCANS={}", heading.scan)?;
    if let Some(rt) = heading.rt {
        writeln!(out, "RTINSECONDS={:.4}", rt * SECONDS_PER_MINUTE)?;
    }
    if let Some(charge) = heading.charge {
        let sign = heading.polarity.unwrap_or_default().sign();
        writeln!(out, "CHARGE={charge}{sign}")?;
    }
    writeln!(out, "MSLEVEL=2")?;
    for (mz, intensity) in peaks.iter() {
        Cell::write(&mz, &mut out);
        out.push(b' ');
        Cell::write(&intensity, &mut out);
        out.push(b'\n');
    }
    writeln!(out, "END IONS\n")?;
    Ok(out)
}
