//! The forms that compete for a spectrum, and which of them wins.
//!
//! The constants here are rules of thumb.

use crate::database::Form;
use crate::search::queries::Query;
use crate::search::score::MatchedFragment;
use crate::search::shifted::PlacedShift;

/// The log odds against each step of isotope error.
const ISOTOPE_ERROR_PENALTY: f32 = 1.5;
/// The most that a precursor's mass error can count against a peptide, in log odds.
const MAX_MASS_ERROR_PENALTY: f32 = 4.0;
/// Ions fit a peptide about equally if their log odds differ by no more than this.
const ABOUT_EQUAL: f32 = ISOTOPE_ERROR_PENALTY;

/// The log odds against each variable modification beside a mass shift, which could include it.
const MODIFIED_AND_SHIFTED_PENALTY: f32 = 2.0;

/// A window this wide, in daltons, is there to find mass shifts and says nothing of the errors.
const WIDE_WINDOW_DA: f64 = 1.0;
/// A narrow window is about four standard deviations of the mass error either way.
const SDS_PER_NARROW_WINDOW: f64 = 8.0;
/// The standard deviation that is assumed in a wide window, as a share of the mass: 10 ppm.
const WIDE_WINDOW_SD: f64 = 1e-5;

/// A form from a query's shortlist, scored exactly.
#[derive(Clone, Copy)]
pub struct Contender<'a> {
    pub query: &'a Query,
    pub form: Form,
    pub shift: Option<PlacedShift>,
    /// The log odds from the fragments.
    pub score: f32,
    /// These help to choose, but are no part of the reported score.
    pub precursor_log_odds: f32,
    /// The peaks that the score rests on.
    pub peaks: PeakSet,
}

impl Contender<'_> {
    fn log_odds(&self) -> f32 {
        let modifications_beside_shift = match self.shift {
            Some(_) => self.form.placement.iter().count() as f32,
            None => 0.0,
        };
        self.score + self.precursor_log_odds
            - MODIFIED_AND_SHIFTED_PENALTY * modifications_beside_shift
    }
}

/// The contender that becomes the spectrum's next match.
///
/// The best one gives the form. Where several ions fit that form about equally, as isomers do, the
/// match is the strongest ion's.
pub fn winner<'q>(contenders: &[Contender<'q>]) -> Option<Contender<'q>> {
    // Of equals the last wins, and the order of the shortlists favours neither target nor decoy.
    let best = contenders
        .iter()
        .max_by(|a, b| a.log_odds().total_cmp(&b.log_odds()))?;
    let mut strongest = best;
    for other in contenders {
        let is_alike = other.form == best.form
            && other.query.charge == best.query.charge
            && other.query.activation == best.query.activation;
        // Their scores differ only in a wide search, where each ion implies another shift.
        let score_lost = best.score - other.score;
        let fits_as_well =
            other.precursor_log_odds - score_lost >= best.precursor_log_odds - ABOUT_EQUAL;
        let is_stronger = other.query.isolated_share > strongest.query.isolated_share;
        if is_alike && fits_as_well && is_stronger {
            strongest = other;
        }
    }
    Some(*strongest)
}

/// What a query's isotope error counts against a form, with its mass error if the mass is given.
pub fn precursor_log_odds(query: &Query, calculated_mass: Option<f64>) -> f32 {
    let mass_penalty = match calculated_mass {
        Some(mass) => mass_error_penalty(query, mass),
        None => 0.0,
    };
    -mass_penalty - ISOTOPE_ERROR_PENALTY * f32::from(query.isotope_error.abs())
}

/// The log odds against a calculated mass, if mass errors are normal but for a few outliers.
fn mass_error_penalty(query: &Query, mass: f64) -> f32 {
    let z_score = if query.window_width() < WIDE_WINDOW_DA {
        let centre = (query.min_mass + query.max_mass) / 2.0;
        (mass - centre) / (query.window_width() / SDS_PER_NARROW_WINDOW)
    } else {
        // Even in a wide window most ions are unshifted.
        (mass - query.mass) / (query.mass * WIDE_WINDOW_SD)
    };
    let penalty = (0.5 * z_score.powi(2)) as f32;
    penalty.min(MAX_MASS_ERROR_PENALTY)
}

/// A set of a spectrum's peaks, in 256 bits. Peaks that are 256 places apart share a bit.
#[derive(Clone, Copy)]
pub struct PeakSet {
    words: [u64; 4],
}

impl PeakSet {
    pub fn of(fragments: &[MatchedFragment]) -> Self {
        let mut words = [0; 4];
        for fragment in fragments {
            let bit = usize::from(fragment.peak.index) % 256;
            words[bit / 64] |= 1 << (bit % 64);
        }
        Self { words }
    }

    /// True for any two sets that share a peak, and for a few that do not.
    pub fn may_overlap(&self, other: &Self) -> bool {
        self.words.iter().zip(other.words).any(|(a, b)| a & b != 0)
    }
}
