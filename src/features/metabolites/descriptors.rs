//! Numbers that describe a peak, and filters on them.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::Arc;

use crate::error::suggestion;
use crate::features::Found;
use crate::features::hills::Point;

/// A chromatographic peak inside its region of interest, as a descriptor sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Peak<'a> {
    /// The time of each scan of the region, in minutes.
    pub time: &'a [f64],
    /// The intensity in each scan, with gaps bridged.
    pub intensity: &'a [f32],
    /// The baseline in each scan.
    pub baseline: &'a [f32],
    /// The standard deviation of the region's noise.
    pub noise: f32,
    /// The index of the peak's first scan.
    pub start: usize,
    /// The index of its top.
    pub apex: usize,
    /// The index of its last scan.
    pub end: usize,
}

impl Peak<'_> {
    pub(super) fn above_baseline(&self, index: usize) -> f64 {
        f64::from(self.intensity[index] - self.baseline[index]).max(0.0)
    }
}

/// A descriptor that a library user added.
#[derive(Clone)]
pub struct Custom {
    pub name: String,
    pub compute: Arc<dyn Fn(&Peak) -> f64 + Send + Sync>,
}

#[derive(Clone)]
pub struct Descriptors {
    pub height: f64,
    area: f64,
    rt: f64,
    width: f64,
    snr: f64,
    mz: f64,
    symmetry: f64,
    custom: Vec<f64>,
}

const NAMES: [&str; 7] = ["height", "area", "rt", "width", "snr", "mz", "symmetry"];

impl Descriptors {
    pub fn of(peak: &Peak, points: &[Point], custom: &[Custom]) -> Self {
        let (time, span) = (peak.time, peak.start..=peak.end);
        // The area up to each scan, by trapezoids, beside that scan's time.
        let mut areas = vec![(0.0, time[peak.start])];
        for i in peak.start..peak.end {
            let slice = (peak.above_baseline(i) + peak.above_baseline(i + 1)) / 2.0
                * (time[i + 1] - time[i]);
            areas.push((areas[areas.len() - 1].0 + slice, time[i + 1]));
        }
        let area = areas[areas.len() - 1].0;
        let time_at = |share: f64| crate::numeric::stats::interpolate(&areas, share * area);
        let height = span
            .clone()
            .map(|i| peak.above_baseline(i))
            .fold(0.0, f64::max);
        let weight = |point: &Point| f64::from(point.intensity);
        Self {
            height,
            area,
            rt: span
                .clone()
                .map(|i| time[i] * peak.above_baseline(i))
                .sum::<f64>()
                / span.map(|i| peak.above_baseline(i)).sum::<f64>(),
            width: time_at(0.975) - time_at(0.025),
            snr: height / f64::from(peak.noise),
            mz: points
                .iter()
                .map(|point| point.mz * weight(point))
                .sum::<f64>()
                / points.iter().map(weight).sum::<f64>(),
            symmetry: (time[peak.apex] - time[peak.start]) / (time[peak.end] - time[peak.apex]),
            custom: custom
                .iter()
                .map(|descriptor| (descriptor.compute)(peak))
                .collect(),
        }
    }

    pub fn fill(&self, found: &mut Found) {
        let cell = |value: f64| Some(value as f32).filter(|value| value.is_finite());
        let feature = &mut found.feature;
        (feature.height, feature.area, feature.rt_mean) =
            (cell(self.height), cell(self.area), cell(self.rt));
        (feature.width, feature.snr, feature.symmetry) =
            (cell(self.width), cell(self.snr), cell(self.symmetry));
        found.custom.clone_from(&self.custom);
    }
}

/// Keeps the peaks whose descriptor lies in a closed range.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub name: String,
    low: f64,
    high: f64,
}

impl Filter {
    pub fn new(name: &str, low: f64, high: f64) -> Self {
        Self {
            name: name.into(),
            low,
            high,
        }
    }

    /// Refuses a name that is neither built in nor among `custom`.
    pub fn checked(self, custom: &[Custom]) -> Result<Self, String> {
        let names = || {
            NAMES
                .into_iter()
                .chain(custom.iter().map(|descriptor| descriptor.name.as_str()))
        };
        if names().any(|name| name == self.name) {
            Ok(self)
        } else {
            Err(format!(
                "unknown descriptor. {}",
                suggestion(&self.name, names())
            ))
        }
    }

    pub(super) fn passes(&self, of: &Descriptors, custom: &[Custom]) -> bool {
        let built_in = NAMES.into_iter().zip([
            of.height,
            of.area,
            of.rt,
            of.width,
            of.snr,
            of.mz,
            of.symmetry,
        ]);
        let added = custom
            .iter()
            .map(|descriptor| descriptor.name.as_str())
            .zip(of.custom.iter().copied());
        added
            .chain(built_in)
            .find(|entry| entry.0 == self.name)
            .is_some_and(|entry| (self.low..=self.high).contains(&entry.1))
    }
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bound = |text: &str, open: f64| {
            if text.trim().is_empty() {
                Some(open)
            } else {
                text.trim().parse().ok()
            }
        };
        let parse = || {
            let (name, range) = text.split_once('=')?;
            let (low, high) = range.split_once("..")?;
            Some(Self::new(
                name.trim(),
                bound(low, f64::NEG_INFINITY)?,
                bound(high, f64::INFINITY)?,
            ))
            .filter(|f| f.low <= f.high)
        };
        parse()
            .ok_or("write it as NAME=MIN..MAX; either bound may be left out, as in snr=10..")?
            .checked(&[])
    }
}

impl Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let bound = |value: f64| {
            if value.is_finite() {
                value.to_string()
            } else {
                String::new()
            }
        };
        write!(f, "{}={}..{}", self.name, bound(self.low), bound(self.high))
    }
}

crate::chem::serde_as_text!(Filter);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gaussian_on_a_baseline_has_its_known_descriptors() {
        let time: Vec<f64> = (0..=200).map(|i| f64::from(i) / 100.0).collect();
        let intensity: Vec<f32> = time
            .iter()
            .map(|t| (50.0 + 1e3 * (-(t - 1.0f64).powi(2) / 0.02).exp()) as f32)
            .collect();
        let peak = Peak {
            time: &time,
            intensity: &intensity,
            baseline: &[50.0; 201],
            noise: 10.0,
            start: 40,
            apex: 100,
            end: 180,
        };
        let found = Descriptors::of(
            &peak,
            &[Point {
                mz: 200.0,
                scan: 0,
                intensity: 1.0,
                mobility: 0.0,
            }],
            &[],
        );
        let expected = [
            1e3,
            1e3 * 0.1 * std::f64::consts::TAU.sqrt(),
            1.0,
            2.0 * 1.96 * 0.1,
            100.0,
            200.0,
            0.75,
        ];
        for (name, value) in NAMES.into_iter().zip(expected) {
            assert!(
                Filter::new(name, 0.995 * value, 1.005 * value).passes(&found, &[]),
                "{name}"
            );
            assert!(
                !format!("{name}=..{}", 0.99 * value)
                    .parse::<Filter>()
                    .unwrap()
                    .passes(&found, &[]),
                "{name}"
            );
        }
        assert!(
            "hieght=1.."
                .parse::<Filter>()
                .unwrap_err()
                .contains("`height`")
        );
    }
}
