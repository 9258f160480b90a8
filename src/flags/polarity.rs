//! A polarity as the value of a flag: `positive` or `negative`, or just its sign.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::chem::mass::Polarity;

impl ValueEnum for Polarity {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Positive, Self::Negative]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Positive => PossibleValue::new("positive").alias("+"),
            Self::Negative => PossibleValue::new("negative").alias("-"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polarity_is_given_by_its_name_or_its_sign() {
        let parse = |text| Polarity::from_str(text, false);
        assert_eq!(parse("positive"), Ok(Polarity::Positive));
        assert_eq!(parse("+"), Ok(Polarity::Positive));
        assert_eq!(parse("negative"), Ok(Polarity::Negative));
        assert_eq!(parse("-"), Ok(Polarity::Negative));
        assert!(parse("neutral").is_err());
    }
}
