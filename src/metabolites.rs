//! Metabolite peaks with descriptors and filters of your own.
//!
//! ```no_run
//! use mzsteps::metabolites::Finder;
//!
//! let metabolites = Finder::new()
//!     .descriptor("scans", |peak| (peak.end - peak.start + 1) as f64)
//!     .filter("scans", 8.0..=f64::INFINITY)
//!     .find("urine.mzML")?;
//! for metabolite in &metabolites {
//!     println!("{} {} {}", metabolite.mz, metabolite.rt, metabolite.descriptors["scans"]);
//! }
//! # Ok::<(), mzsteps::metabolites::Error>(())
//! ```

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

pub use crate::features::metabolites::Peak;
use crate::features::metabolites::{Custom, Filter};
use crate::features::{self, Found, Mode, Settings};
use crate::notes::Notes;
use crate::spectra::{self, Want};

/// What `feature-finder --mode metabolite` does, with its default settings.
#[derive(Clone)]
pub struct Finder(Settings);

/// A metabolite feature.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Metabolite {
    /// Monoisotopic m/z.
    pub mz: f64,
    /// Time of the apex, in minutes.
    pub rt: f64,
    /// The charge, if isotopes tell it.
    pub charge: Option<u8>,
    /// Area over all isotopes, in intensity × minutes.
    pub intensity: f64,
    /// The added descriptors of its monoisotopic peak, by name.
    pub descriptors: BTreeMap<String, f64>,
}

/// A run that cannot be read, or a filter on an unknown descriptor.
#[derive(Debug)]
pub struct Error(String);

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl Default for Finder {
    fn default() -> Self {
        Self::new()
    }
}

impl Finder {
    /// A finder that takes its settings from the data.
    pub fn new() -> Self {
        Self(Settings {
            mode: Mode::Metabolite,
            ..crate::flags::defaults()
        })
    }

    /// Adds a number to compute for every peak.
    #[must_use]
    pub fn descriptor(
        mut self,
        name: &str,
        compute: impl Fn(&Peak) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.0.metabolites.custom.push(Custom {
            name: name.into(),
            compute: Arc::new(compute),
        });
        self
    }

    /// Keeps only the peaks with a descriptor in this range: an added one, or `height`, `area`,
    /// `rt`, `width`, `snr`, `mz` or `symmetry`.
    #[must_use]
    pub fn filter(mut self, name: &str, range: RangeInclusive<f64>) -> Self {
        self.0
            .metabolites
            .filter
            .push(Filter::new(name, *range.start(), *range.end()));
        self
    }

    /// Reads a run and finds its features, in order of m/z.
    pub fn find(&self, run: impl AsRef<Path>) -> Result<Vec<Metabolite>, Error> {
        let custom = &self.0.metabolites.custom;
        self.0
            .metabolites
            .filter
            .iter()
            .try_for_each(|filter| filter.clone().checked(custom).map(drop))
            .map_err(Error)?;
        let run =
            spectra::read(run.as_ref(), Want::Ms1).map_err(|error| Error(error.to_string()))?;
        let metabolite = |Found {
                              feature,
                              custom: values,
                              ..
                          }| Metabolite {
            mz: feature.mz,
            rt: feature.rt_apex,
            charge: feature.charge,
            intensity: feature.intensity.into(),
            descriptors: custom
                .iter()
                .map(|descriptor| descriptor.name.clone())
                .zip(values)
                .collect(),
        };
        Ok(
            features::find(&run.ms1, &"".into(), &self.0, &mut Notes::default())
                .into_iter()
                .map(metabolite)
                .collect(),
        )
    }
}
