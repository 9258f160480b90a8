//! Turns linked features into the rows of the consensus and members tables.

use rayon::prelude::*;

use super::identities::{Identities, vote};
use super::point::Point;
use super::settings::{Combine, Settings};
use super::store::{Store, Stored, record};
use super::transfer::Transfers;
use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::tables::Text;
use crate::tables::consensus::{Consensus, Evidence, Member, Wide};

/// Cells of the consensus table that are handed on together, which bounds the writer's memory.
const CELLS_PER_BATCH: usize = 1 << 21;

record! {
    /// How many members a row has.
    Length {
        members: u32,
    }
}

/// The rows of one slab, one after the other.
pub struct Linked {
    points: Stored<Point>,
    lengths: Stored<Length>,
    lowest_mz: f64,
}

impl Linked {
    pub fn new(points: &[Point], rows: &[Vec<u32>], store: &Store) -> Result<Self> {
        let members: Vec<Point> = rows
            .iter()
            .flatten()
            .map(|&member| points[member as usize])
            .collect();
        Ok(Self {
            lowest_mz: members
                .iter()
                .map(Point::measured_mz)
                .fold(f64::INFINITY, f64::min),
            lengths: store.put(
                rows.iter()
                    .map(|row| Length {
                        members: row.len() as u32,
                    })
                    .collect(),
            )?,
            points: store.put(members)?,
        })
    }
}

/// A finished consensus, which can be read through any number of times.
pub struct Study<'a> {
    pub runs: Vec<Text>,
    pub(super) linked: Vec<Linked>,
    pub(super) transfers: Transfers,
    pub(super) identities: &'a Identities,
    pub(super) settings: &'a Settings,
    pub(super) store: &'a Store,
}

struct Row {
    mz: f64,
    rt: f64,
    peptide: Option<u32>,
    /// By run, then by m/z.
    members: Vec<Point>,
}

/// Consecutive rows.
pub struct Batch<'a> {
    study: &'a Study<'a>,
    first_id: u32,
    rows: &'a [Row],
}

impl Study<'_> {
    /// Hands on the rows in order of m/z, and gives the number left out for having too few runs.
    pub fn each_batch<E: From<Error>>(
        &self,
        mut take: impl FnMut(Batch) -> std::result::Result<(), E>,
    ) -> std::result::Result<usize, E> {
        let (mut waiting, mut first_id, mut left_out) = (Vec::new(), 1, 0);
        for (slab, linked) in self.linked.iter().enumerate() {
            let (points, lengths) = (
                self.store.get(&linked.points)?,
                self.store.get(&linked.lengths)?,
            );
            let mut rest = &points[..];
            let groups: Vec<&[Point]> = lengths
                .iter()
                .filter_map(|n| rest.split_off(..n.members as usize))
                .collect();
            waiting.par_extend(
                groups
                    .into_par_iter()
                    .flat_map_iter(|group| self.resolve(group)),
            );
            let formed = waiting.len();
            waiting.retain(|row: &Row| row.by_run().count() >= self.settings.min_runs as usize);
            left_out += formed - waiting.len();
            waiting.par_sort_by(|a, b| a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt)));

            // Slabs were cut by aligned m/z, so by measured m/z they overlap a little.
            let next = self.linked[slab + 1..]
                .iter()
                .map(|later| later.lowest_mz)
                .fold(f64::INFINITY, f64::min);
            let ready = waiting.partition_point(|row| row.mz < next);
            for rows in waiting[..ready].chunks(CELLS_PER_BATCH.div_ceil(self.runs.len())) {
                take(Batch {
                    study: self,
                    first_id,
                    rows,
                })?;
                first_id += rows.len() as u32;
            }
            waiting.drain(..ready);
        }
        Ok(left_out)
    }

    /// The peptide with the most evidence takes the group's accepted transfers. What is left forms a
    /// row for each other peptide, and one without any.
    fn resolve(&self, group: &[Point]) -> Vec<Row> {
        let (mut rows, mut rest) = (Vec::new(), group.to_vec());
        rest.sort_by_key(|point| point.run);
        while let Some(peptide) = vote(&rest).and_then(|best| best.target()) {
            let belongs = |point: &mut Point| {
                point.peptide == peptide || self.transfers.q_value(point).is_some()
            };
            rows.push(Row::new(
                Some(peptide),
                rest.extract_if(.., belongs).collect(),
            ));
        }
        rows.extend((!rest.is_empty()).then(|| Row::new(None, rest)));
        rows
    }
}

