//! Where an enzyme cuts.
//!
//! Rules are written in X!Tandem's notation, as in `[KR]|{P}`: `|` is the cut, `[..]` is any of
//! these residues, `{..}` none of them, and `[X]` any residue. Commas separate several rules.
//! A `+` joins enzymes that were used together.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::residues::Residues;
use crate::error::suggestion;

/// The known enzymes: name, rules, and what else the PSI-MS vocabulary calls them.
///
/// The rules are that vocabulary's, but for three. It has Lys-N and proteinase K cut on the wrong
/// side, and it has Glu-C cut after E alone, which holds in some buffers only.
#[rustfmt::skip]
const NAMED: [(&str, &str, &[&str]); 22] = [
    ("trypsin", "[KR]|{P}", &["MS:1001251"]),
    ("trypsin/p", "[KR]|[X]", &["MS:1001313"]),
    ("lys-c", "[K]|{P}", &["MS:1001309", "Trypsin/K"]),
    ("lys-c/p", "[K]|[X]", &["MS:1001310"]),
    ("lys-n", "[X]|[K]", &["MS:1003093"]),
    ("arg-c", "[R]|{P}", &["MS:1001303", "Trypsin/R", "Clostripain"]),
    ("asp-n", "[X]|[D]", &["MS:1001304"]),
    ("glu-c", "[DE]|{P}", &["MS:1001314", "V8-DE", "MS:1001917", "glutamyl endopeptidase", "staphylococcal protease"]),
    ("chymotrypsin", "[FLWY]|{P}", &["MS:1001306"]),
    ("pepsin", "[FL]|[X]", &["MS:1001311", "PepsinA"]),
    ("lysarginase", "[X]|[KR]", &["MS:1002708", "Tryp-N"]),
    ("cnbr", "[M]|[X]", &["MS:1001307"]),
    ("asp-n-ambic", "[X]|[DE]", &["MS:1001305"]),
    ("v8-e", "[E]|{P}", &["MS:1001315"]),
    ("trypchymo", "[FKLRWY]|{P}", &["MS:1001312"]),
    ("leukocyte-elastase", "[AILV]|{P}", &["MS:1001915"]),
    ("alphalp", "[ASTV]|[X]", &["MS:1003434", "alpha-lytic endopeptidase", "alpha-lytic protease"]),
    ("proteinase-k", "[AEFILTVWY]|[X]", &["MS:1003981", "peptidase K", "endopeptidase K"]),
    ("formic-acid", "[X]|[D],[D]|[X]", &["MS:1001308"]),
    ("2-iodobenzoate", "[W]|[X]", &["MS:1001918"]),
    ("hydroxylamine", "[N]|[G]", &["MS:1003983"]),
    ("no-cleavage", NO_RULES, &["MS:1001955"]),
];
const NO_RULES: &str = "";
/// The name and the accession for no enzyme in particular.
const UNSPECIFIC: [&str; 2] = ["unspecific-cleavage", "MS:1001956"];
/// Enzymes whose rule in PSI-MS looks past the two residues at the cut, each with the nearest rule
/// that does not.
const TOO_INTRICATE: [([&str; 2], &str); 2] = [
    (["proline endopeptidase", "MS:1001916"], "[P]|{P}"),
    (["thermolysin", "MS:1003979"], "{DE}|[AFILMV]"),
];

/// It cuts wherever one of its rules does.
#[derive(Clone, Debug, PartialEq)]
pub struct Enzyme {
    /// Distinct; those of known enzymes first, in the order of [`NAMED`].
    rules: Vec<Rule>,
    is_unspecific: bool,
}

impl Enzyme {
    /// Whether it cuts between these two residues.
    pub fn cuts(&self, before: u8, after: u8) -> bool {
        self.rules
            .iter()
            .any(|rule| rule.before.contains(before) && rule.after.contains(after))
    }

    /// Whether a peptide may end anywhere. No place then counts as a cut.
    pub fn is_unspecific(&self) -> bool {
        self.is_unspecific
    }
}

impl FromStr for Enzyme {
    type Err = String;

    /// From names, however they are spelt, accessions or rules.
    fn from_str(text: &str) -> Result<Self, String> {
        let is_unspecific = is_among(text, &UNSPECIFIC);
        let mut rules = Vec::new();
        if !is_unspecific {
            for part in text.split('+') {
                for rule in rules_of(part)? {
                    if !rules.contains(&rule) {
                        rules.push(rule);
                    }
                }
            }
        }
        rules.sort_by_key(|&rule| position_of(&[rule]).unwrap_or(NAMED.len()));
        Ok(Self {
            rules,
            is_unspecific,
        })
    }
}

