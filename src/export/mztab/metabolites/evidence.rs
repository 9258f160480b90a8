//! Where each ion's name comes from: a library's entry and the spectrum that matched it, or the list
//! of known compounds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Ion, adduct_of, put_ion};
use crate::chem::mass;
use crate::compounds::Evidence;
use crate::error::Result;
use crate::export::folders::MEMBERS;
use crate::export::mztab::lines::{Cells, NULL, Param, run_ref};
use crate::export::recorded::{Recorded, Summary};
use crate::export::{Folders, terms};
use crate::tables::annotations::Annotation;
use crate::tables::consensus::Membership;
use crate::tables::metabolites::Metabolite;
use crate::tables::{Text, batches, read};

/// The memory for a feature of an ion that a spectrum named.
const BYTES_PER_MEMBER: usize = 120;

/// Where one name was found.
pub struct Source {
    /// Indexes [`Names::databases`].
    database: usize,
    accession: Option<Text>,
    listed_mz: f64,
    spectra_ref: String,
}

#[derive(Default)]
pub struct Names {
    /// The libraries and the list that gave names.
    pub databases: Vec<PathBuf>,
    /// By `consensus_id`.
    pub sources: BTreeMap<u32, Source>,
    /// What finding them took.
    pub memory: usize,
}

impl Names {
    pub fn read(ions: &BTreeMap<u32, Ion>, recorded: &Recorded, folders: &Folders) -> Result<Self> {
        let mut names = Self::default();
        let list = Summary::of_study(folders, "metabolite-quant")?.setting("masses");
        let list: PathBuf = list.unwrap_or_else(|| "known compounds".into());
        for (&id, Ion { row, first_run }) in ions {
            if let Some(error) = row
                .mz_error_ppm
                .filter(|_| Evidence::of(row) != Some(Evidence::Spectrum))
            {
                let source = Source {
                    database: names.database(&list),
                    accession: None,
                    listed_mz: mass::without_error(row.mz, error.into()),
                    spectra_ref: run_ref(*first_run),
                };
                names.sources.insert(id, source);
            }
        }
        let by_spectrum = best_annotations(ions, recorded, folders)?;
        if !by_spectrum.is_empty() {
            let members = by_spectrum.len() * recorded.runs.len();
            names.memory = batches::memory(&folders.input(MEMBERS)?) + members * BYTES_PER_MEMBER;
        }
        for (id, (run, annotation)) in by_spectrum {
            let library = annotation.library.as_deref().unwrap_or("library");
            let source = Source {
                database: names.database(Path::new(library)),
                accession: annotation.library_id,
                listed_mz: annotation.library_mz,
                spectra_ref: format!("{}:{}", run_ref(run), annotation.spectrum_id),
            };
            names.sources.insert(id, source);
        }
        Ok(names)
    }

    fn database(&mut self, path: &Path) -> usize {
        let known = self.databases.iter().position(|known| known == path);
        known.unwrap_or_else(|| {
            self.databases.push(path.into());
            self.databases.len() - 1
        })
    }

    /// The columns that say what a compound is. A bar would make a list of a cell.
    pub fn identify(&self, row: Option<&Metabolite>, cells: &mut Cells) {
        let single = |text: &str| text.replace('|', "\u{a6}");
        let source = row.and_then(|row| self.sources.get(&row.consensus_id));
        let identifier = source.map(|source| {
            let accession = source.accession.as_deref().unwrap_or(NULL);
            format!("{}:{}", prefix(source.database), single(accession))
        });
        let formula = row.and_then(|row| row.formula.as_deref());
        let name = row.and_then(|row| row.name.as_deref());
        cells.text("database_identifier", identifier.as_deref());
        cells.text("chemical_formula", formula.map(single).as_deref());
        cells.null("smiles");
        cells.null("inchi");
        cells.text("chemical_name", name.map(single).as_deref());
        cells.null("uri");
    }

    pub fn write(&self, row: &Metabolite, source: &Source, cells: &mut Cells) {
        let (method, level, score) = match Evidence::of(row) {
            Some(Evidence::Spectrum) => (Param::of(terms::LIBRARY_SEARCH), 2, row.match_score),
            Some(Evidence::MassAndTime) => {
                (Param::own("accurate mass and retention time"), 1, None)
            }
            Some(Evidence::Mass) | None => (Param::own("accurate mass"), 1, None),
        };
        cells.put("SME_ID", &row.consensus_id);
        cells.put("evidence_input_id", &row.consensus_id);
        self.identify(Some(row), cells);
        cells.null("derivatized_form");
        cells.text("adduct_ion", adduct_of(row));
        put_ion(row, cells);
        cells.put("theoretical_mass_to_charge", &source.listed_mz);
        cells.text("spectra_ref", Some(&source.spectra_ref));
        cells.text("identification_method", Some(&method.to_string()));
        cells.text(
            "ms_level",
            Some(&Param::with(terms::MS_LEVEL, level).to_string()),
        );
        cells.put("id_confidence_measure[1]", &score);
        cells.put("rank", &1u8);
    }
}

/// What an identifier in the database at this index starts with.
pub fn prefix(database: usize) -> String {
    format!("db{}", database + 1)
}

pub fn confidence_measure() -> Param {
    Param::with(terms::FRAGMENTATION_SCORE, "spectral entropy similarity")
}

/// For each ion that a spectrum named, the best match to that name, with the index of its run.
fn best_annotations(
    ions: &BTreeMap<u32, Ion>,
    recorded: &Recorded,
    folders: &Folders,
) -> Result<BTreeMap<u32, (usize, Annotation)>> {
    let is_by_spectrum = |ion: &Ion| Evidence::of(&ion.row) == Some(Evidence::Spectrum);
    let mut best: BTreeMap<u32, (usize, Annotation)> = BTreeMap::new();
    if !ions.values().any(is_by_spectrum) {
        return Ok(best);
    }
    let mut row_of_feature = FxHashMap::default();
    batches::read(&folders.input(MEMBERS)?, |members: Vec<Membership>| {
        for member in members {
            if let Some(ion) = ions
                .get(&member.consensus_id)
                .filter(|ion| is_by_spectrum(ion))
            {
                row_of_feature.insert((member.run, Some(member.feature_id)), &ion.row);
            }
        }
        Ok(())
    })?;
    for (index, run) in recorded.runs.iter().enumerate() {
        let path = Path::new("runs").join(&*run.name).join("annotations.tsv");
        let Some(path) = folders.optional(path) else {
            continue;
        };
        for annotation in read::table::<Annotation>(&path)? {
            let row = row_of_feature.get(&(run.name.clone(), annotation.feature_id));
            let Some(row) = row.filter(|row| row.name.as_ref() == Some(&annotation.name)) else {
                continue;
            };
            let known = best.get(&row.consensus_id);
            if known.is_none_or(|(_, known)| known.match_score < annotation.match_score) {
                best.insert(row.consensus_id, (index, annotation));
            }
        }
    }
    Ok(best)
}
