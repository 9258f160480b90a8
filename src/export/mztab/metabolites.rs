//! mzTab-M 2.0. A compound is a *small molecule* (SML), each of its ions a *feature* (SMF), and the
//! reason for an ion's name is its *evidence* (SME).
//!
//! The table of ions is read three times, so that its quantities are never all in memory.

mod evidence;
mod metadata;

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use self::evidence::Names;
use super::FILE_NAME;
use super::assays::Assays;
use super::lines::{Cells, Param, Section};
use crate::chem::mass::Polarity;
use crate::compounds::Evidence;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::export::folders::{CONSENSUS, METABOLITES, SAMPLES};
use crate::export::recorded::Recorded;
use crate::export::{Folders, Settings, chunks, terms};
use crate::files::output::{Filled, Outputs, Sink, Stop};
use crate::notes::Notes;
use crate::spectra::SECONDS_PER_MINUTE;
use crate::tables::batches;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::metabolites::Metabolite;

// The levels of the Metabolomics Standards Initiative. Level 1 takes a standard that was run beside
// the samples, which no table tells.
const PUTATIVE_COMPOUND: u8 = 2;
const PUTATIVE_CLASS: u8 = 3;
const UNKNOWN_COMPOUND: u8 = 4;

/// The memory for an ion without its quantities.
const BYTES_PER_ION: usize = 800;

/// The table that the ions come from.
struct Table {
    assays: Assays,
    path: PathBuf,
    /// Release 0.1.0 wrote only the consensus table, whose rows are each a nameless compound.
    is_consensus: bool,
    has_flagged_rows: bool,
}

/// An ion without its quantities.
struct Ion {
    row: Metabolite,
    /// The index of the first run that has it.
    first_run: usize,
}

/// What a first pass over the table finds.
struct Survey {
    /// By `consensus_id`.
    ions: BTreeMap<u32, Ion>,
    /// The `consensus_id` of each compound's ions. The first has the compound's quantities.
    compounds: FxHashMap<u32, Vec<u32>>,
    /// Those that each run has ions of.
    polarities: Vec<Vec<Polarity>>,
}

struct Writer {
    table: Table,
    survey: Survey,
    names: Names,
}

