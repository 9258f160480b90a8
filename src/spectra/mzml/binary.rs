//! Arrays of numbers as mzML stores them: base64, around optional zlib, around either plain
//! little-endian numbers or [`numpress`].

use libdeflater::{CompressionLvl, Compressor, DecompressionError, Decompressor};

use super::numpress::{self, Numpress};
use super::xml::Parsed;
use crate::spectra::limits::MAX_POINTS;

/// Values in an array for each byte of its spectrum's XML. Measured m/z values never pack this
/// tightly; a file made to exhaust memory does.
const MAX_POINTS_PER_BYTE: usize = 32;
/// The size of the widest type of number.
const MAX_BYTES_PER_VALUE: usize = 8;
/// Room for the scale and the first values that numpress puts before the others.
const MAX_HEADER_BYTES: usize = 16;
/// The room for inflated data starts at this many times their packed size, and grows by this factor.
const GROWTH_FACTOR: usize = 4;
/// Mantissas are noise: a higher level would gain a percent at twice the time.
const ZLIB_LEVEL: i32 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberType {
    F32,
    F64,
    I32,
    I64,
}

/// How an array's values were turned into bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding {
    /// Ignored with numpress, which has types of its own.
    pub number_type: Option<NumberType>,
    pub numpress: Option<Numpress>,
    pub zlib: bool,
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
    /// The bytes that base64 stands for.
    packed: Vec<u8>,
    /// The bytes inside zlib.
    unpacked: Vec<u8>,
    inflater: Decompressor,
    /// Made when first needed, since a reader needs none.
    deflater: Option<Compressor>,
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
        let bytes = if encoding.zlib && !self.packed.is_empty() {
            let max_length = stated_length.unwrap_or(limit);
            self.inflate(MAX_BYTES_PER_VALUE * max_length + MAX_HEADER_BYTES)?
        } else {
            &self.packed
        };
        let values = to_values(bytes, encoding, limit)?;

        let length = values.len();
        if let Some(stated) = stated_length
            && stated != length
        {
            return Err(format!(
                "has {length} values, and not the {stated} that it claims"
            ));
        }
        if length > limit {
            return Err(format!("is longer than the limit of {limit} values"));
        }
        Ok(values)
    }

    /// Fills `packed`.
    fn decode_base64(&mut self, base64: &str) -> Parsed<()> {
        self.packed.clear();
        let strict = base64_simd::STANDARD.decode_append(base64, &mut self.packed);
        if strict.is_err() {
            // The slower decoder allows line breaks and missing padding.
            self.packed = base64_simd::forgiving_decode_to_vec(base64.as_bytes())
                .map_err(|_| "is not valid base64")?;
        }
        Ok(())
    }

    /// Undoes the zlib of `packed`. The buffer grows only when real data have filled it, so a
    /// length that the file merely claims takes no memory.
    fn inflate(&mut self, max_bytes: usize) -> Parsed<&[u8]> {
        let mut room = self.unpacked.len().max(GROWTH_FACTOR * self.packed.len());
        loop {
            if self.unpacked.len() < room {
                self.unpacked.resize(room, 0);
            }
            let buffer = &mut self.unpacked[..room];
            match self.inflater.zlib_decompress(&self.packed, buffer) {
                Ok(size) => return Ok(&self.unpacked[..size]),
                Err(DecompressionError::InsufficientSpace) if room < max_bytes => {
                    room = max_bytes.min(GROWTH_FACTOR * room);
                }
                Err(DecompressionError::InsufficientSpace) => {
                    return Err("unpacks to more than its stated length or the limit".into());
                }
                Err(DecompressionError::BadData) => return Err("is not valid zlib".into()),
            }
        }
    }

    /// The base64 text of an array. Only floats and linear numpress are written: the other
    /// encodings would round a corrected m/z away.
    pub fn encode(
        &mut self,
        values: impl Iterator<Item = f64>,
        encoding: Encoding,
    ) -> Parsed<String> {
        let bytes = &mut self.unpacked;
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
        let bytes = if encoding.zlib {
            self.deflate()
        } else {
            &self.unpacked
        };
        Ok(base64_simd::STANDARD.encode_to_string(bytes))
    }

    /// Packs `unpacked` with zlib.
    fn deflate(&mut self) -> &[u8] {
        let deflater = self.deflater.get_or_insert_with(|| {
            Compressor::new(CompressionLvl::new(ZLIB_LEVEL).expect("zlib has this level"))
        });
        let bound = deflater.zlib_compress_bound(self.unpacked.len());
        self.packed.resize(bound, 0);
        let size = deflater
            .zlib_compress(&self.unpacked, &mut self.packed)
            .expect("the bound is enough");
        &self.packed[..size]
    }
}

/// The numbers in bytes that are free of base64 and zlib.
fn to_values<T: FromF64>(bytes: &[u8], encoding: Encoding, limit: usize) -> Parsed<Vec<T>> {
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    if let Some(scheme) = encoding.numpress {
        let values = numpress::decode(scheme, bytes, limit).ok_or("is not valid numpress")?;
        return Ok(values.into_iter().map(T::from_f64).collect());
    }
    match encoding.number_type {
        Some(NumberType::F64) => from_words(bytes, f64::from_le_bytes),
        Some(NumberType::F32) => from_words(bytes, |word| f32::from_le_bytes(word).into()),
        Some(NumberType::I32) => from_words(bytes, |word| i32::from_le_bytes(word).into()),
        Some(NumberType::I64) => from_words(bytes, |word| i64::from_le_bytes(word) as f64),
        None => Err("is not of 32-bit or 64-bit numbers".into()),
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
