//! What the tables of matches and peptides say about the accepted peptides.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Ion;
use super::groups::USUAL_FDR;
use super::profile::folded;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::tables::psms::PeptideRow;
use crate::tables::read::Sheet;
use crate::tables::{Text, batches, row};

/// A list whose lowest q-value is above this has under 20 good matches, which are no evidence.
const MAX_Q_VALUE_OF_FEW_MATCHES: f32 = 0.05;

// The memory for each, with its texts and the indices to it.
const BYTES_PER_SEQUENCE: usize = 250;
const BYTES_PER_FORM: usize = 650;
const BYTES_PER_MATCH: usize = 500;

row! {
    /// The columns of a psms table that quantities rest on.
    Psm in "psms" requires [run, spectrum_id, peptide, sequence, proteins, is_decoy, score] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// 1 for a spectrum's best match.
        rank: u8,
        /// The ion's charge.
        charge: u8,
        /// The ion's feature.
        feature_id: Option<u32>,
        /// In ProForma.
        peptide: Text,
        /// The bare residues.
        sequence: Text,
        /// Separated by `;`.
        proteins: Text,
        /// Whether the peptide is a decoy.
        is_decoy: bool,
        /// The final score.
        score: f32,
        /// Among matches.
        q_value: Option<f32>,
        /// Among sequences.
        peptide_q_value: Option<f32>,
        /// Variable modifications.
        n_variable_mods: u8,
        /// Where they sit.
        modified_sites: Option<Text>,
    }
}

/// An accepted match, as far as it is needed to find its intensities.
pub struct Match {
    pub run: Text,
    pub spectrum_id: Text,
    pub rank: u8,
    pub feature_id: Option<u32>,
    pub score: f32,
    pub ion: Ion,
    pub sites: Vec<Site>,
}

/// Where in a peptide a modification sits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    /// 0 is the N-terminus, 1 the first residue, and the length + 1 the C-terminus.
    pub place: usize,
    pub probability: f32,
}

/// A modified peptide that has an accepted match.
pub struct Form {
    pub ion: Ion,
    /// Its variable modifications, each with its highest probability in any match.
    pub sites: Vec<Site>,
    n_psms: u32,
}

impl Form {
    fn add_sites(&mut self, sites: &[Site]) {
        for site in sites {
            let mut known = self.sites.iter_mut();
            match known.find(|known| known.place == site.place) {
                Some(known) => known.probability = known.probability.max(site.probability),
                None => self.sites.push(*site),
            }
        }
    }
}

/// A sequence that has an accepted match.
pub struct Sequence {
    pub proteins: Text,
    pub q_value: Option<f32>,
    pub n_psms: u32,
}

#[derive(Default)]
pub struct Matches {
    /// By their residues, with I and L folded.
    pub sequences: FxHashMap<Vec<u8>, Sequence>,
    /// By their text in ProForma.
    pub forms: FxHashMap<Text, Form>,
    /// Every match, but only if that was asked for or if they are few.
    pub list: Vec<Match>,
    /// How long that list was, which may have been given up since.
    listed: usize,
    /// Whether none reaches the rate, so that those with the lowest q-value were taken.
    pub are_few: bool,
    /// How many have a variable modification, but do not say where, as in the first release's table.
    pub without_sites: usize,
}

impl Matches {
    /// A study can have more matches than fit in memory, so they are listed only on demand.
    pub fn read(path: &Path, fdr: f32, wants_list: bool, notes: &mut Notes) -> Result<Self> {
        let mut matches = Self::default();
        let lowest = matches.add_psms(path, fdr, wants_list)?;
        if lowest > fdr.max(USUAL_FDR) && lowest <= MAX_Q_VALUE_OF_FEW_MATCHES {
            matches.are_few = true;
            matches.add_psms(path, lowest, true)?;
            notes.warn(format!(
                "no match reaches --psm-fdr {fdr}, which takes more good matches than there are. \
                 The {} with the lowest q-value, {lowest:.3}, are used instead",
                matches.list.len()
            ));
        }
        matches.listed = matches.list.len();
        Ok(matches)
    }

    /// Adds the matches that pass, and returns the lowest q-value of any target.
    fn add_psms(&mut self, path: &Path, fdr: f32, wants_list: bool) -> Result<f32> {
        let mut lowest: f32 = 1.0;
        batches::read_checked(path, check_has_q_values, |psms: Vec<Psm>| {
            for psm in psms.into_iter().filter(|psm| !psm.is_decoy) {
                lowest = lowest.min(psm.q_value.unwrap_or(1.0));
                if psm.q_value.is_none_or(|q_value| q_value > fdr) {
                    continue;
                }
                let peptide_q_value = psm.peptide_q_value;
                let is_modified = psm.n_variable_mods > 0;
                let found = Match::new(psm)?;
                self.without_sites += usize::from(is_modified && found.sites.is_empty());
                self.count(&found, peptide_q_value);
                if wants_list {
                    self.list.push(found);
                }
            }
            Ok(())
        })?;
        for form in self.forms.values() {
            if let Some(sequence) = self.sequences.get_mut(&form.ion.folded_sequence()) {
                sequence.n_psms += form.n_psms;
            }
        }
        Ok(lowest)
    }

