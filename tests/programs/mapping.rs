//! `ms2-mapper` against the truth of a simulated run.

use std::collections::HashMap;

use crate::support::{Folder, Row, count, error_ppm, number, share};

/// The ion that the simulated instrument selected for each spectrum, by the spectrum's id.
fn selected_ions(folder: &Folder) -> HashMap<String, Row> {
    let ions: HashMap<String, Row> = folder
        .table("truth.tsv")
        .into_iter()
        .map(|ion| (ion["ion_id"].clone(), ion))
        .collect();
    folder
        .table("truth_spectra.tsv")
        .iter()
        .filter(|row| row["is_selected"] == "true")
        .map(|row| (row["spectrum_id"].clone(), ions[&row["ion_id"]].clone()))
        .collect()
}

/// The share of precursors that have their spectrum's true m/z and charge in these columns.
fn share_right(
    precursors: &[Row],
    selected: &HashMap<String, Row>,
    mz_column: &str,
    charge_column: &str,
) -> f64 {
    let right = count(precursors, |precursor| {
        let ion = &selected[&precursor["spectrum_id"]];
        let error = error_ppm(number(precursor, mz_column), number(ion, "mz"));
        error.abs() < 20.0 && precursor[charge_column] == ion["charge"]
    });
    share(right, precursors.len())
}

#[test]
fn the_mapper_gives_more_spectra_their_true_ion_than_the_instrument_does() {
    let folder = Folder::simulated("--runs 1 --minutes 2 --ions 1200");
    folder.run("feature-finder A1.mzML -o features.tsv");

    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");

    let selected = selected_ions(&folder);
    let mut best = folder.table("precursors.tsv");
    best.retain(|precursor| precursor["rank"] == "1");
    assert_eq!(best.len(), selected.len());
    let mapped = share_right(&best, &selected, "mz", "charge");
    assert!(mapped > 0.93, "the mapper has {mapped} right");
    let reported = share_right(&best, &selected, "instrument_mz", "instrument_charge");
    assert!(reported < 0.88, "the instrument has {reported} right");
}
