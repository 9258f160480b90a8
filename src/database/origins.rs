//! Finds every protein that gives a matched peptide, in one pass over the proteome.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::proteome::END;
use super::{Database, Form};
use crate::chem::decoys;
use crate::chem::mass::fold;
use crate::numeric::random::mix;

const FILTER_BITS: u32 = 22;

pub struct Origin {
    /// Separated by `;`.
    pub proteins: String,
    pub is_decoy: bool,
    pub ragged_ends: u8,
    pub missed_cleavages: u8,
    /// The residues on either side.
    pub flanks: [Option<u8>; 2],
}

impl Database {
    /// The origin of each form. A generated decoy has that of its target, under decoy names.
    pub fn origins(&self, forms: &[Form]) -> Vec<Origin> {
        let (proteome, digester) = (&self.proteome, self.digester());
        let mut found = self.occurrences(forms);
        found.par_sort_unstable();
        let origin = |(index, form): (usize, &Form)| {
            let own = &found[found.partition_point(|hit| (hit.0 as usize) < index)
                ..found.partition_point(|hit| hit.0 as usize <= index)];
            let span_of = |offset: u32| Form { offset, ..*form }.span();
            let best = own
                .iter()
                .map(|hit| hit.2)
                .min_by_key(|&offset| digester.judge(span_of(offset)).0)
                .unwrap_or(form.offset);
            let mut proteins: Vec<usize> = own.iter().map(|hit| hit.1 as usize).collect();
            proteins.dedup();
            let supplied_decoy = proteins
                .first()
                .is_some_and(|&first| first >= proteome.first_decoy);
            proteins.retain(|&protein| supplied_decoy || protein < proteome.first_decoy);
            let name = |&protein: &usize| {
                if form.reversed {
                    decoys::name(&proteome.accessions[protein])
                } else {
                    proteome.accessions[protein].clone()
                }
            };
            let (ragged_ends, missed_cleavages) = digester.judge(span_of(best));
            Origin {
                proteins: proteins.iter().map(name).collect::<Vec<_>>().join(";"),
                is_decoy: form.reversed || supplied_decoy,
                ragged_ends,
                missed_cleavages,
                flanks: [span_of(best).start - 1, span_of(best).end]
                    .map(|offset| Some(proteome.residues[offset]).filter(|&letter| letter != END)),
            }
        };
        forms.par_iter().enumerate().map(origin).collect()
    }

    /// Form, protein and offset of every place where the digestion gives a form's sequence.
    fn occurrences(&self, forms: &[Form]) -> Vec<(u32, u32, u32)> {
        let (residues, digester) = (&self.proteome.residues, self.digester());
        // Sequences are looked up by their first residues, five bits each.
        let width = usize::from(self.rules.min_length).min(12);
        let push = |key: u64, letter: &u8| {
            (key << 5 | u64::from(fold(*letter) & 31)) & ((1 << (5 * width)) - 1)
        };
        let slot = |key: u64| (mix(key) >> (64 - FILTER_BITS)) as usize;
        let mut filter = vec![0u64; 1 << (FILTER_BITS - 6)];
        let mut by_start: FxHashMap<u64, Vec<u32>> = FxHashMap::default();
        for (index, form) in (0..).zip(forms) {
            let key = residues[form.span()].iter().take(width).fold(0, push);
            filter[slot(key) / 64] |= 1 << (slot(key) % 64);
            by_start.entry(key).or_default().push(index);
        }
        let scan = |protein: usize| {
            let (mut found, mut key, span) = (Vec::new(), 0, self.proteome.span(protein));
            for last in span.clone() {
                key = push(key, &residues[last]);
                if filter[slot(key) / 64] >> (slot(key) % 64) & 1 == 0
                    || last + 1 < span.start + width
                {
                    continue;
                }
                for &index in by_start.get(&key).into_iter().flatten() {
                    let form = forms[index as usize];
                    let here = Form {
                        offset: (last + 1 - width) as u32,
                        ..form
                    };
                    let same = || {
                        residues[here.span()]
                            .iter()
                            .zip(&residues[form.span()])
                            .all(|(&a, &b)| fold(a) == fold(b))
                    };
                    if here.span().end <= span.end
                        && same()
                        && digester.judge(here.span()).0 <= self.rules.specificity.ragged_ends()
                    {
                        found.push((index, protein as u32, here.offset));
                    }
                }
            }
            found
        };
        (0..self.proteome.accessions.len())
            .into_par_iter()
            .flat_map_iter(scan)
            .collect()
    }
}
