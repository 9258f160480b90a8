//! Tests that run the programs as users do.

mod calibration;
mod compression;
mod confidence;
mod consensus;
mod databases;
mod designs;
mod export;
mod faults;
mod features;
mod filling;
mod labels;
mod library;
mod mapping;
mod metabolites;
mod modifications;
mod quant;
mod real;
mod releases;
mod report;
mod search;
mod shipping;
mod simulation;
mod study;
mod support;
mod surviving;
mod truth;
