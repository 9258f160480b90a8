//! One `<scan>`: its description, and where its peaks stand in the text.

use std::str::FromStr;

use super::head::Head;
use super::peaks::{self, Array};
use crate::chem::mass::Polarity;
use crate::error::excerpt;
use crate::spectra::acquisition::{precursor_of_filter, scan_window, windows_of_filter};
use crate::spectra::limits::{CHARGES, MAX_COORDINATE, MIN_MZ};
use crate::spectra::mzml::binary::Codec;
use crate::spectra::mzml::xml::{Parsed, Tag, Token, Tokens};
use crate::spectra::screening::{self, Verdict};
use crate::spectra::spectrum::SECONDS_PER_MINUTE;
use crate::spectra::{Activation, Analyser, Peaks, Selection, Spectrum, Want};

#[derive(Default)]
pub struct Scan<'a> {
    /// Without its peaks.
    pub spectrum: Spectrum,
    pub stated_points: usize,
    is_calibration: bool,
    /// Thermo's filter line, or empty.
    filter: &'a str,
    arrays: Vec<Array<'a>>,
    /// The size of its text in bytes, which bounds how long an array can be.
    size: usize,
}

impl<'a> Scan<'a> {
    pub fn parse(text: &'a str, head: &Head) -> Parsed<Self> {
        let mut scan = Self {
            size: text.len(),
            ..Self::default()
        };
        let mut selections = Vec::new();
        let mut tokens = Tokens::new(text);
        while let Some(token) = tokens.next()? {
            let Token::Start { tag, self_closing } = token else {
                continue;
            };
            let mut content = || match self_closing {
                true => Ok(""),
                false => tokens.content(),
            };
            match tag.name() {
                "scan" => scan.read_attributes(&tag, head)?,
                "precursorMz" => selections.extend(scan.read_precursor(&tag, content()?)?),
                "peaks" => scan.add_array(&tag, content()?)?,
                _ => {}
            }
        }
        if scan.spectrum.id.is_empty() {
            return Err("its start tag is damaged".into());
        }
        scan.spectrum.set_selections(selections);
        Ok(scan)
    }

    /// Why its peaks are not needed, if they are not.
    pub fn exclusion(&self, want: Want) -> Option<Verdict> {
        if self.is_calibration {
            return Some(Verdict::Skipped(screening::CALIBRATION));
        }
        screening::exclusion_by_level(self.spectrum.level, want)
    }

    pub fn decode_peaks(&self, codec: &mut Codec) -> Parsed<Peaks> {
        peaks::decode(&self.arrays, self.stated_points, self.size, codec)
    }

    fn read_attributes(&mut self, tag: &Tag<'a>, head: &Head) -> Parsed<()> {
        self.stated_points = required(tag, "peaksCount")?;
        self.filter = tag.attribute("filterLine")?.unwrap_or_default();
        let kind = tag.attribute("scanType")?.unwrap_or_default();
        self.is_calibration = kind.eq_ignore_ascii_case("calibration");

        let spectrum = &mut self.spectrum;
        spectrum.scan = required(tag, "num")?;
        spectrum.id = format!("scan={}", spectrum.scan).into();
        spectrum.level = required(tag, "msLevel")?;
        spectrum.rt = time(tag)?;
        spectrum.polarity = match tag.attribute("polarity")? {
            Some("+") => Some(Polarity::Positive),
            Some("-") => Some(Polarity::Negative),
            _ => None,
        };
        spectrum.faims_cv = number(tag, "compensationVoltage")?.map(|volts| volts as f32);

        let acquisition = &mut spectrum.acquisition;
        let instrument = tag.attribute("msInstrumentID")?;
        acquisition.analyser = Analyser::of_filter(self.filter).or(head.analyser(instrument));
        acquisition.is_flagged_profile =
            matches!(tag.attribute("centroided")?, Some("0" | "false"));
        if spectrum.level == 1 {
            // `lowMz` and `highMz` are those of the peaks, and no window.
            let stated = number(tag, "startMz")?.zip(number(tag, "endMz")?);
            let stated = stated.and_then(|(low, high)| scan_window(low, high));
            let in_filter = windows_of_filter(self.filter);
            acquisition.set_windows(in_filter.unwrap_or_else(|| Vec::from_iter(stated)));
        }
        Ok(())
    }

    /// One selection for each charge that the precursor may have.
    fn read_precursor(&mut self, tag: &Tag, content: &str) -> Parsed<Vec<Selection>> {
        let parent: Option<u32> = optional(tag, "precursorScanNum")?;
        let acquisition = &mut self.spectrum.acquisition;
        if acquisition.parent.is_none() {
            acquisition.parent = parent.map(|number| format!("scan={number}").into());
        }
        let isolated = precursor_of_filter(self.filter);
        // OpenMS writes 0 for a precursor whose monoisotopic m/z it was not told.
        let stated = parse_number(content, "precursor m/z")?.filter(|&mz| mz >= MIN_MZ);
        let Some(mz) = stated.or(isolated) else {
            return Ok(Vec::new());
        };
        let width = number(tag, "windowWideness")?.filter(|&width| width > 0.0);
        let centre = isolated.filter(|_| self.spectrum.level == 2).unwrap_or(mz);
        let selection = Selection {
            mz,
            charge: None,
            window: width.map(|width| (centre - width / 2.0, centre + width / 2.0)),
            activation: tag.attribute("activationMethod")?.and_then(activation),
        };
        let charges = charges(tag)?.into_iter();
        let with_charge = |charge| Selection {
            charge,
            ..selection
        };
        Ok(charges.map(with_charge).collect())
    }

