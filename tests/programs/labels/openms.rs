//! Reads the consensusXML files that OpenMS's own tests expect.

use std::fs::File;
use std::io::Read;

use flate2::read::GzDecoder;

use crate::support::Folder;

/// A spectrum's reporter ions, or an ion's labelled forms.
pub struct Element {
    /// The MS2 spectrum's id, if it is of a spectrum.
    pub spectrum_id: Option<String>,
    pub purity: Option<f64>,
    pub mz: f64,
    pub intensities: Vec<f64>,
}

pub fn read(folder: &Folder, name: &str) -> Vec<Element> {
    let mut text = String::new();
    let file = File::open(folder.path(name)).unwrap();
    GzDecoder::new(file).read_to_string(&mut text).unwrap();
    let mut elements = Vec::new();
    for element in text.split("<consensusElement ").skip(1) {
        let number = |text: &str| -> f64 { text.parse().unwrap() };
        let intensities = values(element, " it=\"").skip(1);
        elements.push(Element {
            spectrum_id: values(element, "scan_id\" value=\"").last().map(Into::into),
            purity: values(element, "purity\" value=\"").next().map(number),
            mz: values(element, " mz=\"").next().map(number).unwrap(),
            intensities: intensities.map(number).collect(),
        });
    }
    elements
}

/// What stands between each `opening` and the next quote.
fn values<'a>(text: &'a str, opening: &'a str) -> impl Iterator<Item = &'a str> {
    let rests = text.split(opening).skip(1);
    rests.map(|rest| rest.split('"').next().unwrap())
}
