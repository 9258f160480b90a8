use super::*;
use crate::chem::fragments::{Fragmentation, IonType};
use crate::predict::FragmentPeak;

const SEQUENCES: [&str; 12] = [
    "AGLSEDPTVAFK",
    "LVNELTEFAK",
    "YLYEIAR",
    "HLVDEPQNLIK",
    "AEFVEVTK",
    "QTALVELLK",
    "DAFLGSFLYEYSR",
    "LGEYGFQNALIVR",
    "DDSPDLPK",
    "TVMENFVAFVDK",
    "ATEEQLK",
    "GACLLPK",
];

fn row(sequence: &str, match_score: f32, is_decoy: bool) -> Psm {
    Psm {
        peptide: sequence.into(),
        sequence: sequence.into(),
        match_score: Some(match_score),
        is_decoy,
        ..Psm::default()
    }
}

/// A match that shows the first five ions of one type.
fn anchor(sequence: &str, ion_type: IonType) -> Anchor {
    let precursor = Precursor {
        peptide: &sequence.parse().unwrap(),
        charge: 2,
        fragmentation: Fragmentation::Collisions,
        follows_other_match: false,
    };
    let peaks = [0, 1, 2, 3, 4].map(|bond| FragmentPeak {
        ion_type,
        bond,
        charge: 1,
        intensity: 1.0,
    });
    Anchor {
        fold: fold(&row(sequence, 0.0, false)),
        pattern: Pattern::new(&precursor, &peaks),
    }
}

#[test]
fn an_anchor_changes_every_adaptation_but_the_one_that_judges_it_and_its_decoy() {
    let mut anchors = SEQUENCES.map(|sequence| anchor(sequence, IonType::Y));
    let before = cross_validate(&anchors);
    anchors[0] = anchor(SEQUENCES[0], IonType::B);
    let after = cross_validate(&anchors);

    let decoy = anchor("AFAVTPDESLGK", IonType::Y);
    let similarity = |adaptation: &Adaptation| adaptation.agreement(&decoy.pattern).similarity;
    let unchanged_folds: Vec<usize> = (0..FOLDS)
        .filter(|&fold| similarity(&before[fold]) == similarity(&after[fold]))
        .collect();
    assert_eq!(unchanged_folds, [anchors[0].fold]);
    assert_eq!(decoy.fold, anchors[0].fold);
}

#[test]
fn anchors_are_the_best_confident_match_of_each_ion_be_it_a_decoy() {
    let mut psms = vec![row("AAAK", 10.0, false); 60];
    psms.push(row("AAAK", 20.0, false));
    psms.push(row("CCCK", 15.0, true));
    psms.push(row("DDDK", 5.0, true));
    psms.push(row("EEEK", 4.0, false));
    let rows: Vec<usize> = (0..psms.len()).collect();
    assert_eq!(anchor_rows(&psms, &rows), [60, 61]);
}
