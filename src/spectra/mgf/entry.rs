//! Parses one MGF entry, in any of the dialects that programs write.

use super::EXPORT_AGAIN;
use crate::chem::mass::Polarity;
use crate::error::{Error, Result, excerpt};
use crate::spectra::limits::{CHARGES, MAX_COORDINATE, MIN_MZ};
use crate::spectra::screening::{Verdict, screen};
use crate::spectra::spectrum::{SECONDS_PER_MINUTE, without_control_characters};
use crate::spectra::{Activation, Selection, Spectrum, Want};
use crate::tables::Cell;

const COMMENT_MARKS: [char; 4] = ['#', ';', '!', '/'];
/// The largest number on a line, which may be a time in seconds.
const MAX_NUMBER: f64 = SECONDS_PER_MINUTE * MAX_COORDINATE;
/// The intensity of a peak whose line has only an m/z.
const DEFAULT_INTENSITY: f32 = 1.0;

/// The text between `BEGIN IONS` and `END IONS`.
pub struct Entry<'a> {
    /// The number of its first line in the file, from 1.
    pub first_line: usize,
    pub text: &'a str,
}

impl<'a> Entry<'a> {
    /// `default_charge` holds unless the entry gives a charge of its own.
    pub fn parse(&self, default_charge: &'a str, want: Want) -> Result<Verdict> {
        let mut draft = Draft::new(default_charge);
        for line in self.lines() {
            if line.is_peak() {
                let (mz, intensity) = line.peak()?;
                draft.spectrum.peaks.push(mz, intensity);
                continue;
            }
            let (key, value) = line.key_and_value()?;
            if value.is_empty() {
                continue;
            }
            if key.eq_ignore_ascii_case("MSLEVEL") && value != "2" {
                return Ok(Verdict::Skipped("MGF spectra that are not MS2"));
            }
            draft.set(key, value, &line)?;
        }
        let is_too_large = |precursor: &Pepmass| precursor.mz >= MAX_COORDINATE;
        if !draft.spectrum.peaks.is_sane() || draft.precursors.iter().any(is_too_large) {
            let line = self.first_line;
            let problem = format!("the spectrum at line {line} holds an impossible value");
            return Err(Error::malformed(problem, EXPORT_AGAIN));
        }
        if !want.includes(2) {
            return Ok(Verdict::Unwanted);
        }
        let points = draft.spectrum.peaks.len();
        Ok(screen(draft.finish(), points))
    }

    /// The lines that are neither blank nor comments.
    fn lines(&self) -> impl Iterator<Item = Line<'a>> {
        (self.first_line..)
            .zip(self.text.lines().map(str::trim))
            .map(|(number, text)| Line { number, text })
            .filter(|line| !line.text.is_empty() && !line.text.starts_with(COMMENT_MARKS))
    }
}

/// A spectrum as far as its entry has been read.
struct Draft<'a> {
    spectrum: Spectrum,
    precursors: Vec<Pepmass<'a>>,
    activation: Option<Activation>,
    /// It overrules the charge's sign, since GNPS writes a charge of `1` for either polarity.
    ion_mode: Option<Polarity>,
    /// For the precursors that have none of their own. As written, such as `2+ and 3+`.
    charge: &'a str,
}

/// One `PEPMASS` line. A spectrum of several precursors has one for each.
struct Pepmass<'a> {
    mz: f64,
    charge: Option<&'a str>,
}

impl<'a> Draft<'a> {
    fn new(charge: &'a str) -> Self {
        Self {
            spectrum: Spectrum {
                level: 2,
                ..Spectrum::default()
            },
            precursors: Vec::new(),
            activation: None,
            ion_mode: None,
            charge,
        }
    }

