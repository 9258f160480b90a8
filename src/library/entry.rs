//! One entry of a library, in any of the dialects that programs write.
//!
//! An entry only points into its file's text. Its values are read when they are asked for, since
//! most entries fit no query.

mod peaks;

pub use self::peaks::PeakLines;
use super::reader::Line;
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::files::text;
use crate::spectra::Peaks;
use crate::tables::{Cell, Text};

/// Longer than any key that is known.
const MAX_KEY_LENGTH: usize = 24;
/// What libraries write where they have no value.
const MISSING: [&str; 7] = ["n/a", "na", "nan", "none", "null", "-", "unknown"];
/// The lengths of an InChIKey's blocks. The first stands for the skeleton, without stereochemistry.
const INCHIKEY_BLOCKS: [usize; 3] = [14, 10, 1];

/// What a key of an entry stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Name,
    /// Stands in for a missing name.
    OtherName,
    Title,
    Accession,
    Inchikey,
    Formula,
    Adduct,
    PrecursorMz,
    IonMode,
    Charge,
    Level,
    Comment,
    PeakCount,
}
const FIELD_COUNT: usize = Field::PeakCount as usize + 1;

impl Field {
    /// Letter case, spaces and punctuation do not count: `Precursor_type` is `PRECURSORTYPE`.
    pub fn of(key: &[u8]) -> Option<Self> {
        let mut letters = [0; MAX_KEY_LENGTH];
        let mut length = 0;
        for letter in key.iter().filter(|byte| byte.is_ascii_alphanumeric()) {
            *letters.get_mut(length)? = letter.to_ascii_lowercase();
            length += 1;
        }
        Some(match &letters[..length] {
            b"name" => Self::Name,
            b"compoundname" => Self::OtherName,
            b"title" => Self::Title,
            b"db" | b"spectrumid" | b"accession" | b"id" => Self::Accession,
            b"inchikey" => Self::Inchikey,
            b"formula" | b"molecularformula" => Self::Formula,
            b"precursortype" | b"adduct" | b"adductionname" => Self::Adduct,
            b"precursormz" | b"pepmass" | b"precursormass" => Self::PrecursorMz,
            b"ionmode" | b"polarity" | b"ionpolarity" => Self::IonMode,
            b"charge" | b"precursorcharge" => Self::Charge,
            b"mslevel" | b"spectrumtype" | b"mstype" => Self::Level,
            b"comment" | b"comments" => Self::Comment,
            b"numpeaks" => Self::PeakCount,
            _ => return None,
        })
    }
}

#[derive(Default)]
pub struct Entry<'a> {
    /// The first value of each [`Field`], with the number of its line.
    values: [Option<Line<'a>>; FIELD_COUNT],
    pub peak_lines: PeakLines<'a>,
}

/// What the annotations table says of an entry.
#[derive(Debug, PartialEq)]
pub struct Compound {
    /// The same for all entries of one compound. Spectra do not tell stereoisomers apart.
    pub identity: String,
    pub name: Text,
    pub inchikey: Option<Text>,
    pub formula: Option<Text>,
    pub adduct: Option<Text>,
    pub mz: f64,
    pub library: Text,
    pub accession: Option<Text>,
}

impl<'a> Entry<'a> {
    /// Makes it empty, and keeps its room.
    pub fn clear(&mut self) {
        self.values = Default::default();
        self.peak_lines.clear();
    }

    pub fn set(&mut self, field: Field, value: Line<'a>) {
        let is_missing = |word: &&str| word.as_bytes().eq_ignore_ascii_case(value.text);
        if !value.text.is_empty() && !MISSING.iter().any(is_missing) {
            self.values[field as usize].get_or_insert(value);
        }
    }

