//! All isomers of a match's form, and the probability of each.

use std::ops::Range;

use super::Placing;
use super::clues::Clues;
use super::decoys::{self, Winner};
use super::model::Model;
use crate::chem::modification::Shift;
use crate::database::{Database, Form};
use crate::search::choose::Match;
use crate::search::form_masses::FormMasses;
use crate::search::score::Scorer;

/// A variable modification in its place.
#[derive(Clone, Copy, PartialEq)]
pub struct Site {
    /// 0 is the N-terminus, 1 the first residue, and length + 1 the C-terminus.
    pub place: usize,
    pub shift: Shift,
}

impl Site {
    /// The index of the residue that its mass counts with.
    pub fn residue(&self, form: Form) -> usize {
        self.place.clamp(1, form.length.into()) - 1
    }
}

/// A form's variable modifications, from the N-terminus on.
pub fn sites_of(database: &Database, form: Form) -> Vec<Site> {
    let shifts = database.forms.variable_shifts(form);
    let mut sites: Vec<Site> = shifts.map(|(place, shift)| Site { place, shift }).collect();
    sites.sort_by_key(|site| site.place);
    sites
}

pub struct Isomer {
    pub form: Form,
    pub sites: Vec<Site>,
    /// Known once the isomers are weighed.
    probability: f64,
}

/// The isomers of a match with a choice.
pub struct Isomers<'a> {
    database: &'a Database,
    all: Vec<Isomer>,
    against_decoys: Winner,
}

impl<'a> Isomers<'a> {
    /// `None` if the match has no choice.
    pub fn of(database: &'a Database, found: &Match) -> Option<Self> {
        found.form.placement.iter().next()?;
        let mut placements = Vec::new();
        let forms = &database.forms;
        forms.isomers(found.form, &database.proteome, &mut placements);
        let mut all: Vec<Isomer> = Vec::new();
        for placement in placements {
            let form = Form {
                placement,
                ..found.form
            };
            all.push(Isomer {
                form,
                sites: sites_of(database, form),
                probability: 0.0,
            });
        }
        // Two variable modifications may allow the same shift on the same residue.
        let key = |site: &Site| (site.place, site.shift.mass.to_bits());
        all.sort_by(|a, b| a.sites.iter().map(key).cmp(b.sites.iter().map(key)));
        all.dedup_by(|a, b| a.sites == b.sites);
        (all.len() > 1).then_some(Self {
            database,
            all,
            against_decoys: Winner::Neither,
        })
    }

    /// The bonds from the first to the last residue at which the isomers differ.
    pub fn telling_bonds(&self) -> Range<usize> {
        let mut first = usize::MAX;
        let mut last = 0;
        let reference = &self.all[0];
        for isomer in &self.all[1..] {
            for (one, other) in [(isomer, reference), (reference, isomer)] {
                for site in one.sites.iter().filter(|site| !other.sites.contains(site)) {
                    first = first.min(site.residue(one.form));
                    last = last.max(site.residue(one.form));
                }
            }
        }
        first..last
    }

    /// Gives each isomer its probability, with all equally likely beforehand. Returns the likeliest.
    pub fn weigh(&mut self, found: &Match, scorer: &Scorer, model: &Model) -> Form {
        let log_odds_over = |masses: &FormMasses, bonds: Range<usize>| {
            model.log_odds(&Clues::of(scorer, &found.query, masses, bonds))
        };
        let bonds = self.telling_bonds();
        let mut masses = FormMasses::new(self.database);
        let mut log_odds = Vec::new();
        for isomer in &self.all {
            masses.fill_as_isomer(isomer.form, found.shift);
            log_odds.push(log_odds_over(&masses, bonds.clone()));
        }
        let mut best = 0;
        for (index, probability) in probabilities(&log_odds).enumerate() {
            self.all[index].probability = probability;
            if log_odds[index] > log_odds[best] {
                best = index;
            }
        }

        let best = &self.all[best];
        masses.fill_as_isomer(best.form, found.shift);
        self.against_decoys = decoys::contest(best, &self.all, &masses, |masses| {
            log_odds_over(masses, 0..masses.residues.len())
        });
        best.form
    }

    /// How sure the sites of one of the weighed isomers are.
    pub fn placing_of(&self, form: Form) -> Placing {
        let sites = sites_of(self.database, form);
        let total_where = |condition: &dyn Fn(&Isomer) -> bool| -> f64 {
            let isomers = self.all.iter().filter(|isomer| condition(isomer));
            isomers.map(|isomer| isomer.probability).sum()
        };
        Placing {
            probability: total_where(&|isomer| isomer.sites == sites),
            by_site: sites
                .iter()
                .map(|site| total_where(&|isomer| isomer.sites.contains(site)))
                .collect(),
            against_decoys: self.against_decoys,
        }
    }
}

/// The probabilities of alternatives of which just one is right.
pub fn probabilities(log_odds: &[f64]) -> impl Iterator<Item = f64> {
    let highest = log_odds.iter().copied().fold(f64::MIN, f64::max);
    let odds = log_odds.iter().map(move |value| (value - highest).exp());
    let total: f64 = odds.clone().sum();
    odds.map(move |odds| odds / total)
}
