//! Carries the names that `library-search` gave to spectra over to the rows of their features.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Claim, Evidence};
use crate::compounds::ion::Ions;
use crate::compounds::matrix::no_such_run;
use crate::error::Result;
use crate::notes::Notes;
use crate::tables::annotations::Annotation;
use crate::tables::consensus::Member;
use crate::tables::{Text, batches, read};

/// A claim for each name that is the best of some feature in a row.
pub fn by_spectra(
    annotations: &[PathBuf],
    members: &Path,
    runs: &[Text],
    ions: &Ions,
    notes: &mut Notes,
) -> Result<Vec<Claim>> {
    let mut by_feature = best_of_features(annotations, runs, notes)?;
    if by_feature.is_empty() {
        return Ok(Vec::new());
    }
    let mut claims: BTreeMap<(usize, Text), Claim> = BTreeMap::new();
    batches::read(members, |batch: Vec<Member>| {
        for member in batch {
            let Some(mut claim) = by_feature.remove(&(member.run, member.feature_id)) else {
                continue;
            };
            claim.row = ions.row_of(member.consensus_id)?;
            let key = (claim.row, claim.name.clone());
            keep_better(claims.entry(key).or_insert(claim.clone()), claim);
        }
        Ok(())
    })?;
    notes.skip("named features that are in no row", by_feature.len());
    Ok(claims.into_values().collect())
}

/// By run and `feature_id`. The claims' rows are yet to be set.
fn best_of_features(
    paths: &[PathBuf],
    runs: &[Text],
    notes: &mut Notes,
) -> Result<FxHashMap<(Text, u32), Claim>> {
    let runs: FxHashSet<&Text> = runs.iter().collect();
    let mut by_feature = FxHashMap::default();
    let mut unplaced = 0;
    for path in paths {
        for annotation in read::table::<Annotation>(path)? {
            let Some(&run) = runs.get(&annotation.run) else {
                return Err(no_such_run(&annotation.run).in_file(path));
            };
            if annotation.rank > 1 {
                continue;
            }
            let Some(feature_id) = annotation.feature_id else {
                unplaced += 1;
                continue;
            };
            let claim = Claim {
                row: 0,
                name: annotation.name,
                evidence: Evidence::Spectrum,
                adduct: annotation.adduct,
                match_score: Some(annotation.match_score),
                formula: annotation.formula,
                inchikey: annotation.inchikey,
                mz_error_ppm: None,
                rt_error: None,
                n_candidates: None,
            };
            let best = by_feature.entry((run.clone(), feature_id));
            keep_better(best.or_insert(claim.clone()), claim);
        }
    }
    notes.skip("named spectra that are of no feature", unplaced);
    Ok(by_feature)
}

fn keep_better(best: &mut Claim, rival: Claim) {
    if rival.match_score > best.match_score {
        *best = rival;
    }
}
