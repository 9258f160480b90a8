//! Finds which mobility scans make up each MS2 spectrum.
//!
//! In PASEF (parallel accumulation, serial fragmentation) the quadrupole moves from one m/z to the
//! next within a frame, so a range of mobility scans belongs to each. ddaPASEF picks precursors,
//! and may return to one in several frames. diaPASEF steps through fixed windows. Without PASEF a
//! whole frame belongs to one precursor.

use std::ops::Range;

use rusqlite::{Connection, Row};

use super::metadata::has_table;
use crate::spectra::{Activation, Selection};

/// The mobility scans, of one or several frames, in which one precursor was isolated.
pub struct Isolation {
    /// The id of its MS2 spectrum.
    pub id: String,
    /// The scan number of its MS2 spectrum, or 0 if the file has none for it.
    pub scan: u32,
    pub selection: Selection,
    /// The mobility scan at the precursor's apex, which may lie between two.
    pub apex_scan: Option<f64>,
    /// Never empty.
    pub slices: Vec<FrameSlice>,
}

/// Consecutive mobility scans of one frame.
pub struct FrameSlice {
    pub frame_id: u32,
    /// May go on beyond the frame's last scan.
    pub scans: Range<u32>,
}

/// How one kind of acquisition lists its isolations.
struct Acquisition {
    /// The table without which a run has none of this kind.
    table: &'static str,
    /// Gives a row of [`column`]s for each slice, with the slices of an isolation together.
    query: &'static str,
}

/// The columns of every [`Acquisition::query`].
mod column {
    pub const ID: usize = 0;
    pub const SCAN_NUMBER: usize = 1;
    pub const PRECURSOR_MZ: usize = 2;
    pub const CHARGE: usize = 3;
    pub const APEX_SCAN: usize = 4;
    pub const WINDOW_CENTRE: usize = 5;
    pub const WINDOW_WIDTH: usize = 6;
    pub const FRAME_ID: usize = 7;
    pub const FIRST_SCAN: usize = 8;
    pub const END_SCAN: usize = 9;
}

const DDA_PASEF: Acquisition = Acquisition {
    table: "PasefFrameMsMsInfo",
    query: "SELECT 'precursor=' || p.Id, p.Id, coalesce(p.MonoisotopicMz, p.LargestPeakMz), p.Charge, p.ScanNumber,
                    i.IsolationMz, i.IsolationWidth, i.Frame, i.ScanNumBegin, i.ScanNumEnd
             FROM PasefFrameMsMsInfo i JOIN Precursors p ON p.Id = i.Precursor ORDER BY p.Id, i.Frame",
};

const DIA_PASEF: Acquisition = Acquisition {
    table: "DiaFrameMsMsInfo",
    query: "SELECT 'frame=' || Frame || ' scanStart=' || (ScanNumBegin + 1), 0, IsolationMz, NULL,
                    (ScanNumBegin + ScanNumEnd) / 2.0, IsolationMz, IsolationWidth, Frame, ScanNumBegin, ScanNumEnd
             FROM DiaFrameMsMsInfo JOIN DiaFrameMsMsWindows USING (WindowGroup) ORDER BY Frame, ScanNumBegin",
};

/// No frame has more than 65,535 scans.
const WHOLE_FRAMES: Acquisition = Acquisition {
    table: "FrameMsMsInfo",
    query: "SELECT 'frame=' || Frame, Frame, TriggerMass, PrecursorCharge, NULL, TriggerMass, IsolationWidth, Frame, 0, 65535
             FROM FrameMsMsInfo ORDER BY Frame",
};

impl Isolation {
    /// The precursors of ddaPASEF, the windows of diaPASEF, and whole MS2 frames without PASEF.
    pub fn read_all(db: &Connection) -> rusqlite::Result<Vec<Self>> {
        let mut isolations: Vec<Self> = Vec::new();
        for acquisition in [DDA_PASEF, DIA_PASEF, WHOLE_FRAMES] {
            if !has_table(db, acquisition.table)? {
                continue;
            }
            let mut statement = db.prepare(acquisition.query)?;
            let mut rows = statement.query([])?;
            while let Some(row) = rows.next()? {
                let id: String = row.get(column::ID)?;
                let slice = FrameSlice {
                    frame_id: row.get(column::FRAME_ID)?,
                    scans: row.get(column::FIRST_SCAN)?..row.get(column::END_SCAN)?,
                };
                match isolations.last_mut() {
                    Some(last) if last.id == id => last.slices.push(slice),
                    _ => isolations.push(Self::from_first_row(row, id, slice)?),
                }
            }
        }
        Ok(isolations)
    }

    fn from_first_row(row: &Row, id: String, slice: FrameSlice) -> rusqlite::Result<Self> {
        let centre: f64 = row.get(column::WINDOW_CENTRE)?;
        let width: f64 = row.get(column::WINDOW_WIDTH)?;
        let charge: Option<i8> = row.get(column::CHARGE)?;
        let selection = Selection {
            mz: row.get(column::PRECURSOR_MZ)?,
            charge: charge.map(i8::unsigned_abs).filter(|&charge| charge > 0),
            window: Some((centre - width / 2.0, centre + width / 2.0)),
            activation: Some(Activation::Cid),
        };
        Ok(Self {
            id,
            selection,
            apex_scan: row.get(column::APEX_SCAN)?,
            scan: row.get(column::SCAN_NUMBER)?,
            slices: vec![slice],
        })
    }
}
