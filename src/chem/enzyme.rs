//! Where an enzyme cuts.
//!
//! Rules are written in X!Tandem's notation, as in `[KR]|{P}`: `|` is the cut, `[..]` is any of
//! these residues, `{..}` none of them, and `[X]` any residue. Commas separate several rules.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::residues::Residues;
use crate::error::suggestion;

/// The names and rules of the known enzymes.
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

/// It cuts wherever one of its rules does.
#[derive(Clone, Debug, PartialEq)]
pub struct Enzyme {
    rules: Vec<Rule>,
}

impl Enzyme {
    /// Whether it cuts between these two residues.
    pub fn cuts(&self, before: u8, after: u8) -> bool {
        self.rules
            .iter()
            .any(|rule| rule.before.contains(before) && rule.after.contains(after))
    }

    fn from_notation(text: &str) -> Option<Self> {
        let rules = text.split(',').map(Rule::parse).collect::<Option<_>>()?;
        Some(Self { rules })
    }

    /// The name of the known enzyme that has the same rules.
    fn name(&self) -> Option<&'static str> {
        let (name, _) = NAMED
            .iter()
            .find(|(_, notation)| Self::from_notation(notation).as_ref() == Some(self))?;
        Some(name)
    }
}

impl FromStr for Enzyme {
    type Err = String;

    /// From a name, however it is spelt, or from rules.
    fn from_str(text: &str) -> Result<Self, String> {
        let plain = |name: &str| name.trim().to_lowercase().replace(['-', '_', ' '], "");
        let notation = match NAMED.iter().find(|(name, _)| plain(name) == plain(text)) {
            Some((_, notation)) => notation,
            None => text,
        };
        Self::from_notation(notation).ok_or_else(|| {
            let hint = suggestion(text, NAMED.map(|(name, _)| name));
            format!("unknown enzyme. {hint} A custom rule looks like [KR]|{{P}}.")
        })
    }
}

impl Display for Enzyme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(name) = self.name() {
            return f.write_str(name);
        }
        let rules: Vec<String> = self.rules.iter().map(Rule::to_string).collect();
        f.write_str(&rules.join(","))
    }
}

super::serde_as_text!(Enzyme);

/// The residues that must stand on either side of a cut.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Rule {
    before: Residues,
    after: Residues,
}

impl Rule {
    fn parse(text: &str) -> Option<Self> {
        let (before, after) = text.split_once('|')?;
        Some(Self {
            before: parse_side(before.trim())?,
            after: parse_side(after.trim())?,
        })
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}|{}", side_text(self.before), side_text(self.after))
    }
}

fn parse_side(text: &str) -> Option<Residues> {
    let between = |open: char, close: char| text.strip_prefix(open)?.strip_suffix(close);
    match between('[', ']') {
        Some("X" | "x") => Some(Residues::ALL),
        Some(letters) => Residues::parse(letters),
        None => Residues::parse(between('{', '}')?).map(Residues::complement),
    }
}

fn side_text(residues: Residues) -> String {
    if residues == Residues::ALL {
        "[X]".into()
    } else if residues.contains(b'X') {
        // X is no residue, so a set that holds it is taken to have been written as "none of".
        format!("{{{}}}", residues.complement())
    } else {
        format!("[{residues}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn enzyme(text: &str) -> Enzyme {
        text.parse().unwrap()
    }

    #[test]
    fn trypsin_spares_proline_and_asp_n_cuts_in_front() {
        let trypsin = enzyme("Trypsin");
        assert!(trypsin.cuts(b'K', b'A'));
        assert!(!trypsin.cuts(b'K', b'P'));
        assert!(!trypsin.cuts(b'A', b'K'));
        assert!(enzyme("AspN").cuts(b'A', b'D'));
    }

    #[test]
    fn rules_print_as_their_name_or_as_they_were_written() {
        assert_eq!(enzyme("[RK]|{P}").to_string(), "trypsin");
        assert_eq!(enzyme("[W]|{DP},[X]|[C]").to_string(), "[W]|{DP},[X]|[C]");
    }

    #[test]
    fn a_misspelt_name_gets_a_suggestion() {
        let error = "tripsin".parse::<Enzyme>().unwrap_err();
        assert!(error.contains("`trypsin`"));
    }
}
