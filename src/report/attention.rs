//! Decides which values stand out from their study, and says so in words.

use crate::numeric::stats::Spread;

/// With fewer runs there is no telling which is the odd one.
const MIN_RUNS: usize = 3;
/// Robust standard deviations from the median (Iglewicz and Hoaglin's cut for outliers).
const FAR: f64 = 3.5;

/// Which side is bad, and the least difference that matters however alike the other runs are.
#[derive(Clone, Copy)]
pub enum Rule {
    Never,
    LowByShare(f64),
    LowBy(f64),
    HighByShare(f64),
    HighBy(f64),
    /// Judged against no other run: a size that is too large in any study.
    Beyond(f64),
}

impl Rule {
    /// For each value that stands out, how it does so.
    pub fn judge(
        self,
        values: &[Option<f64>],
        show: impl Fn(f64) -> String,
    ) -> Vec<Option<String>> {
        let known = values.iter().flatten().copied();
        let spread = Spread::of(known.clone()).filter(|_| known.count() >= MIN_RUNS);
        let verdict = |value: f64| {
            let (sign, least) = match self {
                Self::Never => return None,
                Self::Beyond(limit) => {
                    return (value.abs() > limit)
                        .then(|| format!("is {}, beyond ±{limit}", show(value)));
                }
                Self::LowByShare(share) => (-1.0, share * spread?.centre),
                Self::LowBy(amount) => (-1.0, amount),
                Self::HighByShare(share) => (1.0, share * spread?.centre),
                Self::HighBy(amount) => (1.0, amount),
            };
            let Spread { centre, sd } = spread?;
            let side = if sign < 0.0 { "low" } else { "high" };
            (sign * (value - centre) > least.max(FAR * sd)).then(|| {
                format!(
                    "is {side}: {} against a median of {}",
                    show(value),
                    show(centre)
                )
            })
        };
        values.iter().map(|value| verdict((*value)?)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flagged(rule: Rule, values: &[f64]) -> Vec<String> {
        let values: Vec<_> = values.iter().copied().map(Some).collect();
        rule.judge(&values, |value| value.to_string())
            .into_iter()
            .flatten()
            .collect()
    }

    #[test]
    fn only_a_large_and_unusual_difference_on_the_bad_side_is_flagged() {
        let rule = Rule::LowByShare(0.25);
        assert_eq!(
            flagged(rule, &[100.0, 101.0, 40.0, 99.0, 300.0]),
            ["is low: 40 against a median of 100"]
        );
        assert!(flagged(rule, &[100.0, 100.0, 100.0, 90.0]).is_empty());
        assert!(flagged(rule, &[40.0, 70.0, 100.0, 130.0, 160.0]).is_empty());
        assert!(flagged(rule, &[100.0, 1.0]).is_empty());
        assert_eq!(
            flagged(Rule::Beyond(10.0), &[-30.0]),
            ["is -30, beyond ±10"]
        );
    }
}
