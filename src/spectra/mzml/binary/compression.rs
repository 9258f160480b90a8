//! Packs and unpacks the bytes of an array.

use libdeflater::{CompressionLvl, Compressor, DecompressionError, Decompressor};
use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode;

use crate::spectra::mzml::xml::Parsed;

/// The room for unpacked data starts at this many times their packed size, and grows by this factor.
const GROWTH_FACTOR: usize = 4;
/// Of zlib and of zstd. Mantissas are noise: a higher level would gain a percent at twice the time.
const LEVEL: i32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Compression {
    #[default]
    None,
    Zlib,
    Zstd,
}

/// The libraries' working memory and a buffer, which serve array after array. What few runs need is
/// made on first use.
#[derive(Default)]
pub struct Packer {
    buffer: Vec<u8>,
    inflater: Decompressor,
    deflater: Option<Compressor>,
    zstd: Option<zstd::zstd_safe::DCtx<'static>>,
}

enum Failure {
    NoRoom,
    BadData(&'static str),
}

impl Packer {
    /// The buffer grows only when real data have filled it, so a length that the file merely claims
    /// takes no memory. An error continues the sentence "its m/z array …".
    pub fn unpack<'a>(
        &'a mut self,
        packed: &'a [u8],
        compression: Compression,
        max_bytes: usize,
    ) -> Parsed<&'a [u8]> {
        let unpack = match compression {
            _ if packed.is_empty() => return Ok(packed),
            Compression::None => return Ok(packed),
            Compression::Zlib => Self::undo_zlib,
            Compression::Zstd => Self::undo_zstd,
        };
        let mut room = self.buffer.len().max(GROWTH_FACTOR * packed.len());
        loop {
            self.buffer.resize(room, 0);
            match unpack(self, packed) {
                Ok(size) => return Ok(&self.buffer[..size]),
                Err(Failure::NoRoom) if room < max_bytes => {
                    room = max_bytes.min(GROWTH_FACTOR * room);
                }
                Err(Failure::NoRoom) => {
                    return Err("unpacks to more than its stated length or the limit".into());
                }
                Err(Failure::BadData(name)) => return Err(format!("is not valid {name}")),
            }
        }
    }

    fn undo_zlib(&mut self, packed: &[u8]) -> Result<usize, Failure> {
        let size = self.inflater.zlib_decompress(packed, &mut self.buffer);
        size.map_err(|error| match error {
            DecompressionError::InsufficientSpace => Failure::NoRoom,
            DecompressionError::BadData => Failure::BadData("zlib"),
        })
    }

    fn undo_zstd(&mut self, packed: &[u8]) -> Result<usize, Failure> {
        // zstd returns an error as its negated code.
        const NO_ROOM: usize =
            (ZSTD_ErrorCode::ZSTD_error_dstSize_tooSmall as usize).wrapping_neg();
        let context = self.zstd.get_or_insert_default();
        let size = context.decompress(&mut self.buffer[..], packed);
        size.map_err(|code| match code {
            NO_ROOM => Failure::NoRoom,
            _ => Failure::BadData("zstd"),
        })
    }

    pub fn pack<'a>(&'a mut self, bytes: &'a [u8], compression: Compression) -> &'a [u8] {
        match compression {
            Compression::None => bytes,
            Compression::Zlib => self.deflate(bytes),
            Compression::Zstd => {
                self.buffer = zstd::bulk::compress(bytes, LEVEL).expect("any bytes can be packed");
                &self.buffer
            }
        }
    }

    fn deflate(&mut self, bytes: &[u8]) -> &[u8] {
        let deflater = self.deflater.get_or_insert_with(|| {
            Compressor::new(CompressionLvl::new(LEVEL).expect("zlib has this level"))
        });
        let bound = deflater.zlib_compress_bound(bytes.len());
        self.buffer.resize(bound.max(self.buffer.len()), 0);
        let size = deflater
            .zlib_compress(bytes, &mut self.buffer)
            .expect("the bound is enough");
        &self.buffer[..size]
    }
}
