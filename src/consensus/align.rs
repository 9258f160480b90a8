//! Puts every run on the reference run's axes of time, m/z and mobility.

pub mod pairs;
mod ridge;
mod spline;

use rayon::prelude::*;
use serde::Serialize;

use self::pairs::Pair;
use self::spline::Curve;
use super::metric::{Metric, Scatter};
use super::point::Point;
use super::reference;
use super::runs::{Run, Runs, span};
use super::settings::Settings;
use super::store::Store;
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::{MAD_TO_SD, Spread, isotonic, median, thin};
use crate::progress;
use crate::tables::Text;

/// Features of a run that alignment looks at: some 60 to a knot, if most are shared.
const LANDMARKS: usize = 6000;
const MIN_ANCHORS: usize = 8;
/// Two runs' masses are expected to agree within this, unless the tolerance given is wider.
const SEARCH_PPM: f64 = 50.0;
/// Pairs are kept within this many standard deviations of the runs' mass offset, and at least these ppm.
const MASS_WINDOW: (f64, f64) = (4.0, 3.0);
/// Pairs that suffice to find that offset.
const MASS_SAMPLE: usize = 1000;
/// Anchors are sought within this many cells of the ridge, or peak widths if that is more.
const TIME_WINDOW: (f64, f64) = (3.0, 2.0);
/// The window grows to this many standard deviations of the anchors, if they scatter that widely.
const WINDOW_DEVIATIONS: f64 = 4.0;
/// A curve that squeezes time more than this is a fit to anchors whose times say nothing of one another.
const MOST_SQUEEZE: f64 = 5.0;
const ROUNDS: usize = 3;
const TIME_KNOTS: usize = 80;
const MASS_KNOTS: usize = 12;
const REPORTED_KNOTS: usize = 50;

/// What takes a run to the reference's axes.
struct Warp {
    /// Minutes to add, by time.
    shift: Curve,
    /// The ppm to take off: one part by time and one by m/z.
    ppm: [Curve; 2],
    mobility_factor: f32,
}

/// One run's entry in the summary.
#[derive(Default, Serialize)]
struct Report {
    run: Text,
    aligned: bool,
    anchors: usize,
    identified_anchors: usize,
    /// Median absolute differences from the reference, in minutes.
    residual_before: Option<f32>,
    residual_after: Option<f32>,
    mz_offset_ppm: Option<f32>,
    /// Times of the run, each with the shift that is added to it.
    curve: Vec<(f32, f32)>,
    #[serde(skip)]
    scatter: Option<Scatter>,
}

/// Aligns the runs in place, and gives the tolerances that suit what is left of their differences.
pub fn align_runs(
    runs: &mut Runs,
    settings: &Settings,
    store: &Store,
    notes: &mut Notes,
) -> Result<Metric> {
    let chosen = reference::choose(runs, settings.reference.as_deref(), store)?;
    let reference = store.get(&runs.0[chosen].points)?.into_owned();
    let target = Target::new(&reference, settings);
    let bar = progress::bar("aligning", runs.0.len() as u64);
    let align = |(index, run): (usize, &mut Run)| {
        let report = if index == chosen {
            target.own_report(run.span)
        } else {
            store
                .update(&mut run.points, |points| {
                    target.align(points, &mut run.span)
                })?
                .unwrap_or_default()
        };
        bar.inc(1);
        Ok(Report {
            run: run.name.clone(),
            ..report
        })
    };
    let reports: Vec<Report> = runs
        .0
        .par_iter_mut()
        .enumerate()
        .map(align)
        .collect::<Result<_>>()?;
    drop(bar);

    let name = &runs.0[chosen].name;
    for (report, run) in reports.iter().zip(&runs.0) {
        if !report.aligned && !settings.no_align && run.points.len() > 0 {
            let run = &run.name;
            notes.warn(format!(
                "run `{run}` shares too little with `{name}` to be aligned, so its times stay as they are"
            ));
        }
    }
    notes.measure("reference", name);
    notes.measure("alignment", &reports);
    let scatters: Vec<Scatter> = reports.iter().filter_map(|report| report.scatter).collect();
    Ok(Metric::new(&scatters, target.width, settings, notes))
}

/// The reference run, ready to have others aligned to it.
struct Target<'a> {
    points: &'a [Point],
    landmarks: Vec<Point>,
    /// Of a typical peak, at half height.
    width: f64,
    search_ppm: f64,
    no_align: bool,
}

impl<'a> Target<'a> {
    fn new(points: &'a [Point], settings: &Settings) -> Self {
        let middle = points.get(points.len() / 2).map_or(1.0, |point| point.mz);
        Self {
            points,
            landmarks: pairs::landmarks(points, LANDMARKS),
            width: median(points.iter().map(|point| point.width.into())).unwrap_or(0.0),
            search_ppm: settings
                .mz_tol
                .0
                .map_or(0.0, |given| given.at(middle) / middle * 1e6)
                .clamp(SEARCH_PPM, 1e4),
            no_align: settings.no_align,
        }
    }

    fn own_report(&self, (start, end): (f64, f64)) -> Report {
        Report {
            aligned: !self.no_align && !self.points.is_empty(),
            anchors: self.landmarks.len(),
            residual_before: Some(0.0),
            residual_after: Some(0.0),
            curve: [start, end]
                .into_iter()
                .filter(|rt| rt.is_finite())
                .map(|rt| (rt as f32, 0.0))
                .collect(),
            ..Report::default()
        }
    }

