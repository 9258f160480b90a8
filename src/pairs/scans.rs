//! The MS1 scans in which forms are measured.

use std::ops::Range;

use super::Settings;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::error::{Error, Result};
use crate::features::{Scatter, Stream, Survey, given_tolerance};
use crate::notes::Notes;

/// A stream, and how far its centroids may lie from their ion's m/z.
pub struct Scans<'a> {
    pub stream: Stream<'a>,
    pub tolerance: Tolerance,
}

impl<'a> Scans<'a> {
    /// The streams that resolve isotopes. Refuses a run that has none.
    pub fn of_survey(
        survey: &'a Survey,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Vec<Self>> {
        let mut resolved = Vec::new();
        for stream in survey.streams() {
            let (scatter, measured) = Scatter::measure(&stream);
            if scatter.is_unit_resolution() {
                notes.skip("MS1 scans of unit resolution", stream.len());
                continue;
            }
            let given = settings.mz_tol.given();
            let mut verdict = given.map_or(measured, given_tolerance);
            verdict.stream.clone_from(&stream.name);
            notes.verdict(verdict);
            let tolerance = given.unwrap_or(scatter.tolerance());
            resolved.push(Self { stream, tolerance });
        }
        if resolved.is_empty() {
            return Err(Error::malformed(
                "the run has no MS1 scans that resolve a peptide's isotopes",
                "SILAC and dimethyl labels are measured in those. Give the whole run, as mzML.",
            ));
        }
        Ok(resolved)
    }

    /// The place of the stream that sees such ions: the finest, if several do.
    pub fn place_of(
        streams: &[Self],
        polarity: Option<Polarity>,
        faims_cv: Option<f32>,
    ) -> Option<usize> {
        /// Tables round voltages, and a method's differ by several volts.
        const SAME_VOLTAGE: f32 = 0.5;
        let sees = |&place: &usize| {
            let stream = &streams[place].stream;
            let voltages = faims_cv.zip(stream.faims_cv);
            polarity.is_none_or(|polarity| polarity == stream.polarity)
                && voltages.is_none_or(|(own, other)| (own - other).abs() < SAME_VOLTAGE)
        };
        let fineness =
            |&place: &usize| (streams[place].stream.analyser, streams[place].stream.len());
        (0..streams.len()).filter(sees).max_by_key(fineness)
    }

    /// From the scan nearest one time to that nearest the other. Never empty.
    pub fn between(&self, start: f64, end: f64) -> Range<usize> {
        self.stream.nearest_scan(start)..self.stream.nearest_scan(end.max(start)) + 1
    }

    /// The minutes from one scan to the next, around a time.
    pub fn interval(&self, time: f64) -> f64 {
        self.stream.duration(self.stream.nearest_scan(time))
    }

    /// A scan's summed centroids between two values of m/z, at an ion's mobility.
    pub fn signal(&self, scan: usize, low: f64, high: f64, mobility: Option<f32>) -> f64 {
        let peaks = self.stream.peaks[scan];
        let first = peaks.mz.partition_point(|&mz| mz < low);
        let inside = (first..peaks.len()).take_while(|&index| peaks.mz[index] <= high);
        let own =
            inside.filter(|&index| same_mobility(peaks.mobility.get(index).copied(), mobility));
        own.map(|index| f64::from(peaks.intensity[index])).sum()
    }
}

/// True if either is unknown.
pub fn same_mobility(a: Option<f32>, b: Option<f32>) -> bool {
    /// As far as a trace's centroids may differ. Labels change a mobility far less.
    const MAX_DIFFERENCE: f32 = 0.02;
    a.zip(b)
        .is_none_or(|(a, b)| (a / b - 1.0).abs() <= MAX_DIFFERENCE)
}
