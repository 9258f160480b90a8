//! Turns a text file into UTF-8 with `\n` line ends, whichever program saved it.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use super::input;
use crate::error::{Error, Result};
use crate::parallel;

/// Room for a consensus table of a million runs, or 400 titins on one FASTA line.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// No more is reserved beforehand, since a file may be refused at its first line, whatever its size.
const MAX_RESERVED_BYTES: u64 = 128 << 20;
/// How much is read between two checks of a line's length.
const BYTES_PER_READ: u64 = 1 << 20;

/// As UTF-8 spells it.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Old Windows tools end a file with it.
const CTRL_Z: u8 = 0x1a;
/// How `.xlsx` and `.zip` files start.
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// How `.xls` files start.
const OLE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// The text of a file in UTF-8 or UTF-16, gzipped or not.
pub fn read(path: &Path) -> Result<String> {
    strict_utf8(read_file(path)?).map_err(|error| error.in_file(path))
}

/// Like [`read_bytes`], with room made for the file beforehand.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let size = input::content_size(path);
    // The byte to spare lets the last read find the end without the vector having to grow.
    let room = parallel::with_capacity(size.min(MAX_RESERVED_BYTES) as usize + 1);
    read_into(room, input::open_on_all_threads(path)?)
        .and_then(normalise)
        .map_err(|error| error.in_file(path))
}

/// Reads text with UTF-16, a byte-order mark and `\r` undone. Other encodings are left as they are.
pub fn read_bytes(source: impl Read) -> Result<Vec<u8>> {
    normalise(read_into(Vec::new(), source)?)
}

/// Reads all of `source`, but stops at a line that is too long to be text.
fn read_into(mut bytes: Vec<u8>, mut source: impl Read) -> Result<Vec<u8>> {
    let mut line_start = 0;
    loop {
        let old_length = bytes.len();
        let count = source
            .by_ref()
            .take(BYTES_PER_READ)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::reading(&error))?;
        if count == 0 {
            return Ok(bytes);
        }
        if let Some(line_end) = memchr::memrchr2(b'\n', b'\r', &bytes[old_length..]) {
            line_start = old_length + line_end + 1;
        }
        if bytes.len() - line_start > MAX_LINE_BYTES {
            let line = line_of(&bytes, line_start);
            let limit = MAX_LINE_BYTES >> 20;
            let problem = format!("line {line} is longer than the limit of {limit} MiB");
            let cure = "Check that this is the text file you meant.";
            return Err(Error::malformed(problem, cure));
        }
    }
}

fn normalise(bytes: Vec<u8>) -> Result<Vec<u8>> {
    check_not_workbook(&bytes)?;
    let mut bytes = undo_utf16(bytes)?;
    while bytes.starts_with(BYTE_ORDER_MARK) {
        bytes.drain(..BYTE_ORDER_MARK.len());
    }
    bytes.pop_if(|last| *last == CTRL_Z);
    check_no_nul(&bytes)?;
    unify_line_ends(&mut bytes);
    Ok(bytes)
}

fn check_not_workbook(bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(ZIP_MAGIC) || bytes.starts_with(OLE_MAGIC) {
        let problem = "this is a workbook or a zip archive, not text";
        let cure = "Save the sheet as tab-separated text or CSV, or unpack the archive.";
        return Err(Error::malformed(problem, cure));
    }
    Ok(())
}

/// UTF-16 is told by its byte-order mark, or by the zero bytes in its first two letters.
fn undo_utf16(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let code_unit = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => u16::from_be_bytes,
        _ => return Ok(bytes),
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let units = pairs.iter().map(|&pair| code_unit(pair));
    let decoded: std::result::Result<String, _> = char::decode_utf16(units).collect();
    match decoded {
        Ok(text) if odd_byte.is_empty() => Ok(text.into_bytes()),
        _ => Err(Error::malformed(
            "its UTF-16 text is damaged",
            "Save it again, best as UTF-8.",
        )),
    }
}

fn check_no_nul(bytes: &[u8]) -> Result<()> {
    if let Some(offset) = memchr::memchr(0, bytes) {
        let line = line_of(bytes, offset);
        let problem = format!("line {line} holds a NUL byte, so this is not a text file");
        let cure = "Save it as UTF-8 text, or copy it again.";
        return Err(Error::malformed(problem, cure));
    }
    Ok(())
}

/// Turns `\r\n` and a bare `\r` into `\n`.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    if memchr::memchr(b'\r', bytes).is_none() {
        return;
    }
    let mut previous = 0;
    bytes.retain_mut(|byte| {
        let is_second_half = previous == b'\r' && *byte == b'\n';
        previous = *byte;
        if *byte == b'\r' {
            *byte = b'\n';
        }
        !is_second_half
    });
}

/// A legacy code page cannot be told from its bytes, so it is refused and not guessed.
pub fn strict_utf8(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let line = line_of(error.as_bytes(), error.utf8_error().valid_up_to());
        let problem = format!("line {line} is in an encoding other than UTF-8 or UTF-16");
        Error::malformed(problem, "Save the file as UTF-8 (in Excel: \"CSV UTF-8\").")
    })
}

/// For text that is UTF-8 or else, by the format's custom, Latin-1.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}

/// The 1-based line of a byte offset.
pub fn line_of(bytes: &[u8], offset: usize) -> usize {
    let before = &bytes[..offset.min(bytes.len())];
    1 + memchr::memchr_iter(b'\n', before).count()
}

/// Text copied from a web page or a PDF has no-break spaces, which look like spaces and are not.
pub fn with_plain_spaces(text: &str) -> String {
    text.replace(['\u{a0}', '\u{202f}'], " ")
}

/// Takes off a pair of double quotes, if one encloses the text.
pub fn without_quotes(text: &str) -> &str {
    text.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, byte_order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(byte_order).collect()
    }

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let saved = [
            "\u{feff}aµ\r\nb\r\n".as_bytes().to_vec(),
            "aµ\rb\r".as_bytes().to_vec(),
            utf16("\u{feff}aµ\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}aµ\nb\n", u16::to_be_bytes),
            utf16("aµ\nb\n", u16::to_le_bytes),
        ];
        for bytes in saved {
            assert_eq!(read_bytes(&bytes[..]).unwrap(), "aµ\nb\n".as_bytes());
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = strict_utf8(b"a\nb\xb5".to_vec()).unwrap_err();
        assert!(error.to_string().contains("line 2"));
    }

    #[test]
    fn an_endless_line_is_refused_at_the_limit() {
        let error = read_bytes(std::io::repeat(b'a')).unwrap_err();
        assert!(error.to_string().contains("limit of 16 MiB"));
    }
}
