//! Holds the kit that was named against the reporter ions that the run has.

use super::carriers::{self, Carriers, Resolution};
use super::channels::Channels;
use super::ions::{self, TWIN_GAP};
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::Kit;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::spectra::Spectrum;

/// Twins are merged if more than this share of their strong peaks lies halfway between them.
const MAX_HALFWAY_SHARE: f64 = 0.25;
const MIN_HALFWAY_PEAKS: usize = 3;
/// Data sheets give impurities of up to about a tenth of a label's signal.
const MAX_IMPURITY: f64 = 0.12;
/// Less than this share of the strongest channel's signal may be noise or a side lobe.
const NOISE_SHARE: f64 = 0.05;
/// A label is absent if fewer than this share of the carriers show it.
const MIN_PRESENCE: f64 = 0.05;
/// Enough to tell which chemistry fills a run.
const SAMPLE_SIZE: usize = 500;

/// For a run without the kit's reporter ions. A blank has none at all, and must not stop a study.
pub fn explain_absence(spectra: &[Spectrum], kit: Kit, notes: &mut Notes) -> Result<()> {
    let sample = thin(spectra, SAMPLE_SIZE).map(|spectrum| &spectrum.peaks);
    if let Some(chemistry) = carriers::filling_chemistry(sample) {
        let problem = format!("the run has {chemistry} reporter ions, and not those of {kit}");
        return Err(Error::malformed(problem, "Name the kit that was used."));
    }
    notes.warn(format!(
        "hardly any spectrum shows reporter ions of {kit}, so what is read may be noise. Check the \
         kit, and that the scans reach down to m/z {:.0}. For an ion trap's spectra that the file \
         does not call so, give --reporter-tol 0.3Da",
        ions::usual_mz(kit)[0]
    ));
    Ok(())
}

/// Refuses a run in which an N form and a C form make one peak.
pub fn refuse_merged_twins(channels: &Channels, carriers: &Carriers) -> Result<()> {
    let labels = channels.kit.labels();
    let mut merged = Vec::new();
    for (pair, names) in channels.mz.windows(2).zip(labels.windows(2)) {
        if !ions::is_same_mz(pair[1] - pair[0], TWIN_GAP) {
            continue;
        }
        let middle = pair[0].midpoint(pair[1]) + channels.offset;
        let halfway = carriers.strong_near(middle, TWIN_GAP / 4.0).len();
        let all = carriers.strong_near(middle, TWIN_GAP).len();
        let is_merged =
            halfway >= MIN_HALFWAY_PEAKS && halfway as f64 > MAX_HALFWAY_SHARE * all as f64;
        if is_merged || carriers.resolution == Resolution::Unit {
            merged.push(format!("{} from {}", names[0], names[1]));
        }
    }
    if merged.is_empty() {
        return Ok(());
    }
    let problem = format!(
        "the spectra's resolution does not tell {}",
        merged.join(", ")
    );
    let cure = "These labels need a resolving power of about 30,000 or more. If only one label of \
                each nominal mass was used, give --label tmt6.";
    Err(Error::malformed(problem, cure))
}

/// Warns of labels that are hardly ever seen, or only as strongly as another's impurity.
pub fn warn_of_absent_labels(channels: &Channels, carriers: &Carriers, notes: &mut Notes) {
    let signal = |mz: f64| carriers.signal(mz + channels.offset, channels.tolerance);
    let mut absent = Vec::new();
    for (label, &mz) in channels.kit.labels().iter().zip(&channels.mz) {
        let seen = carriers.with_peak(mz + channels.offset, channels.tolerance);
        let is_rare = (seen as f64) < MIN_PRESENCE * carriers.spectra.len() as f64;
        if is_rare || signal(mz) < impurity_at(mz, channels, carriers) {
            absent.push(label.to_string());
        }
    }
    notes.measure("absent_labels", &absent);
    if !absent.is_empty() {
        notes.warn(format!(
            "the run shows no more of {} than noise or a neighbour's impurity would give. If these \
             labels were used, check that the kit is {}",
            absent.join(", "),
            channels.kit
        ));
    }
}

/// Warns of reporter ions that the kit does not have. At unit resolution they cannot be told from
/// a peptide's fragments.
pub fn warn_of_other_labels(channels: &Channels, carriers: &Carriers, notes: &mut Notes) {
    if carriers.resolution == Resolution::Unit {
        return;
    }
    let signal = |mz: f64| carriers.signal(mz + channels.offset, TWIN_GAP / 3.0);
    let strongest = channels.mz.iter().map(|&mz| signal(mz)).fold(0.0, f64::max);
    let largest = ions::largest_like(channels.kit);
    let mut others = Vec::new();
    for (label, mz) in largest.labels().iter().zip(ions::usual_mz(largest)) {
        let is_read = |own: &f64| (own - mz).abs() < channels.tolerance;
        let explained = impurity_at(mz, channels, carriers) + NOISE_SHARE * strongest;
        if !channels.mz.iter().any(is_read) && signal(mz) > explained {
            others.push(label.to_string());
        }
    }
    if !others.is_empty() {
        notes.warn(format!(
            "the run has reporter ions of {}, which {} does not read. The kit is probably a larger one",
            others.join(", "),
            channels.kit
        ));
    }
}

/// The most signal that the labels one dalton away can put at an m/z.
fn impurity_at(mz: f64, channels: &Channels, carriers: &Carriers) -> f64 {
    let mut strongest: f64 = 0.0;
    for &source in &channels.mz {
        if ((source - mz).abs() - CARBON_STEP).abs() < 2.0 * TWIN_GAP {
            let signal = carriers.signal(source + channels.offset, channels.tolerance);
            strongest = strongest.max(signal);
        }
    }
    MAX_IMPURITY * strongest
}
