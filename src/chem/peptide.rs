//! A modified peptide, and its text in ProForma: `[Acetyl]-PEM[Oxidation]K`.

use std::fmt::{self, Display, Write};
use std::str::FromStr;

use super::fragments::{Bond, FragmentModel, Series};
use super::mass::{self, WATER};
use super::modification::Shift;

const N_TERMINAL_SITE: usize = 0;

#[derive(Clone, Debug, PartialEq)]
pub struct Peptide {
    /// Upper-case letters that each have a mass.
    pub residues: Vec<u8>,
    /// Sorted by *site*: 0 is the N-terminus, 1 the first residue, length + 1 the C-terminus.
    pub shifts: Vec<(usize, Shift)>,
}

impl Peptide {
    /// The mass of each residue with its modifications; the termini's count with their residues.
    pub fn residue_masses(&self) -> Vec<f64> {
        let mut masses: Vec<f64> = self
            .residues
            .iter()
            .filter_map(|&letter| mass::residue(letter))
            .collect();
        for &(site, shift) in &self.shifts {
            let residue_site = site.clamp(1, self.residues.len());
            masses[residue_site - 1] += shift.mass;
        }
        masses
    }

    /// The neutral monoisotopic mass.
    pub fn mass(&self) -> f64 {
        self.residue_masses().iter().sum::<f64>() + WATER
    }

    /// The residues without their modifications.
    pub fn sequence(&self) -> String {
        String::from_utf8_lossy(&self.residues).into_owned()
    }

    /// Each bond with its singly charged fragments, from the N-terminus on.
    pub fn bonds(&self, series: Series) -> Vec<Bond> {
        let masses = self.residue_masses();
        let total = masses.iter().sum();
        let model = FragmentModel::new(series);
        model.bonds(masses.into_iter(), total).collect()
    }

    fn c_terminal_site(&self) -> usize {
        self.residues.len() + 1
    }

    fn is_modified_at(&self, site: usize) -> bool {
        self.shifts.iter().any(|&(modified, _)| modified == site)
    }

    fn write_shifts_at(&self, site: usize, f: &mut fmt::Formatter) -> fmt::Result {
        for (modified, shift) in &self.shifts {
            if *modified == site {
                write!(f, "[{shift}]")?;
            }
        }
        Ok(())
    }
}

impl Display for Peptide {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_modified_at(N_TERMINAL_SITE) {
            self.write_shifts_at(N_TERMINAL_SITE, f)?;
            f.write_char('-')?;
        }
        for (site, &letter) in (1..).zip(&self.residues) {
            f.write_char(char::from(letter))?;
            self.write_shifts_at(site, f)?;
        }
        if self.is_modified_at(self.c_terminal_site()) {
            f.write_char('-')?;
            self.write_shifts_at(self.c_terminal_site(), f)?;
        }
        Ok(())
    }
}

impl FromStr for Peptide {
    type Err = String;

    fn from_str(mut text: &str) -> Result<Self, String> {
        let mut peptide = Self {
            residues: Vec::new(),
            shifts: Vec::new(),
        };
        let mut is_at_c_terminus = false;
        while let Some(next) = text.chars().next() {
            text = &text[next.len_utf8()..];
            match next {
                '[' => {
                    let (shift, rest) =
                        split_at_closing_bracket(text).ok_or("a [ is never closed")?;
                    // A modification follows its residue; before any residue, that makes site 0.
                    let site = if is_at_c_terminus {
                        peptide.c_terminal_site()
                    } else {
                        peptide.residues.len()
                    };
                    peptide.shifts.push((site, shift.parse()?));
                    text = rest;
                }
                '-' => is_at_c_terminus = !peptide.residues.is_empty(),
                'A'..='Z' if !is_at_c_terminus && mass::residue(next as u8).is_some() => {
                    peptide.residues.push(next as u8);
                }
                _ => return Err(format!("{next:?} is not a residue with a known mass")),
            }
        }
        if peptide.residues.is_empty() {
            return Err("it has no residues".into());
        }
        Ok(peptide)
    }
}

/// The text before and after the `]` that closes an open `[`. A name such as `Cation:Fe[II]` has
/// brackets of its own.
fn split_at_closing_bracket(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    for (index, byte) in text.bytes().enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 0 => return Some((&text[..index], &text[index + 1..])),
            b']' => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    #[test]
    fn peptide_has_its_textbook_mass() {
        let peptide: Peptide = "PEPTIDE".parse().unwrap();
        assert!((peptide.mass() - 799.359964).abs() < 1e-5);
    }

    #[test]
    fn proforma_round_trips_even_when_altered() {
        let text = "[Acetyl]-PEM[Oxidation]S[+79.966331]K-[Amidated]";
        assert_eq!(text.parse::<Peptide>().unwrap().to_string(), text);
        for bytes in altered(text.as_bytes()) {
            if let Ok(parsed) = String::from_utf8_lossy(&bytes).parse::<Peptide>() {
                assert_eq!(parsed.bonds(Series::By).len(), parsed.residues.len() - 1);
                assert_eq!(parsed.to_string().parse(), Ok(parsed));
            }
        }
    }
}
