//! How decoy proteins are named.

const PREFIXES: [&str; 7] = [
    "rev__",
    "rev_",
    "reverse_",
    "reversed_",
    "decoy_",
    "decoy-",
    "xxx_",
];
const SUFFIXES: [&str; 3] = ["_reversed", "_decoy", "-decoy"];

pub fn name(target: &str) -> String {
    format!("rev_{target}")
}

/// The accession without its decoy mark, if it has one.
pub fn target_of(accession: &str) -> Option<&str> {
    let before = |mark: &&str| {
        accession
            .split_at_checked(mark.len())
            .filter(|parts| parts.0.eq_ignore_ascii_case(mark))
            .map(|parts| parts.1)
    };
    let after = |mark: &&str| {
        let (rest, end) = accession.split_at_checked(accession.len().checked_sub(mark.len())?)?;
        end.eq_ignore_ascii_case(mark).then_some(rest)
    };
    PREFIXES
        .iter()
        .find_map(before)
        .or_else(|| SUFFIXES.iter().find_map(after))
}
