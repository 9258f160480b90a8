//! Measures an ion's anchor, and each partner against it.
//!
//! A weak form loses its flanks and its small isotopes under the noise floor. So a ratio is taken
//! only over the scans and isotopes in which both forms are seen.

use std::ops::{Range, RangeInclusive};

use super::features::MAX_DEUTERIUM_SHIFT;
use super::ion::Ion;
use super::scans::Scans;
use super::traces::{self, Trace, Traces};
use crate::chem::isotopes::Envelope;
use crate::numeric::linear::cosine;

/// Forms are compared in the *core* of the anchor's peak, where it has this share of its height.
const CORE_SHARE: f64 = 0.15;
/// A feature's tail is followed this many peak widths from its apex.
const MAX_WIDTHS_FROM_APEX: f64 = 4.0;
/// Both forms must show an isotope in this many scans, or in all of a shorter core.
const MIN_SCANS: usize = 3;
/// A centroid may be missing if it is expected below this many times the floor.
const SURELY_SEEN: f64 = 2.0;
/// Isotopes agree if their ratios are within this factor.
const AGREEMENT: f64 = 1.4;
/// Halves the weight of an isotope whose traces have a cosine of 0.96.
const COSINE_POWER: i32 = 16;
/// A form that is not known to be there needs this many agreeing isotopes, of this cosine.
const MIN_ISOTOPES: usize = 2;
const MIN_COSINE: f64 = 0.9;
/// A peak that follows one of this share of its height is a later isotope of another ion.
/// Incompletely enriched labels give up to a fifth.
const MAX_PRECEDING_SHARE: f64 = 0.5;
/// This many isotopes do not agree if the envelopes are a step apart, whatever precedes them.
const ISOTOPES_THAT_PLACE: usize = 4;

/// Each channel's area, or `None` where its form is not seen.
pub fn measure(ion: &Ion, scans: &Scans) -> Vec<Option<f64>> {
    let peak = ion.peak;
    let reach = MAX_WIDTHS_FROM_APEX * peak.width;
    let own = scans.between(
        peak.start.max(peak.apex - reach),
        peak.end.min(peak.apex + reach),
    );
    let max_lag = max_lag(ion, scans);
    let stretch = own.start.saturating_sub(max_lag)..(own.end + max_lag).min(scans.stream.len());
    let envelope = ion.envelope();
    let all = traces::read(ion, &envelope, scans, &stretch);

    let own = own.start - stretch.start..own.end - stretch.start;
    let floors = &scans.stream.floors[stretch.clone()];
    let anchor = Anchor::new(&all[ion.anchor], &own, &envelope, floors);
    let area = anchor.area(own, |place| scans.stream.duration(stretch.start + place));
    let amount = |(channel, traces): (usize, &Traces)| {
        if channel == ion.anchor {
            return area;
        }
        let lag = anchor.best_lag(traces, lags(ion, channel, max_lag));
        Some(area? * anchor.ratio(traces, lag, ion.forms[channel].is_known)?)
    };
    all.iter().enumerate().map(amount).collect()
}

/// The most scans by which deuterium may set the forms apart.
fn max_lag(ion: &Ion, scans: &Scans) -> usize {
    if ion.forms.iter().all(|form| form.deuteriums == 0) {
        return 0;
    }
    let half = MAX_DEUTERIUM_SHIFT * ion.peak.width / 2.0;
    scans
        .between(ion.peak.apex - half, ion.peak.apex + half)
        .len()
        - 1
}

/// How many scans after the anchor a partner may elute.
fn lags(ion: &Ion, channel: usize, max_lag: usize) -> RangeInclusive<isize> {
    let most = max_lag as isize;
    match ion.forms[channel]
        .deuteriums
        .cmp(&ion.forms[ion.anchor].deuteriums)
    {
        std::cmp::Ordering::Less => 0..=most,
        std::cmp::Ordering::Equal => 0..=0,
        std::cmp::Ordering::Greater => -most..=0,
    }
}

struct Anchor<'a> {
    traces: &'a Traces,
    profile: Trace,
    /// Places in the traces.
    core: Vec<usize>,
    envelope: &'a Envelope,
    floors: &'a [f32],
}

/// One isotope of the anchor and of a partner, over the scans that show both.
struct Comparison {
    isotope: usize,
    /// The sums of their heights.
    anchor: f64,
    partner: f64,
    /// What the envelope and the anchor's profile give for that sum, but for a factor.
    expected: f64,
    cosine: f64,
}

impl Comparison {
    fn ratio(&self) -> f64 {
        self.partner / self.anchor
    }
}

impl<'a> Anchor<'a> {
    fn new(
        traces: &'a Traces,
        own: &Range<usize>,
        envelope: &'a Envelope,
        floors: &'a [f32],
    ) -> Self {
        let profile = traces.profile();
        let height = profile[own.clone()].iter().copied().fold(0.0, f64::max);
        let core = own
            .clone()
            .filter(|&place| profile[place] > CORE_SHARE * height);
        Self {
            traces,
            core: core.collect(),
            profile,
            envelope,
            floors,
        }
    }

