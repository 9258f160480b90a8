//! The sizes of the tolerances: given, measured from the aligned runs' scatter, or else assumed.

use serde::Serialize;

use crate::chem::tolerance::Tolerance;
use crate::consensus::mz_unit::MzUnit;
use crate::consensus::settings::Settings;
use crate::measuring::{Estimate, Origin, Prior, Setting, Verdict};
use crate::numeric::stats::quantile;

/// A tolerance is this many standard deviations of the difference between two runs. Real errors
/// have long tails, and inside the tolerance the nearest row wins, so a wide one costs little.
pub const DEVIATIONS_PER_TOLERANCE: f64 = 6.0;
/// Where weak features pair mostly by chance, all that the tails let in is chance too. So this
/// many are taken then, which still hold the strong features' pairs.
const DEVIATIONS_AMID_NOISE: f64 = 4.0;
/// Tolerances suit the run at this quantile of scatter.
const TYPICAL_RUN_QUANTILE: f64 = 0.75;
/// A tolerance in time is usual up to this share of the run, if that is more than its axis says.
const USUAL_SHARE_OF_RUN: f64 = 0.2;
/// A wider tolerance would reach nearer to the next nominal mass than to its own.
const WIDEST_DA: f64 = 0.5;

const MZ_PPM: Axis = Axis {
    name: "mz_tol",
    unit: "ppm",
    least: 5.0,
    most: f64::INFINITY,
    usual_up_to: 60.0,
    unmeasured: 10.0,
    steps_per_unit: 10.0,
    basis: "high-resolution runs",
};
const MZ_DA: Axis = Axis {
    name: "mz_tol",
    unit: "Da",
    least: 0.01,
    most: WIDEST_DA,
    usual_up_to: WIDEST_DA,
    unmeasured: 0.3,
    steps_per_unit: 1e3,
    basis: "unit resolution",
};
const RT_MINUTES: Axis = Axis {
    name: "rt_tol",
    unit: "min",
    least: 0.03,
    most: f64::INFINITY,
    usual_up_to: 0.5,
    unmeasured: 0.3,
    steps_per_unit: 1e3,
    basis: "such runs",
};
const MOBILITY_PERCENT: Axis = Axis {
    name: "mobility_tol",
    unit: "%",
    least: 1.0,
    most: f64::INFINITY,
    usual_up_to: 10.0,
    unmeasured: 3.0,
    steps_per_unit: 1e2,
    basis: "ion mobility",
};

/// Standard deviations of the differences between a run and the reference, which beat chance.
#[derive(Clone, Copy)]
pub struct Scatter {
    /// The unit of m/z that suits the run.
    pub unit: MzUnit,
    pub ppm: f64,
    pub daltons: f64,
    pub minutes: f64,
    pub log_mobility: Option<f64>,
    /// The nearest pairs that it was measured from.
    pub pairs: usize,
    /// How many there are at wrong times.
    pub by_chance: f64,
    /// Whether the weak features had to be left out, because they pair mostly by chance.
    pub of_strong_only: bool,
}

impl Scatter {
    pub fn mz(&self, unit: MzUnit) -> f64 {
        match unit {
            MzUnit::Ppm => self.ppm,
            MzUnit::Da => self.daltons,
        }
    }
}

/// What the runs of one polarity show.
#[derive(Default)]
pub struct Observed {
    /// One for each run that could be compared with the reference.
    pub scatters: Vec<Scatter>,
    /// Of a typical peak, in minutes. Closer apexes are not told apart.
    pub peak_width: f64,
    /// The length of the reference run.
    pub minutes: f64,
    pub has_mobility: bool,
    /// With one run there is nothing to link, so no tolerance matters.
    pub has_several_runs: bool,
}

/// The tolerance on one axis.
pub struct Limit {
    pub size: f64,
    /// Of the difference between two runs, in the same unit, if it was measured.
    pub sd: Option<f64>,
    verdict: Verdict,
}

pub struct Limits {
    pub mz_unit: MzUnit,
    pub mz: Limit,
    pub minutes: Limit,
    pub mobility_percent: Limit,
    has_mobility: bool,
}

/// The tolerances as the summary gives them.
#[derive(Serialize)]
pub struct Sizes {
    pub mz_tol: Tolerance,
    pub rt_tol: f64,
    pub mobility_tol: Option<f64>,
}

impl Limits {
    /// Takes the tolerances that the settings give, and measures the others.
    pub fn decide(observed: &Observed, settings: &Settings) -> Self {
        let (mz_unit, given_mz) = match settings.given_mz_tol() {
            Some(Tolerance::Ppm(ppm)) => (MzUnit::Ppm, Some(ppm)),
            Some(Tolerance::Da(daltons)) => (MzUnit::Da, Some(daltons)),
            None => (observed.mz_unit(), None),
        };
        let mz_axis = match mz_unit {
            MzUnit::Ppm => MZ_PPM,
            MzUnit::Da => MZ_DA,
        };
        let mut mz = mz_axis.decide(given_mz, observed, |run| Some(run.mz(mz_unit)));
        if mz.verdict.origin == Origin::Measured && observed.is_mostly_of_strong_features() {
            mz.verdict.reason += "; weak features pair mostly by chance, so their rows are unsure";
            mz.verdict.needs_attention = true;
        }

        let rt_axis = rt_axis(observed);
        let percent = |run: &Scatter| run.log_mobility.map(|sd| 100.0 * sd);
        Self {
            mz_unit,
            mz,
            minutes: rt_axis.decide(settings.rt_tol, observed, |run| Some(run.minutes)),
            mobility_percent: MOBILITY_PERCENT.decide(settings.mobility_tol, observed, percent),
            has_mobility: observed.has_mobility,
        }
    }

