//! Small, fast programs that turn LC-MS runs into identified, calibrated, aligned feature tables.
//!
//! The programs are the product. The library offers one thing more: [`metabolites`].

mod calibration;
mod chem;
mod cli;
mod compounds;
mod confidence;
mod consensus;
mod database;
mod design;
mod error;
mod export;
mod features;
mod files;
mod filling;
mod flags;
mod library;
mod mapping;
mod mass_shifts;
mod measuring;
mod memory;
pub mod metabolites;
mod notes;
mod numeric;
mod pairs;
mod parallel;
mod predict;
mod prefetch;
mod progress;
mod quant;
mod report;
mod reporters;
mod search;
mod simulate;
mod spectra;
mod study;
mod tables;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::{Allocator, main, step, step_main};
