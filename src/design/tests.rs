use super::*;
use crate::testing::altered;

const PLEX: &str = "file\tlabel\tsample\tfraction\ttype\n\
    a1.mzML\tTMT126\tpool\t1\treference\na1.mzML\ttmt 127n\tx\t1\n\
    a2.mzML\tTMT126\tpool\tF2\tReference\na2.mzML\tTMT127N\tx\tF2\n";

fn design(text: &str) -> Result<Design> {
    Design::new(sheet::parse(text, Path::new("x"), &mut Notes::default())?)
}

fn columns(text: &str) -> Vec<String> {
    let columns = design(text).unwrap().columns();
    columns.iter().map(ToString::to_string).collect()
}

fn assert_refused(text: &str, parts: &[&str]) {
    let message = design(text).unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn a_sheet_from_excel_names_files_beside_it() {
    let text = "Study 7;;\nFile;Run;Condition\na.mzML.gz;;ctrl\n;;\n# later\nb.mzML;second\n";
    let entries = design(text).unwrap().entries;

    let found: Vec<_> = entries
        .iter()
        .map(|e| (&*e.run, e.file.as_deref().unwrap(), e.condition.as_deref()))
        .collect();
    let expected = [
        ("a", Path::new("x/a.mzML.gz"), Some("ctrl")),
        ("second", Path::new("x/b.mzML"), None),
    ];
    assert_eq!(found, expected);
}

#[test]
fn all_offenders_are_listed() {
    assert_refused(
        "file\trun\n1/a.mzML\n2/a.mzML\n1/b.d\n2/b.mgf\nc.mzML\t../c\n",
        &["x/1/a.mzML, x/2/a.mzML", "x/1/b.d, x/2/b.mgf", "../c"],
    );
    assert_refused(
        "file,label,fraction\na,TMT126,1\na,TMT128X,one\n",
        &["line 3: column `label`", "line 3: column `fraction`"],
    );
}

#[test]
fn contradictions_are_refused() {
    assert_refused("file,label\na,TMT126\na,TMT126\n", &["TMT126 twice"]);
    assert_refused("file,label\na,TMT126\nb,\n", &["`b` has no label"]);
    assert_refused("file,label\na,TMT126\na,iTRAQ114\n", &["no one kit"]);
    assert_refused("file,fraction\na,1\nb,2\nc,\n", &["`c` has no fraction"]);
    assert_refused("file,fraction\na,1\nb,2\nc,1\n", &["which sample run `c`"]);
    assert_refused(
        "file,fraction,sample,condition\na,1,s,x\nb,2,s,y\n",
        &["sample `s` differ"],
    );
}

#[test]
fn columns_are_by_sample_only_with_fractions_or_labels() {
    assert_eq!(columns("file,sample,fraction\na,s,1\nb,s,1\n"), ["a", "b"]);
    assert_eq!(columns(PLEX), ["pool", "x"]);
    assert_eq!(
        columns("file,condition,replicate,fraction\na,A,1,1\nb,A,1,2\nc,B,1,1\n"),
        ["A_1", "B_1"]
    );
    assert_eq!(
        columns("file,label\na,SILAC light\na,SILAC heavy\n"),
        ["a_SILAC light", "a_SILAC heavy"]
    );
    assert_eq!(
        columns("file,label,sample\na,TMT126,s\na,TMT127,s\n"),
        ["s_TMT126", "s_TMT127"]
    );
}

#[test]
fn a_no_break_space_does_not_make_another_sample() {
    let text = "file,sample,fraction\na,liver 1,1\nb,liver\u{a0}1,2\n";
    assert_eq!(columns(text), ["liver 1"]);
}

#[test]
fn a_column_that_means_something_else_is_left_out() {
    let text = "file,label,fraction,type\na,Control,cytosol,tumour\nb,Drug,nucleus,tumour\n";
    let sheet = design(text).unwrap().to_sheet();
    assert_eq!(sheet, "run\tcondition\treplicate\na\t\t\nb\t\t\n");
}

#[test]
fn the_kept_sheet_reads_back_as_the_same_design() {
    let mut first = design(PLEX).unwrap();
    let second = design(&first.to_sheet()).unwrap();

    for entry in &mut first.entries {
        entry.file = None;
    }
    assert_eq!(first, second);
    assert_eq!(second.kit(), Some(Kit::Tmt10));
    assert_eq!(second.runs().len(), 2);
}

#[test]
fn the_kept_sheet_goes_by_name_and_remembers_the_users_order() {
    let sheet = design("file\nday10\nday2\nday1\n").unwrap().to_sheet();

    let rows: Vec<&str> = sheet.lines().skip(1).collect();
    assert_eq!(rows, ["day1\t\t\t3", "day10\t\t\t1", "day2\t\t\t2"]);
    assert_eq!(columns(&sheet), ["day10", "day2", "day1"]);
}

#[test]
fn altered_bytes_are_refused_or_give_every_entry_a_column() {
    for bytes in altered(PLEX.as_bytes()) {
        if let Ok(design) = design(&String::from_utf8_lossy(&bytes)) {
            assert!(design.columns().iter().all(|name| !name.is_empty()));
        }
    }
}
