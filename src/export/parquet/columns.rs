//! Reads a table's cells by their types, and writes them column by column.

use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical, ZstdLevel};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result as Written;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::error::{Error, Result, excerpt};
use crate::files::output::Sink;
use crate::tables::read::Record;
use crate::tables::{Cell, Column, Kind, RUN_PREFIX, Text};

// Parquet's *definition levels* of a column that may be null.
const MISSING: i16 = 0;
const PRESENT: i16 = 1;

/// A column of a file.
#[derive(Clone, PartialEq)]
pub struct Field {
    name: String,
    kind: Kind,
    /// Where it stands in the header.
    position: usize,
}

impl Field {
    /// A column that no row type declares is text, unless it is a sample's intensity. Nothing is
    /// guessed from the cells, so a run called `007` stays text.
    pub fn all(header: &[String], declared: &[Column]) -> Result<Vec<Self>> {
        let mut fields = Vec::new();
        for (position, name) in header.iter().enumerate() {
            // A spreadsheet may leave empty columns.
            if name.is_empty() {
                continue;
            }
            if header[..position].contains(name) {
                let problem = format!("two columns are called {}", excerpt(name));
                return Err(Error::malformed(problem, "Remove or rename one."));
            }
            let kind = match declared.iter().find(|column| column.name == name) {
                Some(column) => column.kind,
                None if name.starts_with(RUN_PREFIX) => Kind::Decimal,
                None => Kind::Text,
            };
            fields.push(Self {
                name: name.clone(),
                kind,
                position,
            });
        }
        Ok(fields)
    }

    fn parquet_type(&self) -> Written<Arc<Type>> {
        let (physical, logical) = match self.kind {
            Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Kind::Whole => (Physical::INT64, None),
            Kind::Decimal => (Physical::DOUBLE, None),
            Kind::Truth => (Physical::BOOLEAN, None),
        };
        let builder = Type::primitive_type_builder(&self.name, physical)
            .with_logical_type(logical)
            .with_repetition(Repetition::OPTIONAL);
        Ok(Arc::new(builder.build()?))
    }
}

pub enum Value {
    Text(Text),
    Number(f64),
    Truth(bool),
}

/// A row's cells that are not empty, each with the index of its field.
pub type Cells = Vec<(usize, Value)>;

/// Any finite number, with all the digits of its text, so that it equals what pandas or R would read.
struct Number<const IS_WHOLE: bool>(f64);

impl<const IS_WHOLE: bool> Cell for Number<IS_WHOLE> {
    const EXPECTED: &str = if IS_WHOLE {
        "a whole number"
    } else {
        "a number"
    };
    const DECIMAL: bool = true;

    fn parse(text: &str) -> Option<Self> {
        let number: f64 = text.parse().ok()?;
        let fits = !IS_WHOLE || number as i64 as f64 == number;
        (number.is_finite() && fits).then_some(Self(number))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.0.to_string().as_bytes());
    }
}

/// Text as its owner wrote it: without the apostrophe that guards a table against spreadsheets.
pub fn read_cells(record: &mut Record, fields: &[Field]) -> Result<Cells> {
    let mut cells = Vec::new();
    for (index, &Field { kind, position, .. }) in fields.iter().enumerate() {
        let value = match kind {
            Kind::Text => record.get::<Option<Text>>(position)?.map(Value::Text),
            Kind::Whole => read_number::<true>(record, position)?,
            Kind::Decimal => read_number::<false>(record, position)?,
            Kind::Truth => record.get::<Option<bool>>(position)?.map(Value::Truth),
        };
        cells.extend(value.map(|value| (index, value)));
    }
    Ok(cells)
}

fn read_number<const IS_WHOLE: bool>(
    record: &mut Record,
    position: usize,
) -> Result<Option<Value>> {
    let number = record.get::<Option<Number<IS_WHOLE>>>(position)?;
    Ok(number.map(|Number(number)| Value::Number(number)))
}

/// One field's cells in a batch. Only the list of the field's kind has any.
#[derive(Default)]
struct Values {
    levels: Vec<i16>,
    texts: Vec<ByteArray>,
    numbers: Vec<f64>,
    truths: Vec<bool>,
}

impl Values {
    fn push(&mut self, row: usize, value: Value) {
        self.levels.resize(row, MISSING);
        self.levels.push(PRESENT);
        match value {
            Value::Text(text) => self.texts.push(ByteArray::from(&*text)),
            Value::Number(number) => self.numbers.push(number),
            Value::Truth(truth) => self.truths.push(truth),
        }
    }

    fn write(&self, kind: Kind, column: &mut SerializedColumnWriter) -> Written<()> {
        match kind {
            Kind::Text => self.write_as::<ByteArrayType>(&self.texts, column),
            Kind::Decimal => self.write_as::<DoubleType>(&self.numbers, column),
            Kind::Truth => self.write_as::<BoolType>(&self.truths, column),
            Kind::Whole => {
                let wholes: Vec<i64> = self.numbers.iter().map(|&number| number as i64).collect();
                self.write_as::<Int64Type>(&wholes, column)
            }
        }
    }

    fn write_as<T: DataType>(
        &self,
        values: &[T::T],
        column: &mut SerializedColumnWriter,
    ) -> Written<()> {
        let written = column
            .typed::<T>()
            .write_batch(values, Some(&self.levels), None);
        written.map(drop)
    }
}

/// A file, which begins with its first batch, since only then are its columns known.
pub struct Writer<'a> {
    sink: Option<Sink<'a>>,
    file: Option<SerializedFileWriter<Sink<'a>>>,
}

impl<'a> Writer<'a> {
    pub fn new(sink: Sink<'a>) -> Self {
        Self {
            sink: Some(sink),
            file: None,
        }
    }

    /// Adds the rows as one row group.
    pub fn write(&mut self, fields: &[Field], rows: Vec<Cells>) -> Written<()> {
        if let Some(sink) = self.sink.take() {
            self.file = Some(begin(sink, fields)?);
        }
        let count = rows.len();
        let Some(file) = self.file.as_mut().filter(|_| count > 0) else {
            return Ok(());
        };
        let mut columns: Vec<Values> = fields.iter().map(|_| Values::default()).collect();
        for (row, cells) in rows.into_iter().enumerate() {
            for (field, value) in cells {
                columns[field].push(row, value);
            }
        }
        let mut group = file.next_row_group()?;
        for (field, mut values) in fields.iter().zip(columns) {
            values.levels.resize(count, MISSING);
            let mut column = group.next_column()?.expect("the schema has every field");
            values.write(field.kind, &mut column)?;
            column.close()?;
        }
        group.close().map(drop)
    }

    pub fn finish(self) -> Written<()> {
        self.file.map_or(Ok(()), |file| file.close().map(drop))
    }
}

fn begin<'a>(sink: Sink<'a>, fields: &[Field]) -> Written<SerializedFileWriter<Sink<'a>>> {
    let types = fields
        .iter()
        .map(Field::parquet_type)
        .collect::<Written<_>>()?;
    let schema = Type::group_type_builder("schema")
        .with_fields(types)
        .build()?;
    let compression = Compression::ZSTD(ZstdLevel::default());
    let properties = WriterProperties::builder().set_compression(compression);
    SerializedFileWriter::new(sink, Arc::new(schema), Arc::new(properties.build()))
}
