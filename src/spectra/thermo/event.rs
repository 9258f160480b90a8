//! Scan events: what the instrument was told to do in each scan.
//!
//! An event is a fixed *preamble* of settings and then lists that state their own lengths, so the
//! events are walked one by one, and must end exactly where the trailers begin. `opentfraw` guesses
//! their sizes instead, which by its own account misreads many runs of the Tribrid instruments.

use std::fs::File;

use opentfraw::RawFileReader;

use super::bytes::{Bytes, read_range};
use super::refused;
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::spectra::{Activation, Analyser};

// Places in the preamble.
const POLARITY: usize = 4;
const MS_LEVEL: usize = 6;
const ANALYSER: usize = 40;

/// From this version on, a reaction has an offset and an event a name.
const LONG_EVENTS_VERSION: u32 = 66;

pub struct Event {
    /// 0 for precursor and neutral-loss scans, which have none.
    pub level: u8,
    pub polarity: Option<Polarity>,
    pub analyser: Option<Analyser>,
    /// In the order in which they happen.
    pub reactions: Vec<Reaction>,
    /// The lowest and highest m/z of each stretch that was scanned.
    pub ranges: Vec<(f64, f64)>,
}

/// The isolation of ions, and one activation of them.
#[derive(Clone, Copy)]
pub struct Reaction {
    pub mz: f64,
    /// Of the isolation window. Ion traps leave it at 1, and note the true one in the trailer.
    pub width: f64,
    /// How far the window's centre lies above `mz`.
    pub offset: f64,
    pub activation: Option<Activation>,
}

/// One for each scan.
pub fn read_all(file: &File, reader: &RawFileReader) -> Result<Vec<Event>> {
    let parts = &reader.run_header;
    let mut stream = Vec::new();
    let range = parts.scan_trailer_addr..parts.scan_params_addr;
    read_range(file, range, &mut stream)?;
    let events = walk(Bytes(&stream), reader.num_scans, reader.version);
    events.ok_or_else(|| refused("the settings of its scans are laid out in an unknown way"))
}

fn walk(mut bytes: Bytes, scans: u32, version: u32) -> Option<Vec<Event>> {
    // A count, which later versions leave at 0.
    bytes.u32()?;
    let events = (0..scans).map(|_| Event::read(&mut bytes, version));
    let events = events.collect::<Option<_>>()?;
    bytes.0.is_empty().then_some(events)
}

impl Event {
    pub fn read(bytes: &mut Bytes, version: u32) -> Option<Self> {
        let range = |bytes: &mut Bytes| Some((bytes.f64()?, bytes.f64()?));
        let preamble = bytes.take(preamble_size(version))?;
        let reactions = bytes.list(|bytes| Reaction::read(bytes, version))?;
        let ranges = bytes.list(range)?;
        let _calibration = bytes.list(Bytes::f64)?;
        let _source_energies = bytes.list(Bytes::f64)?;
        let _source_ranges = bytes.list(range)?;
        if version >= LONG_EVENTS_VERSION {
            let _name = bytes.text()?;
        }
        Some(Self {
            level: preamble[MS_LEVEL].cast_signed().max(0).cast_unsigned(),
            polarity: polarity(preamble[POLARITY]),
            analyser: analyser(preamble[ANALYSER]),
            reactions,
            ranges,
        })
    }
}

fn preamble_size(version: u32) -> usize {
    match version {
        ..62 => 80,
        62 => 120,
        63..LONG_EVENTS_VERSION => 128,
        LONG_EVENTS_VERSION.. => 136,
    }
}

fn polarity(code: u8) -> Option<Polarity> {
    match opentfraw::Polarity::from_byte(code)? {
        opentfraw::Polarity::Positive => Some(Polarity::Positive),
        opentfraw::Polarity::Negative => Some(Polarity::Negative),
        _ => None,
    }
}

fn analyser(code: u8) -> Option<Analyser> {
    Analyser::of_filter(opentfraw::Analyzer::from_byte(code)?.as_str())
}

impl Reaction {
    fn read(bytes: &mut Bytes, version: u32) -> Option<Self> {
        let mz = bytes.f64()?;
        let width = bytes.f64()?;
        let _energy = bytes.f64()?;
        let activation = activation(bytes.u32()?);
        let _has_range = bytes.u32()?;
        let mut offset = 0.0;
        if version >= LONG_EVENTS_VERSION {
            let _range = (bytes.f64()?, bytes.f64()?);
            offset = bytes.f64()?;
        }
        Some(Self {
            mz,
            width,
            offset,
            activation,
        })
    }
}

/// The lowest bit says whether the energy is valid, and the next eight hold the method.
fn activation(flags: u32) -> Option<Activation> {
    const CID: u8 = 0;
    const ECD: u8 = 2;
    const ETD: u8 = 4;
    const HCD: u8 = 5;
    match (flags >> 1) as u8 {
        CID => Some(Activation::Cid),
        ECD | ETD => Some(Activation::Etd),
        HCD => Some(Activation::Hcd),
        _ => None,
    }
}
