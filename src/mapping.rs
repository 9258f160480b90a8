//! Finds, for each MS2 spectrum, the features that were in its isolation window.

use rayon::prelude::*;
use serde::Serialize;

use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::tolerance::{Auto, Tolerance};
use crate::flags::within;
use crate::notes::Notes;
use crate::parallel;
use crate::spectra::{Selection, Spectrum};
use crate::tables::Text;
use crate::tables::features::Feature;
use crate::tables::precursors::Precursor;

/// The instrument's m/z comes from one scan or a quick preview, so it is looser than a feature's.
const PICK_TOLERANCE: Tolerance = Tolerance::Ppm(25.0);
/// Below this share of spectra with a feature, something is usually wrong.
const FEW_MAPPED: f64 = 0.3;
/// No feature's isotopes are looked for further above its m/z than this.
const MAX_SPAN: f64 = 8.0;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// Most candidate ions for one spectrum
    #[arg(long, default_value_t = 5, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub max_candidates: u8,
    /// Half the isolation window in m/z [default: the run's own, or else 1]
    #[arg(long, value_name = "MZ", value_parser = within(0.001..=1000.0))]
    pub mz_range: Option<f64>,
    /// How far outside a feature's bounds a spectrum may lie, in minutes
    #[arg(long, default_value_t = 0.1, value_name = "MINUTES", value_parser = within(0.0..=1e4))]
    pub rt_range: f64,
    /// How far a feature's mobility may be from the spectrum's, in percent
    #[arg(long, default_value_t = 3.0, value_name = "PERCENT", value_parser = within(0.0..=100.0))]
    pub mobility_range: f64,
    /// How close an isotope must be to the instrument's m/z to be its pick (auto is 25ppm)
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub mz_tol: Auto<Tolerance>,
    /// Leave out the instrument's own ion where no feature explains it
    #[arg(long)]
    pub drop_unmapped: bool,
}

/// A feature in an isolation window.
struct Candidate<'a> {
    feature: &'a Feature,
    intensity: f32,
    picked_isotope: Option<u8>,
}

pub fn map(
    ms2: &[Spectrum],
    features: &[Feature],
    run: &Text,
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Precursor> {
    let index = Index::new(features, ms2, settings.rt_range);
    let rows_of = |run: &mut Text, spectrum: &Spectrum| {
        let Some(selection) = spectrum.selection else {
            return Vec::new();
        };
        let window = match (settings.mz_range, selection.window) {
            (None, Some(window)) => window,
            (half, _) => (
                selection.mz - half.unwrap_or(1.0),
                selection.mz + half.unwrap_or(1.0),
            ),
        };
        let near = index.near(
            spectrum,
            window.0.min(selection.mz) - MAX_SPAN,
            window.1.max(selection.mz) + 0.1,
        );
        let candidates = near
            .filter_map(|feature| candidate(feature, spectrum, selection, window, settings))
            .collect();
        rows(spectrum, selection, candidates, run, settings)
    };
    // Each task has its own copy of the name, or all would contend for its count.
    let precursors = parallel::gather(
        ms2.par_iter()
            .map_init(|| Text::from(&**run), rows_of)
            .flatten_iter(),
    );

    let spectra = precursors.chunk_by(|a, b| a.spectrum_id == b.spectrum_id);
    let mapped = spectra
        .filter(|rows| rows.iter().any(|row| row.feature_id.is_some()))
        .count();
    notes.count("spectra_with_feature", mapped);
    notes.count(
        "isotope_corrections",
        precursors
            .iter()
            .filter(|row| row.picked_isotope > Some(0))
            .count(),
    );
    notes.count("precursors", precursors.len());
    if (mapped as f64) < FEW_MAPPED * ms2.len() as f64 {
        notes.warn(format!("only {mapped} of {} MS2 spectra have a feature; check that the features are this run's, with times in minutes", ms2.len()));
    }
    precursors
}

/// Precursors stay on the instrument's scale, so that a calibration is applied once, by the search.
fn raw_mz(feature: &Feature) -> f64 {
    feature.mz_raw.unwrap_or(feature.mz)
}

/// For each stretch of the run, the features that reach into it, by m/z.
struct Index<'a> {
    start: f64,
    step: f64,
    stretches: Vec<Vec<(f64, &'a Feature)>>,
}

impl<'a> Index<'a> {
    fn new(features: &'a [Feature], ms2: &[Spectrum], margin: f64) -> Self {
        const STRETCHES: usize = 128;
        let (start, end) = ms2
            .iter()
            .filter_map(|s| s.rt)
            .fold((f64::INFINITY, 0f64), |(low, high), rt| {
                (low.min(rt), high.max(rt))
            });
        let mut index = Self {
            start,
            step: ((end - start) / STRETCHES as f64).max(1e-3),
            stretches: vec![Vec::new(); STRETCHES],
        };
        for feature in features {
            for stretch in
                index.stretch(feature.rt_start - margin)..=index.stretch(feature.rt_end + margin)
            {
                index.stretches[stretch].push((raw_mz(feature), feature));
            }
        }
        index
            .stretches
            .par_iter_mut()
            .for_each(|stretch| stretch.sort_by(|a, b| a.0.total_cmp(&b.0)));
        index
    }

    fn stretch(&self, rt: f64) -> usize {
        (((rt - self.start) / self.step) as usize).min(self.stretches.len() - 1)
    }

    fn near(&self, spectrum: &Spectrum, low: f64, high: f64) -> impl Iterator<Item = &'a Feature> {
        let stretch = spectrum
            .rt
            .map_or(&[][..], |rt| &self.stretches[self.stretch(rt)]);
        stretch[stretch.partition_point(|entry| entry.0 < low)..]
            .iter()
            .take_while(move |entry| entry.0 <= high)
            .map(|entry| entry.1)
    }
}

