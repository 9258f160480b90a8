//! Every table of a study as a Parquet file, with the types that its columns are declared with.

mod columns;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use self::columns::{Cells, Field, Writer, read_cells};
use super::Folders;
use super::design::run_names;
use super::folders::SAMPLES;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::files::output::{Filled, Outputs, Sink, check_clashes};
use crate::memory::Limit;
use crate::notes::Notes;
use crate::tables::annotations::Annotation;
use crate::tables::consensus::{Consensus, Member};
use crate::tables::features::Feature;
use crate::tables::mass_shifts::MassShift;
use crate::tables::metabolites::Metabolite;
use crate::tables::pairs::Pair;
use crate::tables::precursors::Precursor;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::psms::{PeptideRow, Psm};
use crate::tables::quantities::{PeptideQuantity, SiteQuantity};
use crate::tables::read::Sheet;
use crate::tables::reporters::Reporters;
use crate::tables::{Column, Row, Text, batches, filled, row};

row! {
    /// A row of the sheet, or of the list of failed runs. Their other columns are text.
    RunRow in "samples" requires [run] {
        /// The run's name.
        run: Text,
        /// The fraction's number.
        fraction: Option<u32>,
        /// The run's place in the sequence of injections.
        order: Option<u32>,
        /// The row's place in the user's own sheet.
        sheet_row: Option<u32>,
    }
}

static STUDY_TABLES: [Table; 12] = [
    Table::of::<RunRow>("samples"),
    Table::of::<RunRow>("failed_runs"),
    Table::of::<Psm>("psms"),
    Table::of::<PeptideRow>("peptides"),
    Table::of::<ProteinGroup>("proteins"),
    Table::of::<MassShift>("mass_shifts"),
    Table::of::<Consensus>("consensus"),
    Table::of::<Member>("members"),
    Table::of::<ProteinQuantity>("protein_quant"),
    Table::of::<PeptideQuantity>("peptide_quant"),
    Table::of::<SiteQuantity>("sites"),
    Table::of::<Metabolite>("metabolites"),
];
/// Those of all runs go into one file, since each row names its run.
static RUN_TABLES: [Table; 9] = [
    Table::of::<Feature>("features"),
    Table::of::<Feature>("features_raw"),
    Table::of::<Precursor>("precursors"),
    Table::of::<Annotation>("annotations"),
    Table::of::<Psm>("psms"),
    Table::of::<Psm>("psms_first"),
    Table::of::<Reporters>("reporters"),
    Table::of::<Pair>("pairs"),
    Table::of::<filled::Filled>("filled"),
];

/// Those with columns for each sample.
const WIDE_TABLES: [&str; 5] = [
    "consensus",
    "protein_quant",
    "peptide_quant",
    "sites",
    "metabolites",
];

/// A row group takes this many times the memory of a batch of plain rows.
const MEMORY_OVER_READING: usize = 3;
/// What the file's index keeps of one column in one row group, until the file is closed.
const BYTES_PER_COLUMN_CHUNK: usize = 1200;

type Parse<'a> = &'a dyn Fn(&Sheet) -> Result<Vec<Cells>>;
type Visit<'a> = &'a mut dyn FnMut(Vec<Cells>) -> Result<()>;

struct Table {
    /// Its file's name, without the ending.
    name: &'static str,
    columns: &'static [Column],
    read: fn(&Path, Parse, Visit) -> Result<()>,
}

/// Writes a file for each table that the study has, and returns the number of their rows.
pub(super) fn export(
    folders: &Folders,
    limit: &Limit,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let design = Design::read(&folders.input(SAMPLES)?, notes)?;
    let files = files(&design, folders);
    let floor = files.iter().map(|file| file.memory(&design)).max();
    limit.require(floor.unwrap_or(0), "a row group, and the index of all")?;

    let mut rows = 0;
    for File { table, name, paths } in files {
        let destination = folders.destination(&format!("{name}.parquet"))?;
        check_clashes(&paths, &[&destination])?;
        outputs.write(&destination, |sink| table.convert(&paths, sink, &mut rows))?;
    }
    Ok(rows)
}

/// One Parquet file, and the tables that go into it.
struct File {
    table: &'static Table,
    name: String,
    paths: Vec<PathBuf>,
}

/// Those that the study has a table for.
fn files(design: &Design, folders: &Folders) -> Vec<File> {
    let runs = run_names(design).into_iter();
    let run_folders: Vec<PathBuf> = runs.map(|run| Path::new("runs").join(&**run)).collect();
    let file = |table: &'static Table, prefix: &str, places: &[PathBuf]| {
        let paths = places
            .iter()
            .map(|place| place.join(format!("{}.tsv", table.name)));
        File {
            table,
            name: format!("{prefix}{}", table.name),
            paths: paths.filter_map(|path| folders.optional(path)).collect(),
        }
    };
    let mut files = Vec::new();
    for table in &STUDY_TABLES {
        files.push(file(table, "", &[PathBuf::new()]));
    }
    for table in &RUN_TABLES {
        let is_taken = STUDY_TABLES.iter().any(|other| other.name == table.name);
        let prefix = if is_taken { "run_" } else { "" };
        files.push(file(table, prefix, &run_folders));
    }
    files.retain(|file| !file.paths.is_empty());
    files
}

impl File {
    fn memory(&self, design: &Design) -> usize {
        let row_groups: usize = self.paths.iter().map(|path| batches::count(path)).sum();
        let mut columns = self.table.columns.len();
        if WIDE_TABLES.contains(&self.table.name) {
            // One for each sample's evidence, and one for its intensity.
            columns += 2 * design.entries().len();
        }
        let reading = self.paths.iter().map(|path| batches::memory(path)).max();
        MEMORY_OVER_READING * reading.unwrap_or(0) + row_groups * columns * BYTES_PER_COLUMN_CHUNK
    }
}

impl Table {
    const fn of<R: Row>(name: &'static str) -> Self {
        Self {
            name,
            columns: R::COLUMNS,
            read: |path, parse, visit| batches::read_part::<R, _>(path, |_, _| None, parse, visit),
        }
    }

    /// Each batch of text becomes a row group, so memory does not depend on the table's length.
    fn convert(&self, paths: &[PathBuf], sink: Sink, rows: &mut usize) -> Filled {
        let known_fields = OnceCell::new();
        let parse = |sheet: &Sheet| {
            let fields = Field::all(&sheet.header, self.columns)?;
            if *known_fields.get_or_init(|| fields.clone()) != fields {
                let problem = format!("its columns differ from those of {}", paths[0].display());
                return Err(Error::malformed(problem, "Run the study again."));
            }
            sheet.map(|record| read_cells(record, &fields))
        };
        let mut writer = Writer::new(sink);
        let mut written = Ok(());
        for path in paths {
            (self.read)(path, &parse, &mut |batch| {
                *rows += batch.len();
                if let Some(fields) = known_fields.get().filter(|_| written.is_ok()) {
                    written = writer.write(fields, batch);
                }
                Ok(())
            })?;
        }
        let finished = written.and_then(|()| writer.finish());
        Ok(finished.map_err(std::io::Error::other)?)
    }
}
