//! Reads mzXML, the format that came before mzML.
//!
//! A `<scan>` describes itself in attributes, and holds its precursors and its [`peaks`]. A writer
//! may *nest* the scans of fragments inside that of their precursor, after its own parts. The file
//! takes the same way through the threads as mzML, and only the [`split`] into scans differs.

mod head;
mod peaks;
mod scan;
mod split;
#[cfg(test)]
mod tests;

use self::head::Head;
use self::scan::Scan;
use super::mzml::DAMAGED;
use super::mzml::binary::Codec;
use super::mzml::blocks::Blocks;
use super::mzml::dispatch::{Layout, for_each_spectrum};
use super::mzml::xml::Parsed;
use super::screening::{self, Outcome};
use super::{Run, Want};
use crate::error::{Error, Result};
use crate::files::input::Input;

/// Reads the wanted spectra, in the file's order.
pub fn read(source: Input, want: Want) -> Result<Run> {
    let (blocks, head) = Blocks::after_head(source, split::end_of_head, split::SCAN_END)?;
    let head = Head::parse(&head).map_err(|problem| Error::malformed(problem, DAMAGED))?;
    let layout = Layout {
        split: split::for_each_scan,
        last_tag: b"</mzXML>",
        stated_spectra: head.stated_scans,
    };
    let mut run = Run::default();
    run.counts.stated = head.stated_scans;
    for_each_spectrum(
        blocks,
        layout,
        |text, codec| read_scan(text, &head, want, codec),
        |outcome| -> Result<()> {
            run.add(outcome);
            Ok(())
        },
    )?;
    Ok(run)
}

/// Parses one scan, and decodes its peaks only if they are needed.
fn read_scan(text: &str, head: &Head, want: Want, codec: &mut Codec) -> Parsed<Outcome> {
    let mut scan = Scan::parse(text, head)?;
    let mut sampled = None;
    if screening::is_sampled(&scan.spectrum, want, head.stated_scans) {
        // Damage is reported by the steps that need these peaks.
        sampled = scan.decode_peaks(codec).ok();
    }
    if let Some(verdict) = scan.exclusion(want) {
        return Ok(Outcome { verdict, sampled });
    }
    if want != Want::Ms2Headers {
        scan.spectrum.peaks = scan.decode_peaks(codec)?;
    }
    let verdict = screening::screen(scan.spectrum, scan.stated_points);
    Ok(Outcome { verdict, sampled })
}
