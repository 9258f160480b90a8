//! How far each run's scale factor can be trusted.

use super::normalise::Loading;
use crate::measuring::{Estimate, Prior, Setting, Verdict};
use crate::tables::Text;

/// What a run's intensities are multiplied by. It is applied however few ions it rests on.
const SCALE_FACTOR: Setting = Setting {
    name: "scale_factor",
    unit: "",
    evidence: "shared ions",
    min_evidence: 1,
};
/// Loadings differ by up to about this factor. Beyond it, a run is more likely a blank, a wash or a
/// failed injection. A rule of thumb.
const USUAL_FACTOR: f64 = 3.0;
/// The median of fewer ratios may follow one protein that changed. A rule of thumb.
const FEW_IONS: usize = 10;

/// One for each run.
pub fn on_loadings(runs: &[Text], loadings: &[Loading]) -> Vec<Verdict> {
    let verdict = |(run, loading): (&Text, &Loading)| Verdict {
        run: Some(run.to_string()),
        ..judge(loading, runs.len())
    };
    runs.iter().zip(loadings).map(verdict).collect()
}

/// For a study whose loadings are left as they are.
pub fn without_normalising() -> Verdict {
    SCALE_FACTOR.given(1.0)
}

fn judge(loading: &Loading, runs: usize) -> Verdict {
    let prior = Prior {
        value: 1.0,
        plausible: USUAL_FACTOR.recip()..=USUAL_FACTOR,
        basis: "samples that were loaded alike".into(),
    };
    if runs == 1 {
        return SCALE_FACTOR.assume(&prior, "there is no other run");
    }
    if loading.shared_ions == 0 {
        return Verdict {
            needs_attention: true,
            ..SCALE_FACTOR.assume(&prior, "the run shares no identified ion with another")
        };
    }
    // An ion is shared by identification, whose errors were bounded when the rows were formed.
    let estimate = Estimate {
        value: loading.factor(),
        evidence: loading.shared_ions,
        by_chance: 0.0,
    };
    let mut verdict = SCALE_FACTOR.decide(&prior, Some(estimate));
    if loading.shared_ions < FEW_IONS {
        verdict.reason += "; so few may have changed together";
        verdict.needs_attention = true;
    }
    verdict
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measuring::Origin;
    use crate::quant::normalise::remove_loadings;
    use crate::quant::{Observation, Profile};

    /// An ion that each of these runs has, in proportion to its amount.
    fn ion(amounts: &[(u32, f64)]) -> Profile {
        let observation = |&(run, amount): &(u32, f64)| Observation {
            run,
            log_intensity: (1e6 * amount).ln(),
        };
        amounts.iter().map(observation).collect()
    }

    #[test]
    fn a_wash_a_run_with_few_shared_ions_and_one_with_none_need_attention() {
        let runs = ["a", "b", "double", "wash", "few", "none"].map(Text::from);
        let mut profiles = vec![ion(&[(0, 1.0), (1, 1.0), (2, 2.0), (3, 0.02)]); 30];
        profiles.push(ion(&[(0, 1.0), (1, 1.0), (4, 1.0)]));
        profiles.push(ion(&[(5, 7.0)]));

        let verdicts = on_loadings(&runs, &remove_loadings(&mut profiles, runs.len()));

        let flagged: Vec<bool> = verdicts.iter().map(|run| run.needs_attention).collect();
        assert_eq!(flagged, [false, false, false, true, true, true]);
        assert_eq!(
            verdicts[2].sentence(),
            "scale_factor was measured as 0.5 from 30 shared ions"
        );
        assert_eq!(verdicts[3].run.as_deref(), Some("wash"));
        assert_eq!(verdicts[3].value_text(), "50");
        assert_eq!(verdicts[5].origin, Origin::Assumed);
    }
}
