//! Pairs features by their masses alone, trying every number and kind of labelled sites.

use rayon::prelude::*;

use super::features::Features;
use super::ion::{self, Ion, Measured};
use super::labelling::{self, Pattern};
use super::{Settings, ratio};
use crate::notes::Notes;

/// Sets of features that differ by labels.
#[derive(Default)]
struct Pairing {
    ions: Vec<Measured>,
    /// How many more fit several channels alike, as two forms of three evenly spaced ones do.
    ambiguous: usize,
}

/// The ions that have features in two channels or more. A feature belongs to one at most.
pub fn measure(features: &Features, settings: &Settings, notes: &mut Notes) -> Vec<Measured> {
    let patterns = labelling::patterns(&settings.channel, settings.max_labels);
    let Pairing { ions, ambiguous } = pair(features, &patterns, |ion| ion);
    if ambiguous > 0 {
        notes.skip(
            "sets of features whose channels only a match could tell",
            ambiguous,
        );
    }
    let in_null = pair(features, &patterns, |ion| ion.null()).ions.len();
    notes.count("ions_by_chance", in_null);
    if ion::is_chance(ions.len(), in_null, features.all.len()) {
        notes.warn(format!(
            "{} sets of features differ by these labels, and by chance {in_null} would. Check \
             --channel, or give --psms",
            ions.len()
        ));
    }
    ions
}

/// `adjust` may move an ion's partners before they are looked for.
fn pair(features: &Features, patterns: &[Pattern], adjust: fn(Ion) -> Ion) -> Pairing {
    let mut candidates: Vec<Candidate> = (0..features.all.len())
        .into_par_iter()
        .flat_map_iter(|place| {
            let ions = readings(features, place, patterns).map(adjust);
            candidates(ions.filter_map(|ion| confirm(ion, features)).collect())
        })
        .collect();
    candidates.sort_by(
        |Candidate { reading: a, .. }, Candidate { reading: b, .. }| {
            let by_forms = b.forms_measured().cmp(&a.forms_measured());
            by_forms.then_with(|| signal(b, features).total_cmp(&signal(a, features)))
        },
    );
    let mut is_taken = vec![false; features.all.len()];
    let mut pairing = Pairing::default();
    for Candidate {
        reading,
        is_ambiguous,
    } in candidates
    {
        if places(&reading).any(|place| is_taken[place]) {
            continue;
        }
        for place in places(&reading) {
            is_taken[place] = true;
        }
        if is_ambiguous {
            pairing.ambiguous += 1;
        } else {
            pairing.ions.push(reading);
        }
    }
    pairing
}

struct Candidate {
    reading: Measured,
    /// Whether another reading explains as much, with the same features in other channels.
    is_ambiguous: bool,
}

/// From all readings of one anchor.
fn candidates(readings: Vec<Measured>) -> Vec<Candidate> {
    let has_rival = |one: &Measured| {
        readings.iter().any(|other| {
            let channels = |reading: &Measured| -> Vec<bool> {
                reading.amounts.iter().map(Option::is_some).collect()
            };
            other.forms_measured() == one.forms_measured()
                && places(other).eq(places(one))
                && channels(other) != channels(one)
        })
    };
    let are_ambiguous: Vec<bool> = readings.iter().map(has_rival).collect();
    let candidate = |(reading, is_ambiguous)| Candidate {
        reading,
        is_ambiguous,
    };
    readings
        .into_iter()
        .zip(are_ambiguous)
        .map(candidate)
        .collect()
}

/// A feature as the anchor of each channel of each pattern.
fn readings(features: &Features, place: usize, patterns: &[Pattern]) -> impl Iterator<Item = Ion> {
    let seed = &features.all[place];
    patterns.iter().flat_map(move |pattern| {
        (0..pattern.0.len()).map(move |anchor| {
            let mut forms = ion::forms(pattern, anchor, seed.mz, seed.charge);
            forms[anchor].feature = Some(place);
            Ion {
                stream: seed.stream,
                charge: seed.charge,
                mobility: seed.feature.mobility,
                sulfur: None,
                calibration: seed.feature.mz - seed.mz,
                forms,
                anchor,
                peak: seed.peak,
            }
        })
    })
}

/// Keeps a reading if a smaller feature is the anchor's partner, and the spectra bear that out.
fn confirm(mut ion: Ion, features: &Features) -> Option<Measured> {
    features.add_partners(&mut ion);
    let (tallest, _) = features.tallest(&ion)?;
    let with_feature = ion.forms.iter().filter(|form| form.feature.is_some());
    if tallest != ion.anchor || with_feature.count() < 2 {
        return None;
    }
    let measured = Measured {
        amounts: ratio::measure(&ion, &features.streams[ion.stream]),
        ion,
        identities: Vec::new(),
    };
    let is_paired = places(&measured).count() >= 2;
    is_paired.then_some(measured)
}

/// The features of the forms that were measured.
fn places(measured: &Measured) -> impl Iterator<Item = usize> {
    let forms = measured.ion.forms.iter().zip(&measured.amounts);
    forms.filter_map(|(form, amount)| amount.and(form.feature))
}

fn signal(measured: &Measured, features: &Features) -> f64 {
    let intensities = places(measured).map(|place| f64::from(features.intensity(place)));
    intensities.sum()
}
