//! Molecular formulas, as lists of compounds write them: `C6H12O6`, `Ca(OH)2`, `[13C]6H12O6`.

/// The commonest isotope of each element, and the heavy ones that standards are labelled with.
/// Masses are from the Atomic Mass Evaluation of 2016.
const ATOMS: [(&str, f64); 35] = [
    ("H", super::mass::HYDROGEN),
    ("C", super::mass::CARBON),
    ("N", super::mass::NITROGEN),
    ("O", super::mass::OXYGEN),
    ("S", super::mass::SULFUR),
    ("Se", super::mass::SELENIUM),
    ("P", 30.973_762_0),
    ("F", 18.998_403_2),
    ("Cl", 34.968_852_7),
    ("Br", 78.918_337_6),
    ("I", 126.904_471_9),
    ("Li", 7.016_003_4),
    ("B", 11.009_305_2),
    ("Na", 22.989_769_3),
    ("Mg", 23.985_041_7),
    ("Al", 26.981_538_4),
    ("Si", 27.976_926_5),
    ("K", 38.963_706_5),
    ("Ca", 39.962_590_9),
    ("Mn", 54.938_043_2),
    ("Fe", 55.934_935_6),
    ("Co", 58.933_193_7),
    ("Ni", 57.935_341_8),
    ("Cu", 62.929_597_2),
    ("Zn", 63.929_141_8),
    ("As", 74.921_594_6),
    ("Sn", 119.902_201_9),
    ("Pt", 194.964_794_4),
    ("Hg", 201.970_643_6),
    ("D", DEUTERIUM),
    ("[2H]", DEUTERIUM),
    ("[13C]", 13.003_354_8),
    ("[15N]", 15.000_108_9),
    ("[18O]", 17.999_159_6),
    ("[34S]", 33.967_867_0),
];
const DEUTERIUM: f64 = 2.014_101_8;

/// The monoisotopic mass of a formula's atoms. `None` if the text is no formula.
pub fn mass(formula: &str) -> Option<f64> {
    // The masses so far of the groups whose brackets are open, the outermost first.
    let mut outer_groups: Vec<f64> = Vec::new();
    let mut group = 0.0;
    let mut rest = formula.trim();
    while !rest.is_empty() {
        if let Some(inside) = rest.strip_prefix('(') {
            outer_groups.push(std::mem::take(&mut group));
            rest = inside;
            continue;
        }
        let unit;
        if let Some(after) = rest.strip_prefix(')') {
            unit = std::mem::replace(&mut group, outer_groups.pop()?);
            rest = after;
        } else {
            (unit, rest) = leading_atom(rest)?;
        }
        let (count, after) = leading_count(rest)?;
        group += unit * f64::from(count);
        rest = after.trim_start();
    }
    let is_whole = outer_groups.is_empty() && group > 0.0 && group.is_finite();
    is_whole.then_some(group)
}

/// The mass of the atom that the text starts with, and the text after it.
fn leading_atom(text: &str) -> Option<(f64, &str)> {
    let fitting = ATOMS.iter().filter(|(symbol, _)| text.starts_with(symbol));
    let (symbol, mass) = fitting.max_by_key(|(symbol, _)| symbol.len())?;
    Some((*mass, &text[symbol.len()..]))
}

/// The number that the text starts with, or else 1, and the text after it.
pub(super) fn leading_count(text: &str) -> Option<(u16, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    match &text[..text.len() - rest.len()] {
        "" => Some((1, rest)),
        digits => Some((digits.parse().ok()?, rest)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    #[test]
    fn formulas_weigh_what_tables_of_compounds_say() {
        for (formula, expected) in [
            ("C8H10N4O2", 194.080_376),
            ("C10H14N5O7P", 347.063_085),
            ("C14H11Cl2NO2", 295.016_684),
            ("(CH3)3N(CH2)2OH", 104.107_539),
            ("[13C]6 H12 O6", 186.083_517),
            ("C9H6D5NO2", 170.110_362),
        ] {
            assert!(
                (mass(formula).unwrap() - expected).abs() < 2e-6,
                "{formula}"
            );
        }
    }

    #[test]
    fn other_text_is_no_formula() {
        for text in ["", "glucose", "C6H12O6R", "C(H2", "CH)2", "Cx", "C99999"] {
            assert_eq!(mass(text), None, "{text}");
        }
        for bytes in altered(b"[13C]2(CH3)3NaCl") {
            let found = mass(&String::from_utf8_lossy(&bytes));
            assert!(found.is_none_or(|mass| mass >= 1.0));
        }
    }
}
