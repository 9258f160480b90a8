//! The rules that a user states, apart from those left to the defaults or to a saved database.

use serde_json::{Map, Value};

use super::{Rules, Specificity};
use crate::chem::enzyme::Enzyme;
use crate::chem::labels::Channel;
use crate::chem::modification::Modification;
use crate::error::{Error, Result};

/// The fields of [`Rules`], each `None` if it was not stated.
#[derive(Clone, Default)]
pub struct Overrides {
    pub enzyme: Option<Enzyme>,
    pub specificity: Option<Specificity>,
    pub missed_cleavages: Option<u8>,
    pub min_length: Option<u8>,
    pub max_length: Option<u8>,
    pub keep_initial_methionine: Option<bool>,
    pub fixed_mod: Option<Vec<Modification>>,
    pub variable_mod: Option<Vec<Modification>>,
    pub max_variable_mods: Option<u8>,
    pub channel: Option<Vec<Channel>>,
    pub decoy_prefix: Option<String>,
}

impl Overrides {
    /// `base`, with each stated rule in place of its own.
    pub fn apply_to(self, base: Rules) -> Rules {
        let specificity_of_enzyme = match &self.enzyme {
            Some(enzyme) if enzyme.is_unspecific() => Specificity::None,
            _ => base.specificity,
        };
        Rules {
            enzyme: self.enzyme.unwrap_or(base.enzyme),
            specificity: self.specificity.unwrap_or(specificity_of_enzyme),
            missed_cleavages: self.missed_cleavages.unwrap_or(base.missed_cleavages),
            min_length: self.min_length.unwrap_or(base.min_length),
            max_length: self.max_length.unwrap_or(base.max_length),
            keep_initial_methionine: self
                .keep_initial_methionine
                .unwrap_or(base.keep_initial_methionine),
            fixed_mod: in_order(self.fixed_mod.unwrap_or(base.fixed_mod)),
            variable_mod: in_order(self.variable_mod.unwrap_or(base.variable_mod)),
            max_variable_mods: self.max_variable_mods.unwrap_or(base.max_variable_mods),
            channel: channels_in_order(self.channel.unwrap_or(base.channel)),
            decoy_prefix: self.decoy_prefix.or(base.decoy_prefix),
            chemistry: base.chemistry,
        }
    }

    /// Refuses stated rules that differ from those that a database was `built` with.
    pub fn check_agree_with(self, built: &Rules) -> Result<()> {
        let asked = by_flag(&self.apply_to(built.clone()));
        let built = by_flag(built);
        let mut differences = Vec::new();
        for (flag, asked_value) in &asked {
            let built_value = &built[flag];
            if built_value != asked_value {
                differences.push(format!("--{flag} {built_value}, not {asked_value}"));
            }
        }
        if differences.is_empty() {
            return Ok(());
        }
        Err(Error::usage(
            format!("the database was built with {}", differences.join("; ")),
            "Leave those flags out, or build it again with them.",
        ))
    }
}

/// Sorted and distinct, so that the order of the flags changes nothing.
fn in_order(mut modifications: Vec<Modification>) -> Vec<Modification> {
    modifications.sort_by_key(Modification::to_string);
    modifications.dedup();
    modifications
}

fn channels_in_order(mut channels: Vec<Channel>) -> Vec<Channel> {
    for channel in &mut channels {
        channel.modifications = in_order(std::mem::take(&mut channel.modifications));
    }
    channels.sort_by_key(Channel::to_string);
    channels.dedup();
    channels
}

/// Each rule's value under the name of its flag.
fn by_flag(rules: &Rules) -> Map<String, Value> {
    match serde_json::to_value(rules) {
        Ok(Value::Object(values)) => values,
        _ => Map::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_rules_may_be_stated_again_in_any_order() {
        let built = Rules::default();
        let overrides = Overrides {
            missed_cleavages: Some(built.missed_cleavages),
            variable_mod: Some(built.variable_mod.iter().rev().copied().collect()),
            ..Overrides::default()
        };
        assert!(overrides.check_agree_with(&built).is_ok());
    }

    #[test]
    fn every_contradiction_is_named_by_its_flag() {
        let overrides = Overrides {
            missed_cleavages: Some(1),
            min_length: Some(6),
            ..Overrides::default()
        };
        let error = overrides.check_agree_with(&Rules::default()).unwrap_err();
        let expected = "--missed-cleavages 2, not 1; --min-length 7, not 6";
        assert!(error.to_string().contains(expected));
    }
}
