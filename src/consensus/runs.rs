//! The runs of a study, with their features in the store.

mod reader;
mod roles;

pub use self::reader::Reader;
pub use self::roles::{Role, Roles};
use super::feature::Feature;
use super::identities::MatchCounts;
use super::interval::Interval;
use super::polarities::PolarityCounts;
use crate::error::Result;
use crate::memory::store::{Store, Stored};
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::numeric::stats::median;
use crate::tables::Text;

/// One in this many of a run's m/z values is remembered, to place the bounds of the slabs.
pub const FEATURES_PER_SAMPLED_MZ: usize = 256;

pub struct Run {
    pub name: Text,
    pub role: Role,
    /// By m/z.
    pub features: Stored<Feature>,
    /// The sum of the roots of the intensities, which neither a few contaminants nor noise can
    /// lift.
    pub signal: f64,
    /// See [`FEATURES_PER_SAMPLED_MZ`].
    pub sampled_mz: Vec<f64>,
    /// From the first apex to the last.
    pub times: Interval,
    pub polarities: PolarityCounts,
    highest_mz: f64,
    /// The path of its table, for messages.
    source: String,
    /// Whether its table's times were taken as seconds.
    in_seconds: bool,
    matches: MatchCounts,
}

impl Run {
    /// Stores the features, which are by m/z. It knows nothing of a table or of matches.
    pub fn new(name: Text, role: Role, features: Vec<Feature>, store: &Store) -> Result<Self> {
        Ok(Self {
            signal: signal(&features),
            sampled_mz: sample_mz(&features, &name),
            times: Interval::covering(features.iter().map(|feature| feature.rt)),
            polarities: PolarityCounts::of(&features),
            highest_mz: features.last().map_or(0.0, |feature| feature.mz),
            features: store.put(features)?,
            source: String::new(),
            in_seconds: false,
            matches: MatchCounts::default(),
            name,
            role,
        })
    }
}

fn signal(features: &[Feature]) -> f64 {
    features
        .iter()
        .map(|feature| f64::from(feature.intensity).sqrt())
        .sum()
}

/// Each run's sample starts at a place of its own, so that runs which are alike do not all give the
/// same few values.
fn sample_mz(features: &[Feature], run: &str) -> Vec<f64> {
    let first = hash(run.bytes()) as usize % FEATURES_PER_SAMPLED_MZ;
    features
        .iter()
        .skip(first)
        .step_by(FEATURES_PER_SAMPLED_MZ)
        .map(|feature| feature.mz)
        .collect()
}

/// In order of name, so that the order of the inputs leaves no trace.
pub struct Runs {
    pub all: Vec<Run>,
}

impl Runs {
    /// The index of the run of this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.all.binary_search_by(|run| (*run.name).cmp(name)).ok()
    }

    pub fn names(&self) -> Vec<Text> {
        self.all.iter().map(|run| run.name.clone()).collect()
    }

    pub fn highest_mz(&self) -> f64 {
        self.all
            .iter()
            .map(|run| run.highest_mz)
            .fold(0.0, f64::max)
    }

    /// The stretch of time that a typical run covers.
    pub fn typical_times(&self) -> Interval {
        Interval {
            start: median(self.with_features().map(|run| run.times.start)).unwrap_or(0.0),
            end: median(self.with_features().map(|run| run.times.end)).unwrap_or(0.0),
        }
    }

    /// Says what was read, and what was odd about it.
    pub fn report(&self, notes: &mut Notes) {
        notes.count("runs", self.all.len());
        notes.count("features", self.total(|run| run.features.len()));
        notes.count(
            "matches_on_features",
            self.total(|run| run.matches.attached),
        );
        notes.skip(
            "matches whose feature is not in its table",
            self.total(|run| run.matches.absent),
        );
        notes.skip(
            "matches whose feature has another m/z or charge",
            self.total(|run| run.matches.mismatched),
        );
        self.report_time_unit(notes);
        let samples = self.all.iter().filter(|run| !run.role.is_blank);
        for run in samples.filter(|run| run.features.is_empty()) {
            let name = &run.name;
            notes.warn(format!(
                "run `{name}` has no features, so its column is empty"
            ));
        }
    }

    fn report_time_unit(&self, notes: &mut Notes) {
        let in_seconds = self.all.iter().filter(|run| run.in_seconds).count();
        if in_seconds == 0 {
            return;
        }
        if in_seconds == self.with_features().count() {
            notes.info("times are taken as seconds");
        } else {
            notes.warn(format!(
                "times are taken as seconds in only {in_seconds} of the tables; see --rt-unit"
            ));
        }
    }

    pub fn with_features(&self) -> impl Iterator<Item = &Run> {
        self.all.iter().filter(|run| !run.features.is_empty())
    }

    pub fn total(&self, count: impl Fn(&Run) -> usize) -> usize {
        self.all.iter().map(count).sum()
    }
}
