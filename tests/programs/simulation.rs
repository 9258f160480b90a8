//! Simulated studies hold what their tables of truth say. Their spectra are read by another's reader.

mod labels;

use std::collections::BTreeMap;

use mzdata::prelude::*;
use mzdata::{MzMLReader, Spectrum};

use crate::support::{Folder, Row, assert_contains, count, error_ppm, exit, median, number, share};

/// A short study whose masses have no systematic error.
fn simulated(flags: &str) -> Folder {
    Folder::simulated(&format!(
        "--minutes 0.5 --mass-offset 0 --mass-drift 0 {flags}"
    ))
}

fn spectra(folder: &Folder, file: &str) -> Vec<Spectrum> {
    MzMLReader::open_path(folder.path(file)).unwrap().collect()
}

/// The height of the peak within 10 ppm of an m/z.
fn height_at(spectrum: &Spectrum, mz: f64) -> Option<f64> {
    let arrays = spectrum.arrays.as_ref()?;
    let is_near = |&peak: &f64| error_ppm(peak, mz).abs() < 10.0;
    let index = arrays.mzs().ok()?.iter().position(is_near)?;
    Some(arrays.intensities().ok()?[index].into())
}

fn grouped(rows: Vec<Row>, column: &str) -> BTreeMap<String, Vec<Row>> {
    let mut groups: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for row in rows {
        groups.entry(row[column].clone()).or_default().push(row);
    }
    groups
}

#[test]
fn a_plain_study_keeps_its_tables_and_lacks_absent_peptides_in_one_condition() {
    let folder = simulated("--runs 4 --ions 300 --top-n 0 --absent 0.3");
    let sheet = folder.header("samples.tsv");
    assert_eq!(sheet, "file\trun\tcondition\treplicate");
    assert!(folder.header("truth.tsv").ends_with("\tloading"));
    folder.assert_absent("truth_proteins.tsv");

    let mut absent = 0;
    for rows in grouped(folder.table("truth.tsv"), "ion_id").values() {
        let runs: Vec<&str> = rows.iter().map(|row| &*row["run"]).collect();
        if rows[0]["fold_change"] == "0" {
            assert_eq!(runs, ["A1", "A2"]);
            absent += 1;
        } else {
            assert_eq!(runs, ["A1", "B1", "A2", "B2"]);
        }
    }
    assert!((40..150).contains(&absent), "{absent}");
}

#[test]
fn an_ion_lies_in_neighbouring_fractions_that_add_up_to_its_sample() {
    let folder = simulated("--runs 1 --ions 300 --top-n 0 --fractions 5");
    let sheet = folder.cells("samples.tsv", "file,sample,fraction,label,type");
    assert_eq!(sheet.len(), 5);
    assert_eq!(sheet[1], "A1_F2.mzML,A1,2,,sample");

    let in_runs = grouped(folder.table("truth.tsv"), "ion_id");
    let mut main_shares = Vec::new();
    let mut recoveries = Vec::new();
    for ion in folder.table("truth_ions.tsv") {
        let rows = &in_runs[&ion["ion_id"]];
        let fraction = |row: &Row| row["run"][4..].parse::<usize>().unwrap();
        assert!((2..=3).contains(&rows.len()));
        assert!(
            rows.windows(2)
                .all(|pair| fraction(&pair[0]) + 1 == fraction(&pair[1]))
        );
        let amounts = rows
            .iter()
            .map(|row| number(row, "intensity") / number(row, "loading"));
        let total: f64 = amounts.clone().sum();
        main_shares.push(amounts.fold(0.0, f64::max) / total);
        recoveries.push(total / number(&ion, "amount"));
    }
    assert!((0.7..0.9).contains(&median(main_shares)));
    assert!((median(recoveries) - 1.0).abs() < 0.03);
}

#[test]
fn planted_modifications_take_their_share_of_free_sites() {
    let folder = simulated(
        "--runs 1 --ions 1500 --top-n 0 --plant Deamidated@N=0.4 --plant Cysteinyl@C=1 \
         --plant -17.026549@n-term:Q=1",
    );
    let peptides = folder.cells("truth.tsv", "peptide").join(" ");
    let planted = peptides.matches("N[Deamidated]").count();
    assert!((share(planted, peptides.matches('N').count()) - 0.4).abs() < 0.06);
    assert_contains(&peptides, "C[Cysteinyl]");
    assert_contains(&peptides, "[-17.026549]-Q");
    assert!(!peptides.contains("Carbamidomethyl"));
}

