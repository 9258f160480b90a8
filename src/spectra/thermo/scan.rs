//! Puts a scan's event and trailer together, as the converters to mzML do.

use std::ops::RangeInclusive;

use super::event::{Event, Reaction};
use super::refused;
use super::trailer::Trailer;
use crate::error::Result;
use crate::spectra::acquisition::scan_window;
use crate::spectra::limits::{MAX_COORDINATE, MIN_MZ};
use crate::spectra::{Acquisition, Activation, Analyser, Selection, Spectrum};
use crate::tables::Text;

/// How far from the isolated m/z the firmware's monoisotopic one is believed, outside the window.
/// These are ThermoRawFileParser's bounds.
const MONOISOTOPIC_SHIFTS: RangeInclusive<f64> = -3.0..=2.5;

/// The spectrum without its peaks. The time is in minutes.
pub fn describe(number: u32, time: f64, event: &Event, trailer: &Trailer) -> Result<Spectrum> {
    if !(0.0..MAX_COORDINATE).contains(&time) {
        return Err(refused("its time is impossible"));
    }
    let is_fourier = event.analyser == Some(Analyser::FourierTransform);
    let mut spectrum = Spectrum {
        id: id(number),
        scan: number,
        level: event.level,
        rt: Some(time),
        polarity: event.polarity,
        faims_cv: trailer.faims_cv,
        acquisition: Acquisition {
            analyser: event.analyser,
            resolving_power: trailer.resolving_power.filter(|_| is_fourier),
            injection_time: trailer.injection_time,
            parent: trailer.parent.map(id),
            ..Acquisition::default()
        },
        ..Spectrum::default()
    };
    let mut selections = Vec::new();
    match event.level {
        0 => {}
        1 => {
            let ranges = event.ranges.iter();
            let windows = ranges.filter_map(|&(low, high)| scan_window(low, high));
            spectrum.acquisition.set_windows(windows.collect());
        }
        2 => selections = ms2_selections(&isolations(event), trailer),
        _ => selections = ms3_selections(&isolations(event), trailer),
    }
    selections.retain(|selection| (MIN_MZ..MAX_COORDINATE).contains(&selection.mz));
    spectrum.set_selections(selections);
    Ok(spectrum)
}

/// The one that converters give, so that tables do not depend on the format.
fn id(scan: u32) -> Text {
    format!("controllerType=0 controllerNumber=1 scan={scan}").into()
}

/// The reactions, with the collisions that follow an electron transfer folded into it.
fn isolations(event: &Event) -> Vec<Reaction> {
    let mut isolations: Vec<Reaction> = Vec::new();
    for &reaction in &event.reactions {
        match isolations.last_mut() {
            Some(last)
                if last.activation == Some(Activation::Etd)
                    && matches!(reaction.activation, Some(Activation::Cid | Activation::Hcd))
                    && (reaction.mz == last.mz || reaction.mz == 0.0) =>
            {
                last.activation = Some(Activation::Ethcd);
            }
            _ => isolations.push(reaction),
        }
    }
    isolations
}

/// The trailer describes one precursor, so it is not used for a scan that multiplexes several.
fn ms2_selections(isolations: &[Reaction], trailer: &Trailer) -> Vec<Selection> {
    let [isolation] = isolations else {
        return isolations.iter().map(selection).collect();
    };
    let width = trailer.isolation_width.unwrap_or(isolation.width);
    let mut only = selection(&Reaction {
        width,
        ..*isolation
    });
    let is_near = |mz: &f64| {
        let shift = mz - isolation.mz;
        MONOISOTOPIC_SHIFTS.contains(&shift) || shift.abs() <= width / 2.0
    };
    only.mz = trailer.monoisotopic_mz.filter(is_near).unwrap_or(only.mz);
    only.charge = trailer.charge;
    vec![only]
}

/// The fragments that were isolated, and then the precursor that they came from.
fn ms3_selections(isolations: &[Reaction], trailer: &Trailer) -> Vec<Selection> {
    let Some((last, earlier)) = isolations.split_last() else {
        return Vec::new();
    };
    let width = trailer.isolation_width.unwrap_or(last.width);
    // The first notch repeats the reaction.
    let further_notches = trailer.notches.iter().skip(1).copied();
    let fragments = std::iter::once(last.mz).chain(further_notches);
    let fragments = fragments.map(|mz| selection(&Reaction { mz, width, ..*last }));
    fragments.chain(earlier.iter().map(selection)).collect()
}

fn selection(isolation: &Reaction) -> Selection {
    let centre = isolation.mz + isolation.offset;
    let low = centre - isolation.width / 2.0;
    let high = centre + isolation.width / 2.0;
    Selection {
        mz: isolation.mz,
        charge: None,
        window: (low < high && high < MAX_COORDINATE).then_some((low, high)),
        activation: isolation.activation,
    }
}
