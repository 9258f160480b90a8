use super::*;
use crate::design::{Design, SampleType};
use crate::testing::altered;

const HEADER: &str = "Source Name\tcharacteristics[biological replicate]\tcomment[data file]\t\
    comment[label]\tcomment[modification parameters]\tcomment[modification parameters]\t\
    comment[cleavage agent details]\tFactor Value[drug]\n";
const OXIDATION: &str = "NT=Oxidation;MT=Variable;TA=M;AC=UNIMOD:35";

/// Rows with `|` between their cells.
fn text(rows: &[&str]) -> String {
    HEADER.to_owned() + &rows.join("\n").replace('|', "\t")
}

fn sdrf(rows: &[&str]) -> Sdrf {
    parse(&text(rows), Path::new("nowhere"), &mut Notes::default()).unwrap()
}

fn variable_mods(cell: &str) -> Stated {
    let row = format!("s|1|a.raw|label free sample|{cell}");
    sdrf(&[&row]).protocol.variable_mods
}

#[test]
fn modifications_become_flags() {
    for (cell, expected) in [
        (OXIDATION, "Oxidation@M"),
        ("\"NT=Phospho;MT=Variable;TA=S,T,Y\"", "Phospho@STY"),
        ("AC=Unimod:21; TA=['S','T']", "Phospho@ST"),
        (
            "NT=Acetyl;AC=UNIMOD:67;PP=Protein N-term",
            "Acetyl@protein-n-term",
        ),
        ("NT=Acetyl;TA=N-term", "Acetyl@n-term"),
        (
            "NT=Gln->pyro-Glu;TA=Q;PP=Any N-term",
            "Gln->pyro-Glu@n-term:Q",
        ),
        ("NT=Our probe;MT=custom;TA=C;MM=123.5", "+123.5@C"),
        ("NT=Oxidation;MT=Annotated;TA=M", "none"),
    ] {
        assert_eq!(variable_mods(cell).values, [expected], "{cell}");
    }
    assert!(variable_mods("not available").values.is_empty());
}

#[test]
fn the_quantities_of_a_spiked_compound_are_different_conditions() {
    let row = |run, spike| format!("s{run}|1|{run}.raw|label free sample||||CT=protein;{spike}");
    let found = sdrf(&[&row(1, "AC=P00924;QY=10"), &row(2, "CN=UPS1;QY=5 fmol")]);
    let conditions = found.entries.iter().map(|entry| entry.condition.as_deref());
    assert!(conditions.eq([Some("P00924 10"), Some("UPS1 5 fmol")]));
}

#[test]
fn every_problem_names_its_row_and_column() {
    let found = sdrf(&[
        "s|1|a.raw|TMT126|NT=Oxydation;TA=M|NT=Phospho|NT=Tripsin",
        "t|1|not available|TMT999",
    ]);
    let protocol = found.protocol;
    let problems = [
        found.problems,
        protocol.variable_mods.problems,
        protocol.enzyme.problems,
        found.missing_runs,
    ];
    let message = Error::all(problems.concat()).unwrap_err().to_string();
    for place in [
        "line 3: column `comment[data file]`",
        "line 3: column 4",
        "line 2: column 5",
        "line 2: column 6",
        "line 2: column 7",
        "line 2: column 3 (`comment[data file]`): no such file as nowhere/a.raw",
    ] {
        assert!(message.contains(place), "{place} is not in {message}");
    }
}

#[test]
fn a_source_that_stands_for_two_things_is_two_samples() {
    let rows = [
        "HeLa|1|a.raw|SILAC light||||none",
        "HeLa|1|a.raw|SILAC heavy||||EGF",
    ];
    let design = Design::new(sdrf(&rows).entries).unwrap();
    assert_eq!(design.columns(), ["HeLa_none".into(), "HeLa_EGF".into()]);
}

#[test]
fn sources_that_share_a_replicate_number_are_not_one_subject() {
    let replicates = |rows: &[&str]| -> Vec<Text> {
        let entries = sdrf(rows).entries.into_iter();
        entries.filter_map(|entry| entry.replicate).collect()
    };
    assert_eq!(replicates(&["s|1|a", "t|2|b"]), ["1".into(), "2".into()]);
    assert_eq!(replicates(&["s|1|a", "t|1|b"]), ["s".into(), "t".into()]);
}

#[test]
fn a_labelled_pool_is_a_reference() {
    let entries = sdrf(&["p|pooled|a|TMT126", "s|1|a|TMT127"]).entries;
    assert_eq!(entries[0].sample_type, SampleType::Reference);
    assert_eq!(entries[1].sample_type, SampleType::Sample);
}

#[test]
fn isotope_labels_go_to_their_channels() {
    let lysine = "NT=Label:13C(6);TA=K";
    let of_all_rows = [
        format!("s|1|a|SILAC light|{lysine}|{OXIDATION}"),
        format!("t|1|a|SILAC heavy|{lysine}|{OXIDATION}"),
    ];
    let of_its_row = [
        format!("s|1|a|SILAC light||{OXIDATION}"),
        format!("t|1|a|SILAC heavy|{lysine};MT=fixed|{OXIDATION}"),
    ];
    let in_the_label = [
        format!("s|1|a|SILAC light K:12C(6)||{OXIDATION}"),
        format!("t|1|a|SILAC heavy K:13C(6)||{OXIDATION}"),
    ];
    for [light, heavy] in [of_all_rows, of_its_row, in_the_label] {
        let protocol = sdrf(&[&light, &heavy]).protocol;
        assert_eq!(protocol.channels.values, ["SILAC heavy=Label:13C(6)@K"]);
        assert_eq!(protocol.variable_mods.values, ["Oxidation@M"]);
        assert!(protocol.fixed_mods.problems.is_empty());
    }
}

#[test]
fn a_run_is_found_under_a_readable_extension() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.raw"), "no run").unwrap();
    std::fs::write(folder.path().join("a.mzML"), "<mzML>").unwrap();
    std::fs::write(folder.path().join("B.MGF"), "BEGIN IONS").unwrap();

    let rows = text(&["s|1|a.raw", "t|1|FILES/b.raw.zip"]);
    let found = parse(&rows, folder.path(), &mut Notes::default()).unwrap();

    let files: Vec<_> = found.entries.into_iter().filter_map(|e| e.file).collect();
    assert_eq!(files, ["a.mzML", "B.MGF"].map(|n| folder.path().join(n)));
}

#[test]
fn altered_bytes_are_refused_or_give_an_entry_for_each_row() {
    let row =
        format!("s|1|a.raw|SILAC heavy R:13C(6)|{OXIDATION}|NT=Acetyl;PP=Any N-term|NT=Trypsin|x");
    for bytes in altered(text(&[&row]).as_bytes()) {
        let text = String::from_utf8_lossy(&bytes);
        if let Ok(found) = parse(&text, Path::new("nowhere"), &mut Notes::default()) {
            assert!((1..=text.lines().count()).contains(&found.entries.len()));
        }
    }
}
