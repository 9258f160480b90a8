//! A run's target matches, each with its spectrum.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::psms::Psm;
use crate::tables::{Text, batches, check_run};

pub struct Match {
    /// Its place among the run's MS2 spectra.
    pub spectrum: usize,
    pub psm: Psm,
}

impl Match {
    /// The ion's monoisotopic m/z as the spectra have it, without calibration.
    pub fn raw_mz(&self) -> f64 {
        self.psm.precursor_mz_raw.unwrap_or(self.psm.precursor_mz)
    }
}

/// Reads a run's own table or a study's. The matches come by spectrum, and then by rank.
pub fn read_matches(
    path: &Path,
    run: &str,
    ms2: &[Spectrum],
    notes: &mut Notes,
) -> Result<Vec<Match>> {
    let ids = ms2.iter().map(|spectrum| &*spectrum.id);
    let by_id: FxHashMap<&str, usize> = ids.zip(0..).collect();
    let mut matches = Vec::new();
    let mut names_run = false;
    let mut other_run: Option<Text> = None;
    let mut names_several_others = false;
    batches::read(path, |batch: Vec<Psm>| {
        for psm in batch {
            if *psm.run != *run {
                names_several_others |= *other_run.get_or_insert(psm.run.clone()) != psm.run;
                continue;
            }
            names_run = true;
            let Some(&spectrum) = by_id.get(&*psm.spectrum_id) else {
                let id = excerpt(&psm.spectrum_id);
                let problem = format!("run `{run}` has no MS2 spectrum {id}");
                let cure = "Give the matches that were made from this very file.";
                return Err(Error::malformed(problem, cure));
            };
            if !psm.is_decoy {
                matches.push(Match { spectrum, psm });
            }
        }
        Ok(())
    })?;
    if let Some(other) = other_run.filter(|_| !names_run && !names_several_others) {
        check_run(&other, run).map_err(|error| error.in_file(path))?;
    }
    if matches.is_empty() {
        notes.warn("the table of matches has no target of this run, so no row is written");
    }
    matches.sort_by_key(|found| (found.spectrum, found.psm.rank));
    notes.count("target_matches", matches.len());
    Ok(matches)
}
