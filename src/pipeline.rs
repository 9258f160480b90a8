//! A study as users describe it, and the record of which of its steps are done.

pub mod params;
pub mod samples;
pub mod stamps;
