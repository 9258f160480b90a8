//! Gives each ion of the user's list to the one row that fits it best.

use rustc_hash::FxHashSet;

use super::{Claim, Evidence, SEPARATOR};
use crate::calibration::KnownMass;
use crate::chem::adduct::Adduct;
use crate::chem::mass::ppm;
use crate::compounds::Settings;
use crate::compounds::grouping::Membership;
use crate::compounds::ion::{Ions, Sorted};
use crate::notes::Notes;

/// Listed ions this near to one another are isomers.
const SAME_MZ_PPM: f64 = 2.0;
/// A row at the edge of the tolerance, in time or in m/z, must be this many times as tall as one in
/// the middle to be preferred.
const EDGE_HANDICAP: f64 = 50.0;
/// The same for a flagged row, and for one that is known as another compound's adduct or fragment.
const DOUBT_HANDICAP: f64 = 10.0;

/// A listed ion, with those that neither m/z nor time can tell from it.
struct Target<'a> {
    ion: &'a KnownMass,
    names: Vec<&'a str>,
}

/// A row that fits a target.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    row: usize,
    /// Where the target's ion was expected.
    mz: f64,
    adduct: Option<&'a Adduct>,
    /// The natural logarithm of the row's intensity, less its handicaps.
    score: f64,
}

struct Search<'a> {
    ions: &'a Ions,
    memberships: &'a [Membership],
    by_mz: Sorted,
    settings: &'a Settings,
}

pub fn by_list(
    known: &[KnownMass],
    ions: &Ions,
    memberships: &[Membership],
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Claim> {
    let search = Search {
        ions,
        memberships,
        by_mz: ions.by_mz(|row| memberships[row].isotope.is_none()),
        settings,
    };
    let mut named: Vec<&KnownMass> = known.iter().filter(|ion| ion.name.is_some()).collect();
    notes.skip("listed ions without a name", known.len() - named.len());
    named.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    named.sort_by_key(|ion| ion.polarity);

    let mut claims = Vec::new();
    let mut found = FxHashSet::default();
    let are_isomers =
        |a: &&KnownMass, b: &&KnownMass| a.polarity == b.polarity && ppm(b.mz, a.mz) <= SAME_MZ_PPM;
    for isomers in named.chunk_by(are_isomers) {
        let targets = targets(isomers, ions.usual_width);
        for (target, claim) in search.share_out(&targets) {
            found.extend(target.names.iter().copied());
            claims.push(claim);
        }
    }
    note_absent(&named, &found, ions, notes);
    claims
}

/// By rising time, after those without one.
fn targets<'a>(isomers: &[&'a KnownMass], peak_width: f64) -> Vec<Target<'a>> {
    let mut isomers = isomers.to_vec();
    isomers.sort_by(|a, b| a.rt.unwrap_or(-1.0).total_cmp(&b.rt.unwrap_or(-1.0)));
    let are_one_peak = |a: &&KnownMass, b: &&KnownMass| match (a.rt, b.rt) {
        (Some(earlier), Some(later)) => later - earlier < peak_width,
        (earlier, later) => earlier == later,
    };
    let mut targets = Vec::new();
    for alike in isomers.chunk_by(are_one_peak) {
        let mut names: Vec<&str> = alike.iter().filter_map(|ion| ion.name.as_deref()).collect();
        names.sort_unstable();
        names.dedup();
        let ion = alike[0];
        targets.push(Target { ion, names });
    }
    targets
}

