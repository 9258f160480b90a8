//! mzTab 1.0, of the mode `Complete` and the type `Quantification`: the accepted protein groups,
//! peptides and matches.

mod metadata;

use rustc_hash::FxHashMap;

use super::FILE_NAME;
use super::assays::Assays;
use super::lines::{Cells, Param, Section, run_ref};
use crate::chem::modification::Shift;
use crate::chem::peptide::Peptide;
use crate::error::Result;
use crate::export::Folders;
use crate::export::folders::{PEPTIDE_QUANT, PROTEIN_QUANT};
use crate::export::identifications::{Identifications, Match, Occurrence, parse_peptide};
use crate::export::recorded::file_name;
use crate::files::output::{Filled, Outputs, Sink};
use crate::spectra::SECONDS_PER_MINUTE;
use crate::tables::consensus::Wide;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::psms::Psm;
use crate::tables::quantities::PeptideQuantity;

const PROFORMA_COLUMN: &str = "opt_global_cv_MS:1003169_proforma_peptidoform_sequence";

struct Writer<'a> {
    found: &'a Identifications,
    assays: Assays,
    groups: FxHashMap<u32, &'a ProteinGroup>,
    /// The names of the FASTA files.
    databases: Vec<String>,
    software: String,
}

/// Writes the file, and returns the number of rows in its sections.
pub fn export(found: &Identifications, folders: &Folders, outputs: &mut Outputs) -> Result<usize> {
    let groups = found.groups.iter();
    let databases = found.proteins.databases.iter();
    let writer = Writer {
        found,
        assays: Assays::new(&found.design, found.design.is_by_sample()),
        groups: groups.map(|group| (group.protein_group, group)).collect(),
        databases: databases.map(|path| file_name(path)).collect(),
        software: Param::software(&found.recorded).to_string(),
    };
    let mut rows = 0;
    outputs.write(&folders.destination(FILE_NAME)?, |sink| {
        metadata::of(found, &writer.assays).write(sink)?;
        writer.write_sections(sink, folders, &mut rows)
    })?;
    Ok(rows)
}

