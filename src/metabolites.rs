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
use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

pub use crate::features::metabolites::Peak;
use crate::features::metabolites::{CustomDescriptor, Filter};
use crate::features::{self, Found, Mode, Settings};
use crate::flags;
use crate::notes::Notes;
use crate::spectra::{self, Want};

/// What `feature-finder --mode metabolite` does, with its default settings.
#[derive(Clone)]
pub struct Finder {
    settings: Settings,
}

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

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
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
        let settings = Settings {
            mode: Mode::Metabolite,
            ..flags::defaults()
        };
        Self { settings }
    }

    /// Adds a number to compute for every peak.
    #[must_use]
    pub fn descriptor(
        mut self,
        name: &str,
        compute: impl Fn(&Peak) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.settings.metabolites.custom.push(CustomDescriptor {
            name: name.into(),
            compute: Arc::new(compute),
        });
        self
    }

    /// Keeps only the peaks with a descriptor in this range: an added one, or `height`, `area`,
    /// `rt`, `width`, `snr`, `mz` or `symmetry`.
    #[must_use]
    pub fn filter(mut self, name: &str, range: RangeInclusive<f64>) -> Self {
        let filter = Filter::new(name, range);
        self.settings.metabolites.filter.push(filter);
        self
    }

    /// Reads a run and finds its features, in order of m/z.
    pub fn find(&self, run: impl AsRef<Path>) -> Result<Vec<Metabolite>, Error> {
        let custom = &self.settings.metabolites.custom;
        for filter in &self.settings.metabolites.filter {
            filter.check_name(custom).map_err(Error)?;
        }
        let run =
            spectra::read(run.as_ref(), Want::Ms1).map_err(|error| Error(error.to_string()))?;
        let no_name = "".into();
        let features = features::find(&run.ms1, &no_name, &self.settings, &mut Notes::default());
        let metabolites = features
            .into_iter()
            .map(|found| Metabolite::new(found, custom))
            .collect();
        Ok(metabolites)
    }
}

impl Metabolite {
    fn new(found: Found, custom: &[CustomDescriptor]) -> Self {
        let names = custom.iter().map(|descriptor| descriptor.name.clone());
        Self {
            mz: found.feature.mz,
            rt: found.feature.rt_apex,
            charge: found.feature.charge,
            intensity: found.feature.intensity.into(),
            descriptors: names.zip(found.custom).collect(),
        }
    }
}
