//! Finds a kit's channels in a run: their common offset, their width, and each label's form.

use std::collections::BTreeMap;

use super::carriers::{Carriers, Resolution};
use super::ions::{self, TWIN_GAP};
use super::{Settings, checks};
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::{Kit, Label};
use crate::error::Result;
use crate::measuring::{Estimate, Prior, Setting};
use crate::notes::Notes;
use crate::numeric::stats::Spread;
use crate::spectra::Spectrum;

const MILLI: f64 = 1e-3;
const OFFSET: Setting = Setting {
    name: "reporter_offset",
    unit: "mDa",
    evidence: "spectra with reporter ions",
    min_evidence: 3,
};
const TOLERANCE: Setting = Setting {
    name: "reporter_tol",
    ..OFFSET
};
/// How far a 6-plex label's reporter ion lies from where today's kit has it.
const FORM: Setting = Setting {
    name: "form_shift",
    ..OFFSET
};

/// Offsets are tried in this many steps to either side.
const OFFSET_STEPS: i32 = 60;
/// Weak peaks scatter more than the strong ones that the scatter is measured on.
const TOLERANCE_IN_SDS: f64 = 5.0;
/// Just short of halfway to a twin.
const TWIN_TOLERANCE: f64 = 0.003;
/// Leaves room for weak peaks and drift, and keeps out most side lobes of a neighbouring twin.
const NARROWEST_TWIN_TOLERANCE: f64 = 0.002;
const NARROWEST_UNIT_TOLERANCE: f64 = 0.25;
/// A peak that this share of the carriers shows is no noise.
const COMMON_SHARE: f64 = 0.1;

/// Where each label is read.
pub struct Channels {
    pub kit: Kit,
    /// The calculated m/z of each label's reporter ion.
    pub mz: Vec<f64>,
    /// Observed minus calculated m/z.
    pub offset: f64,
    pub tolerance: f64,
    /// Whether an impurity makes a peak of its own beside a channel of the same nominal mass.
    pub resolves_twins: bool,
}

impl Channels {
    /// Refuses spectra in which the kit's labels cannot be told apart, or which have another kit's.
    pub fn find(spectra: &[Spectrum], settings: &Settings, notes: &mut Notes) -> Result<Self> {
        let kit = settings.label;
        let carriers = Carriers::find(spectra, settings);
        let are_real = carriers.are_real();
        if !are_real {
            checks::explain_absence(spectra, kit, notes)?;
        }
        let mut channels = Self {
            kit,
            mz: ions::usual_mz(kit),
            offset: 0.0,
            tolerance: usual_tolerance(carriers.resolution),
            resolves_twins: ions::has_twins(kit),
        };
        let mut errors = None;
        if are_real {
            channels.offset = best_offset(&carriers, kit);
            checks::refuse_merged_twins(&channels, &carriers)?;
            channels.choose_forms(&carriers, notes);
            channels.resolves_twins |= channels.shows_impurities_apart(&carriers);
            errors = channels.errors(&carriers);
        }
        channels.settle(errors, &carriers, settings, notes);
        if are_real {
            checks::warn_of_absent_labels(&channels, &carriers, notes);
            checks::warn_of_other_labels(&channels, &carriers, notes);
        }
        let names = kit.labels().into_iter().map(|label| label.to_string());
        let centres: BTreeMap<String, f32> = names
            .zip(channels.mz.iter().map(|mz| (mz + channels.offset) as f32))
            .collect();
        notes.measure("reporter_mz", centres);
        Ok(channels)
    }

    /// Each channel's tallest peak, summed over the spectra. Zero where there is none.
    pub fn read(&self, spectra: &[&Spectrum]) -> Vec<f64> {
        let mut heights = vec![0.0; self.mz.len()];
        for spectrum in spectra {
            for (sum, mz) in heights.iter_mut().zip(&self.mz) {
                let peak = spectrum
                    .peaks
                    .tallest_near(mz + self.offset, self.tolerance);
                *sum += peak.map_or(0.0, |(_, height)| f64::from(height));
            }
        }
        heights
    }

    /// Takes a label's other form where far more spectra show that than the usual one.
    fn choose_forms(&mut self, carriers: &Carriers, notes: &mut Notes) {
        if carriers.resolution == Resolution::Unit {
            return;
        }
        for (label, mz) in self.kit.labels().into_iter().zip(&mut self.mz) {
            let [usual, other] = ions::forms(self.kit, *mz)[..] else {
                continue;
            };
            let seen_at = |mz: f64| carriers.with_peak(mz + self.offset, TWIN_TOLERANCE);
            let as_other = Estimate {
                value: (other - usual) / MILLI,
                evidence: seen_at(other),
                by_chance: seen_at(usual) as f64,
            };
            // The other form's place also holds impurities, so the usual form's null is its mirror.
            let as_usual = Estimate {
                value: 0.0,
                evidence: seen_at(usual),
                by_chance: seen_at(2.0 * usual - other) as f64,
            };
            let is_other = as_other.evidence >= FORM.min_evidence && as_other.beats_chance();
            let (estimate, chosen, twin) = if is_other {
                (as_other, other, usual)
            } else {
                (as_usual, usual, other)
            };
            *mz = chosen;
            note_form(label, estimate, chosen, twin, notes);
        }
    }

