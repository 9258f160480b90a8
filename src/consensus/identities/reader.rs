//! Gathers the accepted matches from tables that may be larger than the memory.

use std::collections::BTreeMap;
use std::path::Path;

use super::peptides::PeptidesBuilder;
use super::{AcceptedMatch, Identities, MatchesByRun};
use crate::error::{Error, Result};
use crate::memory::store::Store;
use crate::notes::Notes;
use crate::tables::read::Sheet;
use crate::tables::{Text, batches, row};

/// No match is taken to be surer than this, so that several good ones outweigh one that is extreme.
const MIN_ERROR_PROBABILITY: f32 = 1e-6;
/// An accepted match is taken to be right at least as often as wrong, so it always adds support.
const MAX_ERROR_PROBABILITY: f32 = 0.5;

row! {
    /// The columns of a psms table that identify a feature.
    Psm in "psms" requires [run, peptide, sequence, proteins, is_decoy, score] {
        /// The run's name.
        run: Text,
        /// The spectrum's time.
        rt: Option<f64>,
        /// The ion's m/z.
        precursor_mz: f64,
        /// The ion's charge.
        charge: u8,
        /// The ion's feature.
        feature_id: Option<u32>,
        /// In ProForma.
        peptide: Text,
        /// The bare residues.
        sequence: Text,
        /// Separated by `;`.
        proteins: Text,
        /// Whether the peptide is a decoy.
        is_decoy: bool,
        /// Observed minus calculated m/z.
        precursor_error_ppm: f32,
        /// The final score.
        score: f32,
        /// Among matches.
        q_value: Option<f32>,
        /// Among sequences.
        peptide_q_value: Option<f32>,
        /// The probability that the match is wrong.
        pep: Option<f32>,
    }
}

pub struct Reader<'a> {
    /// The highest q-value that is accepted.
    fdr: f32,
    store: &'a Store,
    peptides: PeptidesBuilder,
    matches: MatchesByRun,
    /// Accepted targets that name no feature.
    without_feature: usize,
}

impl<'a> Reader<'a> {
    pub fn new(fdr: f32, store: &'a Store) -> Self {
        Self {
            fdr,
            store,
            peptides: PeptidesBuilder::default(),
            matches: MatchesByRun::new(),
            without_feature: 0,
        }
    }

    pub fn read(&mut self, path: &Path) -> Result<()> {
        batches::read_checked(path, check_columns, |psms| self.add_batch(&psms))
    }

    pub fn finish(self, notes: &mut Notes) -> Identities {
        notes.skip(
            "accepted matches that have no feature",
            self.without_feature,
        );
        Identities {
            matches: self.matches,
            peptides: self.peptides.finish(),
        }
    }

    fn add_batch(&mut self, psms: &[Psm]) -> Result<()> {
        // A run is entered even if it has no accepted match, so that a foreign run is noticed.
        let mut by_run: BTreeMap<&Text, Vec<AcceptedMatch>> = BTreeMap::new();
        for psms in psms.chunk_by(|a, b| a.run == b.run) {
            let of_run = by_run.entry(&psms[0].run).or_default();
            of_run.extend(psms.iter().filter_map(|psm| self.accept(psm)));
        }
        for (run, accepted) in by_run {
            let stored = self.matches.entry(run.clone()).or_default();
            if !accepted.is_empty() {
                stored.push(self.store.put(accepted)?);
            }
        }
        Ok(())
    }

    /// Decoys that pass are kept too: transfers from them measure the transfers from false matches.
    fn accept(&mut self, psm: &Psm) -> Option<AcceptedMatch> {
        let q_value = psm.q_value.filter(|&q_value| q_value <= self.fdr)?;
        let Some(feature_id) = psm.feature_id else {
            if !psm.is_decoy {
                self.without_feature += 1;
            }
            return None;
        };
        let error_probability = psm.pep.unwrap_or(q_value);
        Some(AcceptedMatch {
            feature_id,
            peptide: self.peptides.add(psm, self.fdr),
            mz: psm.precursor_mz as f32,
            rt: psm.rt.map_or(f32::NAN, |rt| rt as f32),
            error_ppm: psm.precursor_error_ppm,
            error_probability: error_probability
                .clamp(MIN_ERROR_PROBABILITY, MAX_ERROR_PROBABILITY),
            score: psm.score,
            charge: psm.charge,
        })
    }
}

/// A table of matches need not have these columns, but without them it identifies no feature.
fn check_columns(sheet: &Sheet) -> Result<()> {
    for column in ["q_value", "feature_id"] {
        if !sheet.has(column) {
            return Err(Error::malformed(
                format!("the table has no column `{column}`"),
                "Search with --precursors, and give the table that fdr-filter writes.",
            ));
        }
    }
    Ok(())
}
