//! A feature, cut down to the 80 bytes that linking needs.

use std::cmp::Ordering;

use super::fractions::Fraction;
use super::identification::{Identification, PeptideId};
use super::transfer::Grade;
use crate::chem::mass::Polarity;
use crate::memory::store::record::record;
use crate::tables::features;

/// From its first scan to its last, a feature spans about this many widths at half height.
const WIDTHS_PER_FEATURE: f64 = 2.5;

/// The charge of an ion whose table gives none.
pub const UNKNOWN_CHARGE: u8 = 0;

record! {
    /// Once its run is aligned, a feature's m/z, time and mobility are on the reference run's axes.
    pub struct Feature {
        pub mz: f64,
        /// The time of the apex, in minutes.
        pub rt: f64,
        /// What alignment took off the m/z.
        pub mz_shift: f32,
        /// What alignment added to the time.
        pub rt_shift: f32,
        /// 0 when there is none.
        pub mobility: f32,
        pub intensity: f32,
        /// At half height, in minutes; 0 when unknown.
        pub width: f32,
        /// The mobility and the width as they were before alignment.
        pub measured_mobility: f32,
        pub measured_width: f32,
        /// NaN without FAIMS.
        pub faims_cv: f32,
        /// The index of its run, which is set when the feature enters a slab.
        pub run: u32,
        /// That of its run.
        pub fraction: Option<Fraction>,
        /// Its `feature_id` in the run's table.
        pub id: u32,
        /// What its own spectra say that it is.
        pub identification: Option<Identification>,
        /// Set if the feature is a candidate to take its row's peptide.
        pub transfer_grade: Option<Grade>,
        /// May be [`UNKNOWN_CHARGE`].
        pub charge: u8,
        pub polarity: Option<Polarity>,
    }
}

// Memory, and the size of the temporary file that the docs give, follow from this.
const _: () = assert!(size_of::<Feature>() == 80);

impl Feature {
    /// From a row of a features table, with the one of its intensities that is to be used.
    pub fn new(row: &features::Feature, intensity: f32, fraction: Option<Fraction>) -> Self {
        let width_from_bounds = ((row.rt_end - row.rt_start) / WIDTHS_PER_FEATURE) as f32;
        let width = row.fwhm.unwrap_or(width_from_bounds).max(0.0);
        let mobility = row.mobility.unwrap_or(0.0);
        Self {
            mz: row.mz,
            rt: row.rt_apex,
            mz_shift: 0.0,
            rt_shift: 0.0,
            mobility,
            intensity,
            width,
            measured_mobility: mobility,
            measured_width: width,
            // Adding zero makes -0 and 0 one voltage.
            faims_cv: row.faims_cv.map_or(f32::NAN, |voltage| voltage + 0.0),
            run: 0,
            fraction,
            id: row.feature_id,
            identification: None,
            transfer_grade: None,
            charge: row.charge.unwrap_or(UNKNOWN_CHARGE),
            polarity: row.polarity,
        }
    }

    pub fn kind(&self) -> IonKind {
        IonKind {
            charge: self.charge,
            polarity: self.polarity,
            faims_cv: self.faims_cv,
        }
    }

    /// The m/z as it was before alignment.
    pub fn measured_mz(&self) -> f64 {
        self.mz + f64::from(self.mz_shift)
    }

    /// The time as it was before alignment.
    pub fn measured_rt(&self) -> f64 {
        self.rt - f64::from(self.rt_shift)
    }

    pub fn known_charge(&self) -> Option<u8> {
        Some(self.charge).filter(|&charge| charge != UNKNOWN_CHARGE)
    }

    pub fn known_mobility(&self) -> Option<f32> {
        Some(self.mobility).filter(|&mobility| mobility > 0.0)
    }

    pub fn known_faims_cv(&self) -> Option<f32> {
        Some(self.faims_cv).filter(|voltage| !voltage.is_nan())
    }

    /// The peptide that it was identified as, be it target or decoy.
    pub fn peptide(&self) -> Option<PeptideId> {
        self.identification.map(|found| found.peptide)
    }

    /// The peptide that it was identified as, unless that is a decoy.
    pub fn target_peptide(&self) -> Option<PeptideId> {
        self.peptide().filter(|peptide| peptide.is_target())
    }

    /// A total order, by m/z first.
    pub fn by_mz(&self, other: &Self) -> Ordering {
        self.mz
            .total_cmp(&other.mz)
            .then_with(|| (self.run, self.id).cmp(&(other.run, other.id)))
    }
}

/// What sets two ions apart however close they lie.
#[derive(Clone, Copy)]
pub struct IonKind {
    pub charge: u8,
    pub polarity: Option<Polarity>,
    /// NaN without FAIMS.
    pub faims_cv: f32,
}

impl IonKind {
    /// Whether both can be one ion. An unknown charge or polarity suits any.
    pub fn suits(self, other: Self) -> bool {
        let polarities_suit =
            self.polarity == other.polarity || self.polarity.is_none() || other.polarity.is_none();
        // Comparing the bits makes NaN equal to itself.
        let same_voltage = self.faims_cv.to_bits() == other.faims_cv.to_bits();
        charges_suit(self.charge, other.charge) && polarities_suit && same_voltage
    }
}

/// Whether two charges are equal, or either is unknown.
pub fn charges_suit(a: u8, b: u8) -> bool {
    a == b || a == UNKNOWN_CHARGE || b == UNKNOWN_CHARGE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::consensus::fixtures::{feature, identified};
    use crate::memory::store::Store;

    #[test]
    fn features_come_back_from_the_file_as_they_went_in() {
        let features = vec![
            feature(0, 500.0, 10.0),
            identified(feature(1, 600.0, 20.0), PeptideId::decoy(7)),
            Feature {
                polarity: Some(Polarity::Negative),
                transfer_grade: Grade::all().next(),
                ..feature(2, 700.0, 30.0)
            },
            Feature {
                polarity: None,
                ..feature(3, 800.0, 40.0)
            },
        ];
        let store = Store::new(0, std::env::temp_dir());
        let stored = store.put(features.clone()).unwrap();
        assert_eq!(store.bytes_on_disk(), 4 * 80);

        // As text, because a feature without FAIMS holds a NaN.
        let read = store.get(&stored).unwrap();
        assert_eq!(format!("{read:?}"), format!("{features:?}"));
    }
}
