//! Recognises data-independent (DIA) runs, which the search cannot use.
//!
//! A data-dependent run aims each isolation window at an ion. A DIA run lays its windows side by
//! side over a range of m/z, and comes back to the same ones in every cycle. Their width says
//! little, since it may be 2 m/z, and so does a charge, since converters make one up. A targeted
//! run comes back to its windows too, but they lie apart. The limits here are rules of thumb.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::numeric::stats::median;
use crate::spectra::{Selection, Spectrum};

/// An isolation window this wide in m/z is seldom aimed at one ion.
const WIDE_WINDOW: f64 = 8.0;
/// No DIA method has narrower windows, in m/z.
const NARROWEST_WINDOW: f64 = 1.0;
/// Fewer windows than this may lie side by side by chance.
const MIN_ADJOINING_WINDOWS: usize = 8;
/// Two windows adjoin if their centres are this many widths apart. Staggered ones are half a width
/// apart, and those of a crowded data-dependent run lie at any distance.
const STEP_IN_WIDTHS: RangeInclusive<f64> = 0.3..=1.1;
/// Windows that come round only once must be spaced evenly, to within this share of a step.
const STEP_TOLERANCE: f64 = 0.05;

/// An isolation window that a run used one or more times.
struct Window {
    centre: f64,
    /// In m/z, if the file gives it.
    width: Option<f64>,
    spectra: usize,
    has_charge: bool,
}

/// Fails if these are the spectra of a DIA run.
pub fn refuse(ms2: &[Spectrum]) -> Result<()> {
    let selections = ms2.iter().filter_map(|spectrum| spectrum.selection);
    if is_dia(selections) {
        return Err(Error::malformed(
            "this is a DIA run, and the search needs data-dependent spectra",
            "Use a DIA search engine such as DIA-NN or OpenSWATH. \
             feature-finder still works on its MS1 scans.",
        ));
    }
    Ok(())
}

fn is_dia(selections: impl Iterator<Item = Selection>) -> bool {
    let windows = distinct_windows(selections);
    let is_majority = |count: usize| 2 * count > spectra_in(&windows);
    let wide = windows.iter().filter(|window| window.is_wide_and_unaimed());
    is_majority(spectra_in(wide)) || is_majority(spectra_side_by_side(&windows))
}

impl Window {
    fn of(selection: Selection) -> Self {
        Self {
            centre: selection
                .window
                .map_or(selection.mz, |(low, high)| (low + high) / 2.0),
            width: selection.window.map(|(low, high)| high - low),
            spectra: 1,
            has_charge: selection.charge.is_some(),
        }
    }

    /// Wide windows can be data-dependent. Each then has a charge, and is seldom used over and over.
    fn is_wide_and_unaimed(&self) -> bool {
        const MIN_CYCLES: usize = 10;
        let is_wide = self.width.is_some_and(|width| width >= WIDE_WINDOW);
        is_wide && (!self.has_charge || self.spectra >= MIN_CYCLES)
    }
}

/// In order of m/z.
fn distinct_windows(selections: impl Iterator<Item = Selection>) -> Vec<Window> {
    let mut windows: Vec<Window> = selections.map(Window::of).collect();
    windows.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    windows.dedup_by(|next, kept| {
        let is_same = next.centre == kept.centre;
        if is_same {
            kept.spectra += 1;
        }
        is_same
    });
    windows
}

fn spectra_in<'a>(windows: impl IntoIterator<Item = &'a Window>) -> usize {
    windows.into_iter().map(|window| window.spectra).sum()
}

/// How many spectra belong to stretches of adjoining windows that look like a DIA method's.
fn spectra_side_by_side(windows: &[Window]) -> usize {
    let Some(usual_step) = median(steps(windows)) else {
        return 0;
    };
    // An MGF file gives no widths. A DIA method's would be the distance between its windows.
    let width = |window: &Window| window.width.unwrap_or(usual_step.max(NARROWEST_WINDOW));
    let adjoin = |a: &Window, b: &Window| {
        let mean_width = (width(a) + width(b)) / 2.0;
        STEP_IN_WIDTHS.contains(&((b.centre - a.centre) / mean_width))
    };
    let mut spectra = 0;
    for stretch in windows.chunk_by(adjoin) {
        if stretch.len() < MIN_ADJOINING_WINDOWS {
            continue;
        }
        let comes_round = spectra_in(stretch) >= 2 * stretch.len();
        if comes_round || is_evenly_spaced(stretch) {
            spectra += spectra_in(stretch);
        }
    }
    spectra
}

fn steps(windows: &[Window]) -> impl Iterator<Item = f64> {
    windows
        .windows(2)
        .map(|pair| pair[1].centre - pair[0].centre)
}

fn is_evenly_spaced(windows: &[Window]) -> bool {
    let usual = median(steps(windows)).unwrap_or_default();
    steps(windows).all(|step| (step - usual).abs() <= STEP_TOLERANCE * usual)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// Whether a run that takes each of these windows `cycles` times is called DIA.
    fn is_called_dia(
        centres: &[f64],
        width: Option<f64>,
        charge: Option<u8>,
        cycles: usize,
    ) -> bool {
        let selections = centres.iter().map(|&mz| Selection {
            mz,
            charge,
            window: width.map(|width| (mz - width / 2.0, mz + width / 2.0)),
            activation: None,
        });
        is_dia(selections.cycle().take(cycles * centres.len()))
    }

    fn ladder(step: f64, count: u16) -> Vec<f64> {
        (0..count)
            .map(|place| 400.0 + step * f64::from(place))
            .collect()
    }

    /// Rounded as an instrument rounds its targets, so that in a long list some are equal.
    fn ions(count: usize) -> Vec<f64> {
        let mut random = Random::new(5);
        let mut draw = |_| (100.0 * random.between(400.0, 1000.0)).round() / 100.0;
        (0..count).map(&mut draw).collect()
    }

    #[test]
    fn windows_side_by_side_are_dia_whatever_their_width_charge_and_cycles() {
        for width in [2.0, 4.0, 25.0] {
            for charge in [None, Some(2)] {
                for cycles in [1, 3, 100] {
                    assert!(is_called_dia(
                        &ladder(width, 40),
                        Some(width),
                        charge,
                        cycles
                    ));
                }
            }
        }
    }

    #[test]
    fn staggered_windows_and_those_of_unknown_width_are_dia() {
        assert!(is_called_dia(&ladder(2.0, 100), Some(4.0), Some(2), 5));
        assert!(is_called_dia(&ladder(4.0, 100), None, Some(2), 5));
    }

    #[test]
    fn a_few_wide_windows_over_and_over_are_dia() {
        assert!(is_called_dia(&[600.0], Some(400.0), Some(2), 50));
    }

    #[test]
    fn data_dependent_runs_are_not_though_they_lack_charges_or_repeat_their_ions() {
        for count in [20, 300, 1000, 100_000] {
            for width in [None, Some(0.7), Some(2.0), Some(4.0)] {
                for repeats in [1, 3] {
                    let is_dia = is_called_dia(&ions(count), width, None, repeats);
                    assert!(!is_dia, "{count} ions, {width:?} wide, {repeats} times");
                }
            }
        }
        assert!(!is_called_dia(&ions(2000), Some(12.0), Some(2), 1));
    }

    #[test]
    fn a_targeted_run_is_not() {
        assert!(!is_called_dia(&ions(40), Some(2.0), None, 200));
    }
}
