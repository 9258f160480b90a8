//! Reads the spectra where an ion should be, and finds its elution peak if there is one.
//!
//! The *window* is the scans around the expected time. An isotope is *shared* if a neighbour
//! explains much of its signal. The *profile* is the sum of the main isotopes that are not.

use std::ops::{Range, RangeInclusive};

use super::index::Index;
use super::ion::{ISOTOPES, Ion};
use super::neighbours::{Neighbours, bell};
use super::traces::{self, Place, Trace};
use crate::chem::tolerance::Tolerance;
use crate::features::metabolites::TAIL_AREA;
use crate::features::profile::{Smoother, apex_position, likeness, time_at};
use crate::features::{Mode, Stream};

/// A peak reaches at most this many widths from its apex.
const REACH_WIDTHS: f64 = 2.5;
/// An ion's tallest isotope needs this many centroids near the expected time.
const MIN_CENTROIDS: usize = 2;
/// The main isotopes are expected to reach this share of the tallest.
const MAIN_SHARE: f32 = 0.3;
/// An isotope is shared if neighbours explain this share of its intensity.
const SHARED_ABOVE: f32 = 0.3;
/// The profile is smoothed over this share of a peak's width to either side, and at most this many scans.
const SMOOTHING_WIDTHS: f64 = 0.3;
const MAX_SMOOTHING_RADIUS: usize = 64;
/// A peak is at least twice as tall as its lower foot.
const MAX_BASELINE: f32 = 0.5;
/// Real patterns depart from the expected one by this factor. What is more is another ion's.
const PEPTIDE_SLACK: f32 = 1.5;
const METABOLITE_SLACK: f32 = 2.0;
/// The mass that ³⁷Cl or ⁸¹Br adds, to within 0.0005 Da.
const HALOGEN_STEP: f64 = 1.9975;
/// A halogen's peak is between these shares of the one before it: two chlorines give 0.16 for the
/// second, and three bromines 2.9 for the first.
const HALOGEN_RATIOS: RangeInclusive<f32> = 0.1..=4.0;
const MIN_HALOGEN_COSINE: f64 = 0.9;

pub struct Looker<'a> {
    stream: &'a Stream<'a>,
    index: &'a Index,
    tolerance: Tolerance,
    neighbours: &'a Neighbours,
    /// One for each radius.
    smoothers: Vec<Smoother>,
}

/// Buffers that one thread's look-ups reuse.
#[derive(Default)]
pub struct Room {
    traces: [Trace; ISOTOPES],
    /// Of a peak outside the pattern.
    other: Trace,
    profile: Vec<f32>,
    padded: Vec<f32>,
    smooth: Vec<f32>,
    ideal: Vec<f32>,
}

/// What a look-up found.
#[derive(Default)]
pub struct Peak {
    pub rt_apex: f64,
    /// The mean error in m/z, in tolerances.
    pub mz_error: f64,
    /// What is the ion's own of each isotope.
    pub areas: [f32; ISOTOPES],
    pub heights: [f32; ISOTOPES],
    /// The floor of the scan at the apex.
    pub floor: f32,
    /// Of the main isotopes, within a width of the apex.
    pub centroids: usize,
    /// The cosine between the profile and a Gaussian of the expected width.
    pub shape: f64,
    /// The profile's height over its level outside the peak.
    pub contrast: f64,
    /// The sum of the squared cosines between the tallest isotope of the profile and the others.
    pub coelution: f64,
    /// The share of the pattern that should stand above the floor, and is not there.
    pub missing: f64,
    /// The share of the pattern that is shared.
    pub shared: f64,
    /// How well a taller peak one isotope below elutes with it, from 0 to 1.
    pub lighter_isotope: f64,
}

/// The elution peak in a window. Scans are counted from the window's start.
struct Elution {
    apex: usize,
    scans: Range<usize>,
    /// The share of the profile's height that is background.
    baseline: f32,
}

impl Peak {
    /// The height of the tallest isotope over the floor, as a logarithm.
    pub fn log_strength(&self) -> f64 {
        let tallest = self.heights.into_iter().fold(self.floor, f32::max);
        f64::from(tallest / self.floor).ln()
    }
}

impl<'a> Looker<'a> {
    pub fn new(
        stream: &'a Stream,
        index: &'a Index,
        tolerance: Tolerance,
        neighbours: &'a Neighbours,
    ) -> Self {
        Self {
            stream,
            index,
            tolerance,
            neighbours,
            smoothers: (0..=MAX_SMOOTHING_RADIUS)
                .map(Smoother::triangular)
                .collect(),
        }
    }

