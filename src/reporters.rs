//! Reads the reporter ions of isobaric labels: TMT and iTRAQ.
//!
//! All labels of a kit weigh the same, so a peptide from several samples is one precursor. When it
//! is broken up, each label sheds a *reporter ion* of its own m/z, whose height is that sample's
//! amount. A *channel* is the stretch of m/z in which one label's reporter ion is read.

mod carriers;
mod channels;
mod checks;
mod impurities;
mod ions;
mod matches;
mod ms3;
mod purity;
mod settings;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::carriers::warn_if_labelled;
use self::channels::Channels;
pub use self::impurities::Impurities;
pub use self::matches::{Match, read_matches};
pub use self::settings::Settings;
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::median;
use crate::spectra::{Run, Spectrum};
use crate::tables::Text;
use crate::tables::consensus::Wide;
use crate::tables::reporters::Reporters;

pub struct Inputs<'a> {
    /// The run's name.
    pub name: &'a Text,
    pub run: &'a Run,
    /// By spectrum, and within a spectrum by rank.
    pub matches: Option<&'a [Match]>,
    pub impurities: Option<&'a Impurities>,
}

/// A spectrum that gets a row.
struct Subject<'a> {
    spectrum: &'a Spectrum,
    best_match: Option<&'a Match>,
    /// The spectra that hold its reporter ions: itself, or its MS3 spectra.
    sources: Vec<&'a Spectrum>,
}

/// Finds the kit's channels in the run, and reads them for each MS2 spectrum.
pub fn quantify(
    inputs: &Inputs,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<Wide<Reporters>>> {
    let run = inputs.run;
    let in_ms3 = ms3::holds_reporters(run, settings);
    let ms_level = if in_ms3 { 3 } else { 2 };
    let sources = if in_ms3 { &run.ms3 } else { &run.ms2 };
    notes.measure("reporter_ms_level", ms_level);
    let channels = Channels::find(sources, settings, notes)?;
    let mixing = inputs.impurities.map(|sheet| sheet.mixing(&channels));

    let rows: Vec<Wide<Reporters>> = subjects(inputs, in_ms3, notes)
        .par_iter()
        .map(|subject| {
            let mut heights = channels.read(&subject.sources);
            if let Some(mixing) = &mixing {
                heights = mixing.undo(&heights);
            }
            let spectrum = subject.spectrum;
            let row = Reporters {
                run: inputs.name.clone(),
                spectrum_id: spectrum.id.clone(),
                scan: spectrum.scan,
                rt: spectrum.rt,
                ms_level,
                purity: purity::of(spectrum, subject.best_match, &run.ms1),
            };
            let cells = (0..).zip(heights.iter().map(|&height| height as f32));
            let cells = cells.filter(|&(_, height)| height > 0.0).collect();
            Wide { row, cells }
        })
        .collect();
    let labels = settings.label.labels().into_iter();
    let labels = labels.map(|label| label.to_string().into()).collect();
    notes.measure("channel_sums", Wide::sums(rows.iter(), labels));
    report(&rows, inputs.matches.is_some(), notes);
    Ok(rows)
}

/// The spectra with a match, or else all MS2 spectra and then the MS3 spectra that have none.
fn subjects<'a>(inputs: &Inputs<'a>, in_ms3: bool, notes: &mut Notes) -> Vec<Subject<'a>> {
    let run = inputs.run;
    let links = in_ms3.then(|| ms3::link(run, notes));
    let of_ms2 = |index: usize, best_match| Subject {
        spectrum: &run.ms2[index],
        best_match,
        sources: match &links {
            Some(links) => links.of_ms2[index].clone(),
            None => vec![&run.ms2[index]],
        },
    };
    if let Some(matches) = inputs.matches {
        let by_spectrum = matches.chunk_by(|a, b| a.spectrum == b.spectrum);
        return by_spectrum
            .map(|same| of_ms2(same[0].spectrum, same.first()))
            .collect();
    }
    let mut subjects: Vec<Subject> = (0..run.ms2.len()).map(|i| of_ms2(i, None)).collect();
    for &spectrum in links.iter().flat_map(|links| &links.orphans) {
        subjects.push(Subject {
            spectrum,
            best_match: None,
            sources: vec![spectrum],
        });
    }
    subjects
}

fn report(rows: &[Wide<Reporters>], are_matched: bool, notes: &mut Notes) {
    let with_ions = rows.iter().filter(|row| !row.cells.is_empty()).count();
    notes.count("rows", rows.len());
    notes.count("rows_with_reporter_ions", with_ions);
    let purities = rows.iter().filter_map(|wide| wide.row.purity);
    notes.measure(
        "median_purity",
        median(purities.map(f64::from)).map(|p| p as f32),
    );
    let sentence = format!("{with_ions} of {} spectra have reporter ions", rows.len());
    // Targets that are wrong by chance need have none, but they are not most of the matches.
    if are_matched && with_ions * 4 < rows.len() {
        notes.warn(format!("among those with a match, only {sentence}"));
    } else {
        notes.info(sentence);
    }
}
