//! Gives the programs the flags that a study's labels call for.

use super::params::Params;
use crate::chem::labels::{Channel, Kit, Label};
use crate::chem::modification::Modification;
use crate::design::Entry;
use crate::error::{Error, Result};

/// What `db-build` fixes if it is told nothing.
const DEFAULT_FIXED_MOD: &str = "Carbamidomethyl@C";
/// In daltons. A tag that is given by its mass may be rounded, but TMTpro and iTRAQ 8-plex, which
/// differ by 0.002, need not be told apart.
const TAG_TOLERANCE: f64 = 0.02;

/// If only the params name a kit or channels, every run holds a sample for each of their labels.
pub fn add_labels_of_params(entries: &mut Vec<Entry>, params: &Params) {
    let labels: Vec<Label> = match stated_kit(params) {
        Some(kit) if kit.is_isobaric() => kit.labels(),
        _ => stated_channels(params).iter().map(|c| c.label).collect(),
    };
    if labels.is_empty() || entries.iter().any(|entry| entry.label.is_some()) {
        return;
    }
    for run in std::mem::take(entries) {
        entries.extend(labels.iter().map(|&label| Entry {
            label: Some(label),
            ..run.clone()
        }));
    }
}

/// `kit` is the smallest that has the labels of `entries`.
pub fn set_flags(kit: Kit, entries: &[Entry], params: &mut Params) -> Result<()> {
    let mut labels = kit.labels();
    labels.retain(|&label| entries.iter().any(|entry| entry.label == Some(label)));
    if kit.is_isobaric() {
        set_isobaric_flags(kit, &labels, params)
    } else {
        set_channels(&labels, params)
    }
}

fn set_isobaric_flags(smallest: Kit, labels: &[Label], params: &mut Params) -> Result<()> {
    let holds_all = |kit: &Kit| labels.iter().all(|&label| kit.position(label).is_some());
    let modifications = stated_modifications(params);
    let is_stated = |kit: &Kit| modifications.iter().any(|one| is_tag_of(*kit, one));
    // The first labels of TMTpro have the names and reporter ions of the older kits.
    let by_tag = Kit::ALL.into_iter().filter(holds_all).find(is_stated);
    let kit = stated_kit(params).or(by_tag).unwrap_or(smallest);
    if !holds_all(&kit) {
        return Err(Error::usage(
            format!("the kit {kit} lacks some of the sheet's labels"),
            "Leave `label` out of the params, or mend the sheet.",
        ));
    }
    params.set_flag("reporter-quant", "label", vec![kit.to_string()]);
    params.set_flag("ms2-mapper", "label", vec![kit.to_string()]);

    if let Some(tag) = kit.tag()
        && !Kit::ALL.iter().any(is_stated)
    {
        let stated = params.flag("db-build", "fixed-mod");
        let mut fixed = stated.map_or(vec![DEFAULT_FIXED_MOD.into()], <[_]>::to_vec);
        fixed.retain(|value| !value.eq_ignore_ascii_case("none"));
        fixed.extend([format!("{tag}@K"), format!("{tag}@n-term")]);
        params.set_flag("db-build", "fixed-mod", fixed);
    }
    Ok(())
}

fn is_tag_of(kit: Kit, modification: &Modification) -> bool {
    let tag = kit
        .tag()
        .map(|tag| format!("{tag}@K").parse::<Modification>());
    matches!(tag, Some(Ok(tag)) if (tag.shift.mass - modification.shift.mass).abs() < TAG_TOLERANCE)
}

/// A label that has no channel in the params gets its usual modifications.
fn set_channels(labels: &[Label], params: &mut Params) -> Result<()> {
    if labels.len() < 2 {
        return Err(Error::malformed(
            format!("the study's only label is {}", labels[0]),
            "Give each run a row for each of its labels, or leave the labels out.",
        ));
    }
    let stated = stated_channels(params);
    let mut values = params.flag("db-build", "channel").unwrap_or(&[]).to_vec();
    for label in labels {
        if !stated.iter().any(|channel| channel.label == *label) {
            values.push(label.to_string());
        }
    }
    values.sort_by_key(|value| {
        let label = value.parse().ok().map(|channel: Channel| channel.label);
        labels.iter().position(|&own| Some(own) == label)
    });
    params.set_flag("pair-quant", "channel", values.clone());
    params.set_flag("db-build", "channel", values);
    Ok(())
}

// A value that cannot be read is passed over here. The check of the flags reports it.

fn stated_kit(params: &Params) -> Option<Kit> {
    let ignore_case = true;
    let name = params.flag("reporter-quant", "label")?.last()?;
    clap::ValueEnum::from_str(name, ignore_case).ok()
}

fn stated_channels(params: &Params) -> Vec<Channel> {
    let values = params.flag("db-build", "channel").unwrap_or(&[]);
    values.iter().flat_map(|value| value.parse()).collect()
}

fn stated_modifications(params: &Params) -> Vec<Modification> {
    let flags = ["fixed-mod", "variable-mod"].into_iter();
    let values = flags.filter_map(|flag| params.flag("db-build", flag));
    values.flatten().flat_map(|value| value.parse()).collect()
}
