//! Builds an [`Element`] from its tags, one at a time.
//!
//! The schema orders a spectrum's parts: its own parameters, scans, precursors, products, and last
//! the arrays. So the tags that have begun tell what a `<cvParam>` describes, and no stack is kept.

use super::precursor::PrecursorParams;
use super::scan::ScanParams;
use super::{Array, Element, value};
use crate::chem::mass::Polarity;
use crate::error::excerpt;
use crate::spectra::mzml::head::Head;
use crate::spectra::mzml::terms::{self, Term};
use crate::spectra::mzml::xml::{Parsed, Tag, Token, Tokens, unescape_id};
use crate::spectra::spectrum::without_control_characters;

/// Far more than any real spectrum has.
const MAX_ARRAYS: usize = 1000;

/// In the name of Thermo's own note of the precursor, which some search engines prefer to the
/// selected ion.
const THERMO_PRECURSOR_NOTE: &str = "Monoisotopic M/Z";

pub struct Parser<'a> {
    head: &'a Head,
    element: Element<'a>,
    section: Section,
    /// The value of `ms level`, which overrules what the kind of spectrum implies.
    stated_level: Option<u8>,
    scan: ScanParams<'a>,
    /// The last one is that being read.
    precursors: Vec<PrecursorParams>,
}

/// How far the parser has come, before it reaches the arrays.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Scans,
    Precursors,
    /// Their isolation windows must not pass for a precursor's.
    Products,
}

impl<'a> Parser<'a> {
    /// For an element of `size` bytes.
    pub fn new(head: &'a Head, size: usize) -> Self {
        Self {
            head,
            element: Element {
                size,
                store: head.store.as_deref(),
                ..Element::default()
            },
            section: Section::Scans,
            stated_level: None,
            scan: ScanParams::default(),
            precursors: Vec::new(),
        }
    }

    pub fn stated_level(&self) -> Option<u8> {
        self.stated_level
    }

    pub fn read_tag(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        match tag.name() {
            "cvParam" => self.read_cv_param(tag)?,
            "userParam" => self.read_user_param(tag)?,
            "spectrum" => self.start_spectrum(tag)?,
            "referenceableParamGroupRef" => self.read_param_group(tag)?,
            "scan" => self.scan.configuration = tag.attribute("instrumentConfigurationRef")?,
            "precursor" => self.start_precursor(tag)?,
            "selectedIon" => {
                if let Some(precursor) = self.precursors.last_mut() {
                    precursor.start_ion();
                }
            }
            "product" => self.section = Section::Products,
            "binaryDataArray" => self.start_array(tag)?,
            _ => {}
        }
        Ok(())
    }

    /// Takes in text that stands inside a `<binary>`.
    pub fn read_binary(&mut self, base64: &'a str) -> Parsed<()> {
        if base64.trim_ascii().is_empty() {
            return Ok(());
        }
        match self.element.arrays.last_mut() {
            Some(array) if array.base64.is_empty() => array.base64 = base64,
            _ => return Err("a <binary> is out of place or in pieces".into()),
        }
        Ok(())
    }