    /// Most matches are of a form that is known, so a sequence is looked up only for a new one.
    fn count(&mut self, found: &Match, peptide_q_value: Option<f32>) {
        let Some(form) = self.add_form(&found.ion, &found.sites) else {
            return;
        };
        form.n_psms += 1;
        if form.n_psms == 1 {
            let sequence = self.sequences.entry(found.ion.folded_sequence());
            sequence.or_insert(Sequence {
                proteins: found.ion.proteins.clone(),
                q_value: peptide_q_value,
                n_psms: 0,
            });
        }
    }

    /// `None` for an ion without a peptide.
    pub fn add_form(&mut self, ion: &Ion, sites: &[Site]) -> Option<&mut Form> {
        let form = self.forms.entry(ion.peptide.clone()?);
        let form = form.or_insert_with(|| Form {
            ion: ion.clone(),
            sites: Vec::new(),
            n_psms: 0,
        });
        form.add_sites(sites);
        Some(form)
    }

    /// Takes the q-values from the peptides table, and the counts that the matches did not give.
    pub fn add_peptides(&mut self, path: &Path) -> Result<()> {
        batches::read_checked(path, check_has_q_values, |peptides: Vec<PeptideRow>| {
            for peptide in peptides.into_iter().filter(|peptide| !peptide.is_decoy) {
                let entry = self.sequences.entry(folded(&*peptide.sequence));
                let sequence = entry.or_insert(Sequence {
                    proteins: peptide.proteins,
                    q_value: None,
                    n_psms: peptide.n_psms,
                });
                sequence.q_value = Some(peptide.q_value);
            }
            Ok(())
        })
    }

    pub fn memory(&self) -> usize {
        self.sequences.len() * BYTES_PER_SEQUENCE
            + self.forms.len() * BYTES_PER_FORM
            + self.listed * BYTES_PER_MATCH
    }

    pub fn q_value_of(&self, sequence: &str) -> Option<f32> {
        self.sequences.get(&folded(sequence))?.q_value
    }

    /// Whether there are q-values of peptides, and none of them can reach this rate.
    pub fn has_too_few_peptides_for(&self, fdr: f32) -> bool {
        let q_values = self
            .sequences
            .values()
            .filter_map(|sequence| sequence.q_value);
        let lowest = q_values.reduce(f32::min);
        lowest.is_some_and(|lowest| lowest > fdr.max(USUAL_FDR))
    }
}

impl Match {
    fn new(psm: Psm) -> Result<Self> {
        let text = psm.modified_sites.as_deref().unwrap_or_default();
        let sites = parse_sites(text, psm.sequence.len()).ok_or_else(|| {
            let problem = format!("column `modified_sites` holds {}", excerpt(text));
            Error::malformed(problem, "It should look like S3=0.98;M7=1.")
                .at(format!("spectrum {}", excerpt(&psm.spectrum_id)))
        })?;
        Ok(Self {
            run: psm.run,
            spectrum_id: psm.spectrum_id,
            rank: psm.rank.max(1),
            feature_id: psm.feature_id,
            score: psm.score,
            ion: Ion {
                peptide: Some(psm.peptide),
                sequence: Some(psm.sequence),
                proteins: psm.proteins,
                charge: Some(psm.charge).filter(|&charge| charge > 0),
            },
            sites,
        })
    }
}

fn check_has_q_values(sheet: &Sheet) -> Result<()> {
    if sheet.has("q_value") {
        return Ok(());
    }
    let cure = "Give the table that fdr-filter wrote.";
    Err(Error::malformed("there is no column `q_value`", cure))
}

/// From the form `n=1;S3=0.98`, for a peptide of so many residues.
fn parse_sites(text: &str, length: usize) -> Option<Vec<Site>> {
    let parse = |item: &str| {
        let (name, probability) = item.split_once('=')?;
        let place = match name.trim() {
            "n" => 0,
            "c" => length + 1,
            residue => {
                let place = residue.get(1..)?.parse().ok()?;
                (1..=length).contains(&place).then_some(place)?
            }
        };
        let probability = probability.trim().parse().ok()?;
        (0.0..=1.0)
            .contains(&probability)
            .then_some(Site { place, probability })
    };
    text.split_terminator(';').map(parse).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    #[test]
    fn sites_are_read_and_altered_ones_stay_inside_the_peptide() {
        let text = "n=1;S3=0.98;c=0.5";
        let sites = parse_sites(text, 7).unwrap();
        let found = Vec::from_iter(sites.iter().map(|site| (site.place, site.probability)));
        assert_eq!(found, [(0, 1.0), (3, 0.98), (8, 0.5)]);
        assert_eq!(parse_sites("", 7), Some(Vec::new()));
        assert_eq!(parse_sites("S8=1", 7), None);

        for bytes in altered(text.as_bytes()) {
            for site in parse_sites(&String::from_utf8_lossy(&bytes), 7).unwrap_or_default() {
                assert!(site.place <= 8 && (0.0..=1.0).contains(&site.probability));
            }
        }
    }
}
