//! The user's table of known masses.

use std::path::Path;

use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::files::text;
use crate::tables::read::Sheet;
use crate::tables::{Row, Text, row};

row! {
    /// An ion whose m/z is known: a lock mass, or a compound that the sample holds.
    KnownMass in "known masses" requires [mz] {
        /// The ion's exact m/z.
        mz or "exact_mz": f64,
        /// When it elutes; empty to look all through the run.
        rt or "retention_time": Option<f64>,
        /// `+` or `-`; empty for either.
        polarity: Option<Polarity>,
        /// For the reader of the table.
        name: Option<Text>,
    }
}

impl KnownMass {
    fn is_in_range(&self) -> bool {
        self.mz >= 1.0 && self.rt.is_none_or(|rt| rt >= 0.0)
    }
}

pub fn read_known_masses(path: &Path) -> Result<Vec<KnownMass>> {
    parse(&text::read(path)?).map_err(|error| error.in_file(path))
}

pub fn parse(text: &str) -> Result<Vec<KnownMass>> {
    let mut sheet = Sheet::of::<KnownMass>(text)?;
    sheet.typed = true;
    let positions = sheet.positions::<KnownMass>();
    let known = sheet.map(|record| {
        let ion = KnownMass::read(record, &positions)?;
        if !ion.is_in_range() {
            return Err(record.fault(
                "m/z or time is out of range",
                "m/z must be at least 1, and time in minutes from 0.",
            ));
        }
        Ok(ion)
    })?;
    if known.is_empty() {
        return Err(Error::malformed(
            "the table lists no masses",
            "Write one ion's m/z a row, under the header `mz`.",
        ));
    }
    Ok(known)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    #[test]
    fn an_altered_list_of_masses_is_refused_or_usable() {
        let table = b"name\tmz\trt\tpolarity\ncaffeine\t195.087652\t3.5\t+\nlock\t445.120025\n";
        for bytes in altered(table) {
            let known = parse(&String::from_utf8_lossy(&bytes)).unwrap_or_default();
            assert!(known.iter().all(|ion| (1.0..1e9).contains(&ion.mz)));
        }
    }
}
