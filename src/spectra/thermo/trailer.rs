//! Trailers: what the instrument noted about each scan, under labels that differ by model.

use opentfraw::generic_data::{GenericRecord, GenericValue};

use crate::spectra::limits::{CHARGES, MAX_COORDINATE};

/// Instruments write 0 or -1 for what they do not know, which is `None` here.
#[derive(Default)]
pub struct Trailer {
    pub monoisotopic_mz: Option<f64>,
    pub charge: Option<u8>,
    /// Of the scan's last isolation.
    pub isolation_width: Option<f64>,
    pub injection_time: Option<f32>,
    pub resolving_power: Option<f32>,
    pub faims_cv: Option<f32>,
    /// The number of the scan in which the precursor was seen.
    pub parent: Option<u32>,
    /// The fragments that were isolated together for an MS3 scan (synchronous precursor selection).
    pub notches: Vec<f64>,
}

impl Trailer {
    pub fn new(record: &GenericRecord, level: u8) -> Self {
        let positive = |label: &str| number(record.get(label)?).filter(|&value| value > 0.0);
        let resolving_power = positive("Orbitrap Resolution:").or(positive("FT Resolution:"));
        let mut trailer = Self {
            injection_time: positive("Ion Injection Time (ms):").map(|time| time as f32),
            resolving_power: resolving_power.map(|power| power as f32),
            faims_cv: faims_cv(record),
            ..Self::default()
        };
        if level >= 2 {
            let charge = record.get("Charge State:").and_then(number);
            let charge = charge.map(|charge| charge.abs() as u8);
            trailer.charge = charge.filter(|charge| CHARGES.contains(charge));
            trailer.monoisotopic_mz = positive("Monoisotopic M/Z:");
            trailer.isolation_width = positive(&format!("MS{level} Isolation Width:"));
            trailer.parent = positive("Master Scan Number:").map(|scan| scan as u32);
        }
        if level >= 3 {
            trailer.notches = notches(record);
        }
        trailer
    }
}

fn number(value: &GenericValue) -> Option<f64> {
    let number = match value {
        GenericValue::String(text) => text.trim().parse().ok(),
        other => other.as_f64(),
    };
    number.filter(|number: &f64| number.is_finite())
}

/// Instruments without FAIMS note a voltage too.
fn faims_cv(record: &GenericRecord) -> Option<f32> {
    let is_on = match record.get("FAIMS Voltage On:")? {
        GenericValue::Bool(is_on) => *is_on,
        GenericValue::String(word) => ["yes", "on", "true"].contains(&&*word.trim().to_lowercase()),
        other => number(other)? != 0.0,
    };
    let volts = number(record.get("FAIMS CV:")?)?;
    (is_on && volts.abs() < MAX_COORDINATE).then_some(volts as f32)
}

/// Older firmware has `SPS Mass 1:` and so on. Newer has lists, in `SPS Masses:` and
/// `SPS Masses Continued:`.
fn notches(record: &GenericRecord) -> Vec<f64> {
    let mut notches = Vec::new();
    for (label, value) in &record.values {
        match value {
            _ if !label.starts_with("SPS Mass") => {}
            GenericValue::String(list) => {
                notches.extend(list.split(',').flat_map(|mz| mz.trim().parse::<f64>()));
            }
            single => notches.extend(number(single)),
        }
    }
    notches
}
