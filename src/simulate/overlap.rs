//! How much of the signal at an ion's peaks belongs to other ions.

use rayon::prelude::*;

use super::injection::Injection;
use super::ion::ElutingIon;
use super::isolation::drifts_with;
use super::survey;

/// An ion is judged by the isotopes that reach this share of its tallest.
const MAIN_ISOTOPE_SHARE: f64 = 0.2;
/// It is judged at so many times, spread over where it is above this share of its apex.
const TIMES: u32 = 9;
const FOOT_SHARE: f64 = 0.1;

struct IsotopePeak<'a> {
    mz: f64,
    /// Of its ion.
    share: f64,
    ion: &'a ElutingIon<'a>,
}

/// For each ion of a run, the others' share of the signal at the worst of its main isotopes.
pub fn shares(injection: &Injection) -> Vec<f64> {
    let mut all: Vec<IsotopePeak> = injection.ions.iter().flat_map(isotope_peaks).collect();
    all.retain(|peak| peak.ion.height * peak.share > survey::WEAKEST_SIGNAL);
    all.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    let analyser = survey::analyser(injection.settings);
    let worst_share = |ion: &ElutingIon| {
        let least = MAIN_ISOTOPE_SHARE * ion.top_isotope_share();
        let mut worst: f64 = 0.0;
        for peak in isotope_peaks(ion).filter(|peak| peak.share >= least) {
            let width = analyser.peak_width(peak.mz);
            let first = all.partition_point(|other| other.mz <= peak.mz - width);
            let end = all.partition_point(|other| other.mz < peak.mz + width);
            worst = worst.max(foreign_share(&peak, &all[first..end]));
        }
        worst
    };
    injection.ions.par_iter().map(worst_share).collect()
}

fn isotope_peaks<'a>(ion: &'a ElutingIon<'a>) -> impl Iterator<Item = IsotopePeak<'a>> {
    let shares = ion.isotope_shares().enumerate();
    shares.map(move |(isotope, share)| IsotopePeak {
        mz: ion.isotope_mz(isotope),
        share,
        ion,
    })
}

fn foreign_share(peak: &IsotopePeak, unresolved: &[IsotopePeak]) -> f64 {
    let Some(span) = peak.ion.time_above(FOOT_SHARE * peak.ion.height) else {
        return 0.0;
    };
    let step = (span.end - span.start) / f64::from(TIMES - 1);
    let signal = |peak: &IsotopePeak| -> f64 {
        let times = (0..TIMES).map(|index| span.start + step * f64::from(index));
        times.map(|rt| peak.share * peak.ion.height_at(rt)).sum()
    };
    let mut foreign = 0.0;
    for other in unresolved {
        if other.ion.id != peak.ion.id && drifts_with(peak.ion, other.ion) {
            foreign += signal(other);
        }
    }
    foreign / (foreign + signal(peak))
}
