//! Arrays of numbers as mzML stores them. From the outside in: base64; perhaps a [`compression`];
//! perhaps an [`arrangement`] of the bytes; and then either [`numpress`] or plain numbers, which
//! may be what a [`prediction`] left.

mod arrangement;
mod compression;
mod prediction;

pub use self::arrangement::Arrangement;
pub use self::compression::Compression;
use self::compression::Packer;
pub use self::prediction::Prediction;
use super::numpress::{self, Numpress};
use super::xml::Parsed;
use crate::spectra::limits::MAX_POINTS;

/// Values in an array for each byte of its spectrum's XML. Measured m/z values never pack this
/// tightly; a file made to exhaust memory does.
const MAX_POINTS_PER_BYTE: usize = 32;
/// The widest type of number, and its index in a dictionary.
const MAX_BYTES_PER_VALUE: usize = 12;
/// Room for what numpress or a dictionary puts before the values.
const MAX_HEADER_BYTES: usize = 16;

const UNKNOWN_TYPE: &str = "is not of 32-bit or 64-bit numbers";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberType {
    F32,
    F64,
    I32,
    I64,
}

impl NumberType {
    /// In bytes.
    fn width(self) -> usize {
        match self {
            Self::F32 | Self::I32 => 4,
            Self::F64 | Self::I64 => 8,
        }
    }
}

/// How an array's values were turned into bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding {
    /// Ignored with numpress, which has types of its own.
    pub number_type: Option<NumberType>,
    pub numpress: Option<Numpress>,
    pub prediction: Option<Prediction>,
    pub arrangement: Option<Arrangement>,
    pub compression: Compression,
    /// As the floats of mzXML are.
    pub is_big_endian: bool,
}

impl Encoding {
    pub fn plain(number_type: NumberType, compression: Compression) -> Self {
        Self {
            number_type: Some(number_type),
            compression,
            ..Self::default()
        }
    }

    pub fn numpress(scheme: Numpress, compression: Compression) -> Self {
        Self {
            numpress: Some(scheme),
            compression,
            ..Self::default()
        }
    }

    fn width(self) -> Parsed<usize> {
        Ok(self.number_type.ok_or(UNKNOWN_TYPE)?.width())
    }
}

/// A type that an array can be decoded into.
pub trait FromF64 {
    fn from_f64(value: f64) -> Self;
}

impl FromF64 for f64 {
    fn from_f64(value: f64) -> Self {
        value
    }
}

impl FromF64 for f32 {
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

/// Decodes and encodes arrays. Each thread has one, whose buffers serve array after array.
#[derive(Default)]
pub struct Codec {
    /// The bytes that base64 stands for, or that are about to be packed.
    bytes: Vec<u8>,
    packer: Packer,
}

impl Codec {
    /// Decodes an array of a spectrum whose XML takes `spectrum_size` bytes. An error continues the
    /// sentence "its m/z array …".
    pub fn decode<T: FromF64>(
        &mut self,
        base64: &str,
        encoding: Encoding,
        stated_length: Option<usize>,
        spectrum_size: usize,
    ) -> Parsed<Vec<T>> {
        let limit = MAX_POINTS.min(MAX_POINTS_PER_BYTE * spectrum_size);
        if let Some(stated) = stated_length
            && stated > limit
        {
            return Err(format!(
                "claims {stated} values, past the limit of {limit} for a spectrum of this size"
            ));
        }

        self.decode_base64(base64)?;
        let max_bytes = MAX_BYTES_PER_VALUE * stated_length.unwrap_or(limit) + MAX_HEADER_BYTES;
        let bytes = match self
            .packer
            .unpack(&self.bytes, encoding.compression, max_bytes)
        {
            Ok(bytes) => bytes,
            Err(_) if is_predicted_only(&self.bytes, encoding, stated_length) => &self.bytes,
            Err(problem) => return Err(problem),
        };
        let values = to_values(bytes, encoding, limit)?;

        check_length(values.len(), stated_length)?;
        if values.len() > limit {
            return Err(format!("is longer than the limit of {limit} values"));
        }
        Ok(values)
    }

    /// Fills `bytes`.
    fn decode_base64(&mut self, base64: &str) -> Parsed<()> {
        self.bytes.clear();
        let strict = base64_simd::STANDARD.decode_append(base64, &mut self.bytes);
        if strict.is_err() {
            // The slower decoder allows line breaks and missing padding.
            self.bytes = base64_simd::forgiving_decode_to_vec(base64.as_bytes())
                .map_err(|_| "is not valid base64")?;
        }
        Ok(())
    }

