//! Searches a sample of the ions with wide tolerances, and finds the confident matches.
//!
//! The constants here are rules of thumb.

use super::errors::ErrorRange;
use super::resolution::Resolution;
use super::{ION_TRAP_TOLERANCE, PrecursorWindows, SCOUTING_PPM, Tolerances, window_around};
use crate::chem::mass;
use crate::chem::tolerance::Tolerance;
use crate::confidence::confident_score;
use crate::error::Result;
use crate::measuring::Estimate;
use crate::numeric::stats::{Spread, thin};
use crate::search::choose::Match;
use crate::search::ions::CandidateIon;
use crate::search::{Search, activation};

const MAX_SCOUTED_IONS: usize = 1000;
/// Fewer confident matches than this measure nothing.
pub const MIN_MATCHES: usize = 8;

/// If no more than one ion in this many is identified, the masses may be far off.
const IONS_PER_MATCH_IF_POOR: usize = 10;
/// The tolerance of a second try: an offset of 100 ppm, and room for the scatter around it.
const FAR_PPM: f64 = 125.0;
/// The second try is believed if it identifies this many times as many.
const MIN_GAIN_FROM_FAR: usize = 2;
/// Past this offset, scouting has cut off one tail of the errors.
const MAX_OFF_CENTRE_PPM: f64 = SCOUTING_PPM / 2.0;

/// The tolerances that need no measuring.
#[derive(Clone, Copy)]
pub struct Known {
    pub precursor: Option<PrecursorWindows>,
    pub fragment: Option<Tolerance>,
}

/// Where scouting looks for what is not known, in ppm.
#[derive(Clone, Copy)]
struct Aim {
    precursor_offset: f64,
    fragment_offset: f64,
    tolerance: f64,
}

const NEAR: Aim = Aim {
    precursor_offset: 0.0,
    fragment_offset: 0.0,
    tolerance: SCOUTING_PPM,
};
const FAR: Aim = Aim {
    tolerance: FAR_PPM,
    ..NEAR
};

/// Scouts spectra of one resolution.
#[derive(Clone, Copy)]
pub struct Scout<'a> {
    pub search: &'a Search<'a>,
    pub known: Known,
    pub resolution: Resolution,
}

/// What a scout found, and with which tolerances.
pub struct Scouting {
    pub tolerances: Tolerances,
    pub matches: Vec<Match>,
}

/// The matches above the score at which decoys become rare.
#[derive(Default)]
pub struct Confident<'a> {
    /// In order of time.
    pub targets: Vec<&'a Match>,
    /// They are the null: as many of the targets are there by chance.
    pub decoys: Vec<&'a Match>,
}

/// Ions that the instrument aimed at, from all over the run.
pub fn sample<'a>(ions: impl Iterator<Item = &'a CandidateIon>) -> Vec<CandidateIon> {
    let selected: Vec<&CandidateIon> = ions.filter(|ion| ion.is_selected).collect();
    thin(&selected, MAX_SCOUTED_IONS)
        .map(|&ion| ion.clone())
        .collect()
}

