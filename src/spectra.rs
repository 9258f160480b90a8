//! Runs and their spectra, from mzML, MGF or a timsTOF folder.

mod bruker;
mod centroid;
mod format;
pub mod mgf;
mod mobility;
pub mod mzml;
mod peaks;

use std::collections::BTreeMap;
use std::path::Path;

pub use format::Format;
pub use peaks::Peaks;

use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::error::{Error, Result};
use crate::files::input;
use crate::notes::Notes;
use crate::tables::Text;

/// No instrument measures an m/z, a time in minutes or a mobility near this.
const MAX_COORDINATE: f64 = 1e6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spectrum {
    pub id: Text,
    pub scan: u32,
    pub level: u8,
    /// In minutes. Every MS1 spectrum of a [`Run`] has one.
    pub rt: Option<f64>,
    pub polarity: Option<Polarity>,
    pub faims_cv: Option<f32>,
    pub mobility: Option<f32>,
    /// Every MS2 spectrum of a [`Run`] has one.
    pub selection: Option<Selection>,
    pub peaks: Peaks,
}

/// What the instrument says it fragmented.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    pub mz: f64,
    pub charge: Option<u8>,
    /// The isolation window's bounds in m/z.
    pub window: Option<(f64, f64)>,
    pub series: Series,
}

impl Spectrum {
    pub fn time(&self) -> f64 {
        self.rt.unwrap_or_default()
    }
}

/// Which spectra a step needs. What it does not need is not decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Want {
    Ms1,
    Ms2Headers,
    Ms2,
    Both,
}

impl Want {
    fn level(self, level: u8) -> bool {
        self == Self::Both || (level == 1) == (self == Self::Ms1)
    }
}

/// The usable spectra of one file: centroided, peaks by m/z.
#[derive(Debug, Default)]
pub struct Run {
    /// In order of time.
    pub ms1: Vec<Spectrum>,
    /// In the order of the file.
    pub ms2: Vec<Spectrum>,
    /// Whether `recalibrate` wrote the file.
    pub calibrated: bool,
    /// Spectra that the file says it has, that it has, and that are of a level that was not wanted.
    stated: Option<usize>,
    seen: usize,
    unwanted: usize,
    profiles: usize,
    skipped: BTreeMap<&'static str, usize>,
}

/// What became of one spectrum of the file.
enum Item {
    Kept {
        spectrum: Spectrum,
        was_profile: bool,
    },
    Skipped(&'static str),
    Unwanted,
}

impl Item {
    /// Decides whether a spectrum is usable and, if so, brings its peaks into shape.
    fn judge(mut spectrum: Spectrum, points: usize) -> Self {
        match spectrum {
            _ if points == 0 => return Self::Skipped("spectra with no peaks"),
            Spectrum {
                level: 1, rt: None, ..
            } => return Self::Skipped("MS1 spectra with no time"),
            Spectrum {
                level: 2,
                selection: None,
                ..
            } => return Self::Skipped("MS2 spectra with no precursor m/z"),
            _ => {}
        }
        let mut was_profile = false;
        if spectrum.peaks.mobility.is_empty() {
            spectrum.peaks.sort();
            was_profile = centroid::is_profile(&spectrum.peaks);
            if was_profile {
                spectrum.peaks = centroid::centroids(&spectrum.peaks);
            }
            spectrum.peaks.drop_empty();
        } else if spectrum.level == 1 {
            spectrum.peaks = mobility::centroid_frame(&spectrum.peaks);
        } else {
            spectrum.mobility = spectrum.mobility.or(mobility::mean(&spectrum.peaks));
            spectrum.peaks = mobility::collapse(&spectrum.peaks);
        }
        Self::Kept {
            spectrum,
            was_profile,
        }
    }
}

impl Run {
    fn push(&mut self, item: Item) {
        self.seen += 1;
        match item {
            Item::Kept {
                mut spectrum,
                was_profile,
            } => {
                if spectrum.scan == 0 {
                    spectrum.scan = scan_number(&spectrum.id).unwrap_or(self.seen as u32);
                }
                self.profiles += usize::from(was_profile);
                if spectrum.level == 1 {
                    &mut self.ms1
                } else {
                    &mut self.ms2
                }
                .push(spectrum);
            }
            Item::Skipped(reason) => *self.skipped.entry(reason).or_default() += 1,
            Item::Unwanted => self.unwanted += 1,
        }
    }

    fn put_in_order(&mut self) {
        self.ms1.sort_by(|a, b| a.time().total_cmp(&b.time()));
        mobility::join_scans_into_frames(&mut self.ms1);
    }

    /// Notes what was read and skipped, for a step that wants these spectra.
    pub fn report(&self, want: Want, notes: &mut Notes) {
        if let Some(stated) = self.stated.filter(|&stated| stated != self.seen) {
            notes.warn(format!(
                "the file says that it has {stated} spectra, but it has {}",
                self.seen
            ));
        }
        notes.count("spectra", self.seen);
        for (level, spectra) in [(1, &self.ms1), (2, &self.ms2)]
            .into_iter()
            .filter(|entry| want.level(entry.0))
        {
            notes.count(&format!("ms{level}_spectra"), spectra.len());
        }
        notes.count("profile_spectra_centroided", self.profiles);
        self.skipped
            .iter()
            .for_each(|(reason, &count)| notes.skip(reason, count));
        if (self.ms1.is_empty() || !want.level(1)) && (self.ms2.is_empty() || !want.level(2)) {
            notes.warn(
                match (self.unwanted + self.ms1.len() + self.ms2.len(), want) {
                    (0, _) => "the run has no usable spectra",
                    (_, Want::Ms1) => "the run has no usable MS1 spectra",
                    _ => "the run has no usable MS2 spectra",
                },
            );
        }
    }
}

pub fn read(path: &Path, want: Want) -> Result<Run> {
    let read = match Format::of(path)? {
        Format::Mzml => mzml::read(mzml::open(path)?, want),
        Format::Mgf => mgf::read(input::open(path)?, want),
        Format::Bruker => bruker::read(path, want),
    };
    let mut run = read.map_err(|error: Error| error.in_file(path))?;
    run.put_in_order();
    Ok(run)
}

/// The default name of the run in a file.
pub fn run_name(path: &Path) -> String {
    input::stem(path, &[".mzML", ".d", ".mgf"])
}

fn scan_number(id: &str) -> Option<u32> {
    let number = |word: &str| {
        word.strip_prefix("scan=")
            .or(word.strip_prefix("scanId="))?
            .parse()
            .ok()
    };
    id.split([' ', '"']).find_map(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lose_their_endings_and_nothing_else() {
        for (path, name) in [
            ("x/a.b.mzML.gz", "a.b"),
            ("a.MZML", "a"),
            ("a.d/", "a"),
            ("a.mgf", "a"),
            ("a.x", "a.x"),
        ] {
            assert_eq!(run_name(Path::new(path)), name);
        }
    }

    #[test]
    fn only_a_whole_word_gives_the_scan_number() {
        assert_eq!(
            scan_number("controllerType=0 controllerNumber=1 scan=42"),
            Some(42)
        );
        assert_eq!(scan_number("merged=0 frame=1 scanStart=1"), None);
    }
}
