//! The modified forms of a peptide.
//!
//! A *composition* says how many of each variable modification a peptide carries, which fixes its
//! mass. A *placement* says where they sit.

use super::proteome::{END, Proteome};
use super::rules::Rules;
use crate::chem::mass;
use crate::chem::modification::{Modification, Place};
use crate::chem::peptide::Peptide;
use crate::error::{Error, Result};

const MAX_KINDS: usize = 15;
const MAX_PLACED: u8 = 5;
const MAX_COMPOSITIONS: usize = 2000;

/// Masses are whole numbers of this many per dalton, so that a sum does not depend on its order.
pub const UNITS: f64 = (1u64 << 24) as f64;

/// A count for each kind of variable modification, a byte each.
pub type Counts = u128;
const TOP_BITS: Counts = Counts::from_le_bytes([0x80; 16]);

/// Up to five pairs of a site (as in [`Peptide::shifts`]) and a kind, twelve bits each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement(u64);

impl Placement {
    pub const NONE: Self = Self(0);

    fn with(self, site: usize, kind: usize) -> Self {
        Self(self.0 << 12 | (site as u64) << 4 | (kind as u64 + 1))
    }

    pub fn iter(self) -> impl Iterator<Item = (usize, usize)> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits >> 12))
            .take_while(|&bits| bits != 0);
        rest.map(|bits| ((bits >> 4 & 0xff) as usize, (bits & 15) as usize - 1))
    }
}

/// One modified peptide, or its decoy: all but the first and the last residue reversed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Form {
    pub placement: Placement,
    pub offset: u32,
    pub length: u8,
    pub reversed: bool,
}

impl Form {
    pub fn span(&self) -> std::ops::Range<usize> {
        self.offset as usize..self.offset as usize + usize::from(self.length)
    }
}

pub struct Forms {
    /// By letter, with fixed modifications; zero for a letter with no one mass.
    pub residue_units: [i64; 256],
    /// By letter, the variable modifications that it can carry.
    pub residue_sites: [Counts; 256],
    /// With their masses. The first is the empty one.
    pub compositions: Vec<(Counts, i64)>,
    fixed: Vec<Modification>,
    variable: Vec<Modification>,
    /// The modifications of termini: fixed ones with their mass, variable ones with their count.
    terminal: Vec<(Modification, i64, Counts)>,
    has_fixed_termini: bool,
    /// Whether any modification sits on a C-terminus.
    pub modifies_ends: bool,
    variable_units: Vec<i64>,
    methionine_may_go: bool,
}

pub fn units(mass: f64) -> i64 {
    (mass * UNITS).round() as i64
}

impl Forms {
    pub fn new(rules: &Rules) -> Result<Self> {
        let (fixed, variable) = (rules.fixed_mod.clone(), rules.variable_mod.clone());
        let too_many = |what: String| {
            Error::malformed(
                what,
                "Give fewer --variable-mod, or a lower --max-variable-mods.",
            )
        };
        if variable.len() > MAX_KINDS || rules.max_variable_mods > MAX_PLACED {
            return Err(too_many(format!(
                "the limits are {MAX_KINDS} variable modifications, and {MAX_PLACED} on one peptide"
            )));
        }
        let one = |kind: usize| -> Counts { 1 << (8 * kind) };
        let mut compositions = vec![(0, 0)];
        for (kind, modification) in variable.iter().enumerate() {
            let most = if modification.place == Place::Residue {
                MAX_PLACED
            } else {
                1
            };
            let more = |count: u8| {
                compositions.iter().map(move |c: &(Counts, i64)| {
                    (
                        c.0 + one(kind) * Counts::from(count),
                        c.1 + units(modification.shift.mass) * i64::from(count),
                    )
                })
            };
            compositions = (0..=most)
                .flat_map(more)
                .filter(|c| c.0.to_le_bytes().iter().sum::<u8>() <= rules.max_variable_mods)
                .collect();
        }
        if compositions.len() > MAX_COMPOSITIONS {
            return Err(too_many(format!(
                "the variable modifications make {} combinations, past the limit of {MAX_COMPOSITIONS}",
                compositions.len()
            )));
        }
        let on = |m: &Modification, letter: usize| {
            m.place == Place::Residue && m.residues.contains(letter as u8)
        };
        let residue_units = std::array::from_fn(|letter| {
            let shifts: i64 = fixed
                .iter()
                .filter(|m| on(m, letter))
                .map(|m| units(m.shift.mass))
                .sum();
            mass::residue(letter as u8).map_or(0, |mass| (units(mass) + shifts).max(1))
        });
        let residue_sites = std::array::from_fn(|letter| {
            variable
                .iter()
                .enumerate()
                .filter(|(_, m)| on(m, letter))
                .map(|(kind, _)| one(kind))
                .sum()
        });
        let all = fixed.iter().map(|&m| (m, units(m.shift.mass), 0)).chain(
            variable
                .iter()
                .enumerate()
                .map(|(kind, &m)| (m, 0, one(kind))),
        );
        let terminal = all
            .filter(|entry| entry.0.place != Place::Residue)
            .collect();
        let modifies_ends = fixed
            .iter()
            .chain(&variable)
            .any(|m| matches!(m.place, Place::PeptideEnd | Place::ProteinEnd));
        let variable_units = variable.iter().map(|m| units(m.shift.mass)).collect();
        let has_fixed_termini = fixed.iter().any(|m| m.place != Place::Residue);
        Ok(Self {
            residue_units,
            residue_sites,
            compositions,
            fixed,
            variable,
            terminal,
            has_fixed_termini,
            modifies_ends,
            variable_units,
            methionine_may_go: !rules.keep_initial_methionine,
        })
    }

