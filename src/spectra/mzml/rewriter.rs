//! Copies an mzML file with its m/z values corrected and all else as it was.
//!
//! The text is edited in place and not written anew, so what the reader ignores is kept too.

mod edit;
mod provenance;
mod spectrum;

use memchr::memmem::{self, Finder};

use super::Correction;
use super::blocks::Blocks;
use super::dispatch::for_each_spectrum;
use super::head::Head;
use super::indexed::IndexedWriter;
use super::xml::{find_tag, id_of};
use crate::error::Error;
use crate::files::input::Input;
use crate::files::output::{Filled, Sink};
use crate::files::text::utf8_or_latin1;

const CONVERT_AGAIN: &str = "Convert the run again.";

/// How many bytes of a chromatogram are searched for its id.
const MAX_START_TAG_SIZE: usize = 4096;

/// Copies the head with a record of the calibration, each spectrum with its m/z values corrected,
/// and the tail. The copy gets a new index, whether or not the source had one.
pub fn rewrite(source: Input, correction: &impl Correction, sink: Sink) -> Filled {
    let (blocks, head) = Blocks::open(source)?;
    if head.calibrated {
        let problem = "the run is calibrated already, and is not corrected twice";
        return Err(Error::malformed(problem, "Give the run that it was made from.").into());
    }
    let charset = Charset::of_file(&head);
    let mut out = IndexedWriter::new(sink);
    copy_head(&head, &mut out)?;
    let tail = for_each_spectrum(
        blocks,
        head.layout(),
        |text, codec| {
            let corrected = spectrum::correct(text, &head, correction, codec)?;
            Ok(CorrectedSpectrum {
                id: charset.encode(id_of(text).into()),
                element: charset.encode(corrected),
            })
        },
        |spectrum| spectrum.write(&mut out),
    )?;
    copy_tail(&tail, charset, &mut out)?;
    Ok(out.finish()?)
}

/// A spectrum's id and its whole element, as the bytes to write.
struct CorrectedSpectrum {
    id: Vec<u8>,
    element: Vec<u8>,
}

impl CorrectedSpectrum {
    fn write(&self, out: &mut IndexedWriter) -> Filled {
        out.index_spectrum(&self.id)?;
        out.write(&self.element)?;
        Ok(out.write(b"\n")?)
    }
}

fn copy_head(head: &Head, out: &mut IndexedWriter) -> Filled {
    let edited = provenance::record_calibration(head)
        .map_err(|problem| Error::malformed(problem, CONVERT_AGAIN))?;
    Ok(out.write(&Charset::of_bytes(&head.bytes).encode(edited))?)
}

/// Copies the tail up to the old index, and notes where its chromatograms now start.
fn copy_tail(tail: &[u8], charset: Charset, out: &mut IndexedWriter) -> Filled {
    const DOCUMENT_END: &[u8] = b"</mzML>";
    let end = memmem::rfind(tail, DOCUMENT_END)
        .ok_or_else(|| Error::malformed("</mzML> is missing", CONVERT_AGAIN))?;
    let mut rest = &tail[..end + DOCUMENT_END.len()];
    let chromatogram = Finder::new("<chromatogram");
    while let Some(start) = find_tag(rest, &chromatogram) {
        out.write(&rest[..start])?;
        let start_tag = utf8_or_latin1(&rest[start..rest.len().min(start + MAX_START_TAG_SIZE)]);
        out.index_chromatogram(&charset.encode(id_of(&start_tag).into()))?;
        // Moving past the bracket makes the next search find the next chromatogram.
        out.write(b"<")?;
        rest = &rest[start + 1..];
    }
    Ok(out.write(rest)?)
}

/// How text is stored as bytes. Latin-1 is turned into UTF-8 to be parsed, and back to be written.
#[derive(Clone, Copy, PartialEq)]
enum Charset {
    Utf8,
    Latin1,
}

impl Charset {
    /// The one that [`utf8_or_latin1`] takes these bytes to be in.
    fn of_bytes(bytes: &[u8]) -> Self {
        match std::str::from_utf8(bytes) {
            Ok(_) => Self::Utf8,
            Err(_) => Self::Latin1,
        }
    }

    /// Latin-1 if the XML declaration names it or one of its kin, or else what the head is in.
    fn of_file(head: &Head) -> Self {
        const LATIN1_NAMES: [&str; 3] = ["8859", "1252", "latin"];
        let text = utf8_or_latin1(&head.bytes);
        if let Some((declaration, _)) = text.split_once("?>")
            && LATIN1_NAMES.iter().any(|name| declaration.contains(name))
        {
            return Self::Latin1;
        }
        Self::of_bytes(&head.bytes)
    }

    /// Text that Latin-1 cannot hold stays UTF-8.
    fn encode(self, text: String) -> Vec<u8> {
        if self == Self::Latin1
            && !text.is_ascii()
            && let Ok(bytes) = text.chars().map(u8::try_from).collect()
        {
            return bytes;
        }
        text.into_bytes()
    }
}
