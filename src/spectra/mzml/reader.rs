//! Reads the spectra of an mzML file into a [`Run`].

use std::path::Path;

use super::binary::Codec;
use super::blocks::Blocks;
use super::dispatch::for_each_spectrum;
use super::element::{ArrayKind, Element};
use super::head::Head;
use super::xml::Parsed;
use crate::error::Result;
use crate::files::input::{self, Input};
use crate::progress;
use crate::spectra::screening::{Verdict, screen};
use crate::spectra::{Run, Want};

/// Opens the file with a progress bar on it.
pub fn open(path: &Path) -> Result<Input> {
    let size = path.metadata().map_or(0, |found| found.len());
    let bar = progress::bar("reading", size);
    input::open_watched(path, move |bytes| bar.inc(bytes))
}

/// Reads the wanted spectra, in the file's order.
pub fn read(source: Input, want: Want) -> Result<Run> {
    let (blocks, head) = Blocks::open(source)?;
    let mut run = Run::default();
    run.calibrated = head.calibrated;
    run.counts.stated = head.stated_spectra;
    for_each_spectrum(
        blocks,
        &head,
        |text, codec| read_spectrum(text, &head, want, codec),
        |verdict| -> Result<()> {
            run.push(verdict);
            Ok(())
        },
    )?;
    Ok(run)
}

/// Parses one `<spectrum>` element, and decodes its arrays only if they are needed.
fn read_spectrum(text: &str, head: &Head, want: Want, codec: &mut Codec) -> Parsed<Verdict> {
    // Other levels are parsed to the end, so that they are counted under the right reason.
    let is_unwanted = |level| matches!(level, 1 | 2) && !want.includes(level);
    let Some(mut element) = Element::parse(text, head, is_unwanted)? else {
        return Ok(Verdict::Unwanted);
    };
    if element.is_optical {
        return Ok(Verdict::Skipped("spectra of light, such as UV"));
    }
    if element.is_calibration {
        return Ok(Verdict::Skipped("calibration scans"));
    }
    match element.spectrum.level {
        0 => return Ok(Verdict::Skipped("spectra with MS level 0 or none")),
        3.. => return Ok(Verdict::Skipped("spectra of MS level 3 or more")),
        level if is_unwanted(level) => return Ok(Verdict::Unwanted),
        _ => {}
    }
    let mobility_is_only_in_array =
        element.spectrum.mobility.is_none() && element.array(ArrayKind::Mobility).is_some();
    if want != Want::Ms2Headers || mobility_is_only_in_array {
        element.spectrum.peaks = element.decode_peaks(codec)?;
    }
    let points = element.stated_points();
    Ok(screen(element.spectrum, points))
}
