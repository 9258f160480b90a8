//! The one way in which a setting is taken from the data.
//!
//! A wrong measurement must not pass unseen, so every measured setting goes through four stages:
//!
//! 1. A *prior*: what the file's own account of the instrument leads one to expect.
//! 2. An *estimate*, from evidence that cannot be chance: long traces, confident matches.
//! 3. A *null*: how much such evidence the same estimator finds in shifted or shuffled data. An
//!    estimate that does not beat it is none.
//! 4. A *verdict*, which goes to the summary and the report: measured, or assumed and why.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// Evidence must be this many times what chance gives, so that most of it is true and a median
/// can be trusted.
const MIN_EVIDENCE_OVER_CHANCE: f64 = 3.0;
/// It must also exceed chance by this many standard deviations of a Poisson count.
const MIN_SDS_OVER_CHANCE: f64 = 4.0;

/// What a setting is expected to be before any data are looked at.
#[derive(Clone, Debug)]
pub struct Prior {
    /// Used if nothing can be measured.
    pub value: f64,
    /// A measured value outside this is still used, but its run needs attention.
    pub plausible: RangeInclusive<f64>,
    /// What the expectation is for, such as "an Orbitrap". It completes "usual for ...".
    pub basis: String,
}

/// A value from the data, with the evidence for it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    /// How many traces, matches or pairs it rests on.
    pub evidence: usize,
    /// How many the same estimator finds in shifted or shuffled data.
    pub by_chance: f64,
}

impl Estimate {
    pub fn beats_chance(&self) -> bool {
        let evidence = self.evidence as f64;
        evidence >= MIN_EVIDENCE_OVER_CHANCE * self.by_chance
            && evidence - self.by_chance >= MIN_SDS_OVER_CHANCE * self.by_chance.sqrt()
    }
}

/// Where a setting's value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// From a flag or a preset.
    Given,
    Measured,
    /// The prior, for want of evidence.
    Assumed,
}

/// A setting that may be measured.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// As its flag is spelt, if it has one, but with underscores.
    pub name: &'static str,
    /// Empty for a plain number.
    pub unit: &'static str,
    /// What it is measured from, in the plural, such as "long traces".
    pub evidence: &'static str,
    /// The fewest of those that an estimate may rest on.
    pub min_evidence: usize,
}

/// The value that was used for a setting, and how far to trust it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    pub setting: String,
    /// The run that it is about, in the summary of a step that sees several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<String>,
    /// The scans that it holds for, in a run that has several streams.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<String>,
    pub value: f64,
    pub unit: String,
    pub origin: Origin,
    /// What it was measured from, or why it was not. Empty for a given value.
    pub reason: String,
    pub needs_attention: bool,
}

impl Setting {
    /// The verdict on a value that the user gave.
    pub fn given(&self, value: f64) -> Verdict {
        self.verdict(value, Origin::Given, String::new())
    }

    /// Takes the estimate if it has enough evidence and beats chance, and else the prior.
    pub fn decide(&self, prior: &Prior, estimate: Option<Estimate>) -> Verdict {
        let evidence = self.evidence;
        let Some(estimate) = estimate.filter(|estimate| {
            estimate.value.is_finite() && estimate.evidence >= self.min_evidence
        }) else {
            return self.assume(prior, &format!("there are too few {evidence}"));
        };
        if !estimate.beats_chance() {
            return self.assume(
                prior,
                &format!("chance explains too many of the {evidence}"),
            );
        }

        let source = format!("from {} {evidence}", estimate.evidence);
        let mut verdict = self.verdict(estimate.value, Origin::Measured, source);
        if !prior.plausible.contains(&estimate.value) {
            let low = short(*prior.plausible.start());
            let high = with_unit(*prior.plausible.end(), self.unit);
            verdict.reason += &format!("; {low} to {high} is usual for {}", prior.basis);
            verdict.needs_attention = true;
        }
        verdict
    }

    /// The verdict where nothing could be measured. `why` completes "assumed, since ...".
    pub fn assume(&self, prior: &Prior, why: &str) -> Verdict {
        let reason = format!("as usual for {}, since {why}", prior.basis);
        self.verdict(prior.value, Origin::Assumed, reason)
    }

    fn verdict(&self, value: f64, origin: Origin, reason: String) -> Verdict {
        Verdict {
            setting: self.name.into(),
            run: None,
            stream: None,
            value,
            unit: self.unit.into(),
            origin,
            reason,
            needs_attention: false,
        }
    }
}

impl Verdict {
    /// The value with its unit, to three digits.
    pub fn value_text(&self) -> String {
        with_unit(self.value, &self.unit)
    }

    /// All of it in a sentence, without the run's name or a full stop.
    pub fn sentence(&self) -> String {
        let setting = match &self.stream {
            Some(stream) => format!("{} of the {stream} scans", self.setting),
            None => self.setting.clone(),
        };
        let value = self.value_text();
        match self.origin {
            Origin::Given => format!("{setting} was given as {value}"),
            Origin::Measured => format!("{setting} was measured as {value} {}", self.reason),
            Origin::Assumed => format!("{setting} was assumed to be {value}, {}", self.reason),
        }
    }
}

fn with_unit(value: f64, unit: &str) -> String {
    format!("{} {unit}", short(value)).trim_end().into()
}

/// Rounded to three significant digits.
fn short(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOLERANCE: Setting = Setting {
        name: "mz_tol",
        unit: "ppm",
        evidence: "long traces",
        min_evidence: 10,
    };

    fn decide(value: f64, evidence: usize, by_chance: f64) -> Verdict {
        let prior = Prior {
            value: 10.0,
            plausible: 2.0..=25.0,
            basis: "an Orbitrap".into(),
        };
        let estimate = Estimate {
            value,
            evidence,
            by_chance,
        };
        TOLERANCE.decide(&prior, Some(estimate))
    }

    #[test]
    fn good_evidence_is_believed() {
        let verdict = decide(6.12345, 500, 20.0);
        assert_eq!(
            verdict.sentence(),
            "mz_tol was measured as 6.12 ppm from 500 long traces"
        );
        assert!(!verdict.needs_attention);
    }

    #[test]
    fn the_prior_stands_in_for_scarce_evidence_and_for_chance() {
        let scarce = decide(80.0, 9, 0.0);
        let mostly_chance = decide(80.0, 500, 200.0);
        let within_chance = decide(80.0, 12, 4.0 + 1e-9);
        let not_a_number = decide(f64::NAN, 500, 0.0);
        for verdict in [&scarce, &mostly_chance, &within_chance, &not_a_number] {
            assert_eq!(verdict.origin, Origin::Assumed);
            assert_eq!(verdict.value, 10.0);
        }
        assert!(scarce.reason.ends_with("too few long traces"));
        assert!(mostly_chance.reason.contains("chance"));
    }

    #[test]
    fn a_value_far_from_its_prior_is_used_and_flagged() {
        let verdict = decide(80.0, 500, 20.0);
        assert_eq!(verdict.value, 80.0);
        assert!(verdict.needs_attention);
        let usual = "2 to 25 ppm is usual for an Orbitrap";
        assert!(verdict.sentence().ends_with(usual));
    }
}
