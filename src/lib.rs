//! Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.

mod calibration;
mod chem;
mod cli;
mod confidence;
mod consensus;
mod database;
mod error;
mod features;
mod files;
mod flags;
mod mapping;
mod notes;
mod numeric;
mod pipeline;
mod progress;
mod quant;
mod search;
mod simulate;
mod spectra;
mod tables;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::main;
