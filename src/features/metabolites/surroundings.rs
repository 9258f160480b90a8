//! Judges a peak by what the scans before and after it hold near its m/z.
//!
//! A region ends where its centroids stray or fail, so a piece of something that goes on all the time
//! looks like a peak from inside its region. Two things go on like that:
//!
//! - A *background ion* keeps its m/z. It matters only to a peak at that very m/z.
//! - A *band* of noise does not keep its m/z, as every ion does. It jumps from scan to scan, or drifts
//!   through the run. Electronic noise and a TOF's stray counts form bands.

use super::resolved::Resolved;
use crate::features::hills::WeightedMz;
use crate::features::scatter::Scatter;
use crate::features::stream::Stream;
use crate::features::trace::Centroid;
use crate::numeric::stats::thin;

/// This many scans are examined on each side of a peak.
const SAMPLED_SCANS: usize = 16;
/// A side on which the run ends before this many says nothing.
const MIN_SAMPLED_SCANS: usize = 5;
/// This many of the peak's own scans are examined.
const SAMPLED_OWN_SCANS: usize = 7;
/// The examined scans lie this many peak widths apart, so that they reach well past a neighbour.
const STRIDE_WIDTHS: f32 = 0.6;

/// A *rival* is a centroid that the peak is less than this many times as tall as.
const OVER_RIVAL: f32 = 2.0;
/// A few jumping centroids can line up by chance, so a peak must be taller still beside those. One
/// that keeps its m/z for long is no such chance, and may be lower.
const OVER_JUMPING_RIVAL: f32 = 3.0;
const STEADY_OVER_JUMPING_RIVAL: f32 = 1.5;
/// A background of this many times the floor does not sink under it by chance.
const TALL_OVER_FLOOR: f32 = 8.0;
/// A steady peak has this many centroids, which scatter at most this many times as much as an ion's.
const MIN_STEADY_CENTROIDS: usize = 6;
const MAX_STEADY_SCATTER: f64 = 1.2;

/// The shares of the examined scans that hold a rival, from which something goes on all the time. A
/// weak background ion is often under the floor, and only the tallest of a jumping band are rivals.
const BACKGROUND_SHARE: f32 = 0.3;
const JUMPING_SHARE: f32 = 0.18;
const DRIFTING_SHARE: f32 = 0.6;

/// A band is looked for within 100 ppm, or within this many tolerances if that is more.
const BAND_RELATIVE_WINDOW: f64 = 100e-6;
const BAND_TOLERANCES: f64 = 8.0;
/// Spray is looked for this many times as far.
const SPRAY_WINDOWS: f64 = 2.0;
/// Most of an ion's steps from scan to scan are within this share of the tolerance.
const ION_STEP_TOLERANCES: f64 = 0.5;

/// What a peak turns out to be.
pub enum Nature {
    Elution,
    Band,
    Background,
}

pub struct Surroundings<'a> {
    pub stream: &'a Stream<'a>,
    pub scatter: Scatter,
    pub resolved: &'a Resolved<'a>,
    /// In percent.
    pub mobility_tol: f64,
}

/// A peak that is being judged.
struct Candidate<'a> {
    centroids: &'a [Centroid],
    /// Its mean m/z, with the scan, intensity and mobility of its top.
    top: Centroid,
    /// A band is looked for this far from its m/z.
    window: f64,
    /// A centroid that jumps is a rival from this many times the floor. The floor is the measure
    /// since an Orbitrap scales all noise up when it collects ions for a shorter time.
    jumping_rival: f32,
    /// And so is one that may belong to a drifting band.
    drifting_rival: f32,
}

/// The shares of the scans on one side of a peak that hold a rival of each kind.
#[derive(Clone, Copy, Default)]
struct Rivals {
    at_own_mz: f32,
    jumping: f32,
    in_window: f32,
}

impl Rivals {
    fn suggest_background(self) -> bool {
        self.at_own_mz >= BACKGROUND_SHARE
    }

    fn suggest_jumping_band(self) -> bool {
        self.jumping >= JUMPING_SHARE
    }

    fn suggest_drifting_band(self) -> bool {
        self.in_window >= DRIFTING_SHARE
    }

    fn suggest_anything(self) -> bool {
        self.suggest_background() || self.suggest_jumping_band() || self.suggest_drifting_band()
    }

