//! Seeded random numbers and hashes whose values are the same in every release.
//!
//! SplitMix64: Steele, Lea and Flood, OOPSLA 2014.

use std::f64::consts::TAU;

/// SplitMix64's step: 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// The multiplier of the 64-bit FNV hashes.
const FNV_PRIME: u64 = 0x100_0000_01b3;

/// Scrambles the bits of a number, with SplitMix64's output function.
pub const fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Hashes bytes with the step of FNV-1a, and scrambles the result.
pub fn hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let mut state = GOLDEN;
    for byte in bytes {
        state = (state ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
    }
    mix(state)
}

/// A SplitMix64 generator.
#[derive(Clone)]
pub struct Random {
    state: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self {
            state: mix(seed.wrapping_add(GOLDEN)),
        }
    }

    /// An independent generator for each key, so that items can be drawn in any order and on any
    /// thread.
    pub fn fork(&self, key: u64) -> Self {
        Self::new(self.state ^ mix(key.wrapping_add(1)))
    }

    /// Uniform over all 64 bits.
    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(GOLDEN);
        mix(self.state)
    }

    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        let kept = f64::MANTISSA_DIGITS;
        (self.bits() >> (u64::BITS - kept)) as f64 / (1u64 << kept) as f64
    }

    /// Uniform from `low` to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// Uniform in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.unit() * bound as f64) as usize
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.unit()).ln()).sqrt();
        let angle = TAU * self.unit();
        radius * angle.cos()
    }

    /// A factor around 1 whose logarithm has the given standard deviation.
    pub fn log_normal(&mut self, sd: f64) -> f64 {
        (sd * self.normal()).exp()
    }

    /// The Fisher-Yates shuffle.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}
