//! Reads an impurity table as users copy it from a data sheet: into a spreadsheet, or as plain text.
//!
//! ```text
//! Mass tag     Reporter ion   -2    -1          Monoisotopic   +1           +2
//! TMT10-127C   127.131081     0.0   0.6 (126)   100%           6.4 (128C)   0.0
//! ```
//!
//! A row is a line that names a label. The header, the reporter's mass, the pure ion's column and
//! what stands in brackets may be left out.

use super::Part;
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::{Kit, Label};
use crate::error::{Error, Result, excerpt};
use crate::reporters::ions::{self, NITROGEN_STEP};

/// The columns of a sheet that goes by daltons, and of one that tells ¹³C from ¹⁵N.
const SHORT_HEADER: &str = "-2 -1 +1 +2";
const LONG_HEADER: &str = "-2x13C -13C-15N -13C -15N +15N +13C +15N+13C +2x13C";
/// In order of preference. A line without any is cut at spaces.
const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
/// A percentage from here up is the pure ion's.
const MIN_PURE_PERCENT: f64 = 50.0;
/// Natural ¹³C alone gives every kit an impurity above this.
const MIN_LARGEST_PERCENT: f64 = 0.5;
const LAYOUT: &str = "Give a row for each label: its name, then the percentages at -2, -1, +1 and \
                      +2, or the eight of a sheet that tells 13C from 15N.";

/// The impurities' columns.
struct Header {
    /// In daltons.
    shifts: Vec<f64>,
    /// Where they stand among a line's cells.
    positions: Vec<usize>,
}

/// The parts of each of the kit's labels.
pub fn parse(text: &str, kit: Kit) -> Result<Vec<Vec<Part>>> {
    let labels = kit.labels();
    let mut rows: Vec<Option<Vec<Part>>> = vec![None; labels.len()];
    let mut header = None;
    for (number, line) in numbered_lines(text) {
        let line = tidy(&line);
        if line.trim_start().starts_with('#') {
            continue;
        }
        let (cells, is_delimited) = split(&line);
        let Some((label_cell, place)) = find_label(&cells, kit) else {
            header = Header::of(&cells).or(header);
            continue;
        };
        let parts = read_row(&cells, label_cell, header.as_ref(), is_delimited);
        let at_line = |error: Error| error.at(format!("line {number}"));
        if rows[place].replace(parts.map_err(at_line)?).is_some() {
            let problem = format!("{} has a row already", labels[place]);
            let cure = format!("Keep one row for each label of {kit}.");
            return Err(at_line(Error::malformed(problem, cure)));
        }
    }

    let lacking = labels.iter().zip(&rows).filter(|(_, row)| row.is_none());
    let lacking: Vec<String> = lacking.map(|(label, _)| label.to_string()).collect();
    if !lacking.is_empty() {
        let problem = format!("there is no row for {}", lacking.join(", "));
        return Err(Error::malformed(problem, LAYOUT));
    }
    let rows: Vec<Vec<Part>> = rows.into_iter().flatten().collect();
    let impurities = rows.iter().flatten().filter(|part| part.shift != 0.0);
    let largest = impurities
        .map(|part| 100.0 * part.share)
        .fold(0.0, f64::max);
    if largest > 0.0 && largest < MIN_LARGEST_PERCENT {
        let problem = format!("the largest impurity is only {largest:.3}%");
        return Err(Error::malformed(
            problem,
            "Give percentages: 6.5, not 0.065.",
        ));
    }
    Ok(rows)
}

/// Joins the two lines of a quoted cell with a line break, as headers have them.
fn numbered_lines(text: &str) -> Vec<(usize, String)> {
    let has_open_quote = |line: &str| line.matches('"').count() % 2 == 1;
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match lines.last_mut() {
            Some((_, last)) if has_open_quote(last) && has_open_quote(line) => {
                *last = format!("{last} {line}");
            }
            _ => lines.push((number, line.into())),
        }
    }
    lines
}

