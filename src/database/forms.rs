//! The modified forms of a peptide.
//!
//! Each variable modification of the rules is a *kind*, numbered from 0. A *composition* says how many
//! of each kind a peptide carries, which fixes its mass. A *placement* says at which *sites* they sit:
//! 0 is the N-terminus, 1 the first residue, and length + 1 the C-terminus.

mod composition;
mod placement;

use std::array;
use std::ops::Range;

pub use composition::KindCounts;
pub use placement::Placement;

use self::composition::Composition;
use super::proteome::{END, Proteome};
use super::rules::Rules;
use crate::chem::mass;
use crate::chem::modification::{Modification, Place, Shift};
use crate::chem::peptide::Peptide;
use crate::error::Result;

/// Masses are whole numbers of this many per dalton, so that a sum does not depend on its order.
pub const UNITS: f64 = (1u64 << 24) as f64;

const N_TERMINUS: usize = 0;

/// Turns daltons into [`UNITS`].
pub fn units(mass: f64) -> i64 {
    (mass * UNITS).round() as i64
}

/// One modified peptide, or its decoy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Form {
    /// The sites are the target's. In a decoy, modifications move with their residues.
    pub placement: Placement,
    /// Where it starts among the proteome's residues.
    pub offset: u32,
    /// In residues.
    pub length: u8,
    /// Whether it is the decoy: all but the first and the last residue reversed.
    pub reversed: bool,
}

impl Form {
    /// Its place among the proteome's residues.
    pub fn span(&self) -> Range<usize> {
        let start = self.offset as usize;
        start..start + usize::from(self.length)
    }
}

/// A modification of a terminus, and what it adds to a peptide that it can sit on.
pub struct TerminalMod {
    modification: Modification,
    /// In [`UNITS`]; zero if the modification is variable.
    pub fixed_mass: i64,
    /// One site of its kind; none if the modification is fixed.
    pub variable_site: KindCounts,
}

/// The modifications of the rules, as tables from which any form and its masses follow.
pub struct Forms {
    fixed: Vec<Modification>,
    /// By kind.
    variable: Vec<Modification>,
    /// By kind, in [`UNITS`].
    variable_masses: Vec<i64>,
    /// The first is the empty one.
    compositions: Vec<Composition>,
    /// By letter, in [`UNITS`], with fixed modifications; zero for a letter with no one mass.
    residue_masses: [i64; 256],
    /// By letter, one site for each kind that it can carry.
    residue_sites: [KindCounts; 256],
    terminal_mods: Vec<TerminalMod>,
    has_fixed_terminal_mods: bool,
    has_c_terminal_mods: bool,
    methionine_may_go: bool,
}

impl Forms {
    /// Fails if the variable modifications are past a limit.
    pub fn new(rules: &Rules) -> Result<Self> {
        let fixed = &rules.fixed_mod;
        let variable = &rules.variable_mod;
        let compositions = composition::list_all(variable, rules.max_variable_mods)?;
        let mut places = fixed.iter().chain(variable).map(|m| m.place);
        Ok(Self {
            fixed: fixed.clone(),
            variable: variable.clone(),
            variable_masses: variable.iter().map(|m| units(m.shift.mass)).collect(),
            compositions,
            residue_masses: array::from_fn(|letter| mass_with_fixed_mods(letter as u8, fixed)),
            residue_sites: array::from_fn(|letter| sites_of_letter(letter as u8, variable)),
            terminal_mods: terminal_mods(fixed, variable),
            has_fixed_terminal_mods: fixed.iter().any(|m| m.place != Place::Residue),
            has_c_terminal_mods: places.any(|p| matches!(p, Place::PeptideEnd | Place::ProteinEnd)),
            methionine_may_go: !rules.keep_initial_methionine,
        })
    }

    /// A letter's mass in [`UNITS`] with its fixed modifications, if it has one mass.
    pub(super) fn residue_mass(&self, letter: u8) -> Option<i64> {
        match self.residue_masses[usize::from(letter)] {
            0 => None,
            mass => Some(mass),
        }
    }

    /// One site for each kind that a letter can carry.
    pub(super) fn residue_sites(&self, letter: u8) -> KindCounts {
        self.residue_sites[usize::from(letter)]
    }

    pub(super) fn composition_count(&self) -> usize {
        self.compositions.len()
    }

    /// All compositions; or only the first, empty one for a peptide with no site.
    pub(super) fn compositions_to_try(&self, sites: KindCounts) -> &[Composition] {
        if sites == KindCounts::NONE {
            &self.compositions[..1]
        } else {
            &self.compositions
        }
    }

    /// Whether a terminus of any peptide that starts here could be modified. Mostly none can.
    pub(super) fn may_modify_termini(&self, start: usize, proteome: &Proteome) -> bool {
        let first_residue = start..start + 1;
        self.has_c_terminal_mods
            || self
                .terminal_mods_on(first_residue, proteome)
                .next()
                .is_some()
    }

    /// The modifications that can sit on this peptide's termini.
    pub(super) fn terminal_mods_on(
        &self,
        span: Range<usize>,
        proteome: &Proteome,
    ) -> impl Iterator<Item = &TerminalMod> {
        self.terminal_mods.iter().filter(move |terminal| {
            let site = self.terminal_site(&terminal.modification, &span, proteome);
            site.is_some()
        })
    }

