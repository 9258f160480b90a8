//! The tolerances of a search: given, suggested by a calibration, or measured by a small wide search.

use super::Search;
use super::prepare::is_high_resolution;
use super::queries::Ion;
use crate::chem::mass;
use crate::chem::tolerance::{Tolerance, Window};
use crate::confidence::confident_score;
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::{Spread, thin};
use crate::spectra::Spectrum;

const SCOUTED_IONS: usize = 1000;
const SCOUT_PPM: f64 = 50.0;
/// The weak peaks that decide hard matches scatter more than the strong ones that are measured.
const NARROWEST_FRAGMENT_PPM: f64 = 15.0;
const ION_TRAP: Tolerance = Tolerance::Da(0.5);
/// Fewer good matches than this measure nothing.
const FEWEST_MATCHES: usize = 8;
/// The instrument's m/z is of one scan, and scatters more than a feature's.
const WITHOUT_FEATURE: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Tolerances {
    /// For ions with and without a feature.
    precursor: [Window; 2],
    pub fragment: Tolerance,
    /// The run's mean fragment error, which is taken out before matching.
    fragment_offset_ppm: f64,
    pub scouting: bool,
}

impl Tolerances {
    pub fn precursor(&self, ion: &Ion) -> Window {
        self.precursor[usize::from(ion.feature_id.is_none())]
    }

    pub fn centred(&self, fragment_mz: f64) -> f64 {
        mass::without_error(fragment_mz, self.fragment_offset_ppm)
    }

    pub fn uncentred(&self, fragment_mz: f64) -> f64 {
        fragment_mz * (1.0 + self.fragment_offset_ppm * 1e-6)
    }

    pub fn decide(search: &Search, ions: &[Ion], notes: &mut Notes) -> Result<Self> {
        let suggested = search
            .calibrated
            .and_then(|calibrated| calibrated.precursor_tol)
            .map(|tolerance| windows(0.0, tolerance.at(1e3) * 1e3));
        let precursor = search
            .settings
            .precursor_tol
            .0
            .map(|given| [given; 2])
            .or(suggested);
        let widened = |tolerance| {
            if let Tolerance::Ppm(ppm) = tolerance {
                Tolerance::Ppm(ppm.max(NARROWEST_FRAGMENT_PPM))
            } else {
                tolerance
            }
        };
        let fragment = search.settings.fragment_tol.0.or(search
            .calibrated
            .and_then(|calibrated| calibrated.fragment_tol)
            .map(widened));
        let wide = Self {
            precursor: precursor
                .filter(|windows| !windows[0].is_wide())
                .unwrap_or([Window::around(Tolerance::Ppm(SCOUT_PPM)); 2]),
            fragment: fragment.unwrap_or_else(|| {
                if resolves_residues(search.ms2) {
                    Tolerance::Ppm(SCOUT_PPM)
                } else {
                    ION_TRAP
                }
            }),
            fragment_offset_ppm: 0.0,
            scouting: true,
        };
        let measured = if precursor.is_none() || fragment.is_none() {
            wide.scout(search, ions, notes)?
        } else {
            wide
        };
        let decided = Self {
            precursor: precursor.unwrap_or(measured.precursor),
            fragment: fragment.unwrap_or(measured.fragment),
            fragment_offset_ppm: if fragment.is_some() {
                0.0
            } else {
                measured.fragment_offset_ppm
            },
            scouting: false,
        };
        notes.measure(
            "precursor_tol",
            decided.precursor[usize::from(search.precursors.is_none())],
        );
        notes.measure("precursor_tol_without_feature", decided.precursor[1]);
        notes.measure("fragment_tol", decided.fragment);
        notes.measure("fragment_offset_ppm", decided.fragment_offset_ppm);
        Ok(decided)
    }

    /// Narrows these tolerances to the errors of the best matches among a sample of the ions.
    fn scout(self, search: &Search, ions: &[Ion], notes: &mut Notes) -> Result<Self> {
        let selected: Vec<&Ion> = ions.iter().filter(|ion| ion.is_selected).collect();
        let sample: Vec<Ion> = thin(&selected, SCOUTED_IONS)
            .map(|&ion| ion.clone())
            .collect();
        let mut matches = search.best_matches(&sample, &self)?;
        let proteome = &search.database.proteome;
        let is_decoy = |form: crate::database::Form| {
            form.reversed
                || form.offset
                    >= proteome.starts[proteome.first_decoy.min(proteome.accessions.len())]
        };
        let bar = confident_score(
            matches
                .iter()
                .map(|found| (found.score + found.delta, is_decoy(found.form))),
        );
        matches.retain(|found| found.score + found.delta >= bar);

        let precursor =
            Spread::of(matches.iter().map(|found| {
                mass::ppm(found.query.mass, search.database.peptide(found.form).mass())
            }));
        let errors = || matches.iter().flat_map(|found| &found.fragment_errors);
        let (ppm, da) = (
            Spread::of(errors().map(|error| error.0.into())),
            Spread::of(errors().map(|error| error.1.into())),
        );
        let (Some(precursor), Some(ppm), Some(da), FEWEST_MATCHES..) =
            (precursor, ppm, da, matches.len())
        else {
            if !ions.is_empty() {
                notes
                    .warn("too few good matches to measure tolerances from, so wide ones are used");
            }
            return Ok(self);
        };
        let (fragment, fragment_offset_ppm) = match is_high_resolution(self.fragment) {
            true => (
                Tolerance::rounded_ppm((5.0 * ppm.sd).clamp(NARROWEST_FRAGMENT_PPM, SCOUT_PPM)),
                (ppm.centre * 10.0).round() / 10.0,
            ),
            false => (
                Tolerance::Da(
                    ((3.5 * da.sd + da.centre.abs()).clamp(0.25, 0.6) * 100.0).round() / 100.0,
                ),
                0.0,
            ),
        };
        // Wide enough for drift that the sample's core does not show.
        let reach = (5.0 * precursor.sd).clamp(8.0, SCOUT_PPM);
        Ok(Self {
            precursor: windows(precursor.centre, reach),
            fragment,
            fragment_offset_ppm,
            ..self
        })
    }
}

fn windows(centre_ppm: f64, reach_ppm: f64) -> [Window; 2] {
    [reach_ppm, WITHOUT_FEATURE * reach_ppm].map(|reach| Window {
        low: Tolerance::rounded_ppm(centre_ppm - reach),
        high: Tolerance::rounded_ppm(centre_ppm + reach),
    })
}

/// Whether the gaps between a spectrum's tall peaks match residue masses to a hundredth of a dalton.
/// That needs no metadata and no calibration. In an ion trap about one in ten does, by chance.
fn resolves_residues(ms2: &[Spectrum]) -> bool {
    let residues: Vec<f64> = b"GASPVTLDEFY"
        .iter()
        .filter_map(|&letter| mass::residue(letter))
        .collect();
    let (mut near, mut exact) = (0, 0);
    for spectrum in thin(ms2, 300) {
        let mut peaks: Vec<(f64, f32)> = spectrum.peaks.iter().collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.truncate(25);
        let gaps = peaks
            .iter()
            .flat_map(|a| peaks.iter().map(move |b| a.0 - b.0))
            .filter(|gap| (56.0..164.0).contains(gap));
        for miss in gaps.flat_map(|gap| residues.iter().map(move |residue| (gap - residue).abs())) {
            near += usize::from(miss < 0.3);
            exact += usize::from(miss < 0.01);
        }
    }
    5 * exact >= near
}
