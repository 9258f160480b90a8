//! Learns from the run's own features where the study's rows lie in its spectra, and what intensity
//! a peak that is looked up would have had as a feature.

mod scale;

use rayon::prelude::*;

use self::scale::Scale;
use super::index::Index;
use super::ion::Ion;
use super::look_up::{Looker, Peak};
use super::neighbours::Neighbours;
use super::rows::{OwnFeature, Row};
use super::trend::Trend;
use crate::chem::tolerance::Tolerance;
use crate::features::{Mode, Scatter, Stream};
use crate::measuring::{Estimate, Prior, Setting};
use crate::notes::Notes;
use crate::numeric::stats::{MAD_TO_SD, median, thin};

/// The anchors that are looked up, at most.
const MAX_ANCHORS: usize = 1500;
/// Fewer tell nothing, and the priors below are kept.
const MIN_ANCHORS: usize = 10;
/// A trend of the m/z error has a knot for this many anchors.
const ANCHORS_PER_MZ_KNOT: usize = 150;
/// The alignment's own curve has no noise, so that it can have many knots.
const ANCHORS_PER_TIME_KNOT: usize = 10;
/// The features table may have been calibrated, by up to about this much.
const WIDEST_CALIBRATION_PPM: f64 = 120.0;
/// The null of the m/z offset looks this far aside, where like ions lie.
const NULL_SHIFT: f64 = 11.0055;
/// A row's peak width is held between these multiples of the run's typical one.
const LEAST_WIDTH: f64 = 0.6;
const GREATEST_WIDTH: f64 = 4.0;
const MIN_WIDTH_SCANS: f64 = 2.0;
const ASSUMED_WIDTH_SCANS: f64 = 6.0;
/// Standard deviations with nothing to measure them on: in tolerances, and in peak widths.
const ASSUMED_MZ_SD: f64 = 0.25;
const ASSUMED_RT_SD: f64 = 0.3;
/// However well the anchors agree, a weak peak is no more precise than this.
const LEAST_MZ_SD: f64 = 0.05;
const LEAST_RT_SD: f64 = 0.1;
/// An apex is sought within this many standard deviations, or within a share of its width.
const RT_TOLERANCE_SDS: f64 = 4.0;
const RT_TOLERANCE_WIDTHS: f64 = 0.6;

const MZ_OFFSET: Setting = Setting {
    name: "mz_offset",
    unit: "ppm",
    evidence: "features found again in the spectra",
    min_evidence: MIN_ANCHORS,
};

pub struct Anchoring {
    mode: Mode,
    /// Within which a centroid is an ion's.
    pub tolerance: Tolerance,
    /// The run's own time less the study's, by the study's.
    time_shift: Trend,
    /// Of the run's stronger features, in minutes.
    typical_width: f64,
    /// The run's mobilities over the rows'.
    mobility_factor: f32,
    /// From a row's m/z to the spectra's.
    row_offset: MzOffset,
    /// From the m/z in the run's features table to the spectra's.
    own_offset: MzOffset,
    /// Of a weak peak's error, in tolerances.
    pub mz_sd: f64,
    /// In minutes.
    pub rt_sd: f64,
    scale: Scale,
}

/// What to add to an m/z, in tolerances.
#[derive(Default)]
struct MzOffset {
    overall: f64,
    by_time: Trend,
    by_mz: Trend,
}

/// An anchor that was found again.
struct Found<'a> {
    row: &'a Row,
    own: &'a OwnFeature,
    /// As the spectra have it.
    mz: f64,
    peak: Peak,
}

impl Anchoring {
    pub fn measure(
        rows: &[&Row],
        stream: &Stream,
        index: &Index,
        mode: Mode,
        notes: &mut Notes,
    ) -> Self {
        let anchors: Vec<(&Row, &OwnFeature)> = rows
            .iter()
            .filter_map(|&row| Some((row, row.own.as_ref()?)))
            .collect();
        let mut anchoring = Self::from_tables(&anchors, stream, mode);
        let sample: Vec<_> = thin(&anchors, MAX_ANCHORS).copied().collect();
        anchoring.measure_calibration(&sample, stream, index, notes);
        anchoring.row_offset.overall = anchoring.own_offset.overall;

        let found = anchoring.find_again(&sample, stream, index);
        if found.len() >= MIN_ANCHORS {
            anchoring.learn_mz(&found);
            let pairs = found.iter().map(|found| (&found.peak, found.own.intensity));
            anchoring.scale = Scale::fit(pairs);
        }
        anchoring
    }

