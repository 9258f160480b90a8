//! A run's usable spectra, with an account of those that were left out.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::screening::{HIGHER_LEVELS, NO_PRECURSOR, Outcome, Verdict};
use super::spectrum::scan_number_in;
use super::{Peaks, Spectrum, functions, mobility};
use crate::notes::Notes;

const NO_MS2: &str = "the run has no usable MS2 spectra";

/// Which spectra a step needs. What it does not need is not decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Want {
    Ms1,
    /// The times and precursors of MS2 spectra. Their peaks may be left out.
    Ms2Headers,
    Ms2,
    /// MS1 and MS2.
    Both,
    /// MS1, MS2 and MS3.
    All,
}

impl Want {
    /// Whether spectra of this MS level, 1 or 2, are needed.
    pub(super) fn includes(self, level: u8) -> bool {
        match self {
            Self::Ms1 => level == 1,
            Self::Ms2Headers | Self::Ms2 => level != 1,
            Self::Both | Self::All => true,
        }
    }
}

/// The usable spectra of one file: centroided, with peaks in order of m/z.
#[derive(Debug, Default)]
pub struct Run {
    /// In order of time.
    pub ms1: Vec<Spectrum>,
    /// In the order of the file.
    pub ms2: Vec<Spectrum>,
    /// In the order of the file. Empty unless [`Want::All`].
    pub ms3: Vec<Spectrum>,
    /// The raw points of a few MS2 and MS3 spectra, whatever else was decoded. Empty for
    /// [`Want::Ms1`], and for MGF and timsTOF runs.
    pub fragment_sample: Vec<Peaks>,
    /// Whether `recalibrate` wrote the file.
    pub calibrated: bool,
    pub(super) counts: Counts,
    /// Each MS2 spectrum's position in the file, from 1, until the run is finished.
    ms2_positions: Vec<u32>,
}

/// Numbers of spectra in the file, for the log and the summary.
#[derive(Debug, Default)]
pub(super) struct Counts {
    /// As many as the file says it has.
    pub stated: Option<usize>,
    /// As many as it has, usable or not.
    pub seen: usize,
    /// Those of an MS level that the step does not need.
    pub unwanted: usize,
    /// Profile spectra, which were centroided.
    pub profiles: usize,
    /// Unusable ones, by the reason.
    pub skipped: BTreeMap<&'static str, usize>,
    /// The Waters functions whose MS1 scans are no survey.
    other_functions: Vec<u16>,
    /// The scans in those.
    other_function_scans: usize,
    /// MS2 spectra of single mobility scans that were summed into another's.
    summed_mobility_scans: usize,
}

impl Run {
    /// Takes in the file's next spectrum, or counts why it was left out.
    pub(super) fn push(&mut self, verdict: Verdict) {
        self.counts.seen += 1;
        match verdict {
            Verdict::Kept {
                spectrum,
                was_profile,
            } => {
                if was_profile {
                    self.counts.profiles += 1;
                }
                self.keep(*spectrum);
            }
            Verdict::Skipped(reason) => *self.counts.skipped.entry(reason).or_default() += 1,
            Verdict::Unwanted => self.counts.unwanted += 1,
        }
    }

    /// Like [`Self::push`], with the spectrum's part in the sample.
    pub(super) fn add(&mut self, outcome: Outcome) {
        self.push(outcome.verdict);
        self.fragment_sample.extend(outcome.sampled);
    }

    fn keep(&mut self, mut spectrum: Spectrum) {
        let position = self.counts.seen as u32;
        if spectrum.scan == 0 {
            spectrum.scan = scan_number_in(&spectrum.id).unwrap_or(position);
        }
        match spectrum.level {
            1 => self.ms1.push(spectrum),
            3 => self.ms3.push(spectrum),
            _ => {
                self.ms2.push(spectrum);
                self.ms2_positions.push(position);
            }
        }
    }

    /// Whether the file has spectra beyond MS2 that were left out.
    pub fn lacks_higher_levels(&self) -> bool {
        self.counts.skipped.contains_key(HIGHER_LEVELS)
    }

    /// Does what needs all of the run's spectra, once they are read.
    pub(super) fn finish(&mut self) {
        self.ms1.sort_by(|a, b| a.time().total_cmp(&b.time()));
        let ms1_scans = self.ms1.len();
        self.counts.other_functions = functions::keep_surveys(&mut self.ms1);
        self.counts.other_function_scans = ms1_scans - self.ms1.len();
        mobility::join_scans_into_frames(&mut self.ms1);

        self.renumber_repeated_scans();
        let ms2_scans = self.ms2.len();
        mobility::sum_scans_of_each_precursor(&mut self.ms2);
        self.counts.summed_mobility_scans = ms2_scans - self.ms2.len();
    }

