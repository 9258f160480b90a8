//! The modified forms of a peptide.
//!
//! The variable modifications of the rules are sorted into *kinds*, numbered from 0. A *composition*
//! says how many of each kind a peptide carries, which in one *channel* of labels fixes its mass. A
//! *placement* says at which *sites* they sit: 0 is the N-terminus, 1 the first residue, and
//! length + 1 the C-terminus.

mod composition;
mod fixed;
mod kind;
mod placement;
mod site_table;

use std::ops::Range;

pub use composition::KindCounts;
pub use placement::Placement;

use self::composition::Composition;
use self::fixed::FixedMods;
use self::kind::Kind;
use self::site_table::SiteTable;
use super::entry::Entry;
use super::proteome::{END, Proteome};
use super::rules::{Chemistry, MAX_LENGTH, Rules};
use crate::chem::modification::{Place, Shift, SiteType};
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
    /// An index into the rules' channels; 0 if they have none.
    pub channel: u8,
    /// Whether it is the decoy: all but the first and the last residue reversed.
    pub reversed: bool,
}

impl Form {
    /// Its place among the proteome's residues.
    pub fn span(&self) -> Range<usize> {
        let start = self.offset as usize;
        start..start + usize::from(self.length)
    }

    /// Where a site of the target lies in this form.
    fn own_site(&self, site: usize) -> usize {
        let length = usize::from(self.length);
        if self.reversed && (2..length).contains(&site) {
            length + 1 - site
        } else {
            site
        }
    }
}

/// The modifications of the rules, as tables from which any form and its masses follow.
pub struct Forms {
    /// By channel.
    fixed: Vec<FixedMods>,
    kinds: Vec<Kind>,
    /// By channel. The lists differ only in their masses, and each starts with the empty one.
    compositions: Vec<Vec<Composition>>,
    /// One site for each kind that can sit there.
    sites: SiteTable<KindCounts>,
    chemistry: Chemistry,
    has_c_terminal_mods: bool,
    methionine_may_go: bool,
}

impl Forms {
    /// Fails if the variable modifications are past a limit.
    pub fn new(rules: &Rules) -> Result<Self> {
        let fixed = FixedMods::by_channel(rules);
        let kinds = kind::list_all(rules, &fixed);
        let compositions = (0..fixed.len())
            .map(|channel| composition::list_all(&kinds, channel, rules.max_variable_mods))
            .collect::<Result<_>>()?;
        let labels = rules.channel.iter().flat_map(|one| &one.modifications);
        let mut all = labels.chain(&rules.fixed_mod).chain(&rules.variable_mod);
        Ok(Self {
            sites: SiteTable::new(|site| count_sites(site, &kinds)),
            fixed,
            kinds,
            compositions,
            chemistry: rules.chemistry,
            has_c_terminal_mods: all
                .any(|m| matches!(m.place, Place::PeptideEnd | Place::ProteinEnd)),
            methionine_may_go: !rules.keep_initial_methionine,
        })
    }

    /// One if the rules have none.
    pub(super) fn channel_count(&self) -> u8 {
        self.fixed.len() as u8
    }

    #[inline(always)]
    pub(super) fn fixed_mods(&self, channel: u8) -> &FixedMods {
        &self.fixed[usize::from(channel)]
    }

    /// One site for each kind that can sit there.
    #[inline(always)]
    pub(super) fn sites_at(&self, site: SiteType) -> KindCounts {
        self.sites[site]
    }

    /// One site for each kind that a letter can carry.
    #[inline(always)]
    pub(super) fn residue_sites(&self, letter: u8) -> KindCounts {
        self.sites[residue(letter)]
    }

    pub(super) fn composition_count(&self) -> usize {
        self.compositions[0].len()
    }

    /// All compositions; or only the first, empty one for a peptide with no site.
    #[inline(always)]
    pub(super) fn compositions_to_try(&self, channel: u8, sites: KindCounts) -> &[Composition] {
        let all = &self.compositions[usize::from(channel)];
        if sites == KindCounts::NONE {
            &all[..1]
        } else {
            all
        }
    }

    /// Whether a terminus of any peptide that starts here could be modified. Mostly none can.
    #[inline(always)]
    pub(super) fn may_modify_termini(
        &self,
        fixed: &FixedMods,
        start: usize,
        proteome: &Proteome,
    ) -> bool {
        self.has_c_terminal_mods
            || fixed.has_terminal_mods
            || self.sites[self.n_terminus(start, proteome)] != KindCounts::NONE
    }

    /// The N-terminus and the C-terminus of a peptide.
    #[inline(always)]
    pub(super) fn termini(&self, span: &Range<usize>, proteome: &Proteome) -> [SiteType; 2] {
        [
            self.n_terminus(span.start, proteome),
            c_terminus(span.end, proteome),
        ]
    }

    #[inline(always)]
    fn n_terminus(&self, start: usize, proteome: &Proteome) -> SiteType {
        let place = if proteome.starts_protein(start, self.methionine_may_go) {
            Place::ProteinStart
        } else {
            Place::PeptideStart
        };
        let letter = proteome.residues[start];
        SiteType { place, letter }
    }