    /// The area of the isotopes that are seen, scaled up to the whole envelope.
    fn area(&self, own: Range<usize>, duration: impl Fn(usize) -> f64) -> Option<f64> {
        let mut total = 0.0;
        let mut share_seen = 0.0;
        for (trace, &share) in self.traces.isotopes.iter().zip(self.envelope) {
            let area: f64 = own
                .clone()
                .map(|place| trace[place] * duration(place))
                .sum();
            if area > 0.0 {
                total += area;
                share_seen += f64::from(share);
            }
        }
        (total > 0.0).then(|| total / share_seen)
    }

    /// Each place of the core, with a trace's height `lag` scans later. Leaves out what lies beyond
    /// the run's ends.
    fn along(&self, trace: &'a [f64], lag: isize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let later =
            move |&place: &usize| Some((place, *trace.get(place.checked_add_signed(lag)?)?));
        self.core.iter().filter_map(later)
    }

    /// The lag at which a partner's profile is most like the anchor's.
    fn best_lag(&self, partner: &Traces, lags: RangeInclusive<isize>) -> isize {
        let profile = partner.profile();
        let likeness = |lag: isize| {
            let at = |place: usize| {
                place
                    .checked_add_signed(lag)
                    .and_then(|later| profile.get(later))
            };
            cosine(
                self.core
                    .iter()
                    .map(|&place| (self.profile[place], at(place).copied().unwrap_or(0.0))),
            )
        };
        let scored = lags.map(|lag| (lag, likeness(lag)));
        let best = scored.max_by(|(_, a), (_, b)| a.total_cmp(b));
        best.map_or(0, |(lag, _)| lag)
    }

    /// The partner's amount over the anchor's, from the isotopes that agree.
    fn ratio(&self, partner: &Traces, lag: isize, is_known: bool) -> Option<f64> {
        let isotopes = 0..partner.isotopes.len();
        let compared = isotopes.filter_map(|isotope| self.compare(isotope, partner, lag));
        let mut compared: Vec<Comparison> = compared.collect();
        let typical = typical_ratio(&mut compared, self.envelope)?;
        compared.retain(|one| (one.ratio() / typical).ln().abs() <= AGREEMENT.ln());

        let alike = compared
            .iter()
            .filter(|one| one.cosine >= MIN_COSINE)
            .count();
        let is_placed = alike >= ISOTOPES_THAT_PLACE || self.starts_here(partner, lag);
        let is_shown = is_placed && alike >= MIN_ISOTOPES.min(partner.isotopes.len());
        let of_partner: f64 = compared.iter().map(|one| one.partner).sum();
        let of_anchor: f64 = compared.iter().map(|one| one.anchor).sum();
        (is_known || is_shown).then_some(of_partner / of_anchor)
    }

    fn compare(&self, isotope: usize, partner: &Traces, lag: isize) -> Option<Comparison> {
        let own = &self.traces.isotopes[isotope];
        let points = self.along(&partner.isotopes[isotope], lag);
        let points = points.filter(|&(place, _)| own[place] > 0.0);
        let mut sums = Comparison {
            isotope,
            anchor: 0.0,
            partner: 0.0,
            expected: 0.0,
            cosine: 0.0,
        };
        let mut scans = 0;
        for (place, height) in points.clone().filter(|&(_, height)| height > 0.0) {
            sums.anchor += own[place];
            sums.partner += height;
            sums.expected += self.profile[place] * f64::from(self.envelope[isotope]);
            scans += 1;
        }
        if scans < self.core.len().clamp(1, MIN_SCANS) {
            return None;
        }
        let ratio = sums.ratio();
        let telling = points.filter(|&(place, height)| {
            height > 0.0 || ratio * own[place] > SURELY_SEEN * f64::from(self.floors[place])
        });
        sums.cosine = cosine(telling.map(|(place, height)| (own[place], height)));
        Some(sums)
    }

    /// Whether an envelope starts at the partner's monoisotopic m/z, and not before or after it.
    fn starts_here(&self, partner: &Traces, lag: isize) -> bool {
        let sum = |trace: &Trace| -> f64 { self.along(trace, lag).map(|(_, height)| height).sum() };
        sum(&partner.preceding) < MAX_PRECEDING_SHARE * sum(&partner.isotopes[0])
    }
}

/// The weighted median of the isotopes' ratios. Another ion on an isotope, in either form, makes it
/// taller than the envelope allows or gives it another profile. Both lower its weight.
fn typical_ratio(compared: &mut [Comparison], envelope: &Envelope) -> Option<f64> {
    compared.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
    let lowest = |sum: fn(&Comparison) -> f64| {
        let levels = compared.iter().map(|one| sum(one) / one.expected);
        levels.fold(f64::INFINITY, f64::min)
    };
    let anchor_level = lowest(|one| one.anchor);
    let partner_level = lowest(|one| one.partner);
    let weight = |one: &Comparison| {
        let excess = (one.anchor / anchor_level).max(one.partner / partner_level) / one.expected;
        f64::from(envelope[one.isotope]) * one.cosine.powi(COSINE_POWER) / excess.powi(2)
    };
    let half = compared.iter().map(weight).sum::<f64>() / 2.0;
    let mut below = 0.0;
    let middle = compared.iter().find(|one| {
        below += weight(one);
        below >= half
    });
    middle.map(Comparison::ratio)
}
