//! Keeps the manual's reference pages equal to the flags and columns in the code.
//! `MZSTEPS_UPDATE_DOCS=1 cargo test --lib manual` writes them anew.

use std::path::Path;

use super::{STEPS, mzsteps};
use crate::pipeline::samples::SheetRow;
use crate::simulate::{TrueIon, TrueIsolation};
use crate::tables::Row;
use crate::tables::consensus::{Consensus, Member};
use crate::tables::features::{Feature, Isotope};
use crate::tables::precursors::Precursor;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::psms::{MatchedIon, PeptideRow, Psm};

const MARK: &str = "<!-- What follows is generated from the code. -->\n";

fn check(page: &str, generated: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(page);
    let text = std::fs::read_to_string(&path).unwrap();
    let (written, old) = text.split_once(MARK).unwrap();
    if std::env::var_os("MZSTEPS_UPDATE_DOCS").is_some() {
        return std::fs::write(path, [written, MARK, generated].concat()).unwrap();
    }
    assert!(
        old == generated,
        "{page} is out of date: run MZSTEPS_UPDATE_DOCS=1 cargo test --lib manual"
    );
}

#[test]
fn the_usage_page_is_the_programs_help() {
    let subcommands = mzsteps::SUBCOMMANDS
        .iter()
        .map(|entry| (format!("mzsteps {}", entry.name), entry));
    let section = |(name, entry): (String, &super::Entry)| {
        let help = (entry.command)()
            .bin_name(&name)
            .term_width(110)
            .render_help()
            .to_string();
        format!(
            "\n## {name}\n\n```text\n{}\n```\n",
            help.lines()
                .map(str::trim_end)
                .collect::<Vec<_>>()
                .join("\n")
        )
    };
    check(
        "docs/programs.md",
        &subcommands
            .chain(STEPS.iter().map(|entry| (entry.name.into(), entry)))
            .map(section)
            .collect::<String>(),
    );
}

#[test]
fn the_tables_page_is_the_row_types() {
    fn section<R: Row>() -> String {
        let rows: String = R::COLUMNS
            .iter()
            .map(|column| format!("| `{}` |{} |\n", column.name, column.meaning))
            .collect();
        format!(
            "\n## {}\n\n{}\n\n| Column | Meaning |\n|---|---|\n{rows}",
            R::TABLE,
            R::ABOUT.trim()
        )
    }
    let sections = [
        section::<Feature>,
        section::<Isotope>,
        section::<Precursor>,
        section::<Psm>,
        section::<MatchedIon>,
        section::<PeptideRow>,
        section::<ProteinGroup>,
        section::<Consensus>,
        section::<Member>,
        section::<ProteinQuantity>,
        section::<SheetRow>,
        section::<crate::calibration::KnownMass>,
        section::<TrueIon>,
        section::<TrueIsolation>,
    ];
    check(
        "docs/tables.md",
        &sections.map(|section| section()).concat(),
    );
}