/// The rules of one enzyme.
fn rules_of(text: &str) -> Result<Vec<Rule>, String> {
    for (name, notation, synonyms) in NAMED {
        if is_among(text, &[name]) || is_among(text, synonyms) {
            return Ok(notation.split(',').filter_map(Rule::parse).collect());
        }
    }
    let rules: Option<Vec<Rule>> = text.split(',').map(Rule::parse).collect();
    rules.ok_or_else(|| refusal(text.trim()))
}

fn refusal(text: &str) -> String {
    if is_among(text, &UNSPECIFIC) {
        return "unspecific cleavage, which cannot be joined with an enzyme.".into();
    }
    for (names, nearest) in TOO_INTRICATE {
        if is_among(text, &names) {
            return format!(
                "enzyme, {}, whose rule looks past the two residues at the cut. The nearest rule \
                 that can be given is {nearest}, with more missed cleavages.",
                names[0]
            );
        }
    }
    let hint = suggestion(text, NAMED.map(|(name, ..)| name));
    format!(
        "unknown enzyme, `{text}`. {hint} Two are joined as in trypsin+lys-c, and a custom rule \
         looks like [KR]|{{P}}."
    )
}

/// Letter case, spaces, hyphens and underscores do not count.
fn is_among(text: &str, names: &[&str]) -> bool {
    let plain = |name: &str| name.trim().to_lowercase().replace(['-', '_', ' '], "");
    names.iter().any(|name| plain(name) == plain(text))
}

/// Where in [`NAMED`] the enzyme with just these rules is.
fn position_of(rules: &[Rule]) -> Option<usize> {
    NAMED.iter().position(|(_, notation, _)| {
        let own = notation.split(',').filter_map(Rule::parse);
        own.eq(rules.iter().copied())
    })
}

fn name_of(rules: &[Rule]) -> Option<&'static str> {
    let (name, ..) = NAMED[position_of(rules)?];
    Some(name)
}

impl Display for Enzyme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_unspecific {
            return f.write_str(UNSPECIFIC[0]);
        }
        if let Some(name) = name_of(&self.rules) {
            return f.write_str(name);
        }
        let mut parts = Vec::new();
        let mut custom = Vec::new();
        for &rule in &self.rules {
            match name_of(&[rule]) {
                Some(name) => parts.push(name.to_owned()),
                None => custom.push(rule.to_string()),
            }
        }
        if !custom.is_empty() {
            parts.push(custom.join(","));
        }
        f.write_str(&parts.join("+"))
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
    fn two_enzymes_cut_where_either_does_in_whatever_order_they_are_given() {
        let both = enzyme("Asp-N + MS:1001251");
        assert!(both.cuts(b'K', b'A') && both.cuts(b'A', b'D'));
        assert!(!both.cuts(b'D', b'A'));
        assert_eq!(both, enzyme("trypsin+asp-n+trypsin"));
        assert_eq!(both.to_string(), "trypsin+asp-n");
    }

    #[test]
    fn every_name_and_accession_gives_its_enzyme() {
        for (name, notation, synonyms) in NAMED {
            for text in synonyms.iter().chain([&name]) {
                assert_eq!(enzyme(text).to_string(), name);
            }
            if notation != NO_RULES {
                assert_eq!(enzyme(notation), enzyme(name));
            }
        }
        assert!(enzyme("unspecific cleavage").is_unspecific());
        assert!(!enzyme("no cleavage").is_unspecific());
    }

    #[test]
    fn what_cannot_be_followed_is_refused_by_name() {
        let error = |text: &str| text.parse::<Enzyme>().unwrap_err();
        assert!(error("MS:1003979").contains("thermolysin"));
        assert!(error("trypsin+MS:1001956").contains("unspecific"));
        assert!(error("trypsin+papain").contains("`papain`"));
        assert!(error("trypsin+").contains("unknown"));
    }

    #[test]
    fn altered_text_is_refused_or_cuts_alike_once_printed() {
        for bytes in crate::testing::altered(b"formic-acid+[W]|{DP},[K]|{P}+MS:1001313") {
            if let Ok(parsed) = String::from_utf8_lossy(&bytes).parse::<Enzyme>() {
                let again = enzyme(&parsed.to_string());
                for (before, after) in std::iter::zip(*b"DAWWKRX", *b"ADADPPA") {
                    assert_eq!(again.cuts(before, after), parsed.cuts(before, after));
                }
            }
        }
    }

    #[test]
    fn a_misspelt_name_gets_a_suggestion() {
        let error = "tripsin".parse::<Enzyme>().unwrap_err();
        assert!(error.contains("`trypsin`"));
    }
}
