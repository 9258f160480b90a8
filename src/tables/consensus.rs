//! The consensus table, with a row for each ion of a study, and the members table, which says what
//! features each row links.

pub mod of_run;

pub use super::wide::Wide;
use super::{Cell, Text, row};
use crate::chem::mass::Polarity;

row! {
    /// An ion across runs. A column `intensity_<run>` follows for every run.
    Consensus in "consensus" requires [consensus_id, mz, rt] {
        /// Numbers the rows from 1.
        consensus_id: u32,
        /// Mean m/z of the members.
        mz: f64,
        /// Mean aligned time of the members.
        rt: f64,
        /// Empty when unknown.
        charge: Option<u8>,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// Runs with a member.
        n_runs: u32,
        /// The modified peptide in ProForma, if the row is identified.
        peptide: Option<Text>,
        /// Its bare residues.
        sequence: Option<Text>,
        /// Its proteins, separated by `;`.
        proteins: Option<Text>,
        /// Mean mobility of the members.
        mobility: Option<f32>,
        /// FAIMS compensation voltage.
        faims_cv: Option<f32>,
        /// Mean width of the members' peaks at half height, on the study's time axis.
        fwhm: Option<f32>,
        /// The lowest fraction that has a member; empty in a study without fractions.
        first_fraction: Option<u32>,
        /// The highest.
        last_fraction: Option<u32>,
    }
}

impl Consensus {
    /// Whether the row has a peptide, and so proteins to count for.
    pub fn is_identified(&self) -> bool {
        self.proteins.is_some()
    }
}

/// How a feature came by its row's peptide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Evidence {
    /// A spectrum of its own matched the peptide.
    Identified,
    /// It is linked to features of other runs that were identified.
    Transferred,
    #[default]
    Unidentified,
}

impl Evidence {
    fn name(self) -> &'static str {
        match self {
            Self::Identified => "identified",
            Self::Transferred => "transferred",
            Self::Unidentified => "unidentified",
        }
    }
}

impl Cell for Evidence {
    const EXPECTED: &str = "identified, transferred or unidentified";

    fn parse(text: &str) -> Option<Self> {
        [Self::Identified, Self::Transferred, Self::Unidentified]
            .into_iter()
            .find(|evidence| evidence.name().eq_ignore_ascii_case(text))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.name().as_bytes());
    }
}

row! {
    /// A feature in a consensus row.
    Member in "members" requires [consensus_id, run, feature_id] {
        /// The row.
        consensus_id: u32,
        /// The feature's run.
        run: Text,
        /// The feature.
        feature_id: u32,
        /// Its apex on the study's time axis.
        rt_aligned: f64,
        /// `identified` by a spectrum of its own, `transferred` from other runs, or `unidentified`.
        evidence: Evidence,
        /// For a transfer, the lowest false discovery rate at which it is accepted.
        transfer_q_value: Option<f32>,
        /// Its m/z as its run's features table gives it.
        run_mz: Option<f64>,
        /// Its apex on its run's own time axis.
        run_rt: Option<f64>,
        /// Its width at half height on that axis; empty when unknown.
        run_fwhm: Option<f32>,
        /// Its mobility before alignment.
        run_mobility: Option<f32>,
        /// Its run's fraction; empty in a study without fractions.
        fraction: Option<u32>,
    }
}

row! {
    /// The columns of a members table that say where a feature belongs, and why.
    Membership in "members" requires [consensus_id, run, feature_id] {
        /// The row.
        consensus_id: u32,
        /// The feature's run.
        run: Text,
        /// The feature.
        feature_id: u32,
        /// How it came by its row's peptide.
        evidence: Evidence,
    }
}