/// Drops invisible characters and what stands in brackets, and makes signs and digits plain.
fn tidy(line: &str) -> String {
    let mut plain = String::new();
    let mut in_brackets = false;
    for character in line.chars() {
        match character {
            '(' => in_brackets = true,
            ')' => in_brackets = false,
            _ if in_brackets => {}
            '\u{200b}' | '\u{feff}' => {}
            '−' | '–' | '‐' | '‑' => plain.push('-'),
            '×' => plain.push('x'),
            '¹' => plain.push('1'),
            '³' => plain.push('3'),
            '⁵' => plain.push('5'),
            other => plain.push(other),
        }
    }
    plain
}

/// A line's cells, and whether a delimiter keeps the empty ones in their places.
fn split(line: &str) -> (Vec<String>, bool) {
    for delimiter in DELIMITERS {
        let mut in_quotes = false;
        let cells = line.split(|character| {
            in_quotes ^= character == '"';
            character == delimiter && !in_quotes
        });
        let cells: Vec<String> = cells
            .map(|cell| cell.trim().trim_matches(['"', '\'']).trim().into())
            .collect();
        // Decimal commas between spaces are no delimiters.
        let cuts_numbers = delimiter == ','
            && cells.iter().any(|cell| {
                let numbers = cell.split_whitespace().filter_map(number);
                numbers.count() > 1
            });
        if cells.len() >= 4 && !cuts_numbers {
            return (cells, true);
        }
    }
    let line = line.replace("N/A", "NA").replace("n/a", "NA");
    let words = line.split(|c: char| c.is_whitespace() || c == '/');
    let words = words.filter(|word| !word.is_empty() && *word != "%");
    (words.map(String::from).collect(), false)
}

/// The first cell that names a label, such as `127N`, `TMT10-127N` or `iTRAQ 114`, and that
/// label's place in the kit. A title that names one has too few cells after it.
fn find_label(cells: &[String], kit: Kit) -> Option<(usize, usize)> {
    if cells.iter().filter_map(|cell| number(cell)).count() < 2 {
        return None;
    }
    let prefix = match ions::largest_like(kit) {
        Kit::Itraq8 => "iTRAQ",
        _ => "TMT",
    };
    cells.iter().enumerate().find_map(|(position, cell)| {
        let cell = cell.to_ascii_uppercase();
        let stem = cell.strip_suffix(['N', 'C']).unwrap_or(&cell);
        let (before, digits) = stem.split_at_checked(stem.len().checked_sub(3)?)?;
        if before.ends_with(['.', ',']) {
            return None;
        }
        let form = if kit == Kit::Tmt6 {
            ""
        } else {
            &cell[stem.len()..]
        };
        let label: Label = format!("{prefix}{digits}{form}").parse().ok()?;
        Some((position, kit.position(label)?))
    })
}

impl Header {
    /// Needs an impurity on either side. Spreadsheets drop the sign of `+1`.
    fn of(cells: &[String]) -> Option<Self> {
        let mut header = Self {
            shifts: Vec::new(),
            positions: Vec::new(),
        };
        for (position, cell) in cells.iter().enumerate() {
            if let Some(shift) = shift_named(cell) {
                header.shifts.push(shift);
                header.positions.push(position);
            }
        }
        let has = |test: fn(&f64) -> bool| header.shifts.iter().any(test);
        (has(|shift| *shift < 0.0) && has(|shift| *shift > 0.0)).then_some(header)
    }

    /// A column whose name was not understood must not pass for an impurity of zero.
    fn check_covers(&self, cells: &[String], label_cell: usize) -> Result<()> {
        for (position, cell) in cells.iter().enumerate().skip(label_cell + 1) {
            let is_impurity = percentage(cell).is_ok_and(|value| value > 0.0);
            if is_impurity && !self.positions.contains(&position) {
                let column = position + 1;
                let problem =
                    format!("column {column} holds {cell}, but its name is no mass shift");
                let cure =
                    "Call the impurities' columns -2, -1, +1 and +2, and remove other numbers.";
                return Err(Error::malformed(problem, cure));
            }
        }
        Ok(())
    }
}

