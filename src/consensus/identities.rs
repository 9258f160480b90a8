//! Accepted matches: which peptide each feature is, and which of several peptides has the evidence.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::point::{DECOY, Point};
use super::store::{Store, Stored, record};
use crate::chem::decoys;
use crate::error::Result;
use crate::numeric::stats::Spread;
use crate::tables::Text;
use crate::tables::psms::Psm;

/// No match is taken to be surer than this, so that several good ones outweigh one that is extreme.
const MIN_DOUBT: f32 = 1e-6;
/// A search corrects a wrongly picked isotope by up to three steps.
const MAX_MASS_GAP: f64 = 3.5;
/// A match is about this many times as likely to be false when no other peptide of its protein was
/// found: false matches fall on all proteins alike, and true ones seldom come alone.
const LONE_ODDS: f64 = 30.0;
/// A match is often of a neighbouring ion if its spectrum is more than a width from the feature's apex, or
/// if its mass error is beyond this many of the run's standard deviations and this many ppm.
const STRAY_ERROR: (f64, f64) = (5.0, 2.0);

pub struct Peptide {
    pub proforma: Text,
    pub sequence: Text,
    pub proteins: Text,
    /// Whether it is a target that passes among distinct sequences too.
    is_sure: bool,
    /// The most other sure sequences that one of its proteins has.
    siblings: usize,
}

