use std::io::{self, Cursor, ErrorKind, Read, Write};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::*;
use crate::files::input::Unpacking;
use crate::numeric::random::Random;
use crate::testing::altered;

/// Bytes that cannot be packed, and then digits.
fn content(size: usize) -> Vec<u8> {
    let mut random = Random::new(4);
    let mut bytes = Vec::from_iter((0..size / 2).map(|_| random.bits() as u8));
    bytes.resize_with(size, || b'0' + random.below(10) as u8);
    bytes
}

fn packed(content: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file);
    writer.write_all(content).unwrap();
    writer.finish().unwrap();
    file
}

fn unpacked(file: &[u8], unpacking: Unpacking) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    Reader::new(Box::new(Cursor::new(file.to_vec())), unpacking).read_to_end(&mut content)?;
    Ok(content)
}

#[test]
fn any_number_of_threads_writes_one_file_that_any_reader_of_gzip_reads() {
    for size in [0, 1, 0xff00, 1_200_000] {
        let content = content(size);
        let [file, other] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build().unwrap().install(|| packed(&content))
        });
        assert!(file == other);

        let mut by_flate = Vec::new();
        let mut decoder = MultiGzDecoder::new(&file[..]);
        decoder.read_to_end(&mut by_flate).unwrap();
        assert!(by_flate == content);
        for unpacking in [Unpacking::OnAllThreads, Unpacking::OnThisThread] {
            assert!(unpacked(&file, unpacking).unwrap() == content);
        }

        let mut on_disk = tempfile::tempfile().unwrap();
        on_disk.write_all(&file).unwrap();
        assert_eq!(stated_size(&on_disk), Some(size as u64));
    }
}

#[test]
fn a_file_that_is_cut_ends_too_early_even_between_two_blocks() {
    let file = packed(&content(150_000));
    let first = block_size(&file).unwrap();
    for length in [100, first - 1, first, first + 1, first + 20, file.len() - 1] {
        let error = unpacked(&file[..length], Unpacking::OnAllThreads).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEof, "{length}");
    }
}

#[test]
fn files_that_were_joined_are_read_whole() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(b"another program's").unwrap();
    let parts = [
        packed(b"a"),
        packed(b"b"),
        encoder.finish().unwrap(),
        packed(b"c"),
    ];
    let content = unpacked(&parts.concat(), Unpacking::OnAllThreads).unwrap();
    assert_eq!(content, b"abanother program'sc");
}

#[test]
fn altered_bytes_are_refused_or_change_nothing() {
    let content = content(200);
    for file in altered(&packed(&content)) {
        if let Ok(found) = unpacked(&file, Unpacking::OnThisThread) {
            assert_eq!(found, content);
        }
    }
}