#[test]
fn phosphoserine_loses_phosphoric_acid_and_phosphotyrosine_does_not() {
    let share_with_loss = |residue: &str| {
        let folder = simulated(&format!("--runs 1 --ions 200 --plant Phospho@{residue}=1"));
        let ions = grouped(folder.table("truth.tsv"), "ion_id");
        let spectra = spectra(&folder, "A1.mzML");
        let mut losses = Vec::new();
        for row in folder.table("truth_spectra.tsv") {
            let ion = &ions[&row["ion_id"]][0];
            if number(&row, "share") > 0.9 && ion["peptide"].contains("Phospho") {
                let spectrum = spectra.iter().find(|s| s.id() == row["spectrum_id"]);
                let mz = number(ion, "mz") - 97.9769 / number(ion, "charge");
                losses.push(height_at(spectrum.unwrap(), mz));
            }
        }
        share(losses.iter().flatten().count(), losses.len())
    };
    assert!(share_with_loss("S") > 0.7);
    assert!(share_with_loss("Y") < 0.05);
}

#[test]
fn no_two_centroids_are_closer_than_the_resolution() {
    let folder = simulated("--runs 1 --top-n 0 --crowded");
    let mut least_gap = f64::MAX;
    for spectrum in spectra(&folder, "A1.mzML") {
        for pair in spectrum.arrays.as_ref().unwrap().mzs().unwrap().windows(2) {
            least_gap = least_gap.min(error_ppm(pair[1], pair[0]));
        }
    }
    assert!((11.99..12.5).contains(&least_gap), "{least_gap}");

    let ions = folder.table("truth.tsv");
    assert_eq!(ions.len(), 600);
    let mut widths: Vec<f64> = ions.iter().map(|ion| number(ion, "fwhm")).collect();
    widths.sort_by(f64::total_cmp);
    assert!(widths[540] > 2.3 * widths[60]);
}

#[test]
fn ions_that_share_their_mz_and_time_are_overlapped_and_lone_ones_are_not() {
    let folder = simulated("--runs 1 --top-n 0 --crowded --ions 1500");
    let ions = folder.table("truth.tsv");
    let values = |ion: &Row| ["mz", "rt", "fwhm", "over_floor"].map(|name| number(ion, name));
    let all: Vec<[f64; 4]> = ions.iter().map(values).collect();
    let mut covered = 0;
    for (ion, &[mz, rt, fwhm, height]) in ions.iter().zip(&all) {
        let is_covered = all.iter().any(|&[other_mz, other_rt, _, other_height]| {
            error_ppm(other_mz, mz).abs() < 12.0
                && (other_rt - rt).abs() < fwhm / 2.0
                && other_height > height.max(1.0)
        });
        if is_covered && mz * number(ion, "charge") < 2500.0 {
            assert_eq!(ion["is_overlapped"], "true", "{ion:?}");
            covered += 1;
        }
    }
    assert!(covered > 10, "{covered}");

    let sparse = simulated("--runs 1 --top-n 0 --crowded --ions 10 --isomers 0");
    let is_alone = |ion: &Row| ion["overlap"] == "0" && ion["is_overlapped"] == "false";
    assert_eq!(count(&sparse.table("truth.tsv"), is_alone), 10);
}

#[test]
fn flags_that_would_do_nothing_are_refused() {
    for (flags, named) in [
        ("--ms3 --label silac", "--ms3"),
        ("--channels 3 --label tmt6", "--channels"),
        ("--mode metabolite --label tmt6", "--label"),
        ("--plant Phospho@S=2", "from 0 to 1"),
    ] {
        let log = Folder::new().exits(exit::USAGE, &format!("mzsteps simulate {flags} -o ."));
        assert_contains(&log, named);
    }
}

#[test]
fn weak_peaks_flicker_and_so_make_short_traces() {
    let folder = simulated("--runs 1 --ions 0 --top-n 0");
    let scans = spectra(&folder, "A1.mzML");
    let peaks = scans[10].arrays.as_ref().unwrap().mzs().unwrap();
    let is_in = |scan: usize, mz: f64| height_at(&scans[scan], mz).is_some();
    let in_next_scan: Vec<f64> = peaks.iter().copied().filter(|&mz| is_in(11, mz)).collect();
    let is_lasting = |&&mz: &&f64| (12..17).all(|scan| is_in(scan, mz));
    let lasting = in_next_scan.iter().filter(is_lasting).count();
    let brief = share(in_next_scan.len() - lasting, peaks.len());
    assert!((0.2..0.5).contains(&brief), "{brief}");
}

#[test]
fn a_modern_run_is_one_run_with_spectra_enough_for_300_000_in_two_hours() {
    let folder = simulated("--modern");
    assert_eq!(folder.cells("samples.tsv", "run"), ["A1"]);
    let scans = spectra(&folder, "A1.mzML");
    let ms2 = scans.iter().filter(|scan| scan.ms_level() == 2).count();
    assert!((1100..=30 * 46).contains(&ms2), "{ms2} in half a minute");
}
