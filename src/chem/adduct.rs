//! The ions that a small molecule makes, written like `[M+Na]+`, `[2M-H]-` or `[M+H-H2O]+`.

use std::sync::{Arc, LazyLock};

use super::formula::{self, leading_count};
use super::mass::{HYDROGEN, PROTON, Polarity};

const ELECTRON: f64 = HYDROGEN - PROTON;

/// What lists call the solvents and acids that an ion may hold.
const ABBREVIATIONS: [(&str, &str); 5] = [
    ("FA", "CH2O2"),
    ("HAc", "C2H4O2"),
    ("Hac", "C2H4O2"),
    ("ACN", "C2H3N"),
    ("TFA", "C2HF3O2"),
];

/// A compound's tallest ion is nearly always one of these. The likelier come first.
const LEADING: [&str; 7] = [
    "[M+H]+",
    "[M-H]-",
    "[M+Na]+",
    "[M+NH4]+",
    "[M+HCOO]-",
    "[M+Cl]-",
    "[M+CH3COO]-",
];
/// Those that electrospray commonly makes beside them: salts, dimers, and what is left when the
/// source breaks off a small molecule, a sulfate, a phosphate, glycine or a sugar.
const ACCOMPANYING: [&str; 29] = [
    "[M+K]+",
    "[M+2Na-H]+",
    "[M+H+CH3CN]+",
    "[M+2H]2+",
    "[2M+H]+",
    "[2M+Na]+",
    "[M+H-H2O]+",
    "[M+H-2H2O]+",
    "[M+H-NH3]+",
    "[M+H-HCOOH]+",
    "[M+H-C5H8O4]+",
    "[M+H-C6H10O5]+",
    "[M+H-C6H8O6]+",
    "[M+Na-2H]-",
    "[M+K-2H]-",
    "[M-H+HCOONa]-",
    "[M-H+NaCl]-",
    "[M-2H]2-",
    "[2M-H]-",
    "[2M+Na-2H]-",
    "[M-H-H2O]-",
    "[M-H-NH3]-",
    "[M-H-CO2]-",
    "[M-H-SO3]-",
    "[M-H-HPO3]-",
    "[M-H-C2H3NO]-",
    "[M-H-C5H8O4]-",
    "[M-H-C6H10O5]-",
    "[M-H-C6H8O6]-",
];

static COMMON: LazyLock<Vec<Adduct>> = LazyLock::new(|| {
    let names = LEADING.iter().chain(&ACCOMPANYING);
    let parse = |name: &&str| Adduct::parse(name).expect("the tables above are well spelt");
    names.map(parse).collect()
});

/// One way for a molecule to be an ion.
#[derive(Clone, Debug, PartialEq)]
pub struct Adduct {
    pub name: Arc<str>,
    pub polarity: Polarity,
    pub charge: u8,
    /// 2 for a dimer.
    molecules: u16,
    /// The mass that the ion has beyond its molecules, electrons counted.
    gain: f64,
}

impl Adduct {
    /// Those that are looked for, starting with [`Self::leading`].
    pub fn common() -> &'static [Self] {
        &COMMON
    }

    /// Those that may be the chief ion of a compound.
    pub fn leading() -> &'static [Self] {
        &COMMON[..LEADING.len()]
    }

    /// `[M+H]+` or `[M-H]-`.
    pub fn usual(polarity: Polarity) -> &'static Self {
        match polarity {
            Polarity::Positive => &COMMON[0],
            Polarity::Negative => &COMMON[1],
        }
    }

    pub fn is_usual(&self) -> bool {
        self == Self::usual(self.polarity)
    }

    /// The brackets and the charge may be left out where there is no doubt, as in `M+Na`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.replace(' ', "").replace('\u{2212}', "-");
        let (body, charge_text) = match text.strip_prefix('[') {
            Some(inside) => inside.rsplit_once(']')?,
            None => text.split_at(text.trim_end_matches(['+', '-']).len()),
        };
        if charge_text.is_empty() {
            let bracketed = format!("[{body}]");
            let mut common = Self::common().iter();
            return common
                .find(|adduct| adduct.name.starts_with(&bracketed))
                .cloned();
        }
        let (charge, sign) = leading_count(charge_text)?;
        let (polarity, electrons) = match sign {
            "+" => (Polarity::Positive, -f64::from(charge)),
            "-" => (Polarity::Negative, f64::from(charge)),
            _ => return None,
        };
        let (molecules, rest) = leading_count(body)?;
        let gain = mass_of_terms(rest.strip_prefix('M')?)? + electrons * ELECTRON;
        let charge = u8::try_from(charge).ok()?;
        (charge > 0 && molecules > 0).then(|| Self {
            name: format!("[{body}]{charge_text}").into(),
            polarity,
            charge,
            molecules,
            gain,
        })
    }

    /// The m/z of this ion of a molecule.
    pub fn mz(&self, mass: f64) -> f64 {
        (mass * f64::from(self.molecules) + self.gain) / f64::from(self.charge)
    }

    /// The mass of the molecule that makes this ion.
    pub fn mass(&self, mz: f64) -> f64 {
        (mz * f64::from(self.charge) - self.gain) / f64::from(self.molecules)
    }
}

/// The sum of terms such as `+Na-2H`.
fn mass_of_terms(mut terms: &str) -> Option<f64> {
    let mut sum = 0.0;
    while !terms.is_empty() {
        let (sign, unsigned) = match terms.split_at_checked(1)? {
            ("+", rest) => (1.0, rest),
            ("-", rest) => (-1.0, rest),
            _ => return None,
        };
        let (term, rest) = unsigned.split_at(unsigned.find(['+', '-']).unwrap_or(unsigned.len()));
        let (count, atoms) = leading_count(term)?;
        let spelt_out = ABBREVIATIONS.iter().find(|(short, _)| *short == atoms);
        let atoms = spelt_out.map_or(atoms, |(_, long)| long);
        sum += sign * f64::from(count) * formula::mass(atoms)?;
        terms = rest;
    }
    Some(sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const GLUCOSE: f64 = 180.063_388;

    #[test]
    fn the_ions_of_glucose_lie_where_they_are_seen() {
        for (text, expected) in [
            ("[M+H]+", 181.070_665),
            ("M+Na", 203.052_609),
            ("M-H-", 179.056_112),
            ("[M + FA - H]-", 225.061_591),
            ("[2M+Na-2H]-", 381.101_444),
            ("[M+2H]2+", 91.038_971),
            ("[M]+", 180.062_839),
        ] {
            let mz = Adduct::parse(text).unwrap().mz(GLUCOSE);
            assert!((mz - expected).abs() < 2e-6, "{text}: {mz}");
        }
    }

    #[test]
    fn altered_text_is_refused_or_an_adduct_that_gives_its_mass_back() {
        for bytes in altered(b"[2M+Na-2H]2-") {
            if let Some(adduct) = Adduct::parse(&String::from_utf8_lossy(&bytes)) {
                assert!((adduct.mass(adduct.mz(GLUCOSE)) - GLUCOSE).abs() < 1e-6);
            }
        }
    }
}
