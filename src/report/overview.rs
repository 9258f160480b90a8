//! The table of runs: its figures, and which runs need attention and why.

mod measures;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

use self::measures::{MEASURES, Measure};
use super::{RunData, Study};
use crate::files::output::Sink;
use crate::tables::Text;
use crate::tables::write::{self, Line, TAB};

/// The comment lines that tell MultiQC how to show a table of custom content.
const MULTIQC_PREAMBLE: &str =
    "# id: 'mzsteps'\n# section_name: 'mzsteps'\n# format: 'tsv'\n# plot_type: 'table'\n";

/// Its lists have an entry for each of [`Study::runs`], and a run is given by its index there.
pub struct Overview {
    names: Vec<Text>,
    /// The measures that any run has.
    pub(super) columns: Vec<Column>,
    /// For each run, sentences that say why it needs attention.
    pub(super) reasons: Vec<Vec<String>>,
}

/// One measure of every run.
pub struct Column {
    pub measure: &'static Measure,
    pub values: Vec<Option<f64>>,
    /// How each value stands out, if it does.
    pub verdicts: Vec<Option<String>>,
}

impl Column {
    fn of(measure: &'static Measure, study: &Study) -> Self {
        let values: Vec<Option<f64>> = study
            .runs
            .iter()
            .map(|run| measure.of(study, run))
            .collect();
        let mut verdicts = vec![None; values.len()];
        for peers in peer_groups(study) {
            let own: Vec<Option<f64>> = peers.iter().map(|&run| values[run]).collect();
            let judged = measure.rule.judge(&own, |value| measure.show(value));
            for (run, verdict) in peers.into_iter().zip(judged) {
                verdicts[run] = verdict;
            }
        }
        Self {
            measure,
            values,
            verdicts,
        }
    }

    /// A run's value as the page shows it.
    pub fn text(&self, run: usize) -> Option<String> {
        self.values[run].map(|value| self.measure.show(value))
    }

    fn reason_to_flag(&self, run: usize) -> Option<String> {
        let verdict = self.verdicts[run].as_ref()?;
        Some(format!("“{}” {verdict}.", self.measure.heading))
    }
}

impl Overview {
    pub(super) fn of(study: &Study) -> Self {
        let columns: Vec<Column> = MEASURES
            .iter()
            .map(|measure| Column::of(measure, study))
            .filter(|column| column.values.iter().any(Option::is_some))
            .collect();

        let mut reasons = Vec::new();
        for (index, run) in study.runs.iter().enumerate() {
            // A blank is meant to hold next to nothing.
            if run.place.is_blank() {
                reasons.push(Vec::new());
                continue;
            }
            let failures = failures(study, run).into_iter().map(String::from);
            let outliers = columns
                .iter()
                .filter_map(|column| column.reason_to_flag(index));
            let settings = doubtful_settings(study, run);
            reasons.push(failures.chain(outliers).chain(settings).collect());
        }
        Self {
            names: study.runs.iter().map(|run| run.name.clone()).collect(),
            columns,
            reasons,
        }
    }

    pub(super) fn is_flagged(&self, run: usize) -> bool {
        !self.reasons[run].is_empty()
    }

    pub(super) fn flagged_count(&self) -> usize {
        let runs = 0..self.names.len();
        runs.filter(|&run| self.is_flagged(run)).count()
    }

    /// All runs, those with the most reasons for attention first.
    pub(super) fn by_urgency(&self) -> Vec<usize> {
        let mut runs: Vec<usize> = (0..self.names.len()).collect();
        runs.sort_by_key(|&run| Reverse(self.reasons[run].len()));
        runs
    }

    /// Writes the table as MultiQC's custom content.
    pub fn write_multiqc(&self, sink: Sink) -> io::Result<()> {
        sink.write_all(MULTIQC_PREAMBLE.as_bytes())?;
        write::line(sink, TAB, |line| self.multiqc_header(line))?;
        let runs: Vec<usize> = (0..self.names.len()).collect();
        write::lines(sink, TAB, &runs, |&run, line| self.multiqc_row(run, line))
    }

    fn multiqc_header(&self, line: &mut Line) {
        line.push_text("Sample");
        for column in &self.columns {
            line.push_text(column.measure.key);
        }
        line.push_text("flags");
    }

    fn multiqc_row(&self, run: usize, line: &mut Line) {
        line.push(&self.names[run]);
        for column in &self.columns {
            // By way of the text, so that it is rounded as on the page.
            let rounded = column.text(run).and_then(|text| text.parse::<f64>().ok());
            line.push(&rounded);
        }
        line.push(&(self.reasons[run].len() as u32));
    }
}

/// The runs that should be alike: those of one fraction, without the blanks.
fn peer_groups(study: &Study) -> Vec<Vec<usize>> {
    let mut by_fraction: BTreeMap<Option<u32>, Vec<usize>> = BTreeMap::new();
    for (index, run) in study.runs.iter().enumerate() {
        if !run.place.is_blank() {
            by_fraction
                .entry(run.place.fraction)
                .or_default()
                .push(index);
        }
    }
    by_fraction.into_values().collect()
}

/// A sentence for each of a run's measured settings that needs attention.
fn doubtful_settings(study: &Study, run: &RunData) -> Vec<String> {
    let mut sentences = Vec::new();
    for (program, verdict) in study.verdicts_on(run) {
        if verdict.needs_attention {
            sentences.push(format!("In {program}, {}.", verdict.sentence()));
        }
    }
    sentences
}

/// What is wrong with a run whatever the others' figures are.
fn failures(study: &Study, run: &RunData) -> Vec<&'static str> {
    let mut failures = Vec::new();
    if let Some(features) = &run.features
        && features.count == 0
    {
        failures.push("No features were found.");
    }
    let search_found_nothing = match study.matches_of(run) {
        Some(matches) => matches.psms == 0,
        None => run.summaries.contains_key("db-search"),
    };
    if search_found_nothing {
        failures.push("No match passes 1% FDR.");
    }
    if let Some(calibration) = &run.calibration
        && calibration.precursor.median_before.is_none()
    {
        failures.push("Too few ions to calibrate on, or no more than chance gives.");
    }
    // In a study with no aligned run at all, this one is not to blame.
    if let Some(alignment) = &run.alignment
        && !alignment.aligned
        && study.has_aligned_run()
    {
        failures.push("Its times could not be aligned.");
    }
    failures
}
