//! Helpers that the unit tests share.

use std::path::PathBuf;

use crate::numeric::random::Random;

/// Enough to reach a parser's rarer branches, in well under a second.
const DEFAULT_CASES: u64 = 1500;
/// Text that parsers tend to stumble over.
const AWKWARD: [&[u8]; 14] = [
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

/// Seeded copies of `original` that are cut, or have bytes changed, dropped, repeated or inserted.
/// `MZSTEPS_TEST_CASES` raises their number.
pub fn altered(original: &[u8]) -> impl Iterator<Item = Vec<u8>> + use<> {
    let cases = match std::env::var("MZSTEPS_TEST_CASES") {
        Ok(cases) => cases.parse().unwrap(),
        Err(_) => DEFAULT_CASES,
    };
    let original = original.to_vec();
    (0..cases).map(move |seed| {
        let mut random = Random::new(seed);
        let mut bytes = original.clone();
        for _ in 0..=random.below(3) {
            alter_once(&mut bytes, &mut random);
        }
        bytes
    })
}

fn alter_once(bytes: &mut Vec<u8>, random: &mut Random) {
    let start = random.below(bytes.len() + 1);
    let end = (start + random.below(12)).min(bytes.len());
    match random.below(8) {
        0 => bytes.truncate(start),
        1 => {
            bytes.drain(start..end);
        }
        2 => {
            let repeated = bytes[start..end].to_vec();
            bytes.splice(start..start, repeated);
        }
        3 | 4 => {
            let awkward = AWKWARD[random.below(AWKWARD.len())];
            bytes.splice(start..end, awkward.iter().copied());
        }
        _ if start == end => {}
        5 => bytes[start] ^= 1 << random.below(8),
        _ => bytes[start] = random.bits() as u8,
    }
}

/// A file of the public test data, for tests marked `#[ignore]`.
pub fn real_data(name: &str) -> PathBuf {
    let folder = std::env::var_os("MZSTEPS_TEST_DATA").expect("MZSTEPS_TEST_DATA is set");
    PathBuf::from(folder).join(name)
}

/// The settings that these flags give.
pub fn settings<T: clap::Args>(flags: &str) -> T {
    let command = T::augment_args(clap::Command::new("test").no_binary_name(true));
    let matches = command.try_get_matches_from(flags.split_whitespace());
    T::from_arg_matches(&matches.unwrap()).unwrap()
}
