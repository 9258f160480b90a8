//! Hand-built features and tolerances for the unit tests.

use clap::{Args, Command, FromArgMatches};

use super::feature::Feature;
use super::identification::{Identification, PeptideId};
use super::settings::Settings;
use super::tolerances::{Limits, Observed, Tolerances};
use crate::chem::mass::Polarity;

/// An unidentified feature of charge 2+, with a peak 0.1 min wide.
pub fn feature(run: u32, mz: f64, rt: f64) -> Feature {
    Feature {
        mz,
        rt,
        mz_shift: 0.0,
        rt_shift: 0.0,
        mobility: 0.0,
        intensity: 1e6,
        width: 0.1,
        measured_mobility: 0.0,
        measured_width: 0.1,
        faims_cv: f32::NAN,
        run,
        fraction: None,
        id: 0,
        identification: None,
        transfer_grade: None,
        charge: 2,
        polarity: Some(Polarity::Positive),
    }
}

/// The feature with one match, which has one chance in 10,000 of being wrong.
pub fn identified(feature: Feature, peptide: PeptideId) -> Feature {
    identified_with_error(feature, peptide, 1e-4)
}

pub fn identified_with_error(
    feature: Feature,
    peptide: PeptideId,
    error_probability: f32,
) -> Feature {
    let identification = Identification {
        peptide,
        error_probability,
        score: 1.0,
        support: -error_probability.ln(),
    };
    Feature {
        identification: Some(identification),
        ..feature
    }
}

/// The features as a slab holds them: by m/z. Each has its index in the input as its id.
pub fn numbered_and_sorted(features: &[Feature]) -> Vec<Feature> {
    let mut sorted: Vec<Feature> = (0..)
        .zip(features)
        .map(|(id, &feature)| Feature { id, ..feature })
        .collect();
    sorted.sort_by(Feature::by_mz);
    sorted
}

/// The tolerances when nothing could be measured: 10 ppm, 0.3 min and 3%, unless flags give others.
pub fn tolerances(flags: &[&str]) -> Tolerances {
    let settings = settings(flags);
    Tolerances::new(&Limits::decide(&Observed::default(), &settings), &settings)
}

pub fn settings(flags: &[&str]) -> Settings {
    let command = Settings::augment_args(Command::new("test").no_binary_name(true));
    Settings::from_arg_matches(&command.get_matches_from(flags)).unwrap()
}
