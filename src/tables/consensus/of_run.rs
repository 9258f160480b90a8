//! Reads only what the consensus and members tables say of one run.
//!
//! Both grow with the study, and every run reads them. So the other runs' cells and lines are cut
//! out of the text before any of it is parsed.

use std::path::Path;

use memchr::{memchr, memchr_iter, memmem, memrchr};

use super::{Consensus, Member};
use crate::error::{Error, Result};
use crate::tables::read::Sheet;
use crate::tables::wide::RUN_PREFIX;
use crate::tables::write::TAB;
use crate::tables::{Row, batches};

/// Hands each row of a consensus table to `visit`, with its intensity in one run.
pub fn read_rows(
    path: &Path,
    run: &str,
    mut visit: impl FnMut(Consensus, Option<f32>),
) -> Result<()> {
    let column = format!("{RUN_PREFIX}{run}");
    batches::read_part::<Consensus, _>(
        path,
        |header, lines| without_other_runs(header, lines, &column),
        |sheet| rows_with_cell(sheet, &column),
        |rows| {
            for (row, cell) in rows {
                visit(row, cell);
            }
            Ok(())
        },
    )
}

/// One run's rows of a members table.
pub fn read_members(path: &Path, run: &str) -> Result<Vec<Member>> {
    let mut members = Vec::new();
    batches::read_part::<Member, _>(
        path,
        |header, lines| lines_naming(header, lines, run),
        |sheet| sheet.rows::<Member>(),
        |rows| {
            members.extend(rows.into_iter().filter(|member| &*member.run == run));
            Ok(())
        },
    )?;
    Ok(members)
}

fn rows_with_cell(sheet: &Sheet, column: &str) -> Result<Vec<(Consensus, Option<f32>)>> {
    let Some(position) = sheet.header.iter().position(|name| name == column) else {
        return Err(Error::malformed(
            format!("there is no column `{column}`"),
            "Give the consensus table of this run's study, or the run's name there as --run-name.",
        ));
    };
    let positions = sheet.positions::<Consensus>();
    sheet.map(|record| {
        let row = Consensus::read(record, &positions)?;
        let cell = record.get::<Option<f32>>(position)?;
        Ok((row, cell.filter(|&intensity| intensity > 0.0)))
    })
}

/// The table with only the columns before the first run's, and `column`. None unless it is laid
/// out plainly, as we write it.
fn without_other_runs(header: &[u8], lines: &[u8], column: &str) -> Option<Vec<u8>> {
    let names: Vec<&[u8]> = header.trim_ascii_end().split(|&byte| byte == TAB).collect();
    let is_run = |name: &&[u8]| name.starts_with(RUN_PREFIX.as_bytes());
    let first_run = names.iter().position(is_run).filter(|&first| first > 0)?;
    let own = names.iter().position(|name| *name == column.as_bytes())?;
    if !names[first_run..].iter().all(is_run) || memchr(b'"', lines).is_some() {
        return None;
    }

    let mut table = Vec::new();
    for line in std::iter::once(header).chain(whole_lines(lines)) {
        if memchr_iter(TAB, line).count() + 1 != names.len() {
            return None;
        }
        let cell = &line[start_of_cell(line, own)..];
        let cell = &cell[..memchr(TAB, cell).unwrap_or(cell.len())];
        table.extend_from_slice(&line[..start_of_cell(line, first_run)]);
        table.extend_from_slice(cell.trim_ascii_end());
        table.push(b'\n');
    }
    Some(table)
}

fn whole_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let end = memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1);
        let (line, after) = rest.split_at(end);
        rest = after;
        (!line.is_empty()).then_some(line)
    })
}

/// The offset of the cell that follows this many tabs.
fn start_of_cell(line: &[u8], tabs: usize) -> usize {
    /// Counting the tabs of this many bytes at once is quicker than stopping at each.
    const STRIDE: usize = 64;

    let mut offset = 0;
    let mut tabs_left = tabs;
    for stretch in line.chunks(STRIDE) {
        let count = memchr_iter(TAB, stretch).count();
        if count >= tabs_left {
            let last_tab = memchr_iter(TAB, stretch).take(tabs_left).last();
            return offset + last_tab.map_or(0, |tab| tab + 1);
        }
        tabs_left -= count;
        offset += stretch.len();
    }
    line.len()
}

/// The table with only the lines that hold this name anywhere. None if quotes might hide it, or if
/// the last line is cut off.
fn lines_naming(header: &[u8], lines: &[u8], name: &str) -> Option<Vec<u8>> {
    if !name.is_ascii() || memchr(b'"', lines).is_some() || !lines.ends_with(b"\n") {
        return None;
    }
    let finder = memmem::Finder::new(name);
    let mut table = header.to_vec();
    let mut rest = lines;
    while let Some(found) = finder.find(rest) {
        let start = memrchr(b'\n', &rest[..found]).map_or(0, |newline| newline + 1);
        let end = found + memchr(b'\n', &rest[found..])? + 1;
        table.extend_from_slice(&rest[start..end]);
        rest = &rest[end..];
    }
    Some(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn cells_of(table: &str, run: &str) -> Result<Vec<Option<f32>>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        let mut cells = Vec::new();
        read_rows(file.path(), run, |_, cell| cells.push(cell))?;
        Ok(cells)
    }

    #[test]
    fn each_runs_cells_are_read_however_the_table_was_saved() {
        let mut random = Random::new(1);
        let runs = 40;
        let mut draw = || Some(random.below(100_000) as f32 + 1.0).filter(|_| random.chance(0.5));
        let cells: Vec<Vec<_>> = (0..9)
            .map(|_| (0..runs).map(|_| draw()).collect())
            .collect();
        let mut table = String::from("consensus_id\tmz\trt");
        table.extend((0..runs).map(|run| format!("\tintensity_{run}")));
        for (id, row) in cells.iter().enumerate() {
            table += &format!("\n{id}\t500.5\t10");
            for cell in row {
                table += &cell.map_or("\t".into(), |cell| format!("\t{cell}"));
            }
        }
        table += "\n";

        let saved = [
            table.replace('\n', "\r\n"),
            table.replace('\t', ","),
            table.replace("500.5", "\"500.5\""),
            table,
        ];
        for table in saved {
            for run in 0..runs {
                let expected: Vec<_> = cells.iter().map(|row| row[run]).collect();
                assert_eq!(cells_of(&table, &run.to_string()).unwrap(), expected);
            }
        }
    }

    #[test]
    fn a_row_that_is_cut_off_is_refused_even_after_the_runs_own_cell() {
        let table =
            "consensus_id\tmz\trt\tintensity_a\tintensity_b\n1\t500\t10\t1\t2\n2\t600\t10\t3";
        let message = cells_of(table, "a").unwrap_err().to_string();
        assert!(message.contains("line 3"), "{message}");
    }

    #[test]
    fn a_run_that_the_table_lacks_is_named() {
        let table = "consensus_id\tmz\trt\tintensity_a\n1\t500\t10\t1\n";
        let message = cells_of(table, "b").unwrap_err().to_string();
        assert!(message.contains("`intensity_b`"), "{message}");
    }

    #[test]
    fn members_of_a_run_whose_name_is_part_of_anothers_stay_apart() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let table = "consensus_id\trun\tfeature_id\n1\tA1\t5\n1\tA10\t6\n2\tB\t7\n2\tA1\t8\n";
        std::fs::write(&file, table).unwrap();
        let members = read_members(file.path(), "A1").unwrap();
        let ids: Vec<u32> = members.iter().map(|member| member.feature_id).collect();
        assert_eq!(ids, [5, 8]);
    }
}
