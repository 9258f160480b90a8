//! Gathers the parameters of a `<scan>` into an [`Acquisition`].

use std::ops::RangeInclusive;

use crate::spectra::acquisition::{scan_window, windows_of_filter};
use crate::spectra::mzml::head::Head;
use crate::spectra::mzml::terms::{self, Term};
use crate::spectra::mzml::xml::{Parsed, Tag, unescape_id};
use crate::spectra::spectrum::{number_in_id, without_control_characters};
use crate::spectra::{Acquisition, Analyser, Spectrum};
use crate::tables::Text;

/// A scan's description, as far as the file gives one. None of it is needed to use the spectrum,
/// so a value that cannot be read counts as absent.
#[derive(Default)]
pub struct ScanParams<'a> {
    /// The id of its instrument configuration, if that is not the run's default.
    pub configuration: Option<&'a str>,
    /// The id of the spectrum in which its precursor was seen.
    pub parent: Option<&'a str>,
    filter: &'a str,
    is_flagged_profile: bool,
    resolving_power: Option<f32>,
    injection_time: Option<f32>,
    windows: Vec<RangeInclusive<f64>>,
    /// The limits of the window that is being read, which come in either order.
    low: Option<f64>,
    high: Option<f64>,
}

impl<'a> ScanParams<'a> {
    /// Only the windows of an MS1 scan are kept.
    pub fn read_param(&mut self, term: Term, tag: &Tag<'a>, is_ms1: bool) -> Parsed<()> {
        match term {
            terms::FILTER_STRING => self.filter = tag.attribute("value")?.unwrap_or_default(),
            terms::PROFILE_SPECTRUM => self.is_flagged_profile = true,
            terms::RESOLVING_POWER => self.resolving_power = positive(tag)?,
            terms::INJECTION_TIME => self.injection_time = positive(tag)?,
            terms::SCAN_WINDOW_LOWER if is_ms1 => self.low = number(tag)?,
            terms::SCAN_WINDOW_UPPER if is_ms1 => self.high = number(tag)?,
            _ => {}
        }
        if let (Some(low), Some(high)) = (self.low, self.high) {
            self.windows.extend(scan_window(low, high));
            self.low = None;
            self.high = None;
        }
        Ok(())
    }

    /// The filter line is the instrument's own word, so it wins over the converter's terms.
    pub fn finish(self, spectrum: &Spectrum, head: &Head) -> Acquisition {
        let mut windows = self.windows;
        if spectrum.level == 1
            && let Some(in_filter) = windows_of_filter(self.filter)
            && in_filter.len() > windows.len()
        {
            windows = in_filter;
        }
        let mut acquisition = Acquisition {
            analyser: Analyser::of_filter(self.filter)
                .or_else(|| head.analyser(self.configuration)),
            resolving_power: self.resolving_power,
            function: number_in_id(&spectrum.id, "function="),
            windows: Vec::new(),
            is_flagged_profile: self.is_flagged_profile,
            injection_time: self.injection_time,
            parent: self.parent.and_then(parent_id),
        };
        acquisition.set_windows(windows);
        acquisition
    }
}

/// Spelt as that spectrum's own id is.
fn parent_id(reference: &str) -> Option<Text> {
    let id = unescape_id(reference).ok()?;
    Some(without_control_characters(&id).trim().into())
}

fn number(tag: &Tag) -> Parsed<Option<f64>> {
    let text = tag.attribute("value")?;
    Ok(text.and_then(|text| text.trim().parse().ok()))
}

fn positive(tag: &Tag) -> Parsed<Option<f32>> {
    let value = number(tag)?.map(|value| value as f32);
    Ok(value.filter(|value| value.is_finite() && *value > 0.0))
}