    /// The base64 text of an array. Only floats and linear numpress are written: the other
    /// encodings would round a corrected m/z away.
    pub fn encode(
        &mut self,
        values: impl Iterator<Item = f64>,
        encoding: Encoding,
    ) -> Parsed<String> {
        match encoding.prediction {
            Some(prediction) => {
                let mut values: Vec<f64> = values.collect();
                prediction.apply(&mut values, encoding.number_type);
                self.write_numbers(values.into_iter(), encoding)?;
            }
            None => self.write_numbers(values, encoding)?,
        }
        if let Some(arrangement) = encoding.arrangement {
            self.bytes = arrangement.apply(&self.bytes, encoding.width()?);
        }
        let packed = self.packer.pack(&self.bytes, encoding.compression);
        Ok(base64_simd::STANDARD.encode_to_string(packed))
    }

    /// Fills `bytes`.
    fn write_numbers(
        &mut self,
        values: impl Iterator<Item = f64>,
        encoding: Encoding,
    ) -> Parsed<()> {
        let bytes = &mut self.bytes;
        bytes.clear();
        match (encoding.numpress, encoding.number_type) {
            (Some(Numpress::Linear), _) => {
                let values: Vec<f64> = values.collect();
                *bytes = numpress::encode_linear(&values);
            }
            (None, Some(NumberType::F64)) => bytes.extend(values.flat_map(f64::to_le_bytes)),
            (None, Some(NumberType::F32)) => {
                bytes.extend(values.flat_map(|value| (value as f32).to_le_bytes()));
            }
            _ => return Err("its m/z array is stored too coarsely to hold a correction".into()),
        }
        Ok(())
    }
}

/// An error continues the sentence "its m/z array …".
pub fn check_length(length: usize, stated_length: Option<usize>) -> Parsed<()> {
    match stated_length {
        Some(stated) if stated != length => Err(format!(
            "has {length} values, and not the {stated} that it claims"
        )),
        _ => Ok(()),
    }
}

/// psims leaves out the zlib that the terms for prediction name. Its bytes are then no zlib, and
/// exactly as many as the values need.
fn is_predicted_only(bytes: &[u8], encoding: Encoding, stated_length: Option<usize>) -> bool {
    let size = stated_length.zip(encoding.width().ok());
    encoding.prediction.is_some() && size.is_some_and(|(count, width)| count * width == bytes.len())
}

/// The values in bytes that are free of base64 and compression.
fn to_values<T: FromF64>(bytes: &[u8], encoding: Encoding, limit: usize) -> Parsed<Vec<T>> {
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    let rearranged;
    let bytes = match encoding.arrangement {
        Some(arrangement) => {
            let plain = arrangement.undo(bytes, encoding.width()?, limit);
            rearranged = plain.ok_or("is not shuffled or indexed as it says")?;
            &rearranged
        }
        None => bytes,
    };
    let Some(prediction) = encoding.prediction else {
        return to_numbers(bytes, encoding, limit);
    };
    let mut values = to_numbers(bytes, encoding, limit)?;
    prediction.undo(&mut values, encoding.number_type)?;
    Ok(values.into_iter().map(T::from_f64).collect())
}

fn to_numbers<T: FromF64>(bytes: &[u8], encoding: Encoding, limit: usize) -> Parsed<Vec<T>> {
    if let Some(scheme) = encoding.numpress {
        let values = numpress::decode(scheme, bytes, limit).ok_or("is not valid numpress")?;
        return Ok(values.into_iter().map(T::from_f64).collect());
    }
    match encoding.number_type.ok_or(UNKNOWN_TYPE)? {
        NumberType::F64 if encoding.is_big_endian => from_words(bytes, f64::from_be_bytes),
        NumberType::F32 if encoding.is_big_endian => {
            from_words(bytes, |word| f32::from_be_bytes(word).into())
        }
        NumberType::F64 => from_words(bytes, f64::from_le_bytes),
        NumberType::F32 => from_words(bytes, |word| f32::from_le_bytes(word).into()),
        NumberType::I32 => from_words(bytes, |word| i32::from_le_bytes(word).into()),
        NumberType::I64 => from_words(bytes, |word| i64::from_le_bytes(word) as f64),
    }
}

/// Reads a number from every `N` bytes.
fn from_words<T: FromF64, const N: usize>(
    bytes: &[u8],
    read: impl Fn([u8; N]) -> f64,
) -> Parsed<Vec<T>> {
    let (words, remainder) = bytes.as_chunks();
    if !remainder.is_empty() {
        return Err("ends in the middle of a number".into());
    }
    Ok(words.iter().map(|&word| T::from_f64(read(word))).collect())
}
