//! Reads tables of matches a block at a time: a study's pooled table can be larger than the memory.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::tables::psms::Psm;
use crate::tables::read::Sheet;

const BLOCK_BYTES: u64 = 8 << 20;

/// Hands on every row of the table, in blocks.
pub fn read(path: &Path, take: impl FnMut(&[Psm]) -> Result<()>) -> Result<()> {
    read_blocks(BufReader::new(input::open(path)?), BLOCK_BYTES, take)
        .map_err(|error| error.in_file(path))
}

fn read_blocks(
    mut source: impl BufRead,
    size: u64,
    mut take: impl FnMut(&[Psm]) -> Result<()>,
) -> Result<()> {
    let first = next_block(&mut source, size)?;
    let header_end = first
        .iter()
        .position(|&byte| byte == b'\n')
        .map_or(0, |end| end + 1);
    let header = first[..header_end].to_vec();
    // UTF-16, or a title above the header, comes from a spreadsheet, whose tables are small.
    if parse(&header[..]).is_err() || header.contains(&0) {
        return take(&parse(first.chain(source))?);
    }
    let (mut block, mut lines_before) = (first[header_end..].to_vec(), 0);
    while !block.is_empty() {
        // Empty lines stand in for the earlier blocks, so that a message names the right line.
        let placed = || {
            parse(
                header
                    .chain(std::io::repeat(b'\n').take(lines_before))
                    .chain(&block[..]),
            )
        };
        take(&parse(header.chain(&block[..])).or_else(|_| placed())?)?;
        lines_before += memchr::memchr_iter(b'\n', &block).count() as u64;
        block = next_block(&mut source, size)?;
    }
    Ok(())
}

/// About `size` bytes, up to the end of a line.
fn next_block(source: &mut impl BufRead, size: u64) -> Result<Vec<u8>> {
    let mut block = Vec::new();
    let read = source.take(size).read_to_end(&mut block);
    // A line past this bound is past the limit on lines too, and is refused when it is parsed.
    read.and_then(|_| source.take(4 * BLOCK_BYTES).read_until(b'\n', &mut block))
        .map_err(|e| Error::reading(&e))?;
    Ok(block)
}

fn parse(source: impl Read) -> Result<Vec<Psm>> {
    let text = text::strict_utf8(text::read_bytes(source)?)?;
    let sheet = Sheet::of::<Psm>(&text)?;
    match ["q_value", "feature_id"]
        .into_iter()
        .find(|column| !sheet.has(column))
    {
        Some(column) => Err(Error::malformed(
            format!("the table has no column `{column}`"),
            "Search with --precursors, and give the table that fdr-filter writes.",
        )),
        None => sheet.rows(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_give_every_row_and_faults_keep_their_line() {
        let mut text = String::from(
            "run,spectrum_id,peptide,sequence,proteins,is_decoy,score,q_value,feature_id\r\n",
        );
        text.extend((0..100).map(|id| format!("a,s,K,K,P,false,1,0,{id}\r\n")));
        let ids = |bytes: &[u8]| {
            let mut ids = Vec::new();
            let take = |psms: &[Psm]| {
                ids.extend(psms.iter().filter_map(|psm| psm.feature_id));
                Ok(())
            };
            read_blocks(bytes, 300, take).map(|()| ids)
        };
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            text.as_bytes(),
            format!("My matches\n{text}").as_bytes(),
            &utf16,
        ] {
            assert_eq!(ids(bytes).unwrap(), (0..100).collect::<Vec<_>>());
        }
        assert!(
            ids(text.replace(",77\r", ",x\r").as_bytes())
                .unwrap_err()
                .to_string()
                .starts_with("line 79:")
        );
    }
}
