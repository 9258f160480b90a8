//! Chooses the runs that get plots of their own, and the run that close-ups are drawn from.
//!
//! A run is given by its index in [`Study::runs`].

use super::{Overview, Study};
use crate::error::{Error, Result, suggestion};

pub struct Selection {
    /// The runs that get plots of their own, in the page's order.
    pub plotted: Vec<usize>,
    /// The runs to try for close-ups, best first.
    pub for_close_ups: Vec<usize>,
}

impl Selection {
    /// The runs that the user named, or else those most in need of attention.
    pub fn new(overview: &Overview, named: Vec<usize>, max_plotted: usize) -> Self {
        if !named.is_empty() {
            return Self {
                plotted: named.clone(),
                for_close_ups: named,
            };
        }
        let mut plotted = overview.by_urgency();
        plotted.truncate(max_plotted);

        // Close-ups show what is typical, so unflagged runs are tried first.
        let mut for_close_ups = overview.by_urgency();
        for_close_ups.sort_by_key(|&run| overview.is_flagged(run));
        Self {
            plotted,
            for_close_ups,
        }
    }
}

/// The runs that have these names.
pub fn find_named(study: &Study, names: &[String]) -> Result<Vec<usize>> {
    names
        .iter()
        .map(|name| study.index_of(name).ok_or_else(|| no_such_run(study, name)))
        .collect()
}

fn no_such_run(study: &Study, name: &str) -> Error {
    let cure = suggestion(name, study.runs.iter().map(|run| &*run.name));
    // The cure may list every run, so it is cut short.
    Error::usage(format!("no run is called `{name}`"), format!("{cure:.300}"))
}

/// The run of a single close-up: the one that was named, or the study's only one.
pub fn only_run(study: &Study, named: &[usize]) -> Result<usize> {
    match named {
        [run] => Ok(*run),
        [] if study.runs.len() == 1 => Ok(0),
        _ => Err(Error::usage(
            "a close-up is of one run",
            "Name it with --run.",
        )),
    }
}
