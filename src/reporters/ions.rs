//! Where the reporter ions of each kit lie.
//!
//! TMT's are C₈H₁₆N⁺ with some heavy atoms. Two of one nominal mass are *twins*: the *N form* has
//! a ¹⁵N where the *C form* has a ¹³C.

use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::Kit;

/// ¹⁵N minus ¹⁴N.
pub const NITROGEN_STEP: f64 = 0.997_034_893;
/// How far a C form lies above its N form.
pub const TWIN_GAP: f64 = CARBON_STEP - NITROGEN_STEP;

const TMT_126: f64 = 126.127_726;
/// Today's 6-plex kit among the 18 labels: 126, 127N, 128C, 129N, 130C and 131N.
const TMT6_PLACES: [usize; 6] = [0, 1, 4, 5, 8, 9];
/// C₆H₁₃N₂⁺ with ¹³C and ¹⁵N. The kit leaves out 120, where phenylalanine's immonium ion lies.
const ITRAQ: [f64; 8] = [
    113.107_325,
    114.110_680,
    115.107_715,
    116.111_069,
    117.114_424,
    118.111_459,
    119.114_814,
    121.121_524,
];

/// The m/z of the TMT label at this place among the 18.
fn tmt(place: usize) -> f64 {
    let nitrogens = (place % 2) as f64;
    let carbons = (place / 2) as f64;
    TMT_126 + nitrogens * NITROGEN_STEP + carbons * CARBON_STEP
}

/// The m/z of each of [`Kit::labels`], in today's kits.
pub fn usual_mz(kit: Kit) -> Vec<f64> {
    match kit {
        Kit::Tmt6 => TMT6_PLACES.map(tmt).to_vec(),
        Kit::Tmt10 | Kit::Tmt11 | Kit::Tmt16 | Kit::Tmt18 => {
            (0..kit.labels().len()).map(tmt).collect()
        }
        Kit::Itraq4 => ITRAQ[1..5].to_vec(),
        Kit::Itraq8 => ITRAQ.to_vec(),
        Kit::Silac | Kit::Dimethyl => Vec::new(),
    }
}

/// The other form of a TMT reporter ion, if it has one.
pub fn twin_of(mz: f64) -> Option<f64> {
    let mut all = usual_mz(Kit::Tmt18).into_iter();
    all.find(|&other| is_same_mz((other - mz).abs(), TWIN_GAP))
}

/// The forms that a label's reporter ion may have, the usual one first. The 6-plex kit has changed
/// over the years, and its names do not say which it is.
pub fn forms(kit: Kit, usual_mz: f64) -> Vec<f64> {
    let mut forms = vec![usual_mz];
    if kit == Kit::Tmt6 {
        forms.extend(twin_of(usual_mz));
    }
    forms
}

/// Whether the kit has labels that only a high resolution tells apart.
pub fn has_twins(kit: Kit) -> bool {
    matches!(kit, Kit::Tmt10 | Kit::Tmt11 | Kit::Tmt16 | Kit::Tmt18)
}

/// The kit that has all reporter ions of this one's chemistry.
pub fn largest_like(kit: Kit) -> Kit {
    match kit {
        Kit::Itraq4 | Kit::Itraq8 => Kit::Itraq8,
        _ => Kit::Tmt18,
    }
}

/// Whether two calculated values stand for one composition.
pub fn is_same_mz(a: f64, b: f64) -> bool {
    (a - b).abs() < TWIN_GAP / 4.0
}
