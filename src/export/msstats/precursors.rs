//! The layout of MSstats, for MS1 intensities. Its places are the entries of the design.
//!
//! To MSstats a heavy label is a spiked standard and no sample. So each SILAC or dimethyl label is
//! written as a run of its own.

use std::collections::BTreeMap;

use super::{Chosen, LongTable, MISSING, PeptideIon, Settings, push_or_missing, subject};
use crate::export::Sample;
use crate::export::design::Name;
use crate::quant::{Layout, Profile};
use crate::tables::quantities::Amount;
use crate::tables::write::Line;

const HEADER: &str = "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,\
                      IsotopeLabelType,Condition,BioReplicate,Run,Intensity";
/// The `IsotopeLabelType` of a sample.
const LIGHT: &str = "L";

pub struct Table {
    places: Vec<Place>,
    has_fractions: bool,
}

struct Place {
    condition: Name,
    subject: Name,
    run: Name,
    fraction: u32,
    /// The places that one profile compares share this: those of a run with labels, else a fraction.
    compared: usize,
}

impl Table {
    pub fn new(layout: &Layout, samples: &[Sample], settings: &Settings) -> Self {
        let mut places = Vec::new();
        for (run, entries) in layout.runs().into_iter().enumerate() {
            for entry in entries {
                let sample = &samples[entry];
                let column = &layout.columns[layout.column_of_entry[entry]];
                let fraction = layout.fraction_of(entry);
                let (name, compared) = match sample.label {
                    Some(label) => (format!("{}_{label}", sample.run), run),
                    None => (sample.run.to_string(), fraction as usize),
                };
                places.push(Place {
                    condition: Name::of(sample.condition_name()),
                    subject: subject(sample, column, settings),
                    run: Name::of(&name),
                    fraction,
                    compared,
                });
            }
        }
        Self {
            places,
            has_fractions: layout.has_fractions,
        }
    }

    /// MSstats takes one value for an ion in a run. So for each set of compared places, the profile
    /// that most of them have is chosen, and of those the most intense.
    fn best_by_compared(&self, profiles: &[Profile]) -> BTreeMap<usize, Choice> {
        let mut best: BTreeMap<usize, Choice> = BTreeMap::new();
        for (index, profile) in profiles.iter().enumerate() {
            for (compared, amounts) in self.split(profile) {
                let choice = Choice { index, amounts };
                if best
                    .get(&compared)
                    .is_none_or(|best| choice.merit() > best.merit())
                {
                    best.insert(compared, choice);
                }
            }
        }
        best
    }

    fn split(&self, profile: &Profile) -> BTreeMap<usize, Vec<Amount>> {
        let mut split: BTreeMap<usize, Vec<Amount>> = BTreeMap::new();
        for &amount in &profile.amounts {
            let compared = self.places[amount.place()].compared;
            split.entry(compared).or_default().push(amount);
        }
        split
    }
}

/// One of an ion's profiles, and its amounts in a set of compared places.
struct Choice {
    index: usize,
    amounts: Vec<Amount>,
}

impl Choice {
    fn merit(&self) -> (usize, f64) {
        let total = self.amounts.iter().map(|amount| amount.value()).sum();
        (self.amounts.len(), total)
    }
}

impl LongTable for Table {
    fn header(&self) -> String {
        let fraction = if self.has_fractions { ",Fraction" } else { "" };
        format!("{HEADER}{fraction}")
    }

    fn places(&self) -> usize {
        self.places.len()
    }

    fn choose(&self, profiles: &[Profile]) -> Chosen {
        let mut is_used = vec![false; profiles.len()];
        let mut amounts = Vec::new();
        for choice in self.best_by_compared(profiles).into_values() {
            is_used[choice.index] = true;
            amounts.extend(choice.amounts);
        }
        amounts.sort_by_key(|amount| amount.place());
        Chosen {
            amounts,
            unused_profiles: is_used.iter().filter(|&&is_used| !is_used).count(),
        }
    }

    fn part_of(&self, place: usize) -> usize {
        self.places[place].fraction as usize
    }

    fn write(&self, ion: &PeptideIon, place: usize, intensity: Option<f32>, line: &mut Line) {
        let place = &self.places[place];
        ion.write(line);
        // The intensity is from MS1, so there is no fragment ion and no product charge.
        line.push_text(MISSING);
        line.push_text(MISSING);
        line.push_text(LIGHT);
        line.push(&place.condition);
        line.push(&place.subject);
        line.push(&place.run);
        push_or_missing(line, intensity.as_ref());
        if self.has_fractions {
            line.push(&place.fraction);
        }
    }
}