impl Row {
    fn new(peptide: Option<u32>, members: Vec<Point>) -> Self {
        let mean = |value: fn(&Point) -> f64| {
            members.iter().map(value).sum::<f64>() / members.len() as f64
        };
        Self {
            mz: mean(Point::measured_mz),
            rt: mean(|point| point.rt),
            peptide,
            members,
        }
    }

    fn by_run(&self) -> impl Iterator<Item = &[Point]> {
        self.members.chunk_by(|a, b| a.run == b.run)
    }

    /// The value that all members who have one agree on.
    fn common<T: PartialEq>(&self, value: impl Fn(&Point) -> Option<T>) -> Option<T> {
        let mut values = self.members.iter().filter_map(value);
        values
            .next()
            .filter(|first| values.all(|other| other == *first))
    }

    fn mobility(&self) -> Option<f32> {
        let known = || {
            self.members
                .iter()
                .map(|point| f64::from(point.mobility))
                .filter(|&mobility| mobility > 0.0)
        };
        known()
            .next()
            .map(|_| (known().sum::<f64>() / known().count() as f64) as f32)
    }
}

fn combine(peaks: &[Point], rule: Combine) -> f32 {
    let intensities = peaks.iter().map(|peak| f64::from(peak.intensity));
    let combined = match rule {
        Combine::Sum => intensities.sum(),
        Combine::Max => intensities.fold(0.0, f64::max),
        Combine::Mean => intensities.sum::<f64>() / peaks.len() as f64,
        Combine::Last => peaks[peaks.len() - 1].intensity.into(),
    };
    (combined as f32).min(f32::MAX)
}

impl Batch<'_> {
    pub fn consensus(&self) -> Vec<Wide<Consensus>> {
        let wide = |(place, row): (usize, &Row)| {
            let rule = self.study.settings.combine;
            let cells: Vec<(u32, f32)> = row
                .by_run()
                .map(|peaks| (peaks[0].run, combine(peaks, rule)))
                .collect();
            let peptide = row
                .peptide
                .map(|number| self.study.identities.peptide(number));
            let sign = row.common(|point| Some(point.polarity).filter(|&sign| sign != 0));
            let row = Consensus {
                consensus_id: self.first_id + place as u32,
                mz: row.mz,
                rt: row.rt,
                charge: row.common(|point| Some(point.charge).filter(|&charge| charge != 0)),
                polarity: sign.map(|sign| {
                    if sign > 0 {
                        Polarity::Positive
                    } else {
                        Polarity::Negative
                    }
                }),
                n_runs: cells.len() as u32,
                peptide: peptide.map(|peptide| peptide.proforma.clone()),
                sequence: peptide.map(|peptide| peptide.sequence.clone()),
                proteins: peptide.map(|peptide| peptide.proteins.clone()),
                mobility: row.mobility(),
                faims_cv: row
                    .common(|point| Some(point.faims_cv).filter(|voltage| !voltage.is_nan())),
            };
            Wide { row, cells }
        };
        self.rows.par_iter().enumerate().map(wide).collect()
    }

    pub fn members(&self) -> Vec<Member> {
        let member = |consensus_id: u32, row: &Row, point: &Point| {
            let evidence = match row.peptide {
                None => Evidence::Unidentified,
                Some(peptide) if peptide == point.peptide => Evidence::Identified,
                Some(_) => Evidence::Transferred,
            };
            Member {
                consensus_id,
                run: self.study.runs[point.run as usize].clone(),
                feature_id: point.id,
                rt_aligned: point.rt,
                evidence,
                transfer_q_value: self.study.transfers.q_value(point),
            }
        };
        let numbered = (self.first_id..).zip(self.rows);
        numbered
            .flat_map(|(id, row)| row.members.iter().map(move |point| member(id, row, point)))
            .collect()
    }
}