/// The daltons that a column's name stands for: `-2`, `+1 Da`, `% of -1`, `-13C -15N` or `+2x13C`.
fn shift_named(name: &str) -> Option<f64> {
    let mut name: String = name.split_whitespace().collect();
    name.make_ascii_uppercase();
    let name = name.trim_start_matches("%OF").trim_end_matches(['%']);
    let name = name.trim_end_matches("DA");
    let mut shift = 0.0;
    for term in name
        .replace('-', "+-")
        .split('+')
        .filter(|term| !term.is_empty())
    {
        let sign = if term.starts_with('-') { -1.0 } else { 1.0 };
        shift += sign
            * match term.trim_start_matches('-') {
                "1" | "13C" => CARBON_STEP,
                "2" | "2X13C" => 2.0 * CARBON_STEP,
                "15N" => NITROGEN_STEP,
                _ => return None,
            };
    }
    (shift != 0.0).then_some(shift)
}

fn number(cell: &str) -> Option<f64> {
    let value: f64 = cell
        .trim_end_matches('%')
        .trim()
        .replace(',', ".")
        .parse()
        .ok()?;
    value.is_finite().then_some(value)
}

/// Sheets leave a cell empty, or put a dash or N/A, where a label cannot have that impurity.
fn percentage(cell: &str) -> Result<f64> {
    if ["", "-", "—", "NA", "N/A"].contains(&&*cell.to_ascii_uppercase()) {
        return Ok(0.0);
    }
    let value = number(cell).filter(|value| (0.0..MIN_PURE_PERCENT).contains(value));
    let problem = format!("{} is not an impurity in percent", excerpt(cell));
    value.ok_or_else(|| Error::malformed(problem, LAYOUT))
}

fn read_row(
    cells: &[String],
    label_cell: usize,
    header: Option<&Header>,
    is_delimited: bool,
) -> Result<Vec<Part>> {
    let is_pure = |value: &f64| (MIN_PURE_PERCENT..=100.0).contains(value);
    let after_label = &cells[label_cell + 1..];
    let pure = after_label
        .iter()
        .filter_map(|cell| number(cell))
        .find(is_pure);
    let values: Vec<&String> = match header {
        Some(header) if is_delimited => {
            header.check_covers(cells, label_cell)?;
            let at_positions = header.positions.iter().filter_map(|&at| cells.get(at));
            at_positions.collect()
        }
        _ => {
            // The reporter's mass and the pure ion are told by their size.
            let is_large = |cell: &str| number(cell).is_some_and(|x| x >= MIN_PURE_PERCENT);
            let is_impurity = |cell: &&String| !cell.is_empty() && !is_large(cell);
            after_label.iter().filter(is_impurity).collect()
        }
    };
    let usual = if values.len() > 4 {
        LONG_HEADER
    } else {
        SHORT_HEADER
    };
    let shifts = match header {
        // Spaces cut the long names apart, and sheets have them in one order.
        Some(header) if is_delimited || header.shifts.len() <= 4 => header.shifts.clone(),
        _ => usual.split(' ').filter_map(shift_named).collect(),
    };
    if values.len() != shifts.len() {
        let problem = format!(
            "the row has {} impurities, not {}",
            values.len(),
            shifts.len()
        );
        return Err(Error::malformed(problem, LAYOUT));
    }

    let percentages = values.iter().map(|cell| percentage(cell));
    let percentages: Vec<f64> = percentages.collect::<Result<_>>()?;
    let impure: f64 = percentages.iter().sum();
    if impure >= MIN_PURE_PERCENT {
        let problem = format!("the impurities add up to {impure}%");
        return Err(Error::malformed(problem, LAYOUT));
    }
    let pure = pure.unwrap_or(100.0 - impure);
    let parts = shifts.into_iter().zip(percentages).chain([(0.0, pure)]);
    let as_part = |(shift, percent): (f64, f64)| Part {
        shift,
        share: percent / (pure + impure),
    };
    Ok(parts.map(as_part).collect())
}
