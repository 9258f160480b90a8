//! One `<spectrum>` element: its description, and where its arrays stand in the text.

use super::binary::{Codec, Encoding, Numpress, Type};
use super::head::Head;
use super::xml::{Parsed, Step, Tag, Walk, unescape};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::error::excerpt;
use crate::spectra::{MAX_COORDINATE, Peaks, Selection, Spectrum};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Content {
    Mz,
    Intensity,
    Mobility,
    #[default]
    Other,
}

#[derive(Default)]
pub struct Array<'a> {
    pub content: Content,
    pub encoding: Encoding,
    pub length: Option<usize>,
    /// The name of a compression that is not read.
    unknown_compression: Option<&'a str>,
    pub base64: &'a str,
    /// The value of the `encodedLength` attribute.
    pub encoded_length: &'a str,
}

#[derive(Default)]
pub struct Element<'a> {
    pub spectrum: Spectrum,
    pub is_optical: bool,
    pub arrays: Vec<Array<'a>>,
    /// The text of values that move with the spectrum's peaks, and with its precursor.
    pub peak_values: Vec<&'a str>,
    pub precursor_values: Vec<&'a str>,
    size: usize,
    default_length: Option<usize>,
    stated_level: Option<u8>,
    precursors: usize,
    ion: Ion,
}

/// The first precursor's description, as far as the file gives one.
#[derive(Default)]
struct Ion {
    mz: Option<f64>,
    charge: Option<u8>,
    target: Option<f64>,
    below: Option<f64>,
    above: Option<f64>,
    by_electrons: bool,
}

impl<'a> Element<'a> {
    /// `None` as soon as the spectrum turns out to be of an unwanted level.
    pub fn parse(
        text: &'a str,
        head: &'a Head,
        unwanted: impl Fn(u8) -> bool,
    ) -> Parsed<Option<Self>> {
        let mut element = Self {
            size: text.len(),
            ..Self::default()
        };
        let mut walk = Walk::new(text);
        let mut in_binary = false;
        while let Some(step) = walk.next()? {
            match step {
                Step::Open(tag, empty) => {
                    in_binary = !empty && tag.name() == "binary";
                    element.open(&tag, head)?;
                    if element.stated_level.is_some_and(&unwanted) {
                        return Ok(None);
                    }
                }
                Step::Text(text) if in_binary && !text.trim_ascii().is_empty() => {
                    match element.arrays.last_mut() {
                        Some(array) if array.base64.is_empty() => array.base64 = text,
                        _ => return Err("a <binary> is out of place or in pieces".into()),
                    }
                }
                Step::Text(_) => {}
                Step::Close => in_binary = false,
            }
        }
        element.finish();
        Ok(Some(element))
    }

    fn open(&mut self, tag: &Tag<'a>, head: &'a Head) -> Parsed<()> {
        let length = |name| {
            tag.get(name)?
                .map(|text| {
                    text.trim()
                        .parse()
                        .map_err(|_| format!("{name} is {}", excerpt(text)))
                })
                .transpose()
        };
        match tag.name() {
            "cvParam" => self.param(tag)?,
            // Thermo's own note of the precursor, which some search engines prefer to the selected ion.
            "userParam"
                if tag
                    .get("name")?
                    .is_some_and(|name| name.contains("Monoisotopic M/Z")) =>
            {
                self.precursor_values.extend(tag.get("value")?)
            }
            "spectrum" => {
                let id = unescape(tag.get("id")?.unwrap_or_default())?;
                self.spectrum.id = id.replace(|c: char| c.is_control(), " ").trim().into();
                if self.spectrum.id.is_empty() {
                    return Err("it has no id".into());
                }
                self.default_length = length("defaultArrayLength")?;
            }
            "referenceableParamGroupRef" => {
                let id = tag.get("ref")?.unwrap_or_default();
                let mut walk = Walk::new(head.groups.get(id).ok_or_else(|| {
                    format!("the parameter group {} is not defined", excerpt(id))
                })?);
                while let Some(Step::Open(param, _)) = walk.next()? {
                    self.param(&param)?;
                }
            }
            "precursor" => self.precursors += 1,
            // A product's isolation window must not pass for the precursor's.
            "product" => self.precursors += 2,
            "binaryDataArray" if self.arrays.len() >= 1000 => {
                return Err("it has more than the limit of 1,000 arrays".into());
            }
            "binaryDataArray" => self.arrays.push(Array {
                length: length("arrayLength")?.or(self.default_length),
                encoded_length: tag.get("encodedLength")?.unwrap_or_default(),
                ..Array::default()
            }),
            _ => {}
        }
        Ok(())
    }