    /// Waters counts scans anew in each function, and Bruker in each frame. Tables and other
    /// programs tell spectra apart by number, so those of such a run are numbered by position.
    fn renumber_repeated_scans(&mut self) {
        let positions = std::mem::take(&mut self.ms2_positions);
        let is_counted_anew = |spectrum: &Spectrum| {
            spectrum.acquisition.function.is_some()
                || (spectrum.id.contains("frame=") && scan_number_in(&spectrum.id).is_some())
        };
        if !self.ms2.iter().any(is_counted_anew) {
            return;
        }
        let numbers: FxHashSet<u32> = self.ms2.iter().map(|spectrum| spectrum.scan).collect();
        if numbers.len() < self.ms2.len() {
            for (spectrum, position) in self.ms2.iter_mut().zip(positions) {
                spectrum.scan = position;
            }
        }
    }

    /// Notes what was read and skipped, for a step that wants these spectra.
    pub fn report(&self, want: Want, notes: &mut Notes) {
        let seen = self.counts.seen;
        if let Some(stated) = self.counts.stated
            && stated != seen
        {
            notes.warn(format!(
                "the file says that it has {stated} spectra, but it has {seen}"
            ));
        }
        notes.count("spectra", seen);
        if want.includes(1) {
            notes.count("ms1_spectra", self.ms1.len());
        }
        if want.includes(2) {
            notes.count("ms2_spectra", self.ms2.len());
        }
        if want == Want::All {
            notes.count("ms3_spectra", self.ms3.len());
        }
        notes.count("profile_spectra_centroided", self.counts.profiles);
        for (reason, &count) in &self.counts.skipped {
            notes.skip(reason, count);
        }
        if want.includes(1) {
            self.report_other_functions(notes);
        }
        if want.includes(2) && self.counts.summed_mobility_scans > 0 {
            notes.count("mobility_scans_summed", self.counts.summed_mobility_scans);
        }
        if let Some(warning) = self.warning_if_empty(want) {
            notes.warn(warning);
        }
    }

    /// For a step that is of no use without MS2 spectra. [`Self::report`] does not warn of a run
    /// that was taken without any, as most runs of a metabolite study are.
    pub fn warn_if_no_ms2(&self, notes: &mut Notes) {
        if self.ms2.is_empty() && self.ms3.is_empty() && self.has_usable_spectra() {
            notes.warn(NO_MS2);
        }
    }

    fn has_usable_spectra(&self) -> bool {
        self.counts.unwanted + self.ms1.len() + self.ms2.len() > 0
    }

    fn report_other_functions(&self, notes: &mut Notes) {
        let functions = &self.counts.other_functions;
        let numbers: Vec<String> = functions.iter().map(u16::to_string).collect();
        let reason = format!(
            "MS1 scans taken for high-energy or lock-mass scans (Waters function {})",
            numbers.join(", ")
        );
        notes.skip(&reason, self.counts.other_function_scans);
    }

    fn warning_if_empty(&self, want: Want) -> Option<&'static str> {
        let has_ms1 = want.includes(1) && !self.ms1.is_empty();
        let has_ms2 = want.includes(2) && !self.ms2.is_empty();
        if has_ms1 || has_ms2 || !self.ms3.is_empty() {
            None
        } else if !self.has_usable_spectra() {
            Some("the run has no usable spectra")
        } else if want == Want::Ms1 {
            Some("the run has no usable MS1 spectra")
        } else if self.counts.skipped.contains_key(NO_PRECURSOR) {
            Some(NO_MS2)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_taken_without_ms2_is_warned_of_only_where_ms2_is_needed() {
        let warns = |notes: &Notes| serde_json::to_string(notes).unwrap().contains(NO_MS2);
        let mut run = Run::default();
        run.push(Verdict::Unwanted);
        let mut notes = Notes::silent();
        run.report(Want::Ms2, &mut notes);
        assert!(!warns(&notes));
        run.warn_if_no_ms2(&mut notes);
        assert!(warns(&notes));

        run.push(Verdict::Skipped(NO_PRECURSOR));
        let mut notes = Notes::silent();
        run.report(Want::Ms2, &mut notes);
        assert!(warns(&notes));
    }
}
