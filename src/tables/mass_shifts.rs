//! The table of the mass shifts that a wide search found.

use super::{Text, row};

row! {
    /// A peak among the mass shifts of the accepted matches. Zero is first, isotope errors are last, and the others go by their matches.
    MassShift in "mass_shifts" requires [mass_shift] {
        /// Observed minus calculated mass in daltons, less the error of the unshifted matches.
        mass_shift: f64,
        /// The accepted matches in the peak.
        n_psms: u32,
        /// Its likeliest Unimod name, or such as `unmodified`, `isotope error +1` or `loss of TMT6plex`; empty if nothing fits.
        name: Option<Text>,
        /// Where the fragments put it, likeliest first: `S;T;Y`. The termini are `n-term` and `c-term`.
        residues: Option<Text>,
    }
}
