//! The table of runs: its figures, and which runs need attention and why.

mod measures;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

use self::measures::{MEASURES, Measure, Shown};
use super::findings::repeats::Repeats;
use super::words::as_sentence;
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

    /// Whether the page's table has it. That for MultiQC has every column.
    pub fn is_shown(&self) -> bool {
        match self.measure.shown {
            Shown::Always => true,
            Shown::UnlessZero => self.values.iter().flatten().any(|&value| value != 0.0),
            Shown::IfFlagged => self.verdicts.iter().any(Option::is_some),
        }
    }

    pub fn reason_to_flag(&self, run: usize) -> Option<String> {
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
            let failures = failures(study, run).into_iter();
            let failures = failures.map(|failure| as_sentence(failure.text));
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

    pub(super) fn column(&self, key: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.measure.key == key)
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

    fn multiqc_columns(&self, after_flags: bool) -> impl Iterator<Item = &Column> {
        let columns = self.columns.iter();
        columns.filter(move |column| column.measure.is_after_flags == after_flags)
    }

    fn multiqc_header(&self, line: &mut Line) {
        let key_of = |column: &Column| column.measure.key;
        let before = self.multiqc_columns(false).map(key_of);
        let after = self.multiqc_columns(true).map(key_of);
        line.push_text("Sample");
        for key in before.chain(["flags"]).chain(after) {
            line.push_text(key);
        }
    }

    fn multiqc_row(&self, run: usize, line: &mut Line) {
        // By way of the text, so that it is rounded as on the page.
        let value_of = |column: &Column| column.text(run)?.parse::<f64>().ok();
        line.push(&self.names[run]);
        for column in self.multiqc_columns(false) {
            line.push(&value_of(column));
        }
        line.push(&(self.reasons[run].len() as u32));
        for column in self.multiqc_columns(true) {
            line.push(&value_of(column));
        }
    }
}

/// The runs that should be alike: those of one fraction and polarity, without the blanks.
fn peer_groups(study: &Study) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, run) in study.runs.iter().enumerate() {
        if !run.place.is_blank() {
            let polarities = run.features.as_ref().map(|features| &features.polarities);
            let key = (run.place.fraction, polarities);
            groups.entry(key).or_default().push(index);
        }
    }
    groups.into_values().collect()
}

/// Sentences on a run's measured settings that need attention.
fn doubtful_settings(study: &Study, run: &RunData) -> Vec<String> {
    let mut repeats = Repeats::default();
    for (program, verdict) in study.verdicts_on(run) {
        if verdict.needs_attention {
            repeats.add(None, format!("In {program}, {}", verdict.sentence()));
        }
    }
    repeats.sentences(1)
}

/// Something that is wrong with a run whatever the others' figures are.
pub struct Failure {
    /// The step that failed at it.
    pub program: &'static str,
    pub text: &'static str,
}

pub fn failures(study: &Study, run: &RunData) -> Vec<Failure> {
    let mut failures = Vec::new();
    let mut add = |program, text| failures.push(Failure { program, text });
    if let Some(features) = &run.features
        && features.count == 0
    {
        add("feature-finder", "no features were found");
    }
    let search_found_nothing = match study.matches_of(run) {
        Some(matches) => matches.psms == 0,
        None => run.summaries.contains_key("db-search"),
    };
    if search_found_nothing {
        add("fdr-filter", "no match passes 1% FDR");
    }
    if let Some(calibration) = &run.calibration
        && calibration.precursor.median_before.is_none()
    {
        add(
            "recalibrate",
            "too few ions to calibrate on, or no more than chance gives",
        );
    }
    // In a study with no aligned run at all, this one is not to blame.
    if let Some(alignment) = &run.alignment
        && !alignment.aligned
        && study.has_aligned_run()
    {
        add("consensus-binner", "its times could not be aligned");
    }
    failures
}
