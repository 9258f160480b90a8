//! Large vectors that all threads help to lay out.
//!
//! Most of the cost of filling fresh memory is the kernel's, on the first touch of each page. Left to
//! the one thread that joins the others' results, it is a tenth of a short program's time.

use std::mem::MaybeUninit;

use rayon::prelude::*;

/// The smallest size of a memory page. Larger pages are merely touched more than once.
const PAGE_BYTES: usize = 4096;
const PAGES_PER_TASK: usize = 256;

/// An empty vector whose room has been touched.
pub fn with_capacity<T: Send>(capacity: usize) -> Vec<T> {
    let items_per_page = (PAGE_BYTES / size_of::<T>()).max(1);
    let mut items = Vec::with_capacity(capacity);
    items
        .spare_capacity_mut()
        .par_chunks_mut(items_per_page * PAGES_PER_TASK)
        .for_each(|room| {
            for page in room.chunks_mut(items_per_page) {
                page[0] = MaybeUninit::zeroed();
            }
        });
    items
}

/// Joins the parts in order, freeing each as soon as it is copied.
pub fn concat<T: Send>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut items = with_capacity(parts.iter().map(Vec::len).sum());
    for mut part in parts {
        items.append(&mut part);
    }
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
        let numbers = 0..900_000u64;
        let is_kept = |number: &u64| !number.is_multiple_of(3);
        let gathered = gather(numbers.clone().into_par_iter().filter(is_kept));
        assert!(gathered.into_iter().eq(numbers.filter(is_kept)));
    }
}