    #[inline(always)]
    fn site_type(&self, site: usize, span: &Range<usize>, proteome: &Proteome) -> SiteType {
        if site == N_TERMINUS {
            self.n_terminus(span.start, proteome)
        } else if site > span.len() {
            c_terminus(span.end, proteome)
        } else {
            residue(proteome.residues[span.start + site - 1])
        }
    }

    /// The sites of this peptide where a kind can sit, rising. Residues before the site `from` are
    /// skipped.
    fn sites(
        &self,
        kind: usize,
        from: usize,
        span: &Range<usize>,
        proteome: &Proteome,
    ) -> impl Iterator<Item = usize> {
        let kind = &self.kinds[kind];
        let c_terminal_site = span.len() + 1;
        let candidates = match kind.modification.place {
            Place::Residue => from.max(1)..c_terminal_site,
            Place::PeptideStart | Place::ProteinStart => N_TERMINUS..N_TERMINUS + 1,
            Place::PeptideEnd | Place::ProteinEnd => c_terminal_site..c_terminal_site + 1,
        };
        candidates.filter(move |&site| kind.sits_on[self.site_type(site, span, proteome)])
    }

    /// Writes each residue's mass in [`UNITS`], modified; the termini's count with their residues.
    #[inline(always)]
    pub fn fill_masses(&self, form: Form, proteome: &Proteome, masses: &mut [i64]) {
        let span = form.span();
        let length = span.len();
        let fixed = self.fixed_mods(form.channel);

        for (mass, &letter) in masses.iter_mut().zip(&proteome.residues[span.clone()]) {
            *mass = fixed.residue_masses[usize::from(letter)];
        }
        if fixed.has_terminal_mods {
            let [n_terminus, c_terminus] = self.termini(&span, proteome);
            masses[0] += fixed.mass_at(n_terminus);
            masses[length - 1] += fixed.mass_at(c_terminus);
        }
        for placed in form.placement.iter() {
            let position = placed.site.clamp(1, length) - 1;
            masses[position] += self.kinds[placed.kind].masses[usize::from(form.channel)];
        }
        if form.reversed {
            masses[1..length - 1].reverse();
        }
    }

    /// Whether an entry's residues would each weigh the same in another channel.
    pub(super) fn is_alike_in(&self, channel: u8, entry: &Entry, proteome: &Proteome) -> bool {
        let mut placements = Vec::new();
        self.placements(entry.composition, entry.span(), proteome, &mut placements);
        let masses_of = |form| {
            let mut masses = [0; MAX_LENGTH];
            self.fill_masses(form, proteome, &mut masses);
            masses
        };
        placements.into_iter().all(|placement| {
            let form = entry.form(placement, false);
            masses_of(form) == masses_of(Form { channel, ..form })
        })
    }

    /// A form's variable modifications, at the sites that they have in its peptide.
    pub fn variable_shifts(&self, form: Form) -> impl Iterator<Item = (usize, Shift)> {
        form.placement.iter().map(move |placed| {
            let shift = self.kinds[placed.kind].modification.shift;
            (form.own_site(placed.site), shift)
        })
    }

    /// Spells out a form's residues and modifications. On one site, the fixed ones come first.
    pub fn peptide(&self, form: Form, proteome: &Proteome) -> Peptide {
        let span = form.span();
        let length = span.len();
        let fixed = self.fixed_mods(form.channel);

        let mut shifts = Vec::new();
        for site in N_TERMINUS..=length + 1 {
            let site_type = self.site_type(site, &span, proteome);
            let placed = form.placement.iter().find(|placed| placed.site == site);
            let variable = placed.map(|placed| self.kinds[placed.kind].modification.shift);
            let stays = |&own: &Shift| {
                variable.is_none_or(|shift| !self.chemistry.displaces(shift, own, site_type))
            };
            let kept = fixed.shifts[site_type].iter().copied().filter(stays);
            shifts.extend(
                kept.chain(variable)
                    .map(|shift| (form.own_site(site), shift)),
            );
        }

        let mut residues = proteome.residues[span].to_vec();
        if form.reversed {
            residues[1..length - 1].reverse();
            shifts.sort_by_key(|&(site, _)| site);
        }
        Peptide { residues, shifts }
    }
}

#[inline(always)]
fn residue(letter: u8) -> SiteType {
    let place = Place::Residue;
    SiteType { place, letter }
}

/// That of a peptide that ends just before this offset.
#[inline(always)]
fn c_terminus(end: usize, proteome: &Proteome) -> SiteType {
    let place = match proteome.residues[end] {
        END => Place::ProteinEnd,
        _ => Place::PeptideEnd,
    };
    let letter = proteome.residues[end - 1];
    SiteType { place, letter }
}

fn count_sites(site: SiteType, kinds: &[Kind]) -> KindCounts {
    let mut sites = KindCounts::NONE;
    for (index, kind) in kinds.iter().enumerate() {
        if kind.sits_on[site] {
            sites += KindCounts::of_kind(index, 1);
        }
    }
    sites
}
