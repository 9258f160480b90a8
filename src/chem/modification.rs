//! Modifications and where they may sit: `Oxidation@M`, `+79.966331@STY`, `Acetyl@protein-n-term`,
//! or with a limit, `Phospho@STY:max=2`.

mod competition;
mod shift;

use std::fmt::{self, Display};
use std::str::FromStr;

pub use competition::SiteType;
pub use shift::{COMMON, Shift};

use super::residues::Residues;

/// Where a modification sits: on a residue anywhere, or on a terminus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Residue,
    PeptideStart,
    PeptideEnd,
    ProteinStart,
    ProteinEnd,
}

/// The names of the termini. A place is printed under its first.
const TERMINI: [(&str, Place); 6] = [
    ("n-term", Place::PeptideStart),
    ("c-term", Place::PeptideEnd),
    ("protein-n-term", Place::ProteinStart),
    ("protein-c-term", Place::ProteinEnd),
    ("peptide-n-term", Place::PeptideStart),
    ("peptide-c-term", Place::PeptideEnd),
];

impl Place {
    /// In the order of their declaration.
    pub const ALL: [Self; 5] = [
        Self::Residue,
        Self::PeptideStart,
        Self::PeptideEnd,
        Self::ProteinStart,
        Self::ProteinEnd,
    ];

    fn of_terminus(text: &str) -> Option<Self> {
        let (_, place) = TERMINI
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text))?;
        Some(*place)
    }

    fn terminus_name(self) -> Option<&'static str> {
        let (name, _) = TERMINI.iter().find(|(_, place)| *place == self)?;
        Some(name)
    }
}

/// A shift, with the sites that it may sit on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modification {
    pub shift: Shift,
    pub place: Place,
    /// For a terminus, the residues that may stand at it.
    pub residues: Residues,
    /// The most of it on one peptide, if it is variable and has a limit of its own.
    pub limit: Option<u8>,
}

const LIMIT_MARK: &str = ":max=";

const HOW_TO_WRITE_SITES: &str = "after the @ come residues (STY) or a terminus (n-term, c-term, \
    protein-n-term, protein-c-term), which may name its residues (n-term:Q), and then any limit \
    (STY:max=2)";

impl FromStr for Modification {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (shift, site) = text
            .rsplit_once('@')
            .ok_or("write it as NAME@SITE, such as Oxidation@M")?;
        let (site, limit) = split_limit(site)?;
        let (place, letters) = split_site(site.trim()).ok_or(HOW_TO_WRITE_SITES)?;
        let shift = shift.trim().parse()?;
        let residues = match letters {
            Some(letters) => Residues::parse(letters).ok_or(HOW_TO_WRITE_SITES)?,
            None => Residues::ALL,
        };
        Ok(Self {
            shift,
            place,
            residues,
            limit,
        })
    }
}

/// The sites of `STY:max=2`, and its limit if it has one.
fn split_limit(text: &str) -> Result<(&str, Option<u8>), String> {
    let Some(start) = text.to_ascii_lowercase().find(LIMIT_MARK) else {
        return Ok((text, None));
    };
    match text[start + LIMIT_MARK.len()..].trim().parse() {
        Ok(limit @ 1..) => Ok((&text[..start], Some(limit))),
        _ => Err("a limit comes last and is at least 1, as in Phospho@STY:max=2".into()),
    }
}

/// The place that `STY`, `n-term` or `n-term:Q` names, and its letters if it has any.
fn split_site(site: &str) -> Option<(Place, Option<&str>)> {
    if let Some((terminus, letters)) = site.split_once(':') {
        return Some((Place::of_terminus(terminus)?, Some(letters)));
    }
    if let Some(terminus) = Place::of_terminus(site) {
        return Some((terminus, None));
    }
    // "nterm" is a slip, not the residues N, T, E, R and M.
    if site.to_lowercase().ends_with("term") {
        return None;
    }
    Some((Place::Residue, Some(site)))
}

impl Display for Modification {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}@", self.shift)?;
        match self.place.terminus_name() {
            None => write!(f, "{}", self.residues)?,
            Some(terminus) if self.residues == Residues::ALL => f.write_str(terminus)?,
            Some(terminus) => write!(f, "{terminus}:{}", self.residues)?,
        }
        match self.limit {
            Some(limit) => write!(f, "{LIMIT_MARK}{limit}"),
            None => Ok(()),
        }
    }
}

super::serde_as_text!(Modification);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const EXAMPLES: [&str; 6] = [
        "Phospho@STY:max=2",
        "Label:13C(6)@n-term:K:max=1",
        "Oxidation@M",
        "+79.966331@STY",
        "Acetyl@protein-n-term",
        "Gln->pyro-Glu@n-term:Q",
    ];

    #[test]
    fn modifications_round_trip() {
        for text in EXAMPLES {
            assert_eq!(text.parse::<Modification>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn slips_are_explained() {
        let error = |text: &str| text.parse::<Modification>().unwrap_err();
        assert!(error("Oxydation@M").contains("`Oxidation`"));
        assert!(error("Acetyl@nterm").contains("n-term"));
        assert!(error("Phospho@S:max=0").contains("at least 1"));
        assert!(error("Acetyl@").contains("after the @"));
    }

    #[test]
    fn altered_text_is_refused_or_round_trips() {
        for bytes in EXAMPLES.iter().flat_map(|text| altered(text.as_bytes())) {
            if let Ok(parsed) = String::from_utf8_lossy(&bytes).parse::<Modification>() {
                assert_eq!(parsed.to_string().parse(), Ok(parsed));
            }
        }
    }
}
