//! What each channel's labels add to a peptide.

use crate::chem::labels::Channel;
use crate::chem::modification::{Modification, Place, Shift};
use crate::chem::peptide::Peptide;

/// A shift is a label if their masses are this close, in daltons. Tables round masses, and the
/// nearest distinct labels, ¹³C₄ and ²H₄, differ by 0.012.
const SAME_LABEL: f64 = 0.002;

/// The daltons that labels add to one peptide, for each channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern(pub Vec<f64>);

impl Pattern {
    /// Whether each channel has a nominal mass of its own.
    pub fn tells_channels_apart(&self) -> bool {
        let differs_from_earlier = |(place, mass): (usize, &f64)| {
            let mut earlier = self.0[..place].iter();
            earlier.all(|other| (mass - other).round() != 0.0)
        };
        self.0.iter().enumerate().all(differs_from_earlier)
    }

    /// Whether the channels lie as far from one another as in the other pattern.
    pub fn has_gaps_of(&self, other: &Self) -> bool {
        let common = self.0[0] - other.0[0];
        let mut masses = self.0.iter().zip(&other.0);
        masses.all(|(own, other)| (own - other - common).abs() < SAME_LABEL)
    }

    fn plus(&self, other: &Self) -> Self {
        let masses = self.0.iter().zip(&other.0);
        Self(masses.map(|(own, other)| own + other).collect())
    }
}

/// A matched peptide, taken apart.
#[derive(Debug)]
pub struct Labelled {
    /// Without its labels.
    pub peptide: Peptide,
    /// The channel whose labels it had.
    pub channel: usize,
    pub pattern: Pattern,
}

/// A peptide read as one channel's.
struct Reading {
    channel: usize,
    bare: Peptide,
    labels_found: usize,
    /// The sites that lack their label since something else took them, such as an acetyl.
    blocked: Vec<usize>,
}

/// `None` if its labels are not those of one channel.
pub fn take_apart(peptide: &Peptide, channels: &[Channel]) -> Option<Labelled> {
    let readings = (0..channels.len()).filter_map(|channel| read_as(peptide, channel, channels));
    let reading = readings.min_by_key(|reading| {
        (
            std::cmp::Reverse(reading.labels_found),
            reading.blocked.len(),
        )
    })?;
    let added = |channel: &Channel| -> f64 {
        let labels = labels_on(&peptide.residues, channel);
        let free = labels.filter(|(site, _)| !reading.blocked.contains(site));
        free.map(|(_, label)| label.shift.mass).sum()
    };
    Some(Labelled {
        pattern: Pattern(channels.iter().map(added).collect()),
        channel: reading.channel,
        peptide: reading.bare,
    })
}

fn read_as(peptide: &Peptide, channel: usize, channels: &[Channel]) -> Option<Reading> {
    let mut reading = Reading {
        channel,
        bare: peptide.clone(),
        labels_found: 0,
        blocked: Vec::new(),
    };
    for (site, label) in labels_on(&peptide.residues, &channels[channel]) {
        let shifts = &mut reading.bare.shifts;
        let is_taken = shifts.iter().any(|&(modified, _)| modified == site);
        // The match does not say whether its peptide ends a protein.
        let may_not_apply = matches!(label.place, Place::ProteinStart | Place::ProteinEnd);
        if let Some(position) = find_label(shifts, site, label) {
            shifts.remove(position);
            reading.labels_found += 1;
        } else if is_taken || may_not_apply {
            reading.blocked.push(site);
        } else {
            return None;
        }
    }
    let mut all_labels = channels
        .iter()
        .flat_map(|one| labels_on(&peptide.residues, one));
    let has_another =
        all_labels.any(|(site, label)| find_label(&reading.bare.shifts, site, label).is_some());
    (!has_another).then_some(reading)
}

fn find_label(shifts: &[(usize, Shift)], site: usize, label: &Modification) -> Option<usize> {
    shifts.iter().position(|&(modified, shift)| {
        modified == site && (shift.mass - label.shift.mass).abs() < SAME_LABEL
    })
}

/// Each of a channel's labels with each site that it can sit on, numbered as in [`Peptide`].
fn labels_on<'a>(
    residues: &'a [u8],
    channel: &'a Channel,
) -> impl Iterator<Item = (usize, &'a Modification)> {
    let length = residues.len();
    channel.modifications.iter().flat_map(move |label| {
        let sites = match label.place {
            Place::Residue => 1..=length,
            Place::PeptideStart | Place::ProteinStart => 0..=0,
            Place::PeptideEnd | Place::ProteinEnd => length + 1..=length + 1,
        };
        let takes_label = move |site: &usize| {
            label
                .residues
                .contains(residues[(*site).clamp(1, length) - 1])
        };
        sites.filter(takes_label).map(move |site| (site, label))
    })
}

/// The distinct patterns of peptides with up to `max_labels` labelled sites, the fewest first.
pub fn patterns(channels: &[Channel], max_labels: u8) -> Vec<Pattern> {
    let of_one_site = site_patterns(channels);
    let mut patterns = vec![Pattern(vec![0.0; channels.len()])];
    for _ in 0..max_labels {
        for pattern in patterns.clone() {
            for site in &of_one_site {
                add_if_new(&mut patterns, pattern.plus(site));
            }
        }
    }
    patterns.retain(Pattern::tells_channels_apart);
    patterns
}

/// The pattern of each kind of site: a residue, or a terminus.
fn site_patterns(channels: &[Channel]) -> Vec<Pattern> {
    const SITES_OF_ONE_RESIDUE: [usize; 3] = [1, 0, 2];
    let mut patterns = Vec::new();
    for site in SITES_OF_ONE_RESIDUE {
        for letter in b'A'..=b'Z' {
            let residues = [letter];
            let added = |channel| -> f64 {
                let here = labels_on(&residues, channel).filter(|&(labelled, _)| labelled == site);
                here.map(|(_, label)| label.shift.mass).sum()
            };
            add_if_new(&mut patterns, Pattern(channels.iter().map(added).collect()));
        }
    }
    patterns
}

fn add_if_new(patterns: &mut Vec<Pattern>, pattern: Pattern) {
    if !patterns.iter().any(|known| known.has_gaps_of(&pattern)) {
        patterns.push(pattern);
    }
}
