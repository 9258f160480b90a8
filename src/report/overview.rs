//! The table of runs: its figures, and what needs attention.

use std::io;

use super::attention::Rule;
use super::{Quantities, RunData, Study};
use crate::calibration::Fit;
use crate::files::output::Sink;
use crate::tables::Text;
use crate::tables::write::{self, TAB};

pub struct Measure {
    /// Its name in the table for MultiQC.
    pub key: &'static str,
    pub heading: &'static str,
    decimals: usize,
    rule: Rule,
    value: fn(&Study, &RunData) -> Option<f64>,
}

const fn measure(
    key: &'static str,
    heading: &'static str,
    decimals: usize,
    rule: Rule,
    value: fn(&Study, &RunData) -> Option<f64>,
) -> Measure {
    Measure {
        key,
        heading,
        decimals,
        rule,
        value,
    }
}

/// Replicate injections differ by a tenth or so in what they find.
const FEWER: Rule = Rule::LowByShare(0.25);

const MEASURES: [Measure; 15] = [
    measure("ms1_spectra", "MS1 spectra", 0, FEWER, |_, run| {
        run.count("ms1_spectra")
    }),
    measure("ms2_spectra", "MS2 spectra", 0, FEWER, |_, run| {
        run.count("ms2_spectra").filter(|&count| count > 0.0)
    }),
    measure("features", "Features", 0, FEWER, |_, run| {
        run.features
            .as_ref()
            .map(|features| features.count as f64)
            .or(run.count("features"))
    }),
    measure(
        "peak_width_s",
        "Peak width (s)",
        1,
        Rule::HighByShare(0.3),
        |_, run| run.features.as_ref()?.median_width,
    ),
    measure(
        "mapped_percent",
        "MS2 with a feature (%)",
        0,
        Rule::LowBy(15.0),
        |_, run| {
            let from_table = || {
                run.mapping
                    .map(|counts| (counts.with_feature as f64, counts.spectra as f64))
            };
            let (mapped, all) = run
                .count("spectra_with_feature")
                .zip(run.count("ms2_spectra"))
                .or_else(from_table)?;
            Some(100.0 * mapped / all)
        },
    ),
    measure("psms", "PSMs at 1%", 0, FEWER, |study, run| {
        Some(study.identifications.runs.get(&run.name)?.psms as f64)
    }),
    measure("peptides", "Peptides at 1%", 0, FEWER, |study, run| {
        Some(study.identifications.runs.get(&run.name)?.peptides.len() as f64)
    }),
    measure("transfers", "Transfers", 0, Rule::Never, |_, run| {
        run.evidence
            .filter(|counts| counts.identified + counts.transferred > 0)
            .map(|counts| counts.transferred as f64)
    }),
    // An instrument that is this far off is due for calibration, whatever was corrected here.
    measure(
        "error_ppm_before",
        "Error before (ppm)",
        2,
        Rule::Beyond(10.0),
        |_, run| of_fit(run, |f| f.median_before),
    ),
    measure(
        "error_ppm_after",
        "Error after (ppm)",
        2,
        Rule::Beyond(2.0),
        |_, run| of_fit(run, |f| f.median_after),
    ),
    measure(
        "sd_ppm_before",
        "Spread before (ppm)",
        2,
        Rule::Never,
        |_, run| of_fit(run, |fit| fit.sd_before),
    ),
    measure(
        "sd_ppm_after",
        "Spread after (ppm)",
        2,
        Rule::HighByShare(1.0),
        |_, run| of_fit(run, |fit| fit.sd_after),
    ),
    measure(
        "alignment_residual_s",
        "Alignment residual (s)",
        1,
        Rule::HighByShare(1.5),
        |_, run| {
            // The reference has a residual of zero, which says nothing of it.
            run.alignment
                .as_ref()?
                .residual_after
                .filter(|&minutes| minutes > 0.0)
                .map(|minutes| 60.0 * minutes)
        },
    ),
    measure(
        "missing_percent",
        "Missing ions (%)",
        0,
        Rule::HighBy(15.0),
        |study, run| of_ions(study, run, |ions, place| Some(ions.missing[place])),
    ),
    measure(
        "correlation",
        "Correlation with others",
        3,
        Rule::LowBy(0.1),
        |study, run| of_ions(study, run, |ions, place| ions.agreement[place]),
    ),
];

fn of_fit(run: &RunData, figure: fn(&Fit) -> Option<f32>) -> Option<f64> {
    figure(&run.calibration.as_ref()?.precursor).map(f64::from)
}

