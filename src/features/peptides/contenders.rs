//! The patterns that compete: where they may start, and how they rank.

use super::edges::Edge;
use super::growth::{self, Trail};
use super::patterns::{Graph, Seed};
use super::starts;
use super::unclaimed::Unclaimed;

/// Every other isotope of a doubly charged ion looks like a singly charged one, which is rarer.
const MULTIPLE_CHARGE_BONUS: f32 = 1.5;
/// Of patterns that score alike, the one that accounts for more hills goes first.
const HIDDEN_ISOTOPE_BONUS: f32 = 1.0;
const MAX_HIDDEN_BONUSES: usize = 2;

/// A hill at a charge for which it has an edge. It may be an ion's first or second isotope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Opening {
    pub hill: u32,
    pub charge: u8,
}

impl Opening {
    /// A hill's openings, by charge.
    #[inline]
    pub fn all_of(hill: u32, graph: Graph) -> impl Iterator<Item = Self> + use<> {
        let mut charges = charge_bits(graph.edges.leaving(hill));
        if graph.is_clear(hill) {
            charges |= charge_bits(graph.edges.arriving(hill));
        }
        std::iter::from_fn(move || {
            let charge = (charges != 0).then(|| charges.trailing_zeros() as u8)?;
            charges ^= 1 << charge;
            Some(Self { hill, charge })
        })
    }
}

/// Has bit z set if there is an edge of charge z.
fn charge_bits(edges: &[Edge]) -> u32 {
    edges.iter().fold(0, |bits, edge| bits | 1 << edge.charge)
}

/// A pattern that is good enough to be a feature, if no better one takes its hills.
pub struct Contender {
    pub seed: Seed,
    pub trail: Trail,
    /// Its score, with bonuses. It is positive.
    pub rank: f32,
    /// The claims that its hills had when it grew.
    claims: u32,
}

impl Contender {
    /// Higher for a higher rank, and never the same for two seeds. Of equal ranks the lightest wins.
    #[inline]
    pub fn bid(&self) -> u64 {
        /// 32 for the hill, five for the charge and one for the isotope.
        const SEED_BITS: u32 = 38;

        let seed = self.seed;
        let order = u64::from(seed.hill) << 6 | u64::from(seed.charge << 1 | seed.isotope);
        // Positive numbers order as their bits do. The last of them make room for the seed.
        let rank = u64::from(self.rank.to_bits()) << 33;
        (rank | ((1 << SEED_BITS) - 1)) - order
    }
}

/// What patterns grow on during one round.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub graph: Graph<'a>,
    pub unclaimed: &'a Unclaimed<'a>,
}

impl Field<'_> {
    pub fn looks_like_later_isotope(self, opening: Opening) -> bool {
        starts::follows_another(opening.hill, opening.charge, self.graph, self.unclaimed)
    }

    /// Grows the hill as the first and as the second isotope, and enters what is good enough.
    pub fn grow_from(self, Opening { hill, charge }: Opening, contenders: &mut Vec<Contender>) {
        let graph = self.graph;
        let mut leaving = graph.edges.leaving(hill).iter();
        let has_heavier = leaving.any(|edge| edge.charge == charge);
        let can_be_second = starts::can_be_second(hill, charge, has_heavier, graph, self.unclaimed);
        for (isotope, is_possible) in [(0, has_heavier), (1, can_be_second)] {
            if is_possible {
                contenders.extend(self.grow(Seed {
                    hill,
                    charge,
                    isotope,
                }));
            }
        }
    }

    /// Grows a contender again if some of its hills have been claimed. False if it is one no more.
    #[inline]
    pub fn update(self, contender: &mut Contender) -> bool {
        if self.claims_on(&contender.trail) == contender.claims {
            return true;
        }
        let regrown = self.grow(contender.seed);
        regrown.map(|regrown| *contender = regrown).is_some()
    }

    fn grow(self, seed: Seed) -> Option<Contender> {
        let trail = growth::grow(seed, self.graph, self.unclaimed)?;
        let hidden = trail.steps.iter().filter(|step| !step.is_seen).count();
        let mut rank = trail.score + HIDDEN_ISOTOPE_BONUS * hidden.min(MAX_HIDDEN_BONUSES) as f32;
        if seed.charge > 1 {
            rank += MULTIPLE_CHARGE_BONUS;
        }
        Some(Contender {
            seed,
            rank,
            claims: self.claims_on(&trail),
            trail,
        })
    }

    #[inline]
    fn claims_on(self, trail: &Trail) -> u32 {
        let claims = trail
            .steps
            .iter()
            .map(|step| self.unclaimed.claims(step.hill));
        claims.map(u32::from).sum()
    }
}
