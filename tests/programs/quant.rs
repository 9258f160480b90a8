//! protein-quant, on tables with known answers.

use crate::support::Folder;

const PROTEINS: &str = "protein_group,proteins,n_peptides,is_decoy,q_value\n\
                        1,A;A2,3,false,0\n2,B,2,false,0\n3,C,1,false,0.5\n4,D,1,true,0\n";
/// Run y was loaded twice as heavily as x, and z half as heavily. Protein B is four times up in z.
const CONSENSUS: &str = "consensus_id,mz,rt,proteins,intensity_x,intensity_y,intensity_z\n\
                         1,1,1,A;A2,100,200,50\n2,1,1,A,10,20,\n3,1,1,A2,40,80,20\n4,1,1,B,8,16,16\n\
                         5,1,1,A;B,1000,2000,500\n6,1,1,C,6,12,3\n7,1,1,D,6,12,3\n8,1,1,,1,1,1\n";

fn quantities(flags: &str) -> Vec<String> {
    let folder = Folder::with(&[("c.csv", CONSENSUS), ("p.csv", PROTEINS)]);
    folder.run(&format!(
        "protein-quant c.csv --proteins p.csv {flags}-o q.tsv"
    ));
    let rounded = |cell: &str| {
        cell.parse::<f64>()
            .map_or(cell.into(), |number| format!("{number:.0}"))
    };
    let rows = folder.cells(
        "q.tsv",
        "proteins,n_ions,intensity_x,intensity_y,intensity_z",
    );
    rows.iter()
        .map(|row| row.split(',').map(rounded).collect::<Vec<_>>().join(","))
        .collect()
}

#[test]
fn loadings_are_removed_and_a_missing_ion_does_not_lower_its_run() {
    assert_eq!(quantities(""), ["A;A2,3,147,147,147", "B,1,8,8,32"]);
    assert_eq!(
        quantities("--no-normalise "),
        ["A;A2,3,149,297,74", "B,1,8,16,16"]
    );
}

#[test]
fn flags_decide_which_ions_and_groups_count() {
    assert_eq!(quantities("--razor ")[0], "A;A2,4,1147,1147,1147");
    assert_eq!(quantities("--min-ratios 3 "), ["A;A2,3,150,150,"]);
    assert_eq!(quantities("--protein-fdr 1 ")[2..], ["C,1,6,6,6"]);
}

#[test]
fn an_empty_result_has_a_header_and_a_bad_table_a_message() {
    let folder = Folder::with(&[
        ("c.csv", CONSENSUS.lines().next().unwrap()),
        ("p.csv", PROTEINS),
    ]);
    assert!(
        folder
            .run("protein-quant c.csv --proteins p.csv -o q.tsv")
            .contains("warning")
    );
    assert_eq!(
        folder.text("q.tsv"),
        "protein_group\tproteins\tn_ions\tintensity_x\tintensity_y\tintensity_z\n"
    );
    for (old, new, message) in [
        (
            ",16,16",
            ",16,-3",
            "c.csv: line 5: column `intensity_z` holds -3",
        ),
        (
            "intensity_z",
            "intensity_x",
            "2 columns are called `intensity_x`",
        ),
    ] {
        folder.write("c.csv", CONSENSUS.replace(old, new));
        assert!(
            folder
                .exits(65, "protein-quant c.csv --proteins p.csv")
                .contains(message)
        );
    }
}
