//! A FASTA's own decoys are kept only if they mirror its targets.

use super::*;

const AMINO_ACIDS: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";

/// Whether decoys that are made of these targets in this way are kept.
fn are_kept(targets: &[Protein], make_decoy: impl Fn(&mut [u8])) -> bool {
    let mut proteins = targets.to_vec();
    for target in targets {
        let mut decoy = target.clone();
        decoy.accession += "_REVERSED";
        make_decoy(&mut decoy.sequence);
        proteins.push(decoy);
    }
    let database = digest(proteins, Rules::default());
    if !database.proteome.has_decoys {
        assert!(entries(&database) == entries(&digest(targets.to_vec(), Rules::default())));
    }
    database.proteome.has_decoys
}

#[test]
fn reversed_proteins_are_kept_and_mere_copies_are_not() {
    let proteins = random_proteins(100, AMINO_ACIDS, 1);
    assert!(are_kept(&proteins, |sequence| sequence.reverse()));
    assert!(!are_kept(&proteins, |_| ()));
}

#[test]
fn reversed_peptides_are_kept_only_if_they_keep_their_last_residue() {
    let mut peptides = random_proteins(500, b"ADEFGLNQSTV", 2);
    for peptide in &mut peptides {
        peptide.sequence.truncate(11);
        peptide.sequence.push(b'R');
    }
    assert!(are_kept(&peptides, |sequence| sequence[..11].reverse()));
    assert!(!are_kept(&peptides, |sequence| sequence.reverse()));
    assert!(!are_kept(&peptides, |sequence| sequence.rotate_left(1)));
}
