//! Reads a timsTOF `.d` folder: an SQLite file of descriptions beside a file of packed frames.

mod axes;
mod frame;

use std::collections::{BTreeMap, btree_map};
use std::fs::File;
use std::path::Path;

use rayon::prelude::*;
use rusqlite::{Connection, OpenFlags};

use self::axes::Calibrations;
use self::frame::{Frame, Points};
use super::{Item, Peaks, Run, Selection, Spectrum, Want};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::error::{Error, Result};
use crate::progress;

const CURE: &str =
    "Copy the whole folder again, or convert it with msconvert --combineIonMobilitySpectra.";

/// An MS2 spectrum: the mobility scans, of one or several frames, in which one ion was isolated.
struct Isolation {
    id: String,
    scan: u32,
    selection: Selection,
    /// The mobility scan at the ion's apex.
    apex: f64,
    /// Frame id, first scan, and the scan after the last.
    parts: Vec<(u32, u32, u32)>,
}

struct Folder {
    frames: BTreeMap<u32, Frame>,
    isolations: Vec<Isolation>,
    calibrations: Calibrations,
    binary: File,
}

pub fn read(path: &Path, want: Want) -> Result<Run> {
    let folder = Folder::open(path)?;
    let surveys: Vec<&Frame> = folder
        .frames
        .values()
        .filter(|frame| frame.is_survey)
        .collect();
    let bar = progress::bar("reading", (surveys.len() + folder.isolations.len()) as u64);
    let ms1 = surveys
        .par_iter()
        .map(|frame| vec![folder.survey(frame, want)]);
    // Neighbouring ions share frames, so a task unpacks each frame once for all of its ions.
    let ms2 = folder.isolations.par_chunks(128).map(|isolations| {
        let mut unpacked = BTreeMap::new();
        isolations
            .iter()
            .map(|isolation| folder.fragments(isolation, want, &mut unpacked))
            .collect::<Vec<_>>()
    });
    let items: Vec<Vec<Result<Item>>> = ms1
        .chain(ms2)
        .inspect(|items| bar.inc(items.len() as u64))
        .collect();
    let mut run = Run::default();
    for item in items.into_iter().flatten() {
        run.push(item?);
    }
    Ok(run)
}

impl Folder {
    fn open(path: &Path) -> Result<Self> {
        let open =
            |name| File::open(path.join(name)).map_err(|error| Error::reading(&error).at(name));
        let binary = open("analysis.tdf").and(open("analysis.tdf_bin"))?;
        let describe = || -> rusqlite::Result<_> {
            let db = Connection::open_with_flags(
                path.join("analysis.tdf"),
                OpenFlags::SQLITE_OPEN_READ_ONLY,
            )?;
            Ok((
                axes::global(&db, "TimsCompressionType")?,
                frame::describe_all(&db)?,
                isolations(&db)?,
                Calibrations::read(&db)?,
            ))
        };
        let (compression, frames, isolations, calibrations) =
            describe().map_err(|error| Error::malformed(error, CURE).at("analysis.tdf"))?;
        if compression != 2.0 {
            return Err(Error::malformed(
                format!("its frames use compression type {compression}, and only 2 is read"),
                CURE,
            ));
        }
        Ok(Self {
            frames,
            isolations,
            calibrations,
            binary,
        })
    }

    fn survey(&self, frame: &Frame, want: Want) -> Result<Item> {
        if !want.level(1) {
            return Ok(Item::Unwanted);
        }
        let mut spectrum = blank(frame, format!("frame={}", frame.id), frame.id, 1);
        self.append(
            frame,
            &frame.unpack(&self.binary)?,
            0..frame.scans,
            &mut spectrum.peaks,
        )?;
        let points = spectrum.peaks.len();
        Ok(Item::judge(spectrum, points))
    }

    fn fragments(
        &self,
        isolation: &Isolation,
        want: Want,
        unpacked: &mut BTreeMap<u32, Points>,
    ) -> Result<Item> {
        if !want.level(2) {
            return Ok(Item::Unwanted);
        }
        let frame_of = |id: u32| {
            self.frames.get(&id).ok_or_else(|| {
                Error::malformed(
                    format!("{} needs the absent frame {id}", isolation.id),
                    CURE,
                )
            })
        };
        let first = frame_of(isolation.parts[0].0)?;
        let mut spectrum = blank(first, isolation.id.clone(), isolation.scan, 2);
        spectrum.selection = Some(isolation.selection)
            .filter(|selection| (1.0..super::MAX_COORDINATE).contains(&selection.mz));
        spectrum.mobility = Some(self.calibrations.axes(first)?.mobility(isolation.apex))
            .filter(|mobility| mobility.is_finite());
        for &(id, begin, end) in isolation.parts.iter().filter(|_| want != Want::Ms2Headers) {
            let frame = frame_of(id)?;
            if let btree_map::Entry::Vacant(slot) = unpacked.entry(id) {
                slot.insert(frame.unpack(&self.binary)?);
            }
            self.append(
                frame,
                &unpacked[&id],
                begin..end.min(frame.scans),
                &mut spectrum.peaks,
            )?;
        }
        // Kept even if empty, so that steps that read no peaks see the same spectra.
        Ok(Item::judge(spectrum, 1))
    }