    pub fn finish(self) -> Element<'a> {
        let mut element = self.element;
        if let Some(level) = self.stated_level {
            element.spectrum.level = level;
        }
        let selections = self.precursors.iter().flat_map(PrecursorParams::selections);
        element.spectrum.set_selections(selections);
        element.spectrum.acquisition = self.scan.finish(&element.spectrum, self.head);
        element
    }

    fn start_spectrum(&mut self, tag: &Tag) -> Parsed<()> {
        let id = unescape_id(tag.attribute("id")?.unwrap_or_default())?;
        self.element.spectrum.id = without_control_characters(&id).trim().into();
        if self.element.spectrum.id.is_empty() {
            return Err("it has no id".into());
        }
        self.element.default_array_length = value::length(tag, "defaultArrayLength")?;
        Ok(())
    }

    fn start_precursor(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        self.section = Section::Precursors;
        self.precursors.push(PrecursorParams::default());
        self.scan.parent = self.scan.parent.or(tag.attribute("spectrumRef")?);
        Ok(())
    }

    fn start_array(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        if self.element.arrays.len() >= MAX_ARRAYS {
            return Err("it has more than the limit of 1,000 arrays".into());
        }
        let array = Array::start(tag, self.element.default_array_length)?;
        self.element.arrays.push(array);
        Ok(())
    }

    /// Reads the parameters of a group in the head as if they stood here.
    fn read_param_group(&mut self, reference: &Tag) -> Parsed<()> {
        let id = reference.attribute("ref")?.unwrap_or_default();
        let Some(params) = self.head.param_groups.get(id) else {
            let id = excerpt(id);
            return Err(format!("the parameter group {id} is not defined"));
        };
        let mut tokens = Tokens::new(params);
        while let Some(Token::Start { tag, .. }) = tokens.next()? {
            self.read_cv_param(&tag)?;
        }
        Ok(())
    }

    fn read_user_param(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        let name = tag.attribute("name")?.unwrap_or_default();
        if name.contains(THERMO_PRECURSOR_NOTE) {
            let text = tag.attribute("value")?;
            self.element.precursor_mz_values.extend(text);
        }
        Ok(())
    }

    fn read_cv_param(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        let Some(term) = tag.attribute("accession")?.and_then(Term::from_accession) else {
            return Ok(());
        };
        match self.element.arrays.last_mut() {
            Some(array) => {
                self.element.is_optical |= term == terms::WAVELENGTH_ARRAY;
                array.read_param(term, tag)
            }
            None => self.read_spectrum_param(term, tag),
        }
    }

    /// Reads a parameter that stands before the arrays. Of several times or mobilities, as a
    /// spectrum that combines scans has them, the first holds.
    fn read_spectrum_param(&mut self, term: Term, tag: &Tag<'a>) -> Parsed<()> {
        let spectrum = &mut self.element.spectrum;
        match term {
            terms::MS_LEVEL => {
                self.stated_level = value::number(tag, "MS level")?.map(|level| level as u8);
            }
            terms::MS1_SPECTRUM => spectrum.level = 1,
            terms::MSN_SPECTRUM => spectrum.level = 2,
            terms::PDA_SPECTRUM
            | terms::RADIATION_SPECTRUM
            | terms::EMISSION_SPECTRUM
            | terms::ABSORPTION_SPECTRUM => self.element.is_optical = true,
            terms::CALIBRATION_SPECTRUM => self.element.is_calibration = true,
            terms::POSITIVE_SCAN => spectrum.polarity = Some(Polarity::Positive),
            terms::NEGATIVE_SCAN => spectrum.polarity = Some(Polarity::Negative),
            terms::SCAN_START_TIME if spectrum.rt.is_none() => spectrum.rt = value::minutes(tag)?,
            terms::FAIMS_VOLTAGE => {
                spectrum.faims_cv = value::number(tag, "FAIMS voltage")?.map(|volts| volts as f32);
            }
            terms::INVERSE_MOBILITY | terms::DRIFT_TIME if spectrum.mobility.is_none() => {
                spectrum.mobility = value::number(tag, "mobility")?.map(|value| value as f32);
            }
            terms::BASE_PEAK_MZ | terms::HIGHEST_OBSERVED_MZ | terms::LOWEST_OBSERVED_MZ => {
                self.element.peak_mz_values.extend(tag.attribute("value")?);
            }
            _ => match self.section {
                Section::Scans => {
                    let is_ms1 = self.stated_level.unwrap_or(spectrum.level) == 1;
                    self.scan.read_param(term, tag, is_ms1)?;
                }
                Section::Precursors => self.read_precursor_param(term, tag)?,
                Section::Products => {}
            },
        }
        Ok(())
    }

    fn read_precursor_param(&mut self, term: Term, tag: &Tag<'a>) -> Parsed<()> {
        if let terms::SELECTED_ION_MZ | terms::MZ = term {
            let text = tag.attribute("value")?;
            self.element.precursor_mz_values.extend(text);
        }
        match self.precursors.last_mut() {
            Some(precursor) => precursor.read_param(term, tag),
            None => Ok(()),
        }
    }
}
