//! Arrays of numbers as mzML stores them: base64, around optional zlib, around optional numpress.

use libdeflater::{CompressionLvl, Compressor, DecompressionError, Decompressor};

use super::numpress;
use super::xml::Parsed;

/// The longest array. The densest real spectra, whole mobility frames, have two million points.
pub const MAX_POINTS: usize = 10_000_000;
/// Measured m/z values never pack this tightly; a file made to exhaust memory does.
const MAX_POINTS_PER_BYTE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    F32,
    F64,
    I32,
    I64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Numpress {
    Linear,
    Integer,
    Logged,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding {
    pub number: Option<Type>,
    pub numpress: Option<Numpress>,
    pub zlib: bool,
}

/// What an array is decoded into.
pub trait Number {
    fn from_f64(value: f64) -> Self;
}

impl Number for f64 {
    fn from_f64(value: f64) -> Self {
        value
    }
}

impl Number for f32 {
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

/// One thread's buffers.
#[derive(Default)]
pub struct Codec {
    packed: Vec<u8>,
    unpacked: Vec<u8>,
    inflater: Decompressor,
    deflater: Option<Compressor>,
}

impl Codec {
    /// `stated` is the length that the file claims, and `spectrum_size` the bytes that it spent.
    pub fn decode<T: Number>(
        &mut self,
        base64: &str,
        encoding: Encoding,
        stated: Option<usize>,
        spectrum_size: usize,
    ) -> Parsed<Vec<T>> {
        let most = MAX_POINTS.min(MAX_POINTS_PER_BYTE * spectrum_size);
        if let Some(stated) = stated.filter(|&stated| stated > most) {
            return Err(format!(
                "claims {stated} values, past the limit of {most} for a spectrum of this size"
            ));
        }
        self.packed.clear();
        if base64_simd::STANDARD
            .decode_append(base64, &mut self.packed)
            .is_err()
        {
            self.packed = base64_simd::forgiving_decode_to_vec(base64.as_bytes())
                .map_err(|_| "is not valid base64")?;
        }
        // Sixteen bytes more than the widest type leaves room for numpress's header.
        let bytes = if encoding.zlib && !self.packed.is_empty() {
            self.inflate(8 * stated.unwrap_or(most) + 16)?
        } else {
            &self.packed
        };
        let values: Vec<T> = match (encoding.numpress, encoding.number) {
            _ if bytes.is_empty() => Vec::new(),
            (Some(kind), _) => numpress::decode(kind, bytes, most)
                .ok_or("is not valid numpress")?
                .into_iter()
                .map(T::from_f64)
                .collect(),
            (None, Some(Type::F64)) => convert(bytes, f64::from_le_bytes)?,
            (None, Some(Type::F32)) => convert(bytes, |word| f32::from_le_bytes(word).into())?,
            (None, Some(Type::I32)) => convert(bytes, |word| i32::from_le_bytes(word).into())?,
            (None, Some(Type::I64)) => convert(bytes, |word| i64::from_le_bytes(word) as f64)?,
            (None, None) => return Err("is not of 32-bit or 64-bit numbers".into()),
        };
        match stated {
            Some(stated) if stated != values.len() => Err(format!(
                "has {} values, and not the {stated} that it claims",
                values.len()
            )),
            _ if values.len() > most => Err(format!("is longer than the limit of {most} values")),
            _ => Ok(values),
        }
    }

    /// The buffer grows only when real data have filled it.
    fn inflate(&mut self, most: usize) -> Parsed<&[u8]> {
        let mut room = self.unpacked.len().max(4 * self.packed.len());
        loop {
            if self.unpacked.len() < room {
                self.unpacked.resize(room, 0);
            }
            match self
                .inflater
                .zlib_decompress(&self.packed, &mut self.unpacked[..room])
            {
                Ok(size) => return Ok(&self.unpacked[..size]),
                Err(DecompressionError::InsufficientSpace) if room < most => {
                    room = most.min(4 * room)
                }
                Err(DecompressionError::InsufficientSpace) => {
                    return Err("unpacks to more than its stated length or the limit".into());
                }
                Err(DecompressionError::BadData) => return Err("is not valid zlib".into()),
            }
        }
    }

    pub fn encode(
        &mut self,
        values: impl Iterator<Item = f64>,
        encoding: Encoding,
    ) -> Parsed<String> {
        let bytes = &mut self.unpacked;
        bytes.clear();
        match (encoding.numpress, encoding.number) {
            (Some(Numpress::Linear), _) => {
                *bytes = numpress::encode_linear(&values.collect::<Vec<_>>())
            }
            (None, Some(Type::F64)) => bytes.extend(values.flat_map(f64::to_le_bytes)),
            (None, Some(Type::F32)) => {
                bytes.extend(values.flat_map(|value| (value as f32).to_le_bytes()))
            }
            _ => return Err("its m/z array is stored too coarsely to hold a correction".into()),
        }
        if !encoding.zlib {
            return Ok(base64_simd::STANDARD.encode_to_string(bytes));
        }
        // Mantissas are noise: a harder try would gain a percent at twice the time.
        let deflater = self
            .deflater
            .get_or_insert_with(|| Compressor::new(CompressionLvl::new(1).expect("1 is a level")));
        self.packed
            .resize(deflater.zlib_compress_bound(bytes.len()), 0);
        let size = deflater
            .zlib_compress(bytes, &mut self.packed)
            .expect("the bound is enough");
        Ok(base64_simd::STANDARD.encode_to_string(&self.packed[..size]))
    }
}

fn convert<T: Number, const N: usize>(
    bytes: &[u8],
    read: impl Fn([u8; N]) -> f64,
) -> Parsed<Vec<T>> {
    match bytes.as_chunks() {
        (words, []) => Ok(words.iter().map(|&word| T::from_f64(read(word))).collect()),
        _ => Err("ends in the middle of a number".into()),
    }
}
