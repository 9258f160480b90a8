//! Which of an SDRF's modifications are SILAC or dimethyl labels, and whose.

use super::modifications::Listed;
use crate::chem::labels::{Channel, Kit, Label};
use crate::chem::modification::Modification;
use crate::design::Entry;
use crate::design::sdrf::table::Table;
use crate::design::sdrf::{LABEL, split_residue};

/// Takes the labels out of `listed`, and gives the channels that the SDRF has modifications for.
pub fn take(listed: &mut Vec<Listed>, table: &Table, entries: &[Entry]) -> Vec<String> {
    let labels: Vec<Label> = entries.iter().filter_map(|entry| entry.label).collect();
    let (kit, prefix) = match Kit::holding(&labels) {
        Some(kit @ Kit::Silac) => (kit, "Label:"),
        Some(kit @ Kit::Dimethyl) => (kit, "Dimethyl"),
        _ => return Vec::new(),
    };
    let mut channels: Vec<Channel> = Vec::new();
    for label in kit.labels() {
        if labels.contains(&label) {
            let modifications = Vec::new();
            channels.push(Channel {
                label,
                modifications,
            });
        }
    }

    let is_label = |one: &mut Listed| one.modification.to_string().starts_with(prefix);
    let mut of_all_rows = Vec::new();
    for one in listed.extract_if(.., is_label) {
        if one.rows.len() == entries.len() {
            of_all_rows.push(one.modification);
            continue;
        }
        for row in one.rows {
            add(&mut channels, entries[row].label, one.modification);
        }
    }
    for (line, entry) in table.lines().zip(entries) {
        for cell in line.cells(LABEL) {
            if let (_, Some((residue, isotopes))) = split_residue(cell.name())
                && let Ok(modification) = format!("Label:{isotopes}@{residue}").parse()
            {
                add(&mut channels, entry.label, modification);
            }
        }
    }
    if channels.iter().all(|one| one.modifications.is_empty()) {
        share_out(of_all_rows, &mut channels);
    }
    channels.retain(|channel| !channel.modifications.is_empty());
    channels.iter().map(Channel::to_string).collect()
}

fn add(channels: &mut [Channel], label: Option<Label>, modification: Modification) {
    for channel in channels {
        if Some(channel.label) == label && !channel.modifications.contains(&modification) {
            channel.modifications.push(modification);
        }
    }
}

/// Labels that every row lists: at each site the heaviest goes to the heaviest channel, the next
/// to the next, and so on. The channels are in order of weight.
fn share_out(labels: Vec<Modification>, channels: &mut [Channel]) {
    for label in &labels {
        let is_heavier_at_its_site = |other: &&Modification| {
            (other.place, other.residues) == (label.place, label.residues)
                && other.shift.mass > label.shift.mass
        };
        let heavier = labels.iter().filter(is_heavier_at_its_site).count();
        if let Some(channel) = channels.iter_mut().rev().nth(heavier) {
            channel.modifications.push(*label);
        }
    }
}