    fn append(
        &self,
        frame: &Frame,
        points: &Points,
        scans: std::ops::Range<u32>,
        peaks: &mut Peaks,
    ) -> Result<()> {
        let axes = self.calibrations.axes(frame)?;
        for scan in scans {
            points
                .of_scan(scan)
                .for_each(|(bin, counts)| peaks.push(axes.mz(bin), counts as f32 * frame.gain));
            peaks
                .mobility
                .resize(peaks.len(), axes.mobility(f64::from(scan)));
        }
        if peaks.is_sane() {
            Ok(())
        } else {
            Err(Error::malformed(
                format!("frame {} holds an impossible value", frame.id),
                CURE,
            ))
        }
    }
}

fn blank(frame: &Frame, id: String, scan: u32, level: u8) -> Spectrum {
    let polarity = Some(if frame.negative {
        Polarity::Negative
    } else {
        Polarity::Positive
    });
    Spectrum {
        id: id.into(),
        scan,
        level,
        rt: Some(frame.seconds / 60.0),
        polarity,
        ..Spectrum::default()
    }
}

fn has_table(db: &Connection, name: &str) -> rusqlite::Result<bool> {
    db.table_exists(None::<&str>, name)
}

/// The ions of ddaPASEF, the windows of diaPASEF, and whole MS2 frames without PASEF.
fn isolations(db: &Connection) -> rusqlite::Result<Vec<Isolation>> {
    const QUERIES: [(&str, &str); 3] = [
        (
            "PasefFrameMsMsInfo",
            "SELECT 'precursor=' || p.Id, p.Id, coalesce(p.MonoisotopicMz, p.LargestPeakMz), p.Charge, p.ScanNumber,
                    i.IsolationMz, i.IsolationWidth, i.Frame, i.ScanNumBegin, i.ScanNumEnd
             FROM PasefFrameMsMsInfo i JOIN Precursors p ON p.Id = i.Precursor ORDER BY p.Id, i.Frame",
        ),
        (
            "DiaFrameMsMsInfo",
            "SELECT 'frame=' || Frame || ' scanStart=' || (ScanNumBegin + 1), 0, IsolationMz, NULL,
                    (ScanNumBegin + ScanNumEnd) / 2.0, IsolationMz, IsolationWidth, Frame, ScanNumBegin, ScanNumEnd
             FROM DiaFrameMsMsInfo JOIN DiaFrameMsMsWindows USING (WindowGroup) ORDER BY Frame, ScanNumBegin",
        ),
        (
            "FrameMsMsInfo",
            "SELECT 'frame=' || Frame, Frame, TriggerMass, PrecursorCharge, NULL, TriggerMass, IsolationWidth, Frame, 0, 65535
             FROM FrameMsMsInfo ORDER BY Frame",
        ),
    ];
    let mut isolations: Vec<Isolation> = Vec::new();
    for (table, query) in QUERIES {
        if !has_table(db, table)? {
            continue;
        }
        let mut statement = db.prepare(query)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let (id, part): (String, _) = (row.get(0)?, (row.get(7)?, row.get(8)?, row.get(9)?));
            if let Some(last) = isolations.last_mut().filter(|last| last.id == id) {
                last.parts.push(part);
                continue;
            }
            let (centre, width): (f64, f64) = (row.get(5)?, row.get(6)?);
            let charge = row
                .get::<_, Option<i8>>(3)?
                .map(i8::unsigned_abs)
                .filter(|&charge| charge > 0);
            let selection = Selection {
                mz: row.get(2)?,
                charge,
                window: Some((centre - width / 2.0, centre + width / 2.0)),
                series: Series::By,
            };
            let apex = row.get::<_, Option<f64>>(4)?.unwrap_or(f64::NAN);
            isolations.push(Isolation {
                id,
                scan: row.get(1)?,
                selection,
                apex,
                parts: vec![part],
            });
        }
    }
    Ok(isolations)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::real_data;

    #[test]
    #[ignore = "needs MZSTEPS_TEST_DATA"]
    fn a_folder_and_its_conversion_by_the_vendor_library_give_the_same_peaks() {
        let read = |name| {
            crate::spectra::read(&real_data(name), Want::Ms1)
                .unwrap()
                .ms1
                .remove(0)
                .peaks
        };
        let (native, converted) = (
            read("ion_mobility/diaPASEF.d"),
            read("ion_mobility/diaPASEF.mzML"),
        );
        let agrees = |i: usize| {
            let from = converted
                .mz
                .partition_point(|&mz| mz < native.mz[i] * (1.0 - 1e-8));
            let mut near = (from..converted.len())
                .take_while(|&j| converted.mz[j] < native.mz[i] * (1.0 + 1e-8));
            near.any(|j| (converted.mobility[j] - native.mobility[i]).abs() < 1e-5)
        };
        let agreeing = (0..native.len()).filter(|&i| agrees(i)).count();
        println!(
            "{agreeing} of {} peaks ({} in the mzML) within 0.01 ppm and 1e-5 1/K0",
            native.len(),
            converted.len()
        );
        assert!(agreeing as f64 > 0.99 * native.len().max(converted.len()) as f64);
    }

    #[test]
    #[ignore = "needs MZSTEPS_TEST_DATA"]
    fn every_stored_point_is_unpacked() {
        for (name, points) in [
            ("diaPASEF.d", 291_531),
            ("lc-tims-ms-pasef-a.d", 154_279),
            ("timsrust_simulated_test.d", 136),
        ] {
            let folder = Folder::open(&real_data("ion_mobility").join(name)).unwrap();
            let count = |frame: &Frame| {
                let unpacked = frame.unpack(&folder.binary).unwrap();
                (0..frame.scans)
                    .map(|scan| unpacked.of_scan(scan).count())
                    .sum::<usize>()
            };
            assert_eq!(
                folder.frames.values().map(count).sum::<usize>(),
                points,
                "{name}"
            );
        }
    }
}