    pub fn look_up(&self, ion: &Ion, room: &mut Room) -> Option<Peak> {
        let pattern = ion.pattern();
        if !self.has_signal(ion, &pattern) {
            return None;
        }
        let window = self.scans_within(ion.rt, ion.rt_tolerance + REACH_WIDTHS * ion.width);
        for ((trace, &share), isotope) in room.traces.iter_mut().zip(&pattern).zip(0..) {
            if share > 0.0 {
                trace.read(self.index, &self.place_of(ion, isotope), &window);
            } else {
                trace.clear(window.len());
            }
        }

        // Which isotopes are shared depends on the time, so it is judged again at the apex.
        let expected = self.scan_at(ion.rt).clamp(window.start, window.end - 1) - window.start;
        let shared = self.shared_at(expected, ion, &pattern, &window, room);
        let mut elution = self.find_elution(ion, &pattern, &shared, &window, room)?;
        let at_apex = self.shared_at(elution.apex, ion, &pattern, &window, room);
        let either: [bool; ISOTOPES] = std::array::from_fn(|i| shared[i] || at_apex[i]);
        if either != shared {
            elution = self.find_elution(ion, &pattern, &either, &window, room)?;
        }
        self.describe(ion, &pattern, &either, &elution, &window, room)
    }

    /// Most look-ups find nothing, and end here.
    fn has_signal(&self, ion: &Ion, pattern: &[f32; ISOTOPES]) -> bool {
        let tallest = pattern.iter().position(|&share| share == 1.0).unwrap_or(0);
        let place = self.place_of(ion, tallest as i32);
        let scans = self.scans_within(ion.rt, ion.rt_tolerance + ion.width / 2.0);
        let mut centroids = 0;
        self.index
            .visit(place.mz, place.tolerance, &scans, |centroid| {
                centroids += usize::from(place.admits_mobility(centroid.mobility));
            });
        centroids >= MIN_CENTROIDS
    }

    fn place_of(&self, ion: &Ion, isotope: i32) -> Place {
        let mz = ion.mz_of(isotope);
        Place {
            mz,
            tolerance: self.tolerance.at(mz),
            mobility: ion.mobility,
        }
    }

    fn scan_at(&self, rt: f64) -> usize {
        self.stream.times.partition_point(|&time| time < rt)
    }

    fn scans_within(&self, rt: f64, minutes: f64) -> Range<usize> {
        self.scan_at(rt - minutes)..self.scan_at(rt + minutes)
    }

    fn shared_at(
        &self,
        scan: usize,
        ion: &Ion,
        pattern: &[f32; ISOTOPES],
        window: &Range<usize>,
        room: &Room,
    ) -> [bool; ISOTOPES] {
        let rt = self.stream.times[window.start + scan];
        std::array::from_fn(|isotope| {
            let seen = room.traces[isotope].bridged(scan);
            if pattern[isotope] == 0.0 || seen == 0.0 {
                return false;
            }
            let place = self.place_of(ion, isotope as i32);
            self.neighbours.intensity_at(&place, rt, ion) > SHARED_ABOVE * seen
        })
    }

    /// Sums and smooths the profile, and takes its likeliest maximum: tall, and near the expected
    /// time.
    fn find_elution(
        &self,
        ion: &Ion,
        pattern: &[f32; ISOTOPES],
        shared: &[bool; ISOTOPES],
        window: &Range<usize>,
        room: &mut Room,
    ) -> Option<Elution> {
        room.profile.clear();
        room.profile.resize(window.len(), 0.0);
        for isotope in profile_isotopes(ion, pattern, shared) {
            for (scan, sum) in room.profile.iter_mut().enumerate() {
                *sum += room.traces[isotope].bridged(scan);
            }
        }
        let times = &self.stream.times[window.clone()];
        let scans_per_width = ion.width / self.stream.duration(window.start + window.len() / 2);
        let radius = (SMOOTHING_WIDTHS * scans_per_width).round() as usize;
        let smoother = &self.smoothers[radius.clamp(1, MAX_SMOOTHING_RADIUS)];
        smoother.apply(&room.profile, &mut room.padded, &mut room.smooth);

        let smooth = &room.smooth;
        let mut best = None;
        let mut best_merit = 0.0;
        for scan in 1..smooth.len().saturating_sub(1) {
            let offset = times[scan] - ion.rt;
            let is_top = smooth[scan] > smooth[scan - 1] && smooth[scan] >= smooth[scan + 1];
            if is_top && offset.abs() <= ion.rt_tolerance {
                let merit = smooth[scan] * bell(offset, ion.rt_tolerance);
                if merit > best_merit {
                    best = Some(scan);
                    best_merit = merit;
                }
            }
        }
        let apex = best?;
        let reach = (REACH_WIDTHS * scans_per_width).ceil() as usize;
        let scans = traces::bounds(smooth, apex, reach);
        let baseline = smooth[scans.start].min(smooth[scans.end - 1]) / smooth[apex];
        (baseline <= MAX_BASELINE).then_some(Elution {
            apex,
            scans,
            baseline,
        })
    }