    fn param(&mut self, tag: &Tag<'a>) -> Parsed<()> {
        let Some(accession) = tag
            .get("accession")?
            .and_then(|text| text.strip_prefix("MS:")?.parse::<u32>().ok())
        else {
            return Ok(());
        };
        if let Some(array) = self.arrays.last_mut() {
            self.is_optical |= accession == 1_000_617;
            return array.param(accession, tag);
        }
        let first = self.precursors == 1;
        let spectrum = &mut self.spectrum;
        match accession {
            1_000_511 => self.stated_level = number(tag, "MS level")?.map(|level| level as u8),
            1_000_579 => spectrum.level = 1,
            1_000_580 => spectrum.level = 2,
            1_000_620 | 1_000_804..=1_000_806 => self.is_optical = true,
            1_000_130 => spectrum.polarity = Some(Polarity::Positive),
            1_000_129 => spectrum.polarity = Some(Polarity::Negative),
            1_000_016 if spectrum.rt.is_none() => spectrum.rt = minutes(tag)?,
            1_001_581 => {
                spectrum.faims_cv = number(tag, "FAIMS voltage")?.map(|voltage| voltage as f32)
            }
            1_002_815 | 1_002_476 if spectrum.mobility.is_none() => {
                spectrum.mobility = number(tag, "mobility")?.map(|m| m as f32)
            }
            1_000_504 | 1_000_527 | 1_000_528 => self.peak_values.extend(tag.get("value")?),
            1_000_744 | 1_000_040 if self.precursors > 0 => {
                self.precursor_values.extend(tag.get("value")?);
                self.ion.mz = self
                    .ion
                    .mz
                    .or(number(tag, "precursor m/z")?.filter(|&mz| first && mz >= 1.0));
            }
            1_000_041 if first && self.ion.charge.is_none() => {
                self.ion.charge = number(tag, "charge")?
                    .map(|charge| charge.abs() as u8)
                    .filter(|charge| (1..=100).contains(charge));
            }
            1_000_827 if first => {
                self.ion.target = number(tag, "isolation target")?.filter(|&mz| mz >= 1.0)
            }
            1_000_828 if first => self.ion.below = number(tag, "isolation offset")?,
            1_000_829 if first => self.ion.above = number(tag, "isolation offset")?,
            // Electron capture and transfer, alone or with collisions after them.
            1_000_250 | 1_000_598 | 1_002_631 | 1_003_182 if first => self.ion.by_electrons = true,
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self) {
        self.spectrum.level = self.stated_level.unwrap_or(self.spectrum.level);
        let ion = &self.ion;
        self.spectrum.selection = ion.mz.or(ion.target).map(|mz| {
            let (centre, offsets) = (
                ion.target.unwrap_or(mz),
                ion.below.zip(ion.above).map(|(a, b)| (a.abs(), b.abs())),
            );
            let window = offsets
                .filter(|(below, above)| below + above > 0.0)
                .map(|(below, above)| (centre - below, centre + above));
            Selection {
                mz,
                charge: ion.charge,
                window,
                series: if ion.by_electrons {
                    Series::Cz
                } else {
                    Series::By
                },
            }
        });
    }

    pub fn array(&self, content: Content) -> Option<&Array<'a>> {
        self.arrays.iter().find(|array| array.content == content)
    }

    /// How many points the spectrum says it has.
    pub fn points(&self) -> usize {
        self.array(Content::Mz)
            .map_or(0, |array| array.length.unwrap_or(array.base64.len()))
    }

