//! Measures the false share with proteins that are known to be absent from the sample.
//!
//! The estimate is N_E (1 + 1/r) / (N_T + N_E), with r the size of the entrapment database over that
//! of the real one (Wen et al., Nat Methods 22:1454, 2025).

use std::collections::BTreeMap;

use serde::Serialize;

use super::FDR;
use crate::notes::Notes;

pub struct Entrapment {
    tag: String,
    /// For each level, the accepted targets and the entrapped among them.
    accepted: BTreeMap<&'static str, [usize; 2]>,
    /// The same for all decoy peptides, which fall on the two databases by their size.
    decoys: [usize; 2],
}

#[derive(Serialize)]
struct Estimate {
    level: &'static str,
    nominal: f32,
    accepted: usize,
    entrapped: usize,
    ratio: f32,
    false_share: f32,
}

impl Entrapment {
    pub fn new(tag: &str) -> Self {
        Self {
            tag: tag.into(),
            accepted: BTreeMap::new(),
            decoys: [0; 2],
        }
    }

    /// `level` is `psms`, `peptides` or `protein_groups`.
    pub fn add(&mut self, level: &'static str, proteins: &str, is_decoy: bool, q_value: f32) {
        let counts = match is_decoy {
            true if level == "peptides" => &mut self.decoys,
            false if q_value <= FDR => self.accepted.entry(level).or_default(),
            _ => return,
        };
        counts[0] += 1;
        counts[1] += usize::from(
            proteins
                .split(';')
                .all(|protein| protein.contains(&self.tag)),
        );
    }

    pub fn report(&self, ratio: Option<f64>, notes: &mut Notes) {
        let ratio =
            ratio.unwrap_or(self.decoys[1] as f64 / (self.decoys[0] - self.decoys[1]) as f64);
        if !(ratio > 0.0 && ratio.is_finite()) {
            return notes.warn(format!("the decoys do not show how much of the database has `{}` in its accessions; check the tag, or give --entrapment-ratio", self.tag));
        }
        let estimate = |(&level, &[accepted, entrapped]): (&&'static str, &[usize; 2])| {
            let false_share = (entrapped as f64 * (1.0 + 1.0 / ratio) / accepted as f64) as f32;
            notes.info(format!(
                "{level}: {entrapped} of {accepted} are entrapped, so {:.2}% are false at a nominal 1%",
                100.0 * false_share
            ));
            Estimate {
                level,
                nominal: FDR,
                accepted,
                entrapped,
                ratio: ratio as f32,
                false_share,
            }
        };
        let estimates: Vec<Estimate> = self.accepted.iter().map(estimate).collect();
        notes.measure("entrapment", estimates);
    }
}