impl Search<'_> {
    /// Gives each of some isomers a row of its own, as far as there are rows.
    fn share_out<'t, 'a>(&self, targets: &'t [Target<'a>]) -> Vec<(&'t Target<'a>, Claim)> {
        let candidates: Vec<Vec<Candidate>> = targets
            .iter()
            .map(|target| self.candidates(target.ion))
            .collect();
        let mut offers = Vec::new();
        for (target, own) in candidates.iter().enumerate() {
            offers.extend(own.iter().map(|&candidate| (target, candidate)));
        }
        offers.sort_by(|(_, a), (_, b)| b.score.total_cmp(&a.score));
        offers.sort_by_key(|&(target, _)| targets[target].ion.rt.is_none());
        let mut chosen: Vec<(usize, Candidate)> = Vec::new();
        for (target, offer) in offers {
            let mut earlier = chosen.iter();
            if earlier.all(|(other, taken)| *other != target && taken.row != offer.row) {
                chosen.push((target, offer));
            }
        }
        chosen.sort_by_key(|&(target, _)| target);
        let timeless = chosen.partition_point(|&(target, _)| targets[target].ion.rt.is_none());
        self.keep_order_of_elution(&mut chosen[timeless..], &candidates);

        let claim = |(target, chosen): (usize, Candidate)| {
            let claim = self.claim(&targets[target], chosen, candidates[target].len());
            (&targets[target], claim)
        };
        chosen.into_iter().map(claim).collect()
    }

    /// Times drift, but isomers elute in their listed order. `chosen` is in that order.
    fn keep_order_of_elution<'c>(
        &self,
        chosen: &mut [(usize, Candidate<'c>)],
        candidates: &[Vec<Candidate<'c>>],
    ) {
        let mut rows: Vec<usize> = chosen.iter().map(|(_, taken)| taken.row).collect();
        rows.sort_by(|&a, &b| self.ions[a].rt.total_cmp(&self.ions[b].rt));
        let in_order = chosen.iter().zip(rows).map(|(&(target, _), row)| {
            let fitting = candidates[target].iter().find(|own| own.row == row)?;
            Some((target, *fitting))
        });
        if let Some(in_order) = in_order.collect::<Option<Vec<_>>>() {
            chosen.copy_from_slice(&in_order);
        }
    }

    /// The rows of the listed ion. Failing those, a formula's other adducts count where the row's
    /// compound shows that it is such an adduct.
    fn candidates<'c>(&self, known: &'c KnownMass) -> Vec<Candidate<'c>> {
        let mut found = self.candidates_at(known, known.mz, known.adduct.as_ref());
        if let Some(assumed) = &known.adduct
            && known.is_adduct_assumed
            && found.is_empty()
        {
            for adduct in Adduct::leading() {
                let mz = adduct.mz(assumed.mass(known.mz));
                let rows = self.candidates_at(known, mz, Some(adduct)).into_iter();
                found.extend(rows.filter(|own| self.memberships[own.row].adduct == Some(adduct)));
            }
        }
        found
    }

    fn candidates_at<'c>(
        &self,
        known: &KnownMass,
        mz: f64,
        adduct: Option<&'c Adduct>,
    ) -> Vec<Candidate<'c>> {
        let Settings {
            mass_tol, rt_tol, ..
        } = *self.settings;
        let mut found = Vec::new();
        for row in self.by_mz.near(mz, mass_tol.at(mz)) {
            let ion = &self.ions[row];
            let delay = known.rt.map_or(0.0, |rt| ion.rt - rt);
            let is_in_time = match &known.rt_window {
                Some(window) => window.contains(&ion.rt),
                None => delay.abs() <= rt_tol,
            };
            let polarities = known.polarity.zip(ion.polarity);
            let is_alike = polarities.is_none_or(|(listed, own)| listed == own)
                && adduct.is_none_or(|adduct| ion.may_have_charge(adduct.charge));
            if !is_in_time || !is_alike {
                continue;
            }
            let distance = (delay / rt_tol).powi(2) + ((ion.mz - mz) / mass_tol.at(mz)).powi(2);
            let grouped_as = self.memberships[row].adduct;
            let is_other_ion = grouped_as.is_some_and(|own| match adduct {
                Some(listed) => own != listed,
                None => !own.is_usual(),
            });
            let doubts = f64::from(u8::from(ion.flag.is_some()) + u8::from(is_other_ion));
            let handicap = distance * EDGE_HANDICAP.ln() + doubts * DOUBT_HANDICAP.ln();
            found.push(Candidate {
                row,
                mz,
                adduct,
                score: ion.level.max(f64::MIN_POSITIVE).ln() - handicap,
            });
        }
        found
    }

    fn claim(&self, target: &Target, chosen: Candidate, candidate_count: usize) -> Claim {
        let ion = &self.ions[chosen.row];
        Claim {
            row: chosen.row,
            name: target.names.join(SEPARATOR).into(),
            evidence: match target.ion.rt {
                Some(_) => Evidence::MassAndTime,
                None => Evidence::Mass,
            },
            adduct: chosen.adduct.map(|adduct| adduct.name.clone()),
            match_score: None,
            formula: target.ion.formula.clone(),
            inchikey: None,
            mz_error_ppm: Some(ppm(ion.mz, chosen.mz) as f32),
            rt_error: target.ion.rt.map(|rt| (ion.rt - rt) as f32),
            n_candidates: Some(candidate_count as u32),
        }
    }
}

fn note_absent(named: &[&KnownMass], found: &FxHashSet<&str>, ions: &Ions, notes: &mut Notes) {
    let mut absent: Vec<&str> = named.iter().filter_map(|ion| ion.name.as_deref()).collect();
    absent.retain(|name| !found.contains(name));
    absent.sort_unstable();
    absent.dedup();
    notes.count("listed_compounds_found", found.len());
    notes.skip("listed compounds that no row fits", absent.len());
    notes.measure("listed_compounds_absent", &absent);

    let end = ions.iter().map(|ion| ion.rt).fold(0.0, f64::max);
    let times: Vec<f64> = named.iter().filter_map(|ion| ion.rt).collect();
    let late_count = times.iter().filter(|&&rt| rt > 2.0 * end).count();
    if 2 * late_count > times.len() {
        notes.warn(
            "most listed times are far beyond the runs' end; if they are seconds, give the list a \
             column `rt_unit` that holds `s`",
        );
    } else if found.is_empty() && !absent.is_empty() {
        notes.warn("no row fits any listed compound; see --mass-tol and --rt-tol");
    }
}
