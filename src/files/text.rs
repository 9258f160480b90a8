//! Turns a text file into UTF-8 with `\n` line ends, whichever program saved it.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::input;
use crate::error::{Error, Result};
use crate::parallel;

/// Room for a consensus table of a million runs, or 400 titins on one FASTA line.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// A file may be refused at its first line, whatever its size.
const MOST_ROOM_AHEAD: u64 = 128 << 20;

pub fn read(path: &Path) -> Result<String> {
    strict_utf8(read_file(path)?).map_err(|error| error.in_file(path))
}

/// Like [`read_bytes`], with room made for the file beforehand.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let size = path
        .metadata()
        .map_or(0, |found| found.len())
        .min(MOST_ROOM_AHEAD) as usize;
    read_into(parallel::with_capacity(size + 1), input::open(path)?)
        .map_err(|error| error.in_file(path))
}

/// Reads text with UTF-16, a byte-order mark and `\r` undone. Other encodings are left as they are.
pub fn read_bytes(source: impl Read) -> Result<Vec<u8>> {
    read_into(Vec::new(), source)
}

fn read_into(mut bytes: Vec<u8>, mut source: impl Read) -> Result<Vec<u8>> {
    let mut line_start = 0;
    loop {
        let old = bytes.len();
        if source
            .by_ref()
            .take(1 << 20)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::reading(&error))?
            == 0
        {
            return normalise(bytes);
        }
        line_start =
            memchr::memrchr2(b'\n', b'\r', &bytes[old..]).map_or(line_start, |at| old + at + 1);
        if bytes.len() - line_start > MAX_LINE_BYTES {
            let problem = format!(
                "line {} is longer than the limit of 16 MiB",
                line_of(&bytes, line_start)
            );
            return Err(Error::malformed(
                problem,
                "Check that this is the text file you meant.",
            ));
        }
    }
}

fn normalise(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => {
            bytes = from_utf16(&bytes, u16::from_le_bytes)?
        }
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => {
            bytes = from_utf16(&bytes, u16::from_be_bytes)?
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            let cure = "Save the sheet as tab-separated text or CSV, or unpack the archive.";
            return Err(Error::malformed(
                "this is a workbook or a zip archive, not text",
                cure,
            ));
        }
        _ => {}
    }
    while bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    // Old Windows tools end a file with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1a);
    if let Some(at) = memchr::memchr(0, &bytes) {
        let problem = format!(
            "line {} holds a NUL byte, so this is not a text file",
            line_of(&bytes, at)
        );
        return Err(Error::malformed(
            problem,
            "Save it as UTF-8 text, or copy it again.",
        ));
    }
    if memchr::memchr(b'\r', &bytes).is_some() {
        let mut after_return = false;
        bytes.retain_mut(|byte| {
            let keep = !(after_return && *byte == b'\n');
            after_return = *byte == b'\r';
            if after_return {
                *byte = b'\n';
            }
            keep
        });
    }
    Ok(bytes)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>> {
    let (pairs, odd) = bytes.as_chunks();
    match char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
        .collect::<std::result::Result<String, _>>()
    {
        Ok(text) if odd.is_empty() => Ok(text.into_bytes()),
        _ => Err(Error::malformed(
            "its UTF-16 text is damaged",
            "Save it again, best as UTF-8.",
        )),
    }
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
pub fn utf8_or_latin1(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(
        |_| bytes.iter().map(|&byte| char::from(byte)).collect(),
        Into::into,
    )
}

/// The 1-based line of a byte offset.
pub fn line_of(bytes: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &bytes[..offset.min(bytes.len())]).count()
}

/// A path as a file names it: relative to that file, and perhaps with Windows' separators.
pub fn path_named_in(file: &Path, named: &str) -> PathBuf {
    let folder = file.parent().unwrap_or(Path::new(""));
    let (plain, slashed) = (folder.join(named), folder.join(named.replace('\\', "/")));
    if !plain.exists() && slashed.exists() {
        slashed
    } else {
        plain
    }
}

/// Replaces each `@FILE` by the paths that it lists, one a line.
pub fn expand_lists(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut expanded = Vec::new();
    for path in paths {
        let Some(list) = list_file(path) else {
            expanded.push(path.clone());
            continue;
        };
        let (text, before) = (read(list)?, expanded.len());
        let names = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let unquoted = names.map(|name| {
            name.strip_prefix('"')
                .and_then(|n| n.strip_suffix('"'))
                .unwrap_or(name)
        });
        expanded.extend(unquoted.map(|name| path_named_in(list, name)));
        if expanded.len() == before {
            return Err(
                Error::malformed("the list names no files", "Write one path a line.").in_file(list),
            );
        }
    }
    Ok(expanded)
}

/// The file that an `@FILE` argument stands for.
pub fn list_file(argument: &Path) -> Option<&Path> {
    argument
        .to_str()?
        .strip_prefix('@')
        .filter(|_| !argument.exists())
        .map(Path::new)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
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
    fn a_code_page_and_an_endless_line_are_named() {
        assert!(
            strict_utf8(b"a\nb\xb5".to_vec())
                .unwrap_err()
                .to_string()
                .contains("line 2")
        );
        assert!(
            read_bytes(std::io::repeat(b'a'))
                .unwrap_err()
                .to_string()
                .contains("limit")
        );
    }
}
