//! How aligning one run went: its entry in the summary, and the verdicts on its corrections.

use serde::Serialize;

use super::agreement::{MIN_PAIRS, scatter_of};
use super::aligner::Overlap;
use super::search::Alignment;
use crate::consensus::interval::Interval;
use crate::consensus::mz_unit::MzUnit;
use crate::consensus::tolerances::Scatter;
use crate::measuring::{Prior, Setting, Verdict};
use crate::numeric::stats::median;

/// The median of what is added to a run's times.
const RT_SHIFT: Setting = Setting {
    name: "rt_shift",
    unit: "min",
    evidence: "nearest pairs",
    min_evidence: MIN_PAIRS,
};
/// How far a run's m/z values lie above the reference's.
const MZ_OFFSET: Setting = Setting {
    name: "mz_offset",
    unit: "ppm",
    ..RT_SHIFT
};
/// Calibrated instruments stay within these of one another.
const USUAL_OFFSET_PPM: f64 = 20.0;
const USUAL_OFFSET_DA: f64 = 0.2;

/// The default is that of a run without features.
#[derive(Default, Serialize)]
pub struct Outcome {
    pub(super) aligned: bool,
    pub(super) anchors: usize,
    pub(super) identified_anchors: usize,
    /// The anchors' median absolute difference from the reference, in minutes.
    pub(super) residual_before: Option<f32>,
    /// The same after alignment, each anchor measured against a curve that was fitted without it.
    pub(super) residual_after: Option<f32>,
    pub(super) mz_offset_ppm: Option<f32>,
    /// Times of the run, each with the shift that is added to it.
    pub(super) curve: Vec<(f32, f32)>,
    /// What the time from its first anchor to its last was multiplied by.
    pub(super) time_factor: Option<f32>,
    #[serde(skip)]
    pub(super) scatter: Option<Scatter>,
    #[serde(skip)]
    pub verdicts: Vec<Verdict>,
}

impl Outcome {
    pub(super) fn of_reference(times: Interval, landmarks: usize) -> Self {
        Self {
            anchors: landmarks,
            residual_before: Some(0.0),
            residual_after: Some(0.0),
            curve: vec![(times.start as f32, 0.0), (times.end as f32, 0.0)],
            ..Self::default()
        }
    }

    /// `scatter` is what is left of the run's differences from the reference.
    pub(super) fn of_success(
        run: &str,
        alignment: &Alignment,
        scatter: Scatter,
        overlap: Overlap,
    ) -> Self {
        let verdicts = [time_verdict(alignment, overlap), mz_verdict(alignment)];
        Self {
            aligned: true,
            residual_after: Some(alignment.residual as f32),
            curve: alignment.warp.outline(),
            time_factor: Some(alignment.warp.time_factor() as f32),
            scatter: Some(scatter),
            verdicts: about(run, verdicts),
            ..Self::left_as_it_is(alignment)
        }
    }

    pub(super) fn of_failure(run: &str, reference: &str, overlap: Overlap) -> Self {
        let why = format!("run `{run}` shares too little with `{reference}` to be aligned");
        let time = Verdict {
            needs_attention: overlap == Overlap::Expected,
            ..RT_SHIFT.assume(&no_correction(f64::INFINITY), &why)
        };
        let mz = MZ_OFFSET.assume(&no_correction(USUAL_OFFSET_PPM), &why);
        Self {
            verdicts: about(run, [time, mz]),
            ..Self::default()
        }
    }

    /// For an alignment that is not applied, so that the whole difference counts as scatter.
    pub(super) fn left_as_it_is(alignment: &Alignment) -> Self {
        let anchors = &alignment.anchors;
        let residual = median(anchors.iter().map(|anchor| anchor.shift.abs()));
        let offset = &alignment.mass_offset;
        let offset_ppm = match offset.unit {
            MzUnit::Ppm => Some(offset.centre),
            MzUnit::Da => median(anchors.iter().map(|anchor| anchor.mz_error(MzUnit::Ppm))),
        };
        let evidence = alignment.agreement.scatter;
        let scatter = scatter_of(anchors, offset.unit, evidence.by_chance);
        Self {
            anchors: anchors.len(),
            identified_anchors: anchors.iter().filter(|anchor| anchor.identified).count(),
            residual_before: residual.map(|minutes| minutes as f32),
            residual_after: residual.map(|minutes| minutes as f32),
            mz_offset_ppm: offset_ppm.map(|ppm| ppm as f32),
            scatter: scatter.map(|scatter| Scatter {
                pairs: evidence.pairs,
                ..scatter
            }),
            ..Self::default()
        }
    }
}

fn time_verdict(alignment: &Alignment, overlap: Overlap) -> Verdict {
    let agreement = &alignment.agreement;
    let shift = median(alignment.anchors.iter().map(|anchor| anchor.shift));
    let estimate = shift.map(|shift| agreement.estimate(shift, agreement.scatter.by_chance));
    let setting = Setting {
        evidence: evidence(alignment),
        ..RT_SHIFT
    };
    // Gradients may differ, so no shift that beats chance is implausible.
    let mut verdict = setting.decide(&no_correction(f64::INFINITY), estimate);
    if !alignment.is_conclusive && !agreement.is_by_peptides() {
        verdict.reason += "; few of its features pair up, so the curve may be wrong in parts";
        verdict.needs_attention |= overlap == Overlap::Expected;
    }
    verdict
}

fn mz_verdict(alignment: &Alignment) -> Verdict {
    let offset = &alignment.mass_offset;
    let usual = match offset.unit {
        MzUnit::Ppm => USUAL_OFFSET_PPM,
        MzUnit::Da => USUAL_OFFSET_DA,
    };
    let setting = Setting {
        unit: offset.unit.symbol(),
        evidence: evidence(alignment),
        ..MZ_OFFSET
    };
    let agreement = &alignment.agreement;
    let estimate = agreement.estimate(offset.centre, alignment.by_chance_in_mz);
    setting.decide(&no_correction(usual), Some(estimate))
}

fn evidence(alignment: &Alignment) -> &'static str {
    if alignment.agreement.is_by_peptides() {
        "shared peptides"
    } else {
        RT_SHIFT.evidence
    }
}

fn no_correction(usual: f64) -> Prior {
    Prior {
        value: 0.0,
        plausible: -usual..=usual,
        basis: "runs of one study".into(),
    }
}

fn about(run: &str, verdicts: [Verdict; 2]) -> Vec<Verdict> {
    let named = verdicts.map(|verdict| Verdict {
        run: Some(run.into()),
        ..verdict
    });
    named.into()
}
