//! `calibration.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Calibration, Model};
use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::text;

const FORMAT_VERSION: u32 = 1;
const FIT_AGAIN: &str = "Give a file that this version of recalibrate wrote.";

/// The headline figures, and then the calibration itself.
#[derive(Serialize)]
struct Written<'a> {
    format_version: u32,
    model: Model,
    precursor_sd_ppm_before: Option<f32>,
    precursor_sd_ppm_after: Option<f32>,
    #[serde(flatten)]
    calibration: &'a Calibration,
}

/// Read first, since another version may lay out everything else differently.
#[derive(Deserialize)]
struct Versioned {
    format_version: u32,
}

impl Calibration {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path)?).map_err(|error| error.in_file(path))
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        let malformed = |error: serde_json::Error| {
            let cure = if error.is_eof() {
                COPY_AGAIN
            } else {
                FIT_AGAIN
            };
            Error::malformed(
                format!(
                    "this is not a whole calibration: {:.200}",
                    error.to_string()
                ),
                cure,
            )
        };
        let Versioned { format_version } = serde_json::from_str(text).map_err(malformed)?;
        if format_version != FORMAT_VERSION {
            let problem = format!(
                "it has format version {format_version}, and only {FORMAT_VERSION} is read"
            );
            return Err(Error::malformed(problem, FIT_AGAIN));
        }
        let calibration: Self = serde_json::from_str(text).map_err(malformed)?;
        if calibration.run.is_empty() {
            return Err(Error::malformed("it names no run", FIT_AGAIN));
        }
        let negative = calibration
            .negative_precursor
            .iter()
            .map(|fit| ("negative_precursor", fit));
        let fits = [
            ("precursor", &calibration.precursor),
            ("fragment", &calibration.fragment),
        ];
        for (name, fit) in fits.into_iter().chain(negative) {
            if let Some(fault) = fit.surface.fault(fit.unit) {
                return Err(Error::malformed(fault, FIT_AGAIN).at(name));
            }
        }
        Ok(calibration)
    }

    /// What the file holds.
    pub fn as_file(&self) -> impl Serialize {
        Written {
            format_version: FORMAT_VERSION,
            model: self.precursor.model,
            precursor_sd_ppm_before: self.precursor.sd_before,
            precursor_sd_ppm_after: self.precursor.sd_after,
            calibration: self,
        }
    }
}
