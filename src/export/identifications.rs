//! A peptide study's identifications, as mzTab and mzIdentML both need them.
//!
//! A first pass over the matches gathers the distinct peptides and their places in the proteins. The
//! matches themselves are not kept: a writer streams them again.

mod proteins;
mod spectrum_ids;

use std::path::PathBuf;

use rustc_hash::FxHashMap;

pub use self::proteins::{Occurrence, Proteins};
use self::spectrum_ids::SpectrumIds;
use super::folders::{PROTEINS, PSMS, SAMPLES};
use super::recorded::{Recorded, Summary};
use super::{Folders, Settings, chunks};
use crate::chem::mass;
use crate::chem::modification::{Modification, Place};
use crate::chem::peptide::Peptide;
use crate::chem::residues::Residues;
use crate::design::Design;
use crate::error::{Error, Result, excerpt};
use crate::files::input;
use crate::files::output::Filled;
use crate::memory::Limit;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::psms::Psm;
use crate::tables::{Text, batches, read};

/// The memory for a distinct peptide, with its best match and its places in the proteins.
const BYTES_PER_FORM: usize = 1000;
/// For a match's number, in a list that grows by doubling.
const BYTES_PER_MATCH: usize = 8;
/// For each byte of a FASTA file: its text, and its proteins.
const MEMORY_PER_FASTA_BYTE: usize = 3;

/// A distinct modified peptide.
pub struct Form {
    pub peptide: Peptide,
    pub is_decoy: bool,
    /// One in each protein that gives it.
    pub occurrences: Vec<Occurrence>,
    pub best_match: Psm,
    /// The numbers of its accepted matches.
    pub accepted: Vec<u32>,
    /// Those of the others.
    pub rejected: Vec<u32>,
}

/// A row of the psms table, with what it refers to.
pub struct Match {
    /// Its place in the table, from 1.
    pub number: u32,
    /// Indexes [`Recorded::runs`].
    pub run: usize,
    /// Indexes [`Identifications::forms`].
    pub form: usize,
    pub is_accepted: bool,
    pub psm: Psm,
}

/// A modification that was searched for.
pub struct Searched {
    pub modification: Modification,
    pub is_fixed: bool,
}

pub struct Identifications {
    pub design: Design,
    pub recorded: Recorded,
    /// In the order of their first matches.
    pub forms: Vec<Form>,
    pub proteins: Proteins,
    /// Decoys included.
    pub groups: Vec<ProteinGroup>,
    /// The summary of `protein-quant`, which says what groups were accepted.
    pub quantification: Summary,
    pub psm_fdr: f32,
    psms: PathBuf,
    run_indices: FxHashMap<Text, usize>,
    form_indices: FxHashMap<Text, usize>,
    spectrum_ids: Vec<SpectrumIds>,
}

impl Identifications {
    pub fn read(folders: &Folders, settings: &Settings, notes: &mut Notes) -> Result<Self> {
        let sources = settings.sources;
        let psms = folders.input(PSMS)?;
        let design = Design::read(&folders.input(SAMPLES)?, notes)?;
        let mut recorded = Recorded::read(folders, &design, sources.run_dir.as_deref(), notes)?;
        if recorded.search.rules.is_none() {
            notes.warn(
                "no summary of db-search is there, so the enzyme is left out, and the matches' \
                 modifications are listed as variable ones",
            );
        }
        let runs = recorded.runs.iter_mut();
        let spectrum_ids = runs.map(|run| SpectrumIds::of(run, notes));
        let spectrum_ids = spectrum_ids.collect::<Result<_>>()?;
        let run_names = recorded.runs.iter().map(|run| run.name.clone());
        let mut found = Self {
            run_indices: run_names.zip(0..).collect(),
            design,
            recorded,
            forms: Vec::new(),
            proteins: Proteins::default(),
            groups: read::table(&folders.input(PROTEINS)?)?,
            quantification: Summary::of_study(folders, "protein-quant")?,
            psm_fdr: settings.msstats.selection.psm_fdr as f32,
            psms,
            form_indices: FxHashMap::default(),
            spectrum_ids,
        };
        found.gather_forms(notes)?;

        // A workflow's searches read a saved database, and only protein-quant reads the FASTA.
        let mut fasta = found.recorded.search.fasta.clone();
        if fasta.is_empty() {
            fasta = found.quantification.setting("fasta").unwrap_or_default();
        }
        let proteins = &mut found.proteins;
        proteins.locate(&mut found.forms, &sources.fasta, &fasta, notes)?;
        found.require_memory(settings.limit)?;
        Ok(found)
    }

