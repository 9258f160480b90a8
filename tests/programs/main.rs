//! Tests that run the programs as users do.

mod calibration;
mod consensus;
mod export;
mod faults;
mod features;
mod quant;
mod real;
mod releases;
mod report;
mod search;
mod shipping;
mod study;
mod support;
