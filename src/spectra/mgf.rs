//! Mascot generic format (MGF): MS2 spectra as text.
//!
//! Each spectrum is an *entry* of `KEY=value` lines, and of peak lines with an m/z and an intensity:
//!
//! ```text
//! BEGIN IONS
//! TITLE=scan=42
//! PEPMASS=500.25
//! CHARGE=2+
//! 175.119 3200
//! END IONS
//! ```

mod entry;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::read;
pub use writer::{Heading, format};

const EXPORT_AGAIN: &str = "Export the file again.";
