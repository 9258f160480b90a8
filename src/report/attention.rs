//! Decides which runs' values stand out from their study, and says so in words.
//!
//! A value stands out when it is both unusual, by the spread of all runs' values, and far enough
//! from their median to matter.

use crate::numeric::stats::Spread;

/// With fewer runs there is no telling which is the odd one.
const MIN_RUNS: usize = 3;
/// Robust standard deviations from the median (Iglewicz and Hoaglin's cut for outliers).
const OUTLIER_SDS: f64 = 3.5;

/// When a value is a reason to flag its run.
#[derive(Clone, Copy)]
pub enum Rule {
    Never,
    /// When it is an outlier below the other runs'.
    Low(Least),
    /// When it is an outlier above them.
    High(Least),
    /// When it is further than this from zero, whatever the other runs' are.
    Beyond(f64),
    /// When it is below this, whatever the other runs' are.
    Below(f64),
}

/// The least difference from the median that matters, however alike the other runs are.
#[derive(Clone, Copy)]
pub enum Least {
    /// A share of the median.
    Share(f64),
    /// In the value's own unit.
    Amount(f64),
}

impl Least {
    /// The difference from the median beyond which a value stands out.
    fn threshold(self, spread: Spread) -> f64 {
        let least = match self {
            Self::Share(share) => share * spread.centre,
            Self::Amount(amount) => amount,
        };
        least.max(OUTLIER_SDS * spread.sd)
    }
}

impl Rule {
    /// For each run's value, how it stands out, if it does. `show` writes a value as text.
    pub fn judge(
        self,
        values: &[Option<f64>],
        show: impl Fn(f64) -> String,
    ) -> Vec<Option<String>> {
        let spread = spread_of(values);
        values
            .iter()
            .map(|&value| self.verdict(value?, spread, &show))
            .collect()
    }

    fn verdict(
        self,
        value: f64,
        spread: Option<Spread>,
        show: impl Fn(f64) -> String,
    ) -> Option<String> {
        let against = |median| format!("{} against a median of {}", show(value), show(median));
        match (self, spread) {
            (Self::Beyond(limit), _) if value.abs() > limit => {
                Some(format!("is {}, beyond ±{limit}", show(value)))
            }
            (Self::Below(limit), _) if value < limit => {
                Some(format!("is {}, below {limit}", show(value)))
            }
            (Self::Low(least), Some(spread)) if spread.centre - value > least.threshold(spread) => {
                Some(format!("is low: {}", against(spread.centre)))
            }
            (Self::High(least), Some(spread))
                if value - spread.centre > least.threshold(spread) =>
            {
                Some(format!("is high: {}", against(spread.centre)))
            }
            _ => None,
        }
    }
}

fn spread_of(values: &[Option<f64>]) -> Option<Spread> {
    let known: Vec<f64> = values.iter().flatten().copied().collect();
    if known.len() < MIN_RUNS {
        return None;
    }
    Spread::of(known)
}

#[cfg(test)]
mod tests {
    use super::*;

    const A_QUARTER_FEWER: Rule = Rule::Low(Least::Share(0.25));

    fn verdicts(rule: Rule, values: &[f64]) -> Vec<String> {
        let values: Vec<_> = values.iter().copied().map(Some).collect();
        let verdicts = rule.judge(&values, |value| value.to_string());
        verdicts.into_iter().flatten().collect()
    }

    #[test]
    fn an_outlier_is_flagged_only_on_the_bad_side() {
        let values = [100.0, 101.0, 40.0, 99.0, 300.0];
        assert_eq!(
            verdicts(A_QUARTER_FEWER, &values),
            ["is low: 40 against a median of 100"]
        );
        assert_eq!(
            verdicts(Rule::High(Least::Amount(15.0)), &values),
            ["is high: 300 against a median of 100"]
        );
    }

    #[test]
    fn a_small_difference_is_not_flagged_however_alike_the_others_are() {
        assert!(verdicts(A_QUARTER_FEWER, &[100.0, 100.0, 100.0, 90.0]).is_empty());
    }

    #[test]
    fn a_large_difference_is_not_flagged_among_runs_that_all_differ() {
        assert!(verdicts(A_QUARTER_FEWER, &[40.0, 70.0, 100.0, 130.0, 160.0]).is_empty());
    }

    #[test]
    fn neither_of_two_runs_is_the_odd_one() {
        assert!(verdicts(A_QUARTER_FEWER, &[100.0, 1.0]).is_empty());
    }

    #[test]
    fn a_fixed_limit_needs_no_other_run() {
        assert_eq!(
            verdicts(Rule::Beyond(10.0), &[-30.0]),
            ["is -30, beyond ±10"]
        );
    }
}
