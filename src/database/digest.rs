//! Cuts proteins into distinct peptides, sorted by mass.
//!
//! The order of the entries is part of the saved format, and with it the hash in their keys.

mod repeats;
mod size;

use std::ops::Range;

use rayon::prelude::*;

use super::cleavage::{Cleavage, PairTable};
use super::entry::{Entry, MAX_MASS};
use super::forms::{Forms, KindCounts, UNITS, units};
use super::proteome::Proteome;
use super::rules::{Rules, Specificity};
use crate::chem::mass::{WATER, fold_leucine};
use crate::numeric::random::mix;
use crate::parallel;

const PROTEINS_PER_TASK: usize = 64;
/// The masses that a key can hold, in [`UNITS`].
const POSSIBLE_MASSES: Range<i64> = 1..MAX_MASS as i64 * UNITS as i64;

/// Makes the entries of a proteome.
pub struct Digester<'a> {
    proteome: &'a Proteome,
    rules: &'a Rules,
    forms: &'a Forms,
    cleavage: Cleavage<'a>,
    /// A hash of two neighbouring residues that is the same in both directions.
    bond_hashes: PairTable<u32>,
}

/// A stretch of a protein that the rules allow as a peptide.
struct Stretch {
    protein: usize,
    span: Range<usize>,
    channel: u8,
    /// With its fixed modifications and labels, in [`UNITS`].
    mass: i64,
    /// How many sites it has for each kind of variable modification.
    sites: KindCounts,
}

impl<'a> Digester<'a> {
    pub fn new(proteome: &'a Proteome, rules: &'a Rules, forms: &'a Forms) -> Self {
        Self {
            proteome,
            rules,
            forms,
            cleavage: Cleavage::new(proteome, rules),
            bond_hashes: PairTable::new(bond_hash),
        }
    }

    /// The distinct entries whose mass is wanted, in order.
    pub fn entries(&self, wanted: impl Fn(f64) -> bool + Sync) -> Vec<Entry> {
        self.entries_of(self.all_proteins(), wanted)
    }

    fn all_proteins(&self) -> impl IndexedParallelIterator<Item = usize> {
        (0..self.proteome.protein_count()).into_par_iter()
    }

    fn entries_of(
        &self,
        proteins: impl IndexedParallelIterator<Item = usize>,
        wanted: impl Fn(f64) -> bool + Sync,
    ) -> Vec<Entry> {
        let parts = proteins
            .chunks(PROTEINS_PER_TASK)
            .with_max_len(1)
            .map(|proteins| self.entries_with_repeats(&proteins, &wanted))
            .collect();
        let mut entries = parallel::concat(parts);
        entries.par_sort_unstable_by_key(|entry| entry.key);
        repeats::remove(&mut entries, self.proteome, self.forms);
        entries
    }

    fn entries_with_repeats(&self, proteins: &[usize], wanted: impl Fn(f64) -> bool) -> Vec<Entry> {
        let mut entries = Vec::new();
        for &protein in proteins {
            self.for_each_entry(protein, &wanted, |entry, _| entries.push(entry));
        }
        entries.shrink_to_fit();
        entries
    }

    /// Visits one protein's entries of wanted mass, repeats and all. With each comes the number of
    /// sites that its peptide has for each kind of variable modification.
    fn for_each_entry(
        &self,
        protein: usize,
        wanted: impl Fn(f64) -> bool,
        mut visit: impl FnMut(Entry, KindCounts),
    ) {
        for channel in 0..self.forms.channel_count() {
            self.for_each_stretch(protein, channel, |stretch| {
                let compositions = self.forms.compositions_to_try(channel, stretch.sites);
                for (index, composition) in compositions.iter().enumerate() {
                    let mass = stretch.mass + composition.mass;
                    if composition.counts.fits_in(stretch.sites)
                        && POSSIBLE_MASSES.contains(&mass)
                        && wanted(mass as f64 / UNITS)
                    {
                        visit(self.entry(&stretch, mass, index as u16), stretch.sites);
                    }
                }
            });
        }
    }

