//! Mascot generic format: reading its dialects, and writing it.

use std::io::{self, Read, Write};

use rayon::prelude::*;

use super::{Item, MAX_COORDINATE, Peaks, Run, Selection, Spectrum, Want};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::error::{COPY_AGAIN, Error, Result, excerpt};
use crate::files::text;
use crate::tables::Cell;

/// The text between `BEGIN IONS` and `END IONS`, and the line on which it starts.
struct Entry<'a> {
    line: usize,
    text: &'a str,
}

pub fn read(source: impl Read, want: Want) -> Result<Run> {
    let bytes = text::read_bytes(source)?;
    let text = text::utf8_or_latin1(&bytes);
    let (entries, charge) = split(&text)?;
    let items: Vec<Result<Item>> = entries
        .par_iter()
        .map(|entry| parse(entry, charge, want))
        .collect();
    let mut run = Run::default();
    let mut ids = rustc_hash::FxHashSet::default();
    for (index, item) in items.into_iter().enumerate() {
        let mut item = item?;
        // Titles are optional and may repeat, but the tables need an id.
        if let Item::Kept { spectrum, .. } = &mut item
            && (spectrum.id.is_empty() || !ids.insert(spectrum.id.clone()))
        {
            spectrum.id = format!("{} index={index}", spectrum.id).trim_start().into();
        }
        run.push(item);
    }
    Ok(run)
}

/// The entries, and the `CHARGE` given above them for all.
fn split(text: &str) -> Result<(Vec<Entry<'_>>, &str)> {
    let (mut entries, mut charge) = (Vec::new(), "");
    let (mut open, mut offset) = (None, 0);
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let start = offset;
        offset += line.len();
        let is = |word: &str| line.trim_ascii().eq_ignore_ascii_case(word);
        match open {
            None if is("BEGIN IONS") => open = Some((index + 2, offset)),
            Some((line, from)) if is("END IONS") => {
                entries.push(Entry {
                    line,
                    text: &text[from..start],
                });
                open = None;
            }
            Some(_) if !is("BEGIN IONS") => {}
            None if !is("END IONS") => match line.split_once('=') {
                Some((key, value)) if key.trim().eq_ignore_ascii_case("CHARGE") => {
                    charge = value.trim()
                }
                _ => {}
            },
            _ => {
                return Err(Error::malformed(
                    format!("line {}: BEGIN IONS and END IONS do not pair up", index + 1),
                    "Export the file again.",
                ));
            }
        }
    }
    match open {
        Some((line, _)) => Err(Error::malformed(
            format!(
                "the file ends inside spectrum {} (line {line})",
                entries.len() + 1
            ),
            COPY_AGAIN,
        )),
        None => Ok((entries, charge)),
    }
}

fn parse(entry: &Entry, common_charge: &str, want: Want) -> Result<Item> {
    let mut spectrum = Spectrum {
        level: 2,
        ..Spectrum::default()
    };
    let (mut mz, mut charge) = (0.0, common_charge);
    for (index, line) in entry.text.lines().map(str::trim).enumerate() {
        let fault = || {
            Error::malformed(
                format!("line {}: cannot read {}", entry.line + index, excerpt(line)),
                "Export the file again.",
            )
        };
        let number = |word: Option<&str>| {
            word.and_then(|word| word.parse::<f64>().ok())
                .filter(|n| n.abs() < 60.0 * MAX_COORDINATE)
                .ok_or_else(fault)
        };
        if line.is_empty() || line.starts_with(['#', ';', '!', '/']) {
            continue;
        }
        if line.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let mut words = line.split_ascii_whitespace();
            let mz = number(words.next())?;
            spectrum.peaks.push(
                mz,
                words
                    .next()
                    .map_or(Some(1.0), f32::parse)
                    .ok_or_else(fault)?,
            );
            continue;
        }
        let (key, value) = line
            .split_once('=')
            .map(|(key, value)| (key.trim(), value.trim()))
            .ok_or_else(fault)?;
        // Summed spectra give ranges, of which the start will do.
        let first = value.split([' ', '\t', ',', '-']).next();
        match key.to_ascii_uppercase().as_str() {
            _ if value.is_empty() => {}
            "TITLE" => spectrum.id = value.replace(|c: char| c.is_control(), " ").into(),
            "PEPMASS" => {
                (mz, charge) = (
                    number(first)?,
                    value.split_whitespace().nth(2).unwrap_or(charge),
                )
            }
            "CHARGE" => charge = value,
            "SCANS" => spectrum.scan = first.and_then(|scan| scan.parse().ok()).unwrap_or(0),
            "RTINSECONDS" if !value.starts_with('-') => spectrum.rt = Some(number(first)? / 60.0),
            "RTINMINUTES" => spectrum.rt = Some(number(first)?),
            "MSLEVEL" if value != "2" => return Ok(Item::Skipped("MGF spectra that are not MS2")),
            _ => {}
        }
    }
    if !spectrum.peaks.is_sane() || mz >= MAX_COORDINATE {
        return Err(Error::malformed(
            format!(
                "the spectrum at line {} holds an impossible value",
                entry.line
            ),
            "Export the file again.",
        ));
    }
    if !want.level(2) {
        return Ok(Item::Unwanted);
    }
    // Several charges, as in `2+ and 3+`, mean that it is not known.
    let size = charge
        .trim_matches(['+', '-'])
        .parse()
        .ok()
        .filter(|size| (1..=100).contains(size));
    spectrum.polarity = size.map(|_| {
        if charge.contains('-') {
            Polarity::Negative
        } else {
            Polarity::Positive
        }
    });
    spectrum.selection = (mz >= 1.0).then_some(Selection {
        mz,
        charge: size,
        window: None,
        series: Series::By,
    });
    let points = spectrum.peaks.len();
    Ok(Item::judge(spectrum, points))
}

