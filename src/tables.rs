//! One row type per table, and the reading and writing that they share.
//!
//! A table is text with a *header* of column names, then a *row* on each line, which a delimiter
//! cuts into *cells*. [`row!`] declares a row type, and [`Cell`] says how the type of each field is
//! spelt. Tables are written with tabs, and read however a spreadsheet or a script saved them.

pub mod annotations;
pub mod batches;
mod cell;
pub mod consensus;
pub mod failed_runs;
pub mod features;
pub mod filled;
pub mod mass_shifts;
pub mod metabolites;
pub mod pairs;
pub mod precursors;
pub mod proteins;
pub mod psms;
pub mod quantities;
pub mod read;
pub mod reporters;
mod row;
mod run_names;
mod wide;
pub mod write;

pub use cell::{Cell, Kind, Text};
pub(crate) use row::row;
pub use row::{Column, Row, column_name};
pub use run_names::{check_run, one_run, tidy_name};
pub use wide::RUN_PREFIX;
