//! The *background* of a profile: the part that is too broad to be a peak, as a solvent ion is.

use std::collections::VecDeque;

/// For each scan, the highest level that the profile keeps for `length` scans in a row around it.
/// This is a morphological opening: it removes what is narrower, and follows steps and slopes.
pub fn level(profile: &[f32], length: usize) -> Vec<f32> {
    if profile.len() < length {
        return vec![0.0; profile.len()];
    }
    let mut lows = vec![0.0; length - 1];
    lows.extend(running_best(profile, length, |a, b| a <= b));
    lows.resize(profile.len() + length - 1, 0.0);
    running_best(&lows, length, |a, b| a >= b)
}

/// The best of each `length` successive values.
fn running_best(values: &[f32], length: usize, beats: impl Fn(f32, f32) -> bool) -> Vec<f32> {
    let mut best = Vec::with_capacity(values.len());
    // The positions that no later value has beaten, so the first is the best.
    let mut unbeaten: VecDeque<usize> = VecDeque::new();
    for (position, &value) in values.iter().enumerate() {
        while unbeaten.back().is_some_and(|&i| beats(value, values[i])) {
            unbeaten.pop_back();
        }
        unbeaten.push_back(position);
        if unbeaten[0] + length <= position {
            unbeaten.pop_front();
        }
        if position + 1 >= length {
            best.push(values[unbeaten[0]]);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_level_is_the_highest_low_of_the_windows_that_hold_a_scan() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let scans = 1 + random.below(30);
            let length = 1 + random.below(12);
            let profile: Vec<f32> = (0..scans).map(|_| random.below(9) as f32).collect();

            let mut expected = vec![0f32; scans];
            for (start, window) in profile.windows(length).enumerate() {
                let low = window.iter().copied().fold(f32::INFINITY, f32::min);
                for value in &mut expected[start..start + length] {
                    *value = value.max(low);
                }
            }

            assert_eq!(level(&profile, length), expected, "{profile:?} {length}");
        }
    }
}
