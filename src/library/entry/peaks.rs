//! The peaks of a library entry: pairs of an m/z and an intensity.

use crate::error::{Error, Result};
use crate::library::reader::{Line, MEND};
use crate::spectra::Peaks;

/// The lines that hold an entry's peaks.
#[derive(Default)]
pub struct PeakLines<'a> {
    pub lines: Vec<Line<'a>>,
    /// The value of an MSP entry's `Num Peaks`.
    pub stated: Option<Line<'a>>,
}

impl PeakLines<'_> {
    pub fn clear(&mut self) {
        self.lines.clear();
        self.stated = None;
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// In order of m/z, and without those of no intensity.
    pub fn read(&self, has_decimal_commas: bool) -> Result<Peaks> {
        let stated = match self.stated {
            Some(line) => count_in(line)?,
            None => self.lines.len(),
        };
        // NIST allows several peaks on a line. With one on each, any further number is a remark.
        let is_one_a_line = stated == self.lines.len();
        let mut peaks = Peaks::default();
        for line in &self.lines {
            let mut numbers = numbers_in(line.text, has_decimal_commas);
            let count_before = peaks.len();
            while let (Some(mz), Some(intensity)) = (numbers.next(), numbers.next()) {
                peaks.push(mz, intensity as f32);
                if is_one_a_line {
                    break;
                }
            }
            if peaks.len() == count_before {
                return Err(line.unreadable("an m/z and an intensity"));
            }
        }
        self.check(&peaks, stated)?;
        peaks.drop_empty();
        peaks.sort();
        Ok(peaks)
    }

    fn check(&self, peaks: &Peaks, stated: usize) -> Result<()> {
        let problem = if peaks.len() != stated {
            format!("the entry states {stated} peaks, but has {}", peaks.len())
        } else if !peaks.is_sane() {
            "the peaks that start here hold an impossible value".into()
        } else {
            return Ok(());
        };
        let start = self.stated.or(self.lines.first().copied());
        let line = start.map_or(0, |line| line.number);
        Err(Error::malformed(format!("line {line}: {problem}"), MEND))
    }
}

fn count_in(line: Line) -> Result<usize> {
    let count = str::from_utf8(line.text)
        .ok()
        .and_then(|text| text.parse().ok());
    count.ok_or_else(|| line.unreadable("a number of peaks"))
}

/// The numbers on a line, up to the first other word. Remarks in quotes are passed over.
fn numbers_in(line: &[u8], has_decimal_commas: bool) -> impl Iterator<Item = f64> {
    let is_separator = move |byte: &u8| match byte {
        b' ' | b'\t' | b';' | b':' | b'(' | b')' => true,
        b',' => !has_decimal_commas,
        _ => false,
    };
    let outside_quotes = line.split(|&byte| byte == b'"').step_by(2);
    outside_quotes
        .flat_map(move |part| part.split(is_separator))
        .filter(|word| !word.is_empty())
        .map_while(move |word| {
            let word = str::from_utf8(word).ok()?;
            if has_decimal_commas {
                word.replace(',', ".").parse().ok()
            } else {
                word.parse().ok()
            }
        })
}
