use super::*;
use crate::testing::real_data;

fn first_ms1_peaks(name: &str) -> Peaks {
    let mut run = crate::spectra::read(&real_data(name), Want::Ms1).unwrap();
    run.ms1.remove(0).peaks
}

/// Whether there is a peak within 0.01 ppm of this m/z and 1e-5 of this 1/K0.
fn has_peak_at(peaks: &Peaks, mz: f64, mobility: f32) -> bool {
    let start = peaks.mz.partition_point(|&other| other < mz * (1.0 - 1e-8));
    let end = peaks.mz.partition_point(|&other| other < mz * (1.0 + 1e-8));
    peaks.mobility[start..end]
        .iter()
        .any(|other| (other - mobility).abs() < 1e-5)
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_folder_and_its_conversion_by_the_vendor_library_give_the_same_peaks() {
    let native = first_ms1_peaks("ion_mobility/diaPASEF.d");
    let converted = first_ms1_peaks("ion_mobility/diaPASEF.mzML");
    let agreeing = (0..native.len())
        .filter(|&i| has_peak_at(&converted, native.mz[i], native.mobility[i]))
        .count();
    println!(
        "{agreeing} of {} peaks ({} in the mzML) within 0.01 ppm and 1e-5 1/K0",
        native.len(),
        converted.len()
    );
    assert!(agreeing as f64 > 0.99 * native.len().max(converted.len()) as f64);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn every_stored_point_is_unpacked() {
    for (name, stored) in [
        ("diaPASEF.d", 291_531),
        ("lc-tims-ms-pasef-a.d", 154_279),
        ("timsrust_simulated_test.d", 136),
    ] {
        let folder = Folder::open(&real_data("ion_mobility").join(name)).unwrap();
        let mut unpacked = 0;
        for frame in folder.metadata.frames.values() {
            let points = Points::unpack(frame, &folder.points_file).unwrap();
            for scan in 0..frame.scan_count {
                unpacked += points.of_scan(scan).count();
            }
        }
        assert_eq!(unpacked, stored, "{name}");
    }
}
