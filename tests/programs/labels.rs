//! Labelled runs: `reporter-quant`, `pair-quant`, and the warning of labels that nobody named.

mod openms;
mod pairs;
mod reporters;
