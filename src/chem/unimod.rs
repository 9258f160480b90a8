//! Unimod, the public list of protein modifications (www.unimod.org).
//!
//! The build script makes the table from the copy in the mzcore crate: see `unimod/build.rs`.

use super::modification::Place;
use super::residues::Residues;

#[allow(clippy::approx_constant)]
static ENTRIES: &[Entry] = include!(concat!(env!("OUT_DIR"), "/unimod.rs"));

/// One modification.
#[derive(Debug)]
pub struct Entry {
    /// 21 for `UNIMOD:21`.
    pub number: u32,
    pub name: &'static str,
    /// The monoisotopic shift, in daltons.
    pub mass: f64,
    pub sites: &'static [Site],
}

/// Where a modification has been seen.
#[derive(Debug)]
pub struct Site {
    pub place: Place,
    /// For a terminus, the residues that may stand at it.
    pub residues: Residues,
    /// The masses that fragments may lose when it sits here, in daltons.
    pub losses: &'static [f64],
}

/// What kind of change a modification is, as far as its name tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Heavy atoms in place of a residue's own, as in SILAC. It adds no group.
    Isotopes,
    /// One amino acid in place of another.
    Substitution,
    Glycan,
    /// A metal ion in place of protons.
    Adduct,
    CrossLink,
    Other,
}

/// Every entry, in order of number.
pub fn entries() -> &'static [Entry] {
    ENTRIES
}

pub fn by_number(number: u32) -> Option<&'static Entry> {
    let index = ENTRIES.binary_search_by_key(&number, |entry| entry.number);
    Some(&ENTRIES[index.ok()?])
}

/// Letter case does not count.
pub fn by_name(name: &str) -> Option<&'static Entry> {
    ENTRIES
        .iter()
        .find(|entry| entry.name.eq_ignore_ascii_case(name))
}

/// From a name such as `Phospho`, or an accession such as `UNIMOD:21`.
pub fn find(text: &str) -> Option<&'static Entry> {
    match text.split_once(':') {
        Some((prefix, number)) if prefix.eq_ignore_ascii_case("UNIMOD") => {
            by_number(number.trim().parse().ok()?)
        }
        _ => by_name(text),
    }
}

/// The entries within `tolerance` daltons of a mass, in order of number.
pub fn by_mass(mass: f64, tolerance: f64) -> impl Iterator<Item = &'static Entry> {
    ENTRIES
        .iter()
        .filter(move |entry| (entry.mass - mass).abs() <= tolerance)
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Entry {
    /// The masses that fragments may lose when it sits on the side chain of this residue.
    pub fn losses(&self, residue: u8) -> &'static [f64] {
        let mut sites = self.sites.iter();
        let site =
            sites.find(|site| site.place == Place::Residue && site.residues.contains(residue));
        site.map_or(&[], |site| site.losses)
    }

    pub fn class(&self) -> Class {
        let name = self.name;
        if name.starts_with("Label:") && !name.contains('+') {
            Class::Isotopes
        } else if is_substitution(name) {
            Class::Substitution
        } else if is_glycan(name) {
            Class::Glycan
        } else if name.starts_with("Cation:") {
            Class::Adduct
        } else if name.starts_with("Xlink:") {
            Class::CrossLink
        } else {
            Class::Other
        }
    }
}

/// Such as `Ala->Ser`, but not `Gln->pyro-Glu` or `Arg->Orn`.
fn is_substitution(name: &str) -> bool {
    const AMINO_ACIDS: [&str; 20] = [
        "Ala", "Arg", "Asn", "Asp", "Cys", "Gln", "Glu", "Gly", "His", "Lys", "Met", "Phe", "Pro",
        "Ser", "Thr", "Trp", "Tyr", "Val", "Xle", "CamCys",
    ];
    name.split_once("->")
        .is_some_and(|(from, to)| AMINO_ACIDS.contains(&from) && AMINO_ACIDS.contains(&to))
}

/// A sugar, or a list of them such as `Hex(5)HexNAc(2)`.
fn is_glycan(name: &str) -> bool {
    const SUGARS: [&str; 9] = [
        "Hex", "HexA", "HexN", "HexNAc", "dHex", "Hep", "NeuAc", "NeuGc", "Pent",
    ];
    let first = name.split_once('(').map_or(name, |(first, _)| first);
    SUGARS.contains(&first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::modification::Modification;
    use crate::chem::peptide::Peptide;

    #[test]
    fn every_entry_is_found_and_reads_back_in_a_flag_and_in_a_peptide() {
        assert!(entries().len() > 1500);
        for entry in entries() {
            assert_eq!(by_number(entry.number), Some(entry));
            let modification: Modification = format!("{}@K", entry.name).parse().unwrap();
            assert_eq!(modification.shift.entry(), Some(entry));
            let text = format!("[{0}]-AK[{0}]R", entry.name);
            assert_eq!(text.parse::<Peptide>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_mass_finds_the_entries_near_it() {
        let names: Vec<&str> = by_mass(79.96, 0.008).map(|entry| entry.name).collect();
        assert_eq!(names[..2], ["Phospho", "Sulfo"]);
        assert!(by_mass(79.9663, 0.002).all(|entry| entry.name != "Sulfo"));
    }

    #[test]
    fn serine_loses_phosphoric_acid_and_tyrosine_does_not() {
        let phospho = find("UNIMOD:21").unwrap();
        assert_eq!(phospho.losses(b'S'), [97.976896]);
        assert!(phospho.losses(b'Y').is_empty());
    }

    #[test]
    fn names_tell_classes_apart() {
        for (name, class) in [
            ("Label:13C(6)", Class::Isotopes),
            ("Label:13C(6)+GG", Class::Other),
            ("Ala->Ser", Class::Substitution),
            ("Gln->pyro-Glu", Class::Other),
            ("Hex(5)HexNAc(2)", Class::Glycan),
            ("Cation:Na", Class::Adduct),
        ] {
            assert_eq!(by_name(name).unwrap().class(), class, "{name}");
        }
    }
}
