//! Copies an mzML file with its m/z values corrected and all else as it was.

use std::ops::Range;

use memchr::memmem::{self, Finder};

use super::binary::Codec;
use super::blocks::{Blocks, id_of};
use super::element::{Content, Element};
use super::head::{CALIBRATOR, Head};
use super::indexed::{Indexed, Listed, OPENING};
use super::xml::{Parsed, Step, Walk, find_tag, span};
use crate::chem::mass::Polarity;
use crate::error::Error;
use crate::files::input::Input;
use crate::files::output::{Filled, Sink};
use crate::files::text::utf8_or_latin1;

/// Gives the true m/z for one measured at a time and mobility.
pub trait Correction: Sync {
    fn precursor(&self, mz: f64, rt: Option<f64>, mobility: Option<f32>) -> f64;
    fn fragment(&self, mz: f64, rt: Option<f64>) -> f64;

    /// Like [`Self::precursor`], for a run that may switch polarity.
    fn precursor_of(
        &self,
        _polarity: Option<Polarity>,
        mz: f64,
        rt: Option<f64>,
        mobility: Option<f32>,
    ) -> f64 {
        self.precursor(mz, rt, mobility)
    }
}

type Edit = (Range<usize>, String);

const LONGEST_START_TAG: usize = 4096;

pub fn rewrite(source: Input, correction: &impl Correction, sink: Sink) -> Filled {
    let (blocks, head) = Blocks::open(source)?;
    if head.calibrated {
        let cure = "Give the run that it was made from.";
        return Err(Error::malformed(
            "the run is calibrated already, and is not corrected twice",
            cure,
        )
        .into());
    }
    let mut out = Indexed::new(sink);
    let text = utf8_or_latin1(&head.bytes);
    let edits = record_step(&text, head.indexed)
        .map_err(|problem| Error::malformed(problem, "Convert the run again."))?;
    let latin1 = declares_latin1(&text) || std::str::from_utf8(&head.bytes).is_err();
    out.put(&to_bytes(
        apply(&text, edits),
        matches!(text, std::borrow::Cow::Owned(_)),
    ))?;

    let correct = |text: &str, codec: &mut Codec| {
        let edited = apply(text, corrections(text, &head, correction, codec)?);
        Ok((to_bytes(id_of(text), latin1), to_bytes(edited, latin1)))
    };
    let tail = blocks.for_each_spectrum(&head, correct, |(id, element)| -> Filled {
        out.list(Listed::Spectrum, &id)?;
        out.put(&element)?;
        Ok(out.put(b"\n")?)
    })?;

    let end = memmem::rfind(&tail, b"</mzML>")
        .ok_or_else(|| Error::malformed("</mzML> is missing", "Convert the run again."))?;
    let mut rest = &tail[..end + "</mzML>".len()];
    let opening = Finder::new("<chromatogram");
    while let Some(start) = find_tag(rest, &opening) {
        let tag = &rest[start..rest.len().min(start + LONGEST_START_TAG)];
        out.put(&rest[..start])?;
        out.list(
            Listed::Chromatogram,
            &to_bytes(id_of(&utf8_or_latin1(tag)), latin1),
        )?;
        out.put(b"<")?;
        rest = &rest[start + 1..];
    }
    out.put(rest)?;
    Ok(out.finish()?)
}

fn corrections(
    text: &str,
    head: &Head,
    correction: &impl Correction,
    codec: &mut Codec,
) -> Parsed<Vec<Edit>> {
    let element = Element::parse(text, head, |level| !matches!(level, 1 | 2))?;
    let Some(element) =
        element.filter(|element| !element.is_optical && matches!(element.spectrum.level, 1 | 2))
    else {
        return Ok(Vec::new());
    };
    let spectrum = &element.spectrum;
    let correct = |mz, mobility| match spectrum.level {
        1 => correction.precursor_of(spectrum.polarity, mz, spectrum.rt, mobility),
        _ => correction.fragment(mz, spectrum.rt),
    };
    let value = |value: &str, correct: &dyn Fn(f64) -> f64| {
        let old = value
            .trim()
            .parse()
            .ok()
            .filter(|&mz: &f64| mz >= 1.0 && mz.is_finite())?;
        (correct(old) != old).then(|| (span(text, value), format!("{:.8}", correct(old))))
    };
    let peak_values = element
        .peak_values
        .iter()
        .filter_map(|v| value(v, &|mz| correct(mz, spectrum.mobility)));
    let precursor_values = element.precursor_values.iter().filter_map(|v| {
        value(v, &|mz| {
            correction.precursor_of(spectrum.polarity, mz, spectrum.rt, spectrum.mobility)
        })
    });
    let mut edits: Vec<Edit> = peak_values.chain(precursor_values).collect();

    if let Some(array) = element.array(Content::Mz) {
        let old: Vec<f64> = element.decode(Content::Mz, codec)?;
        let mobility: Vec<f32> = if spectrum.level == 1 {
            element.decode(Content::Mobility, codec)?
        } else {
            Vec::new()
        };
        if old
            .iter()
            .any(|mz| !(0.0..crate::spectra::MAX_COORDINATE).contains(mz))
        {
            return Err("its m/z array holds an impossible value".into());
        }
        let new: Vec<f64> = old
            .iter()
            .enumerate()
            .map(|(i, &mz)| correct(mz, mobility.get(i).copied().or(spectrum.mobility)))
            .collect();
        if new != old {
            let base64 = codec.encode(new.into_iter(), array.encoding)?;
            edits.push((span(text, array.encoded_length), base64.len().to_string()));
            edits.push((span(text, array.base64), base64));
        }
    }
    // A value that came from a parameter group, or is absent, has no place in this text.
    edits.retain(|edit| edit.0.start > 0);
    Ok(edits)
}