    /// All that needs no spectrum.
    fn from_tables(anchors: &[(&Row, &OwnFeature)], stream: &Stream, mode: Mode) -> Self {
        let shifts = anchors
            .iter()
            .map(|(_, own)| (own.rt_aligned, own.rt - own.rt_aligned));
        let typical_width = typical_width(anchors, stream);
        let mobility_ratios = anchors
            .iter()
            .filter_map(|(row, own)| Some(f64::from(own.mobility? / row.mobility?)));
        let rt_errors = anchors.iter().filter_map(|(row, own)| {
            Some(own.rt_aligned - mean_of_others(row.rt, own.rt_aligned, row.n_runs)?)
        });
        let rt_sd = robust_sd(rt_errors).unwrap_or(ASSUMED_RT_SD * typical_width);
        let (scatter, _) = Scatter::measure(stream);
        Self {
            mode,
            tolerance: scatter.tolerance(),
            time_shift: Trend::through(shifts.collect(), ANCHORS_PER_TIME_KNOT),
            typical_width,
            mobility_factor: median(mobility_ratios).unwrap_or(1.0) as f32,
            row_offset: MzOffset::default(),
            own_offset: MzOffset::default(),
            mz_sd: ASSUMED_MZ_SD,
            rt_sd: rt_sd.max(LEAST_RT_SD * typical_width),
            scale: Scale::default(),
        }
    }

    /// How far the spectra lie from the features table as a whole. Each anchor gives the tallest
    /// centroid near it at its apex.
    fn measure_calibration(
        &mut self,
        anchors: &[(&Row, &OwnFeature)],
        stream: &Stream,
        index: &Index,
        notes: &mut Notes,
    ) {
        let errors_at = |shift: f64| -> Vec<f64> {
            let error_of = |(_, own): &(&Row, &OwnFeature)| {
                let mz = own.mz + shift;
                let reach = Tolerance::Ppm(WIDEST_CALIBRATION_PPM).at(mz);
                let scan = stream.times.partition_point(|&time| time < own.rt);
                let scans = scan.saturating_sub(1)..(scan + 1).min(stream.len());
                let mut tallest = None;
                let mut height = 0.0;
                index.visit(mz, reach.max(self.tolerance.at(mz)), &scans, |centroid| {
                    if centroid.intensity > height {
                        height = centroid.intensity;
                        tallest = Some(f64::from(centroid.mz));
                    }
                });
                Some((tallest? - mz) / self.tolerance.at(mz))
            };
            anchors.iter().filter_map(error_of).collect()
        };
        let errors = errors_at(0.0);
        let Some(offset) = median(errors.iter().copied()) else {
            return;
        };
        let agreeing =
            |errors: &[f64]| errors.iter().filter(|e| (*e - offset).abs() <= 1.0).count();
        let typical_mz = median(anchors.iter().map(|(_, own)| own.mz)).unwrap_or(1.0);
        let ppm_per_tolerance = 1e6 * self.tolerance.at(typical_mz) / typical_mz;
        let estimate = Estimate {
            value: offset * ppm_per_tolerance,
            evidence: agreeing(&errors),
            by_chance: agreeing(&errors_at(NULL_SHIFT)) as f64,
        };
        let widest = WIDEST_CALIBRATION_PPM.max(ppm_per_tolerance);
        let prior = Prior {
            value: 0.0,
            plausible: -widest..=widest,
            basis: "a calibration".into(),
        };
        let mut verdict = MZ_OFFSET.decide(&prior, Some(estimate));
        verdict.stream.clone_from(&stream.name);
        self.own_offset.overall = verdict.value / ppm_per_tolerance;
        notes.verdict(verdict);
    }

