//! Measures the labelled forms of peptide ions in MS1: SILAC and dimethyl.
//!
//! - A *form* is an ion as one channel's labels make it. The forms differ in mass, and elute together.
//! - The *anchor* is the form with the tallest feature. The others are its *partners*.
//!
//! Features and matches only say where to look. Every form is then measured in the spectra, over
//! the same isotopes and the same stretch of its peak, so one without a feature is on the same
//! scale as the others. A constant that names no source is a rule of thumb.

mod by_mass;
mod by_match;
mod features;
mod ion;
mod labelling;
mod ratio;
mod scans;
mod settings;
#[cfg(test)]
mod tests;
mod traces;

use self::features::Features;
use self::ion::Measured;
use self::scans::Scans;
pub use self::settings::Settings;
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::features::Survey;
use crate::notes::Notes;
use crate::reporters::Match;
use crate::spectra::Run;
use crate::tables::Text;
use crate::tables::consensus::Wide;
use crate::tables::features::Feature;
use crate::tables::pairs::Pair;

pub struct Inputs<'a> {
    /// The run's name.
    pub name: &'a Text,
    pub run: &'a Run,
    pub features: &'a [Feature],
    pub matches: Option<&'a [Match]>,
}

/// A row for each match, or without matches for each set of features that differ by labels.
pub fn quantify(
    inputs: &Inputs,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<Wide<Pair>>> {
    let survey = Survey::of(&inputs.run.ms1, Polarity::default(), notes);
    let streams = Scans::of_survey(&survey, settings, notes)?;
    let features = Features::new(inputs.features, &streams);
    let ions = match inputs.matches {
        Some(matches) => by_match::measure(matches, &inputs.run.ms2, &features, settings, notes),
        None => by_mass::measure(&features, settings, notes),
    };
    report(&ions, notes);
    let rows = rows(ions, inputs.name);
    // The matches of one elution peak share its intensities.
    let by_peak = rows.chunk_by(|a, b| a.row.pair_id == b.row.pair_id);
    let labels = settings.channel.iter();
    let labels = labels.map(|one| one.label.to_string().into()).collect();
    notes.measure(
        "channel_sums",
        Wide::sums(by_peak.map(|same| &same[0]), labels),
    );
    Ok(rows)
}

/// Numbers the ions by m/z.
fn rows(mut ions: Vec<Measured>, run: &Text) -> Vec<Wide<Pair>> {
    ions.sort_by(|a, b| a.ion.lightest_mz().total_cmp(&b.ion.lightest_mz()));
    let mut rows = Vec::new();
    for (pair_id, measured) in (1..).zip(ions) {
        let ion = &measured.ion;
        let amounts = (0..).zip(&measured.amounts);
        let cells = amounts.filter_map(|(channel, &amount)| Some((channel, amount? as f32)));
        let unmatched = Wide {
            row: Pair {
                run: run.clone(),
                pair_id,
                charge: ion.charge,
                mz: ion.lightest_mz() + ion.calibration,
                rt: ion.peak.apex,
                ..Pair::default()
            },
            cells: cells.collect(),
        };
        for identity in &measured.identities {
            let mut wide = unmatched.clone();
            wide.row.spectrum_id = Some(identity.spectrum_id.clone());
            wide.row.rank = Some(identity.rank);
            wide.row.peptide = Some(identity.peptide.clone());
            rows.push(wide);
        }
        if measured.identities.is_empty() {
            rows.push(unmatched);
        }
    }
    rows
}

fn report(ions: &[Measured], notes: &mut Notes) {
    let is_complete = |measured: &&Measured| measured.amounts.iter().all(Option::is_some);
    let complete = ions.iter().filter(is_complete).count();
    let featureless = ions.iter().map(Measured::forms_without_feature).sum();
    notes.count("ions", ions.len());
    notes.count("ions_in_every_channel", complete);
    notes.count("forms_measured_without_a_feature", featureless);
    notes.info(format!(
        "{complete} of {} ions were measured in every channel",
        ions.len()
    ));
}