/// Writes the file, and returns the number of its ions.
pub fn export(
    folders: &Folders,
    settings: &Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<usize> {
    let metabolites = folders.optional(METABOLITES);
    let is_consensus = metabolites.is_none();
    let path = metabolites.map_or_else(|| folders.input(CONSENSUS), Ok)?;
    let design = Design::read(&folders.input(SAMPLES)?, notes)?;
    let run_dir = settings.sources.run_dir.as_deref();
    let recorded = Recorded::read(folders, &design, run_dir, notes)?;
    let table = Table {
        assays: Assays::new(&design, false),
        path,
        is_consensus,
        has_flagged_rows: settings.all_rows,
    };
    let mut rows = 0;
    outputs.write(&folders.destination(FILE_NAME)?, |sink| {
        let survey = Survey::of(&table)?;
        let names = Names::read(&survey.ions, &recorded, folders)?;
        rows = survey.ions.len();
        let floor =
            batches::memory(&table.path) + chunks::MEMORY + rows * BYTES_PER_ION + names.memory;
        settings.limit.require(floor, &format!("{rows} ions"))?;
        let writer = Writer {
            table,
            survey,
            names,
        };
        metadata::of(&writer, &recorded, notes).write(sink)?;
        writer.write_sections(sink)
    })?;
    Ok(rows)
}

impl Table {
    fn stream(&self, mut write: impl FnMut(Vec<Wide<Metabolite>>) -> Filled) -> Filled {
        if self.is_consensus {
            return self.assays.stream(&self.path, |batch| {
                write(batch.into_iter().map(as_metabolite).collect())
            });
        }
        self.assays
            .stream(&self.path, |mut batch: Vec<Wide<Metabolite>>| {
                batch.retain(|wide| self.has_flagged_rows || wide.row.flag.is_none());
                write(batch)
            })
    }
}

fn as_metabolite(Wide { row, cells }: Wide<Consensus>) -> Wide<Metabolite> {
    let row = Metabolite {
        consensus_id: row.consensus_id,
        compound_id: row.consensus_id,
        mz: row.mz,
        rt: row.rt,
        polarity: row.polarity,
        charge: row.charge,
        ..Metabolite::default()
    };
    Wide { row, cells }
}

impl Survey {
    fn of(table: &Table) -> std::result::Result<Self, Stop> {
        let mut survey = Self {
            ions: BTreeMap::new(),
            compounds: FxHashMap::default(),
            polarities: vec![Vec::new(); table.assays.assays.len()],
        };
        table.stream(|batch| {
            for wide in batch {
                survey
                    .add(wide)
                    .map_err(|error| error.in_file(&table.path))?;
            }
            Ok(())
        })?;
        Ok(survey)
    }

    fn add(&mut self, Wide { row, cells }: Wide<Metabolite>) -> Result<()> {
        for &(run, _) in &cells {
            let known = &mut self.polarities[run as usize];
            known.extend(row.polarity.filter(|polarity| !known.contains(polarity)));
        }
        let id = row.consensus_id;
        let members = self.compounds.entry(row.compound_id).or_default();
        let place = if id == row.compound_id {
            0
        } else {
            members.len()
        };
        members.insert(place, id);
        let first_run = cells.first().map_or(0, |&(run, _)| run as usize);
        if self.ions.insert(id, Ion { row, first_run }).is_some() {
            let problem = format!("consensus_id {id} stands in two rows");
            return Err(Error::malformed(problem, "Remove the copy."));
        }
        Ok(())
    }

    fn ions_of(&self, compound: u32) -> impl Iterator<Item = &Metabolite> + Clone {
        let ids = self.compounds.get(&compound).into_iter().flatten();
        ids.map(|id| &self.ions[id].row)
    }

    fn has_compound_s_quantities(&self, row: &Metabolite) -> bool {
        let first = self.ions_of(row.compound_id).next();
        first.is_some_and(|first| first.consensus_id == row.consensus_id)
    }
}

impl Writer {
    fn write_sections(&self, sink: Sink) -> Filled {
        let mut molecules = Section::new("SMH", "SML");
        self.table.stream(|mut batch| {
            batch.retain(|wide| self.survey.has_compound_s_quantities(&wide.row));
            Ok(molecules.write(sink, &batch, |wide, cells| self.molecule(wide, cells))?)
        })?;
        let mut features = Section::new("SFH", "SMF");
        self.table.stream(|batch| {
            Ok(features.write(sink, &batch, |wide, cells| self.feature(wide, cells))?)
        })?;
        let sources: Vec<_> = self.names.sources.iter().collect();
        Ok(
            Section::new("SEH", "SME").write(sink, &sources, |(id, source), cells| {
                self.names.write(&self.survey.ions[id].row, source, cells);
            })?,
        )
    }

    /// It has the name of whichever of its ions has the strongest evidence.
    fn molecule(&self, wide: &Wide<Metabolite>, cells: &mut Cells) {
        let ions = self.survey.ions_of(wide.row.compound_id);
        let ids: Vec<String> = ions
            .clone()
            .map(|ion| ion.consensus_id.to_string())
            .collect();
        let mut adducts: Vec<&str> = ions.clone().filter_map(adduct_of).collect();
        adducts.sort_unstable();
        adducts.dedup();
        let named = ions.filter(|ion| ion.name.is_some());
        let named = named.min_by_key(|ion| Evidence::of(ion));
        let score = named.and_then(|ion| ion.match_score);

        cells.put("SML_ID", &wide.row.compound_id);
        cells.text("SMF_ID_REFS", Some(&ids.join("|")));
        self.names.identify(named, cells);
        cells.null("theoretical_neutral_mass");
        cells.text("adduct_ions", Some(&adducts.join("|")));
        let reliability = match named.and_then(Evidence::of) {
            Some(Evidence::Spectrum | Evidence::MassAndTime) => PUTATIVE_COMPOUND,
            Some(Evidence::Mass) => PUTATIVE_CLASS,
            None => UNKNOWN_COMPOUND,
        };
        cells.put("reliability", &reliability);
        let measure = score.map(|_| evidence::confidence_measure().to_string());
        cells.text("best_id_confidence_measure", measure.as_deref());
        cells.put("best_id_confidence_value", &score);

        let quantities = self.abundances(wide, cells);
        let variables = self.table.assays.variables.iter();
        let averages: Vec<_> = variables.map(|one| one.average(&quantities)).collect();
        for (number, average) in (1..).zip(&averages) {
            cells.put(
                format_args!("abundance_study_variable[{number}]"),
                &average.mean,
            );
        }
        for (number, average) in (1..).zip(&averages) {
            let cv = average.sd.zip(average.mean).map(|(sd, mean)| sd / mean);
            cells.put(
                format_args!("abundance_variation_study_variable[{number}]"),
                &cv,
            );
        }
        cells.text(
            "opt_global_inchikey",
            named.and_then(|ion| ion.inchikey.as_deref()),
        );
        cells.text(
            "opt_global_evidence",
            named.and_then(|ion| ion.evidence.as_deref()),
        );
    }

    fn feature(&self, wide: &Wide<Metabolite>, cells: &mut Cells) {
        let row = &wide.row;
        let id = row.consensus_id;
        let isotope = row.isotope.as_ref();
        let isotope = isotope.map(|atoms| Param::with(terms::ISOTOPE_PEAK, atoms).to_string());
        cells.put("SMF_ID", &id);
        cells.put(
            "SME_ID_REFS",
            &self.names.sources.contains_key(&id).then_some(id),
        );
        cells.null("SME_ID_REF_ambiguity_code");
        cells.text("adduct_ion", adduct_of(row));
        cells.text("isotopomer", isotope.as_deref());
        put_ion(row, cells);
        cells.put("retention_time_in_seconds", &(row.rt * SECONDS_PER_MINUTE));
        cells.null("retention_time_in_seconds_start");
        cells.null("retention_time_in_seconds_end");
        self.abundances(wide, cells);
        let polarity = row.polarity.map(|polarity| polarity.sign().to_string());
        cells.text("opt_global_polarity", polarity.as_deref());
        cells.put("opt_global_qc_cv", &row.qc_cv);
        cells.put("opt_global_blank_ratio", &row.blank_ratio);
        cells.put("opt_global_flag", &row.flag);
    }

    /// Adds a cell for each assay, and returns their values.
    fn abundances(&self, wide: &Wide<Metabolite>, cells: &mut Cells) -> Vec<Option<f32>> {
        let quantities = self.table.assays.quantities(wide);
        for (number, quantity) in (1..).zip(&quantities) {
            cells.put(format_args!("abundance_assay[{number}]"), quantity);
        }
        quantities
    }
}

/// A charge must be given, and most small molecules have one.
fn put_ion(row: &Metabolite, cells: &mut Cells) {
    cells.put("exp_mass_to_charge", &row.mz);
    cells.put("charge", &row.charge.unwrap_or(1));
}

/// `None` unless it has the form that the standard allows, which a library's may not.
fn adduct_of(row: &Metabolite) -> Option<&str> {
    let adduct = row.adduct.as_deref()?;
    let (inside, charge) = adduct.strip_prefix('[')?.split_once(']')?;
    let is_digit = |c: char| c.is_ascii_digit();
    let is_word = |term: &str| !term.is_empty() && term.chars().all(|c| c.is_ascii_alphanumeric());
    let mut terms = inside.trim_start_matches(is_digit).split(['+', '-']);
    let has_sign = matches!(charge.trim_start_matches(is_digit), "+" | "-");
    (has_sign && terms.next() == Some("M") && terms.all(is_word)).then_some(adduct)
}
