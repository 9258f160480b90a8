//! Which runs may hold the same ions, in a study whose samples were split into fractions.
//!
//! Two fractions are *neighbours* if their numbers differ by one. An ion spills over into a
//! neighbour, but what lies at its place in a distant fraction is another ion.

use std::num::NonZeroU32;

use crate::memory::store::record::{NeverZero, record};

record! {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    pub struct Fraction {
        /// One more than in the sheet, so that an `Option<Fraction>` takes no more room.
        place: NonZeroU32,
    }
}

impl NeverZero for Fraction {}

impl Fraction {
    pub fn new(number: u32) -> Self {
        let place = NonZeroU32::MIN.saturating_add(number);
        Self { place }
    }

    /// As in the sample sheet.
    pub fn number(self) -> u32 {
        self.place.get() - 1
    }

    /// Itself and its neighbours, whether or not the study has them.
    pub fn with_neighbours(self) -> impl Iterator<Item = Self> {
        let number = self.number();
        (number.saturating_sub(1)..=number.saturating_add(1)).map(Self::new)
    }
}

/// Whether they are one fraction or neighbours. Without fractions, all runs are near one another.
pub fn are_near(a: Option<Fraction>, b: Option<Fraction>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.place.get().abs_diff(b.place.get()) <= 1,
        _ => true,
    }
}

/// Cuts the items wherever a fraction is missing between theirs. Within a piece they keep their
/// order.
pub fn split_at_gaps<T>(
    items: Vec<T>,
    fraction_of: impl Fn(&T) -> Option<Fraction>,
) -> impl Iterator<Item = Vec<T>> {
    let mut fractions: Vec<Fraction> = items.iter().filter_map(&fraction_of).collect();
    fractions.sort_unstable();
    let mut lowest = items;
    let mut higher = Vec::new();
    for pair in fractions.windows(2).rev() {
        let (below, above) = (Some(pair[0]), Some(pair[1]));
        if !are_near(below, above) {
            let piece = lowest.extract_if(.., |item| fraction_of(item) >= above);
            higher.push(piece.collect());
        }
    }
    std::iter::once(lowest).chain(higher.into_iter().rev())
}

/// How many members of a row each fraction has. It stays empty in a study without fractions.
#[derive(Default)]
pub struct FractionCounts {
    counts: Vec<FractionCount>,
}

struct FractionCount {
    fraction: Fraction,
    members: u32,
}

impl FractionCounts {
    pub fn add(&mut self, fraction: Fraction) {
        match self.index_of(fraction) {
            Some(index) => self.counts[index].members += 1,
            None => self.counts.push(FractionCount {
                fraction,
                members: 1,
            }),
        }
    }

    pub fn remove(&mut self, fraction: Fraction) {
        if let Some(index) = self.index_of(fraction) {
            self.counts[index].members -= 1;
            self.counts.retain(|count| count.members > 0);
        }
    }

    /// Whether a member is in this fraction or a neighbour of it.
    pub fn is_near(&self, fraction: Option<Fraction>) -> bool {
        fraction.is_none() || self.fractions().any(|own| are_near(own, fraction))
    }

    /// Whether a member of each is in one fraction, or in neighbours.
    pub fn touches(&self, other: &Self) -> bool {
        self.counts.is_empty() || self.fractions().any(|own| other.is_near(own))
    }

    fn fractions(&self) -> impl Iterator<Item = Option<Fraction>> {
        self.counts.iter().map(|count| Some(count.fraction))
    }

    fn index_of(&self, fraction: Fraction) -> Option<usize> {
        self.fractions().position(|own| own == Some(fraction))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_cut_where_a_fraction_is_missing_and_keep_their_order() {
        let numbers = vec![7, 1, 4, 0, 9, 2, 4, 8];
        let pieces: Vec<_> = split_at_gaps(numbers, |&n| Some(Fraction::new(n))).collect();
        assert_eq!(pieces, [vec![1, 0, 2], vec![4, 4], vec![7, 9, 8]]);

        let whole: Vec<_> = split_at_gaps(vec![7, 1], |_| None).collect();
        assert_eq!(whole, [[7, 1]]);
    }

    #[test]
    fn a_row_no_longer_reaches_the_neighbours_of_a_fraction_that_has_left_it() {
        let mut counts = FractionCounts::default();
        for number in [1, 2, 2] {
            counts.add(Fraction::new(number));
        }
        let third = Some(Fraction::new(3));
        counts.remove(Fraction::new(2));
        assert!(counts.is_near(third));
        counts.remove(Fraction::new(2));
        assert!(!counts.is_near(third));
    }
}
