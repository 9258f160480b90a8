//! The best compounds of each query so far.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::entropy::Similarity;
use super::entry::Compound;
use super::queries::Queries;
use crate::tables::Text;
use crate::tables::annotations::Annotation;

/// An entry that resembles a query.
pub struct Hit {
    pub similarity: Similarity,
    pub compound: Arc<Compound>,
}

/// Each compound stands once, with its best entry. Of equal scores, the earlier entry wins.
#[derive(Default)]
pub struct Hits {
    /// By the query's index, best first.
    best: BTreeMap<usize, Vec<Hit>>,
}

impl Hits {
    pub fn offer(&mut self, query: usize, hit: Hit, max_names: u8) {
        let best = self.best.entry(query).or_default();
        let place = best.partition_point(|kept| kept.similarity.score >= hit.similarity.score);
        let is_same = |kept: &Hit| kept.compound.identity == hit.compound.identity;
        match best.iter().position(is_same) {
            Some(twin) if twin < place => return,
            Some(twin) => drop(best.remove(twin)),
            None => {}
        }
        best.insert(place, hit);
        best.truncate(max_names.into());
    }

    /// Takes in the hits of entries that come after all those so far.
    pub fn add_later(&mut self, later: Self, max_names: u8) {
        for (query, hits) in later.best {
            for hit in hits {
                self.offer(query, hit, max_names);
            }
        }
    }

    pub fn annotations(&self, queries: &Queries, run: &Text) -> Vec<Annotation> {
        let mut annotations = Vec::new();
        for (&index, hits) in &self.best {
            let query = queries.get(index);
            for (rank, hit) in (1..=u8::MAX).zip(hits) {
                let compound = &hit.compound;
                annotations.push(Annotation {
                    run: run.clone(),
                    spectrum_id: query.spectrum.id.clone(),
                    feature_id: query.feature_id,
                    rank,
                    name: compound.name.clone(),
                    inchikey: compound.inchikey.clone(),
                    adduct: compound.adduct.clone(),
                    match_score: hit.similarity.score,
                    n_matched: hit.similarity.matched,
                    formula: compound.formula.clone(),
                    scan: query.spectrum.scan,
                    rt: query.spectrum.rt,
                    polarity: query.spectrum.polarity,
                    mz: query.mz,
                    library_mz: compound.mz,
                    library: Some(compound.library.clone()),
                    library_id: compound.accession.clone(),
                });
            }
        }
        annotations
    }
}
