//! Fills a run's empty cells of the consensus table from its spectra, with an error rate.
//!
//! - A *gap* is a row of the consensus table that has no feature in this run.
//! - An *anchor* is a row that has one. Anchors show where other runs' ions lie in this run's
//!   spectra, and what a detected feature's intensity is to the signal there.
//! - A *look-up* reads the spectra where an ion should be, and may find a *peak*.
//! - A *neighbour* is a feature of this run that belongs to another row. Its signal is not taken.
//! - A *decoy* is a look-up at a wrong m/z or a wrong time. What decoys find is chance.
//!
//! A constant that names no source is a rule of thumb.

mod anchors;
mod decoys;
mod evidence;
mod index;
mod ion;
mod judge;
mod look_up;
mod neighbours;
mod rows;
mod score;
#[cfg(test)]
mod tests;
mod traces;
mod trend;

use rayon::prelude::*;
use serde::Serialize;

use self::anchors::Anchoring;
use self::decoys::{Origin, Trial};
use self::index::Index;
use self::judge::Finding;
use self::look_up::Looker;
use self::neighbours::Neighbours;
use self::rows::Row;
pub use self::rows::Rows;
use crate::chem::mass::Polarity;
use crate::features::{Mode, Stream, Survey};
use crate::flags::within;
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::Text;
use crate::tables::filled::Filled;

/// No elution peak can be seen in fewer scans.
const MIN_SCANS: usize = 5;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// What the sample holds [default: peptides if every row has a charge, else metabolites]
    #[arg(long)]
    pub mode: Option<Mode>,
    /// Highest q-value of a filled cell
    #[arg(long, default_value_t = 0.05, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub fdr: f64,
    /// Highest chance that a cell is filled although its ion is absent from the run
    #[arg(long, default_value_t = 0.015, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub absent_rate: f64,
    /// Fill only rows that were detected in at least this many runs
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub min_runs: u32,
}

/// The cells that the run's MS1 spectra fill, in the order of their rows.
pub fn fill(
    ms1: &[Spectrum],
    rows: &Rows,
    run: &Text,
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Filled> {
    let mode = settings.mode.unwrap_or(rows.likely_mode());
    notes.measure("mode", mode);

    // `feature-finder` has already said all there is to say of the streams.
    let survey = Survey::of(ms1, rows.own_polarity(), &mut Notes::silent());
    let mut trials = Vec::new();
    let mut findings = Vec::new();
    for stream in survey.streams() {
        let of_stream: Vec<&Row> = rows.all.iter().filter(|row| suits(row, &stream)).collect();
        if stream.len() >= MIN_SCANS && !of_stream.is_empty() {
            let searched = search_stream(&stream, &of_stream, mode, settings, notes);
            trials.extend(searched.trials);
            findings.extend(searched.findings);
        }
    }

    let accepted = judge::accept(&findings, &trials, settings, notes);
    let mut cells: Vec<Filled> = accepted
        .into_iter()
        .map(|(finding, q_value)| Filled {
            consensus_id: finding.trial.row_id,
            run: run.clone(),
            intensity: finding.intensity,
            rt_apex: finding.rt_apex,
            q_value: q_value as f32,
        })
        .collect();
    // Two analysers may both have seen an ion. The surer one stays.
    cells.sort_by(|a, b| {
        let by_row = a.consensus_id.cmp(&b.consensus_id);
        by_row.then(a.q_value.total_cmp(&b.q_value))
    });
    cells.dedup_by_key(|cell| cell.consensus_id);

    let gaps = trials.iter().filter(|trial| trial.origin == Origin::Gap);
    let gaps = gaps.count();
    notes.count("gaps", gaps);
    notes.count("filled", cells.len());
    notes.info(format!("{} of {gaps} empty cells were filled", cells.len()));
    cells
}

/// Whether the row's ion would be in this stream.
fn suits(row: &Row, stream: &Stream) -> bool {
    let is_of_polarity = |polarity: Polarity| polarity == stream.polarity;
    row.polarity.is_none_or(is_of_polarity) && row.faims_cv == stream.faims_cv
}

/// All look-ups in one stream, and what they found.
struct Searched {
    trials: Vec<Trial>,
    findings: Vec<Finding>,
}

fn search_stream(
    stream: &Stream,
    rows: &[&Row],
    mode: Mode,
    settings: &Settings,
    notes: &mut Notes,
) -> Searched {
    let index = Index::new(stream);
    let anchoring = Anchoring::measure(rows, stream, &index, mode, notes);
    let neighbours = Neighbours::new(rows, &anchoring);
    let looker = Looker::new(stream, &index, anchoring.tolerance, &neighbours);

    let is_gap = |row: &&Row| row.own.is_none() && row.n_runs >= settings.min_runs;
    let mut gaps = Vec::new();
    for row in rows.iter().copied().filter(is_gap) {
        let ion = anchoring.ion_of(row);
        if (stream.times[0]..=stream.times[stream.len() - 1]).contains(&ion.rt) {
            gaps.push((row, ion));
        }
    }
    let mut planned = decoys::with_decoys(&gaps, stream);
    // Look-ups that are close in time read the same memory.
    planned.par_sort_by(|(_, a), (_, b)| a.rt.total_cmp(&b.rt));

    let findings = planned
        .par_iter()
        .map_init(Default::default, |room, (trial, ion)| {
            let peak = looker.look_up(ion, room)?;
            Some(Finding {
                trial: *trial,
                evidence: evidence::of(&peak, ion, &anchoring),
                intensity: anchoring.intensity_of(&peak),
                rt_apex: peak.rt_apex,
            })
        })
        .flatten_iter()
        .collect();
    Searched {
        trials: planned.into_iter().map(|(trial, _)| trial).collect(),
        findings,
    }
}