    fn describe(
        &self,
        ion: &Ion,
        pattern: &[f32; ISOTOPES],
        shared: &[bool; ISOTOPES],
        elution: &Elution,
        window: &Range<usize>,
        room: &mut Room,
    ) -> Option<Peak> {
        let times = &self.stream.times[window.clone()];
        let top = room.smooth[elution.apex];
        let apex = apex_position(&room.smooth, elution.scans.clone(), top);
        let mut peak = Peak {
            rt_apex: time_at(times, apex),
            floor: self.stream.floors[window.start + elution.apex].max(f32::MIN_POSITIVE),
            ..Peak::default()
        };
        let near_apex = self.scans_within(peak.rt_apex, ion.width);
        let core = near_apex.start.max(window.start + elution.scans.start) - window.start
            ..near_apex.end.min(window.start + elution.scans.end) - window.start;
        let own: Vec<usize> = profile_isotopes(ion, pattern, shared).collect();
        let lead = own
            .iter()
            .copied()
            .reduce(|a, b| if pattern[b] > pattern[a] { b } else { a })?;

        self.integrate(elution, window, room, &mut peak);
        keep_own_signal(ion, pattern, shared, &own, &mut peak);
        if peak.areas[lead] <= 0.0 {
            return None;
        }

        let mut weighted_error = 0.0;
        let mut weight = 0.0;
        for &isotope in &own {
            let trace = &room.traces[isotope];
            for scan in core.clone().filter(|&scan| trace.intensity[scan] > 0.0) {
                peak.centroids += 1;
                weighted_error += f64::from(trace.intensity[scan] * trace.error[scan]);
                weight += f64::from(trace.intensity[scan]);
            }
        }
        if peak.centroids < MIN_CENTROIDS {
            return None;
        }
        peak.mz_error = weighted_error / weight;

        let around = self.scans_within(peak.rt_apex, 1.5 * ion.width);
        let around = around.start.max(window.start) - window.start
            ..around.end.min(window.end) - window.start;
        room.ideal.clear();
        let ideal = times[around.clone()].iter();
        room.ideal
            .extend(ideal.map(|time| bell(time - peak.rt_apex, ion.width)));
        peak.shape = likeness(&room.profile[around.clone()], &room.ideal);
        peak.contrast = contrast(&room.smooth, elution, peak.floor);

        let lead_trace = &room.traces[lead].intensity[around.clone()];
        for isotope in (0..ISOTOPES).filter(|&other| other != lead && !shared[other]) {
            let other = &room.traces[isotope].intensity[around.clone()];
            peak.coelution += likeness(lead_trace, other).powi(2);
        }
        room.other.read(self.index, &self.place_of(ion, -1), window);
        let lighter = &room.other.intensity[around.clone()];
        let first = &room.traces[0].intensity[around.clone()];
        let taller = lighter.iter().sum::<f32>() / first.iter().sum::<f32>().max(peak.floor);
        peak.lighter_isotope = likeness(lead_trace, lighter).powi(4) * f64::from(taller.min(1.0));
        if ion.mode == Mode::Metabolite {
            add_tails(ion, elution, &room.smooth, &mut peak);
            self.add_halogen_isotopes(ion, window, &around, room, &mut peak);
        }
        Some(peak)
    }