    fn add_array(&mut self, tag: &Tag<'a>, base64: &'a str) -> Parsed<()> {
        /// The schema has eight kinds.
        const MAX_ARRAYS: usize = 16;
        let mut array = Array::start(tag)?;
        array.base64 = base64;
        if self.arrays.len() == MAX_ARRAYS || self.arrays.iter().any(|other| array.repeats(other)) {
            return Err("it has the peaks of more than one scan".into());
        }
        self.arrays.push(array);
        Ok(())
    }
}

/// The precursor's charge, or else each possible one, or else one `None`.
fn charges(tag: &Tag) -> Parsed<Vec<Option<u8>>> {
    for attribute in ["precursorCharge", "possibleCharges"] {
        let mut charges = Vec::new();
        for text in tag.attribute(attribute)?.unwrap_or_default().split(',') {
            let charge = parse_number(text, attribute)?.map(|charge| charge.abs() as u8);
            charges.extend(charge.filter(|charge| CHARGES.contains(charge)).map(Some));
        }
        if !charges.is_empty() {
            return Ok(charges);
        }
    }
    Ok(vec![None])
}

/// `HCID` is OpenMS's word, and `ETD+SA`, for supplemental activation, the schema's.
fn activation(name: &str) -> Option<Activation> {
    match &*name.to_ascii_uppercase() {
        "CID" => Some(Activation::Cid),
        "HCD" | "HCID" => Some(Activation::Hcd),
        "ETD" | "ECD" => Some(Activation::Etd),
        "ETD+SA" | "ETHCD" | "ETCID" => Some(Activation::Ethcd),
        "EAD" => Some(Activation::Ead),
        _ => None,
    }
}

fn time(tag: &Tag) -> Parsed<Option<f64>> {
    let text = tag.attribute("retentionTime")?.unwrap_or_default().trim();
    if text.is_empty() {
        return Ok(None);
    }
    match minutes(text) {
        Some(minutes) if minutes.abs() < MAX_COORDINATE => Ok(Some(minutes)),
        _ => Err(format!("its time is {}", excerpt(text))),
    }
}

/// From a duration of XML Schema, such as `PT353.43S` or `PT1H2M3S`.
pub fn minutes(duration: &str) -> Option<f64> {
    const SECONDS_PER_HOUR: f64 = 3600.0;
    const SECONDS_PER_DAY: f64 = 86_400.0;
    let (sign, duration) = match duration.strip_prefix('-') {
        Some(positive) => (-1.0, positive),
        None => (1.0, duration),
    };
    let (days, mut rest) = duration.strip_prefix('P')?.split_once('T')?;
    let mut seconds = 0.0;
    if !days.is_empty() {
        seconds = days.strip_suffix('D')?.parse::<f64>().ok()? * SECONDS_PER_DAY;
    }
    if rest.is_empty() {
        return None;
    }
    for (unit, length) in [
        ('H', SECONDS_PER_HOUR),
        ('M', SECONDS_PER_MINUTE),
        ('S', 1.0),
    ] {
        if let Some((count, after)) = rest.split_once(unit) {
            seconds += count.parse::<f64>().ok()? * length;
            rest = after;
        }
    }
    rest.is_empty()
        .then_some(sign * seconds / SECONDS_PER_MINUTE)
}

fn required<T: FromStr>(tag: &Tag, attribute: &str) -> Parsed<T> {
    optional(tag, attribute)?.ok_or_else(|| format!("it has no {attribute}"))
}

fn optional<T: FromStr>(tag: &Tag, attribute: &str) -> Parsed<Option<T>> {
    parse(tag.attribute(attribute)?.unwrap_or_default(), attribute)
}

fn number(tag: &Tag, attribute: &str) -> Parsed<Option<f64>> {
    parse_number(tag.attribute(attribute)?.unwrap_or_default(), attribute)
}

fn parse_number(text: &str, what: &str) -> Parsed<Option<f64>> {
    match parse::<f64>(text, what)? {
        Some(number) if number.abs() < MAX_COORDINATE => Ok(Some(number)),
        Some(_) => Err(format!("its {what} is {}", excerpt(text))),
        None => Ok(None),
    }
}

/// An empty text is `None`, and a wrong one an error.
fn parse<T: FromStr>(text: &str, what: &str) -> Parsed<Option<T>> {
    match text.trim() {
        "" => Ok(None),
        text => match text.parse() {
            Ok(value) => Ok(Some(value)),
            Err(_) => Err(format!("its {what} is {}", excerpt(text))),
        },
    }
}
