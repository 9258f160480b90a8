//! Corrects the m/z values in the text of one spectrum.

use super::edit::Edits;
use crate::spectra::Spectrum;
use crate::spectra::limits::{MAX_COORDINATE, MIN_MZ};
use crate::spectra::mzml::Correction;
use crate::spectra::mzml::binary::Codec;
use crate::spectra::mzml::element::{ArrayKind, Element};
use crate::spectra::mzml::head::Head;
use crate::spectra::mzml::xml::Parsed;

/// The text of a `<spectrum>` element with its m/z array, the values that summarise that array,
/// and its precursors corrected. Spectra other than MS1 and MS2 stay as they are.
pub fn correct(
    text: &str,
    head: &Head,
    correction: &impl Correction,
    codec: &mut Codec,
) -> Parsed<String> {
    let mut edits = Edits::new(text);
    let is_other_level = |level| !matches!(level, 1 | 2);
    if let Some(element) = Element::parse(text, head, is_other_level)?
        && !element.is_optical
        && !is_other_level(element.spectrum.level)
    {
        correct_params(&element, correction, &mut edits);
        correct_array(&element, correction, codec, &mut edits)?;
    }
    Ok(edits.apply())
}

fn correct_params(element: &Element, correction: &impl Correction, edits: &mut Edits) {
    let spectrum = &element.spectrum;
    for value in &element.peak_mz_values {
        correct_value(value, edits, |mz| {
            corrected_peak(correction, spectrum, mz, spectrum.mobility)
        });
    }
    for value in &element.precursor_mz_values {
        correct_value(value, edits, |mz| {
            correction.precursor_of(spectrum.polarity, mz, spectrum.rt, spectrum.mobility)
        });
    }
}

/// Corrects the text of one m/z. Text that is no m/z, such as a 0 for "unknown", stays.
fn correct_value(value: &str, edits: &mut Edits, correct: impl Fn(f64) -> f64) {
    if let Ok(measured) = value.trim().parse::<f64>()
        && measured >= MIN_MZ
        && measured.is_finite()
    {
        let corrected = correct(measured);
        if corrected != measured {
            edits.replace(value, format!("{corrected:.8}"));
        }
    }
}

/// Corrects the m/z array, and stores it in the encoding that it had.
fn correct_array(
    element: &Element,
    correction: &impl Correction,
    codec: &mut Codec,
    edits: &mut Edits,
) -> Parsed<()> {
    let Some(array) = element.array(ArrayKind::Mz) else {
        return Ok(());
    };
    let spectrum = &element.spectrum;
    let measured: Vec<f64> = element.decode(ArrayKind::Mz, codec)?;
    let mobilities: Vec<f32> = match spectrum.level {
        1 => element.decode(ArrayKind::Mobility, codec)?,
        _ => Vec::new(),
    };
    let possible = 0.0..MAX_COORDINATE;
    if !measured.iter().all(|mz| possible.contains(mz)) {
        return Err("its m/z array holds an impossible value".into());
    }
    let corrected: Vec<f64> = measured
        .iter()
        .enumerate()
        .map(|(i, &mz)| {
            let mobility = mobilities.get(i).copied().or(spectrum.mobility);
            corrected_peak(correction, spectrum, mz, mobility)
        })
        .collect();
    if corrected != measured {
        let base64 = codec.encode(corrected.into_iter(), array.encoding)?;
        edits.replace(array.encoded_length, base64.len().to_string());
        edits.replace(array.base64, base64);
    }
    Ok(())
}

/// The true m/z of one of a spectrum's peaks.
fn corrected_peak(
    correction: &impl Correction,
    spectrum: &Spectrum,
    mz: f64,
    mobility: Option<f32>,
) -> f64 {
    match spectrum.level {
        1 => correction.precursor_of(spectrum.polarity, mz, spectrum.rt, mobility),
        _ => correction.fragment(mz, spectrum),
    }
}