    pub fn decode<T: super::binary::Number>(
        &self,
        content: Content,
        codec: &mut Codec,
    ) -> Parsed<Vec<T>> {
        let name = ["m/z", "intensity", "mobility", "other"][content as usize];
        let Some(array) = self.array(content) else {
            let needed = content != Content::Mobility
                && self.default_length.is_some_and(|length| length > 0)
                && !self.arrays.is_empty();
            return if needed {
                Err(format!("it has no {name} array"))
            } else {
                Ok(Vec::new())
            };
        };
        if let Some(compression) = array.unknown_compression {
            return Err(format!(
                "its {name} array uses {}, which is not read",
                excerpt(compression)
            ));
        }
        codec
            .decode(array.base64, array.encoding, array.length, self.size)
            .map_err(|problem| format!("its {name} array {problem}"))
    }

    pub fn peaks(&self, codec: &mut Codec) -> Parsed<Peaks> {
        let peaks = Peaks {
            mz: self.decode(Content::Mz, codec)?,
            intensity: self.decode(Content::Intensity, codec)?,
            mobility: self.decode(Content::Mobility, codec)?,
        };
        if peaks.intensity.len() != peaks.len() || ![0, peaks.len()].contains(&peaks.mobility.len())
        {
            return Err("its arrays differ in length".into());
        }
        if peaks.is_sane() {
            Ok(peaks)
        } else {
            Err("its arrays hold a value that is not a number, or is impossibly large".into())
        }
    }
}

impl<'a> Array<'a> {
    fn param(&mut self, accession: u32, tag: &Tag<'a>) -> Parsed<()> {
        let encoding = &mut self.encoding;
        match accession {
            1_000_514 => self.content = Content::Mz,
            1_000_515 => self.content = Content::Intensity,
            1_002_477 | 1_002_816 | 1_002_893 | 1_003_006..=1_003_008 | 1_003_153 => {
                self.content = Content::Mobility
            }
            1_000_521 => encoding.number = Some(Type::F32),
            1_000_523 => encoding.number = Some(Type::F64),
            1_000_519 => encoding.number = Some(Type::I32),
            1_000_522 => encoding.number = Some(Type::I64),
            1_000_576 => {}
            1_000_574 | 1_003_088 => encoding.zlib = true,
            1_002_312 | 1_002_746 => encoding.numpress = Some(Numpress::Linear),
            1_002_313 | 1_002_747 => encoding.numpress = Some(Numpress::Integer),
            1_002_314 | 1_002_748 => encoding.numpress = Some(Numpress::Logged),
            _ => {
                self.unknown_compression = self
                    .unknown_compression
                    .or(tag.get("name")?.filter(|name| name.contains("compression")))
            }
        }
        encoding.zlib |= matches!(accession, 1_002_746..=1_002_748);
        Ok(())
    }
}

/// A parameter's value; `None` if it is empty.
fn number(tag: &Tag, what: &str) -> Parsed<Option<f64>> {
    let Some(text) = tag
        .get("value")?
        .map(str::trim)
        .filter(|text| !text.is_empty())
    else {
        return Ok(None);
    };
    let value = text
        .parse::<f64>()
        .ok()
        .filter(|value| value.abs() < MAX_COORDINATE * if what == "time" { 6e4 } else { 1.0 });
    value
        .map(Some)
        .ok_or_else(|| format!("its {what} is {}", excerpt(text)))
}

fn minutes(tag: &Tag) -> Parsed<Option<f64>> {
    let Some(time) = number(tag, "time")? else {
        return Ok(None);
    };
    let per_minute = match (tag.get("unitAccession")?, tag.get("unitName")?) {
        (Some("UO:0000031" | "MS:1000038"), _) | (_, Some("minute" | "minutes")) => 1.0,
        (Some("UO:0000010" | "MS:1000039"), _) | (_, Some("second" | "seconds")) => 60.0,
        (Some("UO:0000028"), _) | (_, Some("millisecond")) => 6e4,
        (Some("UO:0000032"), _) | (_, Some("hour")) => 1.0 / 60.0,
        _ => return Err("its time has no unit, or an unknown one".into()),
    };
    Some(time / per_minute)
        .filter(|minutes| minutes.abs() < MAX_COORDINATE)
        .map(Some)
        .ok_or_else(|| "its time is impossibly large".into())
}