    fn require_memory(&self, limit: &Limit) -> Result<()> {
        let forms = self.forms.len();
        let matches = self.match_count();
        let databases = self.proteins.databases.iter();
        let fasta_bytes: u64 = databases.map(|path| input::content_size(path)).sum();
        let ids: usize = self.spectrum_ids.iter().map(SpectrumIds::memory).sum();
        // Matches that are streamed wait for their spectrum's others, and so are held twice.
        let streaming = 2 * batches::memory(&self.psms) + chunks::MEMORY;
        let floor = forms * BYTES_PER_FORM
            + matches * BYTES_PER_MATCH
            + ids
            + fasta_bytes as usize * MEMORY_PER_FASTA_BYTE
            + streaming;
        limit.require(
            floor,
            &format!("{matches} matches of {forms} distinct peptides"),
        )
    }

    pub fn match_count(&self) -> usize {
        let forms = self.forms.iter();
        forms
            .map(|form| form.accepted.len() + form.rejected.len())
            .sum()
    }

    fn gather_forms(&mut self, notes: &mut Notes) -> Result<()> {
        let mut number = 0;
        batches::read(&self.psms.clone(), |rows: Vec<Psm>| {
            for psm in rows {
                number += 1;
                self.add(psm, number)?;
            }
            Ok(())
        })?;
        let accepted: usize = self.forms.iter().map(|form| form.accepted.len()).sum();
        notes.count("accepted_psms", accepted);
        if accepted == 0 {
            let fdr = self.psm_fdr;
            notes.warn(format!(
                "no match has a q-value of at most {fdr}; --psm-fdr sets that limit"
            ));
        }
        Ok(())
    }

    fn add(&mut self, psm: Psm, number: u32) -> Result<()> {
        if !self.run_indices.contains_key(&psm.run) {
            let problem = format!("run {} is not in {SAMPLES}", excerpt(&psm.run));
            return Err(Error::malformed(problem, "Give it a row there."));
        }
        if let Some(Ok(tolerance)) = psm.fragment_tol.as_deref().map(str::parse) {
            self.recorded.search.allow_fragments(tolerance);
        }
        let next = self.forms.len();
        let index = *self.form_indices.entry(psm.peptide.clone()).or_insert(next);
        if index == next {
            self.forms.push(Form {
                peptide: parse_peptide(&psm.peptide)?,
                is_decoy: psm.is_decoy,
                occurrences: self.proteins.occurrences_of(&psm),
                best_match: psm.clone(),
                accepted: Vec::new(),
                rejected: Vec::new(),
            });
        }
        let form = &mut self.forms[index];
        if psm.is_accepted(self.psm_fdr) {
            form.accepted.push(number);
        } else {
            form.rejected.push(number);
        }
        if psm.score > form.best_match.score {
            form.best_match = psm;
        }
        Ok(())
    }

    /// Hands over the matches in batches, in order. Those of one spectrum are in one batch.
    pub fn stream_matches(&self, mut write: impl FnMut(&[Match]) -> Filled) -> Filled {
        let mut waiting: Vec<Match> = Vec::new();
        let mut number = 0;
        let mut written = Ok(());
        batches::read(&self.psms, |rows: Vec<Psm>| {
            for psm in rows {
                number += 1;
                waiting.push(self.resolve(psm, number)?);
            }
            let last_spectrum = waiting.chunk_by(Match::is_of_same_spectrum).next_back();
            let whole = waiting.len() - last_spectrum.map_or(0, <[Match]>::len);
            if written.is_ok() {
                written = write(&waiting[..whole]);
            }
            waiting.drain(..whole);
            Ok(())
        })?;
        written?;
        write(&waiting)
    }

