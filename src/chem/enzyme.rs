//! Where an enzyme cuts.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::error::suggestion;

/// A set of residue letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residues(u32);

impl Residues {
    pub const ALL: Self = Self((1 << 26) - 1);

    pub fn parse(letters: &str) -> Option<Self> {
        let bit = |letter: u8| {
            letter
                .is_ascii_alphabetic()
                .then(|| 1 << (letter.to_ascii_uppercase() - b'A'))
        };
        letters
            .bytes()
            .try_fold(0, |set, letter| Some(set | bit(letter)?))
            .filter(|&set| set != 0)
            .map(Self)
    }

    pub fn contains(self, letter: u8) -> bool {
        self.0
            .checked_shr(u32::from(letter.wrapping_sub(b'A')))
            .is_some_and(|bits| bits & 1 == 1)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn others(self) -> Self {
        Self(Self::ALL.0 & !self.0)
    }
}

impl Display for Residues {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (b'A'..=b'Z')
            .filter(|&letter| self.contains(letter))
            .try_for_each(|l| write!(f, "{}", l as char))
    }
}

/// Rules in X!Tandem's notation: `[..]` is any of, `{..}` none of, `[X]` anything, `|` the cut.
const NAMED: [(&str, &str); 12] = [
    ("trypsin", "[KR]|{P}"),
    ("trypsin/p", "[KR]|[X]"),
    ("lys-c", "[K]|{P}"),
    ("lys-c/p", "[K]|[X]"),
    ("lys-n", "[X]|[K]"),
    ("arg-c", "[R]|{P}"),
    ("asp-n", "[X]|[D]"),
    ("glu-c", "[DE]|{P}"),
    ("chymotrypsin", "[FLWY]|{P}"),
    ("pepsin", "[FL]|[X]"),
    ("lysarginase", "[X]|[KR]"),
    ("cnbr", "[M]|[X]"),
];

/// The residues before and after a cut, for each rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Enzyme(Vec<(Residues, Residues)>);

impl Enzyme {
    pub fn cuts(&self, before: u8, after: u8) -> bool {
        self.0
            .iter()
            .any(|rule| rule.0.contains(before) && rule.1.contains(after))
    }

    fn from_rules(text: &str) -> Option<Self> {
        let side = |text: &str| match text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            Some("X" | "x") => Some(Residues::ALL),
            Some(letters) => Residues::parse(letters),
            None => {
                Residues::parse(text.strip_prefix('{')?.strip_suffix('}')?).map(Residues::others)
            }
        };
        let rule = |text: &str| {
            text.split_once('|')
                .and_then(|(a, b)| Some((side(a.trim())?, side(b.trim())?)))
        };
        text.split(',').map(rule).collect::<Option<_>>().map(Self)
    }
}

impl FromStr for Enzyme {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bare = |name: &str| name.trim().to_lowercase().replace(['-', '_', ' '], "");
        let rules = NAMED
            .iter()
            .find(|(name, _)| bare(name) == bare(text))
            .map_or(text, |named| named.1);
        Self::from_rules(rules).ok_or_else(|| {
            let names = suggestion(text, NAMED.map(|named| named.0));
            format!("unknown enzyme. {names} A custom rule looks like [KR]|{{P}}.")
        })
    }
}

impl Display for Enzyme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((name, _)) = NAMED
            .iter()
            .find(|named| Self::from_rules(named.1).as_ref() == Some(self))
        {
            return f.write_str(name);
        }
        let side = |set: Residues| match set {
            Residues::ALL => "[X]".into(),
            _ if set.contains(b'X') => format!("{{{}}}", set.others()),
            _ => format!("[{set}]"),
        };
        let rules: Vec<String> = self
            .0
            .iter()
            .map(|rule| format!("{}|{}", side(rule.0), side(rule.1)))
            .collect();
        f.write_str(&rules.join(","))
    }
}

super::serde_as_text!(Enzyme);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trypsin_spares_proline_and_asp_n_cuts_in_front() {
        let trypsin: Enzyme = "Trypsin".parse().unwrap();
        assert!(trypsin.cuts(b'K', b'A') && !trypsin.cuts(b'K', b'P') && !trypsin.cuts(b'A', b'K'));
        assert!("AspN".parse::<Enzyme>().unwrap().cuts(b'A', b'D'));
    }

    #[test]
    fn custom_rules_round_trip() {
        assert_eq!("[RK]|{P}".parse::<Enzyme>().unwrap().to_string(), "trypsin");
        assert_eq!(
            "[W]|{DP},[X]|[C]".parse::<Enzyme>().unwrap().to_string(),
            "[W]|{DP},[X]|[C]"
        );
        assert!(
            "tripsin"
                .parse::<Enzyme>()
                .unwrap_err()
                .contains("`trypsin`")
        );
    }
}
