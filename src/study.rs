//! A study: its runs, its settings, the steps that it needs, and a runner for one machine.
//!
//! The [`params`] file and the sample sheet are checked into a [`plan`]. The plan holds the
//! steps that the [`graph`] declares for this kind of study. The embedded [`runner`] executes
//! them, and the workflows read them from `mzsteps plan`.

mod failures;
pub mod graph;
mod labelling;
pub mod params;
pub mod plan;
pub mod runner;
pub mod sections;
pub mod step;
