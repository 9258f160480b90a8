//! How far each channel's scale factor can be trusted.

use serde::Serialize;

use super::Layout;
use super::channels::Channel;
use super::normalise::{Loading, Treatment};
use crate::measuring::{Estimate, Prior, Setting, Verdict};
use crate::notes::Notes;

/// What a channel's intensities are multiplied by. It is applied however few ions it rests on.
const SCALE_FACTOR: Setting = Setting {
    name: "scale_factor",
    unit: "",
    evidence: "shared ions",
    min_evidence: 1,
};
/// Loadings differ by up to about this factor. Beyond it, an injection has more likely failed. A
/// rule of thumb.
const USUAL_FACTOR: f64 = 3.0;
/// The median of fewer ratios may follow one protein that changed. A rule of thumb.
const FEW_IONS: usize = 10;

/// A channel's entry in the summary.
#[derive(Serialize)]
struct Normalisation<'a> {
    /// For a label, the first run of its plex.
    run: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    /// What the channel's intensities were multiplied by.
    factor: f32,
}

/// Notes the factor of each channel, and a verdict on it.
pub fn report(layout: &Layout, channels: &[Channel], loadings: &[Loading], notes: &mut Notes) {
    let mut factors = Vec::new();
    for (channel, loading) in channels.iter().zip(loadings) {
        let entry = &layout.entries[channel.entry];
        let mut verdict = judge(loading);
        verdict.run = Some(entry.run.to_string());
        if let Some(label) = entry.label {
            verdict.setting += &format!(" of {label}");
        }
        notes.verdict(verdict);
        factors.push(Normalisation {
            run: &entry.run,
            label: entry.label.map(|label| label.to_string()),
            factor: loading.factor() as f32,
        });
    }
    notes.measure("normalisation", factors);
}

/// For a study whose loadings are left as they are.
pub fn without_normalising() -> Verdict {
    SCALE_FACTOR.given(1.0)
}

fn judge(loading: &Loading) -> Verdict {
    const ALIKE: &str = "samples that were loaded alike";
    const WASH: &str = "a blank or a wash";
    let prior = |basis: &str| Prior {
        value: 1.0,
        plausible: USUAL_FACTOR.recip()..=USUAL_FACTOR,
        basis: basis.into(),
    };
    let doubt = |basis: &str, why: &str| Verdict {
        needs_attention: true,
        ..SCALE_FACTOR.assume(&prior(basis), why)
    };
    let Loading {
        relative,
        shared_ions,
        treatment,
    } = *loading;
    let found =
        format!("its {shared_ions} shared ions are {relative:.3} times as intense as usual");
    match treatment {
        Treatment::Alone => SCALE_FACTOR.assume(&prior(ALIKE), "there is no other run like it"),
        Treatment::Blank => SCALE_FACTOR.assume(&prior(WASH), "the sample sheet calls it one"),
        Treatment::Unconnected => doubt(ALIKE, "it shares no identified ion with another"),
        Treatment::Trace => doubt(WASH, &found),
        Treatment::Excess => doubt("a sample among washes", &found),
        Treatment::Scaled => {
            // An ion is shared by identification, whose errors were bounded before.
            let estimate = Estimate {
                value: loading.factor(),
                evidence: shared_ions,
                by_chance: 0.0,
            };
            let mut verdict = SCALE_FACTOR.decide(&prior(ALIKE), Some(estimate));
            if shared_ions < FEW_IONS {
                verdict.reason += "; so few may have changed together";
                verdict.needs_attention = true;
            }
            verdict
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measuring::Origin;

    fn verdict(relative: f64, shared_ions: usize, treatment: Treatment) -> Verdict {
        judge(&Loading {
            relative,
            shared_ions,
            treatment,
        })
    }

    #[test]
    fn a_wash_a_run_with_few_shared_ions_and_one_with_none_need_attention() {
        let double = verdict(2.0, 30, Treatment::Scaled);
        let sentence = "scale_factor was measured as 0.5 from 30 shared ions";
        assert_eq!(double.sentence(), sentence);
        assert!(!double.needs_attention);
        assert!(!verdict(1.0, 0, Treatment::Blank).needs_attention);

        let wash = verdict(0.02, 30, Treatment::Trace);
        assert_eq!((wash.value, wash.origin), (1.0, Origin::Assumed));
        assert!(wash.needs_attention && wash.reason.contains("0.020 times"));
        assert!(verdict(1.0, 3, Treatment::Scaled).needs_attention);
        assert!(verdict(1.0, 0, Treatment::Unconnected).needs_attention);
    }
}
