//! Tests that run the programs as users do.

mod faults;
mod features;
mod real;
mod search;
mod study;
mod support;
