//! `calibration.json`, whole and damaged.

use super::{assert_near, drift, fitted, points};
use crate::calibration::{Calibration, Model};
use crate::spectra::mzml::Correction;
use crate::testing::altered;

/// A calibration with a curve along every dimension and a grid over all three.
fn calibration() -> Calibration {
    let precursor = fitted(&points(60, 10, drift), "--model neighbours");
    assert_eq!(precursor.model, Model::Neighbours);
    Calibration {
        run: "<a>".into(),
        precursor,
        ..Calibration::default()
    }
}

fn text_of(calibration: &Calibration) -> String {
    serde_json::to_string(&calibration.as_file()).unwrap()
}

fn refusal(text: &str) -> String {
    Calibration::parse(text).unwrap_err().to_string()
}

#[test]
fn a_calibration_survives_its_file() {
    let written = calibration();
    assert_eq!(Calibration::parse(&text_of(&written)).unwrap(), written);
}

#[test]
fn another_version_and_half_a_file_are_refused_as_such() {
    let text = text_of(&calibration());
    let newer = text.replace("\"format_version\":1", "\"format_version\":2");
    assert!(refusal(&newer).contains("version 2"));
    assert!(refusal(&text[..text.len() / 2]).contains("cut short"));
}

#[test]
fn an_altered_file_is_refused_or_usable() {
    // A small grid, so that most alterations strike the structure.
    let mut calibration = calibration();
    let grid = calibration.precursor.surface.terms.last_mut().unwrap();
    for axis in &mut grid.axes {
        axis.nodes = 2;
    }
    grid.values.truncate(8);

    for bytes in altered(text_of(&calibration).as_bytes()) {
        let Ok(read) = Calibration::parse(&String::from_utf8_lossy(&bytes)) else {
            continue;
        };
        for (mz, rt) in [(100.0, 0.0), (700.0, 30.0), (5000.0, 1e5)] {
            assert_near(read.precursor(mz, Some(rt), Some(1.0)) / mz, 1.0, 0.1);
            let spectrum = crate::spectra::Spectrum {
                rt: Some(rt),
                ..Default::default()
            };
            assert_near(read.fragment(mz, &spectrum) / mz, 1.0, 0.1);
        }
    }
}
