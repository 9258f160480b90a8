//! Cuts proteins into distinct peptides, sorted by mass.

use std::ops::Range;

use rayon::prelude::*;

use super::forms::{Counts, Form, Forms, Placement, UNITS, units};
use super::proteome::Proteome;
use super::rules::{Rules, Specificity};
use crate::chem::mass::{WATER, fold};
use crate::numeric::random::mix;
use crate::parallel;

const HASH_BITS: u32 = 24;
/// What the key has room for, in daltons.
const MAX_MASS: usize = 1 << 16;
const PROTEINS_PER_TASK: usize = 64;

/// A peptide with one composition of variable modifications.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The mass above a hash that a sequence shares with its decoy. Equal sequences, and a target
    /// that equals another's decoy, therefore sort next to each other.
    pub key: u64,
    pub offset: u32,
    pub composition: u16,
    pub length: u8,
    pub flags: u8,
}

impl Entry {
    /// It comes from one of the FASTA's own decoys.
    const IS_DECOY: u8 = 1;
    /// Its reverse is searched too, being no target.
    const HAS_DECOY: u8 = 2;

    pub fn mass(&self) -> f64 {
        (self.key >> HASH_BITS) as f64 / UNITS
    }

    pub fn is_decoy(&self) -> bool {
        self.flags & Self::IS_DECOY != 0
    }

    pub fn has_decoy(&self) -> bool {
        self.flags & Self::HAS_DECOY != 0
    }

    pub fn form(&self, placement: Placement, reversed: bool) -> Form {
        Form {
            placement,
            offset: self.offset,
            length: self.length,
            reversed,
        }
    }
}

pub struct Digester<'a> {
    proteome: &'a Proteome,
    rules: &'a Rules,
    forms: &'a Forms,
    /// By the low five bits of two neighbouring letters: whether the enzyme cuts, and a hash that
    /// is the same in both directions.
    cuts: [[bool; 32]; 32],
    bonds: [[u32; 32]; 32],
}

impl<'a> Digester<'a> {
    pub fn new(proteome: &'a Proteome, rules: &'a Rules, forms: &'a Forms) -> Self {
        let letter = |low_bits: usize| b'@' + low_bits as u8;
        let cuts = std::array::from_fn(|a| {
            std::array::from_fn(|b| a == 0 || b == 0 || rules.enzyme.cuts(letter(a), letter(b)))
        });
        let bond = |a: u8, b: u8| mix(u64::from(a.min(b)) << 8 | u64::from(a.max(b))) as u32;
        let bonds = std::array::from_fn(|a| {
            std::array::from_fn(|b| bond(fold(letter(a)), fold(letter(b))))
        });
        Self {
            proteome,
            rules,
            forms,
            cuts,
            bonds,
        }
    }

    fn pair<T: Copy>(&self, table: &[[T; 32]; 32], offset: usize) -> T {
        table[usize::from(self.proteome.residues[offset - 1] & 31)]
            [usize::from(self.proteome.residues[offset] & 31)]
    }

    fn is_proper_start(&self, offset: usize) -> bool {
        self.pair(&self.cuts, offset)
            || self
                .proteome
                .starts_protein(offset, !self.rules.keep_initial_methionine)
    }

    /// How many of a peptide's ends the enzyme did not make, and how many sites it missed.
    pub fn judge(&self, span: Range<usize>) -> (u8, u8) {
        let ragged = u8::from(!self.is_proper_start(span.start))
            + u8::from(!self.pair(&self.cuts, span.end));
        (
            ragged,
            (span.start + 1..span.end)
                .filter(|&offset| self.pair(&self.cuts, offset))
                .count() as u8,
        )
    }

