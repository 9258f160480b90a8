//! Names rows, from a list of known compounds and from matches to a library of spectra.
//!
//! Each source makes *claims* on rows. A row takes the name of its best claim, and lists the others.

mod list;
mod spectra;

use std::collections::BTreeMap;

pub use self::list::by_list;
pub use self::spectra::by_spectra;
use crate::tables::Text;
use crate::tables::metabolites::Metabolite;

/// Between the names in one cell.
const SEPARATOR: &str = "; ";

/// What a name rests on, the strongest first. A time is that of a standard on the user's own column,
/// and tells isomers apart that give one spectrum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    MassAndTime,
    Spectrum,
    Mass,
}

impl Evidence {
    /// `None` for a row without a name.
    pub fn of(row: &Metabolite) -> Option<Self> {
        let mut all = [Self::MassAndTime, Self::Spectrum, Self::Mass].into_iter();
        all.find(|evidence| row.evidence.as_deref() == Some(evidence.name()))
    }

    fn name(self) -> &'static str {
        match self {
            Self::MassAndTime => "mass and time",
            Self::Spectrum => "spectrum",
            Self::Mass => "mass",
        }
    }
}

/// A name for a row. Its fields are the columns of that name in the table.
#[derive(Clone)]
pub struct Claim {
    row: usize,
    name: Text,
    evidence: Evidence,
    adduct: Option<Text>,
    match_score: Option<f32>,
    formula: Option<Text>,
    inchikey: Option<Text>,
    mz_error_ppm: Option<f32>,
    rt_error: Option<f32>,
    n_candidates: Option<u32>,
}

/// The claims on each row that has any, the best first.
pub struct Names(BTreeMap<usize, Vec<Claim>>);

pub fn settle(mut claims: Vec<Claim>) -> Names {
    let score = |claim: &Claim| claim.match_score.unwrap_or(0.0);
    let error = |claim: &Claim| claim.mz_error_ppm.unwrap_or(0.0).abs();
    claims.sort_by(|a, b| {
        let by_score = score(b).total_cmp(&score(a));
        let by_error = error(a).total_cmp(&error(b));
        a.evidence.cmp(&b.evidence).then(by_score).then(by_error)
    });
    let mut by_row: BTreeMap<usize, Vec<Claim>> = BTreeMap::new();
    for claim in claims {
        by_row.entry(claim.row).or_default().push(claim);
    }
    Names(by_row)
}

impl Names {
    /// Fills in the columns about the name of a row.
    pub fn describe(&self, row: usize, line: &mut Metabolite) {
        let Some(claims @ [best, ..]) = self.0.get(&row).map(Vec::as_slice) else {
            return;
        };
        line.name = Some(best.name.clone());
        line.evidence = Some(best.evidence.name().into());
        line.adduct = best.adduct.clone().or(line.adduct.take());
        let mut other_names: Vec<&str> = Vec::new();
        for claim in claims {
            if claim.name.eq_ignore_ascii_case(&best.name) {
                // The list and the library agree, and each has its part to say.
                line.match_score = line.match_score.or(claim.match_score);
                line.formula = line.formula.take().or(claim.formula.clone());
                line.inchikey = line.inchikey.take().or(claim.inchikey.clone());
                line.mz_error_ppm = line.mz_error_ppm.or(claim.mz_error_ppm);
                line.rt_error = line.rt_error.or(claim.rt_error);
                line.n_candidates = line.n_candidates.or(claim.n_candidates);
            } else if !other_names.contains(&&*claim.name) {
                other_names.push(&claim.name);
            }
        }
        line.other_names = (!other_names.is_empty()).then(|| other_names.join(SEPARATOR).into());
    }
}
