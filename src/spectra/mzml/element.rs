//! One `<spectrum>` element: its description, and where its arrays stand in the text.
//!
//! This is the reader's innermost loop. Values and arrays are borrowed from the text, and arrays
//! are decoded only on request.

mod array;
mod parser;
mod precursor;
mod scan;
mod value;

pub use self::array::{Array, ArrayKind};
use self::parser::Parser;
use super::binary::{Codec, FromF64};
use super::external::Store;
use super::head::Head;
use super::xml::{Parsed, Token, Tokens};
use crate::spectra::{Peaks, Spectrum};

#[derive(Default)]
pub struct Element<'a> {
    /// Without its peaks.
    pub spectrum: Spectrum,
    /// Whether it is a spectrum of light, such as a UV detector's, and not of ions.
    pub is_optical: bool,
    /// Whether it shows a calibrant, such as a lock mass, and not the sample.
    pub is_calibration: bool,
    /// The text of m/z values that summarise its peaks, such as the base peak's.
    pub peak_mz_values: Vec<&'a str>,
    /// The text of its precursors' m/z values.
    pub precursor_mz_values: Vec<&'a str>,
    arrays: Vec<Array<'a>>,
    /// The length of the arrays that do not state their own.
    default_array_length: Option<usize>,
    /// The size of its text in bytes, which bounds how long an array can be.
    size: usize,
    /// Where its arrays are, if they are not in the text.
    store: Option<&'a dyn Store>,
}

impl<'a> Element<'a> {
    /// Parses the text of an element. Stops with `None` at an `ms level` that `is_unwanted`.
    pub fn parse(
        text: &'a str,
        head: &'a Head,
        is_unwanted: impl Fn(u8) -> bool,
    ) -> Parsed<Option<Self>> {
        let mut parser = Parser::new(head, text.len());
        let mut tokens = Tokens::new(text);
        let mut in_binary = false;
        while let Some(token) = tokens.next()? {
            match token {
                Token::Start { tag, self_closing } => {
                    in_binary = !self_closing && tag.name() == "binary";
                    parser.read_tag(&tag)?;
                    if parser.stated_level().is_some_and(&is_unwanted) {
                        return Ok(None);
                    }
                }
                Token::Text(base64) if in_binary => parser.read_binary(base64)?,
                Token::Text(_) => {}
                Token::End => in_binary = false,
            }
        }
        Ok(Some(parser.finish()))
    }

    /// The first array of this kind.
    pub fn array(&self, kind: ArrayKind) -> Option<&Array<'a>> {
        self.arrays.iter().find(|array| array.kind == kind)
    }

    /// How many points the spectrum says it has. If it does not say, the length of the encoded m/z
    /// array stands in, which is enough to tell whether there are any.
    pub fn stated_points(&self) -> usize {
        match self.array(ArrayKind::Mz) {
            Some(array) => array.stated_length.unwrap_or(array.stored_size()),
            None => 0,
        }
    }

    /// The m/z, intensity and mobility arrays, checked against one another.
    pub fn decode_peaks(&self, codec: &mut Codec) -> Parsed<Peaks> {
        let peaks = Peaks {
            mz: self.decode(ArrayKind::Mz, codec)?,
            intensity: self.decode(ArrayKind::Intensity, codec)?,
            mobility: self.decode(ArrayKind::Mobility, codec)?,
        };
        let mobilities_fit = peaks.mobility.is_empty() || peaks.mobility.len() == peaks.len();
        if peaks.intensity.len() != peaks.len() || !mobilities_fit {
            return Err("its arrays differ in length".into());
        }
        if !peaks.is_sane() {
            let problem = "its arrays hold a value that is not a number, or is impossibly large";
            return Err(problem.into());
        }
        Ok(peaks)
    }

    /// The values of one array. There are none if the array is absent and may be.
    pub fn decode<T: FromF64>(&self, kind: ArrayKind, codec: &mut Codec) -> Parsed<Vec<T>> {
        let name = kind.name();
        match self.array(kind) {
            Some(array) => array
                .decode(codec, self.size, self.store)
                .map_err(|problem| format!("its {name} array {problem}")),
            None if self.must_have(kind) => Err(format!("it has no {name} array")),
            None => Ok(Vec::new()),
        }
    }

    /// A spectrum that has points and any arrays at all must have those of m/z and intensity.
    fn must_have(&self, kind: ArrayKind) -> bool {
        let has_points = self.default_array_length.is_some_and(|length| length > 0);
        kind != ArrayKind::Mobility && has_points && !self.arrays.is_empty()
    }
}
