//! Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.

mod chem;
mod cli;
mod error;
mod features;
mod files;
mod flags;
mod mapping;
mod notes;
mod numeric;
mod progress;
mod simulate;
mod spectra;
mod tables;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::main;