    /// Grows a peptide from each start that the rules allow, and visits it at each allowed end.
    #[inline(always)]
    fn for_each_stretch(&self, protein: usize, channel: u8, mut visit: impl FnMut(Stretch)) {
        let Self {
            proteome,
            rules,
            forms,
            cleavage,
            ..
        } = self;
        let fixed = forms.fixed_mods(channel);
        let water = units(WATER);
        let most_ragged = rules.specificity.ragged_ends();
        let most_missed = match rules.specificity {
            Specificity::Full | Specificity::Semi => rules.missed_cleavages,
            Specificity::None => u8::MAX,
        };
        for start in proteome.span(protein) {
            let ragged = u8::from(cleavage.is_ragged_start(start));
            if ragged > most_ragged {
                continue;
            }
            let may_end_ragged = ragged < most_ragged;
            let may_modify_termini = forms.may_modify_termini(fixed, start, proteome);

            let mut mass = water;
            let mut sites = KindCounts::NONE;
            let mut missed = 0;
            for (length, &letter) in (1..=rules.max_length).zip(&proteome.residues[start..]) {
                // The end of the protein has no mass, and nor has a letter such as X.
                let Some(residue_mass) = fixed.residue_mass(letter) else {
                    break;
                };
                mass += residue_mass;
                sites += forms.residue_sites(letter);

                let end = start + usize::from(length);
                let ends_at_cut = cleavage.cuts_before(end);
                if length >= rules.min_length && (ends_at_cut || may_end_ragged) {
                    let mut stretch = Stretch {
                        protein,
                        span: start..end,
                        channel,
                        mass,
                        sites,
                    };
                    if may_modify_termini {
                        for terminus in forms.termini(&stretch.span, proteome) {
                            stretch.mass += fixed.mass_at(terminus);
                            stretch.sites += forms.sites_at(terminus);
                        }
                    }
                    visit(stretch);
                }
                missed += u8::from(ends_at_cut);
                if missed > most_missed {
                    break;
                }
            }
        }
    }

    /// `mass` includes that of the composition.
    #[inline(always)]
    fn entry(&self, stretch: &Stretch, mass: i64, composition: u16) -> Entry {
        let sequence = &self.proteome.residues[stretch.span.clone()];
        let flags = if self.proteome.is_decoy(stretch.protein) {
            Entry::IS_DECOY
        } else if self.proteome.has_decoys || is_decoy_of(sequence, sequence) {
            0
        } else {
            Entry::HAS_DECOY
        };
        Entry {
            key: Entry::key_of(mass, self.hash(sequence)),
            offset: stretch.span.start as u32,
            composition,
            length: sequence.len() as u8,
            flags: flags | Entry::channel_flags(stretch.channel),
        }
    }

    /// A hash that a sequence shares with its decoy: of the bonds that the decoy turns round, and of
    /// the two residues that it keeps.
    #[inline(always)]
    fn hash(&self, sequence: &[u8]) -> u64 {
        let bonds = inner(sequence)
            .windows(2)
            .map(|pair| self.bond_hashes.get(pair[0], pair[1]))
            .fold(0, u32::wrapping_add);
        let first = fold_leucine(sequence[0]);
        let last = fold_leucine(sequence[sequence.len() - 1]);
        mix(u64::from(bonds) << 16 | u64::from(first) << 8 | u64::from(last))
    }
}

fn bond_hash(a: u8, b: u8) -> u32 {
    let low = fold_leucine(a).min(fold_leucine(b));
    let high = fold_leucine(a).max(fold_leucine(b));
    mix(u64::from(low) << 8 | u64::from(high)) as u32
}

/// All but the first and the last residue: the part that a decoy reverses.
fn inner(sequence: &[u8]) -> &[u8] {
    &sequence[1..sequence.len() - 1]
}

/// Whether the decoy of one sequence is the other, I and L alike.
#[inline(always)]
fn is_decoy_of(a: &[u8], b: &[u8]) -> bool {
    let last = a.len() - 1;
    let mut mirrored = inner(a).iter().zip(inner(b).iter().rev());
    a.len() == b.len()
        && mirrored.all(|(&x, &y)| fold_leucine(x) == fold_leucine(y))
        && fold_leucine(a[0]) == fold_leucine(b[0])
        && fold_leucine(a[last]) == fold_leucine(b[last])
}
