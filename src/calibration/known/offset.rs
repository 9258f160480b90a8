//! Finds roughly how far off the known ions are, and whether they are there at all.
//!
//! In a wide window most m/z have some ion. So each listed ion *votes* for an error, and the votes
//! must agree better than those of *null lists*, whose m/z are shifted by several daltons.

use rayon::prelude::*;

use super::{
    IonPeak, KnownMass, MIN_RELATIVE_INTENSITY, STEADY_PPM, peak_in, scans_to_search, steady_peaks,
};
use crate::calibration::Settings;
use crate::calibration::peaks::CLUSTER_SPACING;
use crate::calibration::verdicts::Support;
use crate::numeric::stats::{median, quantile};
use crate::spectra::Spectrum;

/// Small errors are looked for on their own, since less evidence beats chance in a narrow window.
const SMALL_ERROR_PPM: f64 = 20.0;
/// A large error is preferred to a small one if it has this many times the evidence.
const MIN_GAIN_OF_LARGE_ERROR: usize = 2;
/// Votes agree if they share a window this wide.
const AGREEMENT_PPM: f64 = 10.0;
/// The null lists are shifted either way by these nominal masses, which are no isotope, common
/// adduct or common loss.
const NULL_SHIFTS: [f64; 20] = [
    7.0, 9.0, 11.0, 13.0, 8.0, 10.0, 19.0, 23.0, 25.0, 29.0, 31.0, 33.0, 35.0, 37.0, 39.0, 41.0,
    47.0, 49.0, 51.0, 53.0,
];
/// A long list varies less by chance, so it gets fewer null lists: about this many ions in all.
const NULL_IONS: usize = 1000;
const MIN_NULL_LISTS: usize = 8;
/// So few null lists cannot show that chance gives less. It takes three ions to beat this.
const LEAST_CHANCE_OF_AGREEMENT: f64 = 0.1;
/// One long trace can be luck, so a count of scans is held against this quantile of the null lists.
const LUCKY_QUANTILE: f64 = 0.95;

/// The error that the known ions agree on.
#[derive(Clone, Copy)]
pub struct RoughOffset {
    pub ppm: f64,
    pub support: Support,
    /// Whether several ions agree on it. If not, its support counts scans.
    pub is_confirmed: bool,
}

/// Many ions that agree are the best evidence. Failing that, a few that last will do. If nothing
/// beats chance, the result shows how far short the list falls.
pub fn find(known: &[&KnownMass], scans: &[&Spectrum], settings: &Settings) -> RoughOffset {
    let poll = |window_ppm| Poll::take(known, scans, window_ppm, settings);
    let narrow = poll(SMALL_ERROR_PPM.min(settings.max_error));
    let wide = poll(settings.max_error);
    let by_ions = better_of(narrow.by_ions(), wide.by_ions());
    let by_scans = better_of(narrow.by_scans(), wide.by_scans());
    [by_ions, by_scans]
        .into_iter()
        .find(|offset| offset.support.beats_chance())
        .unwrap_or_else(|| wide.by_scans())
}

fn better_of(narrow: RoughOffset, wide: RoughOffset) -> RoughOffset {
    let is_far_ahead = wide.support.count >= MIN_GAIN_OF_LARGE_ERROR * narrow.support.count;
    if wide.support.beats_chance() && (is_far_ahead || !narrow.support.beats_chance()) {
        wide
    } else {
        narrow
    }
}

/// An error, with the number of ions or of scans that show it.
#[derive(Clone, Copy, Default)]
struct Vote {
    error_ppm: f64,
    weight: usize,
}

/// The two votes of an ion, or the two results of a list.
#[derive(Clone, Copy)]
struct Votes {
    /// For the tallest trace, which a compound should be. It weighs 1 for each ion.
    tallest: Vote,
    /// For the longest, which a lock mass should be. It weighs 1 for each scan.
    longest: Vote,
}

impl Votes {
    fn of_ion(peaks: &[IonPeak]) -> Option<Self> {
        let apex = peaks
            .iter()
            .max_by(|a, b| a.intensity.total_cmp(&b.intensity))?;
        let errors = peaks.iter().map(|peak| peak.error_ppm);
        let like_apex = errors
            .clone()
            .filter(|error| (error - apex.error_ppm).abs() <= STEADY_PPM);
        let single = |error_ppm| Vote {
            error_ppm,
            weight: 1,
        };
        Some(Self {
            tallest: single(median(like_apex)?),
            longest: winner(errors.map(single).collect()),
        })
    }