    /// Visits one protein's entries of wanted mass, repeats and all, with each peptide's sites.
    fn for_each(
        &self,
        protein: usize,
        wanted: impl Fn(f64) -> bool,
        mut visit: impl FnMut(Entry, Counts),
    ) {
        let (residues, rules, water) = (&self.proteome.residues, self.rules, units(WATER));
        let most_missed = if rules.specificity == Specificity::None {
            u8::MAX
        } else {
            rules.missed_cleavages
        };
        for start in self.proteome.span(protein) {
            let Some(may_end_ragged) = rules
                .specificity
                .ragged_ends()
                .checked_sub(u8::from(!self.is_proper_start(start)))
            else {
                continue;
            };
            let has_start_mods = self.forms.may_modify_start(start, self.proteome);
            let (mut mass, mut sites, mut missed) = (water, 0, 0);
            for (length, &letter) in (1..=rules.max_length).zip(&residues[start..]) {
                let end = start + usize::from(length);
                if self.forms.residue_units[usize::from(letter)] == 0 {
                    break;
                }
                mass += self.forms.residue_units[usize::from(letter)];
                sites += self.forms.residue_sites[usize::from(letter)];
                let is_cut = self.pair(&self.cuts, end);
                if length >= rules.min_length && (is_cut || may_end_ragged > 0) {
                    let termini = if has_start_mods || self.forms.modifies_ends {
                        self.forms.termini(&(start..end), self.proteome)
                    } else {
                        (0, 0)
                    };
                    let sites = sites + termini.1;
                    let compositions = &self.forms.compositions[..if sites == 0 {
                        1
                    } else {
                        self.forms.compositions.len()
                    }];
                    for (composition, &(counts, shift)) in compositions.iter().enumerate() {
                        let mass = mass + termini.0 + shift;
                        if Forms::fits(counts, sites)
                            && (1..MAX_MASS as i64 * UNITS as i64).contains(&mass)
                            && wanted(mass as f64 / UNITS)
                        {
                            visit(
                                self.entry(protein, start..end, mass, composition as u16),
                                sites,
                            );
                        }
                    }
                }
                missed += u8::from(is_cut);
                if missed > most_missed {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn entry(&self, protein: usize, span: Range<usize>, mass: i64, composition: u16) -> Entry {
        let residues = &self.proteome.residues;
        let inside = &residues[span.start + 1..span.end - 1];
        // The bonds that a decoy turns round, and the two residues that it keeps.
        let bonds = inside.windows(2).fold(0u32, |sum, pair| {
            sum.wrapping_add(self.bonds[usize::from(pair[0] & 31)][usize::from(pair[1] & 31)])
        });
        let hash = mix(u64::from(bonds) << 16
            | u64::from(fold(residues[span.start])) << 8
            | u64::from(fold(residues[span.end - 1])));
        let is_own_decoy = || {
            inside
                .iter()
                .zip(inside.iter().rev())
                .all(|(&a, &b)| fold(a) == fold(b))
        };
        let flags = match protein >= self.proteome.first_decoy {
            true => Entry::IS_DECOY,
            false if self.proteome.has_decoys || is_own_decoy() => 0,
            false => Entry::HAS_DECOY,
        };
        Entry {
            key: (mass as u64) << HASH_BITS | hash >> (64 - HASH_BITS),
            offset: span.start as u32,
            composition,
            length: span.len() as u8,
            flags,
        }
    }

    /// Every `step`th protein, such that they hold about `residues` residues; and `step`.
    fn spaced_proteins(
        &self,
        residues: usize,
    ) -> (impl IndexedParallelIterator<Item = usize>, usize) {
        let step = (self.proteome.residues.len() / residues)
            .clamp(1, (self.proteome.accessions.len() / 50).max(1));
        (
            (0..self.proteome.accessions.len())
                .into_par_iter()
                .step_by(step),
            step,
        )
    }

    /// About how many entries there are, and how many modified peptides with their decoys.
    pub fn estimate(&self) -> (f64, f64) {
        let count = |protein: usize| {
            let mut sums = (0.0, 0.0, self.proteome.span(protein).len() as f64);
            self.for_each(
                protein,
                |_| true,
                |entry, sites| {
                    let placements = if entry.composition == 0 {
                        1.0
                    } else {
                        Forms::count_placements(
                            self.forms.compositions[usize::from(entry.composition)].0,
                            sites,
                        )
                    };
                    (sums.0, sums.1) = (
                        sums.0 + 1.0,
                        sums.1 + placements * if entry.has_decoy() { 2.0 } else { 1.0 },
                    );
                },
            );
            sums
        };
        let counts: Vec<(f64, f64, f64)> = self.spaced_proteins(40_000).0.map(count).collect();
        let scale = self.proteome.residues.len() as f64
            / counts.iter().map(|sums| sums.2 + 1.0).sum::<f64>().max(1.0);
        (
            scale * counts.iter().map(|sums| sums.0).sum::<f64>(),
            scale * counts.iter().map(|sums| sums.1).sum::<f64>(),
        )
    }

    /// The entries of enough proteins to give about `count` peptides.
    pub fn sample(&self, count: usize) -> Vec<Entry> {
        let per_residue = self.estimate().0 / self.proteome.residues.len() as f64;
        self.gather(
            self.spaced_proteins((2.0 * count as f64 / per_residue.max(1e-3)) as usize + 1)
                .0,
            |_| true,
        )
    }

    /// Ranges of mass that each hold at most `room` wanted entries, or else one dalton.
    pub fn slabs(&self, wanted: impl Fn(f64) -> bool + Sync, room: usize) -> Vec<Range<f64>> {
        let count = |mut counts: Vec<usize>, protein| {
            self.for_each(protein, &wanted, |entry, _| {
                counts[entry.mass() as usize] += 1
            });
            counts
        };
        let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let proteins = (0..self.proteome.accessions.len())
            .into_par_iter()
            .with_min_len(4 * PROTEINS_PER_TASK);
        let counts = proteins
            .fold(|| vec![0; MAX_MASS], count)
            .reduce(|| vec![0; MAX_MASS], add);
        let (mut slabs, mut start, mut held) = (Vec::new(), 0, 0);
        for (mass, count) in counts.into_iter().enumerate() {
            if held > 0 && held + count > room {
                slabs.push(start as f64..mass as f64);
                (start, held) = (mass, 0);
            }
            held += count;
        }
        slabs.extend((held > 0).then_some(start as f64..MAX_MASS as f64));
        slabs
    }

    /// The distinct entries whose mass is wanted, in order.
    pub fn entries(&self, wanted: impl Fn(f64) -> bool + Sync) -> Vec<Entry> {
        self.gather((0..self.proteome.accessions.len()).into_par_iter(), wanted)
    }

    fn gather(
        &self,
        proteins: impl IndexedParallelIterator<Item = usize>,
        wanted: impl Fn(f64) -> bool + Sync,
    ) -> Vec<Entry> {
        let collect = |proteins: Vec<usize>| {
            let mut entries = Vec::new();
            proteins.into_iter().for_each(|protein| {
                self.for_each(protein, &wanted, |entry, _| entries.push(entry))
            });
            entries.shrink_to_fit();
            entries
        };
        let mut entries = parallel::concat(
            proteins
                .chunks(PROTEINS_PER_TASK)
                .with_max_len(1)
                .map(collect)
                .collect(),
        );
        entries.par_sort_unstable_by_key(|entry| entry.key);
        entries
            .par_chunk_by_mut(|a, b| a.key == b.key)
            .filter(|group| group.len() > 1)
            .for_each(|group| self.mark(group));
        entries.retain(|entry| entry.length > 0);
        entries
    }

    /// Among entries of one key, empties the repeats, and takes away decoys that equal a target.
    /// The first in the proteome stands for its repeats, and targets come first there.
    fn mark(&self, group: &mut [Entry]) {
        let letters = |entry: &Entry| {
            self.proteome.residues[entry.form(Placement::NONE, false).span()]
                .iter()
                .map(|&letter| fold(letter))
        };
        let mirrors = |a: &Entry, b: &Entry| {
            let last = usize::from(a.length) - 1;
            let letter =
                |entry: &Entry, i: usize| fold(self.proteome.residues[entry.offset as usize + i]);
            a.length == b.length
                && (1..last).all(|i| letter(a, i) == letter(b, last - i))
                && [0, last].iter().all(|&i| letter(a, i) == letter(b, i))
        };
        group.sort_unstable_by_key(|entry| (entry.offset, entry.length, entry.composition));
        let mut distinct = 0;
        for i in 0..group.len() {
            let entry = group[i];
            group[i].length = 0;
            if !group[..distinct].iter().any(|kept| {
                kept.composition == entry.composition && letters(kept).eq(letters(&entry))
            }) {
                group[distinct] = entry;
                distinct += 1;
            }
        }
        for i in 0..distinct {
            if (0..distinct).any(|other| other != i && mirrors(&group[i], &group[other])) {
                group[i].flags &= !Entry::HAS_DECOY;
            }
        }
    }
}