    fn resolve(&self, psm: Psm, number: u32) -> Result<Match> {
        let run = self.run_indices.get(&psm.run);
        let Some((&run, &form)) = run.zip(self.form_indices.get(&psm.peptide)) else {
            let cure = "Export again once the study has finished.";
            return Err(Error::malformed("it changed while it was read", cure));
        };
        Ok(Match {
            number,
            run,
            form,
            is_accepted: psm.is_accepted(self.psm_fdr),
            psm,
        })
    }

    /// By its ProForma text.
    pub fn form(&self, peptide: &str) -> Option<&Form> {
        Some(&self.forms[*self.form_indices.get(peptide)?])
    }

    /// The index of a match's run, and its spectrum's id in that run's [`id_format`].
    ///
    /// [`id_format`]: super::recorded::RunSource::id_format
    pub fn spectrum_of<'a>(&'a self, psm: &'a Psm) -> (usize, &'a str) {
        let run = self.run_indices[&psm.run];
        (run, self.spectrum_ids[run].standard(&psm.spectrum_id))
    }

    /// Labels that tell channels apart count as variable.
    pub fn searched_modifications(&self) -> Vec<Searched> {
        let (fixed, variable) = match &self.recorded.search.rules {
            Some(rules) => {
                let labels = rules.channel.iter().flat_map(|one| &one.modifications);
                let variable = rules.variable_mod.iter().chain(labels).copied();
                (rules.fixed_mod.clone(), variable.collect())
            }
            None => (Vec::new(), self.observed_modifications()),
        };
        let mut searched = Vec::new();
        for (modifications, is_fixed) in [(fixed, true), (variable, false)] {
            searched.extend(modifications.into_iter().map(|modification| Searched {
                modification,
                is_fixed,
            }));
        }
        searched
    }

    fn observed_modifications(&self) -> Vec<Modification> {
        let mut observed = Vec::new();
        for Form { peptide, .. } in &self.forms {
            for &(site, shift) in &peptide.shifts {
                let (place, residues) = match residue_at(peptide, site) {
                    Some(letter) => (Place::Residue, Residues::of(&[letter])),
                    None if site == 0 => (Place::PeptideStart, Residues::ALL),
                    None => (Place::PeptideEnd, Residues::ALL),
                };
                let modification = Modification {
                    shift,
                    place,
                    residues,
                    limit: None,
                };
                if !observed.contains(&modification) {
                    observed.push(modification);
                }
            }
        }
        observed
    }
}

impl Match {
    pub fn is_of_same_spectrum(&self, other: &Self) -> bool {
        self.run == other.run && self.psm.spectrum_id == other.psm.spectrum_id
    }

    pub fn calculated_mz(&self) -> f64 {
        let charge = self.psm.charge.max(1);
        // The mass shift gives it for either polarity, which the table does not have.
        match self.psm.mass_shift {
            Some(shift) => self.psm.precursor_mz - shift / f64::from(charge),
            None => mass::mz(self.psm.calc_mass, charge),
        }
    }
}

impl Searched {
    /// The residues that it may sit on; none if it sits on a terminus whatever the residue.
    pub fn letters(&self) -> Vec<char> {
        let Modification {
            place, residues, ..
        } = self.modification;
        if place != Place::Residue && residues == Residues::ALL {
            return Vec::new();
        }
        let letters = (b'A'..=b'Z').filter(|&letter| residues.contains(letter));
        letters.map(char::from).collect()
    }
}

pub fn parse_peptide(text: &str) -> Result<Peptide> {
    text.parse().map_err(|problem| {
        let cure = "It should be in ProForma, as db-search writes it.";
        Error::malformed(format!("peptide {}: {problem}", excerpt(text)), cure)
    })
}

/// `None` for a terminus.
pub fn residue_at(peptide: &Peptide, site: usize) -> Option<u8> {
    peptide.residues.get(site.checked_sub(1)?).copied()
}
