//! Reading and writing `calibration.json`. Its keys are listed in `docs/methods/calibration.md`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Calibration, Fit, Model};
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
        let Versioned { format_version } = serde_json::from_str(text).map_err(json_error)?;
        if format_version != FORMAT_VERSION {
            let problem = format!(
                "it has format version {format_version}, and only {FORMAT_VERSION} is read"
            );
            return Err(Error::malformed(problem, FIT_AGAIN));
        }
        let calibration: Self = serde_json::from_str(text).map_err(json_error)?;
        if calibration.run.is_empty() {
            return Err(Error::malformed("it names no run", FIT_AGAIN));
        }
        check_fit("precursor", &calibration.precursor)?;
        check_fit("fragment", &calibration.fragment)?;
        if let Some(fit) = &calibration.negative_precursor {
            check_fit("negative_precursor", fit)?;
        }
        for of_analyser in &calibration.fragment_by_analyser {
            check_fit("fragment_by_analyser", &of_analyser.fit)?;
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

fn json_error(error: serde_json::Error) -> Error {
    let cure = if error.is_eof() {
        COPY_AGAIN
    } else {
        FIT_AGAIN
    };
    let detail = error.to_string();
    Error::malformed(
        format!("this is not a whole calibration: {detail:.200}"),
        cure,
    )
}

/// Refuses a fit that could not be applied safely. `key` is its name in the file.
fn check_fit(key: &str, fit: &Fit) -> Result<()> {
    match fit.surface.fault(fit.unit) {
        Some(fault) => Err(Error::malformed(fault, FIT_AGAIN).at(key)),
        None => Ok(()),
    }
}
