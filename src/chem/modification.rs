//! Modifications and where they may sit: `Oxidation@M`, `+79.966331@STY`, `Acetyl@protein-n-term`.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::residues::Residues;
use crate::error::suggestion;

/// Unimod names and monoisotopic shifts of the modifications in common use.
const UNIMOD: [(&str, f64); 42] = [
    ("Acetyl", 42.010565),
    ("Amidated", -0.984016),
    ("Ammonia-loss", -17.026549),
    ("Biotin", 226.077598),
    ("Butyryl", 70.041865),
    ("Carbamidomethyl", 57.021464),
    ("Carbamyl", 43.005814),
    ("Carboxymethyl", 58.005479),
    ("Crotonyl", 68.026215),
    ("Cysteinyl", 119.004099),
    ("Deamidated", 0.984016),
    ("Dehydrated", -18.010565),
    ("Dimethyl", 28.0313),
    ("Dimethyl:2H(4)", 32.056407),
    ("Dimethyl:2H(4)13C(2)", 34.063117),
    ("Dimethyl:2H(6)13C(2)", 36.07567),
    ("Dioxidation", 31.989829),
    ("Formyl", 27.994915),
    ("GG", 114.042927),
    ("Gln->pyro-Glu", -17.026549),
    ("Glu->pyro-Glu", -18.010565),
    ("Hex", 162.052824),
    ("HexNAc", 203.079373),
    ("iTRAQ4plex", 144.102063),
    ("iTRAQ8plex", 304.20536),
    ("Label:13C(6)", 6.020129),
    ("Label:13C(6)15N(2)", 8.014199),
    ("Label:13C(6)15N(4)", 10.008269),
    ("Label:2H(4)", 4.025107),
    ("Malonyl", 86.000394),
    ("Methyl", 14.01565),
    ("Methylthio", 45.987721),
    ("Nethylmaleimide", 125.047679),
    ("Nitro", 44.985078),
    ("Oxidation", 15.994915),
    ("Phospho", 79.966331),
    ("Propionamide", 71.037114),
    ("Propionyl", 56.026215),
    ("Succinyl", 100.016044),
    ("TMT6plex", 229.162932),
    ("TMTpro", 304.207146),
    ("Trimethyl", 42.04695),
];

/// The sizes of shift that can be given by mass, in daltons. Anything else is a slip.
const SHIFT_SIZES: RangeInclusive<f64> = 1e-4..=5000.0;

/// A change of mass, under its Unimod name if it was given one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    pub mass: f64,
    name: Option<&'static str>,
}

impl FromStr for Shift {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = UNIMOD
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        if let Some(&(name, mass)) = known {
            let name = Some(name);
            return Ok(Self { mass, name });
        }
        let Ok(mass) = text.parse::<f64>() else {
            let hint = suggestion(text, UNIMOD.map(|(name, _)| name));
            return Err(format!(
                "unknown modification. {hint} Any other can be given by mass, as in +79.966331@STY."
            ));
        };
        if !SHIFT_SIZES.contains(&mass.abs()) {
            return Err("a mass shift is between 0.0001 and 5000 Da, of either sign".into());
        }
        Ok(Self { mass, name: None })
    }
}

impl Display for Shift {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.name {
            Some(name) => f.write_str(name),
            None => write!(f, "{:+}", self.mass),
        }
    }
}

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
}

const HOW_TO_WRITE_SITES: &str = "after the @ come residues (STY) or a terminus (n-term, c-term, \
    protein-n-term, protein-c-term), which may name its residues (n-term:Q)";

impl FromStr for Modification {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (shift, site) = text
            .rsplit_once('@')
            .ok_or("write it as NAME@SITE, such as Oxidation@M")?;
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
        })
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
            None => write!(f, "{}", self.residues),
            Some(terminus) if self.residues == Residues::ALL => f.write_str(terminus),
            Some(terminus) => write!(f, "{terminus}:{}", self.residues),
        }
    }
}

super::serde_as_text!(Modification);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const EXAMPLES: [&str; 4] = [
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
