//! The `<peaks>` of a scan: big-endian floats in base64, perhaps packed with zlib. Mostly one holds
//! pairs of m/z and intensity, but each may have its own.

use crate::error::excerpt;
use crate::spectra::Peaks;
use crate::spectra::mzml::binary::{Codec, Compression, Encoding, NumberType};
use crate::spectra::mzml::xml::{Parsed, Tag};

const PAIRS: &str = "m/z-int";

pub struct Array<'a> {
    content: &'a str,
    precision: &'a str,
    byte_order: &'a str,
    compression: &'a str,
    pub base64: &'a str,
}

impl<'a> Array<'a> {
    pub fn start(tag: &Tag<'a>) -> Parsed<Self> {
        // `pairOrder` is its name before version 3.
        let content = tag
            .attribute("contentType")?
            .or(tag.attribute("pairOrder")?);
        Ok(Self {
            content: content.unwrap_or(PAIRS),
            precision: tag.attribute("precision")?.unwrap_or("32"),
            byte_order: tag.attribute("byteOrder")?.unwrap_or("network"),
            compression: tag.attribute("compressionType")?.unwrap_or("none"),
            base64: "",
        })
    }

    /// A second array of one content is what is left of a scan whose start tag is damaged.
    pub fn repeats(&self, other: &Self) -> bool {
        self.content == other.content
    }

    fn encoding(&self) -> Parsed<Encoding> {
        let number_type = match self.precision {
            "32" => NumberType::F32,
            "64" => NumberType::F64,
            other => return Err(not_read("precision", other)),
        };
        let compression = match self.compression {
            "none" | "" => Compression::None,
            "zlib" => Compression::Zlib,
            other => return Err(not_read("compression", other)),
        };
        if self.byte_order != "network" {
            return Err(not_read("byte order", self.byte_order));
        }
        Ok(Encoding {
            is_big_endian: true,
            ..Encoding::plain(number_type, compression)
        })
    }

    fn decode(&self, length: usize, scan_size: usize, codec: &mut Codec) -> Parsed<Vec<f64>> {
        codec
            .decode(self.base64, self.encoding()?, Some(length), scan_size)
            .map_err(|problem| format!("its array of peaks {problem}"))
    }
}

fn not_read(property: &str, value: &str) -> String {
    let value = excerpt(value);
    format!("its peaks have the {property} {value}, which is not read")
}

/// The points of a scan that says it has `count`, and whose text takes `scan_size` bytes.
pub fn decode(
    arrays: &[Array],
    count: usize,
    scan_size: usize,
    codec: &mut Codec,
) -> Parsed<Peaks> {
    let mut peaks = Peaks::default();
    // Some writers give an empty scan one pair of zeros.
    if count == 0 {
        return Ok(peaks);
    }
    let find = |content| arrays.iter().find(|array| array.content == content);
    if let Some(pairs) = find(PAIRS) {
        let values = pairs.decode(count.saturating_mul(2), scan_size, codec)?;
        let (pairs, _) = values.as_chunks();
        peaks.mz = pairs.iter().map(|&[mz, _]| mz).collect();
        peaks.intensity = pairs.iter().map(|&[_, height]| height as f32).collect();
    } else if let (Some(mz), Some(intensity)) = (find("m/z"), find("intensity")) {
        peaks.mz = mz.decode(count, scan_size, codec)?;
        let heights = intensity.decode(count, scan_size, codec)?;
        peaks.intensity = heights.into_iter().map(|height| height as f32).collect();
    } else {
        return Err(match arrays.first() {
            Some(array) => not_read("content type", array.content),
            None => "it has no <peaks>".into(),
        });
    }
    if !peaks.is_sane() {
        return Err("its peaks hold a value that is not a number, or is impossibly large".into());
    }
    Ok(peaks)
}
