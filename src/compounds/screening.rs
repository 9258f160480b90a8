//! Flags the rows that the blanks hold too, and those that few runs have.

use super::Settings;
use super::assay::{Assay, Assays, Run};
use super::ion::Ions;
use super::matrix::{Cells, Matrix};
use crate::error::Result;
use crate::numeric::stats::median;
use crate::tables::metabolites::Flag;

/// Noise can fill half of a small group, so a row also needs this many runs in all...
const MIN_RUNS: usize = 3;
/// ...or, in a small study, one in this many.
const MIN_RUNS_ONE_IN: usize = 4;

/// What a row's cells say of it.
struct Screened {
    level: f64,
    qc_runs: u32,
    blank_ratio: Option<f64>,
    flag: Option<Flag>,
}

/// Gives each ion its level, its count of QC runs, its blank ratio and perhaps a flag.
pub fn screen(
    ions: &mut Ions,
    matrix: &Matrix,
    assays: &Assays,
    settings: &Settings,
) -> Result<()> {
    let screened = matrix.map(|row, cells| {
        let assay = &assays.all[ions[row].assay];
        screen_row(&cells, assay, &assays.runs, settings)
    })?;
    for (ion, found) in ions.iter_mut().zip(screened) {
        ion.level = found.level;
        ion.qc_runs = found.qc_runs;
        ion.blank_ratio = found.blank_ratio.map(|ratio| ratio as f32);
        ion.flag = found.flag;
    }
    Ok(())
}

fn screen_row(cells: &Cells, assay: &Assay, runs: &[Run], settings: &Settings) -> Screened {
    let mut in_blanks = Vec::new();
    let mut in_groups = Vec::new();
    let mut qc_runs = 0;
    for &(run, intensity) in cells {
        let run = &runs[run as usize];
        qc_runs += u32::from(run.is_qc());
        match run.is_blank() {
            true => in_blanks.push(f64::from(intensity)),
            false => in_groups.push((run.group, f64::from(intensity))),
        }
    }

    in_groups.sort_by_key(|&(group, _)| group);
    let mut level = 0.0;
    let mut fills_a_group = false;
    for of_group in in_groups.chunk_by(|a, b| a.0 == b.0) {
        let (group, _) = of_group[0];
        let share = of_group.len() as f64 / assay.group_sizes[group] as f64;
        fills_a_group |= share >= settings.min_presence;
        let intensities = of_group.iter().map(|&(_, intensity)| intensity);
        level = median(intensities).unwrap_or(0.0).max(level);
    }
    let min_runs = assay.sample_count().div_ceil(MIN_RUNS_ONE_IN).min(MIN_RUNS);
    let is_rare = settings.min_presence > 0.0 && (!fills_a_group || in_groups.len() < min_runs);

    // The median, with empty cells as zeros, is deaf to carry-over into a few blanks.
    let is_only_in_blanks = in_groups.is_empty() && !in_blanks.is_empty();
    in_blanks.resize(assay.blank_count, 0.0);
    let blank_level = median(in_blanks).filter(|_| level > 0.0);
    let blank_ratio = blank_level.map(|blank_level| blank_level / level);
    let is_blank = blank_ratio.is_some_and(|ratio| ratio > settings.max_blank_ratio);

    let flag = if is_blank || is_only_in_blanks {
        Some(Flag::Blank)
    } else {
        is_rare.then_some(Flag::Rare)
    };
    Screened {
        level,
        qc_runs,
        blank_ratio,
        flag,
    }
}
