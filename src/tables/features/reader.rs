//! Reads a features table, ours or another program's, and brings it into our form.
//!
//! A table is ours if it has the column `feature_id`. Any other is *foreign*: its features have no
//! numbers yet, and its times may be in seconds.

use std::path::Path;

use serde::Serialize;

use super::Feature;
use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::numeric::stats::median;
use crate::tables::read::Sheet;
use crate::tables::{Row, Text, one_run};

const INTENSITY_COLUMNS: [&str; 3] = ["intensity", "intensitySum", "intensityApex"];
const FILE_ENDINGS: [&str; 5] = [".features.tsv", "_features.tsv", ".tsv", ".csv", ".txt"];

/// Times are seconds if they go this many times past the run's end. About the square root of 60, so
/// halfway between the two units.
const SECONDS_PAST_RUN_END: f64 = 8.0;
/// Rules of thumb, in minutes: no gradient lasts ten hours, and no typical peak four minutes.
const LONGEST_GRADIENT: f64 = 600.0;
const WIDEST_TYPICAL_PEAK: f64 = 4.0;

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
    /// Whether the file's times were seconds. Those of `features` are minutes in any case.
    pub in_seconds: bool,
    pub features: Vec<Feature>,
}

/// Reads our table, Dinosaur's, biosaur2's, or a plain one of `mz`, `rtApex` and `intensityApex`.
///
/// `run_end` is the last time of the run in minutes, if known, which settles the unit of time.
pub fn read(path: &Path, unit: TimeUnit, run_end: Option<f64>) -> Result<FeatureTable> {
    let text = text::read(path)?;
    parse(&text, name_from_path(path), unit, run_end).map_err(|error| error.in_file(path))
}

/// `a.features.tsv` and `runs/a/features.tsv` both belong to run `a`.
fn name_from_path(path: &Path) -> Text {
    let stem = input::stem(path, &FILE_ENDINGS);
    if stem == "features"
        && let Ok(absolute) = std::path::absolute(path)
        && let Some(folder) = absolute.parent().and_then(Path::file_name)
    {
        return folder.to_string_lossy().into();
    }
    stem.into()
}

fn parse(
    text: &str,
    default_run: Text,
    unit: TimeUnit,
    run_end: Option<f64>,
) -> Result<FeatureTable> {
    let sheet = Sheet::of::<Feature>(text)?;
    let mut features = read_rows(&sheet)?;

    let is_foreign = !sheet.has("feature_id");
    let has_bounds = sheet.has("rt_start") && sheet.has("rt_end");
    let in_seconds = is_foreign
        && match unit {
            TimeUnit::Auto => looks_like_seconds(&features, run_end),
            TimeUnit::Minutes => false,
            TimeUnit::Seconds => true,
        };
    let named = sheet.has("run") && !features.is_empty();
    let run = if named {
        one_run(features.iter().map(|feature| &feature.run))?
    } else {
        default_run
    };

    for (index, feature) in features.iter_mut().enumerate() {
        feature.run = run.clone();
        feature.charge = feature.charge.filter(|&charge| charge > 0);
        feature.mobility = feature.mobility.filter(|&mobility| mobility > 0.0);
        if !has_bounds {
            feature.rt_start = feature.rt_apex;
            feature.rt_end = feature.rt_apex;
        }
        if is_foreign {
            feature.feature_id = index as u32 + 1;
            // biosaur2 writes 0 for "none".
            feature.faims_cv = feature.faims_cv.filter(|&voltage| voltage != 0.0);
        }
        if in_seconds {
            convert_to_minutes(feature);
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

/// The rows as they stand in the file.
fn read_rows(sheet: &Sheet) -> Result<Vec<Feature>> {
    if !INTENSITY_COLUMNS.iter().any(|name| sheet.has(name)) {
        let cure = "Add a column `intensity` or `intensityApex`.";
        return Err(Error::malformed("the table has no intensity", cure));
    }
    let positions = sheet.positions::<Feature>();
    sheet.map(|record| {
        let feature = Feature::read(record, &positions)?;
        if feature.mz <= 0.0 || feature.intensity < 0.0 {
            let cure = "m/z must be above 0, and intensity not below.";
            return Err(record.fault("m/z or intensity is out of range", cure));
        }
        Ok(feature)
    })
}

/// Whether the times are too large to be minutes.
fn looks_like_seconds(features: &[Feature], run_end: Option<f64>) -> bool {
    let apexes = features.iter().map(|feature| feature.rt_apex);
    let last_apex = apexes.fold(0.0, f64::max);
    if let Some(run_end) = run_end {
        return last_apex > SECONDS_PAST_RUN_END * run_end;
    }
    let widths = features
        .iter()
        .map(|feature| feature.rt_end - feature.rt_start);
    last_apex > LONGEST_GRADIENT || median(widths).is_some_and(|width| width > WIDEST_TYPICAL_PEAK)
}

fn convert_to_minutes(feature: &mut Feature) {
    feature.rt_start /= 60.0;
    feature.rt_apex /= 60.0;
    feature.rt_end /= 60.0;
    feature.fwhm = feature.fwhm.map(|seconds| seconds / 60.0);
}

fn check_ids_differ(features: &[Feature]) -> Result<()> {
    let mut ids: Vec<u32> = features.iter().map(|feature| feature.feature_id).collect();
    ids.sort_unstable();
    if let Some(pair) = ids.windows(2).find(|pair| pair[0] == pair[1]) {
        let problem = format!("feature_id {} stands in two rows", pair[0]);
        return Err(Error::malformed(problem, "Remove the copy."));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn biosaur2_feature(unit: TimeUnit) -> Feature {
        let text = "rtApex\tintensityApex\tintensitySum\tcharge\tnIsotopes\tmz\trtStart\trtEnd\tFAIMS\tim\n\
                    1800\t5\t50\t2\t3\t500.25\t1770\t1830\t0\t0\n";
        let mut table = parse(text, "a".into(), unit, None).unwrap();
        table.features.remove(0)
    }

    #[test]
    fn a_biosaur2_table_in_seconds_becomes_ours() {
        let feature = biosaur2_feature(TimeUnit::Auto);
        assert_eq!(feature.feature_id, 1);
        assert_eq!(feature.rt_start, 29.5);
        assert_eq!(feature.rt_apex, 30.0);
        assert_eq!(feature.intensity, 50.0);
        assert_eq!(feature.mobility, None);
        assert_eq!(feature.faims_cv, None);
    }

    #[test]
    fn a_stated_unit_overrules_the_guess() {
        assert_eq!(biosaur2_feature(TimeUnit::Minutes).rt_apex, 1800.0);
    }

    #[test]
    fn a_table_without_a_run_is_named_after_its_file_or_folder() {
        let name = |path| name_from_path(Path::new(path));
        assert_eq!(&*name("x/a.features.tsv.gz"), "a");
        assert_eq!(&*name("runs/blank/features.tsv"), "blank");
    }
}