    pub fn get(&self, field: Field) -> Option<Line<'a>> {
        self.values[field as usize]
    }

    /// The number of the first line that gave a value.
    pub fn first_line(&self) -> Option<usize> {
        self.values.iter().flatten().map(|line| line.number).min()
    }

    /// The precursor's m/z, or else why such entries cannot be searched.
    pub fn usable_precursor(&self) -> Result<std::result::Result<f64, &'static str>> {
        Ok(if self.is_of_other_level() {
            Err("library spectra that are not MS2")
        } else if self.peak_lines.is_empty() {
            Err("library spectra with no peaks")
        } else if self.name_field().is_none() {
            Err("library spectra with no name")
        } else {
            let mz = self.precursor_mz()?;
            mz.ok_or("library spectra with no precursor m/z")
        })
    }

    /// In order of m/z.
    pub fn peaks(&self) -> Result<Peaks> {
        let precursor = self.get(Field::PrecursorMz);
        let has_decimal_commas = precursor.is_some_and(|line| has_decimal_comma(line.text));
        self.peak_lines.read(has_decimal_commas)
    }

    /// From the ion mode, or else from the sign of the adduct or of the charge. GNPS writes a charge
    /// of `1` for either polarity.
    pub fn polarity(&self) -> Option<Polarity> {
        let initial = |field| self.get(field)?.text.first();
        let sign_of = |field| match self.get(field)?.text {
            [.., b'-'] | [b'-', ..] => Some(Polarity::Negative),
            [.., b'+'] | [b'+', ..] => Some(Polarity::Positive),
            _ => None,
        };
        match initial(Field::IonMode) {
            Some(b'p' | b'P' | b'+') => Some(Polarity::Positive),
            Some(b'n' | b'N' | b'-') => Some(Polarity::Negative),
            _ => sign_of(Field::Adduct).or_else(|| sign_of(Field::Charge)),
        }
    }

    pub fn compound(&self, mz: f64, library: &Text) -> Compound {
        let written = self.name_field().and_then(|field| self.text(field));
        let written = written.unwrap_or_default();
        // GNPS ends the name with the adduct.
        let (name, ending) = match written.rsplit_once(' ') {
            Some((name, ending)) if is_adduct(ending) => (name.trim_end(), Some(ending.into())),
            _ => (&*written, None),
        };
        let adduct = self.text(Field::Adduct).or(ending);
        let inchikey = self.text(Field::Inchikey).and_then(|key| inchikey_in(&key));
        Compound {
            identity: match &inchikey {
                Some(key) => key[..INCHIKEY_BLOCKS[0]].into(),
                None => name.to_lowercase(),
            },
            name: name.into(),
            inchikey,
            formula: self.text(Field::Formula),
            adduct: adduct.map(|adduct| in_brackets(adduct, self.polarity())),
            mz,
            library: library.clone(),
            accession: self.text(Field::Accession),
        }
    }

    fn text(&self, field: Field) -> Option<Text> {
        Some(text::utf8_or_latin1(self.get(field)?.text).into())
    }

    fn name_field(&self) -> Option<Field> {
        [
            Field::Name,
            Field::OtherName,
            Field::Title,
            Field::Accession,
        ]
        .into_iter()
        .find(|&field| self.get(field).is_some())
    }

    /// A level is written `2` or `MS2`. MS-DIAL has words such as `Centroid` under the same key.
    fn is_of_other_level(&self) -> bool {
        match self.get(Field::Level).map(|line| line.text) {
            Some([level] | [b'M' | b'm', b'S' | b's', level]) => {
                matches!(level, b'1' | b'3'..=b'9')
            }
            _ => false,
        }
    }

    /// Libraries write 0 or -1 where they have none.
    fn precursor_mz(&self) -> Result<Option<f64>> {
        let Some(line) = self.get(Field::PrecursorMz).or_else(|| self.parent()) else {
            return Ok(None);
        };
        let mut written = text::utf8_or_latin1(line.text);
        if has_decimal_comma(line.text) {
            written = written.replace(',', ".").into();
        }
        // An intensity or further precursors may follow, and matchms may write a Python tuple.
        let mut words = written.split([' ', '\t', ',', ';', '/', '(', ')', '"']);
        let first = words.find(|word| !word.is_empty());
        let mz = first.and_then(<f64 as Cell>::parse);
        let mz = mz.ok_or_else(|| line.unreadable("a precursor m/z"))?;
        Ok((mz > 0.0).then_some(mz))
    }

    /// NIST's older libraries have the precursor only in the comment, as `Parent=428.31`.
    fn parent(&self) -> Option<Line<'a>> {
        let comment = self.get(Field::Comment)?;
        let mut words = comment.text.split(|&byte| byte == b' ');
        let text = words.find_map(|word| word.strip_prefix(b"Parent="))?;
        let is_number = text.first().is_some_and(u8::is_ascii_digit);
        is_number.then_some(Line { text, ..comment })
    }
}

/// Whether a value starts like `428,2279`.
fn has_decimal_comma(value: &[u8]) -> bool {
    let digits = value.iter().take_while(|byte| byte.is_ascii_digit());
    matches!(value[digits.count()..], [b',', b'0'..=b'9', ..]) && !value.contains(&b'.')
}

/// Whether a word starts like `M+H`, `2M-H` or `[M+Na]+`.
fn is_adduct(word: &str) -> bool {
    let rest = word.trim_start_matches(['[', '2', '3']);
    rest.starts_with("M+") || rest.starts_with("M-")
}

/// Writes `M+H` and `[M+H]` as `[M+H]+`. One such as `M+2H` may have any charge, and is left alone.
fn in_brackets(adduct: Text, polarity: Option<Polarity>) -> Text {
    let bare = adduct.trim_start_matches('[').trim_end_matches(']');
    let mut terms = bare.split(['+', '-']).skip(1);
    let is_plain = !bare.contains(']') && terms.all(|term| term.starts_with(char::is_alphabetic));
    match polarity {
        Some(polarity) if is_plain && is_adduct(bare) => {
            format!("[{bare}]{}", polarity.sign()).into()
        }
        _ => adduct,
    }
}

/// Libraries also have placeholders under this key, which must not make two compounds one.
fn inchikey_in(value: &str) -> Option<Text> {
    let key = text::without_quotes(value).trim_start_matches("InChIKey=");
    let is_shaped = key.split('-').map(str::len).eq(INCHIKEY_BLOCKS);
    let is_capitals = key.chars().all(|c| c.is_ascii_uppercase() || c == '-');
    (is_shaped && is_capitals).then(|| key.into())
}