    /// The site of a terminal modification on this peptide, if it can sit there.
    fn terminal_site(
        &self,
        modification: &Modification,
        span: &std::ops::Range<usize>,
        proteome: &Proteome,
    ) -> Option<usize> {
        let (first, last) = (
            proteome.residues[span.start],
            proteome.residues[span.end - 1],
        );
        let (fits, residue, site) = match modification.place {
            Place::Residue => return None,
            Place::PeptideStart => (true, first, 0),
            Place::ProteinStart => (
                proteome.starts_protein(span.start, self.methionine_may_go),
                first,
                0,
            ),
            Place::PeptideEnd => (true, last, span.len() + 1),
            Place::ProteinEnd => (proteome.residues[span.end] == END, last, span.len() + 1),
        };
        (fits && modification.residues.contains(residue)).then_some(site)
    }

    /// Whether a modification could sit on the N-terminus of the peptides that start here.
    pub fn may_modify_start(&self, offset: usize, proteome: &Proteome) -> bool {
        self.terminal
            .iter()
            .any(|entry| self.terminal_site(&entry.0, &(offset..offset + 1), proteome) == Some(0))
    }

    /// The mass that fixed modifications add at the termini, and the variable ones' sites there.
    pub fn termini(&self, span: &std::ops::Range<usize>, proteome: &Proteome) -> (i64, Counts) {
        let present = self
            .terminal
            .iter()
            .filter(|entry| self.terminal_site(&entry.0, span, proteome).is_some());
        present.fold((0, 0), |sum, entry| (sum.0 + entry.1, sum.1 + entry.2))
    }

    /// Whether there are enough sites of every kind. No count reaches a byte's top bit.
    pub fn fits(composition: Counts, sites: Counts) -> bool {
        ((sites | TOP_BITS) - composition) & TOP_BITS == TOP_BITS
    }

    /// The number of placements, or more where kinds compete for a residue.
    pub fn count_placements(composition: Counts, sites: Counts) -> f64 {
        let choose = |(k, n): (u8, u8)| {
            (0..k)
                .map(|i| f64::from(n - i) / f64::from(i + 1))
                .product::<f64>()
        };
        composition
            .to_le_bytes()
            .into_iter()
            .zip(sites.to_le_bytes())
            .map(choose)
            .product()
    }

    /// Lists every placement of a composition.
    #[inline(always)]
    pub fn placements(
        &self,
        composition: u16,
        span: std::ops::Range<usize>,
        proteome: &Proteome,
        found: &mut Vec<Placement>,
    ) {
        found.clear();
        if composition == 0 {
            return found.push(Placement::NONE);
        }
        self.place(
            self.compositions[usize::from(composition)].0,
            0,
            Placement::NONE,
            &span,
            proteome,
            found,
        );
    }

    /// Places one of the lowest kind that is `left`, at site `from` or later, and goes on with the rest.
    fn place(
        &self,
        left: Counts,
        from: usize,
        so_far: Placement,
        span: &std::ops::Range<usize>,
        proteome: &Proteome,
        found: &mut Vec<Placement>,
    ) {
        if left == 0 {
            return found.push(so_far);
        }
        let kind = left.trailing_zeros() as usize / 8;
        let (modification, left) = (&self.variable[kind], left - (1 << (8 * kind)));
        let inner = (from.max(1)..=span.len()).filter(|site| {
            modification.place == Place::Residue
                && modification
                    .residues
                    .contains(proteome.residues[span.start + site - 1])
        });
        for site in self
            .terminal_site(modification, span, proteome)
            .into_iter()
            .chain(inner)
        {
            if so_far.iter().all(|(taken, _)| taken != site) {
                let from = if left.to_le_bytes()[kind] > 0 {
                    site + 1
                } else {
                    0
                };
                self.place(left, from, so_far.with(site, kind), span, proteome, found);
            }
        }
    }

    /// Writes each residue's mass in [`UNITS`], modified; the termini's count with their residues.
    #[inline(always)]
    pub fn fill_masses(&self, form: Form, proteome: &Proteome, masses: &mut [i64]) {
        let span = form.span();
        masses
            .iter_mut()
            .zip(&proteome.residues[span.clone()])
            .for_each(|(mass, &letter)| *mass = self.residue_units[usize::from(letter)]);
        if self.has_fixed_termini {
            for (modification, units, _) in &self.terminal {
                self.terminal_site(modification, &span, proteome)
                    .into_iter()
                    .for_each(|site| masses[site.clamp(1, span.len()) - 1] += units);
            }
        }
        form.placement.iter().for_each(|(site, kind)| {
            masses[site.clamp(1, span.len()) - 1] += self.variable_units[kind]
        });
        if form.reversed {
            masses[1..span.len() - 1].reverse();
        }
    }

    pub fn peptide(&self, form: Form, proteome: &Proteome) -> Peptide {
        let (span, length) = (form.span(), usize::from(form.length));
        let mut residues = proteome.residues[span.clone()].to_vec();
        let mut shifts = Vec::new();
        for modification in &self.fixed {
            let inner = (1..=length).filter(|site| {
                modification.place == Place::Residue
                    && modification.residues.contains(residues[site - 1])
            });
            shifts.extend(
                inner
                    .chain(self.terminal_site(modification, &span, proteome))
                    .map(|site| (site, modification.shift)),
            );
        }
        shifts.extend(
            form.placement
                .iter()
                .map(|(site, kind)| (site, self.variable[kind].shift)),
        );
        if form.reversed {
            residues[1..length - 1].reverse();
            shifts
                .iter_mut()
                .filter(|shift| (2..length).contains(&shift.0))
                .for_each(|shift| shift.0 = length + 1 - shift.0);
        }
        shifts.sort_by_key(|shift| shift.0);
        Peptide { residues, shifts }
    }
}