/// The lines above an entry's peaks.
pub struct Heading<'a> {
    pub title: &'a str,
    pub scan: u32,
    pub mz: f64,
    pub charge: Option<u8>,
    pub polarity: Option<Polarity>,
    pub rt: Option<f64>,
    pub feature_id: Option<u32>,
}

pub fn format(heading: &Heading, peaks: &Peaks) -> io::Result<Vec<u8>> {
    let mut out = Vec::with_capacity(24 * peaks.len());
    writeln!(
        out,
        "BEGIN IONS\nTITLE={}",
        heading.title.replace(|c: char| c.is_control(), " ")
    )?;
    if let Some(id) = heading.feature_id {
        writeln!(out, "FEATURE_ID={id}")?;
    }
    writeln!(out, "PEPMASS={:.6}\nSCANS={}", heading.mz, heading.scan)?;
    if let Some(rt) = heading.rt {
        writeln!(out, "RTINSECONDS={:.4}", rt * 60.0)?;
    }
    if let Some(charge) = heading.charge {
        writeln!(
            out,
            "CHARGE={charge}{}",
            heading.polarity.unwrap_or_default().sign()
        )?;
    }
    writeln!(out, "MSLEVEL=2")?;
    for (mz, intensity) in peaks.iter() {
        mz.write(&mut out);
        out.push(b' ');
        Cell::write(&intensity, &mut out);
        out.push(b'\n');
    }
    writeln!(out, "END IONS\n")?;
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const DIALECTS: &[u8] = b"COM=x\r\nCHARGE=2+ and 3+\r\n\r\nbegin ions\r\nPEPMASS=500.25\t1e4\r\nRTINSECONDS=60-66\r\n\
        300.5\t7\t1+\r\n200.5\r\nend ions\r\n# note\r\nBEGIN IONS\r\nTITLE=a=b scan=9\r\nPEPMASS=400\r\nCHARGE=3-\r\n100 5\r\nEND IONS\r\n\
        BEGIN IONS\nPEPMASS=0\n100 5\nEND IONS\n";

    #[test]
    fn dialects_are_read() {
        let run = read(DIALECTS, Want::Ms2).unwrap();
        let [first, second] = &run.ms2[..] else {
            panic!("{run:?}")
        };
        assert_eq!(
            (&*first.id, first.scan, first.rt),
            ("index=0", 1, Some(1.0))
        );
        assert_eq!(
            first.peaks.iter().collect::<Vec<_>>(),
            [(200.5, 1.0), (300.5, 7.0)]
        );
        assert_eq!(
            (first.selection.unwrap().mz, first.selection.unwrap().charge),
            (500.25, None)
        );
        assert_eq!(
            (
                second.scan,
                second.polarity,
                second.selection.unwrap().charge
            ),
            (9, Some(Polarity::Negative), Some(3))
        );
        assert_eq!(run.skipped["MS2 spectra with no precursor m/z"], 1);
    }

    #[test]
    fn written_entries_read_back_and_a_cut_one_does_not() {
        let spectrum = read(DIALECTS, Want::Ms2).unwrap().ms2.remove(1);
        let heading = Heading {
            title: &spectrum.id,
            scan: 9,
            mz: 400.0,
            charge: Some(3),
            polarity: spectrum.polarity,
            rt: None,
            feature_id: Some(1),
        };
        let bytes = format(&heading, &spectrum.peaks).unwrap();
        assert_eq!(read(&bytes[..], Want::Ms2).unwrap().ms2, [spectrum]);
        assert!(
            read(&bytes[..bytes.len() - 8], Want::Ms2)
                .unwrap_err()
                .to_string()
                .contains("ends inside spectrum 1")
        );
    }

    #[test]
    fn altered_bytes_are_refused_or_give_sorted_peaks() {
        for bytes in altered(DIALECTS) {
            assert!(
                read(&bytes[..], Want::Ms2)
                    .unwrap_or_default()
                    .ms2
                    .iter()
                    .all(|s| s.peaks.mz.is_sorted())
            );
        }
    }
}
