//! Large vectors that all threads help to lay out.
//!
//! Most of the cost of filling fresh memory is the kernel's, on the first touch of each page. Left to
//! the one thread that joins the others' results, it is a tenth of a short program's time.

use std::mem::MaybeUninit;

use rayon::prelude::*;

const PAGE_BYTES: usize = 4096;
const PAGES_PER_TASK: usize = 256;

/// An empty vector whose room has been touched.
pub fn with_capacity<T: Send>(capacity: usize) -> Vec<T> {
    let per_page = (PAGE_BYTES / size_of::<T>()).max(1);
    let mut items = Vec::with_capacity(capacity);
    let touch = |room: &mut [MaybeUninit<T>]| {
        room.chunks_mut(per_page)
            .for_each(|page| page[0] = MaybeUninit::zeroed())
    };
    items
        .spare_capacity_mut()
        .par_chunks_mut(per_page * PAGES_PER_TASK)
        .for_each(touch);
    items
}

pub fn concat<T: Send>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut items = with_capacity(parts.iter().map(Vec::len).sum());
    parts
        .into_iter()
        .for_each(|mut part| items.append(&mut part));
    items
}

/// Like `collect`, for items whose number is not known beforehand.
pub fn gather<T: Send>(items: impl ParallelIterator<Item = T>) -> Vec<T> {
    concat(items.collect_vec_list().into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gathered_items_keep_their_order() {
        let gathered = gather(
            (0..900_000u64)
                .into_par_iter()
                .filter(|number| number % 3 > 0),
        );
        assert!(
            gathered
                .into_iter()
                .eq((0..900_000).filter(|number| number % 3 > 0))
        );
    }
}