    /// Finds the offset in mass, then the rough course of the shift in time, then anchors along it and
    /// a smooth curve through them.
    fn align(&self, points: &mut [Point], times: &mut (f64, f64)) -> Option<Report> {
        let landmarks = pairs::landmarks(points, LANDMARKS);
        let mut pairs = pairs::find(&landmarks, &self.landmarks, 0.0, self.search_ppm);
        let errors: Vec<f64> = thin(&pairs, MASS_SAMPLE).map(|pair| pair.ppm).collect();
        let (mass, _) = Spread::of_peak(&errors, self.search_ppm)?;
        let mass_window = (MASS_WINDOW.0 * mass.sd).max(MASS_WINDOW.1);
        pairs.retain(|pair| pair.identified || (pair.ppm - mass.centre).abs() <= mass_window);

        let ridge = ridge::find(&pairs, self.width)?;
        let mut window = (TIME_WINDOW.0 * ridge.step).max(TIME_WINDOW.1 * self.width);
        let (mut shift, mut anchors, mut residual) = (ridge.shift, Vec::new(), 0.0);
        for _ in 0..ROUNDS {
            anchors = pairs::closest(&pairs, |rt| shift.at(rt), window);
            if anchors.len() < MIN_ANCHORS {
                return None;
            }
            let shifts: Vec<(f64, f64)> =
                anchors.iter().map(|pair| (pair.rt, pair.shift)).collect();
            spline::Fit {
                curve: shift,
                residual,
            } = spline::refit(&shifts, &shift, TIME_KNOTS);
            window = window.max(WINDOW_DEVIATIONS * MAD_TO_SD * residual);
        }

        let warp = Warp::new(shift, &anchors, mass.centre);
        let (start, end) = span(anchors.iter().map(|pair| pair.rt));
        if MOST_SQUEEZE * (end + warp.shift.at(end) - start - warp.shift.at(start)) < end - start {
            return None;
        }
        let before = median(anchors.iter().map(|pair| pair.shift.abs()))?;
        let mut report = Report {
            anchors: anchors.len(),
            identified_anchors: anchors.iter().filter(|pair| pair.identified).count(),
            residual_before: Some(before as f32),
            residual_after: Some(before as f32),
            mz_offset_ppm: Some(mass.centre as f32),
            ..Report::default()
        };
        if self.no_align {
            report.scatter = scatter(&anchors);
            return Some(report);
        }
        warp.apply(points);
        *times = span(points.iter().map(|point| point.rt));
        // Weak features scatter more than landmarks do, so all features are measured.
        let all = pairs::find(points, self.points, 0.0, 2.0 * mass_window);
        Some(Report {
            aligned: true,
            residual_after: Some(residual as f32),
            curve: warp.outline(),
            scatter: scatter(&pairs::closest(&all, |_| 0.0, window)),
            ..report
        })
    }
}

fn scatter(pairs: &[Pair]) -> Option<Scatter> {
    let sd = |error: fn(&Pair) -> Option<f64>| {
        Some(MAD_TO_SD * median(pairs.iter().filter_map(error).map(f64::abs))?)
    };
    Some(Scatter {
        ppm: sd(|pair| Some(pair.ppm))?,
        rt: sd(|pair| Some(pair.shift))?,
        mobility: sd(|pair| pair.mobility),
    })
}

impl Warp {
    fn new(mut shift: Curve, anchors: &[Pair], mass_offset: f64) -> Self {
        // Time must not run backwards.
        let times = isotonic(shift.0.iter().map(|&(rt, shift)| (rt + shift, 1.0)));
        shift
            .0
            .iter_mut()
            .zip(times)
            .for_each(|(knot, time)| knot.1 = time - knot.0);
        let errors: Vec<(f64, f64)> = anchors.iter().map(|pair| (pair.rt, pair.ppm)).collect();
        let by_time = spline::refit(&errors, &Curve(vec![(0.0, mass_offset)]), MASS_KNOTS).curve;
        let rest: Vec<(f64, f64)> = anchors
            .iter()
            .map(|pair| (pair.mz, pair.ppm - by_time.at(pair.rt)))
            .collect();
        let by_mz = spline::refit(&rest, &Curve::default(), MASS_KNOTS).curve;
        let mobility = median(anchors.iter().filter_map(|pair| pair.mobility)).unwrap_or(0.0);
        Self {
            shift,
            ppm: [by_time, by_mz],
            mobility_factor: (-mobility).exp() as f32,
        }
    }

    fn apply(&self, points: &mut [Point]) {
        for point in points.iter_mut() {
            point.mz_shift =
                (point.mz * 1e-6 * (self.ppm[0].at(point.rt) + self.ppm[1].at(point.mz))) as f32;
            point.mz -= f64::from(point.mz_shift);
            point.rt += self.shift.at(point.rt);
            point.mobility *= self.mobility_factor;
        }
        points.sort_by(Point::by_mz);
    }

    fn outline(&self) -> Vec<(f32, f32)> {
        let (start, end) = span(self.shift.0.iter().map(|knot| knot.0));
        let count = self.shift.0.len().min(REPORTED_KNOTS);
        let times = (0..count).map(|step| start + (end - start) * step as f64 / (count - 1) as f64);
        let rounded = |minutes: f64| ((minutes * 1e4).round() / 1e4) as f32;
        times
            .map(|rt| (rounded(rt), rounded(self.shift.at(rt))))
            .collect()
    }
}
