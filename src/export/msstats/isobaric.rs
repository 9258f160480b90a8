//! The layout that MSstatsTMT's `proteinSummarization` reads, for reporter ions.
//!
//! Its `Run` is one pass through all fractions of a mixture, and it takes one value for an ion in
//! each channel of that. So the places are the channels of each pass, and spectra are summed.

use std::collections::BTreeMap;

use super::{Chosen, LongTable, MISSING, PeptideIon, Settings, push_or_missing, subject};
use crate::design::SampleType;
use crate::export::Sample;
use crate::export::design::Name;
use crate::quant::{Channels, Layout, Profile, sum_by_place};
use crate::tables::write::Line;

const HEADER: &str = "ProteinName,PeptideSequence,Charge,PSM,Mixture,TechRepMixture,Run,Channel,\
                      Condition,BioReplicate,Intensity";
/// The condition by which MSstatsTMT knows a reference channel.
const REFERENCE: &str = "Norm";
/// The same for a channel without a sample.
const EMPTY: &str = "Empty";

pub struct Table {
    places: Vec<Place>,
    /// For each entry of the design, the index of its place.
    place_of_entry: Vec<usize>,
}

struct Place {
    /// Numbers the passes of all mixtures.
    pass: usize,
    mixture: Name,
    /// Numbers the passes of one mixture, from 1.
    repeat: u32,
    run: Name,
    channel: Name,
    condition: Name,
    subject: Name,
}

impl Table {
    pub fn new(layout: &Layout, samples: &[Sample], settings: &Settings) -> Self {
        let channels = Channels::new(layout);
        let mut passes = BTreeMap::new();
        let mut indices = BTreeMap::new();
        let mut places = Vec::new();
        let mut place_of_entry = Vec::new();
        for (entry, sample) in samples.iter().enumerate() {
            let placement = channels.placements[entry];
            let key = (placement.channel, placement.repeat);
            let index = *indices.entry(key).or_insert(places.len());
            place_of_entry.push(index);
            if index < places.len() {
                continue;
            }

            let plex = channels.block_of_entry(entry);
            let next_pass = passes.len();
            let mixture = format!("Mixture{}", plex + 1);
            let repeat = placement.repeat as u32 + 1;
            let column = &layout.columns[layout.column_of_entry[entry]];
            let (condition, subject) = match sample.sample_type {
                SampleType::Reference => (REFERENCE, Name::of(REFERENCE)),
                SampleType::Blank => (EMPTY, Name::of(EMPTY)),
                _ => (sample.condition_name(), subject(sample, column, settings)),
            };
            let label = sample
                .label
                .map(|label| label.to_string())
                .unwrap_or_default();
            places.push(Place {
                pass: *passes.entry((plex, repeat)).or_insert(next_pass),
                run: if layout.has_fractions {
                    Name::of(&format!("{mixture}_{repeat}"))
                } else {
                    Name::of(&sample.run)
                },
                mixture: Name::of(&mixture),
                repeat,
                channel: Name::of(label.trim_start_matches(char::is_alphabetic)),
                condition: Name::of(condition),
                subject,
            });
        }
        Self {
            places,
            place_of_entry,
        }
    }
}

impl LongTable for Table {
    fn header(&self) -> String {
        HEADER.into()
    }

    fn places(&self) -> usize {
        self.places.len()
    }

    fn choose(&self, profiles: &[Profile]) -> Chosen {
        let amounts = profiles.iter().flat_map(|profile| &profile.amounts);
        let placed = amounts.map(|amount| amount.moved_to(self.place_of_entry[amount.place()]));
        Chosen {
            amounts: sum_by_place(placed.collect()),
            unused_profiles: 0,
        }
    }

    fn part_of(&self, place: usize) -> usize {
        self.places[place].pass
    }

    fn write(&self, ion: &PeptideIon, place: usize, intensity: Option<f32>, line: &mut Line) {
        let place = &self.places[place];
        let peptide = ion.ion.peptide.as_deref().unwrap_or(MISSING);
        ion.write(line);
        line.push_text(&format!("{peptide}_{}", ion.ion.charge.unwrap_or(0)));
        line.push(&place.mixture);
        line.push(&place.repeat);
        line.push(&place.run);
        line.push(&place.channel);
        line.push(&place.condition);
        line.push(&place.subject);
        push_or_missing(line, intensity.as_ref());
    }
}
