//! The share of a run's N-termini and lysines that carry their label's tag.
//!
//! A search with a fixed tag finds only peptides that have it. So the efficiency is known only of
//! the sites where the tag was searched as a variable modification.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::Study;
use crate::chem::labels::Kit;
use crate::chem::modification::{Modification, Place, Shift};
use crate::chem::peptide::Peptide;
use crate::confidence::FDR;
use crate::error::Result;
use crate::tables::{Text, batches, row};

/// In daltons. A tag that is given by its mass may be rounded.
const SAME_TAG: f64 = 0.02;
/// A share of fewer sites is not shown. A rule of thumb.
const MIN_SITES: usize = 20;

row! {
    /// The columns of a psms table that tell of labelling.
    Match in "psms" requires [run, is_decoy] {
        /// The run's name.
        run: Text,
        /// In ProForma.
        peptide: Text,
        /// Whether the peptide is a decoy.
        is_decoy: bool,
        /// Among matches.
        q_value: Option<f32>,
    }
}

/// What the summary of `db-search` says of its modifications.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Digestion {
    fixed_mod: Vec<String>,
    variable_mod: Vec<String>,
    max_variable_mods: usize,
}

/// A tag that the search tried with and without.
pub struct VariableTag {
    mass: f64,
    on_n_termini: bool,
    on_lysines: bool,
    /// The most variable modifications on one peptide.
    max_sites: usize,
}

#[derive(Clone, Copy, Default)]
pub struct LabelEfficiency {
    pub n_termini: Sites,
    pub lysines: Sites,
}

#[derive(Clone, Copy, Default)]
pub struct Sites {
    tagged: usize,
    free: usize,
}

impl Sites {
    pub fn percent(self) -> Option<f64> {
        let all = self.tagged + self.free;
        (all >= MIN_SITES).then(|| 100.0 * self.tagged as f64 / all as f64)
    }
}

impl LabelEfficiency {
    pub fn all_sites(self) -> Sites {
        Sites {
            tagged: self.n_termini.tagged + self.lysines.tagged,
            free: self.n_termini.free + self.lysines.free,
        }
    }
}

impl VariableTag {
    pub fn of(study: &Study) -> Option<Self> {
        let digestion: Digestion = study.summary("db-search")?.measured("digestion")?;
        let parse = |texts: &[String]| -> Vec<Modification> {
            texts.iter().filter_map(|text| text.parse().ok()).collect()
        };
        let variable = parse(&digestion.variable_mod);
        let fixed = parse(&digestion.fixed_mod);
        let mass = variable.iter().find(|one| is_tag(one))?.shift.mass;
        let is_optional = |is_on_site: fn(&Modification) -> bool| {
            let is_it =
                |one: &Modification| is_on_site(one) && (one.shift.mass - mass).abs() < SAME_TAG;
            variable.iter().any(is_it) && !fixed.iter().any(is_it)
        };
        let tag = Self {
            mass,
            on_n_termini: is_optional(|one| one.place == Place::PeptideStart),
            on_lysines: is_optional(|one| {
                one.place == Place::Residue && one.residues.contains(b'K')
            }),
            max_sites: digestion.max_variable_mods,
        };
        // A tag may also be sought on other residues, as a side reaction.
        (tag.on_n_termini || tag.on_lysines).then_some(tag)
    }

    /// Counts the sites of a table's accepted matches, by run.
    pub fn count(&self, psms: &Path) -> Result<BTreeMap<Text, LabelEfficiency>> {
        let mut by_run: BTreeMap<Text, LabelEfficiency> = BTreeMap::new();
        batches::read(psms, |matches: Vec<Match>| {
            for psm in matches {
                let is_accepted = !psm.is_decoy && psm.q_value.is_some_and(|q| q <= FDR);
                if is_accepted && let Ok(peptide) = psm.peptide.parse() {
                    self.add(&peptide, by_run.entry(psm.run).or_default());
                }
            }
            Ok(())
        })?;
        Ok(by_run)
    }

    fn add(&self, peptide: &Peptide, counts: &mut LabelEfficiency) {
        let mut sites = Vec::from_iter(self.on_n_termini.then_some(0));
        for (site, &residue) in (1..).zip(&peptide.residues) {
            if self.on_lysines && residue == b'K' {
                sites.push(site);
            }
        }
        // The search could have found this peptide only with some of its sites free.
        if sites.len() > self.max_sites {
            return;
        }
        for site in sites {
            let counts = match site {
                0 => &mut counts.n_termini,
                _ => &mut counts.lysines,
            };
            match peptide.shifts.iter().find(|&&(own, _)| own == site) {
                Some((_, shift)) if (shift.mass - self.mass).abs() < SAME_TAG => counts.tagged += 1,
                // Such as an acetylated terminus, which takes no tag.
                Some(_) => {}
                None => counts.free += 1,
            }
        }
    }
}

/// Dimethyl is a label where it sits on any N-terminus. On lysines alone it is the cell's work.
fn is_tag(modification: &Modification) -> bool {
    let mut names = Vec::from_iter(Kit::ALL.into_iter().filter_map(Kit::tag));
    if modification.place == Place::PeptideStart {
        names.push("Dimethyl");
    }
    let mut tags = names.iter().filter_map(|name| name.parse::<Shift>().ok());
    tags.any(|tag| (tag.mass - modification.shift.mass).abs() < SAME_TAG)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_sites_that_could_be_found_both_ways_are_counted() {
        let tag = VariableTag {
            mass: 229.163,
            on_n_termini: true,
            on_lysines: true,
            max_sites: 2,
        };
        let mut counts = LabelEfficiency::default();
        for peptide in [
            "[TMT6plex]-PEPTIDEK[TMT6plex]",
            "PEPTIDEK[TMT6plex]",
            "[Acetyl]-PEPTIDEK",
            "[TMT6plex]-PEKPTIDEK[TMT6plex]",
        ] {
            tag.add(&peptide.parse().unwrap(), &mut counts);
        }
        assert_eq!((counts.n_termini.tagged, counts.n_termini.free), (1, 1));
        assert_eq!((counts.lysines.tagged, counts.lysines.free), (2, 1));
    }
}
