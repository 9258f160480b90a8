//! Where a peptide's variable modifications sit.

use std::iter;
use std::ops::Range;

use super::composition::KindCounts;
use super::{Form, Forms, N_TERMINUS, units};
use crate::database::proteome::Proteome;

/// Compositions this close in mass have the same atoms, in daltons: Unimod rounds, and so do users.
const SAME_MASS: f64 = 1e-4;

const KIND_BITS: u32 = 4;
const SITE_BITS: u32 = 8;
const BITS_PER_MOD: u32 = KIND_BITS + SITE_BITS;

/// A kind is stored counting from 1, so that zero can mean no modification.
pub const MAX_KINDS: usize = (1 << KIND_BITS) - 1;
/// The most modifications that a [`Placement`] has room for.
pub const MAX_PLACED: u8 = (u64::BITS / BITS_PER_MOD) as u8;

/// The sites and kinds of a peptide's variable modifications, packed into one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement(u64);

/// One modification of a [`Placement`].
pub struct PlacedMod {
    pub site: usize,
    pub kind: usize,
}

impl Placement {
    /// No variable modification.
    pub const NONE: Self = Self(0);

    fn with(self, site: usize, kind: usize) -> Self {
        let added = (site as u64) << KIND_BITS | (kind as u64 + 1);
        Self(self.0 << BITS_PER_MOD | added)
    }

    /// The modifications, the last that was placed first.
    pub fn iter(self) -> impl Iterator<Item = PlacedMod> {
        iter::successors(Some(self.0), |bits| Some(bits >> BITS_PER_MOD))
            .take_while(|&bits| bits != 0)
            .map(|bits| PlacedMod {
                site: lowest_bits(bits >> KIND_BITS, SITE_BITS),
                kind: lowest_bits(bits, KIND_BITS) - 1,
            })
    }
}

fn lowest_bits(bits: u64, count: u32) -> usize {
    (bits & ((1 << count) - 1)) as usize
}

impl Forms {
    /// Fills `found` with every placement of a composition on the peptide at `span`.
    #[inline(always)]
    pub fn placements(
        &self,
        composition: u16,
        span: Range<usize>,
        proteome: &Proteome,
        found: &mut Vec<Placement>,
    ) {
        found.clear();
        if composition == 0 {
            found.push(Placement::NONE);
            return;
        }
        let counts = self.counts_of(composition);
        let placer = Placer {
            forms: self,
            proteome,
            span,
        };
        placer.complete(Placement::NONE, counts, N_TERMINUS, found);
    }

    /// Fills `found` with every placement that gives a form's peptide that form's mass, its own too.
    pub fn isomers(&self, form: Form, proteome: &Proteome, found: &mut Vec<Placement>) {
        let channel = usize::from(form.channel);
        let own = form.placement.iter();
        let mass: i64 = own
            .map(|placed| self.kinds[placed.kind].masses[channel])
            .sum();
        let placer = Placer {
            forms: self,
            proteome,
            span: form.span(),
        };
        found.clear();
        for composition in &self.compositions[channel] {
            if (composition.mass - mass).abs() < units(SAME_MASS) {
                placer.complete(Placement::NONE, composition.counts, N_TERMINUS, found);
            }
        }
    }

    /// They are the same in every channel.
    #[inline(always)]
    fn counts_of(&self, composition: u16) -> KindCounts {
        self.compositions[0][usize::from(composition)].counts
    }

    /// The number of a composition's placements on these sites, or more where kinds compete for one.
    pub fn count_placements(&self, composition: u16, sites: KindCounts) -> f64 {
        if composition == 0 {
            return 1.0;
        }
        let counts = self.counts_of(composition);
        iter::zip(sites.by_kind(), counts.by_kind())
            .map(|(sites, count)| binomial(sites, count))
            .product()
    }
}

/// The number of ways to choose `k` of `n`.
fn binomial(n: u8, k: u8) -> f64 {
    (0..k)
        .map(|i| f64::from(n - i) / f64::from(i + 1))
        .product()
}

/// Places modifications on one peptide.
struct Placer<'a> {
    forms: &'a Forms,
    proteome: &'a Proteome,
    span: Range<usize>,
}

impl Placer<'_> {
    /// Adds to `found` every way to go on from `so_far` with the `unplaced` modifications.
    ///
    /// Kinds are placed lowest first, and the modifications of one kind at rising sites, so that no
    /// placement is found twice. The next one goes to the site `from` or a later one.
    fn complete(
        &self,
        so_far: Placement,
        unplaced: KindCounts,
        from: usize,
        found: &mut Vec<Placement>,
    ) {
        let Some(kind) = unplaced.lowest_kind() else {
            found.push(so_far);
            return;
        };
        let rest = unplaced.without_one(kind);
        let has_more_of_kind = rest.by_kind()[kind] > 0;
        for site in self.forms.sites(kind, from, &self.span, self.proteome) {
            let is_free = so_far.iter().all(|placed| placed.site != site);
            if is_free {
                let next_from = if has_more_of_kind {
                    site + 1
                } else {
                    N_TERMINUS
                };
                self.complete(so_far.with(site, kind), rest, next_from, found);
            }
        }
    }
}
