//! One `<binaryDataArray>`: what it holds, how that is encoded, and its text.

use super::value;
use crate::error::excerpt;
use crate::spectra::mzml::binary::{Codec, Encoding, FromF64, NumberType};
use crate::spectra::mzml::numpress::Numpress;
use crate::spectra::mzml::terms::{self, Term};
use crate::spectra::mzml::xml::{Parsed, Tag};

/// What an array holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum ArrayKind {
    Mz,
    Intensity,
    Mobility,
    #[default]
    Other,
}

impl ArrayKind {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mz => "m/z",
            Self::Intensity => "intensity",
            Self::Mobility => "mobility",
            Self::Other => "other",
        }
    }
}

#[derive(Default)]
pub struct Array<'a> {
    pub kind: ArrayKind,
    pub encoding: Encoding,
    /// How many values the file says it has.
    pub stated_length: Option<usize>,
    /// The text of its `<binary>`.
    pub base64: &'a str,
    /// The text of its `encodedLength` attribute, which is the length of `base64`.
    pub encoded_length: &'a str,
    /// The name of its compression, if that is one that is not read.
    unknown_compression: Option<&'a str>,
}

impl<'a> Array<'a> {
    /// An array of which only the start tag has been read.
    pub fn start(tag: &Tag<'a>, default_length: Option<usize>) -> Parsed<Self> {
        Ok(Self {
            stated_length: value::length(tag, "arrayLength")?.or(default_length),
            encoded_length: tag.attribute("encodedLength")?.unwrap_or_default(),
            ..Self::default()
        })
    }

    pub fn read_param(&mut self, term: Term, tag: &Tag<'a>) -> Parsed<()> {
        let encoding = &mut self.encoding;
        match term {
            terms::MZ_ARRAY => self.kind = ArrayKind::Mz,
            terms::INTENSITY_ARRAY => self.kind = ArrayKind::Intensity,
            terms::MOBILITY_ARRAY
            | terms::MEAN_MOBILITY_ARRAY
            | terms::MEAN_DRIFT_TIME_ARRAY
            | terms::MEAN_INVERSE_MOBILITY_ARRAY
            | terms::RAW_MOBILITY_ARRAY
            | terms::RAW_DRIFT_TIME_ARRAY
            | terms::RAW_INVERSE_MOBILITY_ARRAY => self.kind = ArrayKind::Mobility,

            terms::FLOAT_32 => encoding.number_type = Some(NumberType::F32),
            terms::FLOAT_64 => encoding.number_type = Some(NumberType::F64),
            terms::INTEGER_32 => encoding.number_type = Some(NumberType::I32),
            terms::INTEGER_64 => encoding.number_type = Some(NumberType::I64),

            terms::NO_COMPRESSION => {}
            // Truncation only zeroes low bits, so there is nothing to undo.
            terms::ZLIB | terms::TRUNCATION_AND_ZLIB => encoding.zlib = true,
            terms::NUMPRESS_LINEAR => encoding.numpress = Some(Numpress::Linear),
            terms::NUMPRESS_INTEGER => encoding.numpress = Some(Numpress::Integer),
            terms::NUMPRESS_LOGGED => encoding.numpress = Some(Numpress::Logged),
            terms::NUMPRESS_LINEAR_AND_ZLIB => self.set_numpress_and_zlib(Numpress::Linear),
            terms::NUMPRESS_INTEGER_AND_ZLIB => self.set_numpress_and_zlib(Numpress::Integer),
            terms::NUMPRESS_LOGGED_AND_ZLIB => self.set_numpress_and_zlib(Numpress::Logged),

            _ => {
                let name = tag.attribute("name")?;
                let compression = name.filter(|name| name.contains("compression"));
                self.unknown_compression = self.unknown_compression.or(compression);
            }
        }
        Ok(())
    }

    fn set_numpress_and_zlib(&mut self, numpress: Numpress) {
        self.encoding.numpress = Some(numpress);
        self.encoding.zlib = true;
    }

    /// The values. An error continues the sentence "its m/z array …".
    pub fn decode<T: FromF64>(&self, codec: &mut Codec, spectrum_size: usize) -> Parsed<Vec<T>> {
        if let Some(compression) = self.unknown_compression {
            return Err(format!("uses {}, which is not read", excerpt(compression)));
        }
        codec.decode(
            self.base64,
            self.encoding,
            self.stated_length,
            spectrum_size,
        )
    }
}
