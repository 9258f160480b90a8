//! Modifications and where they may sit: `Oxidation@M`, `+79.966331@STY`, `Acetyl@protein-n-term`.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::enzyme::Residues;
use crate::error::suggestion;

/// Unimod names and monoisotopic shifts of the modifications in common use.
const UNIMOD: [(&str, f64); 40] = [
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

/// A change of mass, under its Unimod name if it was given one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    pub mass: f64,
    name: Option<&'static str>,
}

impl FromStr for Shift {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(&(name, mass)) = UNIMOD
            .iter()
            .find(|entry| entry.0.eq_ignore_ascii_case(text))
        {
            return Ok(Self {
                mass,
                name: Some(name),
            });
        }
        match text.parse::<f64>() {
            Ok(mass) if (1e-4..=5000.0).contains(&mass.abs()) => Ok(Self { mass, name: None }),
            Ok(_) => Err("a mass shift is between 0.0001 and 5000 Da, of either sign".into()),
            Err(_) => Err(format!(
                "unknown modification. {} Any other can be given by mass, as in +79.966331@STY.",
                suggestion(text, UNIMOD.map(|entry| entry.0))
            )),
        }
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Residue,
    PeptideStart,
    PeptideEnd,
    ProteinStart,
    ProteinEnd,
}

const TERMINI: [(&str, Place); 6] = [
    ("n-term", Place::PeptideStart),
    ("c-term", Place::PeptideEnd),
    ("protein-n-term", Place::ProteinStart),
    ("protein-c-term", Place::ProteinEnd),
    ("peptide-n-term", Place::PeptideStart),
    ("peptide-c-term", Place::PeptideEnd),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modification {
    pub shift: Shift,
    pub place: Place,
    /// For a terminus, the residues that may stand at it.
    pub residues: Residues,
}

impl FromStr for Modification {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const SITES: &str = "after the @ come residues (STY) or a terminus (n-term, c-term, \
            protein-n-term, protein-c-term), which may name its residues (n-term:Q)";
        let (shift, site) = text
            .rsplit_once('@')
            .ok_or("write it as NAME@SITE, such as Oxidation@M")?;
        let (head, letters) = site
            .trim()
            .split_once(':')
            .map_or((site.trim(), None), |(a, b)| (a, Some(b)));
        let (place, residues) = match (
            TERMINI.iter().find(|t| t.0.eq_ignore_ascii_case(head)),
            letters,
        ) {
            (Some(terminus), None) => (terminus.1, Some(Residues::ALL)),
            (Some(terminus), Some(letters)) => (terminus.1, Residues::parse(letters)),
            // "nterm" is a slip, not the residues N, T, E, R and M.
            (None, None) if !head.to_lowercase().ends_with("term") => {
                (Place::Residue, Residues::parse(head))
            }
            (None, _) => return Err(SITES.into()),
        };
        Ok(Self {
            shift: shift.trim().parse()?,
            place,
            residues: residues.ok_or(SITES)?,
        })
    }
}

impl Display for Modification {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match TERMINI.iter().find(|terminus| terminus.1 == self.place) {
            None => write!(f, "{}@{}", self.shift, self.residues),
            Some((name, _)) if self.residues == Residues::ALL => write!(f, "{}@{name}", self.shift),
            Some((name, _)) => write!(f, "{}@{name}:{}", self.shift, self.residues),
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
        assert!(
            "Oxydation@M"
                .parse::<Modification>()
                .unwrap_err()
                .contains("`Oxidation`")
        );
        assert!(
            "Acetyl@nterm"
                .parse::<Modification>()
                .unwrap_err()
                .contains("n-term")
        );
        assert!("Acetyl@".parse::<Modification>().is_err());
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