    fn find_again<'a>(
        &self,
        anchors: &[(&'a Row, &'a OwnFeature)],
        stream: &Stream,
        index: &Index,
    ) -> Vec<Found<'a>> {
        let no_neighbours = Neighbours::default();
        let looker = Looker::new(stream, index, self.tolerance, &no_neighbours);
        anchors
            .par_iter()
            .map_init(Default::default, |room, &(row, own)| {
                let ion = self.ion_as_detected(row, own);
                let peak = looker.look_up(&ion, room)?;
                let mz = ion.mz + peak.mz_error * self.tolerance.at(ion.mz);
                Some(Found { row, own, mz, peak })
            })
            .flatten_iter()
            .collect()
    }

    /// A gap's row has only other runs' members, so the anchors' own are left out of their rows.
    fn learn_mz(&mut self, found: &[Found]) {
        let error_from = |expected: f64, found: &Found| MzError {
            rt: found.own.rt,
            mz: found.mz,
            error: (found.mz - expected) / self.tolerance.at(found.mz),
            log_strength: found.peak.log_strength(),
        };
        let own_errors: Vec<_> = found
            .iter()
            .map(|one| error_from(one.own.mz, one))
            .collect();
        let mut row_errors = Vec::new();
        for one in found {
            let others = mean_of_others(one.row.mz, one.own.mz, one.row.n_runs);
            row_errors.extend(others.map(|others| error_from(others, one)));
        }
        self.own_offset = MzOffset::fit(&own_errors);
        if row_errors.len() < MIN_ANCHORS {
            return;
        }
        self.row_offset = MzOffset::fit(&row_errors);

        row_errors.sort_by(|a, b| a.log_strength.total_cmp(&b.log_strength));
        let weaker_half = &row_errors[..(row_errors.len() / 2).max(MIN_ANCHORS)];
        let residual = |one: &MzError| one.error - self.row_offset.at(one.mz, one.rt);
        let sd = robust_sd(weaker_half.iter().map(residual));
        self.mz_sd = sd.unwrap_or(ASSUMED_MZ_SD).max(LEAST_MZ_SD);
    }

    /// A time of the study on the run's own axis.
    pub fn own_time(&self, aligned: f64) -> f64 {
        aligned + self.time_shift.at(aligned)
    }

    /// Where a row's ion is expected.
    pub fn ion_of(&self, row: &Row) -> Ion {
        let rt = self.own_time(row.rt);
        let width = self.held_width(row.fwhm);
        Ion {
            mode: self.mode,
            mz: row.mz + self.row_offset.at(row.mz, rt) * self.tolerance.at(row.mz),
            rt,
            width,
            rt_tolerance: (RT_TOLERANCE_SDS * self.rt_sd).max(RT_TOLERANCE_WIDTHS * width),
            charge: row.charge,
            mobility: row.mobility.map(|mobility| mobility * self.mobility_factor),
            standing: row.standing(),
            n_runs: row.n_runs,
        }
    }

    /// Where one of the run's own features is.
    pub fn ion_as_detected(&self, row: &Row, own: &OwnFeature) -> Ion {
        let width = self.held_width(own.fwhm);
        Ion {
            mz: own.mz + self.own_offset.at(own.mz, own.rt) * self.tolerance.at(own.mz),
            rt: own.rt,
            width,
            rt_tolerance: RT_TOLERANCE_WIDTHS * width,
            mobility: own.mobility,
            ..self.ion_of(row)
        }
    }

    fn held_width(&self, width: Option<f32>) -> f64 {
        let typical = self.typical_width;
        let width = width.map_or(typical, f64::from);
        width.clamp(LEAST_WIDTH * typical, GREATEST_WIDTH * typical)
    }

    /// The intensity that the peak would have had as a feature.
    pub fn intensity_of(&self, peak: &Peak) -> f32 {
        self.scale.intensity_of(peak)
    }

    /// The height of the tallest isotope of a feature of this intensity.
    pub fn height_of(&self, ion: &Ion, intensity: f32) -> f32 {
        self.scale.height_of(ion, intensity)
    }
}

/// How far the spectra have an anchor from where it was expected, in tolerances.
struct MzError {
    rt: f64,
    mz: f64,
    error: f64,
    log_strength: f64,
}

impl MzOffset {
    fn fit(errors: &[MzError]) -> Self {
        let in_time = errors.iter().map(|one| (one.rt, one.error));
        let by_time = Trend::through(in_time.collect(), ANCHORS_PER_MZ_KNOT);
        let rest = errors
            .iter()
            .map(|one| (one.mz, one.error - by_time.at(one.rt)));
        Self {
            overall: 0.0,
            by_mz: Trend::through(rest.collect(), ANCHORS_PER_MZ_KNOT),
            by_time,
        }
    }

    fn at(&self, mz: f64, rt: f64) -> f64 {
        self.overall + self.by_time.at(rt) + self.by_mz.at(mz)
    }
}

/// Weak features are cut short by the floor, so only the stronger half counts.
fn typical_width(anchors: &[(&Row, &OwnFeature)], stream: &Stream) -> f64 {
    let last = stream.len() - 1;
    let scan_minutes = ((stream.times[last] - stream.times[0]) / last as f64).max(f64::EPSILON);
    let intensity = |own: &OwnFeature| f64::from(own.intensity);
    let middle = median(anchors.iter().map(|(_, own)| intensity(own))).unwrap_or(0.0);
    let stronger = anchors.iter().filter(|(_, own)| intensity(own) >= middle);
    let widths = stronger.filter_map(|(_, own)| own.fwhm.map(f64::from));
    let width = median(widths).unwrap_or(ASSUMED_WIDTH_SCANS * scan_minutes);
    width.max(MIN_WIDTH_SCANS * scan_minutes)
}

/// The mean of a row's other members, from that of all `count`.
fn mean_of_others(mean: f64, own: f64, count: u32) -> Option<f64> {
    let others = f64::from(count - 1);
    (count > 1).then(|| mean + (mean - own) / others)
}

/// Of errors around zero.
fn robust_sd(errors: impl Iterator<Item = f64>) -> Option<f64> {
    let sizes: Vec<f64> = errors.map(f64::abs).collect();
    if sizes.len() < MIN_ANCHORS {
        return None;
    }
    Some(MAD_TO_SD * median(sizes)?)
}
