//! What is kept in memory of each row, and ways to find a row.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashMap;

use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::numeric::stats::median;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::metabolites::Flag;

/// In minutes at half height, for a table that states no widths.
const ASSUMED_WIDTH: f64 = 0.1;
/// Two ions of a compound have apexes within this share of their mean width.
const COELUTION_WIDTHS: f64 = 0.4;

/// A row of the consensus table.
pub struct Ion {
    pub id: u32,
    pub mz: f64,
    pub rt: f64,
    pub charge: Option<u8>,
    pub polarity: Option<Polarity>,
    /// At half height, in minutes. No less than the study's usual width, as a weak peak's would be.
    pub width: f64,
    /// Whether mobility or FAIMS may part it from another row of its m/z and time.
    pub has_mobility: bool,
    pub detected_runs: u32,
    /// The index of its assay.
    pub assay: usize,
    /// Its median intensity in the group of runs that holds most of it; 0 if only blanks have it.
    pub level: f64,
    pub qc_runs: u32,
    pub blank_ratio: Option<f32>,
    /// Never `Unsteady`, which is known only once the row is corrected.
    pub flag: Option<Flag>,
}

impl Ion {
    pub fn of(Wide { row, cells }: &Wide<Consensus>) -> Self {
        Self {
            id: row.consensus_id,
            mz: row.mz,
            rt: row.rt,
            charge: row.charge.filter(|&charge| charge > 0),
            polarity: row.polarity,
            width: row.fwhm.map_or(0.0, f64::from),
            has_mobility: row.mobility.is_some() || row.faims_cv.is_some(),
            detected_runs: cells.len() as u32,
            assay: 0,
            level: 0.0,
            qc_runs: 0,
            blank_ratio: None,
            flag: None,
        }
    }

    pub fn coelutes_with(&self, other: &Self) -> bool {
        self.delay_in_widths(other) <= COELUTION_WIDTHS
    }

    /// How far apart the apexes are.
    pub fn delay_in_widths(&self, other: &Self) -> f64 {
        (self.rt - other.rt).abs() / self.width.midpoint(other.width)
    }

    pub fn may_have_charge(&self, charge: u8) -> bool {
        self.charge.is_none_or(|own| own == charge)
    }

    /// Flags the row, unless it is flagged `Blank`, which says more.
    pub fn flag_as_artefact(&mut self) {
        if self.flag != Some(Flag::Blank) {
            self.flag = Some(Flag::Artefact);
        }
    }
}

/// The rows in the table's order. Elsewhere a *row* is an index into them.
pub struct Ions {
    all: Vec<Ion>,
    row_of_id: FxHashMap<u32, u32>,
    /// The median width of the peaks.
    pub usual_width: f64,
}

impl Ions {
    pub fn new(mut all: Vec<Ion>) -> Result<Self> {
        let mut row_of_id = FxHashMap::default();
        for (row, ion) in all.iter().enumerate() {
            if row_of_id.insert(ion.id, row as u32).is_some() {
                let problem = format!("consensus_id {} stands in two rows", ion.id);
                return Err(Error::malformed(problem, "Remove the copy."));
            }
        }
        let widths = all.iter().map(|ion| ion.width).filter(|&width| width > 0.0);
        let usual_width = median(widths).unwrap_or(ASSUMED_WIDTH);
        for ion in &mut all {
            ion.width = ion.width.max(usual_width);
        }
        Ok(Self {
            all,
            row_of_id,
            usual_width,
        })
    }

    /// The row that another table of the study refers to.
    pub fn row_of(&self, consensus_id: u32) -> Result<usize> {
        let row = self.row_of_id.get(&consensus_id).ok_or_else(|| {
            let problem = format!("the consensus table has no consensus_id {consensus_id}");
            Error::malformed(problem, "Give tables of one study.")
        })?;
        Ok(*row as usize)
    }

    /// Those of the rows that `keep` accepts.
    pub fn by_mz(&self, keep: impl Fn(usize) -> bool) -> Sorted {
        let rows = (0..self.len()).filter(|&row| keep(row));
        Sorted::new(rows.map(|row| (self[row].mz, row)))
    }
}

impl Deref for Ions {
    type Target = [Ion];

    fn deref(&self) -> &[Ion] {
        &self.all
    }
}

impl DerefMut for Ions {
    fn deref_mut(&mut self) -> &mut [Ion] {
        &mut self.all
    }
}

/// Rows in the order of a key, such as their m/z.
pub struct Sorted {
    keys: Vec<f64>,
    pub rows: Vec<usize>,
}

impl Sorted {
    pub fn new(keyed_rows: impl Iterator<Item = (f64, usize)>) -> Self {
        let mut keyed_rows: Vec<_> = keyed_rows.collect();
        keyed_rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (keys, rows) = keyed_rows.into_iter().unzip();
        Self { keys, rows }
    }

    pub fn near(&self, key: f64, tolerance: f64) -> impl Iterator<Item = usize> {
        let first = self.keys.partition_point(|&own| own < key - tolerance);
        let keys = self.keys[first..].iter();
        let within = keys.take_while(move |&&own| own <= key + tolerance);
        within.zip(&self.rows[first..]).map(|(_, &row)| row)
    }
}
