//! The metabolites table: a metabolite study's ions, filled, corrected, flagged, grouped and named.

use super::{Cell, Text, row};
use crate::chem::mass::Polarity;

row! {
    /// An ion of a metabolite study. A column `intensity_<run>` follows for every run: filled, and corrected if there are QC runs.
    Metabolite in "metabolites" requires [consensus_id, mz, rt, flag] {
        /// The row of the consensus table.
        consensus_id: u32,
        /// As in that table.
        mz: f64,
        /// As in that table.
        rt: f64,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// The same for all ions of a compound: the `consensus_id` of its chief ion.
        compound_id: u32,
        /// Such as `[M+Na]+` or `[M-H-CO2]-`; empty if neither another ion nor a name tells.
        adduct: Option<Text>,
        /// From `--masses` or a library. Compounds that cannot be told apart are separated by `;`.
        name: Option<Text>,
        /// Of the library spectrum that gave the name, from 0 to 1.
        match_score: Option<f32>,
        /// Standard deviation over mean of the QC runs, each corrected by a fit that left it out.
        qc_cv: Option<f32>,
        /// The blanks' intensity over the samples'; empty without blanks.
        blank_ratio: Option<f32>,
        /// Empty for a row that is fit to use; else `blank`, `artefact`, `rare` or `unsteady`.
        flag: Option<Flag>,
        /// What the name rests on: `mass`, `mass and time` or `spectrum`.
        evidence: Option<Text>,
        /// Of the named compound, if the list or the library gives it.
        formula: Option<Text>,
        /// From the library.
        inchikey: Option<Text>,
        /// Measured minus listed m/z, for a name from `--masses`.
        mz_error_ppm: Option<f32>,
        /// Measured minus listed time.
        rt_error: Option<f32>,
        /// The rows that fit the listed compound, this one among them.
        n_candidates: Option<u32>,
        /// Names with weaker evidence, separated by `;`.
        other_names: Option<Text>,
        /// The heavy atoms of a row that is an isotope peak of another, such as `13C`.
        isotope: Option<Text>,
        /// Empty when unknown.
        charge: Option<u8>,
        /// Like `qc_cv`, but before any correction.
        qc_cv_raw: Option<f32>,
        /// Runs with a detected feature.
        n_detected: u32,
        /// Runs whose cell was filled from the spectra.
        n_filled: u32,
    }
}

/// Why a row is not fit to use. Of several reasons, the first counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    /// The blanks hold about as much as the samples.
    Blank,
    /// It is made by another row's ion.
    Artefact,
    /// Too few runs have it.
    Rare,
    /// It varies too much between the QC runs.
    Unsteady,
}

impl Flag {
    pub const ALL: [Self; 4] = [Self::Blank, Self::Artefact, Self::Rare, Self::Unsteady];

    pub fn name(self) -> &'static str {
        match self {
            Self::Blank => "blank",
            Self::Artefact => "artefact",
            Self::Rare => "rare",
            Self::Unsteady => "unsteady",
        }
    }
}

impl Cell for Flag {
    const EXPECTED: &str = "blank, artefact, rare or unsteady";

    fn parse(text: &str) -> Option<Self> {
        let mut all = Self::ALL.into_iter();
        all.find(|flag| flag.name().eq_ignore_ascii_case(text))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.name().as_bytes());
    }
}
