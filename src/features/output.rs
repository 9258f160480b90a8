//! The features table and the isotopes table of what was found.

use std::io;

use super::Found;
use crate::files::output::Sink;
use crate::tables::Row;
use crate::tables::features::{Feature, Isotope};
use crate::tables::write::{self, TAB};

/// Writes the features table.
pub fn write_table(sink: Sink, features: &[Found]) -> io::Result<()> {
    write::header::<Feature>(sink)?;
    write::lines(sink, TAB, features, |found, line| found.feature.write(line))
}

/// The rows of the isotopes table. They get their run's name only here, since the table is optional.
pub fn isotope_rows(features: &[Found]) -> Vec<Isotope> {
    let mut rows = Vec::new();
    for found in features {
        for isotope in &found.isotopes {
            rows.push(Isotope {
                run: found.feature.run.clone(),
                ..isotope.clone()
            });
        }
    }
    rows
}