impl Writer<'_> {
    fn write_sections(&self, sink: Sink, folders: &Folders, rows: &mut usize) -> Filled {
        let mut proteins = Section::new("PRH", "PRT");
        self.assays
            .stream(&folders.input(PROTEIN_QUANT)?, |batch| {
                Ok(proteins.write(sink, &batch, |row, cells| self.protein(row, cells))?)
            })?;

        // Release 0.1.0 wrote no such table.
        let mut peptides = Section::new("PEH", "PEP");
        if let Some(path) = folders.optional(PEPTIDE_QUANT) {
            self.assays
                .stream(&path, |batch: Vec<Wide<PeptideQuantity>>| {
                    let mut parsed = Vec::new();
                    for wide in &batch {
                        let peptide = parse_peptide(&wide.row.peptide);
                        parsed.push((wide, peptide.map_err(|error| error.in_file(&path))?));
                    }
                    Ok(peptides.write(sink, &parsed, |(wide, peptide), cells| {
                        self.peptide(wide, peptide, cells);
                    })?)
                })?;
        }

        let mut matches = Section::new("PSH", "PSM");
        self.found.stream_matches(|batch| {
            let mut by_protein = Vec::new();
            for one in batch.iter().filter(|one| one.is_accepted) {
                let occurrences = self.found.forms[one.form].occurrences.iter();
                by_protein.extend(occurrences.map(|occurrence| (one, occurrence)));
            }
            Ok(
                matches.write(sink, &by_protein, |(one, occurrence), cells| {
                    self.psm(one, occurrence, cells);
                })?,
            )
        })?;
        *rows = proteins.rows + peptides.rows + matches.rows;
        Ok(())
    }

    fn protein(&self, wide: &Wide<ProteinQuantity>, cells: &mut Cells) {
        let row = &wide.row;
        let (first, others) = row.proteins.split_once(';').unwrap_or((&row.proteins, ""));
        let group = self.groups.get(&row.protein_group);
        cells.text("accession", Some(first));
        cells.text("description", row.description.as_deref());
        cells.null("taxid");
        cells.null("species");
        self.search(first, cells);
        self.best_score(group.map(|group| group.q_value), cells);
        // Commas separate the members, so one inside an accession is escaped as in a URL.
        let others = others.replace(',', "%2C").replace(';', ",");
        cells.text("ambiguity_members", Some(&others));
        cells.null("modifications");
        cells.put("protein_coverage", &row.coverage);
        self.abundances("protein", &self.assays.quantities(wide), cells);
        cells.put("opt_global_protein_group", &row.protein_group);
        cells.text("opt_global_genes", row.genes.as_deref());
        cells.put("opt_global_is_contaminant", &u8::from(row.is_contaminant));
    }

    /// It has one row however many proteins give it, so that its quantities can be summed.
    fn peptide(&self, wide: &Wide<PeptideQuantity>, peptide: &Peptide, cells: &mut Cells) {
        let row = &wide.row;
        let group = row.protein_group.and_then(|group| self.groups.get(&group));
        let proteins = group.map_or(&row.proteins, |group| &group.proteins);
        let accession = proteins.split(';').next().unwrap_or_default();
        let best = self.found.form(&row.peptide).map(|form| &form.best_match);
        cells.text("sequence", Some(&peptide.sequence()));
        cells.text("accession", Some(accession));
        cells.put("unique", &u8::from(!row.proteins.contains(';')));
        self.search(accession, cells);
        self.best_score(row.q_value, cells);
        cells.text("modifications", Some(&modifications(peptide)));
        cells.put("retention_time", &best.and_then(seconds));
        cells.null("retention_time_window");
        cells.put("charge", &best.map(|psm| psm.charge));
        cells.put("mass_to_charge", &best.map(|psm| psm.precursor_mz));
        cells.text(
            "spectra_ref",
            best.map(|psm| self.spectra_ref(psm)).as_deref(),
        );
        self.abundances("peptide", &self.assays.quantities(wide), cells);
        cells.text(PROFORMA_COLUMN, Some(&row.peptide));
        cells.text("opt_global_proteins", Some(&row.proteins));
        cells.put("opt_global_protein_group", &row.protein_group);
    }

    fn psm(&self, one: &Match, occurrence: &Occurrence, cells: &mut Cells) {
        let psm = &one.psm;
        let form = &self.found.forms[one.form];
        let accession = &self.found.proteins.all[occurrence.protein].accession;
        cells.text("sequence", Some(&psm.sequence));
        cells.put("PSM_ID", &one.number);
        cells.text("accession", Some(accession));
        cells.put("unique", &u8::from(form.occurrences.len() == 1));
        self.search(accession, cells);
        cells.put("search_engine_score[1]", &psm.q_value);
        cells.text("modifications", Some(&modifications(&form.peptide)));
        cells.put("retention_time", &seconds(psm));
        cells.put("charge", &psm.charge);
        cells.put("exp_mass_to_charge", &psm.precursor_mz);
        cells.put("calc_mass_to_charge", &one.calculated_mz());
        cells.text("spectra_ref", Some(&self.spectra_ref(psm)));
        let flanks = occurrence.flanks;
        cells.text("pre", flanks.map(|both| both.before.to_string()).as_deref());
        cells.text("post", flanks.map(|both| both.after.to_string()).as_deref());
        cells.put("start", &occurrence.start.map(|place| place as u32));
        cells.put("end", &occurrence.end(form).map(|place| place as u32));
        cells.text(PROFORMA_COLUMN, Some(&psm.peptide));
        // OpenMS cannot write a file again whose matches have a second `search_engine_score`.
        cells.put("opt_global_score", &psm.score);
        cells.put("opt_global_pep", &psm.pep);
        cells.put("opt_global_site_probability", &psm.site_probability);
    }

    /// Where a protein was found, and by what.
    fn search(&self, accession: &str, cells: &mut Cells) {
        let proteins = &self.found.proteins;
        let index = proteins.index_of(accession);
        let database = index.and_then(|index| proteins.all[index].database);
        cells.text("database", database.map(|index| &*self.databases[index]));
        cells.null("database_version");
        cells.text("search_engine", Some(&self.software));
    }

    /// A complete file must have a column for each run, but q-values are the whole study's.
    fn best_score(&self, q_value: Option<f32>, cells: &mut Cells) {
        cells.put("best_search_engine_score[1]", &q_value);
        for run in 1..=self.found.recorded.runs.len() {
            cells.null(format_args!("search_engine_score[1]_ms_run[{run}]"));
        }
    }

    fn abundances(&self, level: &str, quantities: &[Option<f32>], cells: &mut Cells) {
        for (number, quantity) in (1..).zip(quantities) {
            cells.put(format_args!("{level}_abundance_assay[{number}]"), quantity);
        }
        for (number, variable) in (1..).zip(&self.assays.variables) {
            let average = variable.average(quantities);
            let error = average.sd.map(|sd| sd / (average.count as f32).sqrt());
            for (kind, value) in [
                ("", average.mean),
                ("_stdev", average.sd),
                ("_std_error", error),
            ] {
                let column = format_args!("{level}_abundance{kind}_study_variable[{number}]");
                cells.put(column, &value);
            }
        }
    }

    fn spectra_ref(&self, psm: &Psm) -> String {
        let (run, id) = self.found.spectrum_of(psm);
        format!("{}:{id}", run_ref(run))
    }
}

fn seconds(psm: &Psm) -> Option<f64> {
    Some(psm.rt? * SECONDS_PER_MINUTE)
}

/// Such as `0-UNIMOD:1,3-UNIMOD:35`.
fn modifications(peptide: &Peptide) -> String {
    let placed = |&(site, shift): &(usize, Shift)| format!("{site}-{}", accession(shift));
    let all: Vec<String> = peptide.shifts.iter().map(placed).collect();
    all.join(",")
}

fn accession(shift: Shift) -> String {
    match shift.entry() {
        Some(entry) => format!("UNIMOD:{}", entry.number),
        None => format!("CHEMMOD:{:+}", shift.mass),
    }
}
