//! Reads the spectra of an mzML file into a [`Run`].

use std::path::Path;

use super::binary::Codec;
use super::blocks::Blocks;
use super::dispatch::for_each_spectrum;
use super::element::{ArrayKind, Element};
use super::external::Store;
use super::head::Head;
use super::xml::Parsed;
use crate::error::Result;
use crate::files::input::{self, Input};
use crate::progress;
use crate::spectra::screening::{self, Outcome, Verdict, screen};
use crate::spectra::{NeedsPeaks, Run, Want};

/// Opens the file with a progress bar on it.
pub fn open(path: &Path) -> Result<Input> {
    let size = path.metadata().map_or(0, |found| found.len());
    let bar = progress::bar("reading", size);
    input::open_watched(path, move |bytes| bar.inc(bytes))
}

/// When the run began, from the head alone.
pub fn start_time(source: Input) -> Result<Option<f64>> {
    let (_, head) = Blocks::open(source)?;
    Ok(head.start_time)
}

#[cfg(test)]
pub fn read(source: Input, want: Want) -> Result<Run> {
    read_some(source, None, want, &|_| true)
}

/// Reads the wanted spectra, in the file's order. Their arrays may stand in a store.
pub fn read_some(
    source: Input,
    store: Option<Box<dyn Store>>,
    want: Want,
    needs_peaks: NeedsPeaks,
) -> Result<Run> {
    let (blocks, mut head) = Blocks::open(source)?;
    head.store = store;
    let mut run = Run::default();
    run.calibrated = head.calibrated;
    run.counts.stated = head.stated_spectra;
    for_each_spectrum(
        blocks,
        head.layout(),
        |text, codec| read_spectrum(text, &head, want, needs_peaks, codec),
        |outcome| -> Result<()> {
            run.add(outcome);
            Ok(())
        },
    )?;
    Ok(run)
}

/// Parses one `<spectrum>` element, and decodes its arrays only if they are needed.
fn read_spectrum(
    text: &str,
    head: &Head,
    want: Want,
    needs_peaks: NeedsPeaks,
    codec: &mut Codec,
) -> Parsed<Outcome> {
    // Other levels are parsed to the end, so that they are counted under the right reason.
    let is_unwanted = |level| matches!(level, 1 | 2) && !want.includes(level);
    let Some(element) = Element::parse(text, head, is_unwanted)? else {
        return Ok(Outcome {
            verdict: Verdict::Unwanted,
            sampled: None,
        });
    };
    let mut sampled = None;
    if screening::is_sampled(&element.spectrum, want, head.stated_spectra) {
        // Damage is reported by the steps that need these peaks.
        sampled = element.decode_peaks(codec).ok();
    }
    let verdict = screen_element(element, want, needs_peaks, codec)?;
    Ok(Outcome { verdict, sampled })
}

fn screen_element(
    mut element: Element,
    want: Want,
    needs_peaks: NeedsPeaks,
    codec: &mut Codec,
) -> Parsed<Verdict> {
    if element.is_optical {
        return Ok(Verdict::Skipped("spectra of light, such as UV"));
    }
    if element.is_calibration {
        return Ok(Verdict::Skipped(screening::CALIBRATION));
    }
    if let Some(verdict) = screening::exclusion_by_level(element.spectrum.level, want) {
        return Ok(verdict);
    }
    let mobility_is_only_in_array =
        element.spectrum.mobility.is_none() && element.array(ArrayKind::Mobility).is_some();
    // Waters functions are told apart by their peaks where the file gives no scan window.
    let acquisition = &element.spectrum.acquisition;
    let is_needed = needs_peaks(&element.spectrum)
        || (acquisition.function.is_some() && acquisition.windows.is_empty());
    let has_own_mobility = element.spectrum.level > 1 && mobility_is_only_in_array;
    if (want != Want::Ms2Headers && is_needed) || has_own_mobility {
        element.spectrum.peaks = element.decode_peaks(codec)?;
    }
    let points = element.stated_points();
    Ok(screen(element.spectrum, points))
}