    /// A row does not tell its elements, but its detected cells hold the tall isotopes of chlorine and
    /// bromine. So those count here too, if they keep in step with the peak in the scans `around` it.
    fn add_halogen_isotopes(
        &self,
        ion: &Ion,
        window: &Range<usize>,
        around: &Range<usize>,
        room: &mut Room,
        peak: &mut Peak,
    ) {
        let first = &room.traces[0].intensity[around.clone()];
        let mut share_below = 1.0;
        for atoms in 1..ISOTOPES / 2 {
            let mut place = self.place_of(ion, 0);
            place.mz += atoms as f64 * HALOGEN_STEP / ion.assumed_charge();
            room.other.read(self.index, &place, window);
            let heavy = &room.other.intensity[around.clone()];
            let share = heavy.iter().sum::<f32>() / first.iter().sum::<f32>();
            if !HALOGEN_RATIOS.contains(&(share / share_below))
                || likeness(first, heavy) < MIN_HALOGEN_COSINE
            {
                return;
            }
            peak.areas[2 * atoms] = share * peak.areas[0];
            peak.heights[2 * atoms] = share * peak.heights[0];
            share_below = share;
        }
    }

    /// Gives each isotope its area and its height above the baseline.
    fn integrate(&self, elution: &Elution, window: &Range<usize>, room: &Room, peak: &mut Peak) {
        let profile_top = room.smooth[elution.apex];
        let profile_sum: f32 = room.profile[elution.scans.clone()].iter().sum();
        for (isotope, trace) in room.traces.iter().enumerate() {
            let sum: f32 = elution.scans.clone().map(|scan| trace.bridged(scan)).sum();
            if sum == 0.0 {
                continue;
            }
            let baseline = elution.baseline * profile_top * sum / profile_sum;
            for scan in elution.scans.clone() {
                let above = (trace.bridged(scan) - baseline).max(0.0);
                peak.areas[isotope] += above * self.stream.duration(window.start + scan) as f32;
                peak.heights[isotope] = peak.heights[isotope].max(above);
            }
        }
    }
}

/// A metabolite's pattern is too uncertain for anything but its first isotope to tell its amount.
fn profile_isotopes(
    ion: &Ion,
    pattern: &[f32; ISOTOPES],
    shared: &[bool; ISOTOPES],
) -> impl Iterator<Item = usize> {
    let count = match ion.mode {
        Mode::Peptide => ISOTOPES,
        Mode::Metabolite => 1,
    };
    (0..count).filter(|&isotope| pattern[isotope] >= MAIN_SHARE && !shared[isotope])
}

/// Cuts each isotope down to what the others allow it, and notes what is missing and shared.
/// `own` are the isotopes of the profile.
fn keep_own_signal(
    ion: &Ion,
    pattern: &[f32; ISOTOPES],
    shared: &[bool; ISOTOPES],
    own: &[usize],
    peak: &mut Peak,
) {
    // What the tallest isotope would have, by the profile as a whole.
    let expected: f32 = own.iter().map(|&isotope| pattern[isotope]).sum();
    let scaled = |values: &[f32]| own.iter().map(|&i| values[i]).sum::<f32>() / expected;
    let area = scaled(&peak.areas);
    let height = scaled(&peak.heights);
    let slack = match ion.mode {
        Mode::Peptide => PEPTIDE_SLACK,
        Mode::Metabolite => METABOLITE_SLACK,
    };
    let whole: f32 = pattern.iter().sum();
    for (isotope, &share) in pattern.iter().enumerate() {
        let visible = (share * height - peak.floor).max(0.0);
        let lacking = (visible / slack - peak.heights[isotope]).max(0.0);
        peak.missing += f64::from(slack * lacking / (whole * height).max(f32::MIN_POSITIVE));

        let limit = if shared[isotope] {
            share
        } else {
            slack * share
        };
        peak.areas[isotope] = peak.areas[isotope].min(limit * area);
        peak.heights[isotope] = peak.heights[isotope].min(limit * height);
        if shared[isotope] {
            peak.shared += f64::from(share / whole);
        }
    }
}

/// Where a metabolite's signal ends, its tail goes on under the floor. A detected one's counts too.
fn add_tails(ion: &Ion, elution: &Elution, smooth: &[f32], peak: &mut Peak) {
    for end in [elution.scans.start, elution.scans.end - 1] {
        if smooth[end] < peak.floor / 2.0 {
            peak.areas[0] += TAIL_AREA * peak.floor * ion.width as f32;
        }
    }
}

/// The peak's height over the mean of the window's other scans, each with the floor added.
fn contrast(smooth: &[f32], elution: &Elution, floor: f32) -> f64 {
    let outside = smooth[..elution.scans.start]
        .iter()
        .chain(&smooth[elution.scans.end..]);
    let count = smooth.len() - elution.scans.len();
    let top = smooth[elution.apex];
    let level = (outside.sum::<f32>() / count.max(1) as f32).max(elution.baseline * top);
    f64::from((top + floor) / (level + floor))
}