    fn fewest(self, other: Self) -> Self {
        Self {
            at_own_mz: self.at_own_mz.min(other.at_own_mz),
            jumping: self.jumping.min(other.jumping),
            in_window: self.in_window.min(other.in_window),
        }
    }
}

impl Surroundings<'_> {
    /// What the peak with these centroids is.
    pub fn judge(&self, centroids: &[Centroid]) -> Nature {
        let peak = self.candidate(centroids);
        let rivals = self.rivals_on_both_sides(&peak);
        if rivals.suggest_jumping_band() {
            return Nature::Band;
        }
        // Isomers can fill the scans around a real peak as a background would.
        let may_be_piece = !self.is_clearly_whole(&peak);
        if may_be_piece && rivals.suggest_background() {
            return Nature::Background;
        }
        let is_drifting =
            may_be_piece && rivals.suggest_drifting_band() && !self.has_companion(&peak);
        if is_drifting || self.is_in_spray(&peak) {
            return Nature::Band;
        }
        Nature::Elution
    }

    fn candidate<'a>(&self, centroids: &'a [Centroid]) -> Candidate<'a> {
        let top = Centroid {
            mz: WeightedMz::of(centroids).mean,
            ..sustained_top(centroids)
        };
        let over_jumping = if self.is_steady(centroids, top.mz) {
            STEADY_OVER_JUMPING_RIVAL
        } else {
            OVER_JUMPING_RIVAL
        };
        Candidate {
            centroids,
            top,
            window: self.band_window(top.mz),
            jumping_rival: self.over_floor(top) / over_jumping,
            drifting_rival: self.over_floor(top) / OVER_RIVAL,
        }
    }

    /// Whether a tall peak rises and falls. A piece of something as tall breaks off at full height.
    fn is_clearly_whole(&self, peak: &Candidate) -> bool {
        let first = peak.centroids[0];
        let last = peak.centroids[peak.centroids.len() - 1];
        let higher_end = first.intensity.max(last.intensity);
        self.over_floor(peak.top) >= TALL_OVER_FLOOR && peak.top.intensity > OVER_RIVAL * higher_end
    }

    /// Whether a peak's centroids are many, and keep their m/z as closely as an ion's do.
    fn is_steady(&self, centroids: &[Centroid], mz: f64) -> bool {
        let deviations = |centroid: &Centroid| {
            let over_floor = f64::from(self.over_floor(*centroid));
            (centroid.mz - mz) / self.scatter.sd(mz, over_floor)
        };
        let squares: f64 = centroids
            .iter()
            .map(|centroid| deviations(centroid).powi(2))
            .sum();
        let spread = (squares / centroids.len() as f64).sqrt();
        centroids.len() >= MIN_STEADY_CENTROIDS && spread <= MAX_STEADY_SCATTER
    }

    /// The quieter side counts: other peaks, their tails and their side lobes seldom fill both.
    fn rivals_on_both_sides(&self, peak: &Candidate) -> Rivals {
        let stride = (STRIDE_WIDTHS * self.resolved.peak_width).ceil().max(1.0) as usize;
        let first = peak.centroids[0].scan as usize;
        let last = peak.centroids[peak.centroids.len() - 1].scan as usize;

        let before = self.rivals_in((0..first).rev().step_by(stride), peak);
        if before.is_some_and(|rivals| !rivals.suggest_anything()) {
            return Rivals::default();
        }
        let after = self.rivals_in((last + 1..self.stream.len()).step_by(stride), peak);
        match (before, after) {
            (Some(before), Some(after)) => before.fewest(after),
            _ => before.or(after).unwrap_or_default(),
        }
    }

    /// None if the scans are too few to tell.
    fn rivals_in(
        &self,
        scans: impl ExactSizeIterator<Item = usize>,
        peak: &Candidate,
    ) -> Option<Rivals> {
        let sampled = scans.len().min(SAMPLED_SCANS);
        if sampled < MIN_SAMPLED_SCANS {
            return None;
        }
        let tolerance = self.resolved.tolerance.at(peak.top.mz);
        let background_rival = peak.top.intensity / OVER_RIVAL;
        let mut rivals = Rivals::default();
        let mut examined: f32 = 0.0;
        for scan in scans.take(sampled) {
            let mut is_at_own_mz = false;
            let mut is_jumping = false;
            let mut is_in_window = false;
            for other in self.near(scan, peak.top, peak.window) {
                is_at_own_mz |= other.intensity > background_rival
                    && (other.mz - peak.top.mz).abs() <= tolerance;
                is_jumping = is_jumping || self.is_jumping_rival(other, peak);
                is_in_window |= self.over_floor(other) > peak.drifting_rival;
            }
            rivals.at_own_mz += f32::from(is_at_own_mz);
            rivals.jumping += f32::from(is_jumping);
            rivals.in_window += f32::from(is_in_window);
            examined += 1.0;
            // Most peaks of a noisy run are in a band, which the first few scans show.
            if rivals.jumping >= JUMPING_SHARE * sampled as f32 {
                break;
            }
        }
        Some(Rivals {
            at_own_mz: rivals.at_own_mz / examined,
            jumping: rivals.jumping / examined,
            in_window: rivals.in_window / examined,
        })
    }

    /// Whether a rival goes on beside the peak in its own scans. If none does, what was there before
    /// and after it has drifted through its m/z, and is the peak itself.
    fn has_companion(&self, peak: &Candidate) -> bool {
        self.is_mostly_beside(peak, peak.window, |other| {
            self.over_floor(other) > peak.drifting_rival
        })
    }

    /// A very tall peak sprays jumping centroids far and wide for as long as it elutes.
    fn is_in_spray(&self, peak: &Candidate) -> bool {
        let window = SPRAY_WINDOWS * peak.window;
        self.is_mostly_beside(peak, window, |other| self.is_jumping_rival(other, peak))
    }

    /// Whether most of the peak's own scans hold another centroid of some kind within `window`.
    fn is_mostly_beside(
        &self,
        peak: &Candidate,
        window: f64,
        is_of_kind: impl Fn(Centroid) -> bool,
    ) -> bool {
        let mut sampled = 0;
        let mut holding = 0;
        for &own in thin(peak.centroids, SAMPLED_OWN_SCANS) {
            let mut near = self.near(own.scan as usize, own, window);
            sampled += 1;
            holding += usize::from(near.any(|other| other.mz != own.mz && is_of_kind(other)));
        }
        2 * holding > sampled
    }

    /// How far from an m/z a band is looked for.
    fn band_window(&self, mz: f64) -> f64 {
        let tolerance = self.resolved.tolerance.at(mz);
        if self.scatter.is_unit_resolution() {
            return tolerance;
        }
        let measured = self.scatter.tolerance().at(mz);
        let window = (BAND_RELATIVE_WINDOW * mz).max(BAND_TOLERANCES * measured);
        window.max(tolerance)
    }

    /// Whether a centroid is tall enough, and neither scan beside it has one where an ion would be.
    fn is_jumping_rival(&self, centroid: Centroid, peak: &Candidate) -> bool {
        if self.over_floor(centroid) <= peak.jumping_rival {
            return false;
        }
        let scan = centroid.scan as usize;
        let max_step = ION_STEP_TOLERANCES * self.scatter.tolerance().at(centroid.mz);
        let mut beside = [scan.wrapping_sub(1), scan + 1]
            .into_iter()
            .filter(|&scan| scan < self.stream.len());
        !beside.any(|scan| self.near(scan, centroid, max_step).next().is_some())
    }

    /// The centroids of a scan within `window` of a place's m/z, and at its mobility.
    fn near(&self, scan: usize, place: Centroid, window: f64) -> impl Iterator<Item = Centroid> {
        let mz = &self.stream.peaks[scan].mz;
        let start = mz.partition_point(|&mz| mz < place.mz - window);
        let mobility_tolerance = place.mobility * self.mobility_tol as f32 / 100.0;
        (start..mz.len())
            .take_while(move |&index| mz[index] <= place.mz + window)
            .map(move |index| Centroid::of(self.stream, scan, index))
            .filter(move |other| (other.mobility - place.mobility).abs() <= mobility_tolerance)
    }

    fn over_floor(&self, centroid: Centroid) -> f32 {
        centroid.intensity / self.resolved.floors[centroid.scan as usize]
    }
}

/// The lower of the tallest two centroids in a row. One tall centroid may be noise.
fn sustained_top(centroids: &[Centroid]) -> Centroid {
    let by_intensity = |a: &Centroid, b: &Centroid| a.intensity.total_cmp(&b.intensity);
    let lows = centroids
        .windows(2)
        .map(|pair| std::cmp::min_by(pair[0], pair[1], by_intensity));
    lows.max_by(by_intensity).unwrap_or(centroids[0])
}
