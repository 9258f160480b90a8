//! mzTab, the standard for a study's final results: version 1.0 for peptides, and mzTab-M 2.0 for
//! metabolites.
//!
//! A file is tab-separated text. It has lines of metadata, and then *sections*, each a table whose
//! lines start with the same three letters.

mod assays;
mod lines;
pub mod metabolites;
pub mod peptides;

const FILE_NAME: &str = "results.mzTab";
