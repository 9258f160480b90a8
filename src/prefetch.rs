//! Brings memory into the cache before it is read out of order.
//!
//! A processor streams memory that is read in order many times faster than it fetches single
//! lines. So a stretch of which even a tenth is about to be used is best read through first.

const CACHE_LINE_BYTES: usize = 64;

pub fn prefetch<T: Copy>(items: &[T]) {
    let items_per_line = (CACHE_LINE_BYTES / size_of::<T>()).max(1);
    for &item in items.iter().step_by(items_per_line) {
        std::hint::black_box(item);
    }
}
