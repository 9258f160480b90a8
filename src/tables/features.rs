//! The features table, ours or another program's, and the isotopes table.

use std::path::Path;

use serde::Serialize;

use super::read::Sheet;
use super::{Row, Text, row};
use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::numeric::stats::median;

row! {
    /// An isotope pattern, or the lone peak of a metabolite.
    Feature in "features" requires [mz, rt_apex] {
        /// The run's name.
        run: Text,
        /// Numbers the run's features from 1, by m/z.
        feature_id: u32,
        /// Monoisotopic m/z.
        mz: f64,
        /// Positive whatever the polarity; empty when unknown.
        charge: Option<u8>,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// Neutral mass, taking the charge to be protons gained or lost.
        mass: Option<f64>,
        /// Time of the first scan.
        rt_start: f64,
        /// Time of the top of the peak.
        rt_apex or "rt": f64,
        /// Time of the last scan.
        rt_end: f64,
        /// Area over all isotopes, in intensity × minutes.
        intensity or "intensitySum" or "intensityApex": f32,
        /// Isotope peaks seen.
        n_isotopes: Option<u8>,
        /// Scans with signal.
        n_scans: Option<u32>,
        /// Ion mobility in the run's unit (1/K0 on a timsTOF).
        mobility or "im": Option<f32>,
        /// FAIMS compensation voltage.
        faims_cv or "FAIMS": Option<f32>,
        /// Height of the summed isotopes.
        intensity_apex: Option<f32>,
        /// Area of the most intense isotope.
        intensity_top_area: Option<f32>,
        /// Height of the most intense isotope.
        intensity_top_apex: Option<f32>,
        /// Width at half height.
        fwhm: Option<f32>,
        /// Standard error of `mz`.
        mz_error_ppm: Option<f32>,
        /// Peptides: log odds that the isotopes belong together.
        pattern_score: Option<f32>,
        /// Metabolites: height of the first isotope above its baseline.
        height: Option<f32>,
        /// Metabolites: area of the first isotope above its baseline.
        area: Option<f32>,
        /// Metabolites: intensity-weighted mean time.
        rt_mean: Option<f32>,
        /// Metabolites: the stretch of time that holds 95% of the area.
        width: Option<f32>,
        /// Metabolites: height over noise.
        snr: Option<f32>,
        /// Metabolites: time from start to apex over time from apex to end.
        symmetry: Option<f32>,
        /// `mz` before calibration; empty until the table is calibrated.
        mz_raw: Option<f64>,
    }
}

row! {
    /// One isotope peak of a feature.
    Isotope in "isotopes" requires [feature_id, isotope, mz] {
        /// The run's name.
        run: Text,
        /// The feature that it belongs to.
        feature_id: u32,
        /// 0 for the monoisotopic peak.
        isotope: u8,
        /// Intensity-weighted mean m/z.
        mz: f64,
        /// Standard error of `mz`.
        mz_error_ppm: f32,
        /// Time of the first scan.
        rt_start: f64,
        /// Time of the last scan.
        rt_end: f64,
        /// Area, in intensity × minutes.
        intensity: f32,
        /// Height.
        intensity_apex: f32,
        /// Scans with signal.
        n_scans: u32,
    }
}

/// The unit of time in another program's table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum TimeUnit {
    Auto,
    Minutes,
    Seconds,
}

/// The features of one run.
pub struct FeatureTable {
    pub run: Text,
    /// Whether the table said its run, as ours do. Otherwise the name is the file's.
    pub named: bool,
    pub in_seconds: bool,
    pub features: Vec<Feature>,
}

/// Reads our table, Dinosaur's, biosaur2's, or a plain one of `mz`, `rtApex` and `intensityApex`.
///
/// `run_end` is the last time of the run in minutes, if known, which settles the unit of time.
pub fn read(path: &Path, unit: TimeUnit, run_end: Option<f64>) -> Result<FeatureTable> {
    parse(&text::read(path)?, name_from_path(path), unit, run_end)
        .map_err(|error| error.in_file(path))
}

/// `a.features.tsv` and `runs/a/features.tsv` both belong to run `a`.
fn name_from_path(path: &Path) -> Text {
    let stem = input::stem(
        path,
        &[".features.tsv", "_features.tsv", ".tsv", ".csv", ".txt"],
    );
    let folder = || {
        Some(
            std::path::absolute(path)
                .ok()?
                .parent()?
                .file_name()?
                .to_string_lossy()
                .into_owned(),
        )
    };
    if stem == "features" {
        folder().unwrap_or(stem).into()
    } else {
        stem.into()
    }
}

