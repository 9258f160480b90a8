//! Helpers that the unit tests share.

use std::path::PathBuf;

use crate::numeric::random::Random;

/// Seeded copies of `original` that are cut, or have bytes changed, dropped, repeated or inserted.
/// `MZSTEPS_TEST_CASES` raises their number.
pub fn altered(original: &[u8]) -> impl Iterator<Item = Vec<u8>> + use<> {
    const HOSTILE: [&[u8]; 14] = [
        b"NaN",
        b"-1",
        b"1e308",
        b"99999999999999999999",
        b"\"",
        b"<",
        b">",
        b"\n",
        b"\t",
        b"\xff",
        b"\0",
        b"0",
        b"inf",
        b"&x;",
    ];
    let cases = std::env::var("MZSTEPS_TEST_CASES").map_or(1500, |cases| cases.parse().unwrap());
    let original = original.to_vec();
    (0..cases).map(move |seed| {
        let mut random = Random::new(seed);
        let mut bytes = original.clone();
        for _ in 0..=random.below(3) {
            let start = random.below(bytes.len() + 1);
            let span = start..(start + random.below(12)).min(bytes.len());
            match random.below(8) {
                0 => bytes.truncate(start),
                1 => drop(bytes.drain(span)),
                2 => drop(bytes.splice(start..start, bytes[span].to_vec())),
                3 | 4 => drop(bytes.splice(span, HOSTILE[random.below(HOSTILE.len())].to_vec())),
                5 => bytes[span]
                    .iter_mut()
                    .take(1)
                    .for_each(|byte| *byte ^= 1 << random.below(8)),
                _ => bytes[span]
                    .iter_mut()
                    .take(1)
                    .for_each(|byte| *byte = random.bits() as u8),
            }
        }
        bytes
    })
}

/// A file of the public test data, for tests marked `#[ignore]`.
pub fn real_data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MZSTEPS_TEST_DATA").expect("MZSTEPS_TEST_DATA is set"))
        .join(name)
}

/// The settings that these flags give.
pub fn settings<T: clap::Args>(flags: &str) -> T {
    let command = T::augment_args(clap::Command::new("test").no_binary_name(true));
    T::from_arg_matches(
        &command
            .try_get_matches_from(flags.split_whitespace())
            .unwrap(),
    )
    .unwrap()
}
