//! Keeps one entry of a peptide that occurs several times, and no decoy that equals a target.

use rayon::prelude::*;

use super::is_decoy_of;
use crate::database::entry::Entry;
use crate::database::forms::Forms;
use crate::database::proteome::{Proteome, is_same_sequence};

/// The length that marks an entry for removal.
const REMOVED: u8 = 0;

/// Takes entries sorted by key, so that repeats stand together, as do a target and its reverse.
pub fn remove(entries: &mut Vec<Entry>, proteome: &Proteome, forms: &Forms) {
    entries
        .par_chunk_by_mut(|a, b| a.key == b.key)
        .filter(|same_key| same_key.len() > 1)
        .for_each(|same_key| {
            let distinct = mark_repeats(same_key, proteome, forms);
            drop_decoys_that_are_targets(distinct, proteome);
        });
    entries.retain(|entry| entry.length != REMOVED);
}

/// Moves the distinct entries to the front and returns them. The rest are marked as [`REMOVED`].
///
/// The first in the proteome stands for its repeats, and targets come first there. A peptide that
/// carries none of the labels that tell two channels apart is a repeat too.
fn mark_repeats<'a>(
    entries: &'a mut [Entry],
    proteome: &Proteome,
    forms: &Forms,
) -> &'a mut [Entry] {
    entries.sort_unstable_by_key(|entry| {
        (
            entry.offset,
            entry.length,
            entry.composition,
            entry.channel(),
        )
    });
    let mut distinct_count = 0;
    for index in 0..entries.len() {
        let entry = entries[index];
        let is_repeat = entries[..distinct_count].iter().any(|kept| {
            kept.composition == entry.composition
                && is_same_sequence(sequence(kept, proteome), sequence(&entry, proteome))
                && (kept.channel() == entry.channel()
                    || forms.is_alike_in(kept.channel(), &entry, proteome))
        });
        if !is_repeat {
            entries[distinct_count] = entry;
            distinct_count += 1;
        }
    }
    let (distinct, repeats) = entries.split_at_mut(distinct_count);
    for repeat in repeats {
        repeat.length = REMOVED;
    }
    distinct
}

fn drop_decoys_that_are_targets(entries: &mut [Entry], proteome: &Proteome) {
    for index in 0..entries.len() {
        let own = sequence(&entries[index], proteome);
        let mut others = (0..entries.len()).filter(|&other| other != index);
        if others.any(|other| is_decoy_of(own, sequence(&entries[other], proteome))) {
            entries[index].flags &= !Entry::HAS_DECOY;
        }
    }
}

fn sequence<'a>(entry: &Entry, proteome: &'a Proteome) -> &'a [u8] {
    &proteome.residues[entry.span()]
}