fn parse(text: &str, fallback: Text, unit: TimeUnit, run_end: Option<f64>) -> Result<FeatureTable> {
    let sheet = Sheet::of::<Feature>(text)?;
    if !["intensity", "intensitySum", "intensityApex"]
        .into_iter()
        .any(|name| sheet.has(name))
    {
        return Err(Error::malformed(
            "the table has no intensity",
            "Add a column `intensity` or `intensityApex`.",
        ));
    }
    let positions = sheet.positions::<Feature>();
    let mut features = sheet.map(|record| match Feature::read(record, &positions)? {
        feature if feature.mz > 0.0 && feature.intensity >= 0.0 => Ok(feature),
        _ => Err(record.fault(
            "m/z or intensity is out of range",
            "m/z must be above 0, and intensity not below.",
        )),
    })?;
    let ours = sheet.has("feature_id");
    let in_seconds = match unit {
        TimeUnit::Auto => !ours && looks_like_seconds(&features, run_end),
        given => !ours && given == TimeUnit::Seconds,
    };
    let named = sheet.has("run") && !features.is_empty();
    let run = if named {
        super::one_run(features.iter().map(|feature| &feature.run))?
    } else {
        fallback
    };
    let bounded = sheet.has("rt_start") && sheet.has("rt_end");
    for (index, feature) in features.iter_mut().enumerate() {
        feature.run = run.clone();
        feature.charge = feature.charge.filter(|&charge| charge > 0);
        feature.mobility = feature.mobility.filter(|&mobility| mobility > 0.0);
        if !bounded {
            (feature.rt_start, feature.rt_end) = (feature.rt_apex, feature.rt_apex);
        }
        if !ours {
            feature.feature_id = index as u32 + 1;
            // biosaur2 writes 0 for "none".
            feature.faims_cv = feature.faims_cv.filter(|&voltage| voltage != 0.0);
        }
        if in_seconds {
            [
                &mut feature.rt_start,
                &mut feature.rt_apex,
                &mut feature.rt_end,
            ]
            .into_iter()
            .for_each(|rt| *rt /= 60.0);
            feature.fwhm = feature.fwhm.map(|width| width / 60.0);
        }
    }
    check_ids_differ(&features)?;
    Ok(FeatureTable {
        run,
        named,
        in_seconds,
        features,
    })
}

/// Without the run to compare with: no gradient lasts ten hours, and no typical peak four minutes.
fn looks_like_seconds(features: &[Feature], run_end: Option<f64>) -> bool {
    let last = features
        .iter()
        .map(|feature| feature.rt_apex)
        .fold(0.0, f64::max);
    match run_end {
        Some(end) => last > 8.0 * end,
        None => {
            last > 600.0
                || median(features.iter().map(|f| f.rt_end - f.rt_start))
                    .is_some_and(|width| width > 4.0)
        }
    }
}

fn check_ids_differ(features: &[Feature]) -> Result<()> {
    let mut ids: Vec<u32> = features.iter().map(|feature| feature.feature_id).collect();
    ids.sort_unstable();
    match ids.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::malformed(
            format!("feature_id {} stands in two rows", pair[0]),
            "Remove the copy.",
        )),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_biosaur2_table_in_seconds_becomes_ours() {
        let text = "rtApex\tintensityApex\tintensitySum\tcharge\tnIsotopes\tmz\trtStart\trtEnd\tFAIMS\tim\n\
                    1800\t5\t50\t2\t3\t500.25\t1770\t1830\t0\t0\n";
        let table = parse(text, "a".into(), TimeUnit::Auto, None).unwrap();
        let feature = &table.features[0];
        assert_eq!(
            (feature.rt_start, feature.rt_apex, feature.intensity),
            (29.5, 30.0, 50.0)
        );
        assert_eq!(
            (feature.feature_id, feature.mobility, feature.faims_cv),
            (1, None, None)
        );
        assert_eq!(
            parse(text, "a".into(), TimeUnit::Minutes, None)
                .unwrap()
                .features[0]
                .rt_apex,
            1800.0
        );
    }

    #[test]
    fn a_table_without_a_run_is_named_after_its_file_or_folder() {
        assert_eq!(&*name_from_path(Path::new("x/a.features.tsv.gz")), "a");
        assert_eq!(
            &*name_from_path(Path::new("runs/blank/features.tsv")),
            "blank"
        );
    }
}
