use super::*;
use crate::numeric::random::Random;
use crate::tables::{Text, row, write};
use crate::testing::altered;

row! {
    Compound in "test" requires [mz] {
        /// A name.
        name: Option<Text>,
        /// An m/z.
        mz: f64,
        /// A charge.
        charge or "z": Option<u8>,
    }
}

fn parse(text: &str) -> Result<Vec<Compound>> {
    Sheet::of::<Compound>(text)?.rows()
}

fn parse_typed(text: &str) -> Result<Vec<Compound>> {
    let mut sheet = Sheet::of::<Compound>(text)?;
    sheet.typed = true;
    sheet.rows()
}

#[test]
fn spreadsheet_dialects_read_like_the_clean_table() {
    let clean = parse("name\tmz\tcharge\na b\t100.5\t2\nc\t7\t\n").unwrap();
    for text in [
        "My ions;;\n\nName; M/Z ;Z\na b;100,5;2\n;;\nc;7;\n",
        "\"\",\"name\",\"mz\",\"charge\"\n\"1\",\"a b\",100.5,2\n\"2\",\"c\",7,NA",
        "mz, name, charge\n\"100,5\", \"a b\", 2\n7, c,\n",
    ] {
        assert_eq!(parse(text).unwrap(), clean, "{text}");
    }
}

#[test]
fn in_a_table_of_one_column_a_comma_is_a_decimal_mark() {
    assert_eq!(parse("mz\n100,5\n").unwrap()[0].mz, 100.5);
}

#[test]
fn a_typed_table_loses_its_comments_but_not_a_numbered_name() {
    let rows = parse_typed("name,mz\n# note\n#old,1\n#1,2\n").unwrap();
    let numbered = Compound {
        name: Some("#1".into()),
        mz: 2.0,
        charge: None,
    };
    assert_eq!(rows, [numbered]);
}

#[test]
fn a_failed_formula_is_a_fault_and_no_comment() {
    for text in ["mz\n1\n#N/A\n", "mz\n1\n#DIV/0!\n", "mz\n1\n#NAME?\n"] {
        assert!(parse_typed(text).is_err(), "{text}");
    }
}

#[test]
fn faults_name_line_and_column() {
    let message = |text| parse(text).unwrap_err().to_string();
    assert!(message("mz\tname\n1\ta\n\nx\tb\n").starts_with("line 4: column `mz` holds \"x\""));
    assert!(message("mz\tname\n1\ta\n2").starts_with("line 3: the row has 1 cells"));
    assert!(message("mz\n1.5\n1,234\n").contains("thousands"));
    assert!(message("mass\n1\n").contains("no column `mz`"));
}

#[test]
fn a_table_of_many_spans_reads_back_as_it_was_written() {
    let mut random = Random::new(5);
    let without_quotes = ["plain", "=cmd", "a,b;c"];
    let with_quotes = ["say \"hi\"", "é", "'+"];
    for names in [without_quotes, with_quotes] {
        let mut rows = Vec::new();
        for &name in names.iter().cycle().take(40_000) {
            rows.push(Compound {
                name: Some(name.into()),
                mz: random.below(100_000) as f64 / 64.0,
                charge: None,
            });
        }
        let mut bytes = Vec::new();
        write::header::<Compound>(&mut bytes).unwrap();
        write::rows(&mut bytes, &rows).unwrap();
        assert_eq!(parse(str::from_utf8(&bytes).unwrap()).unwrap(), rows);
    }
}

#[test]
fn altered_bytes_are_refused_or_give_finite_numbers() {
    for bytes in altered(b"name\tmz\tcharge\n\"a b\"\t100.5\t2\nc\t7\t\n") {
        let text = text::read_bytes(&bytes[..]).and_then(text::strict_utf8);
        if let Ok(rows) = text.and_then(|text| parse(&text)) {
            assert!(rows.iter().all(|row| row.mz.is_finite()));
        }
    }
}