    pub fn sizes(&self) -> Sizes {
        let mobility = &self.mobility_percent;
        Sizes {
            mz_tol: self.mz_unit.tolerance(self.mz.size),
            rt_tol: self.minutes.size,
            mobility_tol: mobility.sd.and(Some(mobility.size)),
        }
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        let mut verdicts = vec![self.mz.verdict.clone(), self.minutes.verdict.clone()];
        if self.has_mobility {
            verdicts.push(self.mobility_percent.verdict.clone());
        }
        verdicts
    }
}

impl Observed {
    /// The unit of the run that the tolerances suit.
    fn mz_unit(&self) -> MzUnit {
        if self.share_of_runs(|run| run.unit == MzUnit::Da) > 1.0 - TYPICAL_RUN_QUANTILE {
            MzUnit::Da
        } else {
            MzUnit::Ppm
        }
    }

    fn deviations_per_tolerance(&self) -> f64 {
        if self.is_mostly_of_strong_features() {
            DEVIATIONS_AMID_NOISE
        } else {
            DEVIATIONS_PER_TOLERANCE
        }
    }

    fn is_mostly_of_strong_features(&self) -> bool {
        self.share_of_runs(|run| run.of_strong_only) > 0.5
    }

    fn share_of_runs(&self, is_counted: impl Fn(&Scatter) -> bool) -> f64 {
        let count = self.scatters.iter().filter(|run| is_counted(run)).count();
        count as f64 / self.scatters.len().max(1) as f64
    }
}

/// What is known of one tolerance beforehand.
struct Axis {
    name: &'static str,
    unit: &'static str,
    /// A measured tolerance is held between these two.
    least: f64,
    most: f64,
    /// A wider one needs attention.
    usual_up_to: f64,
    /// For when there is nothing to measure.
    unmeasured: f64,
    /// Tolerances are rounded, so that they read well and can be given back as flags.
    steps_per_unit: f64,
    /// What the usual values are usual for.
    basis: &'static str,
}

fn rt_axis(observed: &Observed) -> Axis {
    let least = RT_MINUTES.least.max(observed.peak_width);
    let share_of_run = USUAL_SHARE_OF_RUN * observed.minutes;
    Axis {
        least,
        usual_up_to: RT_MINUTES.usual_up_to.max(share_of_run).max(2.0 * least),
        unmeasured: RT_MINUTES.unmeasured.max(least),
        ..RT_MINUTES
    }
}

impl Axis {
    /// `sd_of` gives a run's scatter on this axis.
    fn decide(
        &self,
        given: Option<f64>,
        observed: &Observed,
        sd_of: impl Fn(&Scatter) -> Option<f64>,
    ) -> Limit {
        let runs = observed.scatters.iter().filter(|run| sd_of(run).is_some());
        let sd = quantile(runs.clone().filter_map(&sd_of), TYPICAL_RUN_QUANTILE);
        let estimate = sd.map(|sd| Estimate {
            value: self.held_and_rounded(observed.deviations_per_tolerance() * sd),
            evidence: runs.clone().map(|run| run.pairs).sum(),
            by_chance: runs.map(|run| run.by_chance).sum(),
        });
        let verdict = match given {
            Some(size) => self.setting().given(size),
            None => self.judge(estimate, observed),
        };
        Limit {
            size: verdict.value,
            sd,
            verdict,
        }
    }

    fn judge(&self, estimate: Option<Estimate>, observed: &Observed) -> Verdict {
        let prior = Prior {
            value: self.held_and_rounded(self.unmeasured),
            plausible: self.held_and_rounded(self.least)..=self.usual_up_to,
            basis: self.basis.into(),
        };
        let setting = self.setting();
        if !observed.has_several_runs {
            return setting.assume(&prior, "there are no two runs to compare");
        }
        let mut verdict = match estimate {
            Some(_) => setting.decide(&prior, estimate),
            None => setting.assume(&prior, "no run agrees with the reference beyond chance"),
        };
        verdict.needs_attention |= verdict.origin == Origin::Assumed;
        verdict
    }

    fn setting(&self) -> Setting {
        Setting {
            name: self.name,
            unit: self.unit,
            evidence: "nearest pairs",
            // Each run's scatter has had to rest on enough.
            min_evidence: 1,
        }
    }

    fn held_and_rounded(&self, size: f64) -> f64 {
        let held = size.max(self.least).min(self.most);
        (held * self.steps_per_unit).round() / self.steps_per_unit
    }
}
