//! Joins to their compounds the rows that are isotope peaks, which a run's feature failed to take in.

use super::Membership;
use super::links::Link;
use super::relation::{RELATIONS, Relation};
use crate::compounds::ion::Ions;

pub struct IsotopePeak {
    pub row: usize,
    lighter: usize,
    heavy_atom: &'static str,
}

/// Each row's best link to a lighter one, by rising m/z. `links` are sorted from the best down.
pub fn choose(links: &[&Link], ions: &Ions) -> Vec<IsotopePeak> {
    let mut peaks = Vec::new();
    for link in links {
        if let Relation::Isotope(substitution) = RELATIONS[link.relation]
            && ions[link.to].mz > ions[link.from].mz
        {
            peaks.push(IsotopePeak {
                row: link.to,
                lighter: link.from,
                heavy_atom: substitution.name,
            });
        }
    }
    peaks.sort_by_key(|peak| peak.row);
    peaks.dedup_by_key(|peak| peak.row);
    peaks.sort_by(|a, b| ions[a.row].mz.total_cmp(&ions[b.row].mz));
    peaks
}

/// Gives each isotope peak the compound and the adduct of its lighter row.
pub fn attach(peaks: &[IsotopePeak], memberships: &mut [Membership]) {
    for peak in peaks {
        let mut membership = memberships[peak.lighter].clone();
        membership.isotope = Some(match membership.isotope {
            Some(earlier) => format!("{earlier} {}", peak.heavy_atom),
            None => peak.heavy_atom.into(),
        });
        memberships[peak.row] = membership;
    }
}