    /// Takes in one `KEY=value` line. Unknown keys are ignored.
    fn set(&mut self, key: &str, value: &'a str, line: &Line) -> Result<()> {
        // A spectrum that sums several scans numbers its keys, as in `SCANS[0]`.
        let key = key.split('[').next().unwrap_or(key).trim_end();
        let first = first_number(value);
        let spectrum = &mut self.spectrum;
        match key.to_ascii_uppercase().as_str() {
            "TITLE" => spectrum.id = without_control_characters(value).into(),
            // The m/z may be followed by an intensity, and that by a charge.
            "PEPMASS" => self.precursors.push(Pepmass {
                mz: line.parse_number(first)?,
                charge: value.split_whitespace().nth(2),
            }),
            // As matchms calls it.
            "PRECURSOR_MZ" if self.precursors.is_empty() => self.precursors.push(Pepmass {
                mz: line.parse_number(first)?,
                charge: None,
            }),
            "IONMODE" => self.ion_mode = Polarity::parse(value),
            "CHARGE" => self.charge = value,
            "SCANS" if spectrum.scan == 0 => spectrum.scan = first.parse().unwrap_or(0),
            // A negative time stands for an unknown one.
            "RTINSECONDS" if spectrum.rt.is_none() && !value.starts_with('-') => {
                spectrum.rt = Some(line.parse_number(first)? / SECONDS_PER_MINUTE);
            }
            "RTINMINUTES" if spectrum.rt.is_none() && !value.starts_with('-') => {
                spectrum.rt = Some(line.parse_number(first)?);
            }
            "ACTIVATION" | "ACTIVATIONMETHOD" => self.activation = activation_named(value),
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Spectrum {
        let mut spectrum = self.spectrum;
        let mut selections = Vec::new();
        for precursor in self.precursors.iter().filter(|known| known.mz >= MIN_MZ) {
            let written = precursor.charge.unwrap_or(self.charge);
            let mut charges: Vec<Option<u8>> = charges_in(written).map(Some).collect();
            if charges.is_empty() {
                charges.push(None);
            } else if written.contains('-') {
                spectrum.polarity = Some(Polarity::Negative);
            } else {
                spectrum.polarity = Some(Polarity::Positive);
            }
            selections.extend(charges.into_iter().map(|charge| Selection {
                mz: precursor.mz,
                charge,
                window: None,
                activation: self.activation,
            }));
        }
        spectrum.polarity = self.ion_mode.or(spectrum.polarity);
        spectrum.set_selections(selections);
        spectrum
    }
}

/// Summed spectra give lists or ranges of scans and times, of which the start will do. A hyphen
/// after an `e` is an exponent's sign.
fn first_number(value: &str) -> &str {
    let word = value.split([' ', '\t', ',']).next().unwrap_or(value);
    let mut hyphens = word.match_indices('-').map(|(place, _)| place);
    match hyphens.find(|&place| !word[..place].ends_with(['e', 'E'])) {
        Some(end) => &word[..end],
        None => word,
    }
}

/// The charges in `2+`, `3-` or `1+, 2+ and 3+`, without their signs.
fn charges_in(text: &str) -> impl Iterator<Item = u8> {
    text.split([' ', '\t', ','])
        .filter_map(|word| word.trim_matches(['+', '-']).parse().ok())
        .filter(|charge| CHARGES.contains(charge))
}

fn activation_named(name: &str) -> Option<Activation> {
    match name.to_ascii_uppercase().as_str() {
        "CID" => Some(Activation::Cid),
        "HCD" => Some(Activation::Hcd),
        "ETD" | "ECD" => Some(Activation::Etd),
        "ETHCD" | "ETCID" => Some(Activation::Ethcd),
        "EAD" => Some(Activation::Ead),
        _ => None,
    }
}

/// A trimmed line, with its number in the file for messages.
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn is_peak(&self) -> bool {
        self.text
            .starts_with(|first: char| first.is_ascii_digit() || first == '.')
    }

    /// The m/z and the intensity. A third word, the fragment's charge, is ignored.
    fn peak(&self) -> Result<(f64, f32)> {
        let mut words = self.text.split_ascii_whitespace();
        let mz = self.parse_number(words.next().unwrap_or_default())?;
        let intensity = match words.next() {
            Some(word) => <f32 as Cell>::parse(word).ok_or_else(|| self.unreadable())?,
            None => DEFAULT_INTENSITY,
        };
        Ok((mz, intensity))
    }

    fn key_and_value(&self) -> Result<(&'a str, &'a str)> {
        match self.text.split_once('=') {
            Some((key, value)) => Ok((key.trim(), value.trim())),
            None => Err(self.unreadable()),
        }
    }

    fn parse_number(&self, word: &str) -> Result<f64> {
        match word.parse::<f64>() {
            Ok(number) if number.abs() < MAX_NUMBER => Ok(number),
            _ => Err(self.unreadable()),
        }
    }

    fn unreadable(&self) -> Error {
        let problem = format!("line {}: cannot read {}", self.number, excerpt(self.text));
        Error::malformed(problem, EXPORT_AGAIN)
    }
}
