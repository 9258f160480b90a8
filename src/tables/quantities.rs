//! The tables of quantities. After a row type's own columns, each has a column `evidence_<sample>`
//! for every sample, and then a column `intensity_<sample>` for every sample.

use std::io;

use super::wide::RUN_PREFIX;
use super::write::{self, Line, TAB};
use super::{Cell, Row, Text, row};
use crate::files::output::Sink;
use crate::memory::store::record::record;

const EVIDENCE_PREFIX: &str = "evidence_";

row! {
    /// A modified peptide's quantity. Columns `evidence_<sample>` and `intensity_<sample>` follow, as in the protein_quant table.
    PeptideQuantity in "peptide_quant" requires [peptide] {
        /// The modified peptide in ProForma, without SILAC or dimethyl labels.
        peptide: Text,
        /// Its bare residues.
        sequence: Text,
        /// Every protein that gives it, separated by `;`.
        proteins: Text,
        /// Their genes, separated by `;`.
        genes: Option<Text>,
        /// The accepted group whose quantity it counts for, if there is one.
        protein_group: Option<u32>,
        /// Its sequence's, as in the peptides table.
        q_value: Option<f32>,
        /// Whether one of its proteins is a contaminant.
        is_contaminant: bool,
        /// As in the protein_quant table.
        is_impure: Option<bool>,
    }
}

row! {
    /// A modified residue of a protein. Columns `evidence_<sample>` and `intensity_<sample>` follow, as in the protein_quant table.
    SiteQuantity in "sites" requires [proteins, position] {
        /// The proteins that give all the site's peptides, separated by `;`.
        proteins: Text,
        /// The residue's place in the first of them, from 1.
        position: u32,
        /// Its letter.
        residue: Text,
        /// Such as `Phospho`, or `Acetyl@n-term` on a terminus.
        modification: Text,
        /// The highest probability, in any accepted match, that this is the modified residue.
        probability: f32,
        /// The proteins' genes, separated by `;`.
        genes: Option<Text>,
        /// The modified peptides that the quantity rests on, separated by `;`.
        peptides: Text,
        /// Whether one of its proteins is a contaminant.
        is_contaminant: bool,
        /// As in the protein_quant table.
        is_impure: Option<bool>,
    }
}

/// How an amount came to be credited to its peptide, from the least direct to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    /// No feature was found, and the signal was read where other runs have one.
    Filled,
    /// A feature that has its identity from other runs.
    Transferred,
    /// A feature that was identified or transferred; the members table would tell which.
    Detected,
    /// A spectrum of the same run matched the peptide.
    Identified,
}

impl Provenance {
    const ALL: [Self; 4] = [
        Self::Filled,
        Self::Transferred,
        Self::Detected,
        Self::Identified,
    ];
    const BITS: u32 = 2;

    fn name(self) -> &'static str {
        match self {
            Self::Filled => "filled",
            Self::Transferred => "transferred",
            Self::Detected => "detected",
            Self::Identified => "identified",
        }
    }
}

impl Cell for Provenance {
    const EXPECTED: &str = "identified, detected, transferred or filled";

    fn parse(text: &str) -> Option<Self> {
        let mut all = Self::ALL.into_iter();
        all.find(|provenance| provenance.name().eq_ignore_ascii_case(text))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.name().as_bytes());
    }
}

record! {
    /// An intensity in one of several numbered places: runs, channels or columns. A study has one
    /// for each ion and run, so it is kept to eight bytes.
    #[derive(PartialEq)]
    pub struct Amount {
        place_and_provenance: u32,
        pub intensity: f32,
    }
}

impl Amount {
    /// A sum may overflow, and neither a table nor a logarithm can take an infinity or a zero.
    pub fn new(place: usize, intensity: f64, provenance: Provenance) -> Self {
        Self {
            place_and_provenance: ((place as u32) << Provenance::BITS) | provenance as u32,
            intensity: (intensity as f32).clamp(f32::MIN_POSITIVE, f32::MAX),
        }
    }

    pub fn place(self) -> usize {
        (self.place_and_provenance >> Provenance::BITS) as usize
    }

    pub fn provenance(self) -> Provenance {
        Provenance::ALL[self.place_and_provenance as usize % Provenance::ALL.len()]
    }

    pub fn value(self) -> f64 {
        f64::from(self.intensity)
    }

    pub fn moved_to(self, place: usize) -> Self {
        Self::new(place, self.value(), self.provenance())
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(self.place(), self.value() * factor, self.provenance())
    }
}

/// The amount in each of so many places, from amounts that are in order of place.
pub fn dense(amounts: &[Amount], places: usize) -> impl Iterator<Item = Option<Amount>> {
    let mut amounts = amounts.iter().copied().peekable();
    (0..places).map(move |place| amounts.next_if(|amount| amount.place() == place))
}

/// A row, and its amounts by column.
pub struct Quantified<R> {
    pub row: R,
    pub amounts: Vec<Amount>,
}

impl<R: Row> Quantified<R> {
    pub fn write_header(sink: Sink, columns: &[Text]) -> io::Result<()> {
        write::line(sink, TAB, |line| {
            line.push_names::<R>();
            for prefix in [EVIDENCE_PREFIX, RUN_PREFIX] {
                for column in columns {
                    line.push_text(&format!("{prefix}{column}"));
                }
            }
        })
    }

    pub fn write_rows(sink: Sink, columns: usize, rows: &[Self]) -> io::Result<()> {
        write::lines(sink, TAB, rows, |row, line| row.write(columns, line))
    }

    fn write(&self, columns: usize, line: &mut Line) {
        self.row.write(line);
        for amount in dense(&self.amounts, columns) {
            line.push(&amount.map(Amount::provenance));
        }
        for amount in dense(&self.amounts, columns) {
            line.push(&amount.map(|amount| amount.intensity));
        }
    }
}
