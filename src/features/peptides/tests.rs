//! Two ions in each kind of overlap: both are found, and each has its own share of the signal.

use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::Polarity;
use crate::features::find;
use crate::notes::Notes;
use crate::numeric::random::Random;
use crate::spectra::{Peaks, Spectrum};
use crate::testing::settings;

const SCANS: usize = 80;
const MINUTES_PER_SCAN: f64 = 0.01;
const FLOOR: f64 = 1000.0;
/// In scans.
const PEAK_SD: f64 = 4.0;
/// Peaks closer than this in relative m/z are one centroid.
const RESOLUTION: f64 = 12e-6;
/// The foot of a peak that a step in m/z cuts off can pass for a feature of up to this share of it.
const SCRAP_SHARE: f64 = 0.04;

#[derive(Clone, Copy, Debug)]
struct Ion {
    mz: f64,
    charge: u8,
    apex_scan: f64,
    /// Of all isotopes together, over the floor.
    height: f64,
}

const FIRST: Ion = Ion {
    mz: 600.3,
    charge: 2,
    apex_scan: 35.0,
    height: 300.0,
};

impl Ion {
    fn isotope_mz(self, isotope: usize) -> f64 {
        self.mz + isotope as f64 * PEPTIDE_STEP / f64::from(self.charge)
    }

    /// The m/z and height of each isotope in a scan.
    fn signals(self, scan: usize) -> impl Iterator<Item = (f64, f64)> {
        let offset = (scan as f64 - self.apex_scan) / PEAK_SD;
        let level = self.height * FLOOR * (-0.5 * offset * offset).exp();
        let envelope = averagine(Polarity::Positive.neutral_mass(self.mz, self.charge));
        let abundances = envelope.iter().enumerate();
        abundances
            .map(move |(isotope, &share)| (self.isotope_mz(isotope), level * f64::from(share)))
    }

    fn area(self) -> f64 {
        self.height * FLOOR * PEAK_SD * MINUTES_PER_SCAN * std::f64::consts::TAU.sqrt()
    }
}

fn record(ions: &[Ion], scan: usize, random: &mut Random) -> Spectrum {
    let mut signals: Vec<(f64, f64)> = ions.iter().flat_map(|ion| ion.signals(scan)).collect();
    signals.sort_by(|a, b| a.0.total_cmp(&b.0));
    signals.dedup_by(|(mz, height), (merged_mz, merged_height)| {
        let is_unresolved = *mz - *merged_mz < RESOLUTION * *mz;
        if is_unresolved {
            *merged_height += *height;
            *merged_mz += (*mz - *merged_mz) * *height / *merged_height;
        }
        is_unresolved
    });

    let mut peaks = Peaks::default();
    for (mz, height) in signals.into_iter().filter(|&(_, height)| height > FLOOR) {
        let seen_mz = mz * (1.0 + 0.7e-6 * random.normal());
        peaks.push(seen_mz, (height * random.log_normal(0.05)) as f32);
    }
    for _ in 0..40 {
        let height = FLOOR * random.between(1.0, 2.0);
        peaks.push(random.between(300.0, 1500.0), height as f32);
    }
    peaks.sort();
    Spectrum {
        rt: Some(scan as f64 * MINUTES_PER_SCAN),
        polarity: Some(Polarity::Positive),
        peaks,
        ..Spectrum::default()
    }
}

/// Under several draws of the noise, each ion is one feature with its area, and there is no other
/// but scraps.
fn assert_told_apart(ions: &[Ion]) {
    assert_areas_within(0.2, ions);
}

fn assert_areas_within(tolerance: f64, ions: &[Ion]) {
    for seed in 0..5 {
        let mut random = Random::new(seed);
        let scans = (0..SCANS).map(|scan| record(ions, scan, &mut random));
        let spectra: Vec<Spectrum> = scans.collect();

        let found = find(&spectra, &"".into(), &settings(""), &mut Notes::default());

        let features = found.iter().map(|found| &found.feature);
        let features = features.filter(|f| f64::from(f.intensity) > SCRAP_SHARE * FIRST.area());
        let summary: Vec<_> = features
            .clone()
            .map(|f| (f.mz, f.charge, f.rt_apex, f.intensity))
            .collect();
        assert_eq!(summary.len(), ions.len(), "seed {seed}: {summary:?}");
        for ion in ions {
            let is_found = features.clone().any(|feature| {
                feature.charge == Some(ion.charge)
                    && (feature.mz / ion.mz - 1.0).abs() < 3e-6
                    && (feature.rt_apex / MINUTES_PER_SCAN - ion.apex_scan).abs() < 2.0
                    && (f64::from(feature.intensity) / ion.area() - 1.0).abs() < tolerance
            });
            assert!(
                is_found,
                "seed {seed}: {ion:?} of area {} in {summary:?}",
                ion.area()
            );
        }
    }
}

#[test]
fn a_strong_ion_alone_leaves_nothing_over() {
    assert_told_apart(&[Ion {
        height: 1e5,
        ..FIRST
    }]);
}

/// An ion like the first that starts on one of its isotopes, some scans later.
fn starting_on(isotope: usize, delay: f64) -> Ion {
    Ion {
        mz: FIRST.isotope_mz(isotope),
        apex_scan: FIRST.apex_scan + delay,
        ..FIRST
    }
}

#[test]
fn an_ion_with_only_its_first_isotope_to_itself_is_found() {
    assert_told_apart(&[FIRST, starting_on(1, 7.0)]);
}

#[test]
fn a_later_ion_that_shares_peaks_has_its_own_share() {
    assert_told_apart(&[FIRST, starting_on(2, 5.0)]);
}

#[test]
fn an_earlier_ion_that_shares_peaks_has_its_own_share() {
    assert_told_apart(&[FIRST, starting_on(3, -6.0)]);
}

#[test]
fn ions_that_share_peaks_and_elute_as_one_are_told_apart_by_their_heights() {
    assert_told_apart(&[FIRST, starting_on(2, 0.0)]);
}

#[test]
fn ions_that_interleave_at_different_charges_keep_their_charges() {
    for (isotope, charge) in [(0, 3), (1, 3), (1, 4)] {
        let second = Ion {
            mz: FIRST.isotope_mz(isotope),
            charge,
            apex_scan: FIRST.apex_scan + 4.0,
            ..FIRST
        };
        assert_told_apart(&[FIRST, second]);
    }
}

#[test]
fn an_isotope_hidden_under_a_stronger_ion_does_not_halve_the_charge() {
    let stronger = Ion {
        mz: FIRST.isotope_mz(1) * (1.0 + 5e-6),
        charge: 3,
        apex_scan: FIRST.apex_scan + 6.0,
        height: 10.0 * FIRST.height,
    };
    // The hidden isotope is a third of the ion, and some of it goes to the stronger one.
    assert_areas_within(0.35, &[FIRST, stronger]);
}

#[test]
fn unresolved_ions_with_no_valley_part_where_the_mz_steps() {
    let second = Ion {
        mz: FIRST.mz * (1.0 + 8e-6),
        apex_scan: FIRST.apex_scan + 2.0 * PEAK_SD,
        ..FIRST
    };
    assert_told_apart(&[FIRST, second]);
}
