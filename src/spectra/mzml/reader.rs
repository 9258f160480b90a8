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
use crate::numeric::random::hash;
use crate::progress;
use crate::spectra::run::HIGHER_LEVELS;
use crate::spectra::screening::{Verdict, screen};
use crate::spectra::{Peaks, Run, Spectrum, Want};

/// About how many spectra the sample is drawn from: enough to tell a share to within a tenth.
const SAMPLE_SIZE: usize = 200;
/// Stands in for the number of spectra where the file does not state it.
const USUAL_SPECTRA: usize = 10_000;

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
        |outcome| -> Result<()> {
            run.push(outcome.verdict);
            run.fragment_sample.extend(outcome.sampled);
            Ok(())
        },
    )?;
    Ok(run)
}

/// What one `<spectrum>` element gives.
struct Outcome {
    verdict: Verdict,
    /// Its points, if it belongs to [`Run::fragment_sample`].
    sampled: Option<Peaks>,
}

/// Parses one `<spectrum>` element, and decodes its arrays only if they are needed.
fn read_spectrum(text: &str, head: &Head, want: Want, codec: &mut Codec) -> Parsed<Outcome> {
    // Other levels are parsed to the end, so that they are counted under the right reason.
    let is_unwanted = |level| matches!(level, 1 | 2) && !want.includes(level);
    let Some(element) = Element::parse(text, head, is_unwanted)? else {
        return Ok(Outcome {
            verdict: Verdict::Unwanted,
            sampled: None,
        });
    };
    let mut sampled = None;
    if want.includes(2) && is_sampled(&element.spectrum, head) {
        // Damage is reported by the steps that need these peaks.
        sampled = element.decode_peaks(codec).ok();
    }
    let verdict = screen_element(element, want, codec)?;
    Ok(Outcome { verdict, sampled })
}

/// Chooses by the id alone, so that the sample does not depend on the threads.
fn is_sampled(spectrum: &Spectrum, head: &Head) -> bool {
    let spectra = head.stated_spectra.unwrap_or(USUAL_SPECTRA);
    let one_in = (spectra / SAMPLE_SIZE).max(1) as u64;
    matches!(spectrum.level, 2 | 3) && hash(spectrum.id.bytes()).is_multiple_of(one_in)
}

fn screen_element(mut element: Element, want: Want, codec: &mut Codec) -> Parsed<Verdict> {
    if element.is_optical {
        return Ok(Verdict::Skipped("spectra of light, such as UV"));
    }
    if element.is_calibration {
        return Ok(Verdict::Skipped("calibration scans"));
    }
    match element.spectrum.level {
        0 => return Ok(Verdict::Skipped("spectra with MS level 0 or none")),
        3.. if want != Want::All => return Ok(Verdict::Skipped(HIGHER_LEVELS)),
        4.. => return Ok(Verdict::Skipped("spectra of MS level 4 or more")),
        level if !want.includes(level) => return Ok(Verdict::Unwanted),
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
