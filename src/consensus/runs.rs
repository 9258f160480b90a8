//! The runs of a study, each read once and put in the store.

use rayon::prelude::*;

use super::identities::{Fit, Identities};
use super::point::Point;
use super::settings::{Quantity, Settings};
use super::store::{Store, Stored};
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::progress;
use crate::tables::features::{Feature, FeatureTable};
use crate::tables::{Text, tidy_name};

/// One in this many m/z values is remembered, to place the bounds of the slabs.
pub const SAMPLING: usize = 256;

pub struct Run {
    pub name: Text,
    /// By m/z.
    pub points: Stored<Point>,
    /// The sum of the roots of the intensities, which neither a few contaminants nor noise can lift.
    pub signal: f64,
    pub sampled_mz: Vec<f64>,
    /// The first and the last time.
    pub span: (f64, f64),
    highest_mz: f64,
    source: String,
    in_seconds: bool,
    fit: Fit,
}

/// In order of name.
pub struct Runs(pub(super) Vec<Run>);

impl Runs {
    /// Calls `read` for each of the `sources`, on at most `at_once` at a time.
    pub fn load(
        sources: &[String],
        read: impl Fn(usize) -> Result<FeatureTable> + Sync,
        at_once: usize,
        identities: &Identities,
        settings: &Settings,
        store: &Store,
    ) -> Result<Self> {
        let bar = progress::bar("reading", sources.len() as u64);
        let (mut runs, mut errors) = (Vec::new(), Vec::new());
        for start in (0..sources.len()).step_by(at_once) {
            let load =
                |index: usize| Run::new(read(index)?, &sources[index], identities, settings, store);
            for run in (start..sources.len().min(start + at_once))
                .into_par_iter()
                .map(load)
                .collect::<Vec<_>>()
            {
                run.map_or_else(|error| errors.push(error), |run| runs.push(run));
                bar.inc(1);
            }
        }
        Error::all(errors)?;
        runs.sort_by(|a, b| a.name.cmp(&b.name));
        let runs = Self(runs);
        Error::all(
            runs.repeated_names()
                .chain(runs.foreign_matches(identities))
                .collect(),
        )?;
        Ok(runs)
    }

    fn repeated_names(&self) -> impl Iterator<Item = Error> {
        self.0
            .chunk_by(|a, b| a.name == b.name)
            .filter(|same| same.len() > 1)
            .map(|same| {
                let sources: Vec<&str> = same.iter().map(|run| &*run.source).collect();
                let problem = format!(
                    "{} tables belong to run `{}`: {}",
                    same.len(),
                    same[0].name,
                    sources.join(", ")
                );
                Error::malformed(problem, "Give each run once, under a name of its own.")
            })
    }

    fn foreign_matches(&self, identities: &Identities) -> impl Iterator<Item = Error> {
        let unknown: Vec<&str> = identities
            .runs()
            .map(|name| &**name)
            .filter(|name| self.find(name).is_none())
            .collect();
        let unknown = (!unknown.is_empty()).then(|| {
            let problem = format!(
                "the matches name runs that have no features table: {}",
                unknown.join(", ")
            );
            Error::malformed(
                problem,
                "Give those runs' features too, or remove their matches.",
            )
        });
        let unlike = self
            .0
            .iter()
            .filter(|run| run.fit.unlike > run.fit.attached)
            .map(|run| {
                let problem = format!(
                    "most matches of run `{}` have another m/z or charge than their feature",
                    run.name
                );
                Error::malformed(
                    problem,
                    "Give the features table that the search was made with.",
                )
                .at(&run.source)
            });
        unknown.into_iter().chain(unlike)
    }

    pub fn report(&self, notes: &mut Notes) {
        let total = |count: fn(&Run) -> usize| self.0.iter().map(count).sum::<usize>();
        notes.count("runs", self.0.len());
        notes.count("features", total(|run| run.points.len()));
        notes.count("matches_on_features", total(|run| run.fit.attached));
        notes.skip(
            "matches whose feature is not in its table",
            total(|run| run.fit.absent),
        );
        notes.skip(
            "matches whose feature has another m/z or charge",
            total(|run| run.fit.unlike),
        );
        match total(|run| run.in_seconds.into()) {
            0 => {}
            count if count == total(|run| (run.points.len() > 0).into()) => {
                notes.info("times are taken as seconds")
            }
            count => notes.warn(format!(
                "times are taken as seconds in only {count} of the tables; see --rt-unit"
            )),
        }
        for run in self.0.iter().filter(|run| run.points.len() == 0) {
            notes.warn(format!(
                "run `{}` has no features, so its column is empty",
                run.name
            ));
        }
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.0.binary_search_by(|run| (*run.name).cmp(name)).ok()
    }

    pub(super) fn names(&self) -> Vec<Text> {
        self.0.iter().map(|run| run.name.clone()).collect()
    }

    pub(super) fn highest_mz(&self) -> f64 {
        self.0.iter().map(|run| run.highest_mz).fold(0.0, f64::max)
    }

    /// The stretch of time that a typical run covers.
    pub(super) fn span(&self) -> (f64, f64) {
        let spans = self
            .0
            .iter()
            .filter(|run| run.points.len() > 0)
            .map(|run| run.span);
        let middle = |end: fn((f64, f64)) -> f64| {
            crate::numeric::stats::median(spans.clone().map(end)).unwrap_or(0.0)
        };
        (middle(|span| span.0), middle(|span| span.1))
    }
}

impl Run {
    fn new(
        table: FeatureTable,
        source: &str,
        identities: &Identities,
        settings: &Settings,
        store: &Store,
    ) -> Result<Self> {
        let point = |feature: &Feature| match settings.intensity {
            Quantity::Area => Some(Point::new(feature, feature.intensity)),
            Quantity::Apex => feature
                .intensity_apex
                .map(|height| Point::new(feature, height.max(0.0))),
        };
        let mut points: Vec<Point> = table
            .features
            .iter()
            .map(point)
            .collect::<Option<_>>()
            .ok_or_else(|| {
                Error::malformed(
                    "a feature has no `intensity_apex`",
                    "Add it, or use --intensity area.",
                )
                .at(source)
            })?;
        points.sort_unstable_by(Point::by_mz);
        let name = tidy_name(&table.run);
        let fit = identities.attach(&name, &mut points, store)?;
        let first_sample = hash(name.bytes()) as usize % SAMPLING;
        Ok(Self {
            signal: points
                .iter()
                .map(|point| f64::from(point.intensity).sqrt())
                .sum(),
            sampled_mz: points
                .iter()
                .skip(first_sample)
                .step_by(SAMPLING)
                .map(|point| point.mz)
                .collect(),
            span: span(points.iter().map(|point| point.rt)),
            highest_mz: points.last().map_or(0.0, |point| point.mz),
            points: store.put(points)?,
            source: source.into(),
            in_seconds: table.in_seconds,
            name,
            fit,
        })
    }
}

/// The least and the greatest value.
pub fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}
