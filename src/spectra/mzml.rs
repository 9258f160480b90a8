//! Reads and writes mzML. The file is cut into blocks of whole spectra, which all threads parse.

mod binary;
mod blocks;
mod element;
mod head;
mod indexed;
mod numpress;
mod rewrite;
#[cfg(test)]
mod tests;
mod write;
mod xml;

use std::path::Path;

pub use binary::MAX_POINTS;
pub use rewrite::{Correction, rewrite};
pub use write::write;

use self::binary::Codec;
use self::blocks::Blocks;
use self::element::{Content, Element};
use self::head::Head;
use super::{Item, Run, Want};
use crate::error::Result;
use crate::files::input::{self, Input};
use crate::progress;

/// Opens the file with a progress bar on it.
pub fn open(path: &Path) -> Result<Input> {
    let bar = progress::bar(
        "reading",
        std::fs::metadata(path).map_or(0, |found| found.len()),
    );
    input::open_watched(path, move |bytes| bar.inc(bytes))
}

pub(super) fn read(source: Input, want: Want) -> Result<Run> {
    let (blocks, head) = Blocks::open(source)?;
    let mut run = Run {
        calibrated: head.calibrated,
        stated: head.stated_spectra,
        ..Run::default()
    };
    let parse = |text: &str, codec: &mut Codec| item(text, &head, want, codec);
    blocks.for_each_spectrum(&head, parse, |item| {
        run.push(item);
        Ok::<_, crate::error::Error>(())
    })?;
    Ok(run)
}

fn item(text: &str, head: &Head, want: Want, codec: &mut Codec) -> xml::Parsed<Item> {
    let unwanted = |level| matches!(level, 1 | 2) && !want.level(level);
    let Some(mut element) = Element::parse(text, head, unwanted)? else {
        return Ok(Item::Unwanted);
    };
    Ok(match element.spectrum.level {
        _ if element.is_optical => Item::Skipped("spectra of light, such as UV"),
        0 => Item::Skipped("spectra with MS level 0 or none"),
        3.. => Item::Skipped("spectra of MS level 3 or more"),
        level if unwanted(level) => Item::Unwanted,
        _ => {
            let mobility_is_in_array =
                element.spectrum.mobility.is_none() && element.array(Content::Mobility).is_some();
            if want != Want::Ms2Headers || mobility_is_in_array {
                element.spectrum.peaks = element.peaks(codec)?;
            }
            let points = element.points();
            Item::judge(element.spectrum, points)
        }
    })
}