fn candidate<'a>(
    feature: &'a Feature,
    spectrum: &Spectrum,
    selection: Selection,
    window: (f64, f64),
    settings: &Settings,
) -> Option<Candidate<'a>> {
    let rt = spectrum.rt?;
    let fits = (feature.rt_start - settings.rt_range..=feature.rt_end + settings.rt_range)
        .contains(&rt)
        && feature
            .polarity
            .zip(spectrum.polarity)
            .is_none_or(|(a, b)| a == b)
        && feature
            .faims_cv
            .zip(spectrum.faims_cv)
            .is_none_or(|(a, b)| (a - b).abs() < 0.01)
        && feature
            .mobility
            .zip(spectrum.mobility)
            .is_none_or(|(a, b)| f64::from((a / b - 1.0).abs()) <= settings.mobility_range / 100.0);
    if !fits {
        return None;
    }
    let (mz, charge) = (raw_mz(feature), f64::from(feature.charge.unwrap_or(1)));
    let isotopes = if feature.charge.is_some() {
        feature.n_isotopes.unwrap_or(3).max(2)
    } else {
        1
    };
    let (mut share, mut picked_isotope) = (0.0, None);
    for (isotope, expected) in (0..isotopes).zip(averagine(mz * charge)) {
        let place = mz + f64::from(isotope) * PEPTIDE_STEP / charge;
        let picked =
            (place - selection.mz).abs() <= settings.mz_tol.0.unwrap_or(PICK_TOLERANCE).at(place);
        picked_isotope = picked_isotope.or(picked.then_some(isotope));
        if picked || (window.0..=window.1).contains(&place) {
            share += expected;
        }
    }
    (share > 0.0).then(|| Candidate {
        feature,
        intensity: share * height_at(feature, rt),
        picked_isotope,
    })
}

/// The feature's summed isotopes at a time, taking its peak as a bell with wide tails.
fn height_at(feature: &Feature, rt: f64) -> f32 {
    let width = feature
        .fwhm
        .unwrap_or(((feature.rt_end - feature.rt_start) / 2.0) as f32)
        .max(0.01);
    let top = feature.intensity_apex.unwrap_or(feature.intensity / width);
    top / (1.0 + 1.66 * ((rt - feature.rt_apex) as f32 / width).powi(2)).powi(2)
}