impl Scout<'_> {
    /// Looks near the calculated masses, farther if little is there, and again around a large offset.
    pub fn explore(&self, sample: &[CandidateIon]) -> Result<Scouting> {
        let mut scouting = self.look(sample, self.tolerances(NEAR))?;
        if !self.seeks_precursor_offset() && !self.seeks_fragment_offset() {
            return Ok(scouting);
        }

        let found_near = scouting.confident(self.search).targets.len();
        if found_near < MIN_MATCHES || found_near * IONS_PER_MATCH_IF_POOR <= sample.len() {
            let far = self.look(sample, self.tolerances(FAR))?;
            let found_far = far.confident(self.search).targets.len();
            if found_far >= MIN_MATCHES.max(MIN_GAIN_FROM_FAR * found_near) {
                scouting = far;
            }
        }
        match self.better_aim(&scouting) {
            Some(aim) => self.look(sample, self.tolerances(aim)),
            None => Ok(scouting),
        }
    }

    pub fn look(&self, sample: &[CandidateIon], tolerances: Tolerances) -> Result<Scouting> {
        let matches = self.search.best_matches(sample, &tolerances)?;
        Ok(Scouting {
            tolerances,
            matches,
        })
    }

    /// For spectra that need no scouting.
    pub fn stay(&self) -> Scouting {
        Scouting {
            tolerances: self.tolerances(NEAR),
            matches: Vec::new(),
        }
    }

    /// A window that is open to mass shifts would only slow the scouting down, and is left out.
    fn narrow_precursor_windows(&self) -> Option<PrecursorWindows> {
        let known = self.known.precursor;
        known.filter(|windows| !windows.with_feature.is_wide())
    }

    fn seeks_precursor_offset(&self) -> bool {
        self.narrow_precursor_windows().is_none()
    }

    fn seeks_fragment_offset(&self) -> bool {
        self.known.fragment.is_none() && self.resolution == Resolution::High
    }

    /// The known tolerances, and wide ones for the others.
    fn tolerances(&self, aim: Aim) -> Tolerances {
        let aimed = PrecursorWindows::same(window_around(aim.precursor_offset, aim.tolerance));
        let (fragment, fragment_offset_ppm) = match (self.known.fragment, self.resolution) {
            (Some(tolerance), _) => (tolerance, 0.0),
            (None, Resolution::High) => (Tolerance::Ppm(aim.tolerance), aim.fragment_offset),
            (None, Resolution::Low) => (ION_TRAP_TOLERANCE, 0.0),
        };
        Tolerances {
            precursor: self.narrow_precursor_windows().unwrap_or(aimed),
            fragment,
            fragment_offset_ppm,
            unmarked: activation::COLLISIONS_OR_ELECTRONS,
            is_scouting: true,
        }
    }

    /// The offsets that were found, if one of them is large.
    fn better_aim(&self, scouting: &Scouting) -> Option<Aim> {
        let confident = scouting.confident(self.search);
        if confident.targets.len() < MIN_MATCHES {
            return None;
        }
        let mut aim = NEAR;
        if self.seeks_precursor_offset() {
            aim.precursor_offset = confident.precursor_errors(self.search)?.typical;
        }
        if self.seeks_fragment_offset() {
            aim.fragment_offset = confident.fragment_errors(&scouting.tolerances)?.typical;
        }
        let largest = aim.precursor_offset.abs().max(aim.fragment_offset.abs());
        (largest > MAX_OFF_CENTRE_PPM).then_some(aim)
    }
}

impl Scouting {
    pub fn confident(&self, search: &Search) -> Confident<'_> {
        let score = Match::plain_score;
        let is_decoy = |found: &Match| found.is_decoy(search.database);
        let labelled = self.matches.iter().map(|one| (score(one), is_decoy(one)));
        let threshold = confident_score(labelled);
        let passing = self.matches.iter().filter(|one| score(one) >= threshold);
        let (decoys, targets) = passing.partition(|one| is_decoy(one));
        let mut confident = Confident::default();
        confident.add(Confident { targets, decoys }, search);
        confident
    }
}

impl Confident<'_> {
    pub fn add(&mut self, other: Self, search: &Search) {
        self.decoys.extend(other.decoys);
        self.targets.extend(other.targets);
        let time = |found: &Match| search.ms2[found.query.spectrum].time();
        self.targets.sort_by(|a, b| time(a).total_cmp(&time(b)));
    }

    pub fn only(&self, keep: impl Fn(&Match) -> bool) -> Self {
        Self {
            targets: self.targets.iter().copied().filter(|m| keep(m)).collect(),
            decoys: self.decoys.iter().copied().filter(|m| keep(m)).collect(),
        }
    }

    /// A value that rests on these matches. As in a q-value, one more decoy is counted than was seen.
    pub fn estimate(&self, value: f64) -> Estimate {
        Estimate {
            value,
            evidence: self.targets.len(),
            by_chance: self.decoys.len() as f64 + 1.0,
        }
    }

    /// Whether there are enough to measure from, and more than chance gives.
    pub fn are_evidence(&self) -> bool {
        self.targets.len() >= MIN_MATCHES && self.estimate(0.0).beats_chance()
    }

    pub fn precursor_errors(&self, search: &Search) -> Option<ErrorRange> {
        let errors: Vec<f64> = self
            .targets
            .iter()
            .map(|found| mass::ppm(found.query.mass, search.database.peptide(found.form).mass()))
            .collect();
        ErrorRange::of_precursors(&errors)
    }

    /// With the offset put back that scouting took out.
    pub fn fragment_errors(&self, scouted_with: &Tolerances) -> Option<ErrorRange> {
        let errors_of = |found: &&Match| {
            let errors = found.fragment_errors.iter();
            errors
                .map(|error| f64::from(error.ppm) + scouted_with.fragment_offset_ppm)
                .collect()
        };
        let errors: Vec<Vec<f64>> = self.targets.iter().map(errors_of).collect();
        ErrorRange::of_fragments(&errors)
    }

    pub fn fragment_spread_da(&self) -> Option<Spread> {
        let errors = self.targets.iter().flat_map(|found| &found.fragment_errors);
        Spread::of(errors.map(|error| error.da.into()))
    }
}
