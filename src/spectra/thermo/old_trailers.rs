//! The trailers of files before version 64, which `opentfraw` leaves out.
//!
//! They are records of fixed size. The list of their fields stands after the error log and the
//! method's own scan events, which have to be walked to find it.

use std::fs::File;

use opentfraw::generic_data::{GenericRecord, GenericValue};
use opentfraw::{GenericType, RawFileReader};

use super::bytes::{Bytes, read_range};
use super::event::Event;
use super::refused;
use crate::error::Result;

/// Instruments note a few dozen things.
const MAX_FIELDS: usize = 500;

struct Field {
    kind: GenericType,
    /// In bytes.
    size: usize,
    label: String,
}

/// One for each scan. Only their numbers are read.
pub fn read_all(file: &File, reader: &RawFileReader) -> Result<Vec<GenericRecord>> {
    let unknown = || refused("the notes on its scans are laid out in an unknown way");
    let parts = &reader.run_header;
    let mut buffer = Vec::new();
    let before_index = parts.error_log_addr..parts.scan_index_addr;
    read_range(file, before_index, &mut buffer)?;
    let fields = find_fields(Bytes(&buffer), reader).ok_or_else(unknown)?;

    let record_size: u64 = fields.iter().map(|field| field.size as u64).sum();
    let size = record_size.saturating_mul(reader.num_scans.into());
    let start = parts.scan_params_addr;
    read_range(file, start..start.saturating_add(size), &mut buffer)?;
    let mut bytes = Bytes(&buffer);
    let records = (0..reader.num_scans).map(|_| record(&mut bytes, &fields));
    records.collect::<Option<_>>().ok_or_else(unknown)
}

fn find_fields(mut bytes: Bytes, reader: &RawFileReader) -> Option<Vec<Field>> {
    bytes.u32()?;
    for _ in 0..reader.run_header.sample_info.error_log_length {
        let _time = bytes.u32()?;
        let _message = bytes.text()?;
    }
    let event = |bytes: &mut Bytes| Event::read(bytes, reader.version).map(drop);
    let _segments = bytes.list(|segment| segment.list(event))?;
    let fields = bytes.list(field)?;
    (1..=MAX_FIELDS).contains(&fields.len()).then_some(fields)
}

fn field(bytes: &mut Bytes) -> Option<Field> {
    use GenericType::*;
    let kind = GenericType::from_u32(bytes.u32()?)?;
    let length = bytes.u32()? as usize;
    let size = match kind {
        Gap => 0,
        Int8 | UInt8 | Bool | BoolYesNo | BoolOnOff => 1,
        Int16 | UInt16 => 2,
        Int32 | UInt32 | Float32 => 4,
        Float64 => 8,
        AsciiString => length,
        WideString => 2 * length,
        _ => return None,
    };
    let label = bytes.text()?;
    Some(Field { kind, size, label })
}

fn record(bytes: &mut Bytes, fields: &[Field]) -> Option<GenericRecord> {
    let mut values = Vec::new();
    for field in fields {
        let value = match field.kind {
            GenericType::Int8 => i8::from_le_bytes(bytes.array()?).into(),
            GenericType::UInt8 => u8::from_le_bytes(bytes.array()?).into(),
            GenericType::Int16 => i16::from_le_bytes(bytes.array()?).into(),
            GenericType::UInt16 => u16::from_le_bytes(bytes.array()?).into(),
            GenericType::Int32 => i32::from_le_bytes(bytes.array()?).into(),
            GenericType::UInt32 => bytes.u32()?.into(),
            GenericType::Float32 => f32::from_le_bytes(bytes.array()?).into(),
            GenericType::Float64 => bytes.f64()?,
            _ => {
                bytes.take(field.size)?;
                continue;
            }
        };
        values.push((field.label.clone(), GenericValue::Float64(value)));
    }
    Some(GenericRecord::new(values))
}
