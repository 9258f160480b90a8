//! Descriptors: the numbers that describe a peak.

use std::sync::Arc;

use crate::features::Found;
use crate::features::hills::WeightedMz;
use crate::features::trace::Centroid;
use crate::numeric::stats::interpolate;

/// The names of the built-in descriptors.
pub const BUILT_IN: [&str; 7] = ["height", "area", "rt", "width", "snr", "mz", "symmetry"];
/// A peak's width is the time between these shares of its area, and so holds 95% of it.
const WIDTH_START: f64 = 0.025;
const WIDTH_END: f64 = 0.975;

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
    /// The standard deviation of the noise that the peak stands on.
    pub noise: f32,
    /// The index of the peak's first scan.
    pub start: usize,
    /// The index of its top.
    pub apex: usize,
    /// The index of its last scan.
    pub end: usize,
}

impl Peak<'_> {
    /// The intensity above the baseline in each of the peak's scans.
    pub(super) fn profile(&self) -> Vec<f32> {
        (self.start..=self.end)
            .map(|index| self.above_baseline(index) as f32)
            .collect()
    }

    fn above_baseline(&self, index: usize) -> f64 {
        f64::from(self.intensity[index] - self.baseline[index]).max(0.0)
    }

    fn height(&self) -> f64 {
        (self.start..=self.end)
            .map(|index| self.above_baseline(index))
            .fold(0.0, f64::max)
    }

    /// Weighted by the intensity above the baseline.
    fn mean_time(&self) -> f64 {
        let mut weighted_sum = 0.0;
        let mut total = 0.0;
        for index in self.start..=self.end {
            let intensity = self.above_baseline(index);
            weighted_sum += self.time[index] * intensity;
            total += intensity;
        }
        weighted_sum / total
    }

    /// The time from start to apex over the time from apex to end.
    fn symmetry(&self) -> f64 {
        let rise = self.time[self.apex] - self.time[self.start];
        let fall = self.time[self.end] - self.time[self.apex];
        rise / fall
    }
}

/// How a peak's area above the baseline builds up over time, by the trapezoid rule.
struct CumulativeArea {
    /// For each scan, the area up to it and its time.
    curve: Vec<(f64, f64)>,
    total: f64,
}

impl CumulativeArea {
    fn of(peak: &Peak) -> Self {
        let mut total = 0.0;
        let mut curve = vec![(total, peak.time[peak.start])];
        for i in peak.start..peak.end {
            let mean_height = (peak.above_baseline(i) + peak.above_baseline(i + 1)) / 2.0;
            total += mean_height * (peak.time[i + 1] - peak.time[i]);
            curve.push((total, peak.time[i + 1]));
        }
        Self { curve, total }
    }

    /// The time by which a share of the area has eluted.
    fn time_at(&self, share: f64) -> f64 {
        interpolate(&self.curve, share * self.total)
    }
}

/// A descriptor that a library user added.
#[derive(Clone)]
pub struct CustomDescriptor {
    pub name: String,
    pub compute: Arc<dyn Fn(&Peak) -> f64 + Send + Sync>,
}

/// The descriptors of one peak. Times are in minutes, and intensities are above the baseline.
#[derive(Clone)]
pub struct Descriptors {
    pub height: f64,
    area: f64,
    /// `area` over the area under the profile, which does not show what is under the floor.
    pub area_factor: f64,
    /// The mean time, weighted by intensity.
    rt: f64,
    width: f64,
    /// The height over the noise.
    snr: f64,
    mz: f64,
    symmetry: f64,
    /// In the order in which the descriptors were added.
    custom: Vec<f64>,
}

impl Descriptors {
    pub fn of(
        peak: &Peak,
        centroids: &[Centroid],
        area_factor: f64,
        custom: &[CustomDescriptor],
    ) -> Self {
        let height = peak.height();
        let area = CumulativeArea::of(peak);
        Self {
            height,
            area: area.total * area_factor,
            area_factor,
            rt: peak.mean_time(),
            width: area.time_at(WIDTH_END) - area.time_at(WIDTH_START),
            snr: height / f64::from(peak.noise),
            mz: WeightedMz::of(centroids).mean,
            symmetry: peak.symmetry(),
            custom: custom
                .iter()
                .map(|descriptor| (descriptor.compute)(peak))
                .collect(),
        }
    }

    /// The value of a descriptor by name. One of `custom` hides a built-in one of the same name.
    pub fn get(&self, name: &str, custom: &[CustomDescriptor]) -> Option<f64> {
        if let Some(index) = custom.iter().position(|added| added.name == name) {
            return self.custom.get(index).copied();
        }
        match name {
            "height" => Some(self.height),
            "area" => Some(self.area),
            "rt" => Some(self.rt),
            "width" => Some(self.width),
            "snr" => Some(self.snr),
            "mz" => Some(self.mz),
            "symmetry" => Some(self.symmetry),
            _ => None,
        }
    }

    /// Fills in the columns of a feature that only metabolites have.
    pub fn copy_to(&self, found: &mut Found) {
        let feature = &mut found.feature;
        feature.height = finite(self.height);
        feature.area = finite(self.area);
        feature.rt_mean = finite(self.rt);
        feature.width = finite(self.width);
        feature.snr = finite(self.snr);
        feature.symmetry = finite(self.symmetry);
        found.custom.clone_from(&self.custom);
    }
}

fn finite(value: f64) -> Option<f32> {
    Some(value as f32).filter(|value| value.is_finite())
}

#[cfg(test)]
pub(super) mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const HEIGHT: f64 = 1000.0;
    const SD_MINUTES: f64 = 0.1;

    /// The descriptors of a Gaussian at one minute, 100 times as tall as its noise, on a baseline.
    pub fn gaussian() -> Descriptors {
        const BASELINE: f32 = 50.0;
        let time: Vec<f64> = (0..=200).map(|scan| f64::from(scan) / 100.0).collect();
        let intensity: Vec<f32> = time
            .iter()
            .map(|time| HEIGHT * (-0.5 * ((time - 1.0) / SD_MINUTES).powi(2)).exp())
            .map(|signal| BASELINE + signal as f32)
            .collect();
        let peak = Peak {
            time: &time,
            intensity: &intensity,
            baseline: &[BASELINE; 201],
            noise: 10.0,
            start: 40,
            apex: 100,
            end: 180,
        };
        Descriptors::of(
            &peak,
            &[Centroid::without_mobility(0, 200.0, 1.0)],
            1.0,
            &[],
        )
    }

    #[test]
    fn a_gaussian_on_a_baseline_has_its_known_descriptors() {
        let descriptors = gaussian();
        let known = [
            ("height", HEIGHT),
            ("area", HEIGHT * SD_MINUTES * TAU.sqrt()),
            ("rt", 1.0),
            ("width", 2.0 * 1.96 * SD_MINUTES),
            ("snr", 100.0),
            ("mz", 200.0),
            ("symmetry", 0.6 / 0.8),
        ];
        assert_eq!(known.map(|(name, _)| name), BUILT_IN);
        for (name, expected) in known {
            let value = descriptors.get(name, &[]).unwrap();
            assert!((value / expected - 1.0).abs() < 0.005, "{name} is {value}");
        }
    }
}
