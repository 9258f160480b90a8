//! Refuses rules that contradict themselves or are past a limit.

use super::{MAX_LENGTH, Rules, Specificity};
use crate::chem::modification::Modification;
use crate::database::forms::{Forms, units};
use crate::error::{Error, Result};

/// A decoy keeps its first and its last residue, and there must be something between them.
const MIN_LENGTH: u8 = 3;

impl Rules {
    pub fn check(&self) -> Result<()> {
        self.check_lengths()?;
        self.check_specificity()?;
        check_can_all_be_fixed(&self.fixed_mod)?;
        self.check_variable_mods()?;
        self.check_channels()?;
        // Listing the compositions checks the limits on variable modifications.
        Forms::new(self)?;
        Ok(())
    }

    fn check_lengths(&self) -> Result<()> {
        let Self {
            min_length,
            max_length,
            ..
        } = *self;
        if (MIN_LENGTH..=max_length).contains(&min_length) && usize::from(max_length) <= MAX_LENGTH
        {
            return Ok(());
        }
        Err(Error::usage(
            format!("peptide lengths from {min_length} to {max_length} are not possible"),
            format!(
                "--min-length and --max-length lie from {MIN_LENGTH} to {MAX_LENGTH}, in that order."
            ),
        ))
    }

    fn check_specificity(&self) -> Result<()> {
        if self.enzyme.is_unspecific() && self.specificity != Specificity::None {
            return Err(Error::usage(
                "unspecific cleavage makes no end of a peptide the enzyme's",
                "Leave --specificity out, or name an enzyme.",
            ));
        }
        Ok(())
    }

    fn check_variable_mods(&self) -> Result<()> {
        let unlimited = |&modification: &Modification| Modification {
            limit: None,
            ..modification
        };
        for (index, modification) in self.variable_mod.iter().map(unlimited).enumerate() {
            if self.fixed_mod.contains(&modification) {
                return Err(Error::usage(
                    format!("{modification} is both fixed and variable"),
                    "To make it variable only, give --fixed-mod none.",
                ));
            }
            let mut earlier = self.variable_mod[..index].iter().map(unlimited);
            if earlier.any(|earlier| earlier == modification) {
                return Err(Error::usage(
                    format!("{modification} is given with two limits"),
                    "Give it once.",
                ));
            }
        }
        Ok(())
    }

    fn check_channels(&self) -> Result<()> {
        for (index, channel) in self.channel.iter().enumerate() {
            let label = channel.label;
            for earlier in &self.channel[..index] {
                if earlier.label == label || earlier.modifications == channel.modifications {
                    return Err(Error::usage(
                        format!("the channels {earlier} and {channel} cannot be told apart"),
                        "Give each label once, with modifications of its own.",
                    ));
                }
            }
            check_can_all_be_fixed(&[&self.fixed_mod[..], &channel.modifications].concat())
                .map_err(|error| error.at(format!("channel {label}")))?;
            for variable in &self.variable_mod {
                let is_the_same = |own: &Modification| {
                    units(own.shift.mass) == units(variable.shift.mass)
                        && share_a_site(own, variable)
                };
                if channel.modifications.iter().any(is_the_same) {
                    return Err(Error::usage(
                        format!("{variable} is both variable and a label of the channel {label}"),
                        "Leave it out of --variable-mod.",
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Two can be fixed on one site only if one is a group and the other an isotope label.
fn check_can_all_be_fixed(modifications: &[Modification]) -> Result<()> {
    for (index, later) in modifications.iter().enumerate() {
        if later.limit.is_some() {
            return Err(Error::usage(
                format!("{later} is fixed, so it can have no limit"),
                "Leave the limit out, or make it variable.",
            ));
        }
        for earlier in &modifications[..index] {
            if share_a_site(earlier, later)
                && earlier.shift.is_isotope_label() == later.shift.is_isotope_label()
            {
                return Err(Error::usage(
                    format!("the fixed modifications {earlier} and {later} share a site"),
                    "Leave one of them out, or make it variable.",
                ));
            }
        }
    }
    Ok(())
}

fn share_a_site(a: &Modification, b: &Modification) -> bool {
    a.place == b.place && a.residues.overlaps(b.residues)
}
