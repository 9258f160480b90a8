//! Eight numbers at once. Every processor gives the same results from these.

use wide::f32x8;

pub const LANES: usize = 8;

/// The first eight values. Slices that are read so end in padding.
#[inline(always)]
pub fn first_lanes(values: &[f32]) -> f32x8 {
    f32x8::new(*values.first_chunk().expect("the values are padded"))
}

/// Adds in a fixed order, whereas that of `reduce_add` depends on the processor.
#[inline(always)]
pub fn total(lanes: f32x8) -> f32 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// The length of both is a multiple of eight.
#[inline]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let pairs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    let products = pairs.map(|(&a, &b)| f32x8::new(a) * f32x8::new(b));
    total(products.fold(f32x8::ZERO, |sums, product| sums + product))
}
