//! A change of mass: `Phospho`, `UNIMOD:21` or `+79.966331`.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::chem::unimod::{self, Entry};
use crate::error::suggestion;

/// The Unimod names in common use.
pub const COMMON: [&str; 42] = [
    "Acetyl",
    "Amidated",
    "Ammonia-loss",
    "Biotin",
    "Butyryl",
    "Carbamidomethyl",
    "Carbamyl",
    "Carboxymethyl",
    "Crotonyl",
    "Cysteinyl",
    "Deamidated",
    "Dehydrated",
    "Dimethyl",
    "Dimethyl:2H(4)",
    "Dimethyl:2H(4)13C(2)",
    "Dimethyl:2H(6)13C(2)",
    "Dioxidation",
    "Formyl",
    "GG",
    "Gln->pyro-Glu",
    "Glu->pyro-Glu",
    "Hex",
    "HexNAc",
    "iTRAQ4plex",
    "iTRAQ8plex",
    "Label:13C(6)",
    "Label:13C(6)15N(2)",
    "Label:13C(6)15N(4)",
    "Label:2H(4)",
    "Malonyl",
    "Methyl",
    "Methylthio",
    "Nethylmaleimide",
    "Nitro",
    "Oxidation",
    "Phospho",
    "Propionamide",
    "Propionyl",
    "Succinyl",
    "TMT6plex",
    "TMTpro",
    "Trimethyl",
];

/// The sizes of shift that can be given by mass, in daltons. Anything else is a slip.
const SHIFT_SIZES: RangeInclusive<f64> = 1e-4..=5000.0;
/// A misspelt name is taken for a rare one only if it is this many letters away, at most.
const MOST_SLIPS: usize = 2;

/// A change of mass, with its entry in Unimod if it was given by name or number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    pub mass: f64,
    entry: Option<&'static Entry>,
}

impl Shift {
    /// `None` if it was given by mass.
    pub fn entry(self) -> Option<&'static Entry> {
        self.entry
    }
}

impl From<&'static Entry> for Shift {
    fn from(entry: &'static Entry) -> Self {
        Self {
            mass: entry.mass,
            entry: Some(entry),
        }
    }
}

impl FromStr for Shift {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Ok(mass) = text.parse::<f64>() else {
            return unimod::find(text)
                .map(Self::from)
                .ok_or_else(|| unknown(text));
        };
        if !SHIFT_SIZES.contains(&mass.abs()) {
            return Err("a mass shift is between 0.0001 and 5000 Da, of either sign".into());
        }
        Ok(Self { mass, entry: None })
    }
}

/// The message for a name or number that Unimod lacks.
fn unknown(text: &str) -> String {
    let wanted = text.to_lowercase();
    let slips = |name: &&str| strsim::levenshtein(&wanted, &name.to_lowercase());
    let names = unimod::entries().iter().map(|entry| entry.name);
    let hint = match COMMON.into_iter().chain(names).min_by_key(slips) {
        Some(name) if slips(&name) <= MOST_SLIPS => format!("Did you mean `{name}`?"),
        _ => suggestion(text, COMMON),
    };
    format!(
        "unknown modification. {hint} Any other can be given by its Unimod name, its number or \
         its mass, as in UNIMOD:21@STY or +79.966331@STY."
    )
}

impl Display for Shift {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.entry {
            Some(entry) => f.write_str(entry.name),
            None => write!(f, "{:+}", self.mass),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As release 0.1.0 had them, in the order of [`COMMON`]. Saved databases depend on each digit.
    const RELEASED_MASSES: [f64; 42] = [
        42.010565, -0.984016, -17.026549, 226.077598, 70.041865, 57.021464, 43.005814, 58.005479,
        68.026215, 119.004099, 0.984016, -18.010565, 28.0313, 32.056407, 34.063117, 36.07567,
        31.989829, 27.994915, 114.042927, -17.026549, -18.010565, 162.052824, 203.079373,
        144.102063, 304.20536, 6.020129, 8.014199, 10.008269, 4.025107, 86.000394, 14.01565,
        45.987721, 125.047679, 44.985078, 15.994915, 79.966331, 71.037114, 56.026215, 100.016044,
        229.162932, 304.207146, 42.04695,
    ];

    #[test]
    fn released_names_keep_their_spelling_and_mass() {
        for (name, mass) in COMMON.into_iter().zip(RELEASED_MASSES) {
            let shift: Shift = name.to_uppercase().parse().unwrap();
            assert_eq!((shift.to_string().as_str(), shift.mass), (name, mass));
        }
    }

    #[test]
    fn a_number_prints_as_its_name() {
        assert_eq!("unimod:21".parse::<Shift>().unwrap().to_string(), "Phospho");
        assert!("UNIMOD:999999".parse::<Shift>().is_err());
    }

    #[test]
    fn a_rare_name_is_suggested_too() {
        let error = "Palmitoil".parse::<Shift>().unwrap_err();
        assert!(error.contains("`Palmitoyl`"), "{error}");
    }
}
