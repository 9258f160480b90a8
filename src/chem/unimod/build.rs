//! A part of the build script, which turns mzcore's copy of Unimod into the table of entries.

use mzcore::chemistry::{MolecularFormula, NeutralLoss};
use mzcore::ontology::Unimod;
use mzcore::sequence::{PlacementRule, Position, SimpleModificationInner};
use mzcv::{AccessionCode, CVSource};

/// Masses follow from formulas, with newer atomic masses than Unimod's, so the last digit can differ
/// from the one that it prints. Saved databases hold these with the printed one.
const PRINTED_MASSES: [(&str, &str); 7] = [
    ("Biotin", "226.077598"),
    ("Cysteinyl", "119.004099"),
    ("Hex", "162.052824"),
    ("iTRAQ4plex", "144.102063"),
    ("iTRAQ8plex", "304.205360"),
    ("Nethylmaleimide", "125.047679"),
    ("TMTpro", "304.207146"),
];

/// A Rust expression: a slice of `Entry`, in order of number.
pub fn table() -> String {
    let (_, modifications) = Unimod::static_data().expect("mzcore carries Unimod");
    let mut entries: Vec<(u32, String)> = modifications.iter().map(|one| entry(one)).collect();
    entries.sort();
    let lines: String = entries.into_iter().map(|(_, line)| line).collect();
    format!("&[\n{lines}]")
}

/// An entry's number and its line of code.
fn entry(modification: &SimpleModificationInner) -> (u32, String) {
    let SimpleModificationInner::Database {
        specificities,
        formula,
        id,
    } = modification
    else {
        panic!("{modification:?} is not an entry of Unimod");
    };
    let AccessionCode::Numeric(number) = id.id() else {
        panic!("{} has no number", id.name);
    };
    let mut sites = Vec::new();
    for (rules, losses, _) in specificities {
        sites.extend(rules.iter().map(|rule| site(rule, losses)));
    }
    let shift = match PRINTED_MASSES.iter().find(|(name, _)| **name == *id.name) {
        Some((_, printed)) => printed.to_string(),
        None => mass(formula),
    };
    let line = format!(
        "Entry {{ number: {number}, name: {:?}, mass: {shift}, sites: &[{}] }},\n",
        id.name,
        sites.join(", ")
    );
    (number, line)
}

fn site(rule: &PlacementRule, losses: &[NeutralLoss]) -> String {
    let (position, residues) = match rule {
        PlacementRule::AminoAcid(acids, position) => {
            let letters: String = acids.iter().map(ToString::to_string).collect();
            (position, format!("Residues::of(b{letters:?})"))
        }
        PlacementRule::Position(position) => (position, "Residues::ALL".into()),
        PlacementRule::PsiModification(..) => panic!("Unimod has no site like {rule:?}"),
    };
    let place = match position {
        Position::Anywhere => "Residue",
        Position::AnyNTerm => "PeptideStart",
        Position::AnyCTerm => "PeptideEnd",
        Position::ProteinNTerm => "ProteinStart",
        Position::ProteinCTerm => "ProteinEnd",
    };
    let mut masses = Vec::new();
    for loss in losses {
        if let NeutralLoss::Loss(1, formula) = loss {
            masses.push(mass(formula));
        }
    }
    let masses = masses.join(", ");
    format!("Site {{ place: Place::{place}, residues: {residues}, losses: &[{masses}] }}")
}

/// In daltons, to the six decimals that Unimod prints.
fn mass(formula: &MolecularFormula) -> String {
    format!("{:.6}", formula.monoisotopic_mass().value)
}
