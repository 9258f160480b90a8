//! Reads numbers from the attributes of a tag. An absent one is `None`, and a wrong one an error.

use crate::error::excerpt;
use crate::spectra::limits::MAX_COORDINATE;
use crate::spectra::mzml::terms::Unit;
use crate::spectra::mzml::xml::{Parsed, Tag};
use crate::spectra::spectrum::SECONDS_PER_MINUTE;

const MILLISECONDS_PER_MINUTE: f64 = 60_000.0;
const HOURS_PER_MINUTE: f64 = 1.0 / 60.0;

/// The length of an array, from the attribute of this name.
pub fn length(tag: &Tag, attribute: &str) -> Parsed<Option<usize>> {
    let Some(text) = tag.attribute(attribute)? else {
        return Ok(None);
    };
    match text.trim().parse() {
        Ok(length) => Ok(Some(length)),
        Err(_) => Err(format!("{attribute} is {}", excerpt(text))),
    }
}

/// A parameter's value. `what` is its name in a message.
pub fn number(tag: &Tag, what: &str) -> Parsed<Option<f64>> {
    number_below(MAX_COORDINATE, tag, what)
}

/// A parameter's value as a time in minutes, whatever its unit.
pub fn minutes(tag: &Tag) -> Parsed<Option<f64>> {
    let limit_in_any_unit = MAX_COORDINATE * MILLISECONDS_PER_MINUTE;
    let Some(time) = number_below(limit_in_any_unit, tag, "time")? else {
        return Ok(None);
    };
    let minutes = time / units_per_minute(tag)?;
    if minutes.abs() >= MAX_COORDINATE {
        return Err("its time is impossibly large".into());
    }
    Ok(Some(minutes))
}

fn number_below(limit: f64, tag: &Tag, what: &str) -> Parsed<Option<f64>> {
    let text = tag.attribute("value")?.unwrap_or_default().trim();
    if text.is_empty() {
        return Ok(None);
    }
    match text.parse::<f64>() {
        Ok(number) if number.abs() < limit => Ok(Some(number)),
        _ => Err(format!("its {what} is {}", excerpt(text))),
    }
}

/// A unit of time is recognised by its accession or by its name.
fn units_per_minute(tag: &Tag) -> Parsed<f64> {
    let accession = tag.attribute("unitAccession")?;
    let name = tag.attribute("unitName")?;
    let is = |unit: Unit| accession == Some(unit.accession) || name == Some(unit.name);
    if is(Unit::MINUTE) || is(Unit::PSI_MS_MINUTE) || name == Some("minutes") {
        Ok(1.0)
    } else if is(Unit::SECOND) || is(Unit::PSI_MS_SECOND) || name == Some("seconds") {
        Ok(SECONDS_PER_MINUTE)
    } else if is(Unit::MILLISECOND) {
        Ok(MILLISECONDS_PER_MINUTE)
    } else if is(Unit::HOUR) {
        Ok(HOURS_PER_MINUTE)
    } else {
        Err("its time has no unit, or an unknown one".into())
    }
}