    /// The site of a terminal modification on this peptide, if it can sit there.
    fn terminal_site(
        &self,
        modification: &Modification,
        span: &Range<usize>,
        proteome: &Proteome,
    ) -> Option<usize> {
        let (site, offset) = match modification.place {
            Place::Residue => return None,
            Place::PeptideStart | Place::ProteinStart => (N_TERMINUS, span.start),
            Place::PeptideEnd | Place::ProteinEnd => (span.len() + 1, span.end - 1),
        };
        let is_in_place = match modification.place {
            Place::ProteinStart => proteome.starts_protein(span.start, self.methionine_may_go),
            Place::ProteinEnd => proteome.residues[span.end] == END,
            _ => true,
        };
        (is_in_place && modification.residues.contains(proteome.residues[offset])).then_some(site)
    }

    /// The sites of this peptide where a modification can sit, rising. Residues before the site `from`
    /// are skipped.
    fn sites(
        &self,
        modification: &Modification,
        from: usize,
        span: &Range<usize>,
        proteome: &Proteome,
    ) -> impl Iterator<Item = usize> {
        let terminus = self.terminal_site(modification, span, proteome);
        let sequence = &proteome.residues[span.clone()];
        let residues = (from.max(1)..sequence.len() + 1)
            .filter(move |site| sits_on_letter(modification, sequence[site - 1]));
        terminus.into_iter().chain(residues)
    }

    /// Writes each residue's mass in [`UNITS`], modified; the termini's count with their residues.
    #[inline(always)]
    pub fn fill_masses(&self, form: Form, proteome: &Proteome, masses: &mut [i64]) {
        let span = form.span();
        let length = span.len();
        let residue_at = |site: usize| site.clamp(1, length) - 1;

        for (mass, &letter) in masses.iter_mut().zip(&proteome.residues[span.clone()]) {
            *mass = self.residue_masses[usize::from(letter)];
        }
        if self.has_fixed_terminal_mods {
            for terminal in &self.terminal_mods {
                if let Some(site) = self.terminal_site(&terminal.modification, &span, proteome) {
                    masses[residue_at(site)] += terminal.fixed_mass;
                }
            }
        }
        for placed in form.placement.iter() {
            masses[residue_at(placed.site)] += self.variable_masses[placed.kind];
        }
        if form.reversed {
            masses[1..length - 1].reverse();
        }
    }

    /// A form's variable modifications, at the sites that they have in its peptide.
    #[allow(dead_code)]
    pub fn variable_shifts(&self, form: Form) -> impl Iterator<Item = (usize, Shift)> {
        let length = usize::from(form.length);
        form.placement.iter().map(move |placed| {
            let is_mirrored = form.reversed && (2..length).contains(&placed.site);
            let site = if is_mirrored {
                length + 1 - placed.site
            } else {
                placed.site
            };
            (site, self.variable[placed.kind].shift)
        })
    }

    /// Spells out a form's residues and modifications.
    pub fn peptide(&self, form: Form, proteome: &Proteome) -> Peptide {
        let span = form.span();
        let length = span.len();
        let mut residues = proteome.residues[span.clone()].to_vec();

        let mut shifts = Vec::new();
        for modification in &self.fixed {
            for site in self.sites(modification, N_TERMINUS, &span, proteome) {
                shifts.push((site, modification.shift));
            }
        }
        for placed in form.placement.iter() {
            shifts.push((placed.site, self.variable[placed.kind].shift));
        }

        if form.reversed {
            residues[1..length - 1].reverse();
            for (site, _) in &mut shifts {
                if (2..length).contains(site) {
                    *site = length + 1 - *site;
                }
            }
        }
        shifts.sort_by_key(|&(site, _)| site);
        Peptide { residues, shifts }
    }
}

/// Whether a modification is one of residues, and of this one.
fn sits_on_letter(modification: &Modification, letter: u8) -> bool {
    modification.place == Place::Residue && modification.residues.contains(letter)
}

/// In [`UNITS`]. Zero is kept for a letter with no one mass, whatever a modification takes away.
fn mass_with_fixed_mods(letter: u8, fixed: &[Modification]) -> i64 {
    let Some(bare_mass) = mass::residue(letter) else {
        return 0;
    };
    let shift: i64 = fixed
        .iter()
        .filter(|modification| sits_on_letter(modification, letter))
        .map(|modification| units(modification.shift.mass))
        .sum();
    (units(bare_mass) + shift).max(1)
}

fn sites_of_letter(letter: u8, variable: &[Modification]) -> KindCounts {
    let mut sites = KindCounts::NONE;
    for (kind, modification) in variable.iter().enumerate() {
        if sits_on_letter(modification, letter) {
            sites += KindCounts::of_kind(kind, 1);
        }
    }
    sites
}

fn terminal_mods(fixed: &[Modification], variable: &[Modification]) -> Vec<TerminalMod> {
    let fixed = fixed.iter().map(|&modification| TerminalMod {
        modification,
        fixed_mass: units(modification.shift.mass),
        variable_site: KindCounts::NONE,
    });
    let variable = (0..)
        .zip(variable)
        .map(|(kind, &modification)| TerminalMod {
            modification,
            fixed_mass: 0,
            variable_site: KindCounts::of_kind(kind, 1),
        });
    fixed
        .chain(variable)
        .filter(|terminal| terminal.modification.place != Place::Residue)
        .collect()
}
