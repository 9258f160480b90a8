//! Recognises data-independent (DIA) runs, which the search cannot use.
//!
//! Such a run names no charges, and either isolates wide windows or cycles through a fixed list of
//! them. The limits here are rules of thumb.

use rustc_hash::FxHashSet;

use crate::error::{Error, Result};
use crate::spectra::{Selection, Spectrum};

/// An isolation window this wide in m/z is not aimed at one ion.
const WIDE_WINDOW: f64 = 8.0;
/// A cycle has at least this many windows; a shorter list is taken for a targeted run.
const MIN_WINDOWS_PER_CYCLE: usize = 20;
/// A window of a cycle comes round at least this often.
const MIN_CYCLES: usize = 50;

/// Fails if these are the spectra of a DIA run.
pub fn refuse(ms2: &[Spectrum]) -> Result<()> {
    let chargeless: Vec<Selection> = ms2
        .iter()
        .filter_map(|spectrum| spectrum.selection)
        .filter(|selection| selection.charge.is_none())
        .collect();
    let is_majority = |count: usize| 2 * count > ms2.len();
    let has_wide_windows = is_majority(count_wide(&chargeless));
    let has_cycles = is_majority(chargeless.len()) && repeats_its_windows(&chargeless);
    if has_wide_windows || has_cycles {
        return Err(Error::malformed(
            "this is a DIA run, and the search needs data-dependent spectra",
            "Use a DIA search engine such as DIA-NN or OpenSWATH. \
             feature-finder still works on its MS1 scans.",
        ));
    }
    Ok(())
}

fn count_wide(selections: &[Selection]) -> usize {
    selections
        .iter()
        .filter_map(|selection| selection.window)
        .filter(|(low, high)| high - low >= WIDE_WINDOW)
        .count()
}

fn repeats_its_windows(selections: &[Selection]) -> bool {
    let centres: FxHashSet<u64> = selections
        .iter()
        .map(|selection| selection.mz.to_bits())
        .collect();
    centres.len() >= MIN_WINDOWS_PER_CYCLE && selections.len() >= MIN_CYCLES * centres.len()
}
