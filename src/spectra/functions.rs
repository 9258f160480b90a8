//! Sets aside the functions of a Waters run that are written as MS1 but do not survey the sample.
//!
//! A *function* is one experiment of a method. The instrument takes turns between the survey, a
//! high-energy scan of all fragments and a lock-mass scan of a calibrant, and converters often
//! write all three as MS1, with nothing but the function's number to tell them apart. A method
//! lists its survey first. So a function is set aside if an earlier one has surveyed the same ions
//! at the same time. One that has its own polarity, m/z range or stretch of time is a survey too.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::Spectrum;
use crate::chem::mass::Polarity;

/// What a function looked at.
struct Coverage {
    polarity: Option<Polarity>,
    times: RangeInclusive<f64>,
    /// From the scan windows, or else from the peaks.
    mzs: RangeInclusive<f64>,
}

/// Keeps the surveys among MS1 spectra in order of time, and returns the other functions' numbers.
pub fn keep_surveys(ms1: &mut Vec<Spectrum>) -> Vec<u16> {
    let mut surveys: Vec<Coverage> = Vec::new();
    let mut others = Vec::new();
    for (function, coverage) in coverage_by_function(ms1) {
        if surveys.iter().any(|survey| coverage.repeats(survey)) {
            others.push(function);
        } else {
            surveys.push(coverage);
        }
    }
    ms1.retain(|scan| {
        let function = scan.acquisition.function;
        function.is_none_or(|function| !others.contains(&function))
    });
    others
}

fn coverage_by_function(ms1: &[Spectrum]) -> BTreeMap<u16, Coverage> {
    let mut coverages = BTreeMap::new();
    for scan in ms1 {
        let (Some(function), Some(mzs)) = (scan.acquisition.function, mz_range(scan)) else {
            continue;
        };
        let time = scan.time();
        let coverage = coverages.entry(function).or_insert(Coverage {
            polarity: scan.polarity,
            times: time..=time,
            mzs: mzs.clone(),
        });
        coverage.times = union(&coverage.times, &(time..=time));
        coverage.mzs = union(&coverage.mzs, &mzs);
    }
    coverages
}

fn mz_range(scan: &Spectrum) -> Option<RangeInclusive<f64>> {
    let windows = &scan.acquisition.windows;
    if let (Some(first), Some(last)) = (windows.first(), windows.last()) {
        return Some(union(first, last));
    }
    Some(*scan.peaks.mz.first()?..=*scan.peaks.mz.last()?)
}

impl Coverage {
    fn repeats(&self, survey: &Self) -> bool {
        self.polarity == survey.polarity
            && mostly_overlap(&self.times, &survey.times)
            && mostly_overlap(&self.mzs, &survey.mzs)
    }
}

fn union(a: &RangeInclusive<f64>, b: &RangeInclusive<f64>) -> RangeInclusive<f64> {
    a.start().min(*b.start())..=a.end().max(*b.end())
}

/// Whether two ranges share at least half of the shorter one.
fn mostly_overlap(a: &RangeInclusive<f64>, b: &RangeInclusive<f64>) -> bool {
    let shared = a.end().min(*b.end()) - a.start().max(*b.start());
    let shorter = (a.end() - a.start()).min(b.end() - b.start());
    shared >= shorter / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scans(
        function: u16,
        polarity: Polarity,
        minutes: RangeInclusive<u8>,
        window: RangeInclusive<f64>,
    ) -> Vec<Spectrum> {
        let scan = |minute: u8| {
            let mut scan = Spectrum {
                rt: Some(minute.into()),
                polarity: Some(polarity),
                ..Spectrum::default()
            };
            scan.acquisition.function = Some(function);
            scan.acquisition.windows = vec![window.clone()];
            scan
        };
        minutes.map(scan).collect()
    }

    #[test]
    fn high_energy_and_lock_mass_functions_are_set_aside() {
        let survey = scans(1, Polarity::Positive, 0..=9, 100.0..=1200.0);
        let high_energy = scans(2, Polarity::Positive, 0..=9, 50.0..=1200.0);
        let one_lock_mass_scan = scans(3, Polarity::Positive, 5..=5, 550.0..=560.0);
        let mut ms1 = [survey.clone(), high_energy, one_lock_mass_scan].concat();
        assert_eq!(keep_surveys(&mut ms1), [2, 3]);
        assert_eq!(ms1, survey);
    }

    #[test]
    fn a_function_with_its_own_polarity_range_or_time_is_a_survey() {
        let mut ms1 = [
            scans(1, Polarity::Positive, 0..=9, 50.0..=500.0),
            scans(2, Polarity::Negative, 0..=9, 50.0..=500.0),
            scans(3, Polarity::Positive, 0..=9, 480.0..=1200.0),
            scans(4, Polarity::Positive, 10..=19, 50.0..=500.0),
        ]
        .concat();
        assert!(keep_surveys(&mut ms1).is_empty());
        assert_eq!(ms1.len(), 40);
    }
}