/// The instrument's ion first, as a feature if one explains it, then the others by intensity.
fn rows(
    spectrum: &Spectrum,
    selection: Selection,
    mut candidates: Vec<Candidate>,
    run: &Text,
    settings: &Settings,
) -> Vec<Precursor> {
    candidates.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
    let charge_fits = |c: &Candidate| {
        c.feature
            .charge
            .zip(selection.charge)
            .is_none_or(|(a, b)| a == b)
    };
    let pick = candidates
        .iter()
        .position(|c| c.picked_isotope.is_some() && charge_fits(c));
    let pick = pick.or_else(|| candidates.iter().position(|c| c.picked_isotope.is_some()));
    candidates[..pick.map_or(0, |pick| pick + 1)].rotate_right(usize::from(pick.is_some()));

    let own = Precursor {
        run: run.clone(),
        spectrum_id: spectrum.id.clone(),
        scan: spectrum.scan,
        rt: spectrum.rt,
        mz: selection.mz,
        charge: selection.charge,
        instrument_mz: Some(selection.mz),
        instrument_charge: selection.charge,
        mobility: spectrum.mobility,
        ..Precursor::default()
    };
    let total: f32 = candidates.iter().map(|candidate| candidate.intensity).sum();
    let row = |candidate: &Candidate| Precursor {
        mz: raw_mz(candidate.feature),
        charge: candidate
            .feature
            .charge
            .or(candidate.picked_isotope.and(selection.charge)),
        feature_id: Some(candidate.feature.feature_id),
        picked_isotope: candidate.picked_isotope,
        mobility: candidate.feature.mobility.or(spectrum.mobility),
        isolated_intensity: Some(candidate.intensity).filter(|intensity| intensity.is_finite()),
        isolated_share: Some(candidate.intensity / total).filter(|share| share.is_finite()),
        ..own.clone()
    };
    let mut rows: Vec<Precursor> = candidates.iter().map(row).collect();
    // Where feature and instrument differ on the charge, either may be right.
    if !settings.drop_unmapped && (pick.is_none() || !charge_fits(&candidates[0])) {
        rows.insert(usize::from(pick.is_some()), own);
    }
    (1..=settings.max_candidates)
        .zip(rows)
        .map(|(rank, row)| Precursor { rank, ..row })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::mass::Polarity;
    use crate::chem::peptide::Series;
    use crate::testing::settings;

    fn feature(feature_id: u32, mz: f64, intensity: f32) -> Feature {
        let (charge, polarity, n_isotopes) = (Some(2), Some(Polarity::Positive), Some(4));
        Feature {
            feature_id,
            mz,
            charge,
            polarity,
            rt_start: 9.8,
            rt_apex: 10.0,
            rt_end: 10.3,
            intensity,
            n_isotopes,
            ..Feature::default()
        }
    }

    fn mapped(mz: f64, features: &[Feature], flags: &str) -> Vec<(Option<u32>, f64, Option<u8>)> {
        let selection = Some(Selection {
            mz,
            charge: None,
            window: Some((mz - 0.7, mz + 0.7)),
            series: Series::By,
        });
        let spectrum = Spectrum {
            rt: Some(10.1),
            polarity: Some(Polarity::Positive),
            faims_cv: Some(-45.0),
            mobility: Some(1.0),
            selection,
            ..Spectrum::default()
        };
        let rows = map(
            &[spectrum],
            features,
            &"run".into(),
            &settings(flags),
            &mut Notes::default(),
        );
        assert!(
            rows.iter()
                .zip(1..)
                .all(|(row, rank)| row.rank == rank && row.instrument_mz == Some(mz))
        );
        rows.into_iter()
            .map(|row| (row.feature_id, row.mz, row.charge))
            .collect()
    }

    #[test]
    fn a_wrong_isotope_and_a_missing_charge_are_corrected_and_the_pick_comes_first() {
        let features = [
            feature(1, 800.9, 1e9),
            feature(2, 800.2, 1e3),
            feature(3, 802.5, 1e9),
        ];
        assert_eq!(
            mapped(801.203, &features, ""),
            [(Some(2), 800.2, Some(2)), (Some(1), 800.9, Some(2))]
        );
        assert_eq!(mapped(801.203, &features, "--max-candidates 1").len(), 1);
    }

    #[test]
    fn features_of_another_time_stream_or_mobility_are_passed_over() {
        let base = feature(1, 800.0, 1e3);
        let others = [
            Feature {
                rt_end: 9.95,
                ..base.clone()
            },
            Feature {
                polarity: Some(Polarity::Negative),
                ..base.clone()
            },
            Feature {
                faims_cv: Some(-65.0),
                ..base.clone()
            },
            Feature {
                mobility: Some(1.1),
                ..base
            },
        ];
        assert_eq!(mapped(800.0, &others, ""), [(None, 800.0, None)]);
        assert_eq!(mapped(800.0, &others, "--drop-unmapped"), []);
        assert_eq!(
            mapped(800.0, &others[..1], "--rt-range 0.5"),
            [(Some(1), 800.0, Some(2))]
        );
    }
}