/// Adds this program to the software, and a last step to every chain of processing.
fn record_step(text: &str, indexed: bool) -> Parsed<Vec<Edit>> {
    let mut edits = Vec::new();
    let mut walk = Walk::new(text);
    let (mut order, mut vocabulary) = (0, "MS");
    let insert = |at: usize, addition: String| (at..at, addition);
    while let Some(step) = walk.next()? {
        let Step::Open(tag, _) = step else { continue };
        match tag.name() {
            "mzML" if !indexed => {
                edits.push(insert(span(text, tag.inner()).start - 1, OPENING.into()))
            }
            "cvParam"
                if tag
                    .get("accession")?
                    .is_some_and(|id| id.starts_with("MS:")) =>
            {
                vocabulary = tag.get("cvRef")?.unwrap_or(vocabulary)
            }
            "processingMethod" => {
                order = order.max(
                    tag.get("order")?
                        .and_then(|order| order.parse::<u16>().ok())
                        .map_or(0, |n| u32::from(n) + 1),
                )
            }
            "softwareList" => edits.extend(tag.get("count")?.and_then(|count| {
                Some((
                    span(text, count),
                    (count.parse::<u16>().ok()?.checked_add(1)?).to_string(),
                ))
            })),
            _ => {}
        }
    }
    let software = format!(
        "<software id=\"{CALIBRATOR}\" version=\"{}\"><cvParam cvRef=\"{vocabulary}\" accession=\"MS:1000799\" \
         name=\"custom unreleased software tool\" value=\"mzsteps recalibrate\"/></software>\n",
        env!("CARGO_PKG_VERSION")
    );
    let method = format!(
        "<processingMethod order=\"{order}\" softwareRef=\"{CALIBRATOR}\"><cvParam cvRef=\"{vocabulary}\" \
         accession=\"MS:1001485\" name=\"m/z calibration\" value=\"\"/></processingMethod>\n"
    );
    // A file too bare to have a software list gets one, so that it is known to be calibrated.
    edits.push(
        match (
            text.find("</softwareList>"),
            find_tag(text.as_bytes(), &Finder::new("<run")),
        ) {
            (Some(at), _) => insert(at, software),
            (None, Some(at)) => insert(
                at,
                format!("<softwareList count=\"1\">{software}</softwareList>\n"),
            ),
            (None, None) => return Err("it has no <run>".into()),
        },
    );
    edits.extend(
        text.match_indices("</dataProcessing>")
            .map(|(at, _)| insert(at, method.clone())),
    );
    Ok(edits)
}

fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|edit| edit.0.start);
    let (mut out, mut copied) = (String::with_capacity(text.len() + 256), 0);
    for (range, replacement) in &edits {
        out.push_str(&text[copied..range.start.max(copied)]);
        out.push_str(replacement);
        copied = range.end.max(copied);
    }
    out + &text[copied..]
}

fn declares_latin1(head: &str) -> bool {
    head.split_once("?>").is_some_and(|(declaration, _)| {
        ["8859", "1252", "latin"]
            .iter()
            .any(|name| declaration.contains(name))
    })
}

/// Undoes the reading of Latin-1 as text.
fn to_bytes(text: String, latin1: bool) -> Vec<u8> {
    let narrow = || {
        text.chars()
            .map(|c| u8::try_from(c).ok())
            .collect::<Option<Vec<u8>>>()
    };
    if latin1
        && !text.is_ascii()
        && let Some(bytes) = narrow()
    {
        bytes
    } else {
        text.into_bytes()
    }
}
