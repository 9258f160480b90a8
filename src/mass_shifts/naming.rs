//! Names the peaks among mass shifts.
//!
//! Many Unimod entries share a mass, so each is given log odds from its mass error, from how well
//! its sites agree with the fragments, and from how common it is. The constants are rules of thumb.

use super::peaks::Peak;
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::unimod::{self, Class, Entry};

/// What a peak's mass may be off by however many matches it has, as a standard deviation in daltons.
const SYSTEMATIC_ERROR: f64 = 0.0015;
/// A name fits within this many standard deviations.
const MAX_SDS: f64 = 4.0;
/// The isotopes that an instrument may have picked in place of the first.
const ISOTOPE_ERRORS: [i8; 5] = [1, 2, 3, -1, -2];
/// Is added to the share of the votes on an entry's sites, since Unimod does not list every site.
const UNLISTED_SITE_SHARE: f64 = 0.05;
/// Common modifications were entered first. The log odds fall by this for each factor of e in number.
const PENALTY_PER_LOG_NUMBER: f64 = 0.4;
/// The log odds against substitutions, heavy labels and cross-links, which few samples have much of.
const RARE_CLASS_PENALTY: f64 = 1.5;
/// Those classes, and replacements, fit many a mass by chance. They need this share of the votes.
const MIN_SHARE_IF_RARE: f64 = 0.25;
/// The log odds of a shift being the lack of a modification that the search took for granted.
const LOSS_LOG_ODDS: f64 = -1.0;
/// The log odds against another modification having taken the place of that one.
const REPLACEMENT_PENALTY: f64 = 1.0;
/// The log odds of lost residues. Unimod's own names for some of them are to win.
const TRUNCATION_LOG_ODDS: f64 = -3.5;
/// Lost residues must explain this share of a peak's matches.
const MIN_TRUNCATED_SHARE: f64 = 0.5;

#[derive(Clone)]
pub enum Name {
    Unmodified,
    Modification(&'static Entry),
    /// The search gave the peptides a modification that they do not have.
    LossOf(&'static Entry),
    /// They have another one in its place.
    Replacement {
        of: &'static Entry,
        by: &'static Entry,
    },
    /// They lack their first or last residues.
    Truncation,
    /// A taller peak, seen on another isotope.
    IsotopeError {
        steps: i8,
        of: Box<Name>,
    },
    Unknown,
}

impl Name {
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Unmodified => Some("unmodified".into()),
            Self::Modification(entry) => Some(entry.name.into()),
            Self::LossOf(entry) => Some(format!("loss of {}", entry.name)),
            Self::Replacement { of, by } => Some(format!("{} in place of {}", by.name, of.name)),
            Self::Truncation => Some("loss of terminal residues".into()),
            Self::IsotopeError { steps, of } => Some(match **of {
                Self::Unmodified => format!("isotope error {steps:+}"),
                _ => {
                    let parent = of.text().unwrap_or_else(|| "an unknown shift".into());
                    format!("isotope error {steps:+} of {parent}")
                }
            }),
            Self::Unknown => None,
        }
    }
}

/// The name of each peak. They come with zero first, and then from the tallest down.
pub fn names(peaks: &[Peak]) -> Vec<Name> {
    let mut names: Vec<Name> = Vec::new();
    for peak in peaks {
        let name = if peak.is_zero {
            Name::Unmodified
        } else {
            isotope_error(peak, peaks, &names).unwrap_or_else(|| likeliest_name(peak))
        };
        names.push(name);
    }
    names
}

/// The peak as an isotope error of one of those that have their `names` already.
fn isotope_error(peak: &Peak, peaks: &[Peak], names: &[Name]) -> Option<Name> {
    for (parent, name) in peaks.iter().zip(names) {
        if matches!(name, Name::IsotopeError { .. }) {
            continue;
        }
        let tolerance = MAX_SDS * mass_sd(peak).hypot(parent.standard_error);
        for steps in ISOTOPE_ERRORS {
            let expected = parent.mass + f64::from(steps) * PEPTIDE_STEP;
            if (peak.mass - expected).abs() <= tolerance {
                let of = Box::new(name.clone());
                return Some(Name::IsotopeError { steps, of });
            }
        }
    }
    None
}

fn likeliest_name(peak: &Peak) -> Name {
    let tolerance = MAX_SDS * mass_sd(peak);
    let mut candidates: Vec<(Name, f64)> = Vec::new();
    for entry in unimod::by_mass(peak.mass, tolerance) {
        if !is_rare(entry) || is_on_its_sites(peak, entry) {
            candidates.push((Name::Modification(entry), log_odds(peak, entry, peak.mass)));
        }
    }
    for carried in peak.makeup.carried() {
        let remainder = peak.mass + carried.mass;
        if remainder.abs() <= tolerance {
            let log_odds = LOSS_LOG_ODDS - error_penalty(peak, remainder);
            candidates.push((Name::LossOf(carried), log_odds));
        }
        for by in unimod::by_mass(remainder, tolerance) {
            if !is_rare(by) && is_on_its_sites(peak, by) {
                let log_odds = log_odds(peak, by, remainder) + LOSS_LOG_ODDS - REPLACEMENT_PENALTY;
                candidates.push((Name::Replacement { of: carried, by }, log_odds));
            }
        }
    }
    if peak.makeup.truncated_share() >= MIN_TRUNCATED_SHARE {
        candidates.push((Name::Truncation, TRUNCATION_LOG_ODDS));
    }
    let best = candidates
        .into_iter()
        .max_by(|(_, a), (_, b)| a.total_cmp(b));
    best.map_or(Name::Unknown, |(name, _)| name)
}

/// How well an entry explains a peak that would give it this mass.
fn log_odds(peak: &Peak, entry: &Entry, mass: f64) -> f64 {
    let share_on_sites = f64::from(peak.votes.share_on(entry.sites));
    let mut rarity = PENALTY_PER_LOG_NUMBER * f64::from(entry.number).ln();
    if is_rare(entry) {
        rarity += RARE_CLASS_PENALTY;
    }
    (share_on_sites + UNLISTED_SITE_SHARE).ln() - error_penalty(peak, mass - entry.mass) - rarity
}

fn is_rare(entry: &Entry) -> bool {
    match entry.class() {
        Class::Substitution | Class::Isotopes | Class::CrossLink => true,
        Class::Glycan | Class::Adduct | Class::Other => false,
    }
}

fn is_on_its_sites(peak: &Peak, entry: &Entry) -> bool {
    f64::from(peak.votes.share_on(entry.sites)) >= MIN_SHARE_IF_RARE
}

/// The log odds against a name that misses the peak by so many daltons.
fn error_penalty(peak: &Peak, error: f64) -> f64 {
    0.5 * (error / mass_sd(peak)).powi(2)
}

fn mass_sd(peak: &Peak) -> f64 {
    peak.standard_error.hypot(SYSTEMATIC_ERROR)
}