    /// Observed minus calculated m/z of the strong peaks in the channels.
    fn errors(&self, carriers: &Carriers) -> Option<Spread> {
        let width = self.widest_tolerance(carriers.resolution);
        Spread::of(self.mz.iter().flat_map(|&mz| {
            let peaks = carriers.strong_near(mz + self.offset, width);
            peaks.iter().map(move |observed| observed - mz)
        }))
    }

    fn widest_tolerance(&self, resolution: Resolution) -> f64 {
        if self.resolves_twins {
            TWIN_TOLERANCE
        } else {
            resolution.search_width()
        }
    }

    /// Sets the offset and the tolerance, each with its verdict.
    fn settle(
        &mut self,
        errors: Option<Spread>,
        carriers: &Carriers,
        settings: &Settings,
        notes: &mut Notes,
    ) {
        let resolution = carriers.resolution;
        let widest = self.widest_tolerance(resolution);
        let prior = |value: f64, low: f64| Prior {
            value: value / MILLI,
            plausible: low / MILLI..=widest / MILLI,
            basis: format!("{} reporter ions", self.kit),
        };
        let estimate = |value: f64| carriers.estimate(value / MILLI);
        let centre = errors.map(|errors| estimate(errors.centre));
        let offset = OFFSET.decide(&prior(0.0, -widest), centre);

        let narrowest = match resolution {
            Resolution::Unit => NARROWEST_UNIT_TOLERANCE.min(widest),
            Resolution::High if ions::has_twins(self.kit) => NARROWEST_TWIN_TOLERANCE,
            Resolution::High => TWIN_TOLERANCE,
        };
        let width = errors.map(|errors| (TOLERANCE_IN_SDS * errors.sd).clamp(narrowest, widest));
        let usual = self.tolerance.min(widest);
        let tolerance = match settings.given_tolerance() {
            Some(given) => TOLERANCE.given(given / MILLI),
            None => TOLERANCE.decide(&prior(usual, 0.0), width.map(estimate)),
        };
        self.offset = offset.value * MILLI;
        self.tolerance = tolerance.value * MILLI;
        notes.verdict(offset);
        notes.verdict(tolerance);
    }

    /// Looks where one label's ¹³C impurity lies beside the next channel. A side lobe would show on
    /// the channel's other side as well.
    fn shows_impurities_apart(&self, carriers: &Carriers) -> bool {
        let seen_at = |mz: f64| carriers.with_peak(mz + self.offset, NARROWEST_TWIN_TOLERANCE);
        let is_apart = |pair: &[f64]| {
            let impurity = pair[0] + CARBON_STEP;
            if !ions::is_same_mz(impurity - pair[1], TWIN_GAP) {
                return false;
            }
            let apart = Estimate {
                value: impurity,
                evidence: seen_at(impurity),
                by_chance: seen_at(pair[1] - TWIN_GAP) as f64,
            };
            let is_common = apart.evidence as f64 > COMMON_SHARE * carriers.spectra.len() as f64;
            is_common && apart.beats_chance()
        };
        carriers.resolution == Resolution::High && self.mz.windows(2).any(is_apart)
    }
}

fn usual_tolerance(resolution: Resolution) -> f64 {
    match resolution {
        Resolution::High => TWIN_TOLERANCE,
        Resolution::Unit => NARROWEST_UNIT_TOLERANCE,
    }
}

fn note_form(label: Label, estimate: Estimate, mz: f64, twin: f64, notes: &mut Notes) {
    let prior = Prior {
        value: 0.0,
        plausible: f64::MIN..=f64::MAX,
        basis: "today's 6-plex kit".into(),
    };
    let mut verdict = FORM.decide(&prior, Some(estimate));
    let form = if mz < twin { 'N' } else { 'C' };
    verdict.setting = format!("{label}_{}", FORM.name);
    verdict.reason += &format!(": the {form} form, at m/z {mz:.4}");
    notes.verdict(verdict);
}

/// The offset at which most strong peaks lie in the kit's channels.
fn best_offset(carriers: &Carriers, kit: Kit) -> f64 {
    let width = carriers.resolution.search_width();
    let kernel = usual_tolerance(carriers.resolution);
    let peaks_at = |mz: f64| -> f64 {
        let near = carriers.strong_near(mz, kernel).iter();
        near.map(|peak| 1.0 - (peak - mz).abs() / kernel).sum()
    };
    let usual = ions::usual_mz(kit).into_iter();
    let labels: Vec<Vec<f64>> = usual.map(|mz| ions::forms(kit, mz)).collect();
    let score = |offset: f64| {
        let mut score = 0.0;
        for (place, forms) in labels.iter().enumerate() {
            // TMT126 has no twin to be mistaken for or to merge with, so it outvotes the others.
            let is_anchor = place == 0 && ions::has_twins(kit);
            let votes = if is_anchor { labels.len() as f64 } else { 1.0 };
            let found = forms.iter().map(|mz| peaks_at(mz + offset));
            score += votes * found.fold(0.0, f64::max);
        }
        // Of two offsets that fit alike, such as those that swap N and C forms, the smaller wins.
        score / (1.0 + (offset / width).powi(2))
    };
    let offsets =
        (-OFFSET_STEPS..=OFFSET_STEPS).map(|k| width * f64::from(k) / f64::from(OFFSET_STEPS));
    let best = offsets
        .map(|offset| (offset, score(offset)))
        .max_by(|(_, a), (_, b)| a.total_cmp(b));
    best.map_or(0.0, |(offset, _)| offset)
}