fn of_ions(
    study: &Study,
    run: &RunData,
    figure: fn(&Quantities, usize) -> Option<f64>,
) -> Option<f64> {
    let ions = study.ion_quantities.as_ref()?;
    figure(ions, ions.runs.iter().position(|name| *name == run.name)?)
}

impl Measure {
    pub fn show(&self, value: f64) -> String {
        let scale = 10f64.powi(self.decimals as i32);
        // Adding zero turns -0.00 into 0.00.
        format!(
            "{:.*}",
            self.decimals,
            (value * scale).round() / scale + 0.0
        )
    }
}

pub struct Column {
    pub measure: &'static Measure,
    /// For each run.
    pub values: Vec<Option<f64>>,
    pub flagged: Vec<bool>,
}

pub struct Overview {
    names: Vec<Text>,
    /// The measures that any run has.
    pub(super) columns: Vec<Column>,
    /// For each run, why it needs attention.
    pub reasons: Vec<Vec<String>>,
}

impl Overview {
    pub fn of(study: &Study) -> Self {
        let mut reasons: Vec<Vec<String>> =
            study.runs.iter().map(|run| failures(study, run)).collect();
        let mut columns = Vec::new();
        for measure in &MEASURES {
            let value = |run| (measure.value)(study, run).filter(|value| value.is_finite());
            let values: Vec<Option<f64>> = study.runs.iter().map(value).collect();
            let verdicts = measure.rule.judge(&values, |value| measure.show(value));
            for (reasons, verdict) in reasons.iter_mut().zip(&verdicts) {
                reasons.extend(
                    verdict
                        .iter()
                        .map(|verdict| format!("“{}” {verdict}.", measure.heading)),
                );
            }
            if values.iter().any(Option::is_some) {
                columns.push(Column {
                    measure,
                    values,
                    flagged: verdicts.iter().map(Option::is_some).collect(),
                });
            }
        }
        Self {
            names: study.runs.iter().map(|run| run.name.clone()).collect(),
            columns,
            reasons,
        }
    }

    pub fn is_flagged(&self, run: usize) -> bool {
        !self.reasons[run].is_empty()
    }

    pub fn flagged(&self) -> usize {
        self.reasons
            .iter()
            .filter(|reasons| !reasons.is_empty())
            .count()
    }

    /// The runs' places, those with the most reasons for attention first.
    pub fn by_urgency(&self) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.reasons.len()).collect();
        places.sort_by_key(|&place| std::cmp::Reverse(self.reasons[place].len()));
        places
    }

    /// The table as MultiQC's custom content, whose comment lines say how to show it.
    pub fn write_multiqc(&self, sink: Sink) -> io::Result<()> {
        sink.write_all(
            b"# id: 'mzsteps'\n# section_name: 'mzsteps'\n# format: 'tsv'\n# plot_type: 'table'\n",
        )?;
        write::line(sink, TAB, |line| {
            let keys = self.columns.iter().map(|column| column.measure.key);
            ["Sample"]
                .into_iter()
                .chain(keys)
                .chain(["flags"])
                .for_each(|key| line.push_text(key));
        })?;
        write::lines(
            sink,
            TAB,
            &(0..self.names.len()).collect::<Vec<_>>(),
            |&place, line| {
                line.push(&self.names[place]);
                for Column {
                    measure, values, ..
                } in &self.columns
                {
                    line.push(
                        &values[place].and_then(|value| measure.show(value).parse::<f64>().ok()),
                    );
                }
                line.push(&(self.reasons[place].len() as u32));
            },
        )
    }
}

/// What is wrong with a run whatever the others are like.
fn failures(study: &Study, run: &RunData) -> Vec<String> {
    let was_searched = run.summaries.contains_key("db-search")
        || study.identifications.runs.contains_key(&run.name);
    let has_matches = study
        .identifications
        .runs
        .get(&run.name)
        .is_some_and(|matches| matches.psms > 0);
    let others_align = study
        .runs
        .iter()
        .any(|other| other.alignment.as_ref().is_some_and(|a| a.aligned));
    let checks = [
        (
            run.features
                .as_ref()
                .is_some_and(|features| features.count == 0),
            "No features were found.",
        ),
        (was_searched && !has_matches, "No match passes 1% FDR."),
        (
            run.calibration.is_some() && of_fit(run, |fit| fit.median_before).is_none(),
            "Too few ions to calibrate on.",
        ),
        (
            others_align && run.alignment.as_ref().is_some_and(|a| !a.aligned),
            "Its times could not be aligned.",
        ),
    ];
    checks
        .into_iter()
        .filter(|check| check.0)
        .map(|check| check.1.into())
        .collect()
}
