//! Accepted matches: which peptide each feature is, and which of several peptides has the evidence.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::point::{DECOY, Point};
use super::store::{Store, Stored, record};
use crate::error::Result;
use crate::tables::Text;
use crate::tables::psms::Psm;

/// No match is taken to be surer than this, so that several good ones outweigh one that is extreme.
const MIN_DOUBT: f32 = 1e-6;
/// A search corrects a wrongly picked isotope by up to three steps.
const MAX_MASS_GAP: f64 = 3.5;

pub struct Peptide {
    pub proforma: Text,
    pub sequence: Text,
    pub proteins: Text,
}

record! {
    /// An accepted match of a feature.
    Sighting {
        feature_id: u32,
        peptide: u32,
        mz: f32,
        doubt: f32,
        score: f32,
        charge: u8,
    }
}

/// Gathers matches as they are read.
#[derive(Default)]
pub struct IdentitiesBuilder {
    numbers: FxHashMap<Text, u32>,
    found: Identities,
    /// Accepted targets that have no feature.
    pub without_feature: usize,
}

impl IdentitiesBuilder {
    /// Decoys that pass are kept too: transfers from them measure the transfers from false matches.
    pub fn add(&mut self, psms: &[Psm], fdr: f32, store: &Store) -> Result<()> {
        let mut by_run: BTreeMap<&Text, Vec<Sighting>> = BTreeMap::new();
        for psm in psms {
            let sightings = by_run.entry(&psm.run).or_default();
            let Some(q_value) = psm.q_value.filter(|&q| q <= fdr) else { continue };
            let Some(feature_id) = psm.feature_id else {
                self.without_feature += usize::from(!psm.is_decoy);
                continue;
            };
            sightings.push(Sighting {
                feature_id,
                peptide: self.number(psm) | if psm.is_decoy { DECOY } else { 0 },
                mz: psm.precursor_mz as f32,
                doubt: psm.pep.unwrap_or(q_value).clamp(MIN_DOUBT, 0.5),
                score: psm.score,
                charge: psm.charge,
            });
        }
        for (run, sightings) in by_run {
            let lists = self.found.by_run.entry(run.clone()).or_default();
            if !sightings.is_empty() {
                lists.push(store.put(sightings)?);
            }
        }
        Ok(())
    }

    fn number(&mut self, psm: &Psm) -> u32 {
        let peptides = &mut self.found.peptides;
        let number = *self.numbers.entry(psm.peptide.clone()).or_insert_with(|| {
            let (proforma, sequence, proteins) = (psm.peptide.clone(), psm.sequence.clone(), psm.proteins.clone());
            peptides.push(Peptide { proforma, sequence, proteins });
            peptides.len() as u32
        });
        let known = &mut peptides[number as usize - 1].proteins;
        if *known != psm.proteins {
            let mut all: Vec<&str> = known.split(';').chain(psm.proteins.split(';')).collect();
            all.sort_unstable();
            all.dedup();
            *known = all.join(";").into();
        }
        number
    }

    /// Numbers the peptides by name, so that the order of the input leaves no trace.
    pub fn finish(self) -> Identities {
        let mut identities = self.found;
        let mut numbered: Vec<(usize, Peptide)> = identities.peptides.drain(..).enumerate().collect();
        numbered.sort_unstable_by(|a, b| a.1.proforma.cmp(&b.1.proforma));
        identities.renumbered = vec![0; numbered.len()];
        for (new, (old, peptide)) in (1..).zip(numbered) {
            identities.renumbered[old] = new;
            identities.peptides.push(peptide);
        }
        identities
    }
}

#[derive(Default)]
pub struct Identities {
    peptides: Vec<Peptide>,
    renumbered: Vec<u32>,
    by_run: BTreeMap<Text, Vec<Stored<Sighting>>>,
}

/// How many of a run's matches found their feature.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    pub attached: usize,
    pub absent: usize,
    /// Those whose `feature_id` belongs to a feature of another m/z or charge.
    pub unlike: usize,
}

impl Identities {
    pub fn runs(&self) -> impl Iterator<Item = &Text> {
        self.by_run.keys()
    }

    pub(super) fn peptide(&self, number: u32) -> &Peptide {
        &self.peptides[number as usize - 1]
    }

    /// Gives each point of a run the peptide with the most evidence among its matches.
    pub(super) fn attach(&self, run: &str, points: &mut [Point], store: &Store) -> Result<Fit> {
        let (mut fit, mut claims) = (Fit::default(), Vec::new());
        let Some(lists) = self.by_run.get(run) else { return Ok(fit) };
        let places: FxHashMap<u32, usize> = points.iter().enumerate().map(|(place, point)| (point.id, place)).collect();
        for list in lists {
            for sighting in store.get(list)?.iter() {
                match places.get(&sighting.feature_id) {
                    None => fit.absent += 1,
                    Some(&place) if !sighting.suits(&points[place]) => fit.unlike += 1,
                    Some(&place) => {
                        let Sighting { peptide, doubt, score, charge, .. } = *sighting;
                        let peptide = self.renumbered[(peptide & !DECOY) as usize - 1] | peptide & DECOY;
                        let charge = charge.max(points[place].charge);
                        claims.push(Point { peptide, doubt, score, charge, ..points[place] });
                    }
                }
            }
        }
        fit.attached = claims.len();
        claims.sort_unstable_by_key(|claim| (claim.id, claim.charge));
        for best in claims.chunk_by(|a, b| a.id == b.id).filter_map(vote) {
            points[places[&best.id]] = best;
        }
        Ok(fit)
    }
}

impl Sighting {
    /// A table may lack the charge or the m/z, which then read as 0.
    fn suits(&self, point: &Point) -> bool {
        let gap = (f64::from(self.mz) - point.mz).abs() * f64::from(self.charge.max(1));
        (self.charge == point.charge || self.charge == 0 || point.charge == 0) && (self.mz == 0.0 || gap < MAX_MASS_GAP)
    }
}

/// The surest point of the peptide whose matches are the least likely to be all wrong. Any target
/// beats any decoy.
pub fn vote<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<Point> {
    let mut claims: Vec<&Point> = points.into_iter().filter(|point| point.peptide != 0).collect();
    claims
        .sort_by(|a, b| a.peptide.cmp(&b.peptide).then(a.doubt.total_cmp(&b.doubt)).then(b.score.total_cmp(&a.score)));
    let weigh = |same: &[&Point]| (same.iter().map(|point| -f64::from(point.doubt).ln()).sum::<f64>(), *same[0]);
    let best = claims.chunk_by(|a, b| a.peptide == b.peptide).map(weigh).max_by(|a, b| {
        let by_class = a.1.target().is_some().cmp(&b.1.target().is_some());
        by_class.then(a.0.total_cmp(&b.0)).then(a.1.score.total_cmp(&b.1.score))
    });
    best.map(|(_, point)| point)
}
