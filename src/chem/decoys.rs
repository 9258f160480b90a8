//! How decoy proteins are named: by their target's accession, with a mark before or after it.
//!
//! Which entries of a FASTA are decoys is decided once, by [`roles`]. Tables then say so in a column,
//! and a name serves only to find a decoy's target.

mod marks;

pub use marks::{Role, roles};

/// The marks that a decoy keeps in the tables, in any case. Of two that start alike, the longer is first.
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

/// The accession of a target's decoy.
pub fn name(target: &str) -> String {
    format!("rev_{target}")
}

/// The accession without its decoy mark, if it has one. A target such as `REV_HV1H2` may seem to.
pub fn target_of(accession: &str) -> Option<&str> {
    PREFIXES
        .iter()
        .find_map(|prefix| without_prefix(accession, prefix))
        .or_else(|| {
            SUFFIXES
                .iter()
                .find_map(|suffix| without_suffix(accession, suffix))
        })
}

fn without_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

fn without_suffix<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let rest_length = text.len().checked_sub(suffix.len())?;
    let (rest, end) = text.split_at_checked(rest_length)?;
    end.eq_ignore_ascii_case(suffix).then_some(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_at_either_end_is_taken_off() {
        for decoy in [&name("P1"), "REV__P1", "Decoy_P1", "P1_REVERSED"] {
            assert_eq!(target_of(decoy), Some("P1"), "{decoy}");
        }
        assert_eq!(target_of("REV1_HUMAN"), None);
    }
}
