//! Keeps the manual's reference pages equal to the flags and columns in the code.
//! `MZSTEPS_UPDATE_DOCS=1 cargo test --lib manual` writes them anew.

use std::path::Path;

use super::entry::{Entry, HELP_WIDTH};
use super::{STEPS, mzsteps};
use crate::design::SheetRow;
use crate::simulate::{TrueIon, TrueIsolation};
use crate::tables::Row;
use crate::tables::annotations::Annotation;
use crate::tables::consensus::{Consensus, Member};
use crate::tables::failed_runs::FailedRun;
use crate::tables::features::{Feature, Isotope};
use crate::tables::filled::Filled;
use crate::tables::mass_shifts::MassShift;
use crate::tables::metabolites::Metabolite;
use crate::tables::pairs::Pair;
use crate::tables::precursors::Precursor;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::psms::{MatchedIon, PeptideRow, Psm};
use crate::tables::quantities::{PeptideQuantity, SiteQuantity};
use crate::tables::reporters::Reporters;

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

fn help_section(name: &str, entry: &Entry) -> String {
    let mut command = (entry.command)()
        .bin_name(name.to_owned())
        .term_width(HELP_WIDTH);
    let help = command.render_help().to_string();
    let lines: Vec<&str> = help.lines().map(str::trim_end).collect();
    format!("\n## {name}\n\n```text\n{}\n```\n", lines.join("\n"))
}

#[test]
fn the_usage_page_is_the_programs_help() {
    let mut page = String::new();
    for entry in mzsteps::SUBCOMMANDS {
        page += &help_section(&format!("mzsteps {}", entry.name), entry);
    }
    for entry in STEPS {
        page += &help_section(entry.name, entry);
    }
    check("docs/programs.md", &page);
}

fn table_section<R: Row>() -> String {
    let mut section = format!("\n## {}\n\n{}\n\n", R::TABLE, R::ABOUT.trim());
    section += "| Column | Meaning |\n|---|---|\n";
    for column in R::COLUMNS {
        section += &format!("| `{}` |{} |\n", column.name, column.meaning);
    }
    section
}

#[test]
fn the_tables_page_is_the_row_types() {
    let sections = [
        table_section::<Feature>(),
        table_section::<Isotope>(),
        table_section::<Precursor>(),
        table_section::<Annotation>(),
        table_section::<Psm>(),
        table_section::<MatchedIon>(),
        table_section::<Reporters>(),
        table_section::<Pair>(),
        table_section::<PeptideRow>(),
        table_section::<ProteinGroup>(),
        table_section::<MassShift>(),
        table_section::<Consensus>(),
        table_section::<Member>(),
        table_section::<Filled>(),
        table_section::<ProteinQuantity>(),
        table_section::<PeptideQuantity>(),
        table_section::<SiteQuantity>(),
        table_section::<Metabolite>(),
        table_section::<SheetRow>(),
        table_section::<FailedRun>(),
        table_section::<crate::calibration::ListedIon>(),
        table_section::<TrueIon>(),
        table_section::<TrueIsolation>(),
    ];
    check("docs/tables.md", &sections.concat());
}