record! {
    /// An accepted match of a feature.
    Sighting {
        feature_id: u32,
        peptide: u32,
        mz: f32,
        /// NaN when unknown.
        rt: f32,
        error_ppm: f32,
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
            let Some(q_value) = psm.q_value.filter(|&q| q <= fdr) else {
                continue;
            };
            let Some(feature_id) = psm.feature_id else {
                self.without_feature += usize::from(!psm.is_decoy);
                continue;
            };
            sightings.push(Sighting {
                feature_id,
                peptide: self.number(psm, fdr) | if psm.is_decoy { DECOY } else { 0 },
                mz: psm.precursor_mz as f32,
                error_ppm: psm.precursor_error_ppm,
                rt: psm.rt.map_or(f32::NAN, |rt| rt as f32),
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

    fn number(&mut self, psm: &Psm, fdr: f32) -> u32 {
        let peptides = &mut self.found.peptides;
        let number = *self.numbers.entry(psm.peptide.clone()).or_insert_with(|| {
            let (proforma, sequence, proteins) = (
                psm.peptide.clone(),
                psm.sequence.clone(),
                psm.proteins.clone(),
            );
            peptides.push(Peptide {
                proforma,
                sequence,
                proteins,
                is_sure: false,
                siblings: 0,
            });
            peptides.len() as u32
        });
        let Peptide {
            proteins: known,
            is_sure,
            ..
        } = &mut peptides[number as usize - 1];
        *is_sure |= !psm.is_decoy && psm.peptide_q_value.is_none_or(|q| q <= fdr);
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
        let mut numbered: Vec<(usize, Peptide)> =
            identities.peptides.drain(..).enumerate().collect();
        numbered.sort_unstable_by(|a, b| a.1.proforma.cmp(&b.1.proforma));
        identities.renumbered = vec![0; numbered.len()];
        for (new, (old, peptide)) in (1..).zip(numbered) {
            identities.renumbered[old] = new;
            identities.peptides.push(peptide);
        }
        count_siblings(&mut identities.peptides);
        identities
    }
}

/// A decoy has the siblings of its protein's target, as a false match to that target would.
fn count_siblings(peptides: &mut [Peptide]) {
    let mut sequences: FxHashMap<&str, FxHashSet<&str>> = FxHashMap::default();
    for peptide in peptides.iter().filter(|peptide| peptide.is_sure) {
        for protein in peptide.proteins.split(';') {
            sequences
                .entry(protein)
                .or_default()
                .insert(&peptide.sequence);
        }
    }
    let count = |peptide: &Peptide| {
        let targets = peptide
            .proteins
            .split(';')
            .map(|protein| decoys::target_of(protein).unwrap_or(protein));
        let found = targets.filter_map(|protein| sequences.get(protein));
        found
            .map(|all| all.len() - usize::from(all.contains(&*peptide.sequence)))
            .max()
            .unwrap_or(0)
    };
    let counts: Vec<usize> = peptides.iter().map(count).collect();
    peptides
        .iter_mut()
        .zip(counts)
        .for_each(|(peptide, count)| peptide.siblings = count);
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

    /// The factor by which the lack of other peptides of its proteins raises the doubt in a peptide.
    pub(super) fn suspicion(&self, number: u32) -> f64 {
        1.0 + LONE_ODDS / (1.0 + self.peptide(number & !DECOY).siblings as f64).powi(2)
    }

    /// Gives each point of a run the peptide with the most evidence among its matches.
    pub(super) fn attach(&self, run: &str, points: &mut [Point], store: &Store) -> Result<Fit> {
        let (mut fit, mut claims) = (Fit::default(), Vec::new());
        let Some(lists) = self.by_run.get(run) else {
            return Ok(fit);
        };
        let places: FxHashMap<u32, usize> = points
            .iter()
            .enumerate()
            .map(|(place, point)| (point.id, place))
            .collect();
        let lists = lists
            .iter()
            .map(|list| store.get(list))
            .collect::<Result<Vec<_>>>()?;
        let sightings = || lists.iter().flat_map(|list| list.iter());
        let Some(errors) = Spread::of(sightings().map(|sighting| sighting.error_ppm.into())) else {
            return Ok(fit);
        };
        for sighting in sightings() {
            match places.get(&sighting.feature_id) {
                None => fit.absent += 1,
                Some(&place) if !sighting.suits(&points[place]) => fit.unlike += 1,
                Some(&place) => {
                    let Sighting {
                        peptide,
                        doubt,
                        score,
                        charge,
                        ..
                    } = *sighting;
                    let peptide =
                        self.renumbered[(peptide & !DECOY) as usize - 1] | peptide & DECOY;
                    let charge = charge.max(points[place].charge);
                    let support = if sighting.is_stray(&points[place], errors) {
                        0.0
                    } else {
                        -doubt.ln()
                    };
                    claims.push(Point {
                        peptide,
                        doubt,
                        score,
                        support,
                        charge,
                        ..points[place]
                    });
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
    fn is_stray(&self, point: &Point, errors: Spread) -> bool {
        point.width > 0.0 && (f64::from(self.rt) - point.rt).abs() > f64::from(point.width)
            || (f64::from(self.error_ppm) - errors.centre).abs()
                > (STRAY_ERROR.0 * errors.sd).max(STRAY_ERROR.1)
    }

    /// A table may lack the charge or the m/z, which then read as 0.
    fn suits(&self, point: &Point) -> bool {
        let gap = (f64::from(self.mz) - point.mz).abs() * f64::from(self.charge.max(1));
        (self.charge == point.charge || self.charge == 0 || point.charge == 0)
            && (self.mz == 0.0 || gap < MAX_MASS_GAP)
    }
}

/// The surest point of the peptide with the most support, carrying all of that support. Any target beats
/// any decoy.
pub fn vote<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<Point> {
    let mut claims: Vec<&Point> = points
        .into_iter()
        .filter(|point| point.peptide != 0)
        .collect();
    claims.sort_by(|a, b| {
        a.peptide
            .cmp(&b.peptide)
            .then(a.doubt.total_cmp(&b.doubt))
            .then(b.score.total_cmp(&a.score))
    });
    let pooled = |same: &[&Point]| Point {
        support: same.iter().map(|point| point.support).sum(),
        ..*same[0]
    };
    claims
        .chunk_by(|a, b| a.peptide == b.peptide)
        .map(pooled)
        .max_by(|a, b| {
            let by_class = a.target().is_some().cmp(&b.target().is_some());
            by_class
                .then(a.support.total_cmp(&b.support))
                .then(a.score.total_cmp(&b.score))
        })
}