    fn of_list<'a>(ions: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            tallest: winner(ions.clone().map(|ion| ion.tallest).collect()),
            longest: winner(ions.map(|ion| ion.longest).collect()),
        }
    }
}

/// The heaviest set of votes that agree, as one vote for their weighted mean error.
fn winner(mut votes: Vec<Vote>) -> Vote {
    votes.sort_by(|a, b| a.error_ppm.total_cmp(&b.error_ppm));
    let mut best = Vote::default();
    let mut first = 0;
    let mut weight = 0;
    let mut weighted_sum = 0.0;
    for vote in &votes {
        weight += vote.weight;
        weighted_sum += vote.error_ppm * vote.weight as f64;
        while vote.error_ppm - votes[first].error_ppm > AGREEMENT_PPM {
            weight -= votes[first].weight;
            weighted_sum -= votes[first].error_ppm * votes[first].weight as f64;
            first += 1;
        }
        if weight > best.weight {
            let error_ppm = weighted_sum / weight as f64;
            best = Vote { error_ppm, weight };
        }
    }
    best
}

/// The tallest peak within a window, unless one within `max_error` dwarfs it. It may then be a side
/// lobe of the very ion that is looked for.
fn prominent_peak(scan: &Spectrum, mz: f64, window_ppm: f64, max_error: f64) -> Option<IonPeak> {
    let peak = peak_in(scan, mz, 0.0, window_ppm)?;
    let tallest = peak_in(scan, mz, 0.0, max_error)?;
    (peak.intensity >= MIN_RELATIVE_INTENSITY * tallest.intensity).then_some(peak)
}

/// The results of the user's list and of the null lists, within one window.
struct Poll {
    listed: Votes,
    nulls: Vec<Votes>,
}

impl Poll {
    fn take(
        known: &[&KnownMass],
        scans: &[&Spectrum],
        window_ppm: f64,
        settings: &Settings,
    ) -> Self {
        let null_lists = (NULL_IONS / known.len().max(1)).max(MIN_NULL_LISTS);
        let null_shifts = NULL_SHIFTS.iter().flat_map(|&shift| [shift, -shift]);
        let mut shifts = vec![0.0];
        shifts.extend(null_shifts.take(null_lists));

        let votes_by_ion: Vec<Vec<Option<Votes>>> = known
            .par_iter()
            .map(|ion| {
                let scans = scans_to_search(ion, scans, settings.rt_tol);
                let votes_at = |shift: &f64| {
                    let mz = ion.mz + shift * CLUSTER_SPACING;
                    let pick =
                        |scan: &Spectrum| prominent_peak(scan, mz, window_ppm, settings.max_error);
                    Votes::of_ion(&steady_peaks(&scans, pick))
                };
                shifts.par_iter().map(votes_at).collect()
            })
            .collect();
        let result_of =
            |list: usize| Votes::of_list(votes_by_ion.iter().filter_map(|ion| ion[list].as_ref()));
        Self {
            listed: result_of(0),
            nulls: (1..shifts.len()).map(result_of).collect(),
        }
    }

    /// One ion always agrees with itself, so only the others count.
    fn by_ions(&self) -> RoughOffset {
        let others = |votes: &Votes| votes.tallest.weight.saturating_sub(1);
        let total: usize = self.nulls.iter().map(others).sum();
        let by_chance = total as f64 / self.nulls.len() as f64;
        RoughOffset {
            ppm: self.listed.tallest.error_ppm,
            support: Support {
                what: "known ions that confirm another",
                count: others(&self.listed),
                by_chance: by_chance.max(LEAST_CHANCE_OF_AGREEMENT),
            },
            is_confirmed: true,
        }
    }

    fn by_scans(&self) -> RoughOffset {
        let by_chance = self.nulls.iter().map(|null| null.longest.weight as f64);
        RoughOffset {
            ppm: self.listed.longest.error_ppm,
            support: Support {
                what: "peaks of known ions",
                count: self.listed.longest.weight,
                by_chance: quantile(by_chance, LUCKY_QUANTILE).unwrap_or(0.0),
            },
            is_confirmed: false,
        }
    }
}
