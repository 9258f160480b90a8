//! One `<binaryDataArray>`: what it holds, how that is encoded, and its text.

use super::value;
use crate::error::excerpt;
use crate::spectra::mzml::binary::{
    Arrangement, Codec, Compression, Encoding, FromF64, NumberType, Prediction,
};
use crate::spectra::mzml::external::{self, Place, Store};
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
    /// Where it stands in an mzMLb file.
    place: Option<Place<'a>>,
    /// Whether it names a compression that is read, if only "no compression".
    has_known_compression: bool,
    /// The name of a term that is not known, and may be its encoding.
    unknown_term: Option<&'a str>,
    /// Whether that term surely is.
    has_unknown_encoding: bool,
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

            terms::EXTERNAL_DATASET => {
                let dataset = tag.attribute("value")?.unwrap_or_default();
                self.place.get_or_insert_default().dataset = dataset;
            }
            terms::EXTERNAL_OFFSET => self.place.get_or_insert_default().offset = count(tag)?,
            terms::EXTERNAL_LENGTH => self.place.get_or_insert_default().length = count(tag)?,

            _ if add_compression(encoding, term) => self.has_known_compression = true,
            _ => self.note_unknown(term, tag)?,
        }
        Ok(())
    }

    fn note_unknown(&mut self, term: Term, tag: &Tag<'a>) -> Parsed<()> {
        let name = tag.attribute("name")?.filter(|name| !name.is_empty());
        let name = name.or(tag.attribute("accession")?).unwrap_or_default();
        let is_encoding =
            term == terms::GRID_ENCODING || name.contains("compression") || name.contains("encod");
        if is_encoding || self.unknown_term.is_none() {
            self.unknown_term = Some(name);
        }
        self.has_unknown_encoding |= is_encoding;
        Ok(())
    }

    /// Above 0 if it has any values.
    pub fn stored_size(&self) -> usize {
        self.place.map_or(self.base64.len(), |place| place.length)
    }

    /// The values. An error continues the sentence "its m/z array …".
    pub fn decode<T: FromF64>(
        &self,
        codec: &mut Codec,
        spectrum_size: usize,
        store: Option<&dyn Store>,
    ) -> Parsed<Vec<T>> {
        if let Some(name) = self.unknown_term
            && (self.has_unknown_encoding || !self.has_known_compression)
        {
            return Err(format!("uses {}, which is not read", excerpt(name)));
        }
        let length = self.stated_length;
        match self.place {
            Some(place) => external::decode(store, place, self.encoding, length),
            None => codec.decode(self.base64, self.encoding, length, spectrum_size),
        }
    }
}

fn count(tag: &Tag) -> Parsed<usize> {
    value::length(tag, "value")?.ok_or_else(|| "the place of an array has no value".into())
}

/// Whether the term is a compression that is read. Writers may give the parts of one as two terms.
fn add_compression(encoding: &mut Encoding, term: Term) -> bool {
    use Compression::{Zlib, Zstd};
    let mut named = Encoding::default();
    match term {
        terms::NO_COMPRESSION => {}
        // Truncation only zeroes low bits, so there is nothing to undo.
        terms::ZLIB | terms::TRUNCATION_AND_ZLIB => named.compression = Zlib,
        terms::ZSTD => named.compression = Zstd,
        terms::DELTA_PREDICTION_AND_ZLIB => named = predicted(Prediction::Delta),
        terms::LINEAR_PREDICTION_AND_ZLIB => named = predicted(Prediction::Linear),
        terms::SHUFFLED_ZSTD => named = arranged(Arrangement::Shuffled),
        terms::DICTIONARY_ZSTD => named = arranged(Arrangement::Dictionary),
        terms::NUMPRESS_LINEAR => named.numpress = Some(Numpress::Linear),
        terms::NUMPRESS_INTEGER => named.numpress = Some(Numpress::Integer),
        terms::NUMPRESS_LOGGED => named.numpress = Some(Numpress::Logged),
        terms::NUMPRESS_LINEAR_AND_ZLIB => named = Encoding::numpress(Numpress::Linear, Zlib),
        terms::NUMPRESS_INTEGER_AND_ZLIB => named = Encoding::numpress(Numpress::Integer, Zlib),
        terms::NUMPRESS_LOGGED_AND_ZLIB => named = Encoding::numpress(Numpress::Logged, Zlib),
        terms::NUMPRESS_LINEAR_AND_ZSTD => named = Encoding::numpress(Numpress::Linear, Zstd),
        terms::NUMPRESS_INTEGER_AND_ZSTD => named = Encoding::numpress(Numpress::Integer, Zstd),
        terms::NUMPRESS_LOGGED_AND_ZSTD => named = Encoding::numpress(Numpress::Logged, Zstd),
        _ => return false,
    }
    encoding.numpress = named.numpress.or(encoding.numpress);
    encoding.prediction = named.prediction.or(encoding.prediction);
    encoding.arrangement = named.arrangement.or(encoding.arrangement);
    if named.compression != Compression::None {
        encoding.compression = named.compression;
    }
    true
}

fn predicted(prediction: Prediction) -> Encoding {
    Encoding {
        prediction: Some(prediction),
        compression: Compression::Zlib,
        ..Encoding::default()
    }
}

fn arranged(arrangement: Arrangement) -> Encoding {
    Encoding {
        arrangement: Some(arrangement),
        compression: Compression::Zstd,
        ..Encoding::default()
    }
}
